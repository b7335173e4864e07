"""What goes into a solver and what comes out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .struct import Floats, Indices, Struct, floats, indices

#: The token of an action that is not among those listed. It fits the arrays that hold tokens.
NO_TOKEN = 2**32 - 1


class Choice(Struct):
    """A solver reads `weights` and writes one action to `variables[:size]` and `amounts[:size]`.

    A ranker writes up to `len(ends)` actions one after another, best first: `found` of them, the k-th ending at
    `ends[k]`. The worst possible weight, an infinite one, means that a variable may not be used.
    """

    weights: Floats
    variables: Indices
    #: Filled with ones, so solvers of 0/1 problems never write it.
    amounts: Floats
    ends: Indices
    size: int = 0
    found: int = 1
    #: Which action a policy over listed actions chose.
    token: int = 0
    #: Ignore what earlier solves left behind, so that ties break the same way whatever came before.
    cold: bool = False


def new_choice(weights: Floats, capacity: int, plays: int = 1) -> Choice:
    """A choice with a copy of `weights`."""
    room, own = capacity * plays, floats(len(weights))
    own[:] = weights
    return Choice(weights=own, variables=indices(room), amounts=floats(room, 1.0), ends=indices(plays))


class Actions(NamedTuple):
    """Actions stored one after another: the k-th is `starts[k]:starts[k + 1]` of `variables` and `amounts`."""

    starts: Indices
    variables: Indices
    amounts: Floats

    @classmethod
    def chosen(cls, choice: Choice) -> "Actions":
        ends = [choice.size] if len(choice.ends) == 1 else choice.ends[: choice.found]
        starts = np.concatenate([[0], ends]).astype(np.uint32)
        return cls(starts, choice.variables[: choice.size].copy(), choice.amounts[: choice.size].copy())

    @classmethod
    def from_rows(cls, rows: Floats) -> "Actions":
        owners, variables = np.nonzero(rows)
        starts = np.searchsorted(owners, np.arange(len(rows) + 1))
        return cls(starts.astype(np.uint32), variables.astype(np.uint32), rows[owners, variables])

    @classmethod
    def from_sets(cls, sets: Sequence[Sequence[int]]) -> "Actions":
        variables = np.array([variable for members in sets for variable in members], np.uint32)
        return cls(np.cumsum([0, *map(len, sets)]).astype(np.uint32), variables, np.ones(len(variables)))

    @property
    def total(self) -> int:
        return len(self.starts) - 1

    def _owners(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(self.total), np.diff(self.starts))

    def rows(self, width: int) -> Floats:
        rows = np.zeros((self.total, width))
        rows[self._owners(), self.variables] = self.amounts
        return rows

    def values(self, weights: Floats) -> Floats:
        return np.bincount(self._owners(), self.amounts * weights[self.variables], self.total).astype(float)

    def write(self, choice: Choice) -> None:
        choice.size, choice.found = len(self.variables), self.total
        choice.variables[: choice.size] = self.variables
        choice.amounts[: choice.size] = self.amounts
        choice.ends[: self.total] = self.starts[1:]
