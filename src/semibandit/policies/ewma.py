"""The rule of today's load balancers and failover tools."""

import math
from dataclasses import dataclass
from typing import ClassVar

from .._core.arguments import LARGEST_VALUE, real_number
from .._core.jit import Entry
from .._core.memory import Memory
from .._core.plan import Plan, PolicySetting
from .._core.step import DONE, compiled
from .._core.struct import Floats, floats
from .._core.tally import Feedback, Tally
from ..errors import InputError
from .base import BuiltIn


@dataclass
class EWMA(BuiltIn):
    """`"ewma"`: the best action for moving averages, in which each new value has the share `alpha`.

    The current action stays unless another is better by more than `tolerance`, in the units of an action's value. It
    tries each variable once and explores no further, so it needs probes to see an unused one change.
    """

    sb_key = "ewma"

    alpha: float = 0.3
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        self.alpha = real_number(self.alpha, "alpha", 0, 1)
        self.tolerance = real_number(self.tolerance, "tolerance", 0, LARGEST_VALUE)
        if self.alpha == 0:
            raise InputError("alpha must be above 0; 1 goes by the last value, and 0.01 by the last hundred or so")

    @property
    def sb_reads_bounds(self) -> bool:
        return False

    def sb_steps(self, setting: PolicySetting) -> Plan:
        state = _Averages(tally=setting.tally, alpha=self.alpha, averages=floats(len(setting.tally.weights)))
        return Plan(
            weigh=compiled(_weigh, state),
            forecast=compiled(_forecast, state),
            observe=[compiled(_update, state)],
            tolerance=self.tolerance,
            states={"ewma": state},
        )


class _Averages(Memory):
    blanks: ClassVar = {"averages": 0.0}
    stored: ClassVar = tuple(blanks)

    tally: Tally
    alpha: float
    averages: Floats

    def start(self) -> None:
        self.averages[:] = self.tally.means


@Entry
def _update(state: _Averages, feedback: Feedback) -> int:
    averages, counts = state.averages, state.tally.counts
    for position in range(feedback.size):
        variable, value = feedback.variables[position], feedback.values[position]
        if not math.isnan(value):
            # The tally holds the value already, and knows of anything that was forgotten.
            share = state.alpha if counts[variable] > 1.0 else 1.0
            averages[variable] = share * value + (1.0 - share) * averages[variable]
    return DONE


@Entry
def _weigh(state: _Averages, tally: Tally) -> int:
    weights, averages = tally.weights, state.averages
    for variable in range(len(averages)):
        weights[variable] = averages[variable]
    return DONE


@Entry
def _forecast(state: _Averages, tally: Tally) -> int:
    for variable in range(len(state.averages)):
        tally.forecasts[variable] = state.averages[variable]
    return DONE
