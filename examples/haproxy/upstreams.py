"""Web servers on loopback whose speed and health can be set, and haproxy before them."""

import asyncio
import contextlib
import os
import socket
import subprocess
import threading

NAMES = ("alder", "birch", "cedar", "damson")


class Upstreams:
    """`delay(name, path)` gives the seconds before an answer, or None for status 503. The body is the name."""

    def __init__(self, delay):
        self._delay, self._loop = delay, asyncio.new_event_loop()
        self._sockets = {name: socket.create_server(("127.0.0.1", 0)) for name in NAMES}
        self.addresses = {name: f"127.0.0.1:{each.getsockname()[1]}" for name, each in self._sockets.items()}
        self._ended, self._thread = asyncio.Event(), threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._ended.set)
        self._thread.join()

    def _run(self):
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self):
        servers = [
            await asyncio.start_server(lambda *streams, name=name: self._answer(name, *streams), sock=each)
            for name, each in self._sockets.items()
        ]
        await self._ended.wait()
        for server in servers:
            server.close()

    async def _answer(self, name, reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError, EOFError, asyncio.CancelledError):
            request = await reader.readuntil(b"\r\n\r\n")
            delay = self._delay(name, request.split()[1].decode())
            await asyncio.sleep(delay or 0)
            status = "503 Down" if delay is None else "200 OK"
            writer.write(
                f"HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {len(name)}\r\n\r\n{name}".encode()
            )


@contextlib.contextmanager
def haproxy(folder, upstreams, fronts=("FRONT",)):
    """Runs the folder's haproxy.cfg. Gives the environment that names the upstreams, and each front's port."""
    with contextlib.ExitStack() as stack:
        sockets = {name: stack.enter_context(socket.create_server(("127.0.0.1", 0))) for name in fronts}
        environment = os.environ | {name.upper(): address for name, address in upstreams.addresses.items()}
        bound = {name: f"fd@{each.fileno()}" for name, each in sockets.items()}
        with (folder / "haproxy.log").open("w") as log:
            process = subprocess.Popen(
                ["haproxy", "-db", "-f", "haproxy.cfg"],
                cwd=folder,
                env=environment | bound,
                pass_fds=[each.fileno() for each in sockets.values()],
                stdout=log,
                stderr=log,
            )
        stack.callback(process.wait)
        stack.callback(process.terminate)
        yield environment, {name: each.getsockname()[1] for name, each in sockets.items()}
