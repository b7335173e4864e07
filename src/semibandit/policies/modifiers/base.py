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
    _key: ClassVar[str]
    #: Modifiers of one kind use the same steps, so they exclude each other.
    _kind: ClassVar[str]

    def __init__(self, policy: str | Policy) -> None:
        self.policy = inner = as_policy(policy)
        while isinstance(inner, Modifier):
            if inner._kind == self._kind:
                raise InputError(f"{self.policy.name} already has {self._kind}, so {self._key} cannot be added")
            inner = inner.policy
        if not inner._per_variable:
            raise InputError(f"{self._key} needs a policy that weighs each variable, which {inner.name} does not")

    def _suffix(self) -> str:
        raise NotImplementedError

    def _extend(self, plan: Plan, setting: PolicySetting) -> None:
        raise NotImplementedError

    def weights(self, stats: Statistics) -> ArrayLike:
        return self.policy.weights(stats)

    @property
    def _default_name(self) -> str:
        return f"{self.policy.name}+{self._suffix()}"

    @property
    def _reads_bounds(self) -> bool:
        return self.policy.needs_bounds

    @property
    def _spec(self) -> str | None:
        return self.policy._spec and f"{self.policy._spec}+{self._suffix()}"

    @property
    def _compiled(self) -> bool:
        return self.policy._compiled

    def _moved(self, places: Places, count: int) -> Policy:
        moved = copy.copy(self)
        moved.policy = self.policy._moved(places, count)
        return moved

    def _plan(self, setting: PolicySetting) -> Plan:
        plan = self.policy._plan(setting)
        self._extend(plan, setting)
        if plan.own_state and self._kind == "forgetting":
            plan.add_note(f"{self._key} ages the statistics, but not what {self.policy.name} keeps from update")
        return plan

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.name}>"
