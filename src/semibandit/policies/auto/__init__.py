"""The default policy. docs/auto.md explains the rule, and each file here holds one part of it."""

from dataclasses import dataclass

from ..._core.plan import Plan, PolicySetting
from ..._core.step import compiled, interpreted
from ..base import BuiltIn
from . import exploration, learning
from .beliefs import new_beliefs


@dataclass
class Auto(BuiltIn):
    """`"auto"`: follows values that drift, survives incidents, and explores by the observed noise. It has no settings.

    A value is taken to be a long-run mean, plus a state that fades, plus noise. Eight Kalman filters for each variable
    assume different lifetimes of that state, one of them none at all, and the one that has predicted best gives the
    forecast. The weight is the forecast plus a random hope, which is larger where values are few or news is stale.
    Values far outside a variable's experience are held apart from its mean until they recur.

    It needs no bounds, keeps O(N) numbers and calls the solver once a round. It has no proven guarantee.
    """

    sb_key = "auto"

    @property
    def sb_reads_bounds(self) -> bool:
        return False

    def sb_steps(self, setting: PolicySetting) -> Plan:
        beliefs = new_beliefs(setting.tally)
        return Plan(
            weigh=compiled(exploration.weigh, beliefs),
            age=[compiled(exploration.redraw_some, beliefs)],
            observe=[compiled(learning.observe, beliefs)],
            restart=[interpreted(beliefs.clear)],
            forecast=compiled(learning.forecast, beliefs),
            covers=False,
            weighs_unobserved=True,
            states={"auto": beliefs},
        )
