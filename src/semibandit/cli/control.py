"""`semibandit control`."""

import logging
import os
import signal
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from . import collector
from .console import say
from .options import option

_RESTARTED = "SEMIBANDIT_RESTARTED"


def control(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The links, their probes and the command, in TOML.")],
    check: Annotated[bool, option("", "Check the file and end. Nothing is probed, run or written.", "--check")] = False,
    dry_run: Annotated[bool, option("", "Probe and learn, but apply nothing.", "--dry-run")] = False,
) -> None:
    """Probe links, learn the best, and run a command at each change.

    SIGHUP reloads FILE, and SIGTERM or Ctrl-C ends it. This FILE uses one of two links:

    \b
      state = "api.db"
      every = 1
      timeout = 2
      apply = ["./use-upstream", "{name}"]
      [[links]]
      name = "alder"
      http = "http://127.0.0.1:8001/health"
      [[links]]
      name = "birch"
      tcp = "127.0.0.1:8002"
    """
    if os.name != "posix":
        raise InputError("control needs Linux or another Unix system")
    handled, hung_up = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP), list[int]()
    if not check:
        # Starting may take a while. An exception could be lost inside the compiler, and a kill loses nothing.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: os._exit(0))
        signal.signal(signal.SIGHUP, lambda number, _: hung_up.append(number))
        signal.pthread_sigmask(signal.SIG_UNBLOCK, handled)
    import asyncio

    from ..control.config import load

    config = load(file, dry_run=dry_run)
    if check:
        say(f"{file} is good. It chooses {config.summary()}.")
        if config.log:
            say(f"To replay its log: {config.replay_command()}")
        return
    from ..control.controller import Controller
    from ..control.rehearsal import rehearse

    _stamp_lines()
    collector.resume()  # Before any compiling, whose garbage would otherwise stay for ever.
    if not os.environ.pop(_RESTARTED, None) and rehearse(config):
        # The compiler keeps about 100 MB, which a process that only loads its work does without.
        signal.pthread_sigmask(signal.SIG_BLOCK, handled)
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {_RESTARTED: "1"})
    controller = Controller(config, dry_run=dry_run)

    async def run() -> None:
        for number in handled:
            handler = controller.reload if number == signal.SIGHUP else controller.stop
            asyncio.get_running_loop().add_signal_handler(number, handler)
        if hung_up:
            controller.reload()
        try:
            await controller.run()
        finally:
            for number in handled:
                asyncio.get_running_loop().remove_signal_handler(number)
                signal.signal(number, signal.SIG_IGN)

    try:
        asyncio.run(run())
    except ExceptionGroup as errors:  # Such as that another program has migrated the state.
        raise errors.exceptions[0] from None
    finally:
        controller.close()


def _stamp_lines() -> None:
    """systemd's journal adds the time itself."""
    stream = os.fstat(2)
    if os.environ.get("JOURNAL_STREAM") != f"{stream.st_dev}:{stream.st_ino}":
        formatter = logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
        formatter.converter = time.gmtime
        for handler in logging.getLogger("semibandit").handlers:
            handler.setFormatter(formatter)
