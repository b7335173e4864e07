"""Trees that connect a network at least total cost."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._core.step import Step, compiled
from ..errors import InfeasibleError, InputError
from .graph import GraphProblem
from .solvers import boruvka, edmonds


class SpanningTree(GraphProblem):
    """A spanning tree, or a spanning forest where an undirected graph is disconnected. O(E log V) a solve.

    On a directed graph it is an arborescence: every node but the root has one arc in, on a route from the root that
    passes through no node whose attribute `no_transit` is true. Without a `root`, any node may be the root.
    O(VE) a solve at worst.

    >>> import networkx as nx
    >>> SpanningTree(nx.cycle_graph(3)).solve([1, 5, 2])
    array([1., 0., 1.])
    """

    def __init__(self, graph: Any, *, root: Hashable | None = None, maximize: bool = False) -> None:
        from scipy.sparse.csgraph import connected_components

        super().__init__(graph)
        self.maximize = bool(maximize)
        self._root = None if root is None else self.sb_topology.position(root, "root")
        self.root = None if self._root is None else self.sb_topology.nodes[self._root]
        self.sb_topology.terminals = {} if root is None else {"root": self.root}
        self._arcs = self.sb_topology.arcs_from(self._root) if self.sb_topology.directed else self.sb_topology.links()
        nodes = len(self.sb_topology.nodes)
        total, component = connected_components(self._arcs.matrix(nodes), self.sb_topology.directed, "strong")
        self.max_size = nodes - (1 if self.sb_topology.directed else total)
        if self.max_size == 0:
            raise InputError("every edge of the graph is a self-loop, so there is no tree to learn")
        if self.sb_topology.directed:
            self._check_arborescence(component)

    def _check_arborescence(self, component: Any) -> None:
        if self._root is not None:
            if complaint := self.sb_topology.unreachable(self._arcs, self._root):
                raise InfeasibleError(complaint)
            self._arcs = self._arcs.where(self._arcs.heads != self._root)
            return
        tails, heads = component[self._arcs.tails], component[self._arcs.heads]
        unentered = np.setdiff1d(component, heads[tails != heads])
        if len(unentered) > 1:
            first, second = (self.sb_topology.nodes[np.argmax(component == each)] for each in unentered[:2])
            raise InfeasibleError(
                f"no node reaches both {first!r} and {second!r}, so the directed graph has no arborescence; "
                "remove nodes, or treat the graph as undirected"
            )

    def _solver(self) -> Step:
        if self.sb_topology.directed:
            return compiled(
                edmonds.solve, edmonds.new_state(self._arcs, len(self.sb_topology.nodes), self._root, self.sb_sign)
            )
        return compiled(
            boruvka.solve, boruvka.new_state(self._arcs, len(self.sb_topology.nodes), self.max_size, self.sb_sign)
        )

    def sb_arguments(self) -> dict[str, Any]:
        return {"graph": self.sb_topology.graph(), "root": self.root, "maximize": self.maximize}
