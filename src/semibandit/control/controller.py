"""The loop: probe, learn and apply in each round, and reload or stop when told to."""

import asyncio
import contextlib
import logging
import time
from typing import BinaryIO

from .._core.text import counted
from ..errors import SemibanditError
from ..live.learner import Learner
from ..live.service.owner import OwnerStatus
from .chooser import Chooser
from .config import Config, load
from .hook import Change, Hook
from .listener import Listener
from .measurements import MeasurementLog
from .overview import Progress, overview
from .prober import Prober, Result, make_room
from .rehearsal import rehearse
from .stalls import Stall
from .store import claim, open_learner

# However short the rounds, the first choice waits this long for every link's first result.
_FIRST_WAIT = 0.9
# How long a command that is applying a choice may go on after `stop`.
_LAST_APPLY = 3.0
_log = logging.getLogger("semibandit.control")


class Controller:
    """Making one opens the state and the listener, and compiles what the rounds need. Close it after `run`."""

    def __init__(self, config: Config, *, dry_run: bool = False) -> None:
        self._config, self._dry_run = config, dry_run
        self._hook, self._listener = Hook(), Listener(self._overview)
        self._lock: BinaryIO | None = None
        self._learner: Learner | None = None
        self._chooser: Chooser
        self._wake = asyncio.Event()
        self._stopping = self._reloading = self._reapplying = False
        self._progress = Progress()
        self._reload_error: str | None = None
        try:
            self._adopt(config)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        for part in (self._listener, self._learner, self._lock):
            if part:
                part.close()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def reload(self) -> None:
        self._reloading = True
        self._wake.set()

    async def run(self) -> None:
        """Go on until `stop`. That and `reload` are to be called on this loop."""
        _log.info("choosing %s%s", self._config.summary(), "; nothing is applied in a dry run" * self._dry_run)
        if self._learner and (values := self._learner.status()["observations"]):
            _log.info("going on from the %s in %s", counted(values, "value"), self._config.state.name)
        async with asyncio.TaskGroup() as tasks:
            applying = tasks.create_task(self._hook.work())
            while not self._stopping:
                if config := await self._run_until_changed():
                    await self._change_to(config)
            await self._hook.finish(_LAST_APPLY)
            applying.cancel()
        _log.info("stopped")

    async def _run_until_changed(self) -> Config | None:
        """Play rounds until `stop`, or until a reload gives a good file."""
        prober, every = Prober(self._config, self._wake.set), self._config.every
        prober.in_use = self._chooser.in_use
        async with contextlib.aclosing(prober):
            tick = time.monotonic()
            while not self._stopping:
                prober.start(self._chooser.wanted)
                # After a pause, as of a laptop's lid, the missed rounds are not made up for.
                tick = max(tick + every, time.monotonic() + every / 2)
                is_open = True
                while not self._stopping and (is_open or time.monotonic() < tick):
                    if self._reloading and (config := await self._read_again()):
                        await self._step(prober)
                        return config
                    end = min(tick, prober.alarm or tick)
                    if (is_open and prober.settled) or time.monotonic() >= end:
                        is_open = is_open and not prober.settled and time.monotonic() < tick
                        await self._step(prober)
                    else:
                        await self._sleep(end)
        return None

    async def _sleep(self, until: float) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(until - time.monotonic()):
                await self._wake.wait()
        self._wake.clear()

    async def _step(self, prober: Prober) -> None:
        prober.alarm = None
        if not self._chooser.choice and not prober.has_heard(self._chooser.wanted, _FIRST_WAIT):
            return
        results, stall = prober.take()
        if not results and not stall:
            return
        change = await asyncio.to_thread(self._learn, results, stall)
        self._progress, prober.in_use = Progress(self._progress.rounds + 1), self._chooser.in_use
        if self._reapplying and self._chooser.choice:
            change, self._reapplying = change or Change(self._chooser.choice, "the file was reloaded"), False
        if change and self._config.command and not self._dry_run:
            self._hook.want(self._config.command, change)

    def _learn(self, results: list[Result], stall: Stall | None) -> Change | None:
        self._measurements.write(results)
        return self._chooser.step(results, stall)

    async def _read_again(self) -> Config | None:
        self._reloading = False
        try:
            return await asyncio.to_thread(load, self._config.path, dry_run=self._dry_run)
        except Exception as error:
            self._refuse(error)
            return None

    def _refuse(self, error: Exception) -> None:
        """No file may end a running controller, not even through a fault of ours. Only our own words are shown."""
        cause = str(error) if isinstance(error, SemibanditError | OSError) else f"it raised {type(error).__name__}"
        self._reload_error = self._config.secrets.hidden(cause, 1000)
        _log.error("not reloaded, so the old settings stay: %s", self._reload_error)

    async def _change_to(self, config: Config) -> None:
        old, choice = self._config, self._chooser.choice
        try:
            await asyncio.to_thread(self._adopt, config)
        except Exception as error:
            self._refuse(error)
            return
        self._reload_error = None
        _log.info("reloaded; choosing %s", config.summary())
        links = {link.name: link for link in config.links}
        # The same choice is applied again if its command is another now, as for a new gateway, or is repeated anyway.
        if choice and old.command and config.command and links.keys() >= set(choice.names):
            renewed = choice.with_links(links)
            self._reapplying |= old.command.words(choice, None) != config.command.words(renewed, None)
            self._reapplying |= bool(old.command.every or config.command.every)
        self._reapplying |= bool(self._hook.failing)

    def _adopt(self, config: Config) -> None:
        """Go on with this file. All that may fail comes first, and leaves things as they were."""
        before = self._chooser if self._learner else None
        with contextlib.ExitStack() as undo:
            lock = self._lock
            if not lock or config.state.resolve() != self._config.state.resolve():
                lock = undo.enter_context(claim(config.state))
            socket = self._listener.bind(config.listen, undo)
            rehearse(config)
            learner = undo.enter_context(open_learner(config))
            chooser = Chooser(config, learner, before)
            undo.pop_all()
        make_room(len(config.links))
        retired: list[Learner | BinaryIO | None] = [self._learner, None if lock is self._lock else self._lock]
        self._config, self._lock, self._learner, self._chooser = config, lock, learner, chooser
        self._measurements = MeasurementLog(config)
        self._listener.serve(config.listen, socket, config.state.stem, learner)
        for part in retired:
            if part:
                part.close()

    def _overview(self) -> OwnerStatus:
        """It is called on the listener's thread."""
        faults = {
            "apply": self._hook.failing,
            "reload": self._reload_error,
            "state": self._chooser.failing,
            "log": self._measurements.failing,
        }
        return overview(self._config, self._chooser, self._hook, self._progress, faults, dry_run=self._dry_run)
