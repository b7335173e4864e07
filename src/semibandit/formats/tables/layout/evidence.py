"""How well each reading fits a table, in points.

Each `yield` is one piece of evidence. A word in a header is worth about 3 points, and so is a column full of names.
"""

from collections.abc import Iterator

from ...cells import words
from ...extract import whole
from ...headers import link_names, quantities, roles, spelling
from ...headers.roles import Role
from ...kinds import Use
from . import grid_candidates, log_candidates, pairing
from .columns import Column, Content
from .readings import Long, Matrix, Reading, Wide
from .table import Table, determines, names_a_value, share_names

#: How far a reading must be ahead of every other to be taken.
CLEAR_LEAD = 2


def score(table: Table, reading: Reading, use: Use) -> int:
    if isinstance(reading, Matrix):
        return sum(_for_matrix(table, reading, use))
    if isinstance(reading, Wide):
        return sum(_for_wide(table, reading, use))
    return sum(_for_log(table, reading, use))


def is_doubtful_pair(table: Table, log: Long) -> bool:
    """Whether words under an unknown header could as well be months or quantities as a part of each item's name."""
    if len(log.naming) != 2 or log.header_weight > 0 or table.header is None or share_names(*log.naming):
        return False
    if " ".join(spelling.plain(column.name) for column in log.naming) in roles.FOREIGN_ENDS:
        return False
    unknown = any(column.is_text and column.role is Role.NONE for column in log.naming)
    return unknown and not determines(*log.naming) and not determines(*reversed(log.naming))


def _as_name(table: Table, column: Column) -> int:
    """How likely a column is to name variables."""
    if column.role in (Role.COUNTER, Role.STATUS, Role.REMARK, Role.METRIC):
        return -3
    if table.is_afterthought(column):
        return -5
    named = column.role in roles.NAMING
    points = 4 if named and column.is_text else 3 if named or column.is_text else 0
    return max(points - 3, 0) if column.is_constant else points


def _for_log(table: Table, log: Long, use: Use) -> Iterator[int]:
    values = log_candidates.numbers_beside(table, log.naming)
    yield sum(_as_name(table, column) for column in log.naming)
    if len(log.naming) == 1:
        yield from _for_item(table, log.naming[0], values, use)
    else:
        yield from _for_pair(table, log, values, use)
    if table.options.value is not None or names_a_value(values):
        yield 4  # The user or the header names the values.
        return
    if len(values) == 1:
        yield 2  # Just one column is left for them.
    could_be_cells = use == "pairs" or len(log.naming) == 1
    if could_be_cells and all(column.is_bare and column.content is Content.WHOLE for column in (*log.naming, *values)):
        yield -2  # Among nothing but whole numbers, little tells names from values.


def _for_item(table: Table, item: Column, values: list[Column], use: Use) -> Iterator[int]:
    if use != "items" and link_names.split(item.sample) is None:
        yield -3  # The problem needs two ends.
    if not item.is_numeric:
        return
    if table.clocks and len(item.sample) > 3 and len(set(item.sample)) > 0.75 * len(item.sample):
        yield -3  # Over time, the numbers of items would repeat.
    if any(map(_could_be_partner, values[:-1])):
        yield -2  # Other whole numbers are left unexplained.


def _could_be_partner(column: Column) -> bool:
    if column.is_constant or column.counts_up:
        return False
    return column.is_bare and column.content is Content.WHOLE


def _for_pair(table: Table, log: Long, values: list[Column], use: Use) -> Iterator[int]:
    first, second = log.naming
    if use != "items":
        yield 2  # The problem needs two ends.
    yield log.header_weight
    if log.header_weight > 0:
        return
    if share_names(first, second):
        yield 3  # Nodes are at both ends of links.
    elif use == "items" and not pairing.both_name_items(table, first, second):
        yield -3  # One of the columns may be enough.
    elif pairing.is_measurement(first, second, values) or (use != "items" and pairing.is_state(table, first, second)):
        yield -8  # It outweighs all that a second end brings.
    if pairing.never_recur(first, second):
        yield -2
    if use == "pairs" and pairing.are_few_numbers(first, second):
        yield -2


def _for_matrix(table: Table, matrix: Matrix, use: Use) -> Iterator[int]:
    names, rows = _without_totals(matrix.cells), matrix.row_names
    if grid_candidates.is_square(matrix):
        yield 30  # The same names on both sides outweigh whatever those names seem to say.
    if rows is not None:
        yield max(_as_name(table, rows), 1 if rows.header == "" else 0)
    elif use != "links" and table.header is None and min(len(table), len(names)) <= 1:
        yield 4  # A plain list.
    # For items, a square that names its columns or nothing could still be a column for each variable.
    names_only_rows = table.header is None and rows is not None
    if (use != "items" or names_only_rows) and _is_hollow(table, matrix):
        yield 6
    if use == "pairs" or (use == "links" and rows is not None):
        yield 2  # The problem needs two sides.
    if use != "items" and table.header and spelling.share_stem(names):
        yield 3  # Columns such as ch1 and ch2 are things of one kind.
    if quantities.mixture(names):
        yield -4  # Columns such as rtt and loss are not.


def _is_hollow(table: Table, matrix: Matrix) -> bool:
    """Whether the matrix is square with nothing on its diagonal, as that of a graph is."""
    if len(table) != len(matrix.cells):
        return False
    diagonal = (column.cells[at] for at, column in enumerate(matrix.cells))
    return all(cell.lower() in words.MISSING | words.INFINITE or whole(cell) == 0 for cell in diagonal)


def _for_wide(table: Table, wide: Wide, use: Use) -> Iterator[int]:
    names, of_links = _without_totals(wide.cells), grid_candidates.are_links(wide.cells)
    if wide.clocks:
        yield -3 if table.times_repeat else 3  # It has one row for each time.
    if of_links:
        yield 8  # Headers such as a->b are hardly anything else.
    if use == "items":
        yield 3 if table.header else 1  # The columns are what the problem needs.
    elif not of_links:
        yield -3  # The problem needs two ends.
    if quantities.mixture(names) or (len(names) == 1 and quantities.is_quantity(names[0])):
        yield -4  # The headers name quantities, not variables.
    if wide.cells[0].role in roles.NAMING:
        yield -3  # The first column says that it names the rows.


def _without_totals(columns: list[Column]) -> list[str]:
    return [column.name for column in columns if spelling.plain(column.name) not in quantities.TOTALS]
