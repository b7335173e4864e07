"""GML. NetworkX's reader refuses repeated labels and undeclared parallel edges, and misreads 1e-5."""

import html
import re
from typing import Any

from ..._core.text import quoted
from ...errors import FormatError
from .. import limits
from ..extract import Extract
from ..options import Options
from .graph_file import GraphFile, to_extract
from .places import DRAWN_AT

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')

#: Key, value and line. A value is text, or more entries.
_Entries = list[tuple[str, Any, int]]


def read(text: str, options: Options) -> Extract:
    entries = _parse(text)
    graphs = [value for key, value, _ in entries if key.lower() == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise FormatError(f"it holds {len(graphs)} GML graphs, and must hold one")
    about = _attributes(graphs[0])
    file = GraphFile("GML", directed=about.get("directed", "0").lower() in ("1", "true"))
    file.drawn_by_hand = "yfiles" in _attributes(entries).get("Creator", "").lower()
    for key, value, line in graphs[0]:
        if key.lower() in ("node", "edge") and isinstance(value, list):
            attributes, place = _attributes(value), f"line {line}"
            if key.lower() == "node":
                file.add_node(attributes.pop("id", ""), attributes, place)
            else:
                file.add_edge(attributes.pop("source", ""), attributes.pop("target", ""), attributes, place)
    return to_extract(file, options)


def _attributes(entries: _Entries) -> dict[str, Any]:
    attributes: dict[str, Any] = {key: value for key, value, _ in entries if isinstance(value, str)}
    if "pos" in attributes:  # NetworkX writes a pair as the same key twice.
        attributes["pos"] = [value for key, value, _ in entries if key == "pos"]
    for key, value, _ in entries:
        drawing = _attributes(value) if key == "graphics" and isinstance(value, list) else {}
        if "x" in drawing and "y" in drawing:
            attributes[DRAWN_AT] = drawing["x"], drawing["y"]
    return attributes


def _parse(text: str) -> _Entries:
    open_lists: list[_Entries] = [[]]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n" or token[0] == "#":
            pass
        elif key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is None or token in ("]", '"'):
            raise FormatError(f"line {line}: {quoted(token)} is out of place; GML needs a key and then its value")
        else:
            value: Any = [] if token == "[" else html.unescape(token.strip('"')).strip()
            open_lists[-1].append((key, value, line))
            key = None
            if token == "[":
                open_lists.append(value)
                limits.check_nesting(len(open_lists) - 1)
        line += token.count("\n")
    if key is not None or len(open_lists) > 1:
        raise FormatError(f"it ends on line {line} before its last bracket is closed; it may be cut short")
    return open_lists[0]
