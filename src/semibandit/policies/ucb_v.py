"""Confidence bounds from the observed variance."""

import math
from dataclasses import dataclass

from .._core.arguments import real_number
from .._core.jit import Entry
from .._core.plan import Plan, PolicySetting
from .._core.step import DONE, compiled
from .._core.struct import Struct
from .._core.tally import Tally, means_and_widths
from .base import BuiltIn


@dataclass
class UCBV(BuiltIn):
    """`"ucb-v"`: the mean plus √(2 · variance · E / count) + 3 `c` · span · E / count, where E = `zeta` · ln n.

    The index is that of Audibert, Munos and Szepesvári (Theoretical Computer Science 410, 2009), for each variable.
    Their proof is for single arms.
    """

    sb_key = "ucb-v"

    zeta: float = 1.2
    c: float = 1.0

    def __post_init__(self) -> None:
        self.zeta, self.c = real_number(self.zeta, "zeta", low=0), real_number(self.c, "c", low=0)

    def sb_steps(self, setting: PolicySetting) -> Plan:
        return Plan(weigh=compiled(_weigh, _Settings(zeta=self.zeta, c=self.c)))


class _Settings(Struct):
    zeta: float
    c: float


@Entry
def _weigh(settings: _Settings, tally: Tally) -> int:
    weights, variances, sign = tally.weights, tally.variances, tally.sign
    means, widths = means_and_widths(tally)
    exploration, range_term = settings.zeta * math.log(tally.round), 3.0 * settings.c * tally.span
    for variable in range(len(weights)):
        share = exploration * widths[variable] ** 2
        weights[variable] = means[variable] + sign * (math.sqrt(2.0 * variances[variable] * share) + range_term * share)
    return DONE
