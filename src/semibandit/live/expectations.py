"""What a learner expects of actions: the best one, and what any is worth."""

import numpy as np

from .._agent.agent import action_estimate, believed_best, forecasts
from .._core.actions import Actions
from .._core.struct import Floats
from ..errors import InfeasibleError, Variable
from ..problems.base import Problem
from .record import Action, Ends
from .state import LearnerState


class Expectations:
    """As they are when it is made. `means` and `forecasts` have NaN where nothing is known."""

    def __init__(self, state: LearnerState) -> None:
        self._state, self._problem = state, state.definition.problem
        self._sees_totals = state.definition.settings.feedback == "total"
        self.means, self.forecasts = np.where(state.tally.counts > 0, state.tally.means, np.nan), forecasts(state.agent)

    def best(self, barred: list[int], ends: Ends = None, *, long_run: bool = False) -> Action:
        """`ends` is what the state's `aim` gave."""
        state, problem, penalties = self._state, self._problem, np.zeros(len(self.means))
        penalties[barred] = np.inf
        solver = state.router if ends else problem
        try:
            row = believed_best(problem, state.agent, penalties, solver=solver, long_run=long_run)
        except InfeasibleError:
            raise infeasible(problem, barred, ends) from None
        chosen = np.flatnonzero(row).tolist()
        order = (
            problem.sb_topology.walk(chosen, ends[0]).variables
            if problem.sb_topology and ends
            else problem.sb_in_order(chosen)
        )
        return {variable: float(row[variable]) for variable in order}

    def value(self, actions: list[Action], *, long_run: bool = False) -> float:
        """What the actions together are forecast to be worth, or are for the long-run means."""
        if self._sees_totals:
            return self.estimate(actions[0])[0]
        return worth(self._problem, actions, self.means if long_run else self.forecasts)

    def estimate(self, action: Action) -> tuple[float, float]:
        """An action's mean total and its standard error, where only totals are seen."""
        row = np.zeros(len(self.means))
        row[list(action)] = list(action.values())
        return action_estimate(self._state.agent, self._state.plan, row)


def worth(problem: Problem, actions: list[Action], values: Floats) -> float:
    """The actions' value under the problem's objective; NaN if a value that it needs is."""
    starts = np.cumsum([0, *map(len, actions)], dtype=np.uint32)
    variables = np.array([variable for action in actions for variable in action], np.uint32)
    amounts = np.array([amount for action in actions for amount in action.values()], float)
    return float(problem.sb_values(Actions(starts, variables, amounts), values).sum())


def infeasible(problem: Problem, barred: list[int], ends: Ends) -> InfeasibleError:
    start = "no path leads from {!r} to {!r}".format(*ends) if ends else "no action is feasible"
    if not barred:
        return InfeasibleError(start if ends else "the solver found no action")
    listed = [piece for variable in barred[:5] for piece in (", ", Variable(problem.variables[variable]))]
    more = f" and {len(barred) - 5} more" if len(barred) > 5 else ""
    return InfeasibleError.about(f"{start} without ", *listed[1:], more)
