"""Actions given as a list."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.actions import Actions, Choice
from .._core.arguments import finite_array, first_true, labels
from .._core.jit import Entry
from .._core.step import DONE, INFEASIBLE, Step, compiled
from .._core.struct import Floats, Indices, Struct, floats
from ..errors import InputError
from .base import Problem
from .vectors import check_shape


class Explicit(Problem):
    """The rows of `actions`, each N non-negative coefficients. Equal rows count once.

    `variables` labels the columns, which are otherwise numbered from 0. A solve reads every non-zero coefficient.

    >>> Explicit([[1, 0], [0, 2.5]]).solve([0.9, 0.4])
    array([0. , 2.5])
    """

    def __init__(
        self, actions: ArrayLike, *, maximize: bool = True, variables: Iterable[Hashable] | None = None
    ) -> None:
        rows = finite_array(actions, "actions")
        if rows.ndim != 2:
            raise InputError(f"actions must have one row of coefficients per action, not shape {rows.shape}")
        if bad := first_true(rows < 0):
            action, variable = bad
            raise InputError(
                f"action {action} has the negative coefficient {rows[action, variable]:g} for variable {variable}; "
                "coefficients must be at least 0"
            )
        if not rows.any():
            raise InputError("every coefficient in actions is 0, so nothing can be observed")
        self.variables = labels(rows.shape[1] if variables is None else variables, "variables")
        check_shape(self, rows.shape[1:], "an action")
        self.maximize = bool(maximize)
        self._actions = Actions.from_rows(rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])])
        self.max_size = int(np.diff(self._actions.starts).max())
        self._integral = bool((rows == rows.round()).all())

    def _solver(self) -> Step:
        starts, variables, amounts = self._actions
        scores = floats(self._actions.total)
        return compiled(
            _rank, _State(sign=self.sb_sign, starts=starts, variables=variables, amounts=amounts, scores=scores)
        )

    def _ranker(self) -> Step:
        return self._solver()

    def _all_actions(self, limit: int) -> Actions | None:
        return self._actions if self._actions.total <= limit else None

    def _largest_coefficient(self) -> float:
        return float(self._actions.amounts.max())

    def sb_arguments(self) -> dict[str, Any]:
        rows = self._actions.rows(len(self.variables))
        return {"actions": rows, "maximize": self.maximize, "variables": self.variables}


class _State(Struct):
    sign: float
    starts: Indices
    variables: Indices
    amounts: Floats
    scores: Floats


@Entry
def _rank(state: _State, choice: Choice) -> int:
    starts, variables, amounts, scores = state.starts, state.variables, state.amounts, state.scores
    weights = choice.weights
    for action in range(len(scores)):
        total = 0.0
        for entry in range(starts[action], starts[action + 1]):
            total += amounts[entry] * weights[variables[entry]]
        scores[action] = state.sign * total
    choice.size = choice.found = 0
    while choice.found < len(choice.ends):
        best = scores.argmax()
        if scores[best] == -np.inf:
            break
        scores[best] = -np.inf
        for entry in range(starts[best], starts[best + 1]):
            choice.variables[choice.size], choice.amounts[choice.size] = variables[entry], amounts[entry]
            choice.size += 1
        choice.ends[choice.found] = choice.size
        choice.found += 1
    return DONE if choice.found else INFEASIBLE
