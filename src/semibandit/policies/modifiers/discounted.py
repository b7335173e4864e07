"""Forgetting by a discount."""

import math

from ..._core.arguments import real_number
from ..._core.jit import Entry
from ..._core.plan import Plan, PolicySetting
from ..._core.step import DONE, compiled
from ..._core.struct import Struct
from ..._core.tally import Tally
from ...errors import InputError
from ..base import Policy
from .base import Modifier

# Counts stop shrinking here, long after they stop mattering, so that no bonus overflows.
_LEAST_COUNT = 1e-12


class Discounted(Modifier):
    """`"POLICY+discount=0.999"`: each round multiplies the weight of all earlier observations by `discount`.

    The policy remembers about 1 / (1 − discount) rounds, and n shrinks likewise. On UCB1 this is the discounted UCB
    studied by Garivier and Moulines (ALT 2011).
    """

    sb_key, sb_kind = "discount", "forgetting"

    def __init__(self, policy: str | Policy = "auto", discount: float = 0.999) -> None:
        super().__init__(policy)
        self.discount = real_number(discount, "discount", 0, 1)
        if self.discount == 0:
            raise InputError("discount must be above 0; a value near 1, such as 0.999, forgets slowly")

    def sb_suffix(self) -> str:
        return f"discount={self.discount!r}"

    def sb_extend(self, plan: Plan, setting: PolicySetting) -> None:
        plan.age.append(compiled(_age, _Settings(discount=self.discount)))


class _Settings(Struct):
    discount: float


@Entry
def _age(settings: _Settings, tally: Tally) -> int:
    counts, widths, discount = tally.counts, tally.widths, settings.discount
    tally.round *= discount
    for variable in range(len(counts)):
        if counts[variable] > 0.0:
            counts[variable] = max(discount * counts[variable], _LEAST_COUNT)
            widths[variable] = math.sqrt(counts[variable]) * (1.0 / counts[variable])  # As `Tally.derive` has it.
    return DONE
