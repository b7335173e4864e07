"""The part of a table that the user chooses with --where and --only."""

from collections.abc import Sequence

import numpy as np

from ...._core.text import counted, listed, quoted
from ....errors import FormatError
from ...extract import Labels, Mask, matches
from ...headers.roles import Role
from .columns import Column
from .table import Table


def apply(table: Table) -> Table:
    for name, wanted in table.options.where.items():
        table = _where(table, table.named(name, "--where"), wanted)
    return _only_columns(table) if chooses_columns(table) else table


def chooses_columns(table: Table) -> bool:
    """Whether --only is about the columns of numbers. Otherwise it is about the names in the rows of a log."""
    patterns = table.options.only
    return bool(patterns) and any(matches(column.name, patterns) for column in _numbers(table))


def only_names(parts: Sequence[Labels], patterns: Sequence[str]) -> Mask:
    """The rows in which some name fits a pattern."""
    keep = np.zeros(len(parts[0].codes), bool)
    for part in parts:
        keep |= part.where(lambda name: matches(name, patterns))
    if not keep.any():
        raise nothing_fits(patterns, parts[0].names)
    return keep


def nothing_fits(patterns: Sequence[str], names: Sequence[str]) -> FormatError:
    return FormatError(
        f"nothing fits --only {listed(patterns)}; the names are {listed(names)}, and * stands for any text"
    )


def _where(table: Table, column: Column, wanted: Sequence[str]) -> Table:
    keep = column.labels.where(lambda cell: matches(cell, wanted), blank="" in wanted)
    if not keep.any():
        raise FormatError(f"no row has {listed(wanted)} in {quoted(column.name)}; it has {listed(column.labels.names)}")
    kept = table.rows(keep)
    kept.body.notes.append(f"Kept {keep.sum():,} of {counted(len(keep), 'row')} by {quoted(column.name)}.")
    return kept


def _only_columns(table: Table) -> Table:
    numbers = _numbers(table)
    dropped = {column for column in numbers if not matches(column.name, table.options.only)}
    kept = [column for column in table.columns if column not in dropped]
    body = table.body.select([column.position for column in kept])
    body.notes.append(f"Kept {len(numbers) - len(dropped):,} of {counted(len(numbers), 'column')} of numbers.")
    return Table([column.name for column in kept], body, table.options)


def _numbers(table: Table) -> list[Column]:
    """The columns that --only chooses among. Those that name the rows always stay."""
    options = table.options
    named = [table.named(name, "") for name in (options.item, *(options.columns or ())) if name is not None]
    columns = [column for column in table.free if column.header and not column.is_text and column not in named]
    return [
        column for column in columns if column.role in (Role.NONE, Role.QUANTITY) or matches(column.name, options.only)
    ]
