"""A problem defined by the user's own solver."""

import functools
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted
from numpy.typing import ArrayLike

from .._core.actions import Actions, Choice
from .._core.arguments import first_true, labels, real_number, whole_number
from .._core.jit import Entry
from .._core.step import DONE, Step, call, compiled
from .._core.struct import Floats
from ..errors import InputError, SolverError
from .interpreted import InterpretedProblem

# How many times worse than all other weights together an unavailable variable is made.
_PENALTY = 1e6
_TRIALS = 3


class Custom(InterpretedProblem):
    """Whatever `solve(weights)` chooses: N non-negative coefficients, best in the sense of `maximize`.

    Args:
        variables: A count or a list of labels.
        solve: Takes an array of N weights. If it is compiled with `numba.njit`, the whole loop stays compiled.
        max_size: The most non-zero coefficients that an action has; N if not given.
        top: Takes weights and k, and returns up to k distinct actions, best first. Needed for `plays` above 1.
        nonnegative: Set it if `solve` needs weights of at least 0, as Dijkstra's algorithm does.
        max_coefficient: The largest coefficient of any action. Only the regret bounds need it.

    >>> import numpy as np
    >>> Custom(3, lambda weights: np.eye(3)[weights.argmax()]).solve([1, 3, 2])
    array([0., 1., 0.])
    """

    _integral = False

    def __init__(
        self,
        variables: int | Iterable[Hashable],
        solve: Callable[[Floats], ArrayLike],
        *,
        maximize: bool = True,
        max_size: int | None = None,
        top: Callable[[Floats, int], ArrayLike] | None = None,
        nonnegative: bool = False,
        max_coefficient: float | None = None,
    ) -> None:
        self.variables = labels(variables, "variables")
        if not callable(solve) or not (top is None or callable(top)):
            raise InputError(f"solve and top must be functions, not {top if callable(solve) else solve!r}")
        self._solve, self._top = solve, top
        self.maximize, self.sb_nonnegative = bool(maximize), bool(nonnegative)
        count = len(self.variables)
        self.max_size = count if max_size is None else min(count, whole_number(max_size, "max_size"))
        self._max_coefficient = None if max_coefficient is None else real_number(max_coefficient, "max_coefficient", 0)
        self.sb_unranked = None if top else "pass a function that returns the K best actions as top="
        self.sb_is_compiled = is_jitted(solve) and top is None

    @functools.cached_property
    def _entry(self) -> Entry | None:
        return _wrap(self._solve) if is_jitted(self._solve) else None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_entry"}

    def _solver(self) -> Step:
        careful = self._ranker()
        if self._entry is None:
            return careful
        # Whatever keeps it from running at all is best reported from Python.
        self._search(np.ones(len(self.variables)), 1)
        try:
            return compiled(self._entry, careful)
        except NumbaError as error:
            raise SolverError(f"a compiled solver must return an array of coefficients: {error}") from None

    def _search(self, weights: Floats, k: int) -> Actions | None:
        usable = np.isfinite(weights)
        penalty = _PENALTY * (np.abs(weights[usable]).sum() or 1.0)
        given = np.where(usable, weights, 0.0 if self.sb_nonnegative and self.maximize else -self.sb_sign * penalty)
        try:
            answer = self._solve(given) if k == 1 or self._top is None else list(self._top(given, k))  # type: ignore[arg-type]
        except Exception as error:
            negative = (weights < 0).any()
            hint = "; some weights were negative, so pass nonnegative=True if it cannot take those" if negative else ""
            raise SolverError(f"your solver raised {type(error).__name__}: {error}{hint}") from error
        rows = self._checked(answer, k)
        rows = rows[~rows[:, ~usable].any(axis=1)]
        return Actions.from_rows(rows) if len(rows) else None

    def _checked(self, answer: Any, k: int) -> Floats:
        count = len(self.variables)
        wanted = f"{count} coefficients, one per variable" if k == 1 else f"1 to {k} rows of {count} coefficients"
        try:
            rows = np.array(answer, float)
        except (TypeError, ValueError):
            raise SolverError(f"your solver returned {answer!r:.80}, but must return {wanted}") from None
        if rows.shape[-1:] != (count,) or rows.ndim != (1 if k == 1 else 2) or not 1 <= rows.size // count <= k:
            got = "None" if answer is None else f"shape {rows.shape}"
            raise SolverError(f"your solver returned {got}, but must return {wanted}")
        rows = rows.reshape(-1, count)
        if bad := first_true(~(np.isfinite(rows) & (rows >= 0))):
            row, position = bad
            raise SolverError(
                f"your solver gave {self.variables[position]!r} the coefficient {rows[row, position]}; "
                "coefficients must be finite and not negative"
            )
        if (size := np.count_nonzero(rows, axis=1).max()) > self.max_size:
            raise SolverError(f"your solver chose {size} variables, but max_size is {self.max_size}")
        if k > 1 and len(np.unique(rows, axis=0)) < len(rows):
            raise SolverError("your solver returned the same action twice; the K best must be distinct")
        return rows

    @property
    def sb_is_binary(self) -> bool:
        """As far as `max_coefficient` and a few of the solver's answers show."""
        trials = np.random.default_rng(0).random((_TRIALS, len(self.variables)))
        amounts = np.concatenate([self.sb_best_actions(weights).amounts for weights in trials])
        return self._max_coefficient in (None, 1) and bool((amounts == 1).all())

    def _largest_coefficient(self) -> float | None:
        return self._max_coefficient

    def _worst_value(self, weights: Floats) -> tuple[float | None, bool]:
        """A bound only: a solver written for its own weights cannot be trusted with negated ones."""
        if self._max_coefficient is None:
            return None, False
        losses = np.sort(np.maximum(-self.sb_sign * weights, 0.0))[-self.max_size :]
        return -self.sb_sign * self._max_coefficient * float(losses.sum()), False

    def sb_arguments(self) -> dict[str, Any]:
        return {
            "variables": self.variables,
            "maximize": self.maximize,
            "max_size": self.max_size,
            "nonnegative": self.sb_nonnegative,
            "max_coefficient": self._max_coefficient,
        }


def _wrap(solve: Any) -> Entry:
    """A compiled step around a compiled solver. Anything unusual goes to Python, which words the error."""

    def fill(fallback: Step, choice: Choice) -> int:
        if not np.isfinite(choice.weights).all():
            return call(fallback, choice)
        try:
            row = solve(choice.weights.copy())
        except Exception:
            return call(fallback, choice)
        if len(row) != len(choice.weights):
            return call(fallback, choice)
        choice.size = 0
        for variable in range(len(row)):
            if row[variable] != 0:
                if not 0 < row[variable] < np.inf or choice.size == len(choice.variables):
                    return call(fallback, choice)
                choice.variables[choice.size], choice.amounts[choice.size] = variable, row[variable]
                choice.size += 1
        return DONE

    return Entry(fill, allocates=True, cached=False)
