"""JSON, and the tables that it can hold: JSON Lines, a list of objects or rows, or an object of objects."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...errors import FormatError
from .. import limits
from ..extract import text_of
from ..headers import quantities
from ..options import Options
from .delimited import lines
from .grid import Grid

#: Keys under which monitoring agents nest the columns of a row.
_WRAPPERS = ("tags", "labels", "fields")
#: Nested fields that say how a probe went are never mere detail.
_VERDICT = re.compile(r"(?i).+\.(status(_?code)?|ok|success|error)")
_NO_TABLE = "this JSON is neither a node-link graph, nor a list of objects or rows, nor an object of objects"


def check_nesting(text: str) -> None:
    bare = re.sub(r'"(?:[^"\\\n]++|\\.)*+"?', "", text)
    brackets = np.frombuffer(bare.encode().translate(None, bytes(set(range(256)) - set(b"[]{}"))), np.uint8)
    limits.check_nesting(int(np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0)))


def parse(text: str, line: int = 1) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise FormatError(f"line {line + error.lineno - 1} is not valid JSON: {error.msg}") from None
    except ValueError as error:
        raise FormatError(f"it is not valid JSON: {error}") from None


def parse_lines(text: str, bad: list[int] | None) -> Iterator[tuple[int, Any]]:
    """JSON Lines, with the number of each. `bad` is given those that hold no object, or else they are refused."""
    for line, row in enumerate(lines(text), 1):
        try:
            if row.strip():
                yield line, _object(parse(row.rstrip(), line), f"line {line}")
        except FormatError as error:
            if bad is None:
                raise FormatError(f"{error}; correct it, or add --skip-bad-lines") from None
            bad.append(line)


def _object(fields: Any, place: str) -> dict[str, Any]:
    if not isinstance(fields, dict):
        raise FormatError(f'{place} is not an object such as {{"source": "a", "target": "b", ...}}')
    return fields


def unwrapped(document: Any) -> Any:
    """The list in a document such as {"count": 2, "results": [...]}, or else the document."""
    if not isinstance(document, dict) or _is_split(document):
        return document
    lists = [value for value in document.values() if isinstance(value, list) and value]
    if len(lists) == 1:
        return lists[0]
    return document if any(isinstance(value, list | dict) for value in document.values()) else [document]


def read_document(document: Any) -> Grid:
    if isinstance(document, dict):
        return Grid.of(_headed_rows(document), "JSON", unit="row", headed=True)
    if not isinstance(document, list) or not document:
        raise FormatError(_NO_TABLE)
    rows = ([text_of(cell) or "NA" for cell in (row if isinstance(row, list) else [row])] for row in document)
    return Grid.of(rows, "JSON", unit="row", delimiter=",")


def of_objects(numbered: Iterable[tuple[int, Any]], kind: str, unit: str, options: Options | None = None) -> Grid:
    """A row for each object and a column for each key. Errors give an object's number, as a `unit`."""
    names: dict[str, int] = {}
    places, named = [0], options.named if options else []
    wrappers = [name for name in _WRAPPERS if not any(each.startswith(name + ".") for each in named)]

    def rows() -> Iterator[list[str]]:
        given, nested = 0, None
        for place, fields in numbered:
            fields = _object(fields, f"{unit} {place}")
            if not fields.keys().isdisjoint(wrappers):
                fields = flattened(fields, wrappers)
            if nested is None:
                # Beside values of its own, what an object nests is taken for detail, unless the user names some of it.
                own = any(
                    isinstance(cell, int | float) and quantities.is_quantity(name) and not quantities.is_secondary(name)
                    for name, cell in fields.items()
                )
                nested = options is not None and (not own or bool(options.naming) or "." in "".join(named))
            cells = list(_leaves(fields, "", named) if nested else fields.items())
            if options is not None and not nested and dict in map(type, fields.values()):
                cells = [each for name, cell in cells for each in _verdicts(name, cell) or [(name, cell)]]
            row = [""] * (len(names) + len(cells))
            for name, cell in cells:
                row[names.setdefault(name, len(names))] = text_of(cell)
            places.append(place)
            limits.check_growth(len(places) * len(names), given := given + len(cells), "cells")
            yield row[: len(names)]

    grid = Grid.of(itertools.chain([[]], rows()), kind, unit=unit, headed=True)
    grid.cells[0, : len(names)] = list(map(text_of, names))
    grid.lines = np.array(places)
    return grid


def _leaves(fields: dict[Any, Any], path: str, named: list[str]) -> Iterator[tuple[str, Any]]:
    """The nested fields under names such as "a.b". A list is opened only if the user names a part, as in "a.0"."""
    for name, cell in fields.items():
        inner = f"{path}{name}."
        if isinstance(cell, dict) or (isinstance(cell, list) and any(each.startswith(inner) for each in named)):
            yield from _leaves(cell if isinstance(cell, dict) else dict(enumerate(cell)), inner, named)
        else:
            yield inner[:-1], cell


def _verdicts(name: str, cell: Any) -> list[tuple[str, Any]]:
    return [leaf for leaf in _leaves({name: cell}, "", []) if _VERDICT.fullmatch(leaf[0])]


def flattened(fields: dict[str, Any], wrappers: Iterable[str]) -> dict[str, Any]:
    """The object, with the keys of the objects under `wrappers` among its own."""
    inner = {name: fields[name] for name in wrappers if isinstance(fields.get(name), dict)}
    own = {name: value for name, value in fields.items() if name not in inner}
    return own | {name: value for part in inner.values() for name, value in part.items() if name not in own}


def _is_split(document: dict[str, Any]) -> bool:
    """Whether the names of the columns are given apart from the rows, as pandas can write them."""
    columns, rows = document.get("columns"), document.get("data")
    return isinstance(columns, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows)


def _headed_rows(document: dict[str, Any]) -> Iterator[list[str]]:
    if _is_split(document):
        index = document["index"] if isinstance(document.get("index"), list) else []
        named = index != list(range(len(index)))
        corners = [[name] for name in ["", *index]] if named else itertools.repeat([])
        rows = (corner + row for corner, row in zip(corners, [document["columns"], *document["data"]], strict=False))
    elif all(isinstance(row, dict) for row in document.values()):
        rows = _nested_rows(document)
    else:
        raise FormatError(_NO_TABLE)
    return (list(map(text_of, row)) for row in rows)


def _nested_rows(document: dict[str, dict[str, Any]]) -> Any:
    """{"a": {"b": 5}} has 5 in row a and column b, unless the inner keys number the rows, as pandas writes them."""
    inner = list(dict.fromkeys(name for row in document.values() for name in row))
    limits.check_count(len(document) * len(inner), limits.VARIABLES, "cells")
    if inner == list(map(str, range(len(inner)))) and set(inner).isdisjoint(document):
        return [list(document), *([column.get(row) for column in document.values()] for row in inner)]
    columns = list(document) if set(inner) <= document.keys() else inner
    return [["", *columns], *([name, *map(row.get, columns)] for name, row in document.items())]
