"""The decisions that a learner still keeps, with their names and values."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._core.arguments import whole_number
from .._core.tally import FAILURE
from ..problems.naming import Part, as_json
from .record import FAILED, Ends, Record
from .state import LearnerState
from .storage.base import Storage


class Outcome(NamedTuple):
    """One variable of a decision. Its value is NaN if it has none."""

    part: Part
    value: float
    failed: bool

    @property
    def told(self) -> float | str | None:
        return FAILED if self.failed else None if math.isnan(self.value) else self.value

    def to_json(self) -> dict[str, Any]:
        return self.part.to_json(value=self.value, failed=self.failed)


class PastDecision(NamedTuple):
    id: int
    #: When it was made, in seconds since 1970.
    time: float
    #: "open", "answered" or "expired".
    state: str
    ends: Ends
    #: The actions as text.
    name: str
    switched: bool
    #: What the actions were worth with the values told; NaN unless all of those are there.
    value: float
    outcomes: list[Outcome]
    #: Their coefficients are 0.
    probes: list[Outcome]

    @property
    def failed(self) -> list[str]:
        return [outcome.part.name for outcome in self.outcomes if outcome.failed]

    def to_json(self) -> dict[str, Any]:
        source, target = map(as_json, self.ends or (None, None))
        action, probes = ([x.to_json() for x in outcomes] for outcomes in (self.outcomes, self.probes))
        own = {name: getattr(self, name) for name in ("id", "time", "state", "name", "switched", "value", "failed")}
        return own | {"source": source, "target": target, "action": action, "probes": probes}


def past_decisions(storage: Storage, last: int | None, now: float) -> list[PastDecision]:
    state = storage.state
    records = storage.latest(state.counters.asked if last is None else whole_number(last, "last"))
    scratch = np.zeros(len(state.definition.problem.variables))
    return [_past(state, record, now, scratch) for record in records]


def _past(state: LearnerState, record: Record, now: float, scratch: Any) -> PastDecision:
    ends = record.ends or state.ends
    actions = [state.parts(action, ends, record) for action in record.actions]
    outcomes: dict[int, Outcome] = {}
    for part in (part for parts in actions for part in parts):
        value, failed = state.reader.own_value(record, part.position), record.values[part.position] == FAILURE
        outcomes.setdefault(part.position, Outcome(part, value, failed))
    return PastDecision(
        id=record.id,
        time=record.asked,
        state="answered" if record.answered else "expired" if state.is_late(record, now) else "open",
        ends=ends,
        name=" | ".join(state.names.line(parts, is_path=bool(ends)) for parts in actions),
        switched=record.switched,
        value=state.reader.worth(record, scratch),
        outcomes=list(outcomes.values()),
        probes=_probes(state, record),
    )


def _probes(state: LearnerState, record: Record) -> list[Outcome]:
    told, labels = record.probes or {}, state.definition.problem.variables
    parts = state.names.parts(dict.fromkeys(told, 0.0), [record.label(variable, labels) for variable in told])
    return [
        Outcome(part, math.nan if value is None or value == FAILURE else value, value == FAILURE)
        for part, value in zip(parts, told.values(), strict=True)
    ]


def history_frame(decisions: list[PastDecision], *, is_path: bool, per_variable: bool) -> Any:
    import pandas as pd

    shared = ["id", "time", "state", *["source", "target"] * is_path, "action", "switched"]
    own = ["variable", "name", "coefficient", "value", "failed", "probe"]
    own = own if per_variable else ["value", "values", "failed", "probes"]
    rows: list[list[Any]] = []
    for x in decisions:
        start = [x.id, x.time, x.state, *(x.ends or (None, None))[: 2 * is_path], x.name, x.switched]
        if per_variable:
            for outcomes, probe in ((x.outcomes, False), (x.probes, True)):
                rows += [[*start, part.label, part.name, part.coefficient, *told, probe] for part, *told in outcomes]
        else:
            values = {part.name: value for part, value, _ in x.outcomes if not math.isnan(value)}
            rows.append([*start, x.value, values, x.failed, {probe.part.name: probe.told for probe in x.probes}])
    frame = pd.DataFrame(rows, columns=shared + own).astype(
        {"id": int, "time": float, "switched": bool, "value": float}
    )
    return frame.assign(time=pd.to_datetime(frame["time"], unit="s", utc=True).dt.round("us"))
