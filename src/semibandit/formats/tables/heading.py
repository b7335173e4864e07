"""Finds where a table starts below its titles, and whether its first rows are a header."""

from typing import Any

import numpy as np
import pandas as pd

from ..._core.text import counted
from ...errors import FormatError
from ..cells import numbers, times, units, words
from ..headers import quantities, roles
from ..headers.roles import Role
from ..options import Options
from . import margins, trimming
from .grid import Grid

_TOP = 50


def split(grid: Grid, options: Options) -> tuple[list[str] | None, Grid]:
    """The header, if there is one, and the rows of data."""
    grid.options, line = options, options.header
    if line in (None, "none") and _is_bare_square(grid):
        return None, grid
    if grid.headed:
        options.refuse(grid.kind, "header")
        return _first_row_apart(trimming.without_blank_rows(grid))
    grid = trimming.without_blank_rows(grid if line in (None, "none") else _from_line(grid, int(line or 0)))
    grid = trimming.without_margins(trimming.without_rules(trimming.without_comments(grid)))
    start, headed = _find_start(grid, options) if line is None else (0, line != "none")
    stated: Any = int(grid.lines[start]) if headed else None if start else "none"
    if start:
        grid.notes.append(f"Skipped {counted(start, grid.unit)} above the table.")
    if start and headed and grid.delimiter != " ":
        width = trimming.extent(grid.cells[start : start + _TOP].max(axis=0))
        upper, lower = grid.cells[start - 1 : start + 1, :width].tolist()
        grid.cells[start, :width] = merged = _with_groups(upper, lower)
        stated = stated if merged == lower else None
    grid = trimming.without_margins(grid.rows(slice(start, None)))
    grid = grid if options.naming else _without_side_title(grid)
    if not headed and options.skip_bad_lines and grid.delimiter:
        grid = trimming.without_margins(grid.without_bad(grid.widths != np.bincount(grid.widths).argmax()))
    numbered = not headed and line is None and options.format != "log" and margins.has_numbered_header(grid, options)
    grid.guessed = grid.guessed | {"header": int(grid.lines[0]) if numbered else stated}
    if headed:
        header, body = _with_units(*_aligned(grid))
        return header, _without_repeats(header, body)
    return _first_row_apart(grid) if numbered else (None, grid)


def _from_line(grid: Grid, line: int) -> Grid:
    """The rows from the header that the user gives, which may be written as a comment."""
    kept = grid.rows(grid.lines >= line)
    if not len(kept) or kept.lines[0] != line or not any(kept.cells[0]):
        raise FormatError(f"{grid.unit} {line} is empty or missing, so it is no header; change --header")
    mark, *rest = kept.cells[0]
    if mark in ("#", "%") and grid.delimiter == " ":
        kept.cells[0], kept.widths[0] = [*rest, ""], kept.widths[0] - 1
    kept.cells[0, 0] = kept.cells[0, 0].lstrip("#% ")
    if above := (grid.cells[grid.lines < line] != "").any(axis=1).sum():
        kept.notes.append(f"Skipped {counted(above, grid.unit)} above the table.")
    return kept


def _first_row_apart(grid: Grid) -> tuple[list[str], Grid]:
    if len(grid.cells) < 2:
        raise FormatError("it has a header but no rows of data; if that line is data, add --header none")
    return grid.cells[0].tolist(), grid.rows(slice(1, None))


def _is_bare_square(grid: Grid) -> bool:
    """In a triangle of numbers, an empty row or column is a node, and dropping it would shift the others."""
    height, width = grid.cells.shape
    if grid.headed or height != width or (grid.widths != width).any():
        return False
    if any(grid.cells.diagonal()) or not any(grid.cells.flat):
        return False
    return not any(map(numbers.is_text, pd.unique(grid.cells.ravel()))) and not margins.could_be_numbered(grid)


def _is_wordy(row: list[str]) -> bool:
    return any(row) and not any(numbers.is_number(cell) or times.is_time(cell) for cell in row)


def _find_start(grid: Grid, options: Options) -> tuple[int, bool]:
    """The first row of the table, and whether it is a header."""
    top = [row.tolist() for row in grid.cells[:_TOP]]
    usual = int(np.median([trimming.extent(row) for row in top[len(top) // 2 :]]))
    known = _known_header(grid, top, usual, options)
    start = known or 0
    while known is None and start + 1 < len(top) and _is_title(grid, start, usual):
        start += 1
    if _groups_columns(top[start : start + 3], is_known=known is not None):
        return start + 1, True
    row, rest = top[start], grid.rows(slice(start + 1, None))
    if known is not None:
        return start, True
    if not len(rest.cells) or not any(map(numbers.is_text, row)):
        return start, _is_wordy(row)
    return start, _names_columns(row, rest)


def _known_header(grid: Grid, top: list[list[str]], usual: int, options: Options) -> int | None:
    """The row that names the two ends of a link, or the columns that the user asks for."""
    spaced = grid.delimiter == " "
    for at, row in enumerate(top):
        extent = trimming.extent(row)
        # A title such as "Delay from Paris to Rome" also splits into words that name two ends.
        if spaced and extent not in (usual - 1, usual):
            continue
        if _has_chosen_columns(row, options) or (_is_wordy(row[:3]) and roles.names_ends(row)):
            return at
        mostly_numbers = sum(map(numbers.is_number, row)) >= usual - 2
        if mostly_numbers and extent >= usual > 2 and not spaced:
            break
    return None


def _has_chosen_columns(row: list[str], options: Options) -> bool:
    chosen = [name for name in options.naming if not name.isdigit()]
    cells = {cell.casefold() for cell in row}
    return bool(chosen) and len(cells - {""}) > 1 and all(name.casefold() in cells for name in chosen)


def _is_title(grid: Grid, at: int, usual: int) -> bool:
    row = grid.cells[at].tolist()
    extent = trimming.extent(row)
    if not any(map(numbers.is_text, row)):
        return False
    lacks_corner = extent == grid.widths[at] == usual - 1 > 1
    if lacks_corner and _has_row_names(grid.rows(slice(at + 1, None))):
        return False
    last = row[extent - 1]
    ends_in_value = numbers.is_number(last) or words.is_failure(last)
    if grid.delimiter == " ":
        return extent < usual - 1 or (extent != usual and not ends_in_value)
    if extent >= usual:
        return False
    if extent == 1 or row[0].endswith(":"):
        return True
    return not ends_in_value and not _recurs(row, grid.rows(slice(at + 1, at + _TOP)))


def _recurs(row: list[str], below: Grid) -> bool:
    """Whether a short row is data with empty last cells: it starts with a time, or with names seen below."""
    filled = [(at, cell) for at, cell in enumerate(row) if cell]
    if len(below.cells) and times.is_time(row[0]):
        return times.is_time(below.cells[-1, 0])
    return all(cell in below.cells[:, at] for at, cell in filled[:1])


def _groups_columns(rows: list[list[str]], *, is_known: bool) -> bool:
    """Whether the first of three rows only groups the columns that the second names."""
    if len(rows) < 3 or not _is_wordy(rows[0]) or not _is_wordy(rows[1]):
        return False
    upper, lower = rows[0][1:], rows[1][1:]
    if any(map(words.is_failure, lower)) and "" not in upper:
        return False
    if upper.count("") > lower.count(""):
        return True
    return not is_known and any(quantities.is_value(cell) and not _is_unit(cell) for cell in lower)


def _with_groups(upper: list[str], lower: list[str]) -> list[str]:
    """The header, with the merged headings above it wherever its own names repeat or are missing."""
    if not _is_wordy(upper) or sum(map(bool, upper)) < 2:
        return lower
    names, group = [], ""
    for above, name in zip(upper, lower, strict=True):
        group = above or group
        repeats = name and lower.count(name) > 1
        names.append(f"{group} {name}".strip() if repeats else name or above)
    return names


def _names_columns(row: list[str], rest: Grid) -> bool:
    """Whether a row has words where the rest has numbers. A few such words are bad cells, or named nodes."""
    numeric = [at for at in range(len(row)) if rest.mostly(at, _is_value)]
    familiar = any(
        quantities.is_value(cell) or roles.of_text(cell) is not Role.NONE for cell in row if not _is_value(cell)
    )
    named = [at for at in numeric if numbers.is_text(row[at]) and (familiar or not _is_value(row[at]))]
    named = [at for at in named if not times.is_time(row[at])]
    if len(named) == len(numeric) == 1 and len(row) > 2 and not quantities.is_value(row[named[0]]):
        others = [at for at in range(len(row)) if at not in numeric]
        return {row[at] for at in others}.isdisjoint(rest.cells[:, others].ravel())
    is_short_row = len(row) <= 3 and numbers.is_number(row[-1])
    return 2 * len(named) > len(numeric) and not is_short_row


def _is_value(cell: str) -> bool:
    return numbers.is_number(cell) or times.is_time(cell) or words.is_failure(cell)


def _without_side_title(grid: Grid) -> Grid:
    """Without a first column that only says "From" or the like beside the names of a matrix's rows."""
    height, width = grid.cells.shape
    if height < 3 or width < 4 or grid.cells[0, 0]:
        return grid
    body = grid if grid.cells[-1, 1] else trimming.without_total_row(grid, 0)
    titles = set(body.cells[:, 0]) - {""}
    if len(titles) == 1 and numbers.is_text(titles.pop()) and all(body.cells[1:, 1]):
        body.guessed["format"] = None  # With the layout stated, a row of totals would be data.
        return body.select(range(1, width))
    return grid


def _aligned(grid: Grid) -> tuple[list[str], Grid]:
    """The header over the right columns. R and a printed data frame put no cell above the names of the rows."""
    header, body = _first_row_apart(grid)
    one_short = grid.widths[0] == len(header) - 1 == body.widths.min() - 1
    if one_short and (_has_row_names(body) or _is_indexed(body)):
        return ["", *header[:-1]], body
    width = max(grid.widths[0] if grid.delimiter else len(header), 1)
    cause = "a name with a space" if body.delimiter == " " else f"a name or number with {body.delimiter!r}"
    remedy = f"but the header has {width}; put {cause} in quotes, check --header and --separator"
    body = body.without_bad(
        (body.cells[:, width:] != "").any(axis=1), lambda row: f" has {body.widths[row]} cells, {remedy}"
    )
    return header[:width], body.select(range(min(width, body.width)))


def _has_row_names(body: Grid) -> bool:
    first, *rest = body.cells[0]
    return numbers.is_text(first) and not any(map(numbers.is_text, rest))


def _is_indexed(body: Grid) -> bool:
    """Whether rows are a number and then two names."""
    if body.cells.shape[1] < 4 or not (body.holds_names(1) and body.holds_names(2)):
        return False
    index = body.cells[:, 0].tolist()
    return all(map(str.isdigit, index)) and len(set(index)) == len(index)


def _is_unit(cell: str) -> bool:
    return bool(units.find(cell)) or cell.lower() in ("unit", "units", "kg") or cell[:1] + cell[-1:] in ("()", "[]")


def _with_units(header: list[str], body: Grid) -> tuple[list[str], Grid]:
    """The header, joined with a row of units below it."""
    row = body.cells[0].tolist()
    if len(body.cells) < 2 or not _is_wordy(row):
        return header, body
    columns = [
        at for at, cell in enumerate(row) if _is_unit(cell) or (cell == "-" and (not row[0] or set(row) == {"-"}))
    ]
    if not any(numbers.is_number(body.cells[1, at]) for at in columns):
        return header, body
    kept = body.rows(slice(1, None))
    kept.notes.append(f"Took {body.place(0)} for units.")
    for at in columns:
        if quantities.is_value(header[at]) and "(" not in header[at] and row[at] != "-":
            header[at] += f" ({row[at].strip('()[]')})"
    return header, kept


def _without_repeats(header: list[str], body: Grid) -> Grid:
    """Files joined end to end repeat the header."""
    if not any(map(numbers.is_text, header)):
        return body
    last = trimming.extent(header) - 1
    suspects = np.flatnonzero(body.cells[:, last] == header[last])
    repeats = suspects[(body.cells[suspects] == np.array(header, object)).all(axis=1)]
    return body.rows(np.delete(np.arange(len(body.cells)), repeats)) if 0 < len(repeats) < len(body.cells) else body
