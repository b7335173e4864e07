"""The ways in which every column of numbers could hold values: as a matrix, or as a wide table."""

from collections.abc import Iterator

from ...extract import matches
from ...headers import link_names, quantities, roles, spelling
from ...headers.roles import Role
from .. import margins
from . import outcomes
from .columns import Column, Content
from .readings import Matrix, Wide
from .table import Table


def candidates(table: Table) -> Iterator[Matrix | Wide]:
    texts = [column for column in table.free if column.is_text and not _is_aside(table, column)]
    matrix = as_matrix(table)
    margin = {matrix.row_names} - {None}
    only_cells = not table.clocks and margin.issuperset(texts) and len(matrix.cells) > len(margin)
    if only_cells or is_square(matrix):
        yield matrix
    wide = as_wide(table)
    if wide.clocks:
        texts = [column for column in texts if not table.is_trailing(column)]
    if not texts and not _is_log(table, wide) and len(wide.cells) >= (1 if wide.clocks else 2):
        yield wide


def _is_log(table: Table, wide: Wide) -> bool:
    """One column called "rtt" or the like, beside words that vary, holds the values of what those name."""
    names = (column for column in table.free if column.is_text and column.role not in (Role.STATUS, Role.REMARK))
    return (
        len(wide.cells) == 1
        and quantities.is_quantity(wide.cells[0].name)
        and any(not each.is_constant for each in names)
    )


def is_square(matrix: Matrix) -> bool:
    """Whether most of the rows' names also head columns."""
    if matrix.row_names is None or matrix.row_names.header is None:
        return False
    if len(matrix.row_names.cells) > len(matrix.cells) + 1:  # One row may hold totals.
        return False
    rows = {name.casefold() for name in matrix.row_names.labels.names} - quantities.TOTALS
    columns = {column.name.casefold() for column in matrix.cells} - quantities.TOTALS
    if len(rows) != len(columns) or len(rows) < 2:
        return False
    return rows == columns or (matrix.row_names.is_text and 2 * len(rows & columns) > len(rows))


def _is_aside(table: Table, column: Column) -> bool:
    """Whether a column of words can be left out of a matrix or a wide table."""
    if column.role in (Role.STATUS, Role.REMARK) or (column.is_constant and column.header is not None):
        return column.position > 0 or bool(table.clocks)
    if column.role is Role.METRIC:
        return len(column.labels.names) == 1
    return table.is_afterthought(column)


def as_matrix(table: Table) -> Matrix:
    # In a triangle of numbers, an empty column is a node.
    columns = [column for column in table.columns if table.header is None or not column.is_blank]
    while len(columns) > 2 and _stands_before_row_names(table, *columns[:2]):
        columns = columns[1:]
    header = [column.name for column in columns] if table.header else None
    body = table.body.select([column.position for column in columns])
    if margins.has_row_names(header, body):
        row_names, cells = columns[0], columns[1:]
    elif table.header and columns[-1].is_text and not _is_aside(table, columns[-1]):
        row_names, cells = columns[-1], columns[:-1]
    else:
        return Matrix(None, columns)
    return Matrix(row_names, [column for column in cells if not (column.is_text and _is_aside(table, column))])


def _stands_before_row_names(table: Table, first: Column, second: Column) -> bool:
    """Whether the first column is a data frame's index, or a heading of groups of rows."""
    if table.header is None:
        return False
    if first.is_text:
        return second.is_text and set(second.cells) <= set(table.header)
    names_rows = second.role in (Role.THING, Role.COUNTER) or spelling.words(second.name) == ("unnamed", "0")
    return first.role is Role.COUNTER and (second.is_text or names_rows)


def as_wide(table: Table) -> Wide:
    clocks, cells = table.clocks, table.free if table.header else table.columns
    if not clocks and _is_clock_before_links(table):
        clocks = table.columns[:1]
    cells = [column for column in cells if column not in clocks]
    patterns = table.options.patterns if table.header else []
    if named := [
        each for each in cells if each.name in patterns or (matches(each.name, patterns) and not each.is_text)
    ]:
        return Wide(clocks, named)
    tests = [column for column in outcomes.stated(table) if outcomes.is_telling(column)]
    return Wide(clocks, [each for each in cells if not (each.is_text or each in tests or _is_no_variable(table, each))])


def _is_no_variable(table: Table, column: Column) -> bool:
    if column.role is Role.TIME:
        return len(column.name) > 1 or column.content is Content.TIME
    if column.role is Role.COUNTER:
        return True
    if table.header is None or column.position > 0:
        return False
    if (table.options.time or table.options.format == "wide") and is_doubtful_counter(column):
        return False
    return column.counts_up and not spelling.share_stem(table.header[:2])


def is_doubtful_counter(column: Column) -> bool:
    """Values may read 10, 11, 12, 13 by chance."""
    return column.role is not Role.COUNTER and column.counts_up and column.figures[0] > 1 and len(column.sample) < 10


def _is_clock_before_links(table: Table) -> bool:
    """Whether a rising column of any name stands before columns that are plainly links."""
    first, *others = table.columns
    if len(others) < 2 or not first.header:
        return False
    if first.role in roles.NAMING or link_names.split([first.name]):
        return False
    return first.is_sorted and first.is_unique and are_links(others, joined=True)


def are_links(columns: list[Column], *, joined: bool = False) -> bool:
    """Whether the headers are names of links. If `joined`, some link must start where another ends."""
    names = [column.header for column in columns if column.header]
    links = link_names.split(quantities.without_shared_unit(names)[0])
    if links is None:
        return False
    firsts, seconds = ({link[end] for link in links} for end in (0, 1))
    if all(map(link_names.has_arrow, names)) or firsts & seconds:
        return True
    return not joined and len(firsts) > 1
