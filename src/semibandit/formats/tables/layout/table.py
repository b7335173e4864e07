"""A table with its columns profiled, its times found, and the relations between columns that weighing needs."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ....errors import FormatError
from ...cells import numbers, times
from ...extract import Codes, Labels, Mask, whole
from ...headers import quantities, roles, spelling
from ...headers.roles import Role
from ..grid import Grid
from .columns import Column, Content


class Table:
    def __init__(self, header: list[str] | None, body: Grid) -> None:
        self.header, self.body, self.options = header, body, body.options
        self.columns = [Column(body, at, header[at] if header else None) for at in range(body.width)]

    def __len__(self) -> int:
        return len(self.body)

    def named(self, wanted: str, flag: str) -> Column:
        return self.columns[spelling.require([column.name for column in self.columns], wanted, flag)]

    def rows(self, keep: Any) -> "Table":
        return Table(self.header, self.body.rows(keep))

    @functools.cached_property
    def clocks(self) -> list[Column]:
        """The column of times, or those of the date and the hour."""
        if self.options.time is not None:
            return [self.named(self.options.time, "--time")]
        layout = self.options.time_format or ""
        columns = [column for column in self.columns if column.name not in self.options.patterns]
        if "%" in layout.replace("%s", ""):
            fitting = [column for column in columns if times.by_format(column.sample[:9], layout).notna().any()]
            if fitting:
                return sorted(fitting, key=lambda column: column.role is not Role.TIME)[:1]
        dated = [column for column in columns if column.content is Content.TIME]
        hours = [column for column in dated if ":" in column.sample[0][:3]]
        days = [column for column in dated if ":" not in column.sample[0]]
        if days and hours:
            return [days[0], hours[0]]
        named = [column for column in columns if column.role is Role.TIME]
        found = dated + [column for column in named if column.holds_unix_times] + named
        if not found and self._starts_with_times():
            return self.columns[:1]
        if layout and not found:
            raise FormatError(f"no column has times that fit --time-format {layout!r}; name it with --time")
        return sorted(found, key=lambda column: column.is_constant)[:1] if len(set(found)) > 1 else found[:1]

    @functools.cached_property
    def free(self) -> list[Column]:
        """The columns that are neither the times nor blank."""
        return [column for column in self.columns if not column.is_blank and column not in self.clocks]

    @functools.cached_property
    def times_repeat(self) -> bool:
        """Whether rows commonly share a time, as the probes of one sweep do."""
        stamps = list(zip(*(self.body.column(column.position, slice(1000)) for column in self.clocks), strict=True))
        return bool(stamps) and 3 * len(set(stamps)) <= 2 * len(stamps)

    @functools.cached_property
    def duration(self) -> Column | None:
        """The column called "time", if it could hold the values. One that starts each row with its sweep cannot."""
        column = next((column for column in self.clocks if column.may_be_duration), None)
        return None if column and column.position == 0 and column.is_sorted and self.times_repeat else column

    @functools.cached_property
    def rounds(self) -> Column | None:
        """A first column of unexplained numbers that goes up by one with each sweep over the names in the second.

        It could as well number the users of an assignment, so there must be over twice as many sweeps as names.
        """
        if len(self.columns) < 3 or self.clocks:
            return None
        first, names = self.columns[:2]
        if not (first.is_bare and first.content is Content.WHOLE and first.is_sorted and names.is_text):
            return None
        sweeps = len(first.labels.names)
        consecutive = whole(first.cells[-1]) == first.figures[0] + sweeps - 1
        return first if consecutive and 2 * len(names.labels.names) < sweeps < len(self) else None

    def is_trailing(self, column: Column) -> bool:
        """Whether a column of words with no known header follows all numbers, as remarks do."""
        numeric = [other.position for other in self.free if other.is_numeric]
        return column.role is Role.NONE and column.position > max(numeric, default=len(self.columns))

    def is_afterthought(self, column: Column) -> bool:
        """Whether a column is trailing, although one before the numbers already says what they are of."""
        if not column.is_text or not self.is_trailing(column):
            return False
        others = (other for other in self.free if other.is_text or other.role in roles.NAMING)
        return not self.is_trailing(next((other for other in others if other.role is not Role.STATUS), column))

    def _starts_with_times(self) -> bool:
        """Whether a first column with no known header holds Unix times, or rounds before the two ends of a link."""
        first, *others = self.columns
        if not first.is_numeric or first.role is not Role.NONE or not others:
            return False
        if first.holds_unix_times:
            return not others[-1].holds_unix_times
        return self.header is None and sum(column.is_text for column in others[:2]) == 2


def clock(table: Table, columns: list[Column]) -> Callable[[], Any] | None:
    """A function that gives the times of the rows. It does not keep the table alive."""
    if not columns:
        return None
    parts = [table.body.stamps(column.position) for column in columns]
    lines, unit, options = table.body.lines, table.body.unit, table.options

    def read() -> Any:
        stamps = parts[0]() if len(parts) == 1 else parts[0]().astype(str).astype(object) + " " + parts[1]()
        return times.parse(stamps, lambda row: f"{unit} {lines[row]}", options)

    if options.time_format:  # A wrong one is refused even if nothing is replayed.
        read()
    return read


def time_flag(clocks: list[Column]) -> str | None:
    return clocks[0].flag if len(clocks) == 1 else None


def bad_rows(table: Table, values: list[Column], clocks: list[Column] | None) -> Mask:
    """The rows with a cell that is no value, or no time like the others. A matrix has None for `clocks`."""
    stated, layout = table.options.failure_words, table.options.time_format or ""
    bad = np.zeros(len(table), bool)
    for column in values:
        if table.body.figures(column.position) is None:
            bad |= column.labels.where(lambda cell: numbers.is_bad(cell, stated, clocks is None))
    for column in clocks or ():
        if "%" in layout.replace("%s", "") and clocks == [column]:
            bad |= np.append(times.by_format(column.labels.names, layout).isna(), True)[column.labels.codes]
        elif not column.is_text:
            bad |= ~column.labels.where(numbers.is_number if column.is_numeric else times.is_time)
    return bad


def groups(parts: Iterable[Labels]) -> Codes:
    """A number from 0 for each combination of labels."""
    codes: Any = 0
    for part in parts:
        codes = pd.factorize(codes * (len(part.names) + 1) + part.codes.astype(np.int64) + 1)[0]
    return codes


def count_distinct(*columns: Column) -> int:
    return int(groups(column.labels for column in columns).max()) + 1


def determines(column: Column, other: Column) -> bool:
    """Whether rows that agree in `column` also agree in `other`, wherever both are filled."""
    filled = (column.labels.codes >= 0) & (other.labels.codes >= 0)
    own, others = column.labels.take(filled), other.labels.take(filled)
    return bool(filled.any() and groups([own, others]).max() == groups([own]).max())


def share_names(first: Column, second: Column) -> bool:
    """Whether some name is in both columns, as nodes are at both ends of links."""
    return first.is_text and second.is_text and not set(first.labels.names).isdisjoint(second.labels.names)


def _numbers_rows(column: Column) -> bool:
    return column.position == 0 and (column.counts_up or column.sample in (["0", "1", "2"], ["1", "2", "3"]))


def names_a_value(columns: list[Column]) -> bool:
    """Whether a header among these columns of numbers says that it holds the values of a log."""
    names = [column.name for column in columns if not _numbers_rows(column)]
    return any(map(quantities.is_quantity, names)) and not quantities.are_uniform(names)
