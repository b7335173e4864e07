"""What the problems on a graph's edges share."""

import functools
from collections.abc import Hashable
from typing import Any

from .base import Problem
from .topology import IndexedGraph


class GraphProblem(Problem):
    """A problem whose variables are the edges of a graph."""

    topology: IndexedGraph
    _how_to_exclude = "; to rule out an edge, remove it from the graph"

    def __init__(self, graph: Any) -> None:
        self.topology = IndexedGraph(graph)
        self.variables = self.topology.edges

    @functools.cached_property
    def positions(self) -> dict[Any, int]:
        return {label: position for position, edge in enumerate(self.variables) for label in self.topology.ways(edge)}

    def variables_at(self, node: Hashable) -> list[int]:
        return self.topology.edges_at(node)
