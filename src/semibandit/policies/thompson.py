"""Thompson sampling from Beta posteriors."""

import math
from dataclasses import dataclass

from .._core.jit import Entry, kernel
from .._core.plan import Plan, PolicySetting
from .._core.random import beta, beta_log_odds
from .._core.step import DONE, compiled
from .._core.struct import Floats, Indices, Struct, floats, indices
from .._core.tally import Tally
from .base import BuiltIn
from .priors import PerVariable, for_each_variable, per_variable

# As log odds: a draw that is next to a bound, and the closest that a solver tells from it, without and with clipping.
_NEAR, _NEAREST, _NEAREST_CLIPPED = 12.0, 30.0, 20.0


@dataclass
class Thompson(BuiltIn):
    """`"thompson"`: a draw from Beta(`alpha` + ones, `beta` + zeros), scaled to the bounds.

    Each value is scaled to [0, 1] and rounded at random to 0 or 1. This is CTS of Wang and Chen (ICML 2018), who
    prove logarithmic regret for independent variables and the uniform prior. Like theirs, it starts from the prior and
    covers nothing first. Under `feedback="total"`, a share of the total counts as the fraction that it is.

    Args:
        alpha, beta: The prior: how many values were imagined at the upper and at the lower bound. Each is one number
            above 0, or one for each variable.

    >>> Thompson(alpha=[9, 1], beta=0.5).name
    'thompson:alpha=[9.0,1.0],beta=0.5'
    """

    sb_key = "thompson"

    alpha: PerVariable = 1.0
    beta: PerVariable = 1.0

    def __post_init__(self) -> None:
        self.alpha = per_variable(self.alpha, "alpha", positive=True)
        self.beta = per_variable(self.beta, "beta", positive=True)

    def sb_plan(self, setting: PolicySetting) -> Plan:
        setting.tally.keeps_hits = True
        return super().sb_plan(setting)

    def sb_steps(self, setting: PolicySetting) -> Plan:
        ones, zeros = for_each_variable(self.alpha, "alpha", setting), for_each_variable(self.beta, "beta", setting)
        prior = _Prior(ones=ones, zeros=zeros, log_odds=floats(len(ones)), extreme=indices(len(ones)))
        weigh = _weigh if min(ones.min(), zeros.min()) >= 1 else _weigh_by_odds
        return Plan(weigh=compiled(weigh, prior), covers=False, weighs_unobserved=True)


class _Prior(Struct):
    ones: Floats
    zeros: Floats
    #: Working memory: each variable's draw, and the variables whose draws lie next to a bound.
    log_odds: Floats
    extreme: Indices


@kernel
def _posterior(prior: _Prior, tally: Tally, variable: int) -> tuple[float, float]:
    count = tally.counts[variable]
    rate = tally.hits[variable] if tally.keeps_hits else (tally.means[variable] - tally.low) / tally.span
    ones = count * min(1.0, max(0.0, rate))
    return prior.ones[variable] + ones, prior.zeros[variable] + (count - ones)


@Entry
def _weigh(prior: _Prior, tally: Tally) -> int:
    for variable in range(len(tally.weights)):
        ones, zeros = _posterior(prior, tally, variable)
        tally.weights[variable] = tally.low + tally.span * beta(tally.random, ones, zeros)
    return DONE


@Entry
def _weigh_by_odds(prior: _Prior, tally: Tally) -> int:
    """A prior below 1 gives draws that round to a bound, and the first variable would win their ties.

    If there is one, the draws next to a bound are spread out in their order. Each then lies several times closer than
    the one before, where there is room, so that sums of them keep their order too.
    """
    log_odds, count, furthest = prior.log_odds, 0, 0.0
    for variable in range(len(tally.weights)):
        ones, zeros = _posterior(prior, tally, variable)
        log_odds[variable] = beta_log_odds(tally.random, ones, zeros)
        if abs(log_odds[variable]) > _NEAR:
            prior.extreme[count], furthest = variable, max(furthest, abs(log_odds[variable]))
            count += 1
    nearest = _NEAREST_CLIPPED if tally.floor > -math.inf else _NEAREST
    if furthest > nearest:
        _sort_by_size(prior.extreme[:count], log_odds)
        for rank in range(count):
            spaced, extreme = _NEAR + (nearest - _NEAR) * rank / count, prior.extreme[rank]
            log_odds[extreme] = math.copysign(spaced, log_odds[extreme])
    for variable in range(len(tally.weights)):
        tally.weights[variable] = tally.low + tally.span / (1.0 + math.exp(-log_odds[variable]))
    return DONE


@kernel
def _sort_by_size(variables: Indices, values: Floats) -> None:
    """Shell's sort, since NumPy's would allocate."""
    gap = len(variables)
    while gap > 1:
        gap = gap // 3 + 1
        for start in range(gap, len(variables)):
            place, moved = start, variables[start]
            while place >= gap and abs(values[variables[place - gap]]) > abs(values[moved]):
                variables[place] = variables[place - gap]
                place -= gap
            variables[place] = moved
