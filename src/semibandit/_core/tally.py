"""The O(N) statistics that a learner keeps, and how observations change them."""

import math
from typing import ClassVar

import numpy as np

from .jit import kernel
from .memory import Mask, Memory, Places
from .random import Stream, uniform
from .struct import Floats, Indices, Struct, floats, indices

#: In the place of a value: the variable was used or probed, and failed to give one.
FAILURE = math.inf
# How many standard deviations from its mean a variable's values are taken to reach, where they are no longer known.
_REACH = 4.0

#: Counts, widths, means and variances.
Moments = tuple[Floats, Floats, Floats, Floats]


class Tally(Memory):
    stored: ClassVar = (
        *("counts", "means", "variances", "hits", "fresh", "unanswered", "probed", "watch"),
        *("round", "clock", "least", "most", "uncoverable", "restarts", "width"),
    )
    blanks: ClassVar = dict.fromkeys(("counts", "means", "variances", "hits", "unanswered", "watch"), 0.0)
    blanks |= {"fresh": 1.0, "probed": -1.0}

    #: Fractional under a discount.
    counts: Floats
    means: Floats
    #: The mean squared deviation from the mean.
    variances: Floats
    #: 1 / √count, kept so that an index costs one multiplication. It is 1 where the count is 0.
    widths: Floats
    #: The mean of the values once scaled to [0, 1] and rounded at random to 0 or 1, if `keeps_hits`.
    hits: Floats
    #: 1 for a variable that was neither played nor observed, else 0.
    fresh: Floats
    #: How many decisions hold the variable and still wait for its value.
    unanswered: Floats
    #: The last round in which a probe measured the variable, or -1.
    probed: Floats
    #: For how many rounds after that the next probe can be counted on.
    watch: Floats
    #: What the policy expects of each variable in the next round. It is written only on demand.
    forecasts: Floats
    #: Infinity for a variable that may not be used now, else 0. Read only if `any_barred`.
    barred: Floats
    #: By how much a variable is worse than its values, since it fails now and then. Read only if `any_penalty`.
    penalties: Floats
    #: Working memory of `means_and_widths`.
    narrowed: Floats
    #: What the policy writes and the solver reads.
    weights: Floats
    random: Stream
    #: 1 for rewards and -1 for costs.
    sign: float
    #: The bounds and their distance, or NaN.
    low: float
    high: float
    span: float
    max_size: int
    #: The least weight that the solver accepts.
    floor: float
    unobserved: int
    fresh_count: int
    #: How many fresh variables were left when the solver last failed to cover one.
    uncoverable: int = 0
    #: The sum of `unanswered`.
    waiting: int = 0
    #: The paper's n, which forgetting shortens. `clock` counts every round, also those that only probes have filled.
    round: float = 0.0
    clock: int = 0
    restarts: int = 0
    #: How many variables the last choice held.
    width: int = 0
    #: The extremes of the values seen.
    least: float = math.inf
    most: float = -math.inf
    keeps_hits: bool = False
    #: Whether the agent may be stored and go on elsewhere. What is not stored must then sway no choice.
    resumable: bool = False
    any_barred: bool = False
    any_penalty: bool = False
    #: True only during a choice that comes with probes. They do the exploring, so the action need not.
    probing: bool = False
    #: Set by a step that has seen the values change, to have the agent start again.
    changed: bool = False

    def adopt(self, old: "Tally", places: Places) -> None:
        super().adopt(old, places)
        if self.lacks_hits(old):
            self.hits[:] = np.where(self.counts > 0, self.scaled(self.means), 0.0)
        self.recount()

    def forget(self, chosen: Mask) -> None:
        super().forget(chosen)
        # The extremes may have been theirs, so only what the others' moments vouch for is kept.
        observed = self.counts > 0
        means, deviations = self.means[observed], np.sqrt(self.variances[observed])
        self.least = max(self.least, (means - _REACH * deviations).min(initial=math.inf))
        self.most = min(self.most, (means + _REACH * deviations).max(initial=-math.inf))
        self.recount()

    def lacks_hits(self, old: "Tally") -> bool:
        """Whether this tally needs hits that `old` did not keep, or kept for other bounds."""
        return self.keeps_hits and not (old.keeps_hits and (old.low, old.high) == (self.low, self.high))

    def scaled(self, values: Floats) -> Floats:
        return ((values - self.low) / self.span).clip(0.0, 1.0)

    def recount(self) -> None:
        """Bring the totals into line with arrays that were changed from Python."""
        self.uncoverable = 0
        self.derive()

    def derive(self) -> None:
        counts = np.where(self.counts > 0, self.counts, 1.0)
        self.widths[:] = np.sqrt(counts) * (1.0 / counts)  # To the last bit as in `include`.
        self.unobserved, self.fresh_count = int((self.counts == 0).sum()), int(self.fresh.sum())
        self.waiting = int(self.unanswered.sum())


class Feedback(Struct):
    """The values of `variables[:size]`, each listed once. NaN stands for a value that was not measured."""

    variables: Indices
    values: Floats
    hits: Floats
    #: The variables' coefficients in the action. They are needed only where nothing but its total is seen.
    amounts: Floats
    size: int = 0
    #: The round in which the values were measured: the tally's clock just after the choice that they answer.
    round: int = 0
    #: Whether it answers a decision. If not, it comes from a probe or a log.
    answers: bool = True
    #: The `token` of the choice that this answers.
    token: int = 0
    #: The round, counted from 0, for which an environment draws the values.
    time: int = 0


def new_tally(
    count: int, *, sign: float, bounds: tuple[float, float] | None, max_size: int, nonnegative: bool, random: Stream
) -> Tally:
    low, high = bounds or (math.nan, math.nan)
    return Tally(
        counts=floats(count),
        means=floats(count),
        variances=floats(count),
        widths=floats(count, 1.0),
        hits=floats(count),
        fresh=floats(count, 1.0),
        unanswered=floats(count),
        probed=floats(count, -1.0),
        watch=floats(count),
        forecasts=floats(count),
        barred=floats(count),
        penalties=floats(count),
        narrowed=floats(count),
        weights=floats(count),
        random=random,
        sign=sign,
        low=low,
        high=high,
        span=high - low,
        max_size=max_size,
        floor=(low if low > 0 else 0.0) if nonnegative else -math.inf,
        unobserved=count,
        fresh_count=count,
    )


def new_feedback(capacity: int) -> Feedback:
    return Feedback(
        variables=indices(capacity), values=floats(capacity), hits=floats(capacity), amounts=floats(capacity, 1.0)
    )


@kernel
def mark_used(tally: Tally, variable: int) -> None:
    if tally.fresh[variable]:
        tally.fresh[variable] = 0.0
        tally.fresh_count -= 1
        tally.uncoverable = min(tally.uncoverable, tally.fresh_count)


@kernel
def mark_probed(tally: Tally, variable: int, round: int) -> None:
    """Probes that come regularly earn trust for twice their interval, by steps, so that one or two earn little."""
    earlier = tally.probed[variable]
    if 0.0 <= earlier < round:
        tally.watch[variable] = 2.0 * min(round - earlier, tally.watch[variable] + 1.0)
    tally.probed[variable] = max(earlier, round)


@kernel
def is_watched(tally: Tally, variable: int) -> bool:
    """Whether probes will bring news of the variable, so that no action need."""
    return tally.probing or tally.clock - tally.probed[variable] <= tally.watch[variable]


@kernel
def moments(tally: Tally) -> Moments:
    """Fetched once before a loop, since the compiler must assume that any store has changed the struct."""
    return tally.counts, tally.widths, tally.means, tally.variances


@kernel
def include(arrays: Moments, variable: int, value: float, weight: float) -> float:
    """Welford's update, which returns the value's share of the new mean. A weight of -1 takes a value out again."""
    counts, widths, means, variances = arrays
    count, mean, variance = counts[variable] + weight, means[variable], variances[variable]
    inverse, deviation = 1.0 / count, value - mean
    share = weight * inverse
    counts[variable], widths[variable] = count, math.sqrt(count) * inverse
    means[variable] = mean + share * deviation
    variance = (1.0 - share) * (variance + share * deviation * deviation)
    variances[variable] = variance if weight > 0.0 else max(0.0, variance)
    return share


@kernel
def include_hit(tally: Tally, variable: int, hit: float, share: float) -> None:
    tally.hits[variable] += share * (hit - tally.hits[variable])


@kernel
def add_values(tally: Tally, feedback: Feedback) -> None:
    variables, values, arrays, keeps_hits = feedback.variables, feedback.values, moments(tally), tally.keeps_hits
    least, most = tally.least, tally.most
    for position in range(feedback.size):
        variable, value = variables[position], values[position]
        if not least <= value <= most:
            if math.isnan(value):
                continue
            least = tally.least = min(least, value)
            most = tally.most = max(most, value)
        if arrays[0][variable] <= 0.0:
            tally.unobserved -= 1
            mark_used(tally, variable)
        share = include(arrays, variable, value, 1.0)
        if keeps_hits:
            hit = feedback.hits[position] = 1.0 if uniform(tally.random) * tally.span < value - tally.low else 0.0
            include_hit(tally, variable, hit, share)


@kernel
def forget(tally: Tally, variable: int) -> None:
    """Make a variable as if it had never been used."""
    if tally.counts[variable] > 0.0:
        tally.unobserved += 1
    if not tally.fresh[variable]:
        tally.fresh_count += 1
    tally.counts[variable] = tally.means[variable] = tally.variances[variable] = tally.hits[variable] = 0.0
    tally.widths[variable] = tally.fresh[variable] = 1.0


@kernel
def empty(tally: Tally) -> None:
    """Forget all values. The clock and the unanswered decisions go on."""
    for variable in range(len(tally.counts)):
        forget(tally, variable)
    tally.round, tally.uncoverable, tally.least, tally.most = 0.0, 0, np.inf, -np.inf


@kernel
def stop_waiting(tally: Tally, variable: int, decisions: float) -> None:
    fewer = min(decisions, tally.unanswered[variable])
    tally.unanswered[variable] -= fewer
    tally.waiting -= int(fewer)


@kernel
def means_and_widths(tally: Tally) -> tuple[Floats, Floats]:
    """As if each unanswered decision had brought the mean, so that one bonus does not draw them all."""
    if not tally.waiting:
        return tally.means, tally.widths
    widths, counts, unanswered, narrowed = tally.widths, tally.counts, tally.unanswered, tally.narrowed
    for variable in range(len(widths)):
        waiting = unanswered[variable]
        narrowed[variable] = 1.0 / math.sqrt(counts[variable] + waiting) if waiting else widths[variable]
    return tally.means, narrowed


@kernel
def value_scale(tally: Tally) -> float:
    """A size that is typical of the differences between values, in their unit if anything is known of it."""
    for size in (tally.most - tally.least, tally.span, abs(tally.most)):
        if 0.0 < size < math.inf:
            return size
    return 1.0
