"""A learner's status in JSON's types: in short, and in full."""

import functools
import math
from typing import Any

import numpy as np

from .._core.arguments import first_true
from .._core.settings import LIVE
from ..errors import SolverError
from ..problems.naming import as_json
from .in_use import InUse
from .record import Action, Ends
from .state import LearnerState
from .storage.base import Storage
from .totals import expectations_of
from .values import FAILURE_ADVICE

_CONFIDENCE = 0.95
# A variable is degraded if its last value is this many deviations worse than its mean, or its forecast this many times.
_FAR_DEVIATIONS, _FAR_TIMES = 4.0, 2.0
# So is one that is up, but fails in more than this share of its uses.
_FLAKY_SHARE = 0.1


def warning(state: LearnerState) -> str | None:
    """A negative cost among positive ones is usually a probe's code for a failure."""
    if not (state.doubts_negatives and state.tally.least < 0 < state.tally.most):
        return None
    if (variable := first_true(state.activity.negatives < 0)) is None:
        return None
    name = state.names.of[state.definition.problem.variables[variable]]
    return (
        f"{name} was told the negative cost {state.activity.negatives[variable]:g} among positive ones, which makes "
        f"it look very good. If that was a code, forget this variable, and {FAILURE_ADVICE}. If costs can be "
        "negative, migrate to bounds that say so."
    )


class Status:
    """Make and use it inside one block of the storage."""

    def __init__(self, storage: Storage, now: float) -> None:
        self._storage, self._state, self._now = storage, storage.state, now
        self._expected, self._warning = expectations_of(storage), warning(storage.state)

    def summary(self) -> dict[str, Any]:
        state, late = self._state, len(self._storage.late(self._now))
        definition, counters, problem = state.definition, state.counters, state.definition.problem
        best = self._best if state.tally.unobserved < len(problem.variables) else None
        return {
            "problem": type(problem.sb_base).__name__,
            "objective": problem.sb_objective,
            "maximize": problem.sb_value_sign > 0,
            "variables": len(problem.variables),
            "policy": definition.policy.name,
            **definition.settings.to_dict(LIVE),
            "asked": counters.asked,
            "answered": counters.answered,
            "expired": counters.expired + late,
            "open": counters.open - late,
            "observations": counters.observations,
            "unobserved": state.tally.unobserved,
            "restarts": state.tally.restarts,
            "switches": counters.switches,
            "failures": counters.failures,
            "down": (down := int(state.failures.down().sum())),
            "all_down": bool(down and self._best and state.holds_down(self._best)),
            "unit": unit if isinstance(unit := definition.metadata.get("unit"), str) and unit else None,
            "value": self._value(best, long_run=True),
            "forecast": self._value(best),
            "warning": self._warning,
        }

    def full(self, most: int | None = None) -> dict[str, Any]:
        """With `most`, only so many variables and pairs of ends: those that an operator needs first."""
        state, expected, long_run = self._state, self._expected, self._solve(long_run=True)
        summary, labels = self.summary(), state.definition.problem.variables
        columns = expected.variable_columns(_CONFIDENCE)
        in_use = sorted(state.in_use.values(), key=lambda each: (each.ends != state.ends, -each.since))
        used = np.zeros(summary["variables"], bool)
        used[[variable for each in in_use for action in each.actions for variable in action]] = True
        columns |= {
            "down": columns["down"] > 0,
            "silent": (columns["down"] > 0) & (state.failures.silent > 0),
            "degraded": _degraded(state, columns),
            "unanswered": state.tally.unanswered.astype(int),
            "last_time": state.activity.times,
            "in_use": used,
        }
        self._columns = {key: column.tolist() for key, column in columns.items()}
        order = (
            np.lexsort((-columns["count"], ~used, ~columns["degraded"], ~columns["down"]))[:most]
            if most
            else range(len(used))
        )
        return summary | {
            "best": self._action(self._best or {}),
            "long_run_best": self._action(long_run or {}),
            "long_run_value": self._value(long_run, long_run=True),
            "in_use": [self._in_use(each) for each in in_use[:most]],
            "estimates": [
                {"variable": as_json(labels[x]), "name": state.names.of[labels[x]], **self._row(x)} for x in order
            ],
            "actions": self._actions() if self._best else [],
        }

    @functools.cached_property
    def _best(self) -> Action | None:
        return self._solve(long_run=False)

    def _solve(self, *, long_run: bool) -> Action | None:
        """None if the solver fails, since the rest of the status is wanted most when something is broken."""
        try:
            return self._expected.best([], long_run=long_run)
        except SolverError as error:
            self._warning = f"The best action is unknown: {error}"
            return None

    def _value(self, action: Action | None, *, long_run: bool = False) -> float | None:
        return None if action is None else _known(self._expected.value([action], long_run=long_run))

    def _row(self, variable: int) -> dict[str, Any]:
        return {key: column[variable] for key, column in self._columns.items()}

    def _action(self, action: Action, ends: Ends = None) -> list[dict[str, Any]]:
        return [part.to_json(**self._row(part.position)) for part in self._state.parts(action, ends)]

    def _name(self, action: Action, ends: Ends = None) -> str:
        return self._state.names.line(self._state.parts(action, ends), is_path=bool(self._state.ends))

    def _in_use(self, in_use: InUse) -> dict[str, Any]:
        source, target = map(as_json, in_use.ends or (None, None))
        down = [[self._columns["down"][variable] for variable in action] for action in in_use.actions]
        return {
            "source": source,
            "target": target,
            "name": " | ".join(self._name(action, in_use.ends) for action in in_use.actions),
            "since": in_use.since,
            "switches": in_use.switches,
            "value": _known(self._expected.value(in_use.actions, long_run=True)),
            "forecast": _known(self._expected.value(in_use.actions)),
            "down": any(map(any, down)),
            "unusable": any(map(any, down)) and all(map(any if in_use.ends else all, down)),
        }

    def _actions(self) -> list[dict[str, Any]]:
        actions, columns = self._expected.action_columns(_CONFIDENCE)
        return [
            {
                "name": self._name(action, ends),
                "action": [part.to_json() for part in self._state.parts(action, ends)],
                **{key: column[place].item() for key, column in columns.items()},
            }
            for place, (action, ends) in enumerate(actions)
        ]


def _degraded(state: LearnerState, columns: dict[str, Any]) -> Any:
    """Which variables answer, but far worse than usual, as when timeouts are told as values, or not reliably."""
    sign, last, mean, forecast = state.tally.sign, columns["last"], columns["mean"], columns["forecast"]
    larger, smaller = (forecast, mean) if sign < 0 else (mean, forecast)
    usual = _FAR_DEVIATIONS * columns["sd"] + 1e-9 * np.abs(mean)  # A constant's mean may be off by rounding.
    flaky = (columns["failure_rate"] > _FLAKY_SHARE) & (columns["down"] == 0)
    return flaky | (sign * (mean - last) > usual) | ((mean > 0) & (larger > _FAR_TIMES * smaller))


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
