"""Nodes and edges with attributes, as the graph formats give them."""

import dataclasses
import itertools
from typing import Any

import numpy as np

from ..._core.text import counted, quoted
from ...errors import FormatError
from .. import limits
from ..cells import words
from ..extract import Extract, Labels, Values, chosen, rank_within, text_of
from ..options import TABULAR, Options
from . import places, weights
from .weights import Edge


@dataclasses.dataclass
class GraphFile:
    kind: str
    directed: bool | None
    nodes: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)
    edges: list[Edge] = dataclasses.field(default_factory=list)
    #: Whether the attributes x and y, or pos, are longitude and latitude.
    geographic: bool = False
    #: Whether it comes from an editor such as yEd, in which people write weights as labels.
    drawn_by_hand: bool = False
    units: dict[str, str] = dataclasses.field(default_factory=dict)
    notes: list[str] = dataclasses.field(default_factory=list)

    def add_node(self, node: str, attributes: dict[str, Any], place: str) -> None:
        if not node or node in self.nodes:
            raise FormatError(f"{place}: the node id {quoted(node)} is missing or was used before")
        self.nodes[node] = attributes

    def add_edge(self, source: str, target: str, attributes: dict[str, Any], place: str) -> None:
        if not source or not target:
            raise FormatError(f"{place}: the edge lacks a source or a target")
        self.edges.append(Edge(source, target, attributes, place))


def links(first: Labels, second: Labels, values: Values, directed: bool | None, **details: Any) -> Extract:
    """The extract of a file in which a repeated link is a parallel link, not another sample."""
    limits.check_count(len(values), limits.VARIABLES, "links")
    if not len(values):
        raise FormatError("it has no links")
    nodes = Labels.of(first.names + second.names)
    tails = nodes.codes[first.codes].astype(np.int64)
    heads = nodes.codes[len(first.names) + second.codes].astype(np.int64)
    if directed is False:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    rank = rank_within(tails * len(nodes.names) + heads)
    key = Labels(rank, list(map(str, range(rank.max() + 1))))
    return Extract(values, first, second, key, directed=directed, **details)


def to_extract(file: GraphFile, options: Options) -> Extract:
    options.refuse("a graph", *TABULAR)
    _check_ends(file)
    edges = _chosen_edges(file, options)
    first, second = (Labels.of(str(edge[end]) for edge in edges) for end in (0, 1))
    extract = links(first, second, np.full(len(edges), np.nan), file.directed)
    if file.directed is not False:
        extract.set_two_way(np.array([text_of(edge.attributes.get("directed")) in words.FALSE for edge in edges]))
    located = places.locate(file.nodes, geographic=file.geographic)
    extract.nodes = {node: _describe(about, located.points.get(node)) for node, about in file.nodes.items()}
    size = counted(len(file.nodes) or len({*first.names, *second.names}), "node")
    extract.notes += [f"{file.kind}: {size} and {counted(len(edges), 'link')}.", *file.notes]
    weights.Weights(edges, located, file.units, file.drawn_by_hand).fill(extract, options)
    return extract


def _check_ends(file: GraphFile) -> None:
    if not file.nodes:
        return
    for edge in file.edges:
        for node in (edge.source, edge.target):
            if node not in file.nodes:
                raise FormatError(f"{edge.place}: the edge ends at {quoted(node)}, which is not among the nodes")


def _chosen_edges(file: GraphFile, options: Options) -> list[Edge]:
    edges = file.edges
    for condition in options.conditions:
        cells = Labels.of(text_of(edge.attributes.get(condition.column)) for edge in edges)
        if not cells.names:
            raise FormatError(f"no link has the attribute {quoted(condition.column)} for --where")
        edges = list(itertools.compress(edges, chosen(cells, condition, "link", file.notes)))
    return edges


def _describe(attributes: dict[str, Any], point: tuple[float, float] | None) -> dict[str, Any]:
    lower = {name.lower(): value for name, value in attributes.items()}
    described = {
        "label": text_of(lower.get("label")) or text_of(lower.get("name")) or text_of(lower.get("hostname")),
        "pos": point,
        "no_transit": text_of(lower.get("no_transit")).lower() in ("1", "true"),
    }
    return {name: value for name, value in described.items() if value}
