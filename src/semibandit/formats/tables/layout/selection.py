"""The part of a table that the user chooses with --where and --only."""

from collections.abc import Sequence

import numpy as np

from ...._core.text import counted, listed
from ....errors import FormatError
from ...extract import Labels, Mask, chosen, matches
from ...headers.roles import Role
from . import outcomes
from .columns import Column
from .table import Table


def apply(table: Table) -> Table:
    for condition in table.options.conditions:
        column = table.named(condition.column, "--where")
        table.body.down += tuple(outcomes.failed_beside(table, column))
        table = table.rows(chosen(column.labels, condition, "row", table.body.notes))
    return _only_columns(table) if chooses_columns(table) else table


def chooses_columns(table: Table) -> bool:
    """Whether --only is about the columns of numbers. Otherwise it is about the names in the rows of a log."""
    patterns = table.options.patterns
    return bool(patterns) and any(matches(column.name, patterns) for column in _numbers(table))


def only_names(parts: Sequence[Labels], patterns: Sequence[str]) -> Mask:
    """The rows in which some name fits a pattern."""
    keep: Mask = np.logical_or.reduce([part.where(lambda name: matches(name, patterns)) for part in parts])
    if not keep.any():
        raise nothing_fits(patterns, parts[0].names)
    return keep


def nothing_fits(patterns: Sequence[str], names: Sequence[str]) -> FormatError:
    return FormatError(
        f"nothing fits --only {listed(patterns)}; the names are {listed(names)}, and * stands for any text"
    )


def _only_columns(table: Table) -> Table:
    numbers = _numbers(table)
    dropped = {column for column in numbers if not matches(column.name, table.options.patterns)}
    kept = [column for column in table.columns if column not in dropped]
    body = table.body.select([column.position for column in kept])
    body.notes.append(f"Kept {len(numbers) - len(dropped):,} of {counted(len(numbers), 'column')} of numbers.")
    return Table([column.name for column in kept], body)


def _numbers(table: Table) -> list[Column]:
    """The columns that --only chooses among. Those that name the rows always stay."""
    options = table.options
    named = [table.named(name, "") for name in options.named if name != "hops"]
    naming = named[: len(options.naming)]
    columns = [column for column in table.free if column.header and not column.is_text and column not in naming]
    # What says that a probe failed stays too.
    spare = [column for column in columns if column not in named and not outcomes.is_telling(column)]
    spare = [column for column in spare if column.role in (Role.NONE, Role.QUANTITY)]
    return [column for column in columns if column in spare or matches(column.name, options.patterns)]
