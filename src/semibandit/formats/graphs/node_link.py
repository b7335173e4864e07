"""NetworkX's node-link JSON, and the networks of the topohub package, which come in it."""

import difflib
import importlib.resources
from pathlib import Path
from typing import Any

from ..._core.text import counted, listed
from ...errors import FormatError
from .. import files
from ..extract import Extract, text_of
from ..options import Options
from ..tables.json_tables import flattened, parse
from .graph_file import GraphFile, to_extract

_ID_KEYS = ("id", "node_id", "nodeid", "nodeId", "key", "name", "label", "hostname")
_END_KEYS = (("source", "target"), ("from", "to"), ("src", "dst"), ("source_id", "target_id"))
#: Objects whose keys are attributes of the node or the link that holds them.
_WRAPPERS = ("data", "attributes", "properties", "nodeinfo", "location", "position", "metadata")


def is_graph(document: Any) -> bool:
    graph = _inner(document)
    return isinstance(graph, dict) and "nodes" in graph and not graph.keys().isdisjoint(("edges", "links"))


def read(document: dict[str, Any], options: Options) -> Extract:
    return to_extract(_graph_file(_inner(document), "Node-link JSON"), options)


def read_topohub(name: str, options: Options) -> Extract:
    topohub = files.optional("topohub", "topohub")
    folder = Path(str(importlib.resources.files(topohub))) / "data"
    known = {path.relative_to(folder).with_suffix("").as_posix(): path for path in sorted(folder.rglob("*.json"))}
    found = [key for key in known if key == name] or [
        key for key in known if f"/{key}".lower().endswith(f"/{name}".lower())
    ]
    if len(found) != 1:
        near = found or difflib.get_close_matches(name, known, cutoff=0.4) or ["sndlib/polska", "topozoo/Abilene"]
        raise FormatError(
            f"topohub has {'several networks' if found else 'no network'} of this name; try {listed(near)}"
        )
    # Not `topohub.get`, which decodes the file by the locale.
    file = _graph_file(parse(known[found[0]].read_text("utf-8")), f"TopoHub network {found[0]}")
    file.geographic = not found[0].startswith("gabriel")
    file.units = {"dist": "km"}
    return to_extract(file, options)


def _inner(document: Any) -> Any:
    """Cytoscape and the JSON Graph Format put the nodes and edges one level down."""
    if not isinstance(document, dict) or "nodes" in document:
        return document
    inner = document.get("elements", document.get("graph"))
    return document | inner if isinstance(inner, dict) else document


def _graph_file(document: dict[str, Any], kind: str) -> GraphFile:
    nodes, edges = document["nodes"], document.get("edges", document.get("links"))
    if isinstance(nodes, dict) and all(isinstance(node, dict) for node in nodes.values()):
        nodes = [node | {"id": name} for name, node in nodes.items()]
    if not isinstance(nodes, list) or not isinstance(edges, list):
        raise FormatError('"nodes" and "edges" (or "links") must be lists')
    file = GraphFile(kind, _truth(document.get("directed")))
    about = document.get("graph")
    file.geographic = isinstance(about, dict) and "epsg:4326" in str(about.get("crs")).lower()
    for count, edge in enumerate(edges, 1):
        _add_edge(file, edge, count)
    ends = {end for edge in file.edges for end in edge[:2]}
    described = [_flat(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    for count, (node, attributes) in enumerate(zip(_ids(described, ends), described, strict=True), 1):
        file.add_node(node, attributes, f"node {count}")
    # A live map may still have links to a node that has left it.
    unlisted = sorted(ends - file.nodes.keys())
    if file.nodes and 0 < 2 * len(unlisted) < len(ends):
        file.nodes.update({node: {} for node in unlisted})
        file.notes.append(f"Added {counted(len(unlisted), 'node')} that only links mention: {listed(unlisted, 3)}.")
    return file


def _add_edge(file: GraphFile, edge: Any, count: int) -> None:
    if not isinstance(edge, dict):
        raise FormatError(f'edge {count} is not an object with a "source" and a "target"')
    attributes = _flat(edge)
    keys = next((pair for pair in _END_KEYS if pair[0] in attributes), _END_KEYS[0])
    ends = [attributes.pop(key, None) for key in keys]
    source, target = (text_of(end.get("id") if isinstance(end, dict) else end) for end in ends)
    file.add_edge(source, target, attributes, f"edge {count} ({source} to {target})")


def _ids(nodes: list[dict[str, Any]], ends: set[str]) -> list[str]:
    """The nodes' ids, under the key that the links use. D3 refers to nodes by their positions."""
    keys = [key for key in _ID_KEYS if any(key in node for node in nodes)]
    choices = [[text_of(node.get(key, at)) for at, node in enumerate(nodes)] for key in keys]
    choices.append(list(map(str, range(len(nodes)))))
    if "id" in keys and not ends.isdisjoint(choices[0]):
        return choices[0]
    return max(choices, key=lambda ids: len(ends.intersection(ids)))


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    return flattened(flattened(item, _WRAPPERS), _WRAPPERS)  # Mesh maps nest a location within "nodeinfo".


def _truth(value: Any) -> bool | None:
    return None if value is None else text_of(value).lower() in ("1", "true")
