"""The base of the options that change what any per-variable policy remembers."""

import copy
from typing import ClassVar

from numpy.typing import ArrayLike

from ..._core.memory import Places
from ..._core.plan import Plan, PolicySetting
from ...errors import InputError
from ..base import Policy
from ..registry import as_policy
from ..statistics import Statistics


class Modifier(Policy):
    #: What follows the plus sign in a policy's name.
    sb_key: ClassVar[str]
    #: Modifiers of one kind use the same steps, so they exclude each other.
    sb_kind: ClassVar[str]

    def __init__(self, policy: str | Policy) -> None:
        self.policy = inner = as_policy(policy)
        while isinstance(inner, Modifier):
            if inner.sb_kind == self.sb_kind:
                raise InputError(f"{self.policy.name} already has {self.sb_kind}, so {self.sb_key} cannot be added")
            inner = inner.policy
        if not inner.sb_per_variable:
            raise InputError(f"{self.sb_key} needs a policy that weighs each variable, which {inner.name} does not")

    def sb_suffix(self) -> str:
        raise NotImplementedError

    def sb_extend(self, plan: Plan, setting: PolicySetting) -> None:
        raise NotImplementedError

    def weights(self, stats: Statistics) -> ArrayLike:
        return self.policy.weights(stats)

    @property
    def sb_default_name(self) -> str:
        return f"{self.policy.name}+{self.sb_suffix()}"

    @property
    def sb_reads_bounds(self) -> bool:
        return self.policy.needs_bounds

    @property
    def sb_spec(self) -> str | None:
        return self.policy.sb_spec and f"{self.policy.sb_spec}+{self.sb_suffix()}"

    @property
    def sb_is_compiled(self) -> bool:
        return self.policy.sb_is_compiled

    def sb_moved(self, places: Places, count: int) -> Policy:
        moved = copy.copy(self)
        moved.policy = self.policy.sb_moved(places, count)
        return moved

    def sb_plan(self, setting: PolicySetting) -> Plan:
        plan = self.policy.sb_plan(setting)
        self.sb_extend(plan, setting)
        if plan.own_state and self.sb_kind == "forgetting":
            plan.add_note(f"{self.sb_key} ages the statistics, but not what {self.policy.name} keeps from update")
        return plan

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.name}>"
