"""What actions are worth in each of many rounds: given ones, or the best of those that are there."""

import math
from typing import Any

import numpy as np

from .._core.actions import NO_TOKEN, Actions, Choice, new_choice
from .._core.jit import Entry
from .._core.step import DONE, INFEASIBLE, Step, call, compiled
from .._core.struct import Floats, Struct, Table, floats
from ..policies.listing import Listing, new_listing
from ..problems.base import Problem
from ..problems.subset import Subset
from ..problems.valuation import Valuation, new_valuation

#: Values that differ by less than this share are equal but for rounding.
ROUNDING = 1e-13


def values_by_round(problem: Problem, actions: Floats, worth: Table) -> Floats:
    """What the rows of `actions` are worth together, for each row of `worth`."""
    if problem.sb_is_sum:
        # Not a matrix product, whose rounding may depend on the number of threads.
        total = actions.sum(axis=0)
        used = np.flatnonzero(total)
        return (worth[:, used] * total[used]).sum(axis=1)
    return _valued(problem, Actions.from_rows(actions), worth, np.ones(len(worth))).totals


def values_by_action(problem: Problem, actions: Actions, worth: Table, uses: Floats) -> Floats:
    """What each action is worth in all, if each row of `worth` comes so many times."""
    return _valued(problem, actions, worth, uses).sums


def _valued(problem: Problem, actions: Actions, worth: Table, uses: Floats) -> "_Given":
    choice = new_choice(floats(0), problem.max_size, actions.total)
    actions.write(choice)
    state = _Given(evaluate=problem.sb_evaluator(), uses=uses, totals=np.empty(len(worth)), sums=floats(actions.total))
    compiled(_value_given, state)(new_valuation(choice, np.ascontiguousarray(worth)))
    return state


class _Given(Struct):
    evaluate: Step
    uses: Floats
    #: Per row, and per action.
    totals: Floats
    sums: Floats


@Entry
def _value_given(state: _Given, valuation: Valuation) -> int:
    for row in range(len(state.totals)):
        valuation.row = row
        call(state.evaluate, valuation)
        state.totals[row] = valuation.total
        for action in range(len(state.sums)):
            state.sums[action] += state.uses[row] * valuation.values[action]
    return DONE


class RoundSolver:
    """Solves one round after another. `choice` holds the last one's actions.

    With `listed`, the first of those actions that are there take the place of the best for the weights.
    """

    def __init__(self, problem: Problem, plays: int, listed: Actions | None = None) -> None:
        self._problem = problem
        self.choice = new_choice(floats(len(problem.variables)), problem.max_size, plays)
        solve = compiled(_take_first, new_listing(listed)) if listed else problem.sb_solver(plays)
        self._solve = taking_fewer(problem, solve, self.choice.weights)
        self._evaluate = problem.sb_evaluator()

    def values(self, weights: Floats, present: Any, worth: Table) -> Floats:
        """For each row of `present`, the `worth` of the best actions for `weights`; NaN if there is no action.

        `weights` and `worth` have one row for all rounds, or one for each.
        """
        problem = self._problem
        weights = np.maximum(weights, 0.0) if problem.sb_nonnegative else weights
        state = _Solved(
            solve=self._solve,
            evaluate=self._evaluate,
            weights=np.ascontiguousarray(np.where(present, weights, -problem.sb_sign * np.inf)),
            totals=np.empty(len(present)),
        )
        compiled(_value_solved, state)(new_valuation(self.choice, np.ascontiguousarray(worth)))
        return state.totals


class _Solved(Struct):
    solve: Step
    evaluate: Step
    weights: Table
    totals: Floats


@Entry
def _value_solved(state: _Solved, valuation: Valuation) -> int:
    choice = valuation.choice
    for row in range(len(state.totals)):
        for variable in range(len(choice.weights)):
            choice.weights[variable] = state.weights[row, variable]
        status = call(state.solve, choice)
        if status == INFEASIBLE:
            state.totals[row] = np.nan
        elif status == DONE:
            valuation.row = row if len(valuation.means) > 1 else 0
            call(state.evaluate, valuation)
            state.totals[row] = valuation.total
        else:
            return status
    return DONE


@Entry
def _take_first(listing: Listing, choice: Choice) -> int:
    choice.size = choice.found = 0
    for action in range(len(listing.starts) - 1):
        size, there = choice.size, True
        for variable in listing.variables[listing.starts[action] : listing.starts[action + 1]]:
            choice.variables[size], there = variable, there and not math.isinf(choice.weights[variable])
            size += 1
        if there:
            choice.size, choice.ends[choice.found] = size, size
            choice.found += 1
            if choice.found == len(choice.ends):
                break
    return DONE if choice.found else INFEASIBLE


def takes_fewer(problem: Problem) -> bool:
    """Whether too few variables still make an action."""
    return isinstance(problem.sb_base, Subset)


def taking_fewer(problem: Problem, fill: Step, absent: Floats) -> Step:
    """As `fill`, but a subset takes all items if there are too few. `absent` is shared, and infinite for those away."""
    return compiled(_fill, _Fewer(fill=fill, absent=absent, size=problem.max_size)) if takes_fewer(problem) else fill


class _Fewer(Struct):
    fill: Step
    absent: Floats
    size: int


@Entry
def _fill(state: _Fewer, choice: Choice) -> int:
    there = 0
    for mark in state.absent:
        there += not math.isinf(mark)
    if there >= state.size:
        return call(state.fill, choice)
    choice.size, choice.found, choice.token, choice.ends[0] = 0, 1, NO_TOKEN, there
    for variable in range(len(state.absent)):
        if not math.isinf(state.absent[variable]):
            choice.variables[choice.size] = variable
            choice.size += 1
    return DONE if there else INFEASIBLE
