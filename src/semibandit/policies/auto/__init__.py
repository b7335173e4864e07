"""The default policy. docs/auto.md explains the rule, each file here holds one part, and `Tuning` has its numbers."""

from dataclasses import dataclass

from ..._core.outages import new_outages
from ..._core.plan import Plan, PolicySetting
from ..._core.step import compiled, interpreted
from ..._core.tuning import Tuning
from ..base import BuiltIn
from . import exploration, forecasting, learning, probing, survey
from .beliefs import new_beliefs


@dataclass
class Auto(BuiltIn):
    """`"auto"`: follows values that drift, prices spikes and failures, and explores where that can pay. No settings.

    A value is taken to be a long-run mean, plus a state that fades, plus noise. Eight Kalman filters for each variable
    assume different lifetimes of that state, one of them none at all, and those that have predicted best give the
    forecast. Spikes and failures are kept apart from it, and priced by how often they come and how long they last. The
    weight is the forecast plus a random hope, which is larger where values are few or news is stale. With probes,
    the hope goes into choosing them, and the action follows the forecasts alone.

    It needs no bounds, keeps O(N) numbers and calls the solver once for an action. It has no proven guarantee.
    """

    sb_key = "auto"

    @property
    def sb_reads_bounds(self) -> bool:
        return False

    def sb_steps(self, setting: PolicySetting) -> Plan:
        return plan_for(setting, Tuning())


def plan_for(setting: PolicySetting, tuning: Tuning) -> Plan:
    outages = new_outages(setting.tally, tuning)
    beliefs = new_beliefs(outages, setting.switch_cost, survey.catch_up)
    return Plan(
        weigh=compiled(exploration.weigh, beliefs),
        age=[compiled(exploration.age, beliefs)],
        observe=[compiled(learning.observe, beliefs)],
        restart=[interpreted(beliefs.clear)],
        forecast=compiled(forecasting.forecast, beliefs),
        interest=lambda: compiled(probing.write_interest, beliefs),
        covers=False,
        weighs_unobserved=True,
        outages=outages,
        states={"outages": outages, "auto": beliefs},
    )
