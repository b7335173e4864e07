"""Baselines that mix the observed means with chance."""

from dataclasses import dataclass

from .._core.arguments import real_number
from .._core.jit import Entry
from .._core.plan import Plan, PolicySetting
from .._core.random import uniform
from .._core.step import DONE, compiled
from .._core.struct import Struct
from .._core.tally import Tally
from .base import BuiltIn


class _Baseline(BuiltIn):
    @property
    def sb_reads_bounds(self) -> bool:
        return False


@dataclass
class EpsilonGreedy(_Baseline):
    """`"epsilon-greedy"`: as `Random` with probability `epsilon`, and otherwise as `Greedy`.

    The rule of Sutton and Barto (Reinforcement Learning, chapter 2). Its regret grows in proportion to the rounds.
    """

    sb_key = "epsilon-greedy"

    epsilon: float = 0.1

    def __post_init__(self) -> None:
        self.epsilon = real_number(self.epsilon, "epsilon", 0, 1)

    def sb_steps(self, setting: PolicySetting) -> Plan:
        return Plan(weigh=compiled(_weigh, _Settings(epsilon=self.epsilon)), breaks_ties=True)


@dataclass
class Greedy(_Baseline):
    """`"greedy"`: the observed means, once every variable was played. Chance breaks ties.

    One unlucky value can mislead it for good.
    """

    sb_key = "greedy"

    def sb_steps(self, setting: PolicySetting) -> Plan:
        return Plan(weigh=compiled(_weigh, _Settings(epsilon=0.0)), breaks_ties=True)


@dataclass
class Random(_Baseline):
    """`"random"`: independent uniform weights, so it learns nothing.

    Subsets and assignments without forbidden pairs are then all equally likely. Among paths, short ones are favoured.
    """

    sb_key = "random"

    def sb_steps(self, setting: PolicySetting) -> Plan:
        return Plan(weigh=compiled(_weigh, _Settings(epsilon=1.0)), covers=False, weighs_unobserved=True)


class _Settings(Struct):
    epsilon: float


@Entry
def _weigh(settings: _Settings, tally: Tally) -> int:
    weights, means = tally.weights, tally.means
    if uniform(tally.random) < settings.epsilon:
        # Spread well above the floor, so that clipping ties none of them.
        start, spread = max(tally.floor, 0.0), tally.span if tally.span > 0.0 else max(tally.most, 1.0)
        for variable in range(len(weights)):
            weights[variable] = start + spread * uniform(tally.random)
    else:
        for variable in range(len(weights)):
            weights[variable] = means[variable]
    return DONE
