"""Running a program with no shell, so that neither it nor its children can hold the controller up."""

import asyncio
import contextlib
import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

_KEPT_BYTES = 65_536
# A daemon that the program started may keep the pipes open for ever.
_PIPE_SECONDS = 0.1


class Ended(NamedTuple):
    status: int
    #: The ends of what it printed.
    output: str
    errors: str

    @property
    def complaint(self) -> str:
        how = f"status {self.status}" if self.status >= 0 else f"signal {-self.status}"
        said = last_line(self.errors) or last_line(self.output)
        return f"it ended with {how}{said and f': {said}'}"


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2].strip()


class _Watcher(asyncio.SubprocessProtocol):
    def __init__(self) -> None:
        self.printed = {1: b"", 2: b""}
        self.exited, self.drained = asyncio.Event(), asyncio.Event()

    def pipe_data_received(self, fd: int, data: bytes) -> None:
        self.printed[fd] = (self.printed[fd] + data)[-_KEPT_BYTES:]

    def process_exited(self) -> None:
        self.exited.set()

    def connection_lost(self, exc: Exception | None) -> None:
        self.drained.set()


async def run(
    words: Sequence[str], folder: Path, given: bytes = b"", environment: Mapping[str, str] | None = None
) -> Ended:
    """If this is cancelled, as at a timeout, the program is killed with all that it started."""
    transport, watcher = await asyncio.get_running_loop().subprocess_exec(
        _Watcher,
        *words,
        stdin=subprocess.PIPE if given else subprocess.DEVNULL,
        cwd=folder,
        env=environment,
        start_new_session=True,
    )
    try:
        if given:
            pipe: Any = transport.get_pipe_transport(0)
            pipe.write(given)
            pipe.close()
        await watcher.exited.wait()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(watcher.drained.wait(), _PIPE_SECONDS)
    finally:
        if not watcher.exited.is_set():
            with contextlib.suppress(OSError):
                os.killpg(transport.get_pid(), signal.SIGKILL)
            # Closing first would reap it behind asyncio's back, which then logs a warning.
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(watcher.exited.wait(), 1)
        with contextlib.suppress(OSError):
            transport.close()
    output, errors = (watcher.printed[fd].decode(errors="replace") for fd in (1, 2))
    return Ended(transport.get_returncode() or 0, output, errors)
