"""Whether numbers along the top and the side of a matrix are names or values."""

import re
from collections.abc import Sequence

import numpy as np

from ..._core.text import listed
from ...errors import FormatError
from ..cells import numbers, words
from ..extract import whole
from ..headers import roles, spelling
from ..headers.spelling import share_stem
from ..options import Options
from .grid import Grid

_RATE = re.compile(r"0?[.,][0-9]+|[01]([.,]0+)?|[0-9.,]+ ?%")


def has_numbered_header(grid: Grid, options: Options) -> bool:
    """Whether a first row of numbers, such as channels 11 to 26, names the columns."""
    if min(grid.cells.shape) < 2:
        return False
    corner, *names = grid.cells[0].tolist()
    if len(set(names)) < len(names) or not all(names):
        return False
    body = grid.rows(slice(1, None))
    if corner == "":
        return _beside_empty_corner(names, body, options)
    if numbers.is_number(corner):
        return _without_corner([corner, *names], body)
    return len(names) > 1 and all(map(numbers.is_number, names)) and _beside_named_corner(corner, names, body)


def check_first_row(header: list[str] | None, body: Grid, *, as_matrix: bool = False) -> None:
    """Numbers that could name the columns must not be averaged into the values."""
    in_text = body.delimiter or body.kind.startswith("Excel")
    if header or body.options.header or not in_text or body.kind == "JSON" or min(len(body) - 1, body.width) < 2:
        return
    first, rest = body.row(0), body.rows(slice(1, None))
    if len(rest) < 3 and (as_matrix or len(first) < 3 or not _rises(first)):
        return
    is_hollow = len(body) == body.width and all(whole(cell) == 0 for cell in body.cells.diagonal())
    whole_above_fractions = len(first) > 2 and _rises(first) and _all_fractions(rest)
    if len(set(first)) == len(first) and not is_hollow and (whole_above_fractions or _stands_apart(first, rest)):
        raise FormatError(
            f"{body.place(0)} ({listed(first, 4)}) is unlike the others, so it may name the columns; say so with "
            f"--header {body.lines[0]}, or else add --header none"
        )


def _stands_apart(first: Sequence[str], rest: Grid) -> bool:
    """Whether two or more columns hold numbers, and each one's first lies far outside its others."""
    compared = 0
    for column, top in enumerate(map(numbers.bare, first)):
        cells = np.array([numbers.bare(cell) for cell in rest.sample(column)] or [np.nan])
        if np.isfinite(top + cells.sum()):
            if max(cells.min() - top, top - cells.max()) <= 2 * np.ptp(cells):
                return False
            compared += 1
    return compared > 1


def could_be_numbered(grid: Grid) -> bool:
    """Whether a square with a blank diagonal has the same count along its top and its side."""
    names = grid.cells[0, 1:].tolist()
    return len(names) > 1 and _numbers_nodes(names)


def has_row_names(header: list[str] | None, body: Grid) -> bool:
    if body.holds_names(0):
        return True
    first = body.column(0).tolist()
    if header is None:
        return body.width > 2 and _stand_apart(first, body.select(range(1, body.width)))
    corner, *names = header
    if not names:
        return False
    if _is_corner(corner) or first == names:
        return True
    if numbers.is_text(corner) and all(map(numbers.is_number, names)):
        return True
    if len(first) < 2 or not _rises(first) or share_stem(header[:2]):
        return False
    return share_stem(names) or _all_fractions(body) or _numbers_rows(first, names)


def _is_corner(cell: str) -> bool:
    """Whether a header is one that stands above the names of rows."""
    if "\\" in cell or spelling.words(cell) == ("unnamed", "0"):
        return True
    return roles.is_index(cell) or roles.core(cell) in roles.ITEMS


def _numbers_rows(first: list[str], names: list[str]) -> bool:
    """Whether a column counts 1, 2, 3 and on for longer than values would by chance."""
    long_enough = len(first) > 3 or len(first) == len(names) == 3
    starts = ("1",) if len(first) == len(names) + 1 else ("0", "1")  # The distances from a node start at 0.
    return long_enough and first[0] in starts and _counts(first)


def _beside_empty_corner(names: list[str], body: Grid, options: Options) -> bool:
    """A matrix without names can start with a gap too."""
    first = body.cells[:, 0].tolist()
    if body.holds_names(0) or any(map(numbers.is_text, names)):
        return True
    if not body.holds_ids(0) or len(set(first)) < len(first):
        return False
    if any(whole(name) is None for name in names):
        return False
    hollow = len(first) == len(names) and not any(body.cells[:, 1:].diagonal())
    if hollow and names != ["1", "2"]:
        return _numbers_nodes(names)
    plainly_names = _rises(names) or _all_fractions(body) or set(first) == set(names)
    if options.format == "matrix" or (plainly_names and not hollow):
        return True
    raise FormatError(
        "its first cell is empty, so the first row and column could be names or values; add --format matrix "
        "if they are names, or write NA in that cell"
    )


def _without_corner(names: list[str], body: Grid) -> bool:
    from_data_frame = names[0] == "0" and _counts(names)
    if from_data_frame and not (body.holds_ids(0) or body.holds_ids(1)):
        return True
    return _stand_apart(names, body) or _are_serial_numbers(names, body)


def _beside_named_corner(corner: str, names: list[str], body: Grid) -> bool:
    several = len(names) > 2
    if several and _rises(names) and roles.core(corner) in roles.SOURCES:
        return True
    is_known = "\\" in corner or roles.core(corner) in roles.ITEMS | roles.TIMES
    if is_known and (several or not _could_be_link(names, body)):
        return True
    numbered_rows = several and _counts(body.cells[:, 0].tolist())
    return _rises(names) and (numbered_rows or _all_fractions(body))


def _could_be_link(names: list[str], body: Grid) -> bool:
    """An edge list of numbered nodes can start at one called "server"."""
    return body.holds_ids(1) and not body.holds_names(0) and not _counts(names)


def _stand_apart(cells: list[str], rest: Grid) -> bool:
    """Whether rising whole numbers stand so far apart from the fractions beside them that they must be names."""
    if len(cells) < 3 or not all(map(str.isdigit, cells)) or not _rises(cells):
        return False
    samples = [rest.sample(at) for at in range(rest.width)]
    if not all(map(_has_fraction, samples)):
        return False
    if all(_RATE.fullmatch(cell) for sample in samples for cell in sample):
        return True
    # The distances from a corner of a square matrix can be 0, 1, 2 and 3.
    square = abs(len(rest.cells) - len(samples)) == 1 and len(cells) == max(rest.cells.shape)
    if square and cells[0] == "0":
        return False
    return len(cells) > 3 and _counts(cells)


def _are_serial_numbers(cells: list[str], body: Grid) -> bool:
    """Whether whole numbers, such as the ids of detectors, are each a hundred times any value in a long table."""
    if min(len(cells), len(body.cells)) < 4 or not all(map(str.isdigit, cells)):
        return False
    values = numbers.plain(np.array([cell for at in range(len(cells)) for cell in body.sample(at)], object))
    return values is not None and min(map(float, cells)) > 100 * np.abs(values).max(initial=1)


def _numbers_nodes(cells: list[str]) -> bool:
    """Whether the cells count from 0, or for longer than distances would by chance."""
    return _counts(cells) and (cells[0] == "0" or len(cells) > 2)


def _has_fraction(cells: list[str]) -> bool:
    return any(whole(cell) is None and not words.is_failure(cell) for cell in cells)


def _all_fractions(body: Grid) -> bool:
    return all(_has_fraction(body.sample(at)) for at in range(1, body.width))


def _rises(cells: Sequence[str]) -> bool:
    found = [number for cell in cells if (number := whole(cell)) is not None]
    return len(found) == len(cells) and found == sorted(set(found))


def _counts(cells: Sequence[str]) -> bool:
    """Whether the cells are consecutive whole numbers."""
    return _rises(cells) and (whole(cells[-1]) or 0) - (whole(cells[0]) or 0) == len(cells) - 1
