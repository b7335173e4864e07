"""Running probes side by side. A link has one at a time, and no link waits for another."""

import asyncio
import contextlib
import itertools
import os
import time
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from .config import Config
from .network import Link
from .probes.base import ProbeError

# Probes that started together would measure each other's work on this thread, so they start this far apart.
_SPACING = 0.003
# When a link in use starts to fail, it is probed again so many times, this far apart. That tells an outage from a lost
# packet without waiting for further rounds.
_RECHECKS, _RECHECK_PAUSE = 2, 0.01


class Result(NamedTuple):
    link: Link
    #: The start of the round that asked for it, in seconds since 1970; None for a recheck.
    time: float | None
    #: None if it failed, for `cause`.
    value: float | None
    cause: str = ""


class Prober:
    def __init__(self, config: Config, notify: Callable[["Prober", Result], None]) -> None:
        self._config, self._notify = config, notify
        self._made = time.monotonic()
        self._results: list[Result] = []
        self._running: dict[Link, asyncio.Task[None]] = {}
        #: The links that are to be probed, each with its latest round.
        self._due: dict[Link, float | None] = {}
        self._failures_in_a_row = dict.fromkeys(config.links, 0)
        self.in_use: Collection[Link] = ()
        #: How long it takes to start a round's probes.
        self.spread = 0.0
        self._timed_out: set[Link] = set()
        self._awaited: set[Link] = set()

    def start(self, links: Sequence[Link]) -> None:
        """Begin a round. A link whose last probe is still running is probed again as soon as that ends."""
        now, spacing = time.time(), min(_SPACING, 0.6 * self._config.every / len(links))
        idle = [link for link in links if link not in self._running]
        self._due, self.spread = self._due | dict.fromkeys(links, now), spacing * len(links)
        self._awaited = set(idle) - self._timed_out or set(links)
        for place, link in enumerate(idle):
            self._running[link] = asyncio.create_task(self._probe(link, place * spacing))

    @property
    def settled(self) -> bool:
        """Whether the round's results are in, but for those of links that are known to hang."""
        return not self._awaited

    @property
    def can_fail_over(self) -> bool:
        """Whether a link in use has failed its rechecks too, while another has answered since its first failure."""
        dead = {link for link in self.in_use if self._failures_in_a_row[link] > _RECHECKS}
        since = itertools.dropwhile(lambda result: result.link not in dead, self._results)
        return any(result.value is not None and result.link not in self.in_use for result in since)

    def has_heard(self, links: Collection[Link], patience: float) -> bool:
        """Whether each has a result to be taken, or this prober has run for `patience` seconds."""
        return time.monotonic() > self._made + patience or {x.link for x in self._results}.issuperset(links)

    def take(self) -> list[Result]:
        """The results since the last call, oldest first."""
        results, self._results = self._results, []
        return results

    async def aclose(self) -> None:
        tasks = list(self._running.values())
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        for link in self._config.links:
            await link.probe.close()

    async def _probe(self, link: Link, delay: float) -> None:
        try:
            await asyncio.sleep(delay)
            while link in self._due:
                result = await self._best_attempt(link, self._due.pop(link))
                self._results.append(result)
                failures = self._failures_in_a_row[link] = (self._failures_in_a_row[link] + 1) * (result.value is None)
                if is_doubted := 0 < failures <= _RECHECKS and link in self.in_use:
                    self._due.setdefault(link, None)
                else:
                    self._awaited.discard(link)
                self._notify(self, result)
                if is_doubted:
                    await asyncio.sleep(_RECHECK_PAUSE)
        finally:
            del self._running[link]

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
