"""What is seen of an action: each variable's value, those up to the first failure, or only the total."""

import numpy as np

from .._core.jit import Entry
from .._core.plan import Plan, PolicySetting
from .._core.step import DONE, Step, compiled
from .._core.struct import Struct
from .._core.tally import FAILURE, Feedback
from ..errors import InputError
from ..policies.base import Policy
from ..policies.totals.plans import plan_for_totals
from ..problems.base import Problem


class EachValue:
    """The usual kind of feedback. The others replace what differs."""

    #: Whether the statistics are those of single variables, and not of shares of totals.
    shows_variables = True

    def check(self, problem: Problem, policy: Policy, plays: int) -> None:
        """Refuse what cannot go with it."""

    def check_probes(self) -> None:
        """Refuse probes, if they cannot go with it."""

    def plan(self, policy: Policy, setting: PolicySetting) -> Plan:
        return policy.sb_plan(setting)

    def revealer(self, problem: Problem) -> Step:
        """A step that turns a feedback with all values, in the choice's order, into what is seen."""
        return Step()


class UpToFirstFailure(EachValue):
    def check(self, problem: Problem, policy: Policy, plays: int) -> None:
        _require_one_play("first-failure", plays)
        if not problem.maximize:
            raise InputError(
                "feedback first-failure needs values that are 1 for a success and 0 for a loss, but this problem "
                "minimises costs; for the most reliable route, use the objective product"
            )
        if not problem.sb_is_binary:
            raise InputError("feedback first-failure needs actions whose coefficients are all 0 or 1")
        if not policy.sb_per_variable:
            raise InputError(
                f"feedback first-failure needs a policy that weighs each variable, and {policy.name} does not"
            )

    def check_probes(self) -> None:
        _refuse_probes("first-failure", "what one packet met on its way")

    def revealer(self, problem: Problem) -> Step:
        return compiled(_stop_at_loss, _Order(travels=problem.sb_is_path))


class OnlyTotal(EachValue):
    shows_variables = False

    def check(self, problem: Problem, policy: Policy, plays: int) -> None:
        _require_one_play("total", plays)
        problem.sb_require_sum("feedback total")

    def check_probes(self) -> None:
        _refuse_probes("total", "the sum over a whole action")

    def plan(self, policy: Policy, setting: PolicySetting) -> Plan:
        return plan_for_totals(policy, setting)

    def revealer(self, problem: Problem) -> Step:
        return compiled(_share_total, Step())


FEEDBACK_KINDS = {"each": EachValue(), "first-failure": UpToFirstFailure(), "total": OnlyTotal()}


def _require_one_play(kind: str, plays: int) -> None:
    if plays > 1:
        raise InputError(f"feedback {kind} describes one action a round, so it cannot go with plays={plays}")


def _refuse_probes(kind: str, seen: str) -> None:
    raise InputError(
        f"a probe measures one variable by itself, but feedback {kind} shows only {seen}; "
        "use feedback each, or no probes"
    )


class _Order(Struct):
    #: Whether the variables are met in the choice's order, as on a path, and not in the problem's.
    travels: bool


@Entry
def _stop_at_loss(order: _Order, feedback: Feedback) -> int:
    first = np.inf
    for position in range(feedback.size):
        if feedback.values[position] == 0.0 or feedback.values[position] == FAILURE:
            first = min(first, position if order.travels else feedback.variables[position])
    for position in range(feedback.size):
        if (position if order.travels else feedback.variables[position]) > first:
            feedback.values[position] = np.nan
    return DONE


@Entry
def _share_total(_: Step, feedback: Feedback) -> int:
    """One failure fails the whole action, and one gap leaves it unmeasured."""
    total, size, failed = 0.0, 0.0, False
    for position in range(feedback.size):
        total += feedback.amounts[position] * feedback.values[position]
        size += feedback.amounts[position]
        failed |= feedback.values[position] == FAILURE
    for position in range(feedback.size):
        feedback.values[position] = FAILURE if failed else total / size
    return DONE
