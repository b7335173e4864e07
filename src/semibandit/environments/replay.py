"""A log, played back in time order."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import first_true, number_array, own_labels
from .._core.struct import Floats, Table
from .._core.tally import FAILURE
from ..errors import InputError
from .base import Environment, Span, block_length, from_table


class Replay(Environment):
    """The rows of `table`, one a round, with a column per variable. With `repeat`, it starts again at the end.

    NaN is a gap: the policy observes nothing there, and the variable is scored by its mean. A variable with no value
    in the rounds played is not used. Regret is against the best fixed action in hindsight, on the logged values, so a
    policy that follows changes can have negative regret.

    `failed` is a mask of the table's shape that is true where a probe failed. The policy is told of a failure, and it
    is scored by `simulate`'s `failure_cost`. `means` are those of the values that arrived.

    >>> Replay([[1, 5], [3, float("nan")]]).means
    array([2., 5.])
    """

    comparator = "the best fixed action in hindsight"
    sb_stationary = False

    def __init__(self, table: ArrayLike, *, repeat: bool = False, failed: ArrayLike | None = None) -> None:
        array = number_array(table, "table")
        mask = None if failed is None else _checked_mask(failed, table, array.shape)
        if mask is not None:
            array[mask] = np.nan
        if array.ndim < 2 or np.isnan(array).all():
            raise InputError(f"table needs values in a row per round and a column per variable, not {array.shape}")
        self.sb_shape, self._table, self.repeat = array.shape[1:], array.reshape(len(array), -1), bool(repeat)
        if bad := first_true(np.isinf(self._table)):
            row, column = bad
            raise InputError(
                f"table has {self._table[row, column]} in row {row}, column {column}; use NaN for a gap, and the "
                "mask failed= for a failure"
            )
        self.sb_can_fail = mask is not None and bool(mask.any())
        #: The table as the policies get it and as it is scored. They differ from it only in the failures.
        self.__told = self.__scored = self._table
        if mask is not None:
            self.__told = np.where(mask.reshape(self._table.shape), FAILURE, self._table)
        self.sb_labelings = (own_labels(table.iloc[0]),) if hasattr(table, "iloc") else ()
        self.means = self.sb_final_means(len(self))

    def __len__(self) -> int:
        return len(self._table)

    def sample(self, rng: np.random.Generator, rounds: int) -> Table:
        """The first `rounds` rounds, whatever `rng` is. A failure is NaN here."""
        self._check_length(rounds)
        return _rows(self._table, 0, rounds)

    def _check_length(self, rounds: int) -> None:
        if rounds > len(self) and not self.repeat:
            raise InputError(
                f"the replay has {len(self):,} rounds, but {rounds:,} were asked for; ask for fewer, "
                "or pass repeat=True to Replay"
            )

    def sb_priced(self, failure_value: float) -> "Replay":
        priced = copy.copy(self)
        priced.__scored = np.where(self.__told == FAILURE, failure_value, self._table)
        return priced

    def __uses(self, rounds: int) -> Floats:
        """How often each row is played."""
        return rounds // len(self) + (np.arange(len(self)) < rounds % len(self)).astype(float)

    def sb_final_means(self, rounds: int) -> Floats:
        self._check_length(rounds)
        uses, table = self.__uses(rounds), self.__scored
        with np.errstate(invalid="ignore"):
            means = uses @ np.nan_to_num(table) / (uses @ ~np.isnan(table))
        # Rounding can put the mean of equal values beyond them, and so beyond the bounds.
        return means.clip(np.fmin.reduce(table), np.fmax.reduce(table))

    def sb_extremes(self, tail: float) -> tuple[Floats, Floats]:
        return np.fmin.reduce(self._table), np.fmax.reduce(self._table)

    def sb_spans(self, seed: np.random.SeedSequence, rounds: int, bounds: tuple[float, float] | None) -> Iterator[Span]:
        means = self.sb_final_means(rounds)
        length = block_length(len(means))
        for start in range(0, rounds, length):
            stop = min(rounds, start + length)
            yield Span(
                stop - start, from_table(_rows(self.__told, start, stop)), means, self.sb_worth(start, stop, means)
            )

    def sb_measured(self) -> Any:
        """Where the table has a value or a failure."""
        return ~np.isnan(self.__told)

    def sb_failures_before(self, rounds: Any, variables: Any) -> Any:
        """How often each of these variables has failed before each of these rounds, with a row per variable."""
        counts = np.zeros((len(self) + 1, len(variables)), np.int64)
        np.cumsum(self.__told[:, variables] == FAILURE, axis=0, out=counts[1:])
        return (counts[rounds % len(self)] + np.outer(rounds // len(self), counts[-1])).T

    def sb_scores(self, rounds: int) -> Iterator[tuple[Table, Floats]]:
        """In blocks: what the variables count for in each row that is played, and how often it is played."""
        means, uses = self.sb_final_means(rounds), self.__uses(rounds)[:rounds]
        length = block_length(len(means))
        for start in range(0, len(uses), length):
            stop = min(len(uses), start + length)
            yield self.sb_worth(start, stop, means), uses[start:stop]

    def sb_worth(self, start: int, stop: int, means: Floats) -> Table:
        """What the variables count for in these rounds."""
        rows = _rows(self.__scored, start, stop)
        return np.where(np.isnan(rows), np.nan_to_num(means), rows)


def _rows(table: Table, start: int, stop: int) -> Table:
    return table[np.arange(start, stop) % len(table)]


def _checked_mask(failed: Any, table: Any, shape: tuple[int, ...]) -> Any:
    mask = number_array(failed, "failed")
    if mask.shape != shape or not np.isin(mask, (0, 1)).all():
        raise InputError(f"failed must be true or false for each value of the table, in its shape {shape}")
    if hasattr(failed, "columns") and hasattr(table, "columns") and list(failed.columns) != list(table.columns):
        raise InputError("failed must have the table's columns, in the same order")
    return mask.astype(bool)
