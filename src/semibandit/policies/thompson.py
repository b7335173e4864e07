"""Thompson sampling from Beta posteriors."""

from dataclasses import dataclass

from .._core.jit import Entry
from .._core.plan import Plan, PolicySetting
from .._core.random import beta
from .._core.step import DONE, compiled
from .._core.struct import Floats, Struct
from .._core.tally import Tally
from .base import BuiltIn
from .priors import PerVariable, for_each_variable, per_variable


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
        return Plan(weigh=compiled(_weigh, _Prior(ones=ones, zeros=zeros)), covers=False, weighs_unobserved=True)


class _Prior(Struct):
    ones: Floats
    zeros: Floats


@Entry
def _weigh(prior: _Prior, tally: Tally) -> int:
    for variable in range(len(tally.weights)):
        count = tally.counts[variable]
        rate = tally.hits[variable] if tally.keeps_hits else (tally.means[variable] - tally.low) / tally.span
        ones = count * min(1.0, max(0.0, rate))
        share = beta(tally.random, prior.ones[variable] + ones, prior.zeros[variable] + count - ones)
        tally.weights[variable] = tally.low + tally.span * share
    return DONE
