"""Long tables: each row is one value of a link, a pair or an item."""

import re
import shlex

import numpy as np

from ...._core.arguments import first_true
from ...._core.text import counted, listed, quoted
from ....errors import FormatError
from ...cells import words
from ...extract import Extract, Labels
from ...headers import roles, spelling
from ...headers.roles import Role
from .. import trimming
from . import identities, outcomes, selection, structure, values
from .columns import Column
from .readings import Long
from .table import Table, bad_rows, clock, time_flag

_ONE_WAY = re.compile(r"[nsew]{1,2}b?|[tr]x|[ud]l|(north|south|east|west|up|down|in|out|[ie]n?gress).*")


def read(table: Table, log: Long) -> Extract:
    whole, options = table, table.options
    table = _without_strays(table, log.naming)
    naming = [table.columns[column.position] for column in log.naming]
    names = identities.resolve(table, naming)
    first, second = names.labels[0], names.labels[1] if len(names.labels) == 2 else None
    nothing = np.broadcast_to(np.nan, len(table))
    extract = Extract(nothing, first, second, aliases=names.aliases, two_sided=log.two_sided)
    parts = _link_parts(table, naming, extract) if second else {}
    value = _value_column(table, naming, [*parts.values(), *names.used], extract)
    clocks = [column for column in table.clocks if column is not value and column not in naming]
    used = [*naming, *names.used, *parts.values(), *clocks]
    others = [column for column in table.free if column not in used and column is not value]
    failures = outcomes.reported(table, others)
    down = np.logical_or.reduce([np.zeros(len(table), bool), *failures.values()])
    body = trimming.rectangular(table.body, value.position + 1 if value else 0)
    if body is table.body and options.skip_bad_lines:
        nameless = np.logical_or.reduce([part.codes < 0 for part in names.labels])
        no_value = bad_rows(table, [value] if value else [], []) & ~down
        body = body.without_bad(nameless | no_value | bad_rows(table, [], clocks))
    if body is not table.body:
        return read(Table(table.header, body), log)
    extract.clock = clock(table, clocks)
    if value is not None:
        used += [value, *values.fill(extract, table, value, down), *outcomes.mark(extract, table, failures, others)]
    left_out = [column for column in table.columns if column not in used]
    unused = [f"Columns not used: {listed(shown, 5)}."] if (shown := [c.name for c in left_out if c.name]) else []
    summary = _summary(table, log, naming, clocks, parts.get("key"))
    extract.notes[:0] = [summary, *body.remarks(), *unused, *names.notes]
    if value is not None and not options.plain:
        structure.check(table, extract, left_out)
    if len(naming) == 1 and not options.items and not options.patterns:
        structure.check_items(naming[0])
    kept = _wanted_rows(table, naming, extract)
    # A stated log would keep totals and refuse nameless rows, and no flag names the columns of ids and channels.
    is_plain = len(table) == len(whole) and (kept is extract or options.patterns) and not names.used
    kept.guessed = {"format": "log" if is_plain else None, "time": time_flag(clocks)} | body.guessed
    kept.guessed |= {"value": value.flag if value else "hops", "key": parts["key"].flag if "key" in parts else None}
    one_sided = log.two_sided and any(len(part.names) == 1 for part in names.labels)
    if not ("channel" in parts or one_sided or (names.used and len(naming) == 1)):
        kept.guessed["columns" if second else "item"] = [column.flag for column in naming]
    return kept


def _without_strays(table: Table, naming: tuple[Column, ...]) -> Table:
    """Without a footer and a row of totals."""
    body, positions = trimming.without_footer(table.body), [column.position for column in naming]
    if not body.trimmed and (len(naming) == 1 or table.options.items or not all(body.row(-1)[at] for at in positions)):
        body = trimming.without_total_row(body, int(np.argmax([cell != "" for cell in body.row(-1)])))
    usual = int(np.bincount(body.widths).argmax()) if table.options.skip_bad_lines else 0
    body = trimming.rectangular(body, len(table.columns) if body.delimiter == " " else max(max(positions) + 1, usual))
    return table if body is table.body else Table(table.header, body)


def _link_parts(table: Table, naming: list[Column], extract: Extract) -> dict[str, Column]:
    """Give the extract each link's key, channel and direction, and return the columns of those that exist."""
    parts = {}
    assert extract.second is not None
    if keyed := identities.link_keys(table, [extract.first, extract.second], naming):
        parts["key"], extract.key = keyed
    pooled = [table.named(name, "--where") for name, wanted, _ in table.options.conditions if wanted == ["*"]]
    others = [column for column in table.free if column not in naming]
    channels = [column for column in others if roles.core(column.name) in roles.CHANNELS]
    if channels and table.options.columns is None:
        parts["channel"], extract.channel = channels[0], channels[0].labels
    if direction := next((column for column in others if column.role is Role.DIRECTION and column not in pooled), None):
        parts["direction"] = direction
        _direct(table, direction, extract, extract.second)
    elif unclear := [each for each in others if each.name.lower() in ("direction", "dir") and each not in pooled]:
        _doubt(unclear[0], extract)
    return parts


def _doubt(column: Column, extract: Extract) -> None:
    """Words such as "north" and "uplink" leave each row one way. Others may mean that it works both ways."""
    if not all(_ONE_WAY.fullmatch(cell.lower()) or cell.lower() in words.ONE_WAY for cell in column.labels.names):
        extract.doubt = (
            f"the column {quoted(column.name)} ({listed(column.labels.names, 4)}) may say which way links run; write "
            "forward, backward or both in it, or take every row alike with --directed or --undirected"
        )


def _direct(table: Table, column: Column, extract: Extract, second: Labels) -> None:
    if column.is_numeric and column.name.lower() in ("direction", "dir"):
        _doubt(column, extract)
        return
    both, one = (words.TRUE, words.FALSE) if roles.core(column.name) in roles.TWO_WAY else (words.FALSE, words.TRUE)
    known = both | one | words.TWO_WAY | words.ONE_WAY | words.BACKWARD | words.MISSING
    if (row := first_true(column.labels.where(lambda cell: cell.lower() not in known))) is not None:
        raise FormatError(
            f"{table.body.place(row)}, column {quoted(column.name)}: {quoted(column.cells[row])} is neither true nor "
            f"false, nor forward, backward or both; to ignore the column, add --where {shlex.quote(column.name + '=*')}"
        )
    extract.set_two_way(column.labels.where(lambda cell: cell.lower() in both | words.TWO_WAY))
    if (backward := column.labels.where(lambda cell: cell.lower() in words.BACKWARD)).any():
        ends = np.array([extract.first.texts(), second.texts()])
        extract.first, extract.second = map(Labels.of, np.where(backward, ends[::-1], ends))
        extract.notes.append(f"Turned round {counted(backward.sum(), 'row')}, as {quoted(column.name)} says.")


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
    if table.header is None and len(naming) == 2 and not log.joined:
        return f"{table.body.kind}: an edge list of {counted(len(table), 'row')} without a header."
    sides = ["row", "column"] if log.two_sided else ["source", "target"]
    nouns = ["item"] * len(naming) if len(naming) == 1 or log.joined else sides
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
        if table.options.plain or count > max(2, len(table) / 10) or 2 * count > len(table):
            raise FormatError(
                f"{place}: column {quoted(blank.name)} is empty, in {count:,} of {counted(len(table), 'row')}; "
                "fill it in, or add --skip-bad-lines"
            )
        extract.notes.append(f"Skipped {counted(count, 'row')} with no name in {quoted(blank.name)}, from {place}.")
    keep = ~nameless
    if table.options.patterns and not selection.chooses_columns(table):
        keep &= selection.only_names(parts, table.options.patterns)
        extract.notes.append(f"Kept the {counted(keep.sum(), 'row')} with a name that fits --only.")
    return extract if keep.all() else extract.take(keep)
