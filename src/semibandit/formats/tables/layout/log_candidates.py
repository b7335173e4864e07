"""The columns, and pairs of columns, that could name the variables of a log."""

import itertools
from collections.abc import Iterator

from ...cells import units
from ...headers import quantities, roles, spelling
from ...headers.roles import Role
from ...kinds import Use
from . import ends, identities
from .columns import Column, Content
from .readings import Long
from .table import Table, count_distinct, determines, names_a_value, share_names

#: Pairs are formed among at most so many columns, so that a table of thousands stays quick.
_MOST_NAMING = 12
_ASIDES = (Role.STATUS, Role.REMARK, Role.DIRECTION, Role.METRIC, Role.COUNTER, Role.TIME)


def candidates(table: Table, use: Use) -> Iterator[Long]:
    named = ends.named_by_header(table)
    yield from named
    value = table.named(table.options.value, "--value") if table.options.value not in (None, "hops") else None
    columns = [column for column in table.free if column is not value and _could_name(table, column)][:_MOST_NAMING]
    if use == "items" and table.header:
        columns = [column for column in columns if not any(_describes(column, other) for other in columns)]
    taken = [set(pair.naming) for pair in named]
    pairs = [pair for pair in itertools.combinations(columns, 2) if _could_pair(table, *pair, use)]
    for naming in (*pairs, *((column,) for column in columns)):
        if set(naming) not in taken and _is_possible(table, naming):
            yield Long(naming)


def _could_name(table: Table, column: Column) -> bool:
    if column.role in (Role.TIME, Role.QUANTITY, Role.DIRECTION) or column.is_empty:
        return False
    if column.role in _ASIDES and column.is_constant:
        return False
    if column.is_numeric and roles.core(column.name) in roles.VAGUE - roles.ITEMS:
        # Alone, "rx" heads a count, unless it comes first and nothing else has names.
        has_names = any(other.is_text or other.role is Role.THING for other in table.free)
        return column is table.columns[0] and column.content is Content.WHOLE and not has_names and not table.clocks
    if column.is_bare and (quantities.is_incidental(column.name) or units.of_header(column.name)):
        return False
    if table.clocks and _numbers_events(column):
        return False
    if table.options.value is not None and spelling.last_word(column.name) in roles.FREQUENCIES:
        return True  # The values are elsewhere, so "center_freq" is not one of them.
    return column.is_text or column.content is Content.WHOLE or column.role is Role.THING


def _could_pair(table: Table, first: Column, second: Column, use: Use) -> bool:
    """Words such as "idle" are names if they are at both ends, or meet each of an assignment's other side once."""
    asides = [column.role for column in (first, second) if column.role in _ASIDES]
    if asides != [Role.STATUS]:
        return not asides
    if use != "pairs":
        return share_names(first, second)
    return len(table) == count_distinct(first) * count_distinct(second) == count_distinct(first, second)


def _numbers_events(column: Column) -> bool:
    """Whether a column such as "event_id" is different in every row."""
    return column.role is Role.THING and not roles.is_thing(column.name) and column.is_unique


def _describes(column: Column, other: Column) -> bool:
    """Whether a column only says more about the items of another, as a host's region or address does."""
    if other is column or other.role in _ASIDES or other.is_constant:
        return False
    if column.is_constant:
        return other.is_text or other.role in roles.NAMING
    if not _names_items(other):
        return identities.identifies(column, other)
    if share_names(column, other) or identities.identifies(other, column):
        return False
    if identities.identifies(column, other):
        return True
    return determines(other, column) and (not determines(column, other) or _rank(other) > _rank(column))


def _names_items(column: Column) -> bool:
    if column.content is Content.ADDRESS:
        return True
    return column.role in roles.NAMING and (column.is_text or roles.is_id(column.name))


def _rank(column: Column) -> tuple[bool, bool, bool, int]:
    """Of two names for the same things, the higher is shown."""
    return _names_items(column), column.is_text, column.role in roles.NAMING, -column.position


def _is_possible(table: Table, naming: tuple[Column, ...]) -> bool:
    if table.options.value is not None:
        return True
    values = numbers_beside(table, naming)
    if len(naming) == 1 and not values:
        return any(quantities.is_value(column.name) for column in table.free if column not in naming)
    if any(column.is_bare for column in naming) and not names_a_value(values):
        return _starts_short_rows(table, naming, len(values))
    return True


def _starts_short_rows(table: Table, naming: tuple[Column, ...], values: int) -> bool:
    """Where no header helps, whole numbers are names only at the start of rows that have at most one value."""
    rest = [column for column in table.free if column.role not in _ASIDES or column in naming]
    if tuple(rest[: len(naming)]) != naming:
        return False
    if table.options.format == "log":
        return True
    if any(column.is_text and not table.is_trailing(column) for column in rest[len(naming) :]):
        return False
    if table.header and table.clocks and not table.times_repeat:
        return False  # A row for each time is a wide table.
    if naming[-1].is_bare and not naming[0].is_bare:
        return False  # A name before numbers is the row of a matrix.
    return values == 1 or (values == 0 and len(table) > 2)


def numbers_beside(table: Table, naming: tuple[Column, ...]) -> list[Column]:
    """The columns that could hold the values of a log."""
    others = [column for column in table.free if column not in (*naming, table.rounds) and not column.is_text]
    values = [column for column in others if column.role in (Role.NONE, Role.QUANTITY) or column.may_be_duration]
    return values or ([table.duration] if table.duration else [])
