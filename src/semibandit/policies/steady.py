"""Thompson sampling that is sized by the observed noise, for independent rounds."""

import math
from dataclasses import dataclass

import numpy as np

from .._core.jit import Entry, kernel
from .._core.lanes import lowest_bit
from .._core.plan import Plan, PolicySetting
from .._core.random import Stream, bits, normal, uniform
from .._core.step import DONE, compiled
from .._core.tally import Tally
from .base import BuiltIn

# Without a bound on the good side, the imagined value lies this share of the range beyond the best one seen, so that a
# constant best link still has rivals.
_SLIVER = 1e-3
# A variable that has never paid anything says nothing of how large its prize may be. It is credited with this many
# ranges for each unit of ln n.
_UNSEEN_PRIZE = 0.5
# Chance breaks exact ties, which rounding would otherwise break differently in every unit.
_JITTER = 1e-9


@dataclass
class Steady(BuiltIn):
    """`"steady"`: Thompson sampling that is sized by each variable's observed noise, for rounds that are independent.

    Take a variable with m values of variance v, whose mean lies at the distance d from the best possible value. Of
    all distributions like that, the one most likely to be underrated has two values: the best, and with probability
    q = d² / (d² + v) one at the distance d / q. Each round, a coin gives the variable either the distance
    d · m / (m + 1), or a draw from the hopeful half of that distribution's posterior, d / q · Beta(1 + mq, 1 + m − mq).
    For 0/1 values this is the posterior of `Thompson`; for quiet values it is far narrower.

    Without bounds, the best possible cost is 0, and the best possible reward lies a little beyond the best seen,
    or far beyond it for a variable that has never paid anything. It has no proven guarantee.
    """

    sb_key = "steady"

    @property
    def sb_reads_bounds(self) -> bool:
        return False

    def sb_steps(self, setting: PolicySetting) -> Plan:
        return Plan(weigh=compiled(_weigh, setting.tally), breaks_ties=True)


@kernel
def _scale(tally: Tally) -> float:
    for size in (tally.span, tally.most - tally.least, abs(tally.most)):
        if 0.0 < size < math.inf:
            return size
    return 1.0


@kernel
def _hope(tally: Tally, scale: float) -> tuple[float, float]:
    """As rewards: the best possible value, and how much more is imagined for a variable that has never paid."""
    rewards = tally.sign > 0.0
    if tally.span > 0.0:
        return tally.high if rewards else -tally.low, 0.0
    if tally.least > tally.most or (not rewards and tally.least >= 0.0):
        return 0.0, 0.0
    best, worst = (tally.most, tally.least) if rewards else (-tally.least, -tally.most)
    return best + _SLIVER * scale, _UNSEEN_PRIZE * scale * math.log(1.0 + tally.round) if worst == 0.0 else 0.0


@kernel
def _distance(mean: float, hope: tuple[float, float]) -> float:
    """From a mean reward to the best value imagined for its variable."""
    best, prize = hope
    return max(0.0, best - mean) + (prize if mean <= 0.0 else 0.0)


@kernel
def _gamma(shape: float, third: float, z: float) -> float:
    """Wilson and Hilferty's approximation of a gamma value from a normal one. `third` is 1 / (3 √shape)."""
    return shape * max(1e-3, 1.0 + third * (z - third)) ** 3


@kernel
def drawn_share(stream: Stream, count: float, noise: float) -> float:
    """The drawn distance over the mean's. `noise` is v / d², which only values beyond the bounds take above m."""
    stretch = 1.0 + min(noise, count + 1.0)
    far = count / stretch + 1.0
    near = count + 2.0 - far
    far_third, near_third = 1.0 / math.sqrt(9.0 * far), 1.0 / math.sqrt(9.0 * near)
    far_z, near_z = normal(stream), normal(stream)
    hopeful = math.copysign(1.0, near_z * near_third - far_z * far_third)
    far, near = _gamma(far, far_third, hopeful * far_z), _gamma(near, near_third, hopeful * near_z)
    return stretch * far / (far + near)


@Entry
def _weigh(_: Tally, tally: Tally) -> int:
    weights, means, variances, counts, sign = tally.weights, tally.means, tally.variances, tally.counts, tally.sign
    scale, step = _scale(tally), 1.0 + uniform(tally.random)
    hope = _hope(tally, scale)
    for variable in range(len(weights)):
        mean, turn = sign * means[variable], step * (variable + 1)
        jitter = _JITTER * scale * (turn - np.floor(turn)) ** 2
        weights[variable] = sign * (mean + _distance(mean, hope) / (counts[variable] + 1.0) - jitter)
    for start in range(0, len(weights), 64):
        coins = bits(tally.random) >> np.uint64(max(0, start + 64 - len(weights)))
        while coins:
            variable = start + lowest_bit(coins)
            coins &= coins - np.uint64(1)
            distance, count = _distance(sign * means[variable], hope), counts[variable]
            noise = variances[variable] / distance / distance if distance > 0.0 else 0.0
            weights[variable] += sign * distance * (count / (count + 1.0) - drawn_share(tally.random, count, noise))
    return DONE
