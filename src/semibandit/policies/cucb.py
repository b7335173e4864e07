"""CombUCB1."""

from dataclasses import dataclass

from .._core.arguments import real_number
from .._core.plan import Plan, PolicySetting
from .base import BuiltIn
from .confidence import confidence_index


@dataclass
class CUCB(BuiltIn):
    """`"cucb"`: the mean plus span · √(`exploration` · ln n / count), or minus it for costs.

    CombUCB1 of Kveton, Wen, Ashkan and Szepesvári (AISTATS 2015), who prove logarithmic regret for the default.
    """

    sb_key = "cucb"

    exploration: float = 1.5

    def __post_init__(self) -> None:
        self.exploration = real_number(self.exploration, "exploration", low=0)

    def sb_steps(self, setting: PolicySetting) -> Plan:
        return Plan(weigh=confidence_index(self.exploration))
