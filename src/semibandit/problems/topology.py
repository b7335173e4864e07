"""A NetworkX graph as arrays."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._core.struct import Indices
from ..errors import InputError


class Arcs(NamedTuple):
    """Directed arcs as node positions. An undirected edge gives two arcs with one variable."""

    tails: Indices
    heads: Indices
    variables: Indices

    def where(self, keep: Any) -> "Arcs":
        return Arcs(self.tails[keep], self.heads[keep], self.variables[keep])

    def by_tail(self) -> "Arcs":
        return self.where(np.argsort(self.tails, kind="stable"))

    def matrix(self, nodes: int) -> Any:
        from scipy.sparse import csr_array

        ends = (self.tails.astype(np.int32), self.heads.astype(np.int32))
        return csr_array((np.ones(len(self.tails)), ends), shape=(nodes, nodes))


class Walk(NamedTuple):
    """A path in travel order: the positions of its variables, and the labels of its nodes."""

    variables: list[int]
    nodes: list[Any]


def reachable(matrix: Any, start: int) -> Any:
    """A mask of the nodes that the arcs of `matrix` lead to from `start`."""
    from scipy.sparse.csgraph import breadth_first_order

    mask = np.zeros(matrix.shape[0], bool)
    mask[breadth_first_order(matrix, start, return_predecessors=False)] = True
    return mask


def outward(edges: list[Any], start: Any) -> list[Any]:
    """The edges of a tree in breadth-first order from `start`, each turned to point away from it."""
    exits: dict[Any, list[Any]] = {}
    for first, second, *key in edges:
        exits.setdefault(first, []).append((first, second, *key))
        exits.setdefault(second, []).append((second, first, *key))
    ordered = exits.pop(start, [])
    for edge in ordered:
        ordered.extend(onward for onward in exits.pop(edge[1], ()) if onward[1] in exits)
    return ordered if len(ordered) == len(edges) else edges


def empty_graph(*, directed: bool, multigraph: bool) -> Any:
    import networkx as nx

    return ((nx.Graph, nx.MultiGraph), (nx.DiGraph, nx.MultiDiGraph))[directed][multigraph]()


class IndexedGraph:
    """A snapshot of a graph, which later changes to the graph do not reach."""

    def __init__(self, graph: Any) -> None:
        if not all(hasattr(graph, name) for name in ("is_directed", "is_multigraph", "nodes", "edges")):
            raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
        self.directed, self.multigraph = graph.is_directed(), graph.is_multigraph()
        self.nodes = list(graph.nodes)
        self.edges = list(graph.edges(keys=True) if self.multigraph else graph.edges())
        if not self.edges:
            raise InputError("the graph has no edges, so there is nothing to learn")
        self.node_positions = {node: position for position, node in enumerate(self.nodes)}
        self.tails, self.heads = (
            np.fromiter((self.node_positions[edge[end]] for edge in self.edges), np.uint32) for end in (0, 1)
        )
        self.no_transit = np.array([bool(closed) for _, closed in graph.nodes(data="no_transit")])
        #: The nodes that the problem names, by role: "source", "target" or "root".
        self.terminals: dict[str, Any] = {}
        #: The node from which routes run, if actions are routes.
        self.origin: Any = None

    def ways(self, edge: tuple[Any, ...]) -> tuple[Any, ...]:
        """An edge's label and, if it is undirected, the one that runs the other way."""
        return (edge,) if self.directed else (edge, (edge[1], edge[0], *edge[2:]))

    def position(self, node: Hashable, role: str) -> int:
        try:
            return self.node_positions[node]
        except (KeyError, TypeError):
            raise InputError(
                f"the {role} {node!r} is not a node of the graph; its nodes look like {self.nodes[0]!r}"
            ) from None

    def ends(self, source: Hashable, target: Hashable) -> tuple[int, int]:
        start, end = self.position(source, "source"), self.position(target, "target")
        if start == end:
            raise InputError(f"the source and the target are both {source!r}; a path needs two different nodes")
        return start, end

    def edges_at(self, node: Hashable) -> list[int]:
        position = self.position(node, "name")
        return np.flatnonzero((self.tails == position) | (self.heads == position)).tolist()

    def walk(self, chosen: list[int], source: Hashable) -> Walk:
        """Follow the chosen edges from `source`, for as long as an unused one leads on."""
        exits: dict[Any, list[tuple[int, Any]]] = {}
        for variable in chosen:
            tail, head = self.edges[variable][:2]
            exits.setdefault(tail, []).append((variable, head))
            if not self.directed:
                exits.setdefault(head, []).append((variable, tail))
        nodes, travelled = [self.nodes[self.position(source, "source")]], dict[int, None]()
        while onward := [way for way in exits.get(nodes[-1], ()) if way[0] not in travelled]:
            travelled[onward[0][0]] = None
            nodes.append(onward[0][1])
        return Walk(list(travelled), nodes)

    def links(self) -> Arcs:
        """One arc per edge that is not a self-loop."""
        arcs = Arcs(self.tails, self.heads, np.arange(len(self.edges), dtype=np.uint32))
        return arcs.where(arcs.tails != arcs.heads)

    def arcs(self) -> Arcs:
        """One arc for each direction in which a link can be crossed."""
        tails, heads, variables = links = self.links()
        if self.directed:
            return links
        return Arcs(np.concatenate([tails, heads]), np.concatenate([heads, tails]), np.tile(variables, 2))

    def arcs_from(self, origin: int | None) -> Arcs:
        """The arcs that traffic from `origin` may take: none of them leaves another node closed to transit."""
        arcs = self.arcs()
        return arcs.where(~self.no_transit[arcs.tails] | (arcs.tails == origin))

    def unreachable(self, arcs: Arcs, root: int) -> str | None:
        """A sentence that names the nodes to which no arcs lead from `root`, if there are any."""
        missed = np.flatnonzero(~reachable(arcs.matrix(len(self.nodes)), root))
        if not len(missed):
            return None
        others = f" and {len(missed) - 1} other node(s)" if len(missed) > 1 else ""
        return (
            f"{self.nodes[missed[0]]!r}{others} cannot be reached from the root {self.nodes[root]!r}; "
            "remove them from the graph or choose another root"
        )

    def graph(self) -> Any:
        """The snapshot as a graph again, with its edges in the same order."""
        graph = empty_graph(directed=self.directed, multigraph=self.multigraph)
        graph.add_nodes_from(self.nodes)
        graph.add_nodes_from((self.nodes[node] for node in np.flatnonzero(self.no_transit)), no_transit=True)
        graph.add_edges_from((*edge, {}) for edge in self.edges)
        return graph
