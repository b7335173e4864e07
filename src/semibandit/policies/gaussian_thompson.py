"""Thompson sampling from normal posteriors."""

import math
from dataclasses import dataclass

from .._core.arguments import real_number
from .._core.jit import Entry
from .._core.plan import Plan, PolicySetting
from .._core.random import normal
from .._core.step import DONE, compiled
from .._core.struct import Floats, Struct
from .._core.tally import Tally
from ..errors import InputError
from .base import BuiltIn
from .priors import PerVariable, for_each_variable, per_variable


@dataclass
class GaussianThompson(BuiltIn):
    """`"gaussian-thompson"`: a draw from a normal distribution around the mean, with variance `sigma`² / count.

    This is CTS-Gaussian of Perrault, Boursier, Valko and Perchet (NeurIPS 2020), in its form for independent variables.
    Their proof needs draws that are wider than the noise. The default is only as wide as the most noise that bounded
    values can have, so it has no guarantee; for one, give a `sigma` above that, and no prior.

    Args:
        sigma: The noise of one value. By default it is span / 2.
        prior_mean, prior_sd: A normal prior for the means, in the values' units. Each is one number, or one for each
            variable. The draw is then from the posterior, and nothing is covered first. By default `prior_sd` is
            `sigma`, so that the prior counts as one value.
    """

    sb_key = "gaussian-thompson"

    sigma: float | None = None
    prior_mean: PerVariable = None
    prior_sd: PerVariable = None

    def __post_init__(self) -> None:
        if self.sigma is not None:
            self.sigma = real_number(self.sigma, "sigma", low=0)
        if self.prior_mean is not None:
            self.prior_mean = per_variable(self.prior_mean, "prior_mean")
        if self.prior_sd is not None:
            self.prior_sd = per_variable(self.prior_sd, "prior_sd", positive=True)
            if self.prior_mean is None:
                raise InputError("prior_sd needs a prior_mean")

    @property
    def sb_reads_bounds(self) -> bool:
        return self.sigma is None

    def sb_steps(self, setting: PolicySetting) -> Plan:
        sigma = setting.tally.span / 2 if self.sigma is None else self.sigma
        if self.prior_mean is None:
            return Plan(weigh=compiled(_weigh, _Settings(sigma=sigma)))
        means = for_each_variable(self.prior_mean, "prior_mean", setting)
        deviations = for_each_variable(self.prior_sd or sigma, "prior_sd", setting)
        prior = _Prior(sigma=sigma, means=means, deviations=deviations)
        return Plan(weigh=compiled(_weigh_with_prior, prior), covers=False, weighs_unobserved=True)


class _Settings(Struct):
    sigma: float


@Entry
def _weigh(settings: _Settings, tally: Tally) -> int:
    for variable in range(len(tally.weights)):
        tally.weights[variable] = tally.means[variable] + settings.sigma * tally.widths[variable] * normal(tally.random)
    return DONE


class _Prior(Struct):
    sigma: float
    means: Floats
    deviations: Floats


@Entry
def _weigh_with_prior(prior: _Prior, tally: Tally) -> int:
    for variable in range(len(tally.weights)):
        mean, deviation, count = prior.means[variable], prior.deviations[variable], tally.counts[variable]
        if count > 0.0:
            # The prior counts as so many values.
            worth = (prior.sigma / deviation) ** 2 if prior.sigma else 0.0
            mean += count / (count + worth) * (tally.means[variable] - mean)
            deviation = prior.sigma / math.sqrt(count + worth)
        tally.weights[variable] = mean + deviation * normal(tally.random)
    return DONE
