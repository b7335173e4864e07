"""What a learner expects of actions: the best one, and what any is worth."""

from typing import Any

import numpy as np

from .._agent.agent import believed_best, forecasts
from ..errors import InfeasibleError, SolverError
from .estimates import Columns, as_frame, long_run_columns
from .record import Action, Ends, Record, worth
from .state import infeasible
from .storage.base import Storage


class Expectations:
    """As they are when it is made. `means` and `forecasts` have NaN where nothing is known."""

    def __init__(self, storage: Storage) -> None:
        state = storage.state
        self._storage, self._state, self._problem = storage, state, state.definition.problem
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
        return worth(self._problem, actions, self.means if long_run else self.forecasts)

    def value_columns(self, confidence: float) -> Columns:
        last = self._state.activity.values.copy()
        return long_run_columns(self._state.tally, confidence) | {"forecast": self.forecasts, "last": last}

    def variable_columns(self, confidence: float) -> Columns:
        failures = self._state.failures
        return self.value_columns(confidence) | {
            "failures": failures.counts.astype(int),
            "failure_rate": failures.shares(),
            "down": failures.down().astype(int),
        }

    def action_columns(self, confidence: float) -> tuple[list[tuple[Action, Ends]], Columns]:
        """The actions that have estimates of their own, each with its ends, best first."""
        return [], {}

    def frame(self, confidence: float) -> Any:
        return as_frame(self.variable_columns(confidence), self._problem.variables)


def all_down(storage: Storage, record: Record, barred: list[int]) -> bool:
    """Whether a new decision had no choice but to hold a variable that is down."""
    state = storage.state
    if not all(map(state.holds_down, record.actions)):
        return False
    try:
        return state.holds_down(Expectations(storage).best(barred, record.ends))
    except SolverError:  # The decision is made, and must reach the caller.
        return False
