"""Pairs of columns that the header names as the two ends of a link, or as a row and a column."""

from collections.abc import Iterator

from ...headers import quantities, roles, spelling
from ...headers.roles import Role
from .columns import Column, Content
from .readings import Long
from .table import Table

_LETTERS = (("u", "v", "t"), ("s", "t", "u"), ("a", "b", "c"), ("i", "j", "k"))


def named_by_header(table: Table) -> list[Long]:
    if table.header is None:
        return []
    found = [*_source_and_target(table), *_twins(table), *_letters(table)]
    for firsts, seconds, weight in ((roles.ROWS, roles.COLUMNS, 8), (roles.HOSTS, roles.PEERS, 6)):
        first, second = _things(table, firsts), _things(table, seconds)
        # Numbered columns such as "channel (1)" and "channel (2)" belong to a matrix.
        if first and second and len({spelling.plain(column.name) for column in second}) == len(second):
            first.sort(key=lambda column: roles.core(column.name) in roles.VAGUE)
            found.append(Long((first[0], second[0]), weight, two_sided=firsts is roles.ROWS))
    return found


def _things(table: Table, known: frozenset[str]) -> list[Column]:
    return [column for column in table.free if column.role is Role.THING and roles.core(column.name) in known]


def _source_and_target(table: Table) -> Iterator[Long]:
    source, target = _likeliest(table, Role.SOURCE), _likeliest(table, Role.TARGET)
    if source and target:
        if roles.core(target.name) == "to":  # A column "source" then says where the row came from.
            source = next((column for column in table.free if roles.core(column.name) == "from"), source)
        if source.content is not Content.TIME:
            yield Long((source, target), _weight(table, source, target))
    elif target and target.is_text and (probes := _things(table, roles.PROBES | roles.ROWS)):
        yield Long((min(probes, key=lambda column: column.is_constant), target), 5)


def _likeliest(table: Table, end: Role) -> Column | None:
    """The column that says nothing but "source" or the like, or else the one that names nodes best."""
    columns = [column for column in table.free if column.role is end]
    exact = [column for column in columns if roles.core(column.name) in roles.SOURCES | roles.TARGETS]
    if exact:
        return min(exact, key=lambda column: roles.core(column.name) in roles.VAGUE)
    return max(columns, key=_fitness, default=None)


def _fitness(column: Column) -> tuple[bool, bool, bool, int]:
    """Orders "Origin Name", "Origin Airport", "Origin ID" and "Origin Geometry"."""
    is_name = spelling.last_word(column.name) in ("name", "label")
    is_thing = roles.is_thing(column.name) or roles.is_id(column.name)
    return is_name, is_thing, column.is_text, len(column.labels.names)


def _weight(table: Table, source: Column, target: Column) -> int:
    """Numbers under "tx" and "rx", or "start" and "end", may be counts or times beside the true ends."""
    if not all(column.is_numeric and roles.core(column.name) in roles.VAGUE for column in (source, target)):
        return 12
    later = table.columns[target.position :]
    if any(roles.core(column.name) in roles.CHANNELS for column in later):
        return 12
    earlier = table.columns[: source.position]
    return -9 if any(column.is_text or column.role is Role.THING for column in earlier) else 2


def _twins(table: Table) -> Iterator[Long]:
    if found := roles.twins(table.header or []):
        yield Long((table.columns[found[0]], table.columns[found[1]]), 9)


def _letters(table: Table) -> Iterator[Long]:
    """Columns such as u and v, unless the alphabet goes on as it would along a matrix."""
    names = [spelling.plain(column.name) for column in table.columns]
    if sum(len(name) == 1 and name.isalpha() for name in names) > 5:
        return
    for first, second, other in _LETTERS:
        if first not in names or second not in names[:-1] or other in names[names.index(first) :]:
            continue
        pair = [table.columns[names.index(letter)] for letter in (first, second)]
        if not any(column.content is Content.QUANTITY for column in pair) and not _has_row_names(table, pair):
            yield Long(tuple(pair), 9)


def _has_row_names(table: Table, pair: list[Column]) -> bool:
    first = table.columns[0]
    return first.is_text and first not in pair and not any(map(quantities.is_value, table.header or []))
