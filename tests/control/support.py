"""Files, servers and a controller on a thread. All traffic stays on loopback."""

import asyncio
import contextlib
import json
import socket
import socketserver
import threading

from semibandit.control.config import load
from semibandit.control.controller import Controller
from semibandit.control.prober import Prober
from tests.cli.commands import wait_for

#: A link's value is the content of the file of its name, and it fails while there is none.
FROM_FILES = '[probe]\ncommand = ["cat", "{name}"]\n'
APPLY = 'apply = ["./hook", "{names}"]\n'
_HOOK = '#!/bin/sh\n[ ! -e broken ] || { cat broken >&2; exit 3; }\necho "$*|$(cat)" >> calls\n'


def written(folder, text):
    """The path of a file with this text, beside a hook that notes its calls."""
    if not (folder / "hook").exists():
        (folder / "hook").write_text(_HOOK)
        (folder / "hook").chmod(0o755)
    (folder / "control.toml").write_text(text, "utf-8")
    return folder / "control.toml"


def configured(folder, text):
    return load(written(folder, text), dry_run="apply" not in text)


def probed(folder, link, top="timeout = 60"):
    """The value, or else the cause of the failure."""
    config = configured(folder, f'{top}\n[[links]]\nname = "x"\n{link}')

    async def once():
        done = asyncio.Event()
        async with contextlib.aclosing(Prober(config, done.set)) as prober:
            prober.start(config.links)
            await done.wait()
            return prober.take()[0]

    (result,) = asyncio.run(once())
    return result.cause or result.value


def set_values(folder, **values):
    for name, value in values.items():
        if value is None:
            (folder / name).unlink(missing_ok=True)
        else:
            (folder / "next").write_text(str(value))
            (folder / "next").replace(folder / name)


def calls(folder):
    """The arguments and the document of each call that succeeded."""
    lines = (folder / "calls").read_text().splitlines() if (folder / "calls").exists() else []
    return [(line.partition("|")[0], json.loads(line.partition("|")[2])) for line in lines]


def wait_for_call(folder, arguments):
    return wait_for(lambda: (made := calls(folder)) and made[-1][0] == arguments and made[-1][1])


@contextlib.contextmanager
def running(path, **options):
    """Gives a function that reloads the file."""
    controller, loop = Controller(load(path, **options), **options), asyncio.new_event_loop()
    with contextlib.closing(controller), contextlib.closing(loop):
        errors = []

        def run():
            try:
                loop.run_until_complete(controller.run())
            except BaseException as error:
                errors.append(error)

        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield lambda: loop.call_soon_threadsafe(controller.reload)
        finally:
            loop.call_soon_threadsafe(controller.stop)
            thread.join()
        assert not errors


@contextlib.contextmanager
def server(answer, kind=socketserver.ThreadingTCPServer, wrap=None):
    """`answer` is given each request's handler. Gives HOST:PORT."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with contextlib.suppress(OSError):
                answer(self)

    with kind(("127.0.0.1", 0), Handler) as made:
        made.daemon_threads = True
        if wrap:
            made.socket = wrap(made.socket)
        threading.Thread(target=made.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"127.0.0.1:{made.server_address[1]}"
        finally:
            made.shutdown()


@contextlib.contextmanager
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"
