"""Tables in which every cell is a value: a matrix of rows and columns, or a wide log with a column per variable."""

import functools

import numpy as np

from ...._core.text import counted, listed, quoted
from ....errors import FormatError
from ... import limits
from ...cells import units
from ...cells.numbers import Numbers
from ...extract import Extract, Labels, Values
from ...headers import quantities, spelling
from .. import trimming
from ..grid import Grid
from . import grid_candidates, selection, sides
from .columns import Column
from .readings import Matrix, Wide
from .table import Table, clock


def from_array(values: Values, rows: list[str] | None = None, columns: list[str] | None = None) -> Extract:
    """Sides without names are numbered from 0."""
    height, width = values.shape
    limits.check_count(height * width, limits.VARIABLES, "variables")
    first = Labels(np.repeat(np.arange(height, dtype=np.int32), width), rows or list(map(str, range(height))))
    second = Labels(np.tile(np.arange(width, dtype=np.int32), height), columns or list(map(str, range(width))))
    return Extract(values.ravel(), first, second, two_sided=True)


def read_matrix(table: Table, matrix: Matrix) -> Extract:
    _check_options(table, "a matrix")
    body, rows, corner = _rectangle(table, matrix.row_names), None, None
    if matrix.row_names is not None:
        rows, corner = _row_names(body, matrix.row_names), units.of_header(matrix.row_names.name)
    cells, skipped = _value_columns(table, matrix.cells, [matrix.row_names])
    if not grid_candidates.is_square(matrix):
        _check_one_quantity(table, cells)
    names = [column.name for column in cells] if table.header else None
    parsed = _numbers(table, body, cells, corner, infinite_is_missing=True)
    values = parsed.values.reshape(-1, len(cells))
    extract = from_array(values, rows, names)
    unnamed = " and ".join(side for side, given in (("rows", rows), ("columns", names)) if not given)
    numbering = f", with {unnamed} numbered from 0" if unnamed else ""
    summary = f"{body.kind}: a {len(values):,} × {len(cells):,} matrix{numbering}."
    extract.notes, extract.failed = [summary, *body.notes, *skipped, *parsed.notes], parsed.failed
    extract.value_name += f" ({parsed.unit})" if parsed.unit else ""
    extract.instead["links"] = functools.partial(sides.as_graph, extract, body.kind, values, rows, names)
    return extract


def read_wide(table: Table, wide: Wide) -> Extract:
    _check_options(table, "a table with a column per variable")
    body = _rectangle(table, table.columns[0])
    cells, skipped = _value_columns(table, wide.cells, wide.clocks)
    _check_one_quantity(table, cells)
    names = [column.name for column in cells] if table.header else list(map(str, range(len(cells))))
    names, unit = quantities.without_shared_unit(names)
    parsed = _numbers(table, body, cells, units.find(unit or ""))
    height, width, unit = len(body.cells), len(cells), parsed.unit or unit
    order = clock(table, wide.clocks, height) or (lambda: np.arange(height))
    timing = f", time {quoted(wide.clocks[0].name)}" if table.header and wide.clocks else ""
    summary = f"{body.kind}: {counted(height, 'row')} with a column per variable{timing}."
    return Extract(
        parsed.values,
        Labels(np.tile(np.arange(width, dtype=np.int32), height), names),
        clock=lambda: np.repeat(order(), width),
        failed=parsed.failed,
        value_name=f"value ({unit})" if unit else "value",
        notes=[summary, *body.notes, *skipped, *parsed.notes],
    )


def _check_options(table: Table, layout: str) -> None:
    if table.options.value is not None:
        raise FormatError(
            f"this was read as {layout}, where --value has no meaning; choose columns with --only, or name the "
            "variables of a log with --item or --columns"
        )
    if table.options.only and not selection.chooses_columns(table):
        raise selection.nothing_fits(table.options.only, [column.name for column in table.free])


def _rectangle(table: Table, labels: Column | None) -> Grid:
    """The rows of data. Only a table with a column of `labels` can have totals or a footer."""
    body = table.body
    if labels is not None:
        body = trimming.without_total_row(trimming.without_footer(body), labels.position)
    trimming.check_rectangular(body, min(body.cells.shape[1], int(body.widths.max())))
    return body


def _row_names(body: Grid, column: Column) -> list[str]:
    rows: list[str] = body.cells[:, column.position].tolist()
    if (repeated := _first_unfit(rows)) is not None:
        raise FormatError(
            f"{body.place(repeated)}: the row name {quoted(rows[repeated])} is empty or repeated; if this is a log, "
            "name its columns with --item or --columns, and --value"
        )
    return rows


def _value_columns(
    table: Table, cells: list[Column], margins: list[Column | None] | list[Column]
) -> tuple[list[Column], list[str]]:
    """The columns without a last one of totals, and notes on those that are not used."""
    if not cells:
        raise FormatError("it has no column of values")
    if table.header is None:
        return cells, []
    if len(cells) > 2 and spelling.plain(cells[-1].name) in quantities.TOTALS:
        cells = cells[:-1]
    if (unfit := _first_unfit([column.name for column in cells])) is not None:
        column = cells[unfit]
        raise FormatError(
            f"the name {quoted(column.name)} of column {column.position + 1} is empty or repeated; rename it"
        )
    used = {*cells, *margins}
    unused = [column.name for column in table.columns if column not in used and column.name]
    return cells, [f"Columns not used: {listed(unused, 5)}."] if unused else []


def _check_one_quantity(table: Table, cells: list[Column]) -> None:
    if table.options.format in ("matrix", "wide") or table.header is None:
        return
    if mixed := quantities.mixture([column.name for column in cells]):
        raise FormatError(
            f"its columns hold different quantities, such as {listed(mixed, 3)}; keep those of one, as with "
            f"--only '{quantities.pattern(mixed)}', or say what the table is with --item and --value, or with --format"
        )


def _numbers(
    table: Table, body: Grid, cells: list[Column], unit: str | None, *, infinite_is_missing: bool = False
) -> Numbers:
    """The cells row by row. Headers such as "a (ms)" and "b (s)" give their units to the cells below them."""
    texts = body.cells[:, [column.position for column in cells]]
    own = [units.find(units.split_brackets(column.name)[1] or "") for column in cells]
    if all(own) and len(set(own)) > 1:
        bare = np.vectorize(lambda cell: cell[-1:].isdigit(), otypes=[bool])(texts)
        texts = np.where(bare, texts + np.array(own, object), texts)
    places = [quoted(column.name) if table.header else column.name for column in cells]
    return body.parse(texts.ravel(), places, table.options, unit=unit, infinite_is_missing=infinite_is_missing)


def _first_unfit(names: list[str]) -> int | None:
    seen = {""}
    for position, name in enumerate(names):
        if name in seen:
            return position
        seen.add(name)
    return None
