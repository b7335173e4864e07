"""Forgetting by a sliding window."""

import math
from typing import ClassVar

import numpy as np

from ..._core.arguments import whole_number
from ..._core.jit import Entry, kernel
from ..._core.memory import Mask, Memory, Places
from ..._core.plan import Plan, PolicySetting
from ..._core.step import DONE, compiled
from ..._core.struct import Floats, Indices, floats, indices
from ..._core.tally import Feedback, Tally, forget, include, include_hit, moments
from ...errors import InputError
from ..base import Policy
from .base import Modifier

_MOST_KEPT = 5 * 10**7


class Windowed(Modifier):
    """`"POLICY+window=1000"`: only the observations of the last `window` rounds count, and n is at most `window`.

    On UCB1 this is the sliding-window UCB of Garivier and Moulines (ALT 2011). It keeps window · L · plays + N
    observations at most, and a simulation's probes; where a learner's probes bring more, the oldest go early.
    """

    sb_key, sb_kind = "window", "forgetting"

    def __init__(self, policy: str | Policy = "auto", window: int = 1000) -> None:
        super().__init__(policy)
        self.window = whole_number(window, "window")

    def sb_suffix(self) -> str:
        return f"window={self.window}"

    def sb_extend(self, plan: Plan, setting: PolicySetting) -> None:
        tally = setting.tally
        count = len(tally.weights)
        room = self.window * min(count, tally.max_size * setting.plays + setting.probes) + count
        if room > _MOST_KEPT:
            raise InputError(
                f"a window of {self.window:,} rounds would keep {room:,} observations, and the limit is "
                f"{_MOST_KEPT:,}; shorten it, or use a discount, which keeps none"
            )
        state = plan.states["window"] = _Ring(
            tally=tally,
            window=self.window,
            variables=indices(room),
            values=floats(room),
            hits=floats(room),
            times=floats(room),
        )
        plan.age.append(compiled(_age, state))
        plan.observe.append(compiled(_remember, state))


class _Ring(Memory):
    stored: ClassVar = ("variables", "values", "hits", "times", "oldest", "size", "restarts")

    tally: Tally
    window: int
    variables: Indices
    values: Floats
    hits: Floats
    times: Floats
    oldest: int = 0
    size: int = 0
    restarts: int = 0

    def adopt(self, old: "_Ring", places: Places) -> None:
        slots = (old.oldest + np.arange(old.size if old.restarts == old.tally.restarts else 0)) % len(old.values)
        slots = slots[places[old.variables[slots]] >= 0][-len(self.values) :]
        size = self.size = len(slots)
        self.variables[:size], self.restarts = places[old.variables[slots]], old.tally.restarts
        self.values[:size], self.hits[:size], self.times[:size] = old.values[slots], old.hits[slots], old.times[slots]
        self.oldest, tally = 0, self.tally
        if tally.lacks_hits(old.tally):
            self.hits[:size] = tally.scaled(self.values[:size])
        # This ring may be the smaller, and so have lost some of what the tally counts.
        compiled(_recount_once, self)(self)

    def forget(self, chosen: Mask) -> None:
        self.adopt(self, np.where(chosen, -1, np.arange(len(chosen))))

    def start(self) -> None:
        """The single values are gone, so each variable gets stand-ins with its mean and variance, dated now."""
        tally = self.tally
        counts = np.minimum(np.ceil(tally.counts), self.window)
        spare = len(self.values) - len(counts)
        counts = np.ceil(counts * min(1.0, spare / max(counts.sum(), 1.0))).astype(int)
        variables = np.repeat(np.arange(len(counts)), counts)
        ranks = np.arange(len(variables)) - (np.cumsum(counts) - counts)[variables]
        # Pairs lie on both sides of the mean, and an odd one out lies on it.
        paired = (counts - counts % 2)[variables]
        offsets = np.sqrt(tally.variances[variables] * counts[variables] / np.maximum(paired, 1))
        values = tally.means[variables] + np.where(ranks < paired, (-1.0) ** ranks * offsets, 0.0)
        order, size = np.argsort(ranks - counts[variables], kind="stable"), len(variables)
        self.variables[:size], self.values[:size] = variables[order], values[order]
        self.hits[:size], self.times[:size] = tally.hits[variables[order]], tally.clock
        self.size, self.restarts, tally.round = size, tally.restarts, min(tally.round, self.window - 1.0)
        compiled(_recount_once, self)(self)


@kernel
def _follow_restart(ring: _Ring) -> None:
    if ring.restarts != ring.tally.restarts:
        ring.restarts, ring.size = ring.tally.restarts, 0


@kernel
def _count(ring: _Ring, slot: int, weight: float) -> None:
    share = include(moments(ring.tally), ring.variables[slot], ring.values[slot], weight)
    include_hit(ring.tally, ring.variables[slot], ring.hits[slot], share)


@kernel
def _drop_oldest(ring: _Ring) -> None:
    slot, tally = ring.oldest, ring.tally
    variable = ring.variables[slot]
    if tally.counts[variable] > 1.0:
        _count(ring, slot, -1.0)
    else:
        forget(tally, variable)
    ring.oldest, ring.size = (slot + 1) % len(ring.values), ring.size - 1


@kernel
def _recount(ring: _Ring) -> None:
    """Build the statistics again from the ring, since taking values out leaves their rounding errors in."""
    tally = ring.tally
    for variable in range(len(tally.counts)):
        tally.counts[variable] = tally.means[variable] = tally.variances[variable] = tally.hits[variable] = 0.0
    for position in range(ring.size):
        _count(ring, (ring.oldest + position) % len(ring.values), 1.0)


@Entry
def _recount_once(ring: _Ring, _: _Ring) -> int:
    _recount(ring)
    tally = ring.tally
    tally.unobserved = 0
    for variable in range(len(tally.counts)):
        if tally.counts[variable] == 0.0:
            tally.unobserved += 1
            forget(tally, variable)
    return DONE


@Entry
def _age(ring: _Ring, tally: Tally) -> int:
    _follow_restart(ring)
    tally.round = min(tally.round, ring.window - 1.0)
    while ring.size and ring.times[ring.oldest] <= tally.clock - ring.window:
        _drop_oldest(ring)
    if tally.clock % ring.window == 0:
        _recount(ring)
    return DONE


@Entry
def _remember(ring: _Ring, feedback: Feedback) -> int:
    _follow_restart(ring)
    for position in range(feedback.size):
        if math.isnan(feedback.values[position]):
            continue
        if ring.size == len(ring.values):
            _drop_oldest(ring)
        slot = (ring.oldest + ring.size) % len(ring.values)
        ring.variables[slot], ring.values[slot] = feedback.variables[position], feedback.values[position]
        ring.hits[slot], ring.times[slot] = feedback.hits[position], ring.tally.clock
        ring.size += 1
    return DONE
