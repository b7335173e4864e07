"""How long a variable's state lasts: one Kalman filter for each of eight models, side by side in the lanes.

In a model, the state holds a share of the variable's variance and shrinks by a factor each round. The rest is noise.
Variances are shares of the variable's own, so the filters need no unit.
"""

import math
from typing import Any

import numpy as np

from ..._core.jit import kernel
from ..._core.lanes import LANES, bits_at_most, greater, least, load, spread, store, total
from .beliefs import Beliefs

#: Model 0 is that of independent rounds. The others' states last from 3 to 300 rounds, with much noise or little.
FACTORS = np.array([0.0, 0.7, 0.9, 0.85, 0.98, 0.97, 0.995, 0.997])
SHARES = np.array([0.0, 0.6, 0.995, 0.7, 0.95, 0.3, 0.6, 0.1])
_FIRST = np.eye(LANES)[0].copy()


@kernel
def _pooled_errors(beliefs: Beliefs) -> Any:
    tuning = beliefs.tuning
    share = tuning.pooled_values / min(max(beliefs.values, tuning.pooled_values), tuning.memory)
    return spread(share) * load(beliefs.pooled_errors, 0) - spread(tuning.head_start) * load(_FIRST, 0)


@kernel
def _first_is_least(errors: Any) -> bool:
    return bits_at_most(errors, spread(least(errors))) & np.uint64(1) != 0


@kernel
def rounds_look_independent(beliefs: Beliefs) -> bool:
    """Whether they do in the network as a whole."""
    return _first_is_least(_pooled_errors(beliefs))


@kernel
def blend(beliefs: Beliefs, variable: int) -> None:
    """Make one model of those that have predicted best, for this variable and for the network."""
    errors = load(beliefs.errors, variable * LANES) + _pooled_errors(beliefs)
    if _first_is_least(errors):
        beliefs.shares[variable] = 0.0
        return
    behind = (errors - spread(least(errors))) * spread(1.0 / beliefs.tuning.blend)
    weights = greater(spread(1.0) - behind, spread(0.0))
    weights = weights * weights
    shares, factors, mean = weights * load(SHARES, 0), load(FACTORS, 0), beliefs.means[variable]
    factor, weight = total(shares * factors) / total(shares), total(weights)
    # The level from which this one factor gives what the models together forecast for the next round.
    ahead = total(weights * factors * (load(beliefs.levels, variable * LANES) - spread(mean))) / weight
    beliefs.states[variable] = mean + ahead / factor
    beliefs.shares[variable], beliefs.decays[variable] = total(shares) / weight, math.log(factor)


@kernel
def remaining(beliefs: Beliefs, variable: int, age: float) -> float:
    """The part of the variable's state that is left after `age` rounds. Tiny numbers are slow, so it stops short."""
    return math.exp(max(beliefs.decays[variable] * max(age, 1.0), -50.0)) if beliefs.shares[variable] else 0.0


@kernel
def doubt(beliefs: Beliefs, variable: int, left: float, count: float) -> float:
    """The variance of a forecast, as a share of the variable's: from the mean, and from what has happened since."""
    return (1.0 - left) ** 2 / count + beliefs.shares[variable] * (1.0 - left**2)


@kernel
def begin(beliefs: Beliefs, variable: int, value: float) -> None:
    store(beliefs.levels, variable * LANES, spread(value))
    store(beliefs.doubts, variable * LANES, spread(1.0) - load(SHARES, 0))


@kernel
def update(beliefs: Beliefs, variable: int, value: float, age: int, shift_now: float, shift_then: float) -> None:
    """Score each model's prediction of `value`, and correct its level. The long run must not hold the value yet.

    The shifts are what the network's movement adds to the variable now, and added when it was last seen.
    """
    start, count, mean = variable * LANES, beliefs.counts[variable], beliefs.means[variable]
    one, shares = spread(1.0), load(SHARES, 0)
    left = power = load(FACTORS, 0)
    rounds = min(age, 1024) - 1  # Later, little is left in any model, and tiny numbers are slow.
    while rounds:
        left, power, rounds = left * power if rounds & 1 else left, power * power, rounds >> 1
    kept, faded = left * left, one - left
    variance = faded * faded * spread(1.0 / count) + kept * load(beliefs.doubts, start) + shares * (one - kept)
    gain = variance / (variance + one - shares)
    predicted = spread(mean + shift_now) + left * (load(beliefs.levels, start) - spread(mean + shift_then))
    miss = spread(value) - predicted
    store(beliefs.levels, start, predicted + gain * miss)
    store(beliefs.doubts, start, variance * (one - gain))

    # A young variance may be far too small, so no error counts for much more than the count.
    unit = max(beliefs.variances[variable], (value - mean) ** 2 / (beliefs.tuning.few**2 + count))
    if unit > 1e-300:
        errors, fading = miss * miss * spread(1.0 / unit), spread(1.0 - 1.0 / beliefs.tuning.memory)
        store(beliefs.errors, start, fading * load(beliefs.errors, start) + errors)
        store(beliefs.pooled_errors, 0, fading * load(beliefs.pooled_errors, 0) + errors)
