"""One route between two nodes."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._core.actions import new_choice
from .._core.step import Step, compiled
from .._core.struct import Floats
from ..errors import InfeasibleError, InputError
from .routing import RoutingProblem
from .solvers import dijkstra
from .topology import reachable


class ShortestPath(RoutingProblem):
    """The simple path of least cost from `source` to `target` in any NetworkX graph.

    Self-loops are never used, and no path passes through a node whose attribute `no_transit` is true. `solve` and
    `top` accept negative weights unless they form a cycle between source and target. A solve takes O(E log V) time,
    O(E) on a DAG, and O(VE) with negative weights among cycles.

    With `maximize`, values are rewards and the longest path is best. The graph must then be directed, with no cycle
    between source and target.

    >>> import networkx as nx
    >>> problem = ShortestPath(nx.DiGraph([("a", "b"), ("a", "c"), ("b", "c")]), "a", "c")
    >>> list(problem.describe(problem.solve([1, 5, 2])))
    [('a', 'b'), ('b', 'c')]
    """

    def __init__(self, graph: Any, source: Hashable, target: Hashable, *, maximize: bool = False) -> None:
        super().__init__(graph)
        self.maximize = bool(maximize)
        start, end = self.sb_topology.ends(source, target)
        self.source, self.target = self.sb_topology.nodes[start], self.sb_topology.nodes[end]
        self.sb_topology.terminals = {"source": self.source, "target": self.target}
        arcs = self.sb_topology.arcs_from(start)
        matrix = arcs.matrix(len(self.sb_topology.nodes))
        on_route = reachable(matrix, start) & reachable(matrix.T, end)
        if not on_route[end]:
            along = " along the edges' directions" if self.sb_topology.directed else ""
            raise InfeasibleError(f"the target {target!r} cannot be reached from the source {source!r}{along}")
        self._route_over(arcs.where(on_route[arcs.tails] & on_route[arcs.heads]), start, end)
        if self.maximize and self.sb_nonnegative:
            cause = "a cycle lies" if self.sb_topology.directed else "links can be crossed both ways"
            raise InputError(
                f"the longest path can be found only on a directed acyclic graph, and {cause} between {source!r} and "
                f"{target!r}; for the widest or the most reliable path, use the objective bottleneck or product"
            )

    def _sb_most_arcs(self, nodes: int) -> int:
        if self.sb_nonnegative:
            return nodes - 1
        longest = new_choice(np.full(len(self.variables), self.sb_sign), nodes - 1)
        self._solver()(longest)
        return longest.size

    def _solver(self) -> Step:
        return compiled(dijkstra.solve_path, self._state())

    def _requirer(self) -> Step:
        return compiled(dijkstra.require_prefix, self._state())

    def sb_in_order(self, chosen: list[int]) -> list[int]:
        walk = self.sb_topology.walk(chosen, self.source)
        if walk.nodes[-1] != self.target or len(walk.variables) != len(chosen):
            raise InputError(f"these coefficients are not a path from {self.source!r} to {self.target!r}")
        return walk.variables

    def _worst_value(self, weights: Floats) -> tuple[float | None, bool]:
        if not self.sb_nonnegative:
            return super()._worst_value(weights)
        # The longest simple path is NP-hard among cycles.
        return float(self._dearest_entries(weights).sum()), False

    def sb_arguments(self) -> dict[str, Any]:
        # Stored problems are compared by their arguments, and the first stored format had no `maximize`.
        sense = {"maximize": True} if self.maximize else {}
        return {"graph": self.sb_topology.graph(), "source": self.source, "target": self.target, **sense}
