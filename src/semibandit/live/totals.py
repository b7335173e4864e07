"""What a learner expects where only totals are seen. They say nothing certain of single variables, only of actions."""

import collections
from typing import Any

import numpy as np

from .._agent.agent import action_estimate
from .._core.tally import FAILURE
from .estimates import Columns, as_frame
from .expectations import Expectations
from .record import Action, Ends
from .storage.base import Storage

_MOST_ACTIONS = 50


class TotalExpectations(Expectations):
    def value(self, actions: list[Action], *, long_run: bool = False) -> float:
        return self._estimate(actions[0])[0]

    def value_columns(self, confidence: float) -> Columns:
        columns = super().value_columns(confidence)
        return {name: x if name == "count" else np.full(len(x), np.nan) for name, x in columns.items()}

    def frame(self, confidence: float) -> Any:
        (actions, columns), labels = self.action_columns(confidence), self._problem.variables
        return as_frame(columns, [tuple(labels[x] for x in action) for action, _ in actions], "action")

    def action_columns(self, confidence: float) -> tuple[list[tuple[Action, Ends]], Columns]:
        """The best action and those most used in the history."""
        from scipy.special import ndtri

        best = self.best([])
        actions: dict[Any, tuple[Action, Ends]] = {frozenset(best.items()): (best, None)}
        uses = collections.Counter[Any]()
        for record in self._storage.records():
            if record.total not in (None, FAILURE) and not record.retired:
                key = frozenset(record.actions[0].items())
                actions.setdefault(key, (record.actions[0], record.ends))
                uses[key] += 1
        keys = list(dict.fromkeys([next(iter(actions)), *(key for key, _ in uses.most_common(_MOST_ACTIONS - 1))]))
        means, errors = np.array([self._estimate(actions[key][0]) for key in keys]).T
        order, reach = np.argsort(-self._problem.sb_sign * means, kind="stable"), ndtri((1 + confidence) / 2) * errors
        counts = np.array([uses[key] for key in keys])
        columns = {"count": counts, "mean": means, "low": means - reach, "high": means + reach, "forecast": means}
        return [actions[keys[place]] for place in order], {name: column[order] for name, column in columns.items()}

    def _estimate(self, action: Action) -> tuple[float, float]:
        """An action's mean total and its standard error."""
        row = np.zeros(len(self.means))
        row[list(action)] = list(action.values())
        return action_estimate(self._state.agent, self._state.plan, row)


def expectations_of(storage: Storage) -> Expectations:
    """Those that suit the learner's kind of feedback."""
    return (Expectations if storage.state.shows_variables else TotalExpectations)(storage)
