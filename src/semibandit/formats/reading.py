"""`read`: recognises a format by its content, and calls its reader."""

import contextlib
import dataclasses
import inspect
import itertools
import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

import pandas as pd

from ..errors import FormatError, InputError
from . import files, foreign
from .dataset import Dataset
from .extract import Extract
from .graphs import dimacs, edge_attributes, gml, graphml, node_link, tntp
from .monitoring import atlas, influx, ping, prometheus
from .options import FLAGS, Options
from .tables import delimited, excel, folder, frames, json_tables, k7, long_csv, markdown, orlib
from .tables.grid import Grid
from .tables.layout import ranking

_P = ParamSpec("_P")
_Reader = Callable[[str, Options], Extract]
_JSON_LINES = r"(?m)^[ \t]*+\{.*\}[ \t]*\n(?:.*\n)??\s*+\{"


def _with_options(_: Callable[_P, Options]) -> Callable[[Any], Callable[Concatenate[Any, _P], Dataset]]:
    """Give a function the keywords of `Options`, for `help` and for type checkers."""

    def decorate(function: Any) -> Any:
        own, keywords = inspect.signature(function), inspect.signature(Options).parameters.values()
        keywords = [each.replace(annotation=each.annotation.__origin__) for each in keywords]  # type: ignore[assignment]
        function.__signature__ = own.replace(parameters=[own.parameters["source"], *keywords])
        described = "".join(rf"\1{name}: {flag.help}\n" for name, flag in FLAGS.items())
        function.__doc__ = re.sub(r"(?m)^( +)source: .*\n", r"\g<0>" + described, function.__doc__ or "")
        return function

    return decorate


@_with_options(Options)
def read(source: Any, **keywords: Any) -> Dataset:
    """Read a topology, a matrix or a log of measurements.

    Each keyword is also a flag of the command line. One that may be repeated there takes a list here, and `where` and
    `failed` also take a mapping such as `{"_field": "rtt"}`.

    Args:
        source: A file, a folder of matrices, "topohub:NAME", or a pandas data frame.

    >>> import pandas as pd
    >>> log = pd.DataFrame({"from": ["a", "b", "a", "a"], "to": ["b", "c", "c", "c"], "delay": [1, 2, 4, 6]})
    >>> instance = read(log).instance("path", source="a", target="c")
    >>> instance.describe(instance.problem.solve(instance.means))
    [('a → b', 1.0), ('b → c', 1.0)]
    """
    options = Options(**keywords)
    if isinstance(source, pd.DataFrame | pd.Series):
        return Dataset("the data frame", lambda: _read_frame(source, options, "Data frame"), options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"source must be a path or a pandas data frame, not {type(source).__name__}")
    name = os.fspath(source)
    return Dataset(name, lambda: _read_named(name, options), options)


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
        return _read_frame(frames.read_parquet(data), options, "Parquet")
    if files.is_workbook(data):
        return ranking.read(excel.read(data, options), options)
    if options.naming and options.value and len(data) > long_csv.HEAD and options.encoding in (None, "utf-8"):
        with contextlib.suppress(ValueError):  # It is then read line by line, which finds the cause.
            head = data[: data.rindex(b"\n", 0, long_csv.HEAD) + 1].decode("utf-8-sig").replace("\r\n", "\n")
            if _recognise(head, options) is _READERS["csv"] and not re.search("[\0\r\x1b]", head):
                start = delimited.read(unicodedata.normalize("NFC", head), options)
                return ranking.of_table(*long_csv.read(data, start, options))
    notes: list[str] = []
    text = files.decode(data, options.encoding, notes)
    del data
    extract = _recognise(text, options)(text, options)
    extract.notes += notes
    return extract


def _read_frame(frame: Any, options: Options, kind: str) -> Extract:
    header, body = frames.read_frame(frame, options, kind)
    if header is None and not all(map(body.figures, range(body.width))):  # Its first row may be the header.
        return ranking.read(Grid(body.cells, body.lines, body.widths.copy(), kind, unit="row"), options)
    return ranking.of_table(header, body)


def _tabular(cells: Callable[[str, Options], Grid]) -> _Reader:
    """The reader of a format that is a table, given what finds its cells."""
    return lambda text, options: ranking.read(cells(text, options), options)


def _read_json(text: str, options: Options) -> Extract:
    json_tables.check_nesting(text)
    try:
        document = json_tables.parse(text)
    except FormatError:
        bad: list[int] = []
        if not (re.search if options.skip_bad_lines else re.match)(_JSON_LINES, text.lstrip()):
            raise
        numbered = json_tables.parse_lines(text, bad if options.skip_bad_lines else None)
        return _read_objects(numbered, "JSON Lines", "line", options, bad)
    if node_link.is_graph(document):
        return node_link.read(document, options)
    if prometheus.fits(document):
        return ranking.read(prometheus.read(document, options), options)
    if influx.fits_json(document):
        return ranking.read(influx.read_json([document], options), options)
    content = [document] if atlas.fits(document) else json_tables.unwrapped(document)
    if isinstance(content, list) and content and isinstance(content[0], dict):
        return _read_objects(enumerate(content, 1), "JSON", "object", options, [])
    return ranking.read(json_tables.read_document(content), options)


def _read_objects(
    numbered: Iterator[tuple[int, Any]], kind: str, unit: str, options: Options, bad: list[int]
) -> Extract:
    first: tuple[int, Any] = next(numbered, (1, None))
    numbered = itertools.chain([first], numbered)
    if unit == "line" and influx.fits_json(first[1]) and "results" in first[1]:
        grid = influx.read_json([chunk for _, chunk in numbered], options)
    elif atlas.fits(first[1]):
        grid = atlas.read(numbered, unit, options.named)
        options = dataclasses.replace(options, value=options.value or "avg")
    else:
        grid = json_tables.of_objects(numbered, kind, unit, options)
    grid.bad = tuple(bad)
    return ranking.read(grid, options)


_READERS: dict[str, _Reader] = {
    "csv": _tabular(delimited.read),
    "dimacs": dimacs.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "json": _read_json,
    "k7": k7.read,
    "markdown": _tabular(markdown.read),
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
    influx.OPENING: _tabular(influx.read_csv),
}


def _recognise(text: str, options: Options) -> _Reader:
    head = text[:1_000_000].lstrip()
    if options.format in _READERS:
        return _READERS[options.format]
    if options.separator and not re.match(influx.OPENING, head):
        return _READERS["csv"]
    if options.skip_bad_lines and re.search(_JSON_LINES, head[:2000]):
        return _read_json
    foreign.refuse(head)
    for opening, reader in _OPENINGS.items():
        if re.match(opening, head, re.MULTILINE):
            return reader
    if markdown.fits(head):
        return _READERS["markdown"]
    if ping.fits(head):
        return _tabular(lambda text, _: ping.read(text))
    return orlib.read if options.header is None and orlib.fits(text) else _READERS["csv"]
