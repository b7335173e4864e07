"""Noticing that a link in use has stopped answering, long before its probe's timeout.

A stall is no failure, and the learner is not told of it: the answers may only be slow. It just shows that the link now
takes longer than others, so traffic need not wait for the timeout to say which it was.
"""

import time
from typing import NamedTuple

from .config import Config
from .network import Link
from .probes.base import MILLISECONDS

# An answer is overdue after so many times the longest that its link has taken of late, but not before this share of the
# timeout. That longest time fades to this share with each answer.
_OVERDUE, _LEAST_SHARE, _FADING = 2.0, 0.1, 0.9


class Stall(NamedTuple):
    #: The links that have stalled, each with the seconds since its unanswered probe began.
    silent: dict[Link, float]
    #: The links that have answered in those rounds or since, with values that are better than such a wait.
    answering: set[Link]


class Stalls:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._longest: dict[Link, float] = {}
        #: The round and score of each link's latest probe, if that was answered.
        self._answers: dict[Link, tuple[float, float]] = {}
        #: The round of each stalled probe, and its start by the monotonic clock.
        self._stalled: dict[Link, tuple[float, float]] = {}

    def patience(self, link: Link) -> float | None:
        """The seconds after which an answer is overdue, if the link works and its values are its probes' times."""
        if link.probe.unit != MILLISECONDS or link not in self._answers:
            return None
        return max(_OVERDUE * self._longest[link], _LEAST_SHARE * self._config.timeout)

    def begin(self, link: Link, round_time: float, start: float) -> None:
        self._stalled[link] = round_time, start

    def note(self, link: Link, round_time: float | None, value: float | None, seconds: float) -> None:
        """Any result ends its link's stall, since the learner then knows more."""
        self._stalled.pop(link, None)
        if value is None:
            self._answers.pop(link, None)
            return
        self._longest[link] = max(seconds, _FADING * self._longest.get(link, 0.0))
        if round_time:
            self._answers[link] = round_time, self._config.costs.score(link, value)

    def current(self) -> Stall | None:
        if not self._stalled:
            return None
        silent = {link: time.monotonic() - start for link, (_, start) in self._stalled.items()}
        since, wait = max(self._stalled.values())[0], 1000 * min(silent.values())
        answering = {link for link, (when, score) in self._answers.items() if when >= since and score < wait}
        return Stall(silent, answering - silent.keys())
