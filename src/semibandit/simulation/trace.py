"""Keeping what was played: in every round if the user asks, and in a sample of a replay's rounds for its picture."""

from typing import Any, NamedTuple

import numpy as np

from .._core.jit import Entry
from .._core.step import DONE
from .._core.struct import Floats, Indices, Struct, floats, indices
from .._core.tally import FAILURE, Feedback
from ..errors import InputError
from .loop import Loop

#: The most values that one simulation records, at 20 bytes each.
MOST_RECORDED = 5 * 10**7
# A sample has from 50 to 1,000 rounds, and within that about so many values at most. Only the first runs have one.
_FEWEST_SAMPLED, _MOST_SAMPLED, _SAMPLED_VALUES, _SAMPLED_RUNS = 50, 1000, 10**5, 20


class Trace(NamedTuple):
    """Every `every`-th round of a run, from the first. The k-th of them is `starts[k]:starts[k + 1]` of the rest."""

    every: int
    starts: Indices
    variables: Indices
    #: NaN for a probe.
    amounts: Floats
    values: Floats

    @property
    def rounds(self) -> Any:
        """The round of each entry, counted from 1."""
        return np.repeat(1 + self.every * np.arange(len(self.starts) - 1), np.diff(self.starts))

    def played(self) -> "Trace":
        """Without the probes."""
        kept = ~np.isnan(self.amounts)
        starts = np.concatenate([[0], np.cumsum(kept)])[self.starts].astype(np.uint32)
        return Trace(self.every, starts, self.variables[kept], self.amounts[kept], self.values[kept])

    def to_frame(self, labels: list[Any]) -> Any:
        import pandas as pd

        failed = self.values == FAILURE
        columns = {
            "round": self.rounds,
            "variable": np.fromiter(labels, object, len(labels))[self.variables],
            "position": self.variables.astype(np.int64),
            "coefficient": np.nan_to_num(self.amounts),
            "value": np.where(failed, np.nan, self.values),
            "failed": failed,
            "probe": np.isnan(self.amounts),
        }
        return pd.DataFrame(columns)


def check_recordable(rounds: int, runs: int, room: int) -> None:
    """`runs` are those of all policies, and `room` is the most variables that a round can play or probe."""
    if rounds * runs * room > MOST_RECORDED:
        raise InputError(
            f"record=True keeps at most {MOST_RECORDED:,} values, but {runs:,} run(s) of {rounds:,} rounds with up to "
            f"{room:,} variable(s) each can have {rounds * runs * room:,}; record fewer runs, rounds or policies"
        )


def sampling_step(rounds: int, room: int, run: int = 0) -> int:
    """One round in so many is sampled; 0 for none."""
    if run >= _SAMPLED_RUNS:
        return 0
    return -(-rounds // min(_MOST_SAMPLED, max(_FEWEST_SAMPLED, _SAMPLED_VALUES // room)))


class Recorder(Struct):
    every: int
    starts: Indices
    variables: Indices
    amounts: Floats
    values: Floats
    #: Zeros, but while a variable's coefficients in the round's actions are being added up.
    totals: Floats
    #: How many rounds it has.
    kept: int = 0

    def trace(self) -> Trace:
        used = slice(self.starts[-1])
        variables, amounts, values = self.variables[used].copy(), self.amounts[used].copy(), self.values[used].copy()
        return Trace(self.every, self.starts, variables, amounts, values)


def new_recorder(loop: Loop, rounds: int, every: int, probes: int) -> Recorder:
    kept = -(-rounds // every)
    room = kept * (len(loop.choice.variables) + probes)
    return Recorder(
        every=every,
        starts=indices(kept + 1),
        variables=indices(room),
        amounts=floats(room),
        values=floats(room),
        totals=floats(len(loop.last_played)),
    )


@Entry
def record_round(recorder: Recorder, loop: Loop) -> int:
    if loop.time % recorder.every:
        return DONE
    choice, feedback, kept = loop.choice, loop.feedback, loop.time // recorder.every
    for position in range(choice.size):
        recorder.totals[choice.variables[position]] += choice.amounts[position]
    start = recorder.starts[kept]
    for position in range(feedback.size):
        variable = recorder.variables[start + position] = feedback.variables[position]
        recorder.amounts[start + position], recorder.totals[variable] = recorder.totals[variable], 0.0
        recorder.values[start + position] = feedback.values[position]
    recorder.starts[kept + 1] = start + feedback.size
    recorder.kept = kept + 1
    return DONE


@Entry
def record_probes(recorder: Recorder, probes: Feedback) -> int:
    """Add them to the last round, in a trace that keeps every one."""
    start = recorder.starts[recorder.kept]
    for position in range(probes.size):
        recorder.variables[start + position], recorder.amounts[start + position] = probes.variables[position], np.nan
        recorder.values[start + position] = probes.values[position]
    recorder.starts[recorder.kept] = start + probes.size
    return DONE
