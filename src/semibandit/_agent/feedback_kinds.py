"""What is seen of an action: each variable's value, those up to the first failure, or only the total."""

import numpy as np

from .._core.jit import Entry
from .._core.step import DONE, Step, compiled
from .._core.struct import Struct
from .._core.tally import FAILURE, Feedback
from ..errors import InputError
from ..policies.base import Policy
from ..problems.base import Problem


def check_feedback(kind: str, problem: Problem, policy: Policy, plays: int) -> None:
    if kind != "each" and plays > 1:
        raise InputError(f"feedback {kind} describes one action a round, so it cannot go with plays={plays}")
    if kind == "total":
        problem.sb_require_sum("feedback total")
    if kind != "first-failure":
        return
    if not problem.maximize:
        raise InputError(
            "feedback first-failure needs values that are 1 for a success and 0 for a loss, but this problem "
            "minimises costs; for the most reliable route, use the objective product"
        )
    if not problem.sb_is_binary:
        raise InputError("feedback first-failure needs actions whose coefficients are all 0 or 1")
    if not policy.sb_per_variable:
        raise InputError(f"feedback first-failure needs a policy that weighs each variable, and {policy.name} does not")


def revealer(kind: str, problem: Problem) -> Step:
    """A step that turns a feedback with all values, in the choice's order, into what is seen."""
    if kind == "each":
        return Step()
    if kind == "total":
        return compiled(_share_total, Step())
    return compiled(_stop_at_loss, _Order(travels=problem.sb_is_path))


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
