"""Each variable is tried again until it succeeds."""

from ..._core.actions import Choice
from ..._core.jit import Entry
from ..._core.lanes import LANES, spread
from ..._core.step import DONE, Step, compiled
from ..base import Problem, Solvers
from ..solvers import rates
from ..valuation import Valuation, evaluator_of
from .base import Objective


class Transmissions(Objective):
    """The actions of `problem`, each costing the sum of 1 / rate over its variables, which is minimised.

    Success rates lie from 0 to 1. On a path whose links resend a packet until it arrives, this is the expected number
    of transmissions (ETX). `maximize` is true, since it describes the rates. A solve is one call of the problem's
    solver. A rate of 0 costs infinitely much, and is used only if every action has one.

    >>> from semibandit import Subset
    >>> Transmissions(Subset(3, 2)).value([1, 0, 1], [0.5, 0.1, 0.25])
    6.0
    """

    sb_objective = "transmissions"
    sb_domain = (0.0, 1.0)

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, maximize=True)

    @property
    def sb_value_sign(self) -> float:
        return -1.0

    def _sb_solver_from(self, solvers: Solvers, plays: int) -> Step:
        return compiled(_solve, rates.new_state(solvers(plays), len(self.variables), self.sb_base.sb_sign))

    def sb_evaluator(self) -> Step:
        return evaluator_of(_expected_count)


@Entry
def _solve(state: rates.State, choice: Choice) -> int:
    for start in range(0, len(choice.weights), LANES):
        rates.set_costs(state, choice, start, spread(1.0) / rates.rates_at(choice, start))
    return rates.solve_for_costs(state, choice)


@Entry
def _expected_count(_: Step, valuation: Valuation) -> int:
    count = 0.0
    for variable in valuation.choice.variables[valuation.start : valuation.end]:
        count += 1.0 / rates.clipped(valuation.means[valuation.row, variable])
    valuation.value = count
    return DONE
