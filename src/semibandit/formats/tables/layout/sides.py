"""Whether the rows and the columns of a matrix are the same nodes."""

import dataclasses
import itertools

import numpy as np

from ...._core.text import quoted
from ....errors import FormatError
from ... import nodes
from ...extract import Extract, Labels, Values

_MOST_COMPARED = 200


def as_graph(extract: Extract, kind: str, values: Values, rows: list[str] | None, columns: list[str] | None) -> Extract:
    """The matrix as links. `rows` and `columns` are the names that the file gives, if any."""
    extract = dataclasses.replace(extract, instead={}, notes=[*extract.notes])
    hollow = values.shape[0] == values.shape[1] and not np.nan_to_num(values.diagonal()).any()
    if rows == columns:
        return extract
    index = list(map(str, range(len(values))))  # As a data frame numbers its rows.
    if hollow and rows == index and set(index).isdisjoint(columns or index):
        rows = None
    same_names = not rows or not columns or _folded(rows) == _folded(columns)
    if not (hollow and same_names):
        _check_agreement(rows or [], columns or [], hollow)
        if set(rows or ()).isdisjoint(columns or ()):
            extract.notes.append("No name is both a row's and a column's, so the two sides are different nodes.")
        return extract
    names = rows or columns or []
    extract.first = Labels(extract.first.codes, names)
    extract.second = Labels(np.tile(np.arange(len(names)), len(names)), names)
    extract.notes[0] = f"{kind}: a matrix of the same {len(names):,} nodes on both sides."
    return extract


def _folded(names: list[str]) -> list[str]:
    return [name.casefold() for name in names]


def _check_agreement(rows: list[str], columns: list[str], hollow: bool) -> None:
    """A name that is spelled in two ways would become two nodes."""
    shared = set(rows) & set(columns)
    lone_rows, lone_columns = ([name for name in side if name not in shared] for side in (rows, columns))
    if not lone_rows or not lone_columns:
        return
    pairs = itertools.product(lone_rows[:_MOST_COMPARED], lone_columns[:_MOST_COMPARED])
    suspects = [pair for pair in pairs if nodes.nearly_agree(*pair, loosely=bool(shared))]
    if len(rows) == len(columns) and not suspects:
        differing = [(row, column) for row, column in zip(rows, columns, strict=True) if row != column]
        # Where the other names line up, or the diagonal is blank, the two sides are meant to be one list.
        all_renamed = hollow and len(rows) > 2 and not shared
        if all_renamed or 2 * len(differing) <= len(rows):
            suspects = differing
    if suspects:
        row, column = suspects[0]
        raise FormatError(
            f"the row {quoted(row)} and the column {quoted(column)} seem to be one node under two names; spell them "
            "alike, or if rows and columns are different things, use --problem assignment"
        )
