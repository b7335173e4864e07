"""Learning with linear rewards."""

from dataclasses import dataclass

from .._core.arguments import whole_number
from .._core.plan import Plan, PolicySetting
from .base import BuiltIn
from .confidence import confidence_index


@dataclass
class LLR(BuiltIn):
    """`"llr"`: the mean plus span · √((L + 1) ln n / count), or minus it for costs (LLC).

    Algorithms 1 to 3 of Gai, Krishnamachari and Jain (arXiv 1011.4748), whose Theorems 2 and 3 bound its regret.
    `max_size` replaces the problem's own L; below that, the guarantee is lost.

    >>> from semibandit import Statistics
    >>> LLR().weights(Statistics(counts=[8], means=[0.5], round=55)).round(2)
    array([1.5])
    """

    sb_key = "llr"

    max_size: int | None = None

    def __post_init__(self) -> None:
        if self.max_size is not None:
            self.max_size = whole_number(self.max_size, "max_size")

    def sb_steps(self, setting: PolicySetting) -> Plan:
        return Plan(weigh=confidence_index((self.max_size or setting.tally.max_size) + 1))
