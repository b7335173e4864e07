"""A problem posed on a file's data."""

import functools
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..problems.naming import Naming, node_names
from .extract import Mask, Values
from .measurements import Log

if TYPE_CHECKING:
    from .posing import Posed

_Context = Callable[[], AbstractContextManager[None]]


class Instance:
    """A problem with the values and names that a file gives its variables. `Dataset.instance` makes one.

    Attributes:
        kind: The name of the problem, such as "path".
        problem: The feasible actions.
        means: The mean value of each of `problem.variables`. A forbidden pair has the worst of the real means.
        value_name: The column or quantity that the values are, with its unit if known.
        notes: Sentences on what was read, assumed and left out.
        keywords: Those of `read` that repeat this reading, with what was guessed now stated.
        graph: The NetworkX graph whose edges are the variables; None for an assignment or a subset.
    """

    def __init__(
        self,
        kind: str,
        posed: "Posed",
        value_name: str,
        notes: list[str],
        keywords: dict[str, Any],
        with_file_name: _Context,
    ) -> None:
        self.kind, self.value_name, self.notes, self.keywords = kind, value_name, notes, keywords
        self.problem, self.graph, self.means = posed.problem, posed.graph, posed.measurements.means()
        self._measurements, self._with_file_name = posed.measurements, with_file_name

    @functools.cached_property
    def samples(self) -> list[Values] | None:
        """The values of each variable in file order, or None if the file gives only one mean for each."""
        return self._measurements.pools() if self._measurements.are_samples() else None

    @functools.cached_property
    def failure_rates(self) -> Values:
        """The share of each variable's probes that failed, which `means` leaves out."""
        failed = self._measurements.failure_counts()
        return failed / np.maximum(failed + self._measurements.counts(), 1)

    @functools.cached_property
    def names(self) -> list[str]:
        """A readable name for each variable."""
        return [self.naming.name(label) for label in self.problem.variables]

    @functools.cached_property
    def naming(self) -> Naming:
        return Naming(self.problem, node_names(self.graph))

    def table(self) -> Values:
        """The values as a row per round in time order and a column per variable, with NaN for gaps and failures.

        Time stamps that each hold few of the variables are merged into rounds. A sentence on how is added to `notes`.
        """
        with self._with_file_name():
            table, note = self._measurements.table()
        if note not in self.notes:
            self.notes.append(note)
        return table

    def failures(self) -> Mask | None:
        """Which cells of `table()` are probes that failed, as opposed to gaps; None if the file has no such probe."""
        with self._with_file_name():
            return self._measurements.failures()

    def times(self) -> NDArray[np.datetime64] | None:
        """When each row of `table()` starts, in UTC; None unless the file has dates or Unix times.

        Dates such as 01/02/2024 count only if the file or `day_first` settles which part is the month.
        """
        with self._with_file_name():
            return self._measurements.times()

    @property
    def timed(self) -> bool:
        """Whether the file has repeated values and says in which order they were measured."""
        return self._measurements.repeated and self._measurements.clock is not None

    def log(self) -> Log:
        """Every probe in time order, as the arrays `variables`, `values` (NaN if it failed), `steps` and `rounds`.

        `steps` ranks the time stamps, and `rounds` are the rows of `table()`. Unlike the table, it drops nothing and
        has no limit of size.
        """
        with self._with_file_name():
            return self._measurements.log()

    def describe(self, coefficients: ArrayLike) -> list[tuple[str, float]]:
        """An action as pairs of name and coefficient. Routes run from their source or root, hop by hop."""
        return [(part.name, part.coefficient) for part in self.naming.parts(coefficients)]

    def __repr__(self) -> str:
        return f"<Instance: {self.kind}, {len(self.means)} variables, {self.value_name}>"
