"""Running probes side by side, so that no link waits for another."""

import asyncio
import contextlib
import itertools
import math
import os
import time
from collections.abc import Callable, Collection, Coroutine, Sequence
from typing import Any, NamedTuple

from .config import Config
from .network import Link
from .probes.base import ProbeError
from .stalls import Stall, Stalls

# Probes that started together would measure each other's work on this thread, so they start this far apart.
_SPACING = 0.003
# When a link in use starts to fail, it is probed again so many times, this far apart. That tells an outage from a lost
# packet without waiting for further rounds.
RECHECKS, _RECHECK_PAUSE = 2, 0.01
# When a link in use fails, the round ends once another has answered, or after this many seconds more. So an
# outage of all is seen as such, and moves nothing.
_GATHER = 0.1


class Result(NamedTuple):
    link: Link
    #: The start of the round that asked for it, in seconds since 1970; None for a recheck.
    time: float | None
    #: None if it failed, for `cause`.
    value: float | None
    cause: str = ""


class Prober:
    """`wake` is called when the round has `settled`, and when it has an `alarm`."""

    def __init__(self, config: Config, wake: Callable[[], None]) -> None:
        self._config, self._wake, self._stalls = config, wake, Stalls(config)
        self._made = time.monotonic()
        self._results: list[Result] = []
        self._running: set[Link] = set()
        self._tasks: set[asyncio.Task[Any]] = set()
        #: The links that are to be probed, each with its latest round.
        self._due: dict[Link, float | None] = {}
        self._failures_in_a_row = dict.fromkeys(config.links, 0)
        #: When the latest probe that was answered began.
        self._worked_at = dict.fromkeys(config.links, 0.0)
        self.in_use: Collection[Link] = ()
        #: When the round must end early, by the monotonic clock.
        self.alarm: float | None = None
        #: How long it takes to start a round's probes.
        self._spread = 0.0
        self._timed_out: set[Link] = set()
        self._awaited: set[Link] = set()

    def start(self, links: Sequence[Link]) -> None:
        """Begin a round. A link whose last probe is still running is probed again as soon as that ends."""
        now, spacing = time.time(), min(_SPACING, 0.6 * self._config.every / len(links))
        idle = [link for link in links if link not in self._running]
        self._due, self._spread = self._due | dict.fromkeys(links, now), spacing * len(links)
        self._awaited = set(idle) - self._timed_out or set(links)
        self._running.update(idle)
        for place, link in enumerate(idle):
            self._spawn(self._probe(link, place * spacing))

    @property
    def settled(self) -> bool:
        """Whether the round's results are in, but for those of links that are known to hang."""
        return not self._awaited

    def has_heard(self, links: Collection[Link], patience: float) -> bool:
        """Whether each has a result to be taken, or this prober has run for `patience` seconds."""
        return time.monotonic() > self._made + patience or {x.link for x in self._results}.issuperset(links)

    def take(self) -> tuple[list[Result], Stall | None]:
        """The results since the last call, oldest first, and any stall that is under way."""
        results, self._results = self._results, []
        return results, self._stalls.current()

    async def aclose(self) -> None:
        tasks = list(self._tasks)
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _spawn(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def _probe(self, link: Link, delay: float) -> None:
        try:
            await asyncio.sleep(delay)
            while link in self._due:
                round_time, watch = self._due.pop(link), None
                if round_time and link in self.in_use and (patience := self._stalls.patience(link)):
                    watch = self._spawn(self._watch(link, round_time, patience))
                await self._measure(link, round_time)
                if watch:
                    watch.cancel()
                if 0 < self._failures_in_a_row[link] <= RECHECKS and link in self.in_use:
                    self._due.setdefault(link, None)
                    await asyncio.sleep(_RECHECK_PAUSE)
                else:
                    self._awaited.discard(link)
                    if self.settled:
                        self._wake()
        finally:
            self._running.discard(link)

    async def _watch(self, link: Link, round_time: float, patience: float) -> None:
        """Recheck a link beside its overdue probe. If those are overdue too, it has stalled."""
        start = time.monotonic()
        await asyncio.sleep(patience)
        for _ in range(RECHECKS):
            self._spawn(self._measure(link, None))
            await asyncio.sleep(patience)
            if self._worked_at[link] > start:
                return
        self._stalls.begin(link, round_time, start)
        self._sound_alarm(0.0)

    async def _measure(self, link: Link, round_time: float | None) -> None:
        start = time.monotonic()
        result = await self._best_attempt(link, round_time)
        if result.value is not None:
            self._failures_in_a_row[link], self._worked_at[link] = 0, max(start, self._worked_at[link])
        elif round_time or start > self._worked_at[link]:
            self._failures_in_a_row[link] += 1
        else:
            return  # A later probe has overtaken this recheck.
        self._results.append(result)
        self._stalls.note(link, round_time, result.value, time.monotonic() - start)
        if result.value is None and link in self.in_use:
            self._sound_alarm(self._spread + _GATHER)
        if self.alarm and self._can_fail_over():
            self._sound_alarm(0.0)

    def _sound_alarm(self, after: float) -> None:
        self.alarm = min(self.alarm or math.inf, time.monotonic() + after)
        self._wake()

    def _can_fail_over(self) -> bool:
        """Whether a link in use has failed its rechecks too, while another has answered since its first failure."""
        dead = {link for link in self.in_use if self._failures_in_a_row[link] > RECHECKS}
        since = itertools.dropwhile(lambda result: result.link not in dead, self._results)
        return any(result.value is not None and result.link not in self.in_use for result in since)

    async def _best_attempt(self, link: Link, round_time: float | None) -> Result:
        config, values, cause = self._config, [], ""
        self._timed_out.discard(link)
        for _ in range(link.attempts):
            try:
                async with asyncio.timeout(config.timeout):
                    value = await link.probe.measure(config.timeout)
                if value < 0 and not config.costs.maximize:
                    raise ProbeError(f"it gave the negative cost {value:g}")
                values.append(value)
            except TimeoutError:
                cause = f"no answer within {config.timeout:g} s"
                self._timed_out.add(link)
            except Exception as error:  # Whatever one link sends, the others must still be served.
                cause = config.secrets.hidden(_cause(error))
        if not values:
            return Result(link, round_time, None, cause)
        self._timed_out.discard(link)
        return Result(link, round_time, max(values) if config.costs.maximize else min(values))


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        # asyncio's own text has the address, but not the cause.
        return os.strerror(error.errno).lower() if error.errno and error.errno > 0 else error.strerror or str(error)
    return str(error) if isinstance(error, ProbeError) else f"its probe raised {type(error).__name__}"


def make_room(links: int) -> None:
    """Allow enough open files for every link to hang at once."""
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 4 * links + 256
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))
