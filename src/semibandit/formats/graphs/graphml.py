"""GraphML. NetworkX's reader expands entities, and merges parallel edges that share an id."""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from ...errors import FormatError
from .. import limits
from ..extract import Extract
from ..options import Options
from .graph_file import GraphFile, to_extract
from .places import DRAWN_AT


def read(text: str, options: Options) -> Extract:
    root = _parse(text)
    graphs = root.findall("graph")
    if root.tag != "graphml" or len(graphs) != 1:
        raise FormatError(f"it must be GraphML with one graph, but is <{root.tag}> with {len(graphs)}")
    graph, keys = graphs[0], root.findall("key")
    if graph.find(".//hyperedge") is not None:
        raise FormatError("it has hyperedges, which cannot be links")
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
    for key in keys:
        for tag, given in defaults.items():
            if key.get("for", "all") in (tag, "all") and (default := key.findtext("default")) is not None:
                given[names[key.get("id")]] = default

    def attributes(element: Any) -> dict[str, Any]:
        own = {names.get(data.get("key"), data.get("key", "")): data.text or "" for data in element.findall("data")}
        drawn = _drawn(element)
        return defaults[element.tag] | drawn | {name: text for name, text in own.items() if text or name not in drawn}

    about, edges = attributes(graph), list(_edges(graph, False))
    file = GraphFile("GraphML", directed=any(directed for _, directed in edges))
    file.drawn_by_hand = any("yfiles.type" in key.attrib for key in keys)
    file.geographic = any(name in about.get("crs", "").lower() for name in ("epsg:4326", "longlat"))
    if "osmnx" in about.get("created_with", "").lower():
        file.units = {"length": "m", "travel_time": "s"}
    for count, node in enumerate(graph.iter("node"), 1):
        file.add_node(node.get("id", "").strip(), attributes(node), f"node {count}")
    for count, (edge, directed) in enumerate(edges, 1):
        source, target = edge.get("source", "").strip(), edge.get("target", "").strip()
        place = f"edge {count} ({source} to {target})"
        file.add_edge(source, target, attributes(edge), place)
        if file.directed and not directed:
            file.add_edge(target, source, attributes(edge), place)
    return to_extract(file, options)


def _edges(parent: Any, by_default: bool) -> Iterator[tuple[Any, bool]]:
    """Each edge, and whether it is directed. A nested graph has its own default."""
    if parent.tag == "graph" and "edgedefault" in parent.attrib:
        by_default = parent.get("edgedefault") == "directed"
    for child in parent:
        if child.tag == "edge":
            directed = child.get("directed", str(by_default)).lower() in ("true", "1")
            yield child, directed and not _is_drawn_two_way(child)
        if child.tag in ("graph", "node", "edge"):
            yield from _edges(child, by_default)


def _is_drawn_two_way(edge: Any) -> bool:
    """yEd calls every edge directed, also one drawn with no arrow or with two."""
    arrows = edge.find("data/*/Arrows")
    return arrows is not None and (arrows.get("source", "none") == "none") == (arrows.get("target", "none") == "none")


def _drawn(element: Any) -> dict[str, Any]:
    """The label and the place that yEd gives a node or an edge."""
    labels = (label.text or "" for tag in ("NodeLabel", "EdgeLabel") for label in element.iterfind(f"data//{tag}"))
    label = next(filter(None, map(str.strip, labels)), None)
    drawn: dict[str, Any] = {"label": label} if label else {}
    if (box := element.find("data//Geometry")) is not None:
        with contextlib.suppress(ValueError):
            x, y, width, height = (float(box.get(name, 0)) for name in ("x", "y", "width", "height"))
            drawn[DRAWN_AT] = x + width / 2, y + height / 2
    return drawn


def _parse(text: str) -> Any:
    """The root element, with no namespaces in its tags."""
    depth, element = 0, None
    try:
        # Blank lines may not precede the declaration, but they count when a line is reported.
        body = text.lstrip()
        for event, element in ElementTree.iterparse(io.StringIO(body), ("start", "end")):
            depth += 1 if event == "start" else -1
            limits.check_nesting(depth)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise FormatError("it declares XML entities, which are not expanded; remove its DOCTYPE") from None
    except ElementTree.ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(body))
        raise FormatError(f"line {line} is not well-formed XML: {str(error).rpartition(': line')[0]}") from None
    return element
