"""Which column of a log holds the values, and what they are."""

import numpy as np

from ...._core.text import listed, quoted
from ...cells import numbers, units
from ...extract import Extract, Mask
from ...headers import quantities, roles, spelling
from ...headers.roles import Role
from . import outcomes
from .columns import Column, Content
from .table import Table, count_distinct


def choices(table: Table, naming: list[Column], taken: list[Column]) -> list[Column]:
    """The likeliest columns of values, apart from those `taken`. Several are a tie."""
    others = [column for column in table.free if column not in (*taken, *naming, table.rounds)]
    numeric = [column for column in others if _could_be_value(column)]
    measured = [column for column in numeric if _is_measured(column)]
    likely = _named(others, numeric) or measured
    if not likely or _is_unnamed_count(likely):
        likely = [column for column in numeric if not column.is_constant] or numeric
        likely = [column for column in likely if not column.counts_up] or likely
    elif all(quantities.is_secondary(column.name) for column in likely):
        likely = [column for column in others if column in likely or column in measured]
    elif all(quantities.is_extent(column.name) for column in likely):
        likely += [column for column in measured if column not in likely and quantities.is_duration(column.name)]
    likely = _with_duration(table, naming, likely)
    central = quantities.without_spreads([column.name for column in likely])
    return [column for column in likely if column.name in central]


def why_none(table: Table, found: list[Column]) -> str:
    if found:
        return f"the values could be in any of the columns {listed(c.name for c in found)}; choose one with --value"
    return (
        f"none of the columns {listed(column.name for column in table.columns)} holds values; name one with --value, "
        "or count each link as 1 with --value hops"
    )


def fill(extract: Extract, table: Table, column: Column, down: Mask) -> list[Column]:
    """Give the extract the values in `column`. The result is the other columns that say what they are.

    The rows that are `down` may hold any text in the place of a value.
    """
    quantity, unit_column = _quantity_column(table, column), _unit_column(table)
    name = (
        quantity.sample[0] if quantity else column.header or ("value" if table.options.value is None else column.name)
    )
    stated, parsed = units.of_header(name), None if unit_column else table.body.figures(column.position)
    if parsed is None:
        cells = column.cells
        if down.any():
            cells = np.where(down & column.labels.where(lambda cell: numbers.is_bad(cell, [])), "failed", cells)
        if unit_column is not None:
            bare = np.array([cell[-1:].isdigit() for cell in cells]) & (unit_column.cells != "")
            cells = np.where(bare, cells + " " + unit_column.cells, cells)
        parsed = table.body.parse(cells, [quoted(column.name)], unit=stated)
    extract.values, extract.failed = parsed.values, parsed.failed
    extract.value_name = str(name) if parsed.unit in (None, stated) else f"{name} ({parsed.unit})"
    extract.notes += parsed.notes
    return [other for other in (quantity, unit_column) if other]


def _could_be_value(column: Column) -> bool:
    if column.role is Role.TIME:
        return column.may_be_duration
    return column.is_numeric and column.role not in (Role.COUNTER, Role.DIRECTION) and not roles.is_id(column.name)


def _is_measured(column: Column) -> bool:
    """Whether numbers are neither a setting, nor a tally, nor a code."""
    if quantities.is_incidental(column.name):
        return False
    if column.role is Role.NONE:
        return not column.is_constant and not column.counts_up
    return column.role in (Role.QUANTITY, Role.TIME)


def _named(others: list[Column], numeric: list[Column]) -> list[Column]:
    # A column called "value" or "latency" is the one meant even if it holds no numbers, which is then reported.
    columns = [column for column in others if column in numeric or _is_plainly_named(column)]
    names = quantities.likeliest_values(column.name for column in columns)
    found = [column for column in columns if column.name in names]
    return [column for column in found if not outcomes.is_outcome(column)] or found


def _is_plainly_named(column: Column) -> bool:
    one_word = len(spelling.words(column.name)) == 1
    is_aside = column.role is Role.METRIC or (column.role is Role.STATUS and not column.holds_truths)
    return one_word and quantities.is_value(column.name) and not is_aside


def _is_unnamed_count(columns: list[Column]) -> bool:
    """Whole numbers under an unknown header are no likelier than a tally."""
    return len(columns) == 1 and columns[0].role is Role.NONE and columns[0].content is Content.WHOLE


def _with_duration(table: Table, naming: list[Column], likely: list[Column]) -> list[Column]:
    """The likely columns, with the one called "time" unless it plainly orders the rows."""
    clock = table.duration
    if clock is None or table.options.time is not None:
        return likely
    orders_rows = clock.position == 0 or clock.is_sorted
    measured = [column for column in likely if _is_measured(column)]
    if not likely or (not measured and not orders_rows):
        return [clock]
    if all(quantities.is_secondary(column.name) for column in likely) and not orders_rows:
        return [*likely, clock]
    extents = all(quantities.is_extent(column.name) or not quantities.is_value(column.name) for column in likely)
    return [*likely, clock] if extents and count_distinct(*naming) == len(table) else likely


def _quantity_column(table: Table, value: Column) -> Column | None:
    """The column that says what a column called "value" holds."""
    if spelling.plain(value.name) != "value":
        return None
    metrics = [column for column in table.free if column.role is Role.METRIC and column.is_text]
    named = [column for column in metrics if len(column.labels.names) == 1 and not _is_unit_column(column)]
    return min(named, key=lambda column: spelling.plain(column.name) == "measurement", default=None)


def _unit_column(table: Table) -> Column | None:
    """A column of units that can all be converted to one."""
    for column in filter(_is_unit_column, table.free):
        found = [units.UNITS.get(name) for name in column.labels.names]
        if len({unit.dimension for unit in found if unit}) == 1 and all(found) and column.labels.names != ["%"]:
            return column
    return None


def _is_unit_column(column: Column) -> bool:
    return spelling.plain(column.name) in ("unit", "units")
