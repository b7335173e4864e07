"""Describing the variables as a whole."""

import math

import numpy as np

from ..._core.jit import Entry, kernel
from ..._core.step import DONE
from . import filters
from .beliefs import Beliefs, copy_tally, long_run

# A survey reads all variables, so the next is due only when the values have grown by this share, or by so many each.
_GROWTH, _MOST_VALUES_EACH = 1 / 16, 64.0


@kernel
def survey(beliefs: Beliefs) -> None:
    """The worst of more than a few is left out, since one wild value would swamp the rest."""
    size, seen, worst, lowest, beliefs.leader = len(beliefs.counts), 0, -1, np.inf, -np.inf
    for variable in range(size):
        count, mean, _ = long_run(beliefs, variable)
        if count > 0.0:
            filters.blend(beliefs, variable)
            seen, beliefs.leader = seen + 1, max(beliefs.leader, mean)
            if mean < lowest:
                worst, lowest = variable, mean
    if seen < beliefs.tuning.few:
        worst = -1
    total = noise = distance = used = repeated = 0.0
    for variable in range(size):
        count, mean, variance = long_run(beliefs, variable)
        if count > 0.0 and variable != worst:
            total, used = total + mean, used + 1.0
            noise, repeated = noise + math.sqrt(variance), repeated + (count > 1.0)
    centre, perfect = total / max(used, 1.0), 0.0
    for variable in range(size):
        count, mean, _ = long_run(beliefs, variable)
        if count > 0.0 and variable != worst:
            distance += abs(mean - centre)
            perfect += beliefs.best - mean <= 0.01 * (beliefs.best - centre)
    beliefs.centre, beliefs.spread, beliefs.noise = centre, distance / max(used, 1.0), noise / max(repeated, 1.0)
    beliefs.perfect = perfect
    beliefs.survey_at = beliefs.values + min(_GROWTH * beliefs.values, _MOST_VALUES_EACH * size)


@Entry
def catch_up(beliefs: Beliefs, _: Beliefs) -> int:
    """Start the variables of which only the tally knows: at their means, as if they had just been seen."""
    tally = beliefs.tally
    best_told = tally.most if tally.sign > 0.0 else -tally.least
    beliefs.best = min(beliefs.best, best_told)
    for variable in range(len(beliefs.counts)):
        if beliefs.told[variable] == 0.0 and tally.counts[variable] > 0.0:
            copy_tally(beliefs, variable)
            mean, deviation = beliefs.means[variable], math.sqrt(beliefs.variances[variable])
            beliefs.last[variable], beliefs.looks[variable], beliefs.best = tally.clock, 1.0, best_told
            beliefs.peaks[variable] = min(best_told, mean + beliefs.tuning.few * deviation)
            beliefs.values += beliefs.counts[variable]
            filters.begin(beliefs, variable, mean)
    survey(beliefs)
    return DONE
