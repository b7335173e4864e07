"""What `auto` knows of each variable and of the whole network. Every value is a reward here, so costs are negated."""

import math
from typing import Any, ClassVar, Self

import numpy as np

from ..._core.jit import Entry, kernel
from ..._core.lanes import LANES
from ..._core.memory import Mask, Memory, Places
from ..._core.step import DONE, compiled
from ..._core.struct import Floats, Indices, floats, indices
from ..._core.tally import Tally

# Among fewer variables than this, the worst is too large a part of the network to be passed over.
_FEWEST_TO_TRIM = 5
# A survey reads all variables, so the next is due only when the values have grown by this share, or by 64 N.
_SURVEY_GROWTH = 1 / 16

_PER_VARIABLE = ("counts", "means", "variances", "told", "last", "lengths", "extremes", "onsets", "trials")
_FOR_SPEED = ("settled", "kept")
_PER_MODEL = ("levels", "doubts", "errors")


class Beliefs(Memory):
    blanks: ClassVar = dict.fromkeys((*_PER_VARIABLE, *_PER_MODEL), 0.0) | {
        "worst": math.inf,
        "prizes": -math.inf,
    }
    stored: ClassVar = (
        *blanks,
        *(
            "pooled_errors",
            "values",
            "best",
            "survey_at",
            "centre",
            "spread",
            "noise",
            "experience",
            "perfect",
        ),
    )

    tally: Tally

    #: The long-run record. Values that repeat one state count for less than 1 each, and an incident for one or none.
    counts: Floats
    means: Floats
    variances: Floats
    #: The tally's count when the record last changed, and the round of the latest value.
    told: Floats
    last: Floats

    #: For each variable and model: the value without its noise when last seen, the variance of that estimate as a
    #: share of the variable's, and the recent squared errors of the model's forecasts.
    levels: Floats
    doubts: Floats
    errors: Floats
    #: For each model, the same errors over all variables.
    pooled_errors: Floats

    #: A variable's present incident: how many values it has (0 if there is none), their level, and its first round.
    lengths: Floats
    extremes: Floats
    onsets: Floats
    #: The level of the worst incident that has ended, which the record leaves out.
    worst: Floats
    #: A lone value far better than any other, which is left out too, and the count up to which it is on trial.
    prizes: Floats
    trials: Floats

    #: 1 for a variable that has many values, all of which look independent.
    settled: Floats
    #: Weights that are kept for several rounds; for how many rounds that has been in order, and whose turn is next.
    kept: Floats
    calm: int = 0
    turn: int = 0
    #: Working memory: the positions in a feedback whose values must be taken in full.
    positions: Indices

    #: How many values there were, and the best that a record holds.
    values: float = 0.0
    best: float = -math.inf
    survey_at: float = 0.0
    #: From the last survey: the average of the means, their mean distance from it, the average standard deviation,
    #: and the average count.
    centre: float = 0.0
    spread: float = 0.0
    noise: float = 0.0
    experience: float = 0.0
    #: How many means were as good as the best value, but for a hundredth of the centre's distance from it.
    perfect: float = 0.0

    def adopt(self, old: Self, places: Places) -> None:
        super().adopt(old, places)
        if self.tally.sign != old.tally.sign:
            self.clear(self.tally)
        self.start()

    def forget(self, chosen: Mask) -> None:
        super().forget(chosen)
        self.settled[chosen] = 0.0
        self.start()

    def start(self) -> None:
        self.calm = self.turn = 0
        compiled(_catch_up, self)(self)

    def clear(self, _: Tally) -> int:
        self.pooled_errors[:], self.values = 0.0, 0.0
        self.forget(np.ones(len(self.counts), bool))
        return DONE


def new_beliefs(tally: Tally) -> Beliefs:
    count = len(tally.counts)
    arrays: dict[str, Any] = {
        name: floats(count * LANES if name in _PER_MODEL else count, blank) for name, blank in Beliefs.blanks.items()
    }
    arrays |= {name: floats(count) for name in _FOR_SPEED}
    return Beliefs(tally=tally, pooled_errors=floats(LANES), positions=indices(count), **arrays)


@kernel
def record_of(beliefs: Beliefs, variable: int) -> tuple[float, float, float]:
    """The count, mean and variance. They are the tally's if something else has changed it, as a discount does."""
    tally = beliefs.tally
    if tally.counts[variable] == beliefs.told[variable]:
        return beliefs.counts[variable], beliefs.means[variable], beliefs.variances[variable]
    return tally.counts[variable], tally.sign * tally.means[variable], tally.variances[variable]


@kernel
def copy_tally(beliefs: Beliefs, variable: int) -> None:
    tally = beliefs.tally
    beliefs.counts[variable] = beliefs.told[variable] = tally.counts[variable]
    beliefs.means[variable] = tally.sign * tally.means[variable]
    beliefs.variances[variable] = tally.variances[variable]


@kernel
def typical_variance(beliefs: Beliefs, count: float, variance: float) -> float:
    """A few values may agree by chance, so the network's noise counts as one more."""
    return (count * variance + beliefs.noise**2) / (count + 1.0)


@kernel
def network_scale(beliefs: Beliefs) -> float:
    """The size of the differences in this network. It is never 0."""
    scale, span = max(beliefs.best - beliefs.centre, 0.0) + beliefs.spread, beliefs.tally.span
    if scale > 1e-9 * abs(beliefs.centre):
        return scale
    return span if span > 0.0 else abs(beliefs.centre) if beliefs.centre else 1.0


@kernel
def survey(beliefs: Beliefs) -> None:
    """Describe the variables as a whole. The worst is left out, since one wild value would swamp the rest."""
    size, seen, counted, worst, lowest = len(beliefs.counts), 0, 0.0, -1, np.inf
    for variable in range(size):
        count, mean, _ = record_of(beliefs, variable)
        seen, counted = seen + (count > 0.0), counted + count
        if count > 0.0 and mean < lowest:
            worst, lowest = variable, mean
    if seen < _FEWEST_TO_TRIM:
        worst = -1
    total = noise = distance = used = repeated = 0.0
    for variable in range(size):
        count, mean, variance = record_of(beliefs, variable)
        if count > 0.0 and variable != worst:
            total, used = total + mean, used + 1.0
            noise, repeated = noise + math.sqrt(variance), repeated + (count > 1.0)
    centre, perfect = total / max(used, 1.0), 0.0
    for variable in range(size):
        count, mean, _ = record_of(beliefs, variable)
        if count > 0.0 and variable != worst:
            distance += abs(mean - centre)
            perfect += beliefs.best - mean <= 0.01 * (beliefs.best - centre)
    beliefs.centre, beliefs.spread, beliefs.noise = centre, distance / max(used, 1.0), noise / max(repeated, 1.0)
    beliefs.experience, beliefs.perfect = counted / size, perfect
    beliefs.survey_at = beliefs.values + min(_SURVEY_GROWTH * beliefs.values, 64.0 * size)


@Entry
def _catch_up(beliefs: Beliefs, _: Beliefs) -> int:
    """Start the variables of which only the tally knows: at their means, as if they had just been seen."""
    best_told = beliefs.tally.most if beliefs.tally.sign > 0.0 else -beliefs.tally.least
    beliefs.best = min(beliefs.best, best_told)
    for variable in range(len(beliefs.counts)):
        if beliefs.told[variable] == 0.0 and beliefs.tally.counts[variable] > 0.0:
            copy_tally(beliefs, variable)
            beliefs.last[variable], beliefs.best = beliefs.tally.clock, best_told
            beliefs.values += beliefs.counts[variable]
            for model in range(variable * LANES, (variable + 1) * LANES):
                beliefs.levels[model], beliefs.doubts[model] = beliefs.means[variable], 1.0
    survey(beliefs)
    return DONE
