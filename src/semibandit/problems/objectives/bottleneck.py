"""An action is as good as its worst variable."""

from typing import Any

import numpy as np

from ..._core.jit import Entry
from ..._core.step import DONE, Step
from ..._core.struct import Struct
from ..base import Problem, Solvers, as_problem
from ..solvers import threshold
from ..valuation import Valuation, evaluator_of
from .base import Objective


class Bottleneck(Objective):
    """The actions of `problem`, each worth as much as its worst variable.

    With `maximize`, the least value in the action is made as large as it can be: on a `ShortestPath` that is the widest
    path. Without it, the greatest is made as small as it can be. By default the sense is that of `problem`.

    Among equal bottlenecks the better sum wins or, for a widest path, the fewer hops. On a graph with cycles, a
    negative cost counts as 0 in that sum. A solve searches for the best feasible threshold. It calls the problem's
    solver twice if the bottleneck has not moved, and otherwise O(log N) times.

    >>> from semibandit import Assignment
    >>> Bottleneck(Assignment(2, 2)).solve([[9, 4], [3, 1]])
    array([0., 1., 1., 0.])
    """

    sb_objective = "bottleneck"

    def __init__(self, problem: Problem, *, maximize: bool | None = None) -> None:
        super().__init__(problem, maximize=as_problem(problem).maximize if maximize is None else bool(maximize))

    def _sb_solver_from(self, solvers: Solvers, plays: int) -> Step:
        base = self.sb_base
        ties = threshold.Ties(
            sign=base.sb_sign,
            by_count=self.maximize and (base.sb_is_path or base.sb_nonnegative),
            least=0.0 if base.sb_nonnegative else -np.inf,
        )
        return threshold.solver(solvers, len(self.variables), self.sb_sign, ties, plays)

    def sb_evaluator(self) -> Step:
        return evaluator_of(_worst, _Sense(sign=self.sb_sign))

    def sb_arguments(self) -> dict[str, Any]:
        return super().sb_arguments() | {"maximize": self.maximize}


class _Sense(Struct):
    sign: float


@Entry
def _worst(sense: _Sense, valuation: Valuation) -> int:
    least = np.inf
    for variable in valuation.choice.variables[valuation.start : valuation.end]:
        least = np.minimum(least, sense.sign * valuation.means[valuation.row, variable])
    valuation.value = sense.sign * least
    return DONE
