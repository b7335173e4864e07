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
from .own import HOOKS, covers, has_hook, weigher, with_own_state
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

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for name in ("covers", *HOOKS):  # The defaults here must not hide what a later base class has.
            owners = [base for base in cls.__mro__ if name in vars(base)]
            if owners[0] is Policy and owners[1:]:
                setattr(cls, name, vars(owners[1])[name])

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
        return vars(self).get("name") or self.sb_default_name

    @name.setter
    def name(self, name: str) -> None:
        vars(self)["name"] = name

    @property
    def needs_bounds(self) -> bool:
        return self.sb_reads_bounds if (needed := vars(self).get("needs_bounds")) is None else needed

    @needs_bounds.setter
    def needs_bounds(self, needed: bool) -> None:
        vars(self)["needs_bounds"] = needed

    # The interface for the rest of the package.

    #: Whether it makes one weight per variable, and so combines with forgetting and with `plays` above 1.
    sb_per_variable: ClassVar[bool] = True

    @property
    def sb_default_name(self) -> str:
        return self.sb_spec or type(self).__name__

    @property
    def sb_reads_bounds(self) -> bool:
        return True

    @property
    def sb_spec(self) -> str | None:
        """The text from which this policy can be built again, if there is one."""
        return None

    @property
    def sb_is_compiled(self) -> bool:
        return is_jitted(self.weights) and not has_hook(self, "update")

    def sb_moved(self, places: Places, count: int) -> "Policy":
        """The policy for a changed problem of `count` variables, with any per-variable settings in their new places."""
        return self

    def sb_plan(self, setting: PolicySetting) -> Plan:
        plan = Plan(policy=own_copy(self), covers=covers(self))
        plan.weigh = weigher(plan, setting.tally)
        if not plan.covers:
            plan.weighs_unobserved = plan.cold = True
            # Its draws may fall below the lower bound, and are changed only as far as the solver needs.
            setting.tally.floor = min(setting.tally.floor, 0.0)
        return with_own_state(plan, self)


class BuiltIn(Policy):
    """A dataclass of settings, with a compiled step."""

    #: What users call it.
    sb_key: ClassVar[str]

    def sb_steps(self, setting: PolicySetting) -> Plan:
        raise NotImplementedError

    def weights(self, stats: Statistics) -> ArrayLike:
        if not self.sb_per_variable:
            raise InputError(f"{self.name} chooses among whole actions, so it has no weights")
        if self.sb_reads_bounds and np.isnan(stats.span):
            raise InputError(f"{self.name} needs bounds")
        plan = self.sb_steps(PolicySetting(stats._tally, 1, Step, lambda _: None))
        for memory in plan.states.values():
            memory.start()
        plan.weigh(stats._tally)
        return stats._tally.weights.copy()

    @property
    def __overridden(self) -> bool:
        return type(self).weights is not BuiltIn.weights

    @property
    def sb_spec(self) -> str | None:
        if "sb_key" not in vars(type(self)):
            return None
        values = [(each, getattr(self, each.name)) for each in dataclasses.fields(self)]  # type: ignore[arg-type]
        settings = ",".join(f"{each.name}={value!r}".lower() for each, value in values if value != each.default)
        return f"{self.sb_key}:{settings.replace(' ', '')}" if settings else self.sb_key

    @property
    def sb_default_name(self) -> str:
        return _LONG_LIST.sub(lambda match: f"[#{_hashed(match[0])}]", super().sb_default_name)

    def sb_moved(self, places: Places, count: int) -> Policy:
        """A new variable gets the average setting."""
        moved, kept = copy.copy(self), places >= 0
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            if isinstance(value := getattr(self, field.name), list) and np.size(value) == len(places):
                spread = np.full(count, np.mean(value))
                spread[places[kept]] = np.ravel(value)[kept]
                setattr(moved, field.name, spread.tolist())
        return moved

    @property
    def sb_is_compiled(self) -> bool:
        return super().sb_is_compiled if self.__overridden else not has_hook(self, "update")

    def sb_plan(self, setting: PolicySetting) -> Plan:
        if setting.plays > 1 and not self.sb_per_variable:
            raise InputError(f"{self.name} plays one action a round; choose another policy for plays={setting.plays}")
        if self.sb_reads_bounds and not self.__overridden and np.isnan(setting.tally.span):
            raise InputError(f"{self.name} needs bounds; pass bounds=, or leave needs_bounds as it is")
        if self.__overridden:
            return super().sb_plan(setting)
        if not self.sb_per_variable:
            setting.require_sum(self.name)
        plan = self.sb_steps(setting)
        plan.covers = plan.covers and covers(self)
        return with_own_state(plan, self)


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]
