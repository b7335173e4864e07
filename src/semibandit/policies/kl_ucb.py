"""Confidence bounds from the Kullback-Leibler divergence."""

import math
from dataclasses import dataclass

from .._core.arguments import real_number
from .._core.jit import Entry, kernel
from .._core.plan import Plan, PolicySetting
from .._core.step import DONE, compiled
from .._core.struct import Struct
from .._core.tally import Tally, means_and_widths
from .base import BuiltIn

_PRECISION = 1e-12


@dataclass
class KLUCB(BuiltIn):
    """`"kl-ucb"`: the most hopeful q with count · kl(mean, q) ≤ ln n + `c` · ln ln n, on values scaled to [0, 1].

    kl is the divergence between Bernoulli distributions. The index is Garivier and Cappé's (COLT 2011), for each
    variable. Their proof is for single arms, and for a `c` above the customary 0.
    """

    sb_key = "kl-ucb"

    c: float = 0.0

    def __post_init__(self) -> None:
        self.c = real_number(self.c, "c", low=0)

    def sb_steps(self, setting: PolicySetting) -> Plan:
        return Plan(weigh=compiled(_weigh, _Settings(c=self.c)))


class _Settings(Struct):
    c: float


@kernel
def _upper_limit(p: float, budget: float) -> float:
    """The largest q with kl(p, q) ≤ budget. The divergence is convex, so Newton's steps from above never overshoot."""
    if p >= 1.0 or budget <= 0.0:
        return min(p, 1.0)
    if p <= 0.0:
        return -math.expm1(-budget)
    # Two upper bounds: from kl ≥ (q − p)² / 2q, and from kl ≥ p ln p + (1 − p) ln((1 − p) / (1 − q)).
    q = min(
        p + budget + math.sqrt(budget * (budget + 2.0 * p)),
        1.0 - (1.0 - p) * math.exp((p * math.log(p) - budget) / (1.0 - p)),
    )
    while p < q < 1.0:
        excess = p * math.log(p / q) + (1.0 - p) * math.log((1.0 - p) / (1.0 - q)) - budget
        step = excess * q * (1.0 - q) / (q - p)
        if not step > _PRECISION:
            break
        q -= step
    return q


@Entry
def _weigh(settings: _Settings, tally: Tally) -> int:
    log_round = math.log(tally.round)
    budget = log_round + settings.c * math.log(max(log_round, 1.0))
    worst, towards_best = (tally.low, tally.span) if tally.sign > 0.0 else (tally.high, -tally.span)
    means, widths = means_and_widths(tally)
    for variable in range(len(tally.weights)):
        quality = (means[variable] - worst) / towards_best
        tally.weights[variable] = worst + towards_best * _upper_limit(quality, budget * widths[variable] ** 2)
    return DONE
