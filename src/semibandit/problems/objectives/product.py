"""An action succeeds only if all its variables do."""

from ..._core.actions import Choice
from ..._core.jit import Entry
from ..._core.lanes import LANES, logarithm, spread
from ..._core.step import DONE, Step, compiled
from ..base import Problem, Solvers
from ..solvers import rates
from ..valuation import Valuation, evaluator_of
from .base import Objective


class Product(Objective):
    """The actions of `problem`, each worth the product of its variables' success rates, which is maximised.

    Rates lie from 0 to 1. If links fail independently, a path's product is its delivery rate. A solve is one call of
    the problem's solver, on the costs −ln rate. A rate of 0 is used only if every action has one.

    >>> from semibandit import Assignment
    >>> Product(Assignment(2, 2)).solve([[0.9, 0.4], [0.3, 0.1]])
    array([0., 1., 1., 0.])
    """

    sb_objective = "product"
    sb_domain = (0.0, 1.0)

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, maximize=True)

    def _sb_solver_from(self, solvers: Solvers, plays: int) -> Step:
        return compiled(_solve, rates.new_state(solvers(plays), len(self.variables), self.sb_base.sb_sign))

    def sb_evaluator(self) -> Step:
        return evaluator_of(_product)


@Entry
def _solve(state: rates.State, choice: Choice) -> int:
    for start in range(0, len(choice.weights), LANES):
        rates.set_costs(state, choice, start, spread(0.0) - logarithm(rates.rates_at(choice, start)))
    return rates.solve_for_costs(state, choice)


@Entry
def _product(_: Step, valuation: Valuation) -> int:
    product = 1.0
    for variable in valuation.choice.variables[valuation.start : valuation.end]:
        product *= rates.clipped(valuation.means[valuation.row, variable])
    valuation.value = product
    return DONE
