"""What the problems on a graph's edges share."""

import functools
from collections.abc import Hashable
from typing import Any

from .base import Problem
from .topology import IndexedGraph


class GraphProblem(Problem):
    """A problem whose variables are the edges of a graph."""

    sb_topology: IndexedGraph
    _sb_how_to_exclude = "; to rule out an edge, remove it from the graph"

    def __init__(self, graph: Any) -> None:
        self.sb_topology = IndexedGraph(graph)
        self.variables = self.sb_topology.edges

    @functools.cached_property
    def sb_positions(self) -> dict[Any, int]:
        return {
            label: position for position, edge in enumerate(self.variables) for label in self.sb_topology.ways(edge)
        }

    def sb_variables_at(self, node: Hashable) -> list[int]:
        return self.sb_topology.edges_at(node)
