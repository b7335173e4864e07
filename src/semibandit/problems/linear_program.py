"""Actions that satisfy linear constraints."""

import functools
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.actions import Actions
from .._core.arguments import first_true, labels
from .._core.struct import Floats
from ..errors import InfeasibleError, InputError
from .interpreted import InterpretedProblem
from .vectors import check_shape

if TYPE_CHECKING:
    from .solvers.highs import Program

# HiGHS's tolerances are absolute, so the objective is brought to this size whatever the user's unit.
_OBJECTIVE_SIZE = 1e5
_ZERO = 1e-9
# Each listed action costs a solve with one more cut.
_MOST_LISTED = 200


class LinearProgram(InterpretedProblem):
    """The points of a bounded polytope, or its whole-numbered points, solved by HiGHS.

    `constraints`, `bounds` and `integrality` are as in `scipy.optimize.milp`. These `bounds` limit the coefficients,
    which cannot be negative. `top` needs 0/1 variables, and adds a cut for each action found. Integer programs are
    NP-hard in general; even a small one takes milliseconds a round.

    A constraint on whole variables alone is kept exactly if its numbers are whole and below 10¹³, and otherwise to
    about 10⁻¹³ of its largest factor for each unit chosen. One with a continuous variable is kept to 10⁻⁶ of its
    terms' size. Two actions whose values differ by less than about 10⁻⁶ of the largest weight may count as tied. If
    HiGHS finds no point within these tolerances, `SolverError` is raised.

    >>> from scipy.optimize import Bounds, LinearConstraint
    >>> knapsack = LinearProgram(LinearConstraint([[3, 2, 2]], ub=4), Bounds(0, 1), 1)
    >>> knapsack.solve([0.9, 0.5, 0.6])
    array([0., 1., 1.])
    """

    def __init__(
        self,
        constraints: Any,
        bounds: Any = None,
        integrality: Any = None,
        *,
        maximize: bool = True,
        variables: Iterable[Hashable] | None = None,
    ) -> None:
        try:
            self._read(constraints, bounds, integrality)
        except (TypeError, ValueError) as error:
            raise InputError(f"the program's arguments must be as in scipy.optimize.milp: {error}") from None
        self.variables = labels(len(self._lower) if variables is None else variables, "variables")
        check_shape(self, self._lower.shape, "a row of the constraints")
        self.maximize = bool(maximize)
        if (position := first_true(self._lower < 0)) is not None:
            raise InputError(
                f"variable {self.variables[position]!r} has the lower bound {self._lower[position]:g}, "
                "but negative coefficients are not allowed; raise it to 0"
            )
        self._integral = bool((self._integrality % 2 == 1).all())
        if not self._integral or (self._upper >= 2).any():
            self.sb_unranked = "only programs whose variables are all whole and at most 1 can"
        self.max_size = self._check_and_size()

    def _read(self, constraints: Any, bounds: Any, integrality: Any) -> None:
        from scipy import sparse
        from scipy.optimize import Bounds, LinearConstraint

        listed = [_constraint(each) for each in _as_list(constraints)]
        box = Bounds(0, np.inf) if bounds is None else bounds if isinstance(bounds, Bounds) else Bounds(*bounds)
        kinds = np.atleast_1d(0 if integrality is None else integrality)
        width = listed[0].A.shape[1] if listed else max(box.lb.size, kinds.size)
        listed = listed or [LinearConstraint(np.zeros((1, width)))]
        self._matrix = sparse.csr_array(sparse.vstack([sparse.csr_array(each.A, dtype=float) for each in listed]))
        self._row_lower = np.concatenate([each.lb for each in listed])
        self._row_upper = np.concatenate([each.ub for each in listed])
        self._lower, self._upper = (np.broadcast_to(side, width).astype(float) for side in (box.lb, box.ub))
        self._integrality = np.broadcast_to(kinds, width).astype(int)
        sides = np.concatenate([self._row_lower, self._row_upper, self._lower, self._upper])
        if np.isnan(sides).any() or not np.isfinite(self._matrix.data).all():
            raise ValueError("they hold NaN or an infinite factor")
        if not np.isin(kinds, (0, 1, 2, 3)).all():
            raise ValueError("integrality takes the values 0 to 3")

    @functools.cached_property
    def __program(self) -> "Program":
        from .solvers.highs import Program, Rows

        return Program(Rows(self._matrix, self._row_lower, self._row_upper), self._lower, self._integrality)

    def __most(self, variables: Any) -> float:
        """A bound above the sum of these variables' coefficients."""
        gains = np.zeros(len(self.variables))
        gains[variables] = 1.0
        return self.__program.relaxed_maximum(gains, self._upper)

    def _check_and_size(self) -> int:
        count = len(self.variables)
        if self.__program.minimum(np.zeros(count), self._upper) is None:
            raise InfeasibleError("the program is infeasible: no point satisfies its constraints and bounds")
        # With no negative coefficient, the set is bounded exactly when their sum is.
        total = self.__most(slice(None))
        if total == np.inf:
            endless = self.variables[max(np.flatnonzero(np.isinf(self._upper)), key=self.__most, default=0)]
            raise InputError(
                f"the program is unbounded: variable {endless!r} can grow without limit; give it an upper bound"
            )
        size = int(min((self._upper > 0).sum(), total + 1e-6 if self._integral else count))
        if total < _ZERO or size == 0:
            raise InputError("the program allows only coefficients of 0, so nothing can be observed")
        return size

    def _search(self, weights: Floats, k: int) -> Actions | None:
        usable = np.isfinite(weights)
        costs = np.where(usable, -self.sb_sign * weights, 0.0)
        costs = costs / (np.abs(costs).max() or 1.0) * _OBJECTIVE_SIZE
        upper, rows = np.where(usable, self._upper, 0.0), list[Floats]()
        while len(rows) < k and (row := self.__program.minimum(costs, upper, other_than=rows)) is not None:
            rows.append(row)
        return Actions.from_rows(np.array(rows)) if rows else None

    def _all_actions(self, limit: int) -> Actions | None:
        actions = super()._all_actions(min(limit, _MOST_LISTED))
        if actions is None and limit > _MOST_LISTED:
            raise InputError(f"a LinearProgram lists at most {_MOST_LISTED} actions, and this one has more")
        return actions

    @functools.cached_property
    def _reach(self) -> float:
        return max(map(self.__most, range(len(self.variables))))

    def _largest_coefficient(self) -> float:
        if not self.sb_unranked:
            return 1.0
        return float(int(self._reach + 1e-6)) if self._integral else self._reach

    def sb_arguments(self) -> dict[str, Any]:
        return {
            "constraints": (self._matrix, self._row_lower, self._row_upper),
            "bounds": (self._lower, self._upper),
            "integrality": self._integrality,
            "maximize": self.maximize,
            "variables": self.variables,
        }


def _constraint(given: Any) -> Any:
    from scipy.optimize import LinearConstraint

    return given if isinstance(given, LinearConstraint) else LinearConstraint(*given)


def _as_list(constraints: Any) -> list[Any]:
    """One constraint, a tuple (A, lb, ub), or a sequence of either."""
    if constraints is None:
        return []
    if hasattr(constraints, "A") and hasattr(constraints, "lb"):
        return [constraints]
    if len(constraints) == 3:
        try:
            return [_constraint(constraints)]
        except (TypeError, ValueError):
            pass  # Three constraints, then.
    return list(constraints)
