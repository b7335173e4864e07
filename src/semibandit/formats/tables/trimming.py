"""Removes what surrounds a table: comments, blank rows and margins, rules, totals and footers."""

import re

import numpy as np

from ..._core.text import counted, quoted
from ...errors import FormatError
from ..extract import Mask
from ..headers import quantities, roles, spelling
from .grid import Grid

_LONGEST_FOOTER = 50
_SPREADSHEET_ERROR = re.compile(r"#N/A|#NV|#[A-Z/0]+[!?]")
_RULE = re.compile(r"[-:+=─┼ ]{3,}")


def rectangular(grid: Grid, width: int) -> Grid:
    """Where a cell's position is its meaning, a short row has lost one and shifted the others."""

    def why(row: int) -> str:
        full = f"{grid.place(int(grid.widths.argmax()))} has {max(width, grid.widths.max())}"
        return f" has {counted(grid.widths[row], 'cell')}, but {full}; write NA for a missing value, check --separator"

    return grid.without_bad(grid.widths < width, why) if grid.delimiter else grid


def without_blank_rows(grid: Grid) -> Grid:
    filled = grid.cells[:, 0] != ""
    filled[~filled] = (grid.cells[~filled] != "").any(axis=1)
    if not filled.any():
        raise FormatError("it is empty")
    return grid if filled.all() else grid.rows(filled)


def without_margins(grid: Grid) -> Grid:
    filled = [column for column in range(grid.cells.shape[1]) if any(grid.cells[:, column])]
    return grid.select(range(filled[0], filled[-1] + 1))


def without_rules(grid: Grid) -> Grid:
    """Without the lines of dashes that frame a printed table or underline its header."""
    height = len(grid.cells)
    edges = {*range(min(height, 5)), *range(max(height - 3, 0), height)}
    rules = [row for row in edges if _is_rule(grid.cells[row].tolist())]
    return grid.rows(np.delete(np.arange(height), rules)) if 0 < len(rules) < height else grid


def without_comments(grid: Grid) -> Grid:
    marked = _comment_rows(grid)
    if not marked.any():
        return grid
    last = int(np.argmin(marked)) - 1
    if last >= 0 and (header := _commented_header(grid, last)):
        grid.cells[last], grid.widths[last], marked[last] = header, grid.widths[last + 1], False
    if marked.all():
        raise FormatError("it holds only comments")
    kept = grid.rows(~marked)
    if marked.any():
        kept.notes.append(f"Skipped {counted(marked.sum(), 'comment line')}, from {grid.place(int(marked.argmax()))}.")
    return kept


def without_total_row(grid: Grid, column: int) -> Grid:
    if grid.trimmed or len(grid) < 2 or spelling.plain(label := grid.row(-1)[column]) not in quantities.TOTALS:
        return grid
    if (grid.column(column)[:-1] == label).any():
        return grid
    if grid.options.plain and grid.options.format != "wide":
        grid.notes.append(f"Took the row {quoted(label)} on {grid.place(-1)} for data.")
        return grid
    kept = grid.rows(slice(-1))
    kept.notes.append(f"Skipped the row {quoted(label)} on {grid.place(-1)}.")
    return kept


def without_footer(grid: Grid) -> Grid:
    """Without last rows that hold only a phrase, such as "(6 rows)"."""
    stop, earliest = len(grid), max(1, len(grid) - _LONGEST_FOOTER)
    while not (grid.trimmed or grid.options.plain) and stop > earliest and _is_phrase(grid, stop - 1):
        stop -= 1
    if stop == len(grid):
        return grid
    kept = grid.rows(slice(stop))
    kept.notes.append(f"Skipped {counted(len(grid) - stop, grid.unit)} below the table.")
    return kept


def _is_rule(row: list[str]) -> bool:
    """A lone dash is a missing value."""
    return row[0] != "-" and all(_RULE.fullmatch(cell) for cell in row if cell)


def _is_phrase(grid: Grid, row: int) -> bool:
    first, *rest = grid.row(row)
    if " " not in first or any(rest):
        return False
    # A row that was cut short holds a name seen before.
    return not (grid.cells[:row] == first).any()


def _comment_rows(grid: Grid) -> Mask:
    first = grid.cells[:, 0]
    marked = np.isin(first.astype("U1"), ["#", "%"] if grid.delimiter else [])
    if not marked.any():
        return marked
    marked[marked] = [not _SPREADSHEET_ERROR.fullmatch(cell) for cell in first[marked]]
    # Names such as #11 start most rows of a table, or stand in its other columns too.
    named = marked & np.fromiter((cell[1:2].isalnum() for cell in first), bool)
    could_be_data = named & (grid.widths == np.median(grid.widths)) & (grid.cells[:, 1:] != "").any(axis=1)
    if grid.options.plain:
        return marked & ~could_be_data
    if could_be_data[1:].any():
        grid.guessed["format"] = None  # With the layout stated, they would be data.
    elsewhere = not set(first[named]).isdisjoint(grid.cells[~marked, 1:3].flat)
    return marked & ~named if elsewhere or named.sum() > max(1, (~marked).sum()) else marked


def _commented_header(grid: Grid, at: int) -> list[str] | None:
    """NumPy and SNAP write the header as a comment, and spreadsheets call a row counter "#"."""
    mark, *rest = grid.cells[at].tolist()
    spaced = grid.delimiter == " "
    row = [*rest, ""] if spaced and mark in "#%" else [mark.lstrip("#% "), *rest]
    if extent(row) != grid.widths[at + 1] or roles.names_ends(grid.cells[at + 1]):
        return None
    if roles.names_ends(row) or (mark == "#" and not spaced):
        return row
    names_values = any(map(quantities.is_value, row)) and not any(map(quantities.is_value, grid.cells[at + 1]))
    return row if names_values and roles.is_time(row[0]) else None


def extent(row: list[str]) -> int:
    """How many cells there are up to the last that is filled."""
    return max((at + 1 for at, cell in enumerate(row) if cell), default=0)
