"""Tables in which every cell is a value: a matrix of rows and columns, or a wide log with a column per variable."""

import functools
import glob
import shlex

import numpy as np
import pandas as pd

from ...._core.arguments import first_true
from ...._core.text import counted, listed, quoted
from ....errors import FormatError
from ... import limits
from ...cells import units
from ...cells.numbers import Numbers
from ...extract import Extract, Labels, Values
from ...headers import quantities, spelling
from .. import trimming
from ..grid import Grid
from . import grid_candidates, outcomes, selection, sides
from .columns import Column, Content
from .readings import Matrix, Wide
from .table import Table, bad_rows, clock, time_flag


def from_array(values: Values, rows: list[str] | None = None, columns: list[str] | None = None) -> Extract:
    """Sides without names are numbered from 0."""
    height, width = values.shape
    limits.check_count(height * width, limits.VARIABLES, "variables")
    first = Labels(np.repeat(np.arange(height, dtype=np.int32), width), rows or list(map(str, range(height))))
    second = Labels(np.tile(np.arange(width, dtype=np.int32), height), columns or list(map(str, range(width))))
    return Extract(values.ravel(), first, second, two_sided=True)


def read_matrix(table: Table, matrix: Matrix) -> Extract:
    _check_options(table, "a matrix")
    table.options.refuse("a matrix", "failed", "time_format")
    body, rows, corner = _rectangle(table, matrix.row_names, matrix.cells, None), None, None
    if matrix.row_names is not None:
        rows, corner = _row_names(body, matrix.row_names), units.of_header(matrix.row_names.name)
    cells, skipped = _value_columns(table, matrix.cells, [matrix.row_names])
    if not grid_candidates.is_square(matrix):
        _check_one_quantity(table, cells, skipped)
    names = [column.name for column in cells] if table.header else None
    parsed = _numbers(table, body, cells, corner, infinite_is_missing=True)
    values = parsed.values.reshape(-1, len(cells))
    if not (table.options.format or grid_candidates.is_square(matrix)):
        _check_counts(table, cells, values, "matrix")
    extract = from_array(values, rows, names)
    unnamed = " and ".join(side for side, given in (("rows", rows), ("columns", names)) if not given)
    numbering = f", with {unnamed} numbered from 0" if unnamed else ""
    summary = f"{body.kind}: a {len(values):,} × {len(cells):,} matrix{numbering}."
    extract.notes, extract.failed = [summary, *body.remarks(), *skipped, *parsed.notes], parsed.failed
    extract.value_name += f" ({parsed.unit})" if parsed.unit else ""
    extract.guessed = {"format": "matrix"} | body.guessed
    if body.notes != table.body.notes or skipped:  # With the header stated, totals would be data.
        extract.guessed["header"] = None
    if matrix.row_names and grid_candidates.is_square(matrix):
        extract.maximize = quantities.plainly_reward(matrix.row_names.name)
    extract.instead["links"] = functools.partial(sides.as_graph, extract, body.kind, values, rows, names)
    return extract


def read_wide(table: Table, wide: Wide) -> Extract:
    _check_options(table, "a table with a column per variable")
    body, first = _rectangle(table, table.columns[0], wide.cells, wide.clocks), table.columns[0]
    is_dropped = table.header and first not in wide.cells + wide.clocks and not table.options.patterns
    if is_dropped and grid_candidates.is_doubtful_counter(first):
        raise FormatError(
            f"the column {quoted(first.name)} counts up, so it may number the rows; if so add --time 1, or else "
            "--format wide"
        )
    kept = Table(table.header, body)
    cells, skipped = _value_columns(table, wide.cells, wide.clocks)
    _check_one_quantity(table, cells, skipped)
    names = [column.name for column in cells] if table.header else list(map(str, range(len(cells))))
    senses = set(map(quantities.plainly_reward, names))
    names, unit = quantities.without_shared_unit(names)
    parsed = _numbers(table, body, cells, units.find(unit or ""))
    height, width, unit = len(body), len(cells), parsed.unit or unit
    by_row = parsed.values.reshape(height, width)
    outcomes.check_wide(kept, [each for each in kept.free if each.is_text], by_row)
    if not (table.options.format or table.options.zero_missing):
        _check_counts(table, cells, by_row, "wide")
    order = clock(kept, wide.clocks) or (lambda: np.arange(height))
    timing = f", time {quoted(wide.clocks[0].name)}" if table.header and wide.clocks else ""
    summary = f"{body.kind}: {counted(height, 'row')} with a column per variable{timing}."
    variables = Labels(np.tile(np.arange(width, dtype=np.int32), height), names)
    extract = Extract(parsed.values, variables, clock=lambda: np.repeat(order(), width), failed=parsed.failed)
    extract.value_name += f" ({unit})" if unit else ""
    extract.maximize = senses.pop() if len(senses) == 1 else None
    extract.notes = [summary, *body.remarks(), *skipped, *parsed.notes]
    positions = np.array([column.position for column in cells])
    for column, down in outcomes.stated(kept).items():  # A test of one variable's column fails only that variable.
        extract.fail(np.outer(down, (positions == column.position) | (column.position not in positions)).ravel())
    only = [glob.escape(column.name) for column in cells] if skipped else None
    extract.guessed = body.guessed | {"format": "wide", "only": only, "time": time_flag(wide.clocks)}
    return extract


def _check_options(table: Table, layout: str) -> None:
    if table.options.value is not None:
        raise FormatError(
            f"this was read as {layout}, where --value has no meaning; choose columns with --only, or name the "
            "variables of a log with --item or --columns"
        )
    if table.options.patterns and not selection.chooses_columns(table):
        raise selection.nothing_fits(table.options.patterns, [column.name for column in table.free])


def _rectangle(table: Table, labels: Column | None, cells: list[Column], clocks: list[Column] | None) -> Grid:
    """The rows of data. Only a table with a column of `labels` can have totals or a footer."""
    body = table.body
    if labels is not None:
        body = trimming.without_total_row(trimming.without_footer(body), labels.position)
    body = trimming.rectangular(body, min(body.width, int(body.widths.max())))
    if table.options.skip_bad_lines:
        kept = Table(table.header, body)
        cells, clocks = [kept.columns[each.position] for each in cells], clocks and kept.clocks
        return body.without_bad(bad_rows(kept, cells, clocks))
    return body


def _row_names(body: Grid, column: Column) -> list[str]:
    rows: list[str] = body.column(column.position).tolist()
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
        raise FormatError("it has no column of numbers; check --header, --separator and --failure-word")
    if table.header is None:
        return cells, []
    named = table.options.plain or cells[-1].name in table.options.patterns
    if len(cells) > 2 and not named and spelling.plain(cells[-1].name) in quantities.TOTALS:
        cells = cells[:-1]
    if (unfit := _first_unfit([column.name for column in cells])) is not None:
        column = cells[unfit]
        raise FormatError(
            f"the name {quoted(column.name)} of column {column.position + 1} is empty or repeated; "
            "rename it, or see --header and --only"
        )
    used = {*cells, *margins}
    unused = [column.name for column in table.columns if column not in used and column.name]
    return cells, [f"Columns not used: {listed(unused, 5)}."] if unused else []


def _check_one_quantity(table: Table, cells: list[Column], notes: list[str]) -> None:
    names = [column.name for column in cells]
    is_stated = table.options.plain or set(names) <= set(table.options.patterns)
    if is_stated or table.header is None or not (mixed := quantities.mixture(names)):
        return
    if table.options.format in ("matrix", "wide") and not any(map(quantities.counts_failures, mixed)):
        notes.append(f"The columns {listed(mixed, 3)} sound like different quantities; --only chooses among them.")
    else:
        raise FormatError(
            f"its columns hold different quantities, such as {listed(mixed, 3)}; name those to keep, as with "
            f"{_only(quantities.patterns(names))}, or if it is a log, give --item and --value"
        )


def _only(patterns: list[str]) -> str:
    return " ".join(f"--only {shlex.quote(pattern)}" for pattern in patterns)


def _check_counts(table: Table, cells: list[Column], values: Values, layout: str) -> None:
    """Beside fractions, whole numbers may number the rows. In a wide table they may count failures too."""
    if table.header is None or table.options.patterns:
        return
    numbered = spelling.share_stem([each.name for each in cells])
    counts = np.array([not numbered and each.counts_up and each.figures[0] <= 1 for each in cells])
    whole = np.array([each.content is Content.WHOLE for each in cells])
    tallies = whole & (values == 0).any(axis=0) & (layout == "wide")
    counts |= tallies & (not (values[:, ~tallies] <= 1).any())
    named = whole & [layout == "wide" and quantities.only_counts_failures(each.name) for each in cells]
    others = [each for each, is_count in zip(cells, counts | named, strict=True) if not is_count]
    if others and (named.any() or (counts.any() and all(each.content is Content.QUANTITY for each in others))):
        raise FormatError(
            f"the column {quoted(cells[(counts | named).argmax()].name)} looks like a count, unlike the others; name "
            f"those to keep, as with {_only([each.name for each in others[:4]])}, or keep all with --format {layout}"
        )


def _numbers(
    table: Table, body: Grid, cells: list[Column], unit: str | None, *, infinite_is_missing: bool = False
) -> Numbers:
    """The cells row by row. Headers such as "a (ms)" and "b (s)" give their units to the cells below them."""
    own = [units.find(units.split_brackets(column.name)[1] or "") for column in cells]
    typed = [found for column in cells if (found := body.figures(column.position)) and found.failed is None]
    if len(typed) == len(cells) and len(set(own)) == 1:
        return Numbers(np.column_stack([each.values for each in typed]).ravel(), None, [])
    texts = np.column_stack([body.column(column.position) for column in cells])
    if all(own) and len(set(own)) > 1:
        bare = np.vectorize(lambda cell: cell[-1:].isdigit(), otypes=[bool])(texts)
        texts = np.where(bare, texts + np.array(own, object), texts)
    places = [quoted(column.name) if table.header else column.name for column in cells]
    return body.parse(texts.ravel(), places, unit=unit, infinite_is_missing=infinite_is_missing)


def _first_unfit(names: list[str]) -> int | None:
    """The position of the first name that is empty or repeated."""
    return first_true(pd.Index(["", *names], dtype=object).duplicated()[1:])
