"""Columns that tell apart nodes of the same name or address, and parallel links."""

import collections
from typing import NamedTuple

import numpy as np

from ...._core.text import counted, listed, quoted
from ...extract import Label, Labels, whole
from ...headers import roles, spelling
from ...headers.roles import Role
from .columns import Column, Content
from .table import Table, determines, groups

#: The id of one of these is not the id of its node.
_PARTS = frozenset({"port", "interface", "iface", "if", "flow", "session", "lane"})
_CODES = spelling.vocabulary("code key ref no nr number uid uuid iata zone stop station node site airport")
_MACHINES = roles.PROBES | roles.ROWS | {"server", "name", "label"}


class Names(NamedTuple):
    #: For each naming column.
    labels: list[Labels]
    #: What else the file calls a node, so that the user may too.
    aliases: dict[str, str]
    #: The other columns that were needed.
    used: list[Column]
    notes: list[str]


def identifies(column: Column, named: Column) -> bool:
    """Whether `column` is the id or address of the items in `named`."""
    if column is named or not named.is_text or column.role is Role.COUNTER:
        return False
    if column.content is Content.ADDRESS and named.content is not Content.ADDRESS:
        belongs = roles.core(named.name) in _MACHINES and roles.side(column.name) is None
    else:
        belongs = _is_id_of(column, named)
    return belongs and determines(column, named)


def resolve(table: Table, naming: list[Column]) -> Names:
    """The names in the naming columns. A name that several nodes share is followed by the id of each."""
    if len(table.options.items) > 1:
        return Names([_joined(naming)], {}, [], [])
    others = [column for column in table.free if column not in naming and not table.options.plain]
    ids = [next((column for column in others if _tells_apart(table, column, end, naming)), None) for end in naming]
    combinations = [_combinations(end, column) for end, column in zip(naming, ids, strict=True) if column]
    owners = collections.defaultdict(set)
    for name, identifier in (pair for _, pairs in combinations for pair in pairs if all(pair)):
        owners[name].add(identifier)
    shared = [name for name, found in owners.items() if len(found) > 1]
    names = Names([], _aliases(table, naming), [], [])
    for end, column in zip(naming, ids, strict=True):
        if column is None or not (shared or (end.labels.codes < 0).any()):
            names.labels.append(end.labels)
            continue
        codes, pairs = _combinations(end, column)
        known = {identifier: name for name, identifier in pairs if name and identifier}
        shown = [_shown(name or known.get(identifier, ""), identifier, owners) for name, identifier in pairs]
        names.aliases.update((identifier, name) for (_, identifier), name in zip(pairs, shown, strict=True))
        names.labels.append(Labels.of(shown).take(codes))
        names.used.append(column)
    if shared:
        by = " and ".join(quoted(column.name) for column in names.used)
        names.notes.append(
            f"Used {by} to tell apart nodes that share {counted(len(shared), 'name')}: {listed(shared, 3)}."
        )
    return names


def _joined(naming: list[Column]) -> Labels:
    """One name from several columns, as "hall / 5". In a data frame its label is the tuple of theirs."""
    codes, names = groups(column.labels for column in naming), []
    rows = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    for parts in zip(*(column.labels.take(rows).texts() for column in naming), strict=True):
        name = " / ".join(repr(part) if " / " in part else _tidy(part) for part in parts) if any(parts) else ""
        labels = tuple(getattr(part, "label", None) for part in parts)
        names.append(Label.of(labels, name) if any(isinstance(part, Label) for part in parts) else name)
    return Labels.of(names).take(codes)


def link_keys(table: Table, ends: list[Labels], naming: list[Column]) -> tuple[Column, Labels] | None:
    """The column that tells parallel links apart, and each row's key."""
    wanted = table.options.key
    if wanted == "none" or (table.options.plain and not wanted):
        return None
    others = [column for column in table.free if column not in naming and column.role is not Role.METRIC]
    for column in [table.named(wanted, "--key")] if wanted else others:
        if spelling.plain(column.name) == "key":
            return column, column.labels
        if wanted or (
            spelling.plain(column.name) in ("linkid", "edgeid") and all(determines(column, end) for end in naming)
        ):
            pairs, links = groups(ends), groups([*ends, column.labels])
            parallel = np.bincount(pairs[np.unique(links, return_index=True)[1]]) > 1
            # An id that differs in every row only numbers the rows if they have times, or if most links come again.
            if parallel.any() and (wanted or not (column.is_unique and (table.clocks or parallel.mean() > 0.5))):
                return column, Labels.of(np.where(parallel[pairs], column.cells, ""))
    return None


def _tells_apart(table: Table, column: Column, end: Column, naming: list[Column]) -> bool:
    # The ends of a router's links have an address each, so between links only an id tells nodes apart.
    if len(naming) == 1 and not table.options.items:
        return identifies(column, end)
    if end.content is Content.ADDRESS and end is naming[0] and roles.core(column.name) in roles.PROBES:
        return column.role is Role.THING and determines(column, end)
    if end.content is Content.ADDRESS and column.content is Content.NAME and _is_name_of(column, end):
        return determines(column, end)
    return end.is_text and _is_id_of(column, end) and determines(column, end)


def _is_id_of(column: Column, named: Column) -> bool:
    if not (roles.is_id(column.name) or _is_code(column)) or _PARTS.intersection(spelling.words(column.name)):
        return False
    if not (column.role in roles.NAMING or _is_code(column)) or roles.side(column.name) != roles.side(named.name):
        return False
    unspecific = spelling.last_word(named.name) in ("name", "label", "hostname") or named.content is Content.ADDRESS
    stem = spelling.words(column.name)[:-1]
    return unspecific or roles.side(named.name) is not None or stem in ((), spelling.words(named.name))


def _is_code(column: Column) -> bool:
    """Whether a header such as "origin_code" or "To Stop No" is that of an end's id, without the word."""
    rest = [word for word in spelling.words(column.name) if roles.side(word) is None and word not in roles.VAGUE]
    return roles.side(column.name) is not None and bool(rest) and _CODES.issuperset(rest)


def _is_name_of(column: Column, end: Column) -> bool:
    same_end = roles.side(column.name) == roles.side(end.name) is not None
    return same_end and roles.core(column.name) in roles.SOURCES | roles.TARGETS


def _combinations(end: Column, column: Column) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Each row's position among the distinct pairs of a name and an id, and those pairs."""
    codes = groups([end.labels, column.labels])
    rows = np.unique(codes, return_index=True)[1]
    return codes, [(end.cells[row], _tidy(column.cells[row])) for row in rows]


def _tidy(identifier: str) -> str:
    return identifier if whole(identifier) is None else str(whole(identifier))


def _shown(name: str, identifier: str, owners: dict[str, set[str]]) -> str:
    if not name:
        return identifier
    return f"{name} ({identifier})" if identifier and len(owners.get(name, ())) > 1 else name


def _aliases(table: Table, naming: list[Column]) -> dict[str, str]:
    """The cells of other columns about the same end, where each stands for one node."""
    meanings = collections.defaultdict(set)
    for end in naming:
        about = [column for column in table.free if column.role is end.role and column not in naming]
        for column in about if end.role in (Role.SOURCE, Role.TARGET) else ():
            if column.is_text or roles.is_id(column.name):
                for name, alias in _combinations(end, column)[1]:
                    meanings[alias].add(name)
    return {alias: names.pop() for alias, names in meanings.items() if len(names) == 1}
