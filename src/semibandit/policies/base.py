"""The contract of a policy."""

import copy
import dataclasses
import hashlib
import re
from typing import Any, ClassVar

import numpy as np
from numba.extending import is_jitted
from numpy.typing import ArrayLike, NDArray

from .._core.arguments import own_copy
from .._core.memory import Places
from .._core.plan import Plan, PolicySetting
from .._core.step import Step
from ..errors import InputError
from .own import PolicyState, takes_update, weigher
from .statistics import Statistics

# A list of settings that is longer than this is not spelled out in a name.
_LONG_LIST = re.compile(r"\[[^=]{30,}\]")


class Policy:
    """Subclass this and write `weights`. The action played is the problem's best for those weights.

    Each run works on its own copy of the policy. If `weights` is a static method compiled with `numba.njit`, the
    whole loop stays compiled. A policy that needs more than `Statistics` writes `update` and keeps its own state.

    Attributes:
        name: The policy's key in results. It is the class's name unless you set it.
        needs_bounds: Whether `low`, `high` and `span` must be known. If the user gives no bounds, a learner then
            assumes (0, 1) and a simulation takes them from the environment. Set it to False if you do not read them.
        covers: Whether every variable that some action holds is played once before `weights` is asked. What it
            returns for a variable that is still unobserved is then ignored. Set it to False to have `weights` decide
            from the first round on, for all variables.

    >>> import numpy as np
    >>> class Hopeful(Policy):
    ...     def weights(self, stats):
    ...         return stats.means + stats.sign * stats.span / stats.counts
    >>> Hopeful().weights(Statistics(counts=[4, 1], means=[0.5, 0.0], round=6))
    array([0.75, 1.  ])
    """

    covers: bool = True

    #: Whether it makes one weight per variable, and so combines with forgetting and with `plays` above 1.
    _per_variable: ClassVar[bool] = True
    #: What the user has set in the place of the defaults.
    _given_name: str | None = None
    _given_needs_bounds: bool | None = None

    def weights(self, stats: Statistics) -> ArrayLike:
        """One weight per variable, in the user's units and the problem's sense."""
        raise InputError(f"{type(self).__name__} has no weights(stats) method")

    def update(self, variables: NDArray[np.intp], values: NDArray[np.float64]) -> None:
        """Write this to be given everything that is observed, as it arrives.

        Args:
            variables: Positions in `problem.variables`, in rising order. Gaps and failures are left out.
            values: Their values, in the user's units.
        """

    def get_state(self) -> Any:
        """All that the policy has learned or drawn. Write this and `set_state` to let a learner store it.

        It may hold numbers, text and NumPy arrays, in lists, tuples and dictionaries. A learner with a file refuses
        a policy that has `update` but not these two.
        """
        raise InputError(f"{type(self).__name__} has no get_state() method")

    def set_state(self, state: Any) -> None:
        """Go on from what `get_state` gave."""
        raise InputError(f"{type(self).__name__} has no set_state(state) method")

    @property
    def name(self) -> str:
        return self._given_name or self._default_name

    @name.setter
    def name(self, name: str) -> None:
        self._given_name = name

    @property
    def _default_name(self) -> str:
        return self._spec or type(self).__name__

    @property
    def needs_bounds(self) -> bool:
        return self._reads_bounds if self._given_needs_bounds is None else self._given_needs_bounds

    @needs_bounds.setter
    def needs_bounds(self, needed: bool) -> None:
        self._given_needs_bounds = needed

    @property
    def _reads_bounds(self) -> bool:
        return True

    @property
    def _spec(self) -> str | None:
        """The text from which this policy can be built again, if there is one."""
        return None

    @property
    def _compiled(self) -> bool:
        return is_jitted(self.weights) and not self._writes("update")

    def _writes(self, method: str) -> bool:
        return getattr(getattr(self, method), "__func__", None) is not getattr(Policy, method)

    def _moved(self, places: Places, count: int) -> "Policy":
        """The policy for a changed problem of `count` variables, with any per-variable settings in their new places."""
        return self

    def _plan(self, setting: PolicySetting) -> Plan:
        plan = Plan(policy=own_copy(self), covers=bool(self.covers), weighs_unobserved=not self.covers)
        plan.weigh, plan.cold = weigher(plan, setting.tally), not self.covers
        if not self.covers:
            # Its draws may fall below the lower bound, and are changed only as far as the solver needs.
            setting.tally.floor = min(setting.tally.floor, 0.0)
        return self._with_own_state(plan)

    def _with_own_state(self, plan: Plan) -> Plan:
        updates = self._writes("update") and takes_update(self)
        storable = self._writes("get_state") and self._writes("set_state")
        if updates or storable:
            plan.policy, plan.cold = plan.policy or own_copy(self), True
            plan.own_state = PolicyState(plan, updates=updates, storable=storable)
        return plan


class BuiltIn(Policy):
    """A dataclass of settings, with a compiled step."""

    #: What users call it.
    _key: ClassVar[str]

    def _steps(self, setting: PolicySetting) -> Plan:
        raise NotImplementedError

    def weights(self, stats: Statistics) -> ArrayLike:
        if not self._per_variable:
            raise InputError(f"{self.name} chooses among whole actions, so it has no weights")
        if self._reads_bounds and np.isnan(stats.span):
            raise InputError(f"{self.name} needs bounds")
        plan = self._steps(PolicySetting(stats._tally, 1, Step, lambda _: None))
        for memory in plan.states.values():
            memory.start()
        plan.weigh(stats._tally)
        return stats._tally.weights.copy()

    @property
    def _overridden(self) -> bool:
        return type(self).weights is not BuiltIn.weights

    @property
    def _spec(self) -> str | None:
        if "_key" not in vars(type(self)):
            return None
        settings = ",".join(f"{key}={value!r}".lower() for key, value in self._changed_settings().items())
        return f"{self._key}:{settings.replace(' ', '')}" if settings else self._key

    @property
    def _default_name(self) -> str:
        return _LONG_LIST.sub(lambda match: f"[#{_hashed(match[0])}]", super()._default_name)

    def _moved(self, places: Places, count: int) -> Policy:
        """A new variable gets the average setting."""
        moved, kept = copy.copy(self), places >= 0
        for name, value in self._changed_settings().items():
            if isinstance(value, list):
                spread = np.full(count, np.mean(value))
                spread[places[kept]] = np.ravel(value)[kept]
                setattr(moved, name, spread.tolist())
        return moved

    def _changed_settings(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {each.name: getattr(self, each.name) for each in fields if getattr(self, each.name) != each.default}

    @property
    def _compiled(self) -> bool:
        return super()._compiled if self._overridden else not self._writes("update")

    def _plan(self, setting: PolicySetting) -> Plan:
        if setting.plays > 1 and not self._per_variable:
            raise InputError(f"{self.name} plays one action a round; choose another policy for plays={setting.plays}")
        if self._reads_bounds and not self._overridden and np.isnan(setting.tally.span):
            raise InputError(f"{self.name} needs bounds; pass bounds=, or leave needs_bounds as it is")
        if self._overridden:
            return super()._plan(setting)
        if not self._per_variable:
            setting.require_sum(self.name)
        plan = self._steps(setting)
        plan.covers = plan.covers and bool(self.covers)
        return self._with_own_state(plan)


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]
