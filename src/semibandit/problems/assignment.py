"""Users to channels: matchings in a complete bipartite graph."""

import itertools
import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._core.actions import Actions
from .._core.arguments import labels
from .._core.step import Step, compiled
from ..errors import InfeasibleError, InputError
from .base import Problem
from .solvers import hungarian


class Assignment(Problem):
    """Match every member of the smaller side to a different member of the other.

    `rows` and `columns` are counts or lists of labels. The variables are the pairs `(row, column)`, row by row, so
    per-variable values may be given as a matrix. A `forbidden` pair stays a variable, but no action uses it.
    A solve takes O(M²Q) time at worst for sides of M ≤ Q members.

    >>> problem = Assignment(["ann", "bob"], 2)
    >>> problem.describe(problem.solve([[0.2, 0.9], [0.8, 0.9]]))
    {('ann', 1): 1.0, ('bob', 0): 1.0}
    """

    _sb_how_to_exclude = "; to rule out a pair, list it in forbidden= and give it any finite value"

    def __init__(
        self,
        rows: int | Iterable[Hashable],
        columns: int | Iterable[Hashable],
        *,
        forbidden: Iterable[tuple[Hashable, Hashable]] = (),
        maximize: bool = True,
    ) -> None:
        self.rows, self.columns = labels(rows, "rows"), labels(columns, "columns")
        self.variables = [(row, column) for row in self.rows for column in self.columns]
        self.maximize = bool(maximize)
        self.max_size = min(self.sb_shape)
        self._allowed = np.ones(self.sb_shape, bool)
        if not isinstance(forbidden, Iterable):
            raise InputError(f"forbidden must be a list of (row, column) pairs, not {forbidden!r}")
        pairs = list(forbidden)
        # True and False would pass for the labels 1 and 0.
        if pairs and all(np.iterable(pair) and all(isinstance(x, bool | np.bool_) for x in pair) for pair in pairs):
            raise InputError("forbidden must be a list of (row, column) pairs, not a mask; see numpy.argwhere")
        for pair in pairs:
            self._allowed.flat[self.index(tuple(pair) if isinstance(pair, list | np.ndarray) else pair)] = False
        if not self._allowed.all():
            self._check_feasible()

    @property
    def forbidden(self) -> list[tuple[Any, Any]]:
        """The pairs that no action uses."""
        return [self.variables[position] for position in np.flatnonzero(~self._allowed)]

    @property
    def sb_shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def sb_variables_at(self, node: Hashable) -> list[int]:
        sides = [side for side, members in enumerate((self.rows, self.columns)) if node in members]
        if not sides:
            raise InputError(f"{node!r} is neither a row nor a column of this assignment")
        if len(sides) > 1:
            raise InputError(f"{node!r} is both a row and a column of this assignment; list the pairs instead")
        return [position for position, pair in enumerate(self.variables) if pair[sides[0]] == node]

    def _check_feasible(self) -> None:
        """Name a group of members that has fewer allowed partners than members (Hall's condition)."""
        from scipy.sparse import csgraph, csr_array

        by_row = len(self.rows) <= len(self.columns)
        allowed, members = (self._allowed, self.rows) if by_row else (self._allowed.T, self.columns)
        owners = csgraph.maximum_bipartite_matching(csr_array(allowed), perm_type="row")
        group = np.setdiff1d(np.arange(len(members)), owners)[:1]
        while len(group):
            partners = allowed[group].any(axis=0)
            if len(grown := np.union1d(group, owners[partners])) == len(group):
                names = ", ".join(repr(members[i]) for i in group[:10]) + (", ..." if len(group) > 10 else "")
                side, other = ("row", "column") if by_row else ("column", "row")
                raise InfeasibleError(
                    f"no assignment avoids the forbidden pairs: {len(group)} {side}(s) ({names}) "
                    f"have only {partners.sum()} allowed {other}(s) among them; allow more pairs"
                )
            group = grown

    def _solver(self) -> Step:
        return compiled(hungarian.solve, hungarian.new_state(self._allowed, self.sb_sign))

    def _requirer(self) -> Step:
        return compiled(hungarian.require, hungarian.new_state(self._allowed, self.sb_sign))

    def _all_actions(self, limit: int) -> Actions | None:
        if math.perm(max(self.sb_shape), self.max_size) > limit:
            return None if self._allowed.all() else super()._all_actions(limit)
        cells = np.arange(len(self.variables)).reshape(self.sb_shape)
        cells = cells if len(self.rows) <= len(self.columns) else cells.T
        chosen = cells[np.arange(self.max_size), list(itertools.permutations(range(cells.shape[1]), self.max_size))]
        return Actions.from_sets(chosen[self._allowed.ravel()[chosen].all(axis=1)].tolist())

    @property
    def sb_forbidden(self) -> list[int]:
        return [self.index(pair) for pair in self.forbidden]

    def sb_arguments(self) -> dict[str, Any]:
        return {"rows": self.rows, "columns": self.columns, "forbidden": self.forbidden, "maximize": self.maximize}
