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
from .delimited import lines
from .grid import Grid

#: Keys under which monitoring agents nest the columns of a row.
_WRAPPERS = ("tags", "labels", "fields")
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


def parse_lines(text: str) -> Iterator[tuple[int, Any]]:
    """JSON Lines, with the number of each."""
    return ((line, parse(row.rstrip(), line)) for line, row in enumerate(lines(text), 1) if row.strip())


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
    if isinstance(document[0], dict):
        return of_objects(enumerate(document, 1), "JSON", "object")
    rows = ([text_of(cell) or "NA" for cell in (row if isinstance(row, list) else [row])] for row in document)
    return Grid.of(rows, "JSON", unit="row", delimiter=",")


def of_objects(numbered: Iterable[tuple[int, Any]], kind: str, unit: str) -> Grid:
    """A row for each object and a column for each key. Errors give an object's number, as a `unit`."""
    names: dict[str, None] = {}
    places = [0]

    def rows() -> Iterator[list[str]]:
        for place, fields in numbered:
            if not isinstance(fields, dict):
                raise FormatError(f'{unit} {place} is not an object such as {{"source": "a", "target": "b", ...}}')
            if not fields.keys().isdisjoint(_WRAPPERS):
                fields = flattened(fields, _WRAPPERS)
            if not fields.keys() <= names.keys():
                names.update(dict.fromkeys(fields))
            places.append(place)
            yield [text_of(fields.get(name)) for name in names]

    grid = Grid.of(itertools.chain([[]], rows()), kind, unit=unit, headed=True)
    grid.cells[0, : len(names)] = list(map(text_of, names))
    grid.lines = np.array(places)
    return grid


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
    if inner == list(map(str, range(len(inner)))) and set(inner).isdisjoint(document):
        return [list(document), *([column.get(row) for column in document.values()] for row in inner)]
    columns = list(document) if set(inner) <= document.keys() else inner
    return [["", *columns], *([name, *map(row.get, columns)] for name, row in document.items())]
