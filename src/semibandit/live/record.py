"""A decision as a learner remembers it, and how many there have been."""

from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from .._core.actions import Actions
from .._core.struct import Floats
from .._core.tally import FAILURE
from ..problems.base import Problem
from ..problems.encoding import decode, encode

#: What stands for a failure among values, wherever users give or get them, and in the stored form.
FAILED = "failed"

#: Variables' positions, with their coefficients.
Action: TypeAlias = dict[int, float]
#: A path's source and target, or None for other problems.
Ends: TypeAlias = tuple[Any, Any] | None


@dataclass(slots=True)
class Record:
    """One decision. A variable is its position in the problem's list, or ~k for the k-th of `retired`."""

    id: int
    #: When it was made, in seconds since 1970.
    asked: float
    #: The choice's token, or -1 if the policy needs none or a migration has made it meaningless.
    token: int
    actions: list[Action]
    #: What was told, as it was told, in the order in which the solver listed the variables.
    values: dict[int, float | None]
    #: The agent's round. It runs ahead of `id` where probes have filled rounds of their own.
    round: int
    #: None for the problem's own.
    ends: Ends = None
    #: Whether the decision before it, between the same ends, had other actions.
    switched: bool = False
    #: The variables that a change of problem has removed, each as the labels that it went by.
    retired: tuple[tuple[Any, ...], ...] = ()
    #: Its place in the order in which decisions were answered, or in which they expired. Both are 0 while it is open.
    answered: int = 0
    expired: int = 0
    #: The action's total, where only that is told. `values` then holds equal shares of it.
    total: float | None = None
    #: As `values`, for the probes, if it has any. A decision is answered without them.
    probes: dict[int, float | None] | None = None

    @property
    def is_open(self) -> bool:
        return not (self.answered or self.expired)

    def order(self) -> list[int]:
        """Each variable once, in the order that values without names follow."""
        return list({variable: None for action in self.actions for variable in action})

    def awaited(self) -> list[int]:
        """The variables of the present problem that have no value yet."""
        return [variable for variable, value in self.values.items() if value is None and variable >= 0]

    def label(self, variable: int, labels: list[Any]) -> Any:
        return labels[variable] if variable >= 0 else self.retired[~variable][0]

    def to_data(self) -> dict[str, Any]:
        data = {
            "id": self.id,
            "asked": self.asked,
            "token": self.token,
            "actions": [list(action.items()) for action in self.actions],
            "values": [(variable, shown(value)) for variable, value in self.values.items()],
            "retired": [encode(list(labels)) for labels in self.retired],
            "answered": self.answered,
        }
        # These are left out where they say nothing, as they always are in version 1.
        if self.round != self.id:
            data["round"] = self.round
        if self.ends:
            data["ends"] = encode(self.ends)
        if self.expired:
            data["expired"] = self.expired
        if self.switched:
            data["switched"] = True
        if self.total is not None:
            data["total"] = shown(self.total)
        if self.probes:
            data["probes"] = [(variable, shown(value)) for variable, value in self.probes.items()]
        return data

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Record":
        return cls(
            id=data["id"],
            asked=data["asked"],
            token=data["token"],
            actions=actions_from_data(data["actions"]),
            values=_values_from_data(data["values"]),
            round=data.get("round", data["id"]),
            ends=decode(data.get("ends")),
            switched=data.get("switched", False),
            retired=tuple(tuple(decode(labels)) for labels in data["retired"]),
            answered=data["answered"],
            expired=data.get("expired", 0),
            total=FAILURE if data.get("total") == FAILED else data.get("total"),
            probes=_values_from_data(data["probes"]) if "probes" in data else None,
        )


def _values_from_data(pairs: list[Any]) -> dict[int, float | None]:
    return {variable: FAILURE if value == FAILED else value for variable, value in pairs}


def worth(problem: Problem, actions: list[Action], values: Floats) -> float:
    """The actions' value under the problem's objective; NaN if a value that it needs is."""
    starts = np.cumsum([0, *map(len, actions)], dtype=np.uint32)
    variables = np.array([variable for action in actions for variable in action], np.uint32)
    amounts = np.array([amount for action in actions for amount in action.values()], float)
    return float(problem.sb_values(Actions(starts, variables, amounts), values).sum())


def shown(value: float | None) -> float | str | None:
    return FAILED if value == FAILURE else value


def actions_from_data(data: list[Any]) -> list[Action]:
    return [{variable: float(amount) for variable, amount in action} for action in data]


@dataclass
class Counters:
    stored: ClassVar = ("asked", "answered", "expired", "dropped", "observations", "failures", "switches")
    version: ClassVar = 1

    asked: int = 0
    answered: int = 0
    expired: int = 0
    #: How many of the expired decisions have left the history.
    dropped: int = 0
    observations: int = 0
    failures: int = 0
    switches: int = 0

    @property
    def open(self) -> int:
        return self.asked - self.answered - self.expired
