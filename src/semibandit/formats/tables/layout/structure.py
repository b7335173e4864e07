"""Makes sure that a column which a log leaves out does not hide several quantities in one variable."""

import shlex

import pandas as pd

from ...._core.text import listed, quoted
from ....errors import FormatError
from ...extract import Codes, Extract
from ...headers import quantities, roles, spelling
from ...headers.roles import Role
from .columns import Column, Content
from .table import Table, groups

#: Groups whose means differ by this factor in most variables may be different quantities.
_FAR = 2
_VAGUE = ("measurement", "field", "stat")
#: Values differ widely between these, and are still one quantity.
_PERIODS = spelling.vocabulary("period shift season weekday month daypart timeofday")


def check(table: Table, extract: Extract, left_out: list[Column]) -> None:
    """Refuse, or note which columns' groups were pooled."""
    chosen = [table.named(name, "--where") for name, _, _ in table.options.conditions]
    suspects = [column for column in left_out if _could_split(column) and column not in chosen]
    if not suspects:
        return
    parts = (extract.first, extract.second, extract.key, extract.channel)
    variables = groups(part for part in parts if part is not None)
    for column in sorted(suspects, key=lambda column: column.role is not Role.METRIC):
        splits = _splits(variables, column)
        # Under these headers, only the cells can show that they are quantities.
        is_vague = column.name.lower() in _VAGUE and not any(map(quantities.is_aspect, column.labels.names))
        if column.role is Role.METRIC and not is_vague and (splits or quantities.mixture(column.labels.names)):
            raise _refusal(column, "holds different quantities")
        if not splits:
            continue
        far = not _is_pooled_on_purpose(table, column) and _are_far_apart(variables, column, extract)
        if far and _could_be_quantities(table, column, extract):
            raise _refusal(column, "splits each variable's values into groups that are far apart")
        if far or column.role is not Role.STATUS:
            although = ", although they are far apart" if far else ""
            extract.notes.append(f"The values for each {quoted(column.name)} are pooled{although}; --where keeps one.")


def check_items(column: Column) -> None:
    """The items of a log must not be quantities themselves."""
    if column.role is Role.METRIC and (mixed := quantities.mixture(column.labels.names)):
        raise FormatError(
            f"the column {quoted(column.name)} holds different quantities, such as {listed(mixed, 3)}; "
            "keep those of one with --only PATTERN, or say that they are the items with --item"
        )


def _could_split(column: Column) -> bool:
    if column.role is Role.METRIC:
        return not column.is_constant
    if column.role is Role.STATUS:  # "up" and "down" under another header may be two directions.
        return column.content is Content.STATUS and roles.core(column.name) in ("direction", "dir")
    if column.role is Role.NONE or column.role in roles.NAMING:
        return (column.is_text or column.role is not Role.NONE) and not column.is_constant
    return False


def _splits(variables: Codes, column: Column) -> bool:
    filled = column.labels.codes >= 0
    return bool((pd.Series(column.labels.codes[filled]).groupby(variables[filled]).nunique() > 1).any())


def _is_pooled_on_purpose(table: Table, column: Column) -> bool:
    """Who asks for the item "host" wants it over all probes."""
    return column.role in roles.NAMING and bool(table.options.naming)


def _could_be_quantities(table: Table, column: Column, extract: Extract) -> bool:
    """Under a header such as "delay" all groups are delays, unless they are named like "min" and "max"."""
    known = quantities.is_specific(extract.value_name) or spelling.plain(column.name) in _PERIODS
    return not (known or (table.options.naming and table.options.value)) or any(
        map(quantities.is_aspect, column.labels.names)
    )


def _are_far_apart(variables: Codes, column: Column, extract: Extract) -> bool:
    """Whether most variables have two groups of about one size, far apart and with no overlap."""
    frame = pd.DataFrame({"variable": variables, "group": column.labels.codes, "value": extract.values}).dropna()
    if frame.empty:
        return False
    stats = frame.groupby(["variable", "group"])["value"].agg(["mean", "min", "max", "size"]).reset_index()
    ordered = stats.sort_values("mean").groupby("variable")
    low, high = ordered.first(), ordered.last()
    larger = pd.concat([low["mean"].abs(), high["mean"].abs()], axis=1).max(axis=1)
    far = (high["mean"] - low["mean"] >= larger * (1 - 1 / _FAR)) & (low["max"] < high["min"])
    balanced = (low["size"] - high["size"]).abs() <= (low["size"] + high["size"]) / 5
    # By chance too, the highest of many single values is far from the lowest, but not always in the same group.
    return bool(2 * high["group"][far & balanced].value_counts().max() > len(low))


def _refusal(column: Column, what: str) -> FormatError:
    names = column.labels.names
    keep, pool = (shlex.quote(f"{column.name}={value}") for value in (names[0], "*"))
    return FormatError(
        f"the column {quoted(column.name)} {what} ({listed(names, 5)}), which must not be averaged; "
        f"keep one, as with --where {keep}, or pool them all with --where {pool}"
    )
