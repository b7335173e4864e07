"""Which variables are there in which round, from the forms in which users say it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._core.arguments import first_true, number_array, own_labels, real_number
from .._core.text import figure
from ..environments.base import Environment
from ..environments.replay import Replay
from ..errors import InputError, Variable
from ..problems.base import Problem
from ..problems.vectors import as_vector, places_of

#: A chance, one for each variable, a table of rounds, or "measured".
Available: TypeAlias = Any
MEASURED = "measured"


@dataclass(frozen=True)
class Availability:
    """`table` is one row of chances, or booleans with a row per round, which start again at their end."""

    table: NDArray[Any]

    @property
    def is_random(self) -> bool:
        return self.table.dtype != bool

    def rows(self, seed: np.random.SeedSequence, start: int, stop: int) -> NDArray[np.bool_]:
        """Who is there in these rounds. A round's draw does not depend on which others are asked for."""
        if not self.is_random:
            return self.table[np.arange(start, stop) % len(self.table)]
        bits = np.random.PCG64(seed).advance(start * self.table.size)
        # NumPy promises the same raw words in every release, which saved results rely on.
        words = bits.random_raw((stop - start, self.table.size))
        return (words >> np.uint64(11)) < self.table * 2.0**53

    def __str__(self) -> str:
        if not self.is_random:
            return f"variables are away {figure(100 * (1 - self.table.mean()), 3)}% of the time"
        least, most = figure(self.table.min(), 3), figure(self.table.max(), 3)
        return f"each variable is available with a chance of {least if least == most else f'{least} to {most}'}"


def availability_of(given: Available, problem: Problem, environment: Environment, rounds: int) -> Availability | None:
    if given is None:
        return None
    if isinstance(given, str):
        return Availability(_measured(given, environment, rounds))
    count = len(problem.variables)
    if not isinstance(given, Mapping):
        array = number_array(given, "available")
        if array.ndim == 0:
            return Availability(np.full((1, count), real_number(float(array), "available", 0, 1)))
        if array.shape not in ((count,), problem.sb_shape):
            table = _table(array, given, problem)
            repeats = isinstance(environment, Replay) and len(environment) == len(table)
            if len(table) < rounds and not repeats:
                raise InputError(f"available has {len(table):,} rows, but needs one for each of {rounds:,} rounds")
            return Availability(table[:rounds])
    chances = as_vector(problem, given, "available")
    if (bad := first_true((chances < 0) | (chances > 1))) is not None:
        raise InputError.about(
            f"available takes chances from 0 to 1, but has {chances[bad]:g} for ", Variable(problem.variables[bad])
        )
    return Availability(chances[np.newaxis])


def _table(array: NDArray[Any], given: Any, problem: Problem) -> NDArray[np.bool_]:
    count = len(problem.variables)
    if array.shape[1:] not in ((count,), problem.sb_shape):
        raise InputError(
            f"available has shape {array.shape}; give one chance, one for each of the {count:,} variables, or a table "
            "with a row per round and a column per variable"
        )
    table = array.reshape(len(array), count)
    if bad := first_true((table != 0) & (table != 1)):
        raise InputError(
            f"a table for available must be true or false throughout, but has {table[bad]:g} in row {bad[0]}, "
            f"column {bad[1]}"
        )
    places = places_of(problem, own_labels(given.iloc[0])) if hasattr(given, "iloc") and len(table) else []
    return (table[:, np.argsort(places)] if places else table) == 1


def _measured(word: str, environment: Environment, rounds: int) -> NDArray[np.bool_]:
    if word != MEASURED:
        raise InputError(
            f"available must be a chance, one for each variable, a table or {MEASURED!r}, not {word!r:.80}",
        )
    pieces = environment.sb_pieces(rounds)
    if not any(isinstance(piece, Replay) for piece, _ in pieces):
        raise InputError(
            f"available={MEASURED!r} takes the gaps of a Replay as absences, and {environment.sb_kind()} has none; "
            "give a chance or a table"
        )
    if isinstance(environment, Replay):
        return environment.sb_measured()[:rounds]
    count = np.size(environment.means)
    return np.vstack(
        [
            np.resize(piece.sb_measured() if isinstance(piece, Replay) else True, (length, count))
            for piece, length in pieces
        ]
    )
