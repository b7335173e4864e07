"""Long tables: each row is one value of a link, a pair or an item."""

import numpy as np

from ...._core.arguments import first_true
from ...._core.text import counted, listed, quoted
from ....errors import FormatError
from ...cells import words
from ...extract import Extract, Mask
from ...headers import roles, spelling
from ...headers.roles import Role
from .. import trimming
from . import identities, selection, structure, values
from .columns import Column
from .readings import Long
from .table import Table, clock


def read(table: Table, log: Long) -> Extract:
    table = _without_strays(table, log.naming)
    naming = [table.columns[column.position] for column in log.naming]
    names = identities.resolve(table, naming)
    first, second = names.labels[0], names.labels[1] if len(naming) == 2 else None
    extract = Extract(np.full(len(table), np.nan), first, second, aliases=names.aliases, two_sided=log.two_sided)
    parts = _link_parts(table, naming, extract) if len(naming) == 2 else {}
    value = _value_column(table, naming, [*parts.values(), *names.used], extract)
    clocks = [column for column in table.clocks if column is not value and column not in naming]
    extract.clock = clock(table, clocks)
    used = [*naming, *names.used, *parts.values(), *clocks]
    if value is not None:
        used += [value, *values.fill(extract, table, value)]
    left_out = [column for column in table.columns if column not in used]
    unused = [f"Columns not used: {listed(shown, 5)}."] if (shown := [c.name for c in left_out if c.name]) else []
    summary = _summary(table, log, naming, clocks, parts.get("key"))
    extract.notes[:0] = [summary, *table.body.notes, *unused, *names.notes]
    if value is not None:
        structure.check(table, extract, left_out)
    if len(naming) == 1 and table.options.item is None and not table.options.only:
        structure.check_items(naming[0])
    return _wanted_rows(table, naming, extract)


def _without_strays(table: Table, naming: tuple[Column, ...]) -> Table:
    """Without a footer and a row of totals."""
    body, positions = trimming.without_footer(table.body), [column.position for column in naming]
    if len(naming) == 1 or not all(body.cells[-1, positions]):
        body = trimming.without_total_row(body, int(np.argmax(body.cells[-1] != "")))
    trimming.check_rectangular(body, len(table.columns) if body.delimiter == " " else max(positions) + 1)
    return table if body is table.body else Table(table.header, body, table.options)


def _link_parts(table: Table, naming: list[Column], extract: Extract) -> dict[str, Column]:
    """Give the extract each link's key, channel and direction, and return the columns of those that exist."""
    parts = {}
    assert extract.second is not None
    if keyed := identities.link_keys(table, [extract.first, extract.second], naming):
        parts["key"], extract.key = keyed
    others = [column for column in table.free if column not in naming]
    channels = [column for column in others if roles.core(column.name) in roles.CHANNELS]
    if channels and table.options.columns is None:
        parts["channel"], extract.channel = channels[0], channels[0].labels
    if direction := next((column for column in others if column.role is Role.DIRECTION), None):
        parts["direction"] = direction
        extract.set_two_way(_two_way(table, direction))
    return parts


def _two_way(table: Table, column: Column) -> Mask:
    both, one = (words.TRUE, words.FALSE) if roles.core(column.name) in roles.TWO_WAY else (words.FALSE, words.TRUE)
    two_way = column.labels.where(lambda cell: cell.lower() in both | words.TWO_WAY)
    one_way = column.labels.where(lambda cell: cell.lower() in one | words.ONE_WAY)
    unclear = ~two_way & ~one_way & ~column.labels.where(words.is_missing, blank=True)
    if (row := first_true(unclear)) is not None:
        place = f"{table.body.place(row)}, column {quoted(column.name)}"
        raise FormatError(f"{place}: {quoted(column.cells[row])} is neither true nor false")
    return two_way


def _value_column(table: Table, naming: list[Column], taken: list[Column], extract: Extract) -> Column | None:
    """The column of values. Where there is none, `extract` is given one per hop, or the reason."""
    wanted = table.options.value
    if wanted == "hops" and spelling.match(table.header or [], wanted) is None:
        extract.count_hops()
        return None
    if wanted is not None:
        return table.named(wanted, "--value")
    found = values.choices(table, naming, taken)
    if len(found) == 1:
        return found[0]
    if table.header is None and len(table.free) == len(naming):
        extract.count_hops()
        extract.notes.append("The links have no values, so each counts as 1.")
    else:
        extract.unvalued = values.why_none(table, found)
    return None


def _summary(table: Table, log: Long, naming: list[Column], clocks: list[Column], key: Column | None) -> str:
    if table.header is None and len(naming) == 2:
        return f"{table.body.kind}: an edge list of {counted(len(table), 'row')} without a header."
    nouns = ["item"] if len(naming) == 1 else ["row", "column"] if log.two_sided else ["source", "target"]
    parts = [
        *zip(nouns, naming, strict=True),
        *(("time", column) for column in clocks),
        *([("key", key)] if key else []),
    ]
    meaning = (noun if noun == column.name.lower() else f"{noun} {quoted(column.name)}" for noun, column in parts)
    return f"{table.body.kind}: {counted(len(table), 'row')} by {', '.join(meaning)}."


def _wanted_rows(table: Table, naming: list[Column], extract: Extract) -> Extract:
    """Without the rows that lack a name, if they are few, and those that --only leaves out."""
    parts = [part for part in (extract.first, extract.second) if part is not None]
    nameless = np.logical_or.reduce([part.codes < 0 for part in parts])
    if (row := first_true(nameless)) is not None:
        count, place = int(nameless.sum()), table.body.place(row)
        blank = next(column for column in naming if not column.cells[row])
        if count > max(2, len(table) / 10) or 2 * count > len(table):
            raise FormatError(
                f"{place}: column {quoted(blank.name)} is empty, in {count:,} of {counted(len(table), 'row')}; "
                f"fill it in, or skip them with --where '{blank.name}=?*'"
            )
        extract.notes.append(f"Skipped {counted(count, 'row')} with no name in {quoted(blank.name)}, from {place}.")
    keep = ~nameless
    if table.options.only and not selection.chooses_columns(table):
        keep &= selection.only_names(parts, table.options.only)
        extract.notes.append(f"Kept the {counted(keep.sum(), 'row')} with a name that fits --only.")
    return extract if keep.all() else extract.take(keep)
