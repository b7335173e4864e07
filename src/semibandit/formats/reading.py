"""`read`: recognises a format by its content, and calls its reader."""

import dataclasses
import itertools
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import FormatError, InputError
from . import files, foreign
from .dataset import Dataset
from .extract import Extract, Options, text_of
from .graphs import dimacs, edge_attributes, gml, graphml, node_link, tntp
from .kinds import FORMATS
from .monitoring import atlas, influx, ping, prometheus
from .tables import delimited, excel, folder, frames, json_tables, k7, markdown, orlib
from .tables.layout import ranking


def read(
    source: str | os.PathLike[str] | Any,
    *,
    value: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    zero_missing: bool = False,
    columns: Sequence[str] | None = None,
    time: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    item: str | None = None,
    where: Mapping[str, Any] | str | Sequence[str] | None = None,
    only: str | Sequence[str] | None = None,
) -> Dataset:
    """Read a topology, a matrix or a log of measurements.

    The options settle what a file leaves open, and each is also a flag of the command line.

    Args:
        source: A file, a folder of matrices, "topohub:NAME", or a pandas data frame.
        value: The column or edge attribute that holds the values; "hops" counts each link as 1.
        format: The layout of a table ("log", "matrix" or "wide"), or a format such as "gml".
        encoding: The encoding of text that has no byte-order mark.
        decimal: The decimal mark, "." or ",".
        zero_missing: Whether a value of 0 means that there is none.
        columns: The two columns that name a link's ends, or a row and a column.
        time: The column that orders the rows.
        day_first: Whether 01/02/2024 is in February.
        sheet: The sheet of a workbook, or the number of a table in a Markdown page.
        item: The one column that names the variables.
        where: Keeps the rows, or the links of a graph, that have these cells: `{"_field": "rtt"}` or `"_field=rtt"`.
            A list gives several cells or conditions, and * is a wildcard.
        only: Keeps the columns of numbers whose names fit a pattern such as "rtt_*", or several. If none does, it
            keeps the rows of a log with an item or an end of such a name.

    >>> import pandas as pd
    >>> log = pd.DataFrame({"from": ["a", "b", "a", "a"], "to": ["b", "c", "c", "c"], "delay": [1, 2, 4, 6]})
    >>> instance = read(log).instance("path", source="a", target="c")
    >>> instance.describe(instance.problem.solve(instance.means))
    [('a → b', 1.0), ('b → c', 1.0)]
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"the format {format!r} is unknown; use one of {', '.join(FORMATS)}")
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise InputError(f"columns must be two names, not {columns!r}")
    if item is not None and columns is not None:
        raise InputError("--item names one column of variables and --columns names two; give only one of them")
    if item is not None and format in ("matrix", "wide"):
        raise InputError(f"--item is for a log, and has no meaning with --format {format}")
    ends = None if columns is None else (str(columns[0]), str(columns[1]))
    value, time, sheet, item = (None if name is None else str(name) for name in (value, time, sheet, item))
    patterns = tuple(_texts(only or ()))
    options = Options(
        value, format, encoding, decimal, ends, time, day_first, sheet, item, _conditions(where), patterns
    )
    if isinstance(source, pd.DataFrame | pd.Series):
        return Dataset("the data frame", lambda: ranking.read(frames.read_frame(source), options), zero_missing)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"source must be a path or a pandas data frame, not {type(source).__name__}")
    name = os.fspath(source)
    return Dataset(name, lambda: _read_named(name, options), zero_missing)


def _texts(given: Any) -> list[str]:
    return [text_of(each) for each in (given if isinstance(given, list | tuple | set) else [given])]


def _conditions(where: Mapping[str, Any] | str | Sequence[str] | None) -> dict[str, list[str]]:
    if isinstance(where, Mapping):
        return {str(column): _texts(cells) for column, cells in where.items()}
    conditions: dict[str, list[str]] = {}
    for condition in _texts(where or ()):
        column, equals, cell = condition.partition("=")
        if not equals or not column.strip():
            raise InputError(f"--where needs COLUMN=VALUE, as in _field=rtt, not {condition!r}")
        conditions.setdefault(column.strip(), []).append(cell.strip())
    return conditions


def _read_named(name: str, options: Options) -> Extract:
    if name.startswith("topohub:"):
        return node_link.read_topohub(name.removeprefix("topohub:"), options)
    if not name:
        raise FormatError("the name of the file is empty")
    found = files.load(Path(os.path.expanduser(name)))
    if len(found) > 1:
        return folder.read(found, options)
    data = found.pop().data
    if data.startswith(b"PAR1") and b"\0" in data:
        return ranking.read(frames.read_parquet(data), options)
    if files.is_workbook(data):
        return ranking.read(excel.read(data, options), options)
    notes: list[str] = []
    text = files.decode(data, options.encoding, notes)
    del data
    extract = (_READERS.get(options.format or "") or _recognise(text))(text, options)
    extract.notes += notes
    return extract


def _read_table(text: str, options: Options) -> Extract:
    return ranking.read(delimited.read(text, options), options)


def _read_markdown(text: str, options: Options) -> Extract:
    return ranking.read(markdown.read(text, options), options)


def _read_influx(text: str, options: Options) -> Extract:
    return ranking.read(influx.read_csv(text, options), options)


def _read_ping(text: str, options: Options) -> Extract:
    return ranking.read(ping.read(text), options)


def _read_json(text: str, options: Options) -> Extract:
    json_tables.check_nesting(text)
    if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text):
        return _read_objects(json_tables.parse_lines(text), "JSON Lines", "line", options)
    document = json_tables.parse(text)
    if node_link.is_graph(document):
        return node_link.read(document, options)
    if prometheus.fits(document):
        return ranking.read(prometheus.read(document), options)
    if influx.fits_json(document):
        return ranking.read(influx.read_json(document), options)
    content = [document] if atlas.fits(document) else json_tables.unwrapped(document)
    if isinstance(content, list) and content and isinstance(content[0], dict):
        return _read_objects(enumerate(content, 1), "JSON", "object", options)
    return ranking.read(json_tables.read_document(content), options)


def _read_objects(numbered: Iterator[tuple[int, Any]], kind: str, unit: str, options: Options) -> Extract:
    first = next(numbered)
    numbered = itertools.chain([first], numbered)
    if atlas.fits(first[1]):
        return ranking.read(atlas.read(numbered, unit), dataclasses.replace(options, value=options.value or "avg"))
    return ranking.read(json_tables.of_objects(numbered, kind, unit), options)


_Reader = Callable[[str, Options], Extract]
_READERS: dict[str, _Reader] = {
    "csv": _read_table,
    "dimacs": dimacs.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "json": _read_json,
    "k7": k7.read,
    "markdown": _read_markdown,
    "orlib": orlib.read,
    "tntp": tntp.read,
}
# How each format starts. File names are not trusted: many of these are called .txt, or nothing.
_OPENINGS: dict[str, _Reader] = {
    r"(?:~.*\n\s*)*+<[A-Z]+ [A-Z ]+>": tntp.read,
    r"<[?!]|<(?:\w+:)?graphml": graphml.read,
    r"\{.*\}[ \t]*\n\s*\"?[A-Za-z]\w*\"?[,;\t]": k7.read,
    r"(?:(?://|#).*\n\s*)*+(?:\{|\[\s*(?:[\[{\]]|[-0-9.]+\s*,))": _read_json,
    r'(?:#.*\n\s*|(?!(?i:graph)\b)[A-Za-z]\w*[ \t]+(?:"[^"]*"|[^\s"]+)\s+){0,100}+(?i:graph)\s*\[': gml.read,
    r"(?:(?:c\b|#).*\n\s*)*+p[ \t]+[a-z]+[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*\n": dimacs.read,
    r"(?:#.*\n\s*)*+" + edge_attributes.LINE.pattern: edge_attributes.read,
    influx.OPENING: _read_influx,
}


def _recognise(text: str) -> _Reader:
    head = text[:1_000_000].lstrip()
    foreign.refuse(head)
    for opening, reader in _OPENINGS.items():
        if re.match(opening, head, re.MULTILINE):
            return reader
    if markdown.fits(head):
        return _read_markdown
    if ping.fits(head):
        return _read_ping
    return orlib.read if orlib.fits(text) else _read_table
