"""Running a policy that a user has written."""

import dis
import functools
import inspect
import itertools
import warnings
from types import CodeType
from typing import Any

import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from .._core.arguments import first_true, own_copy
from .._core.jit import Entry
from .._core.plan import Plan
from .._core.step import DONE, Step, call, compiled, interpreted
from .._core.struct import Floats
from .._core.tally import Feedback, Tally
from ..errors import InputError
from .statistics import Statistics, read_only

#: The methods with plain names that the package calls, with their arguments. No more may be added: a later hook's name
#: starts with `sb_`, since users' classes may hold any other.
HOOKS = {"update": ["variables", "values"], "get_state": [], "set_state": ["state"]}


def covers(policy: Any) -> bool:
    return not (isinstance(policy.covers, bool | np.bool_) and not policy.covers)


def has_hook(policy: Any, name: str) -> bool:
    """Whether the policy has this method, and it fits the contract. One that does not is the user's own business."""
    method = getattr(policy, name)
    if (taken := _parameters_for(method, HOOKS[name])) is None or not _is_written(method):
        return False
    if name != "update" or [each.name for each in taken] == HOOKS[name]:
        return True
    return all(each.default is each.empty for each in taken) and not _weights_use(policy, name)


def _is_written(member: Any) -> bool:
    return callable(member) and getattr(member, "__module__", None) != f"{__package__}.base"


def _parameters_for(method: Any, arguments: list[str]) -> list[inspect.Parameter] | None:
    """The parameters that would take these arguments, or None if it cannot be called with them."""
    try:
        signature = inspect.signature(method)
        return [signature.parameters[name] for name in signature.bind(*arguments).arguments]
    except (TypeError, ValueError):
        return None


def _weights_use(policy: Any, name: str) -> bool:
    """Whether `weights` reads `self.name`, itself or through the policy's other methods."""
    reached = ["weights"]
    for method in reached:
        for kind in type(policy).__mro__:
            if inspect.isfunction(function := inspect.unwrap(vars(kind).get(method, type))):
                reached += _read_from_self(function.__code__).difference(reached)
    return name in reached


def _read_from_self(code: CodeType) -> set[str]:
    steps = itertools.pairwise(dis.get_instructions(code))
    names = {step.argval for last, step in steps if last.argrepr.endswith("self") and step.opcode in dis.hasname}
    return names.union(*(_read_from_self(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def weigher(plan: Plan, tally: Tally) -> Step:
    """A step that asks the plan's policy for its weights."""
    statistics, name, covers = Statistics._of(tally), plan.policy.name, plan.covers

    def weigh(tally: Tally) -> int:
        weights = plan.policy.weights
        with np.errstate(divide="ignore", invalid="ignore"):  # Unobserved variables have a count of 0.
            answer = getattr(weights, "py_func", weights)(statistics)
        tally.weights[:] = _checked(answer, tally, name, covers)
        return DONE

    careful = interpreted(weigh)
    if not is_jitted(plan.policy.weights):
        return careful
    try:
        return compiled(_wrap(plan.policy.weights, covers), careful)
    except Exception as error:  # Numba raises AttributeError for += on a read-only array.
        hint = "" if isinstance(error, NumbaError) else "; the arrays of stats are read-only, so change only copies"
        raise InputError(f"Numba cannot compile the weights of {name}: {error}{hint}") from None


def _checked(answer: Any, tally: Tally, name: str, covers: bool) -> Floats:
    wanted = f"the policy {name} must return {len(tally.weights)} weights, one per variable"
    try:
        weights = np.asarray(answer, float)
    except (TypeError, ValueError):
        raise InputError(f"{wanted}, not {answer!r:.80}") from None
    if weights.shape != tally.weights.shape:
        raise InputError(f"{wanted}, not {'None' if answer is None else f'shape {weights.shape}'}")
    counted = (tally.counts > 0) | (not covers)
    if (position := first_true(counted & ~np.isfinite(weights))) is not None:
        hint = "; it reads the bounds, so pass bounds=" if np.isnan(tally.span) and np.isnan(weights).all() else ""
        if not hint and not tally.counts[position]:
            hint = "; with covers = False, a variable whose count is still 0 needs a finite weight too"
        raise InputError(f"the policy {name} gave variable number {position} the weight {weights[position]}{hint}")
    return np.where(counted, weights, 0.0)


@functools.cache
def _wrap(weights: Any, covers: bool) -> Entry:
    """A compiled step around compiled weights. Anything unusual goes to Python, which words the error."""

    def weigh(fallback: Step, tally: Tally) -> int:
        try:
            answer = weights(read_only(tally))
        except Exception:
            return call(fallback, tally)
        if len(answer) != len(tally.weights):
            return call(fallback, tally)
        for variable in range(len(answer)):
            tally.weights[variable] = answer[variable] if tally.counts[variable] > 0.0 or not covers else 0.0
            if not np.isfinite(tally.weights[variable]):
                return call(fallback, tally)
        return DONE

    return Entry(weigh, allocates=True, cached=False)


def with_own_state(plan: Plan, policy: Any) -> Plan:
    updates, storable = has_hook(policy, "update"), has_hook(policy, "get_state") and has_hook(policy, "set_state")
    if updates or storable:
        plan.policy, plan.cold = plan.policy or own_copy(policy), True
        plan.own_state = PolicyState(plan, updates=updates, storable=storable)
    if updates or not _is_written(policy.update):
        return plan
    if not (_parameters_for(policy.update, HOOKS["update"]) and _weights_use(policy, "update")):
        slip = f"{type(policy).__name__}.update does not take (variables, values), so it is not told what is observed"
        warnings.warn(slip, stacklevel=2)
    return plan


class PolicyState:
    """The state that a policy keeps for itself. A restart replaces the policy by a new copy."""

    def __init__(self, plan: Plan, *, updates: bool, storable: bool) -> None:
        self.sb_plan, self._untouched, self.updates, self.storable = plan, own_copy(plan.policy), updates, storable
        if updates:
            plan.observe.append(interpreted(self._update))
        plan.restart.append(interpreted(self._restart))

    def get(self) -> Any:
        return self.sb_plan.policy.get_state()

    def set(self, state: Any) -> None:
        self.sb_plan.policy.set_state(state)

    def _update(self, feedback: Feedback) -> int:
        variables, values = feedback.variables[: feedback.size], feedback.values[: feedback.size]
        # The solver's order would leak into the policy's rounding.
        order = np.argsort(variables)
        order = order[~np.isnan(values[order])]
        if len(order):
            self.sb_plan.policy.update(variables[order].astype(np.intp), values[order])
        return DONE

    def _restart(self, _: Tally) -> int:
        self.sb_plan.policy = own_copy(self._untouched)
        return DONE
