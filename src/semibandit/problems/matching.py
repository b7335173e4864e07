"""Matchings in general graphs."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._core.actions import Actions, Choice
from .._core.step import DONE, INFEASIBLE, Step, interpreted
from .._core.struct import Floats
from ..errors import InfeasibleError, InputError
from .graph import GraphProblem
from .interpreted import InterpretedProblem
from .solvers.blossom import Blossom

_Edges = tuple[int, ...]


class Matching(GraphProblem, InterpretedProblem):
    """Edges of which no two share a node, by Edmonds' blossom algorithm in rustworkx. O(V³) a solve.

    When maximising, any matching is an action, the empty one included. When minimising, the empty matching would
    always win, so only those with the most edges are. With `perfect`, only those that cover every node are.
    Directions are ignored. Weights are rounded to 2⁻⁶² of the largest in size.

    >>> import networkx as nx
    >>> Matching(nx.path_graph(4)).solve([2, 5, 2])
    array([0., 1., 0.])
    >>> Matching(nx.path_graph(4), perfect=True).solve([2, 5, 2])
    array([1., 0., 1.])
    """

    def __init__(self, graph: Any, *, maximize: bool = True, perfect: bool = False) -> None:
        super().__init__(graph)
        self.maximize, self.perfect = bool(maximize), bool(perfect)
        self._sb_fixed_size = self.perfect or not self.maximize
        largest = self._match(np.ones(len(self.variables)))
        self.max_size = len(largest)
        if not largest:
            raise InputError("every edge of the graph is a self-loop, so there is no matching to learn")
        if self.perfect and 2 * self.max_size < len(self.sb_topology.nodes):
            left_out = self.sb_topology.nodes[int(np.argmin(self._covered(largest)))]
            raise InfeasibleError(
                f"the graph has no perfect matching: a largest one covers {2 * self.max_size} of its "
                f"{len(self.sb_topology.nodes)} nodes and leaves out {left_out!r}; drop perfect=True"
            )

    def _covered(self, edges: _Edges) -> Any:
        covered = np.zeros(len(self.sb_topology.nodes), bool)
        covered[self.sb_topology.tails[list(edges)]] = covered[self.sb_topology.heads[list(edges)]] = True
        return covered

    def __blossom(self, usable: Any = True) -> Blossom:
        links = self.sb_topology.links()
        keep = np.broadcast_to(usable, len(self.variables))[links.variables]
        return Blossom(links.where(keep), len(self.sb_topology.nodes), self._sb_fixed_size)

    def _match(self, scores: Floats, usable: Any = True) -> _Edges:
        return tuple(self.__blossom(usable).match(scores) or ())

    def _solver(self) -> Step:
        """It keeps the library's graph between rounds, and builds another only while edges are barred."""
        blossom, maximize = self.__blossom(), self.maximize

        def fill(choice: Choice) -> int:
            scores = choice.weights if maximize else -choice.weights
            edges: Sequence[int] | None = blossom.match(scores)
            if edges is None:
                edges = self._match(scores, np.isfinite(scores))
            choice.size = size = len(edges)
            choice.variables[:size] = edges
            return INFEASIBLE if self._sb_fixed_size and size < self.max_size else DONE

        return interpreted(fill)

    def _free(self, usable: Any, required: _Edges, banned: _Edges) -> Any:
        covered = self._covered(required)
        free = usable & ~covered[self.sb_topology.tails] & ~covered[self.sb_topology.heads]
        free[list(banned)] = False
        return free

    def _search(self, weights: Floats, k: int) -> Actions | None:
        found = list(itertools.islice(self._best_first(self.sb_sign * weights), k))
        return Actions.from_sets(found) if found else None

    def _best_first(self, scores: Floats) -> Iterator[_Edges]:
        """Lawler's partitioning, with further parts for the matchings that contain the one just found."""
        usable = np.isfinite(scores) & (self.sb_topology.tails != self.sb_topology.heads)
        waiting: list[tuple[float, _Edges, int, _Edges]] = []

        def offer(required: _Edges, banned: _Edges, *, complete: bool = False) -> None:
            edges = required if complete else required + self._match(scores, self._free(usable, required, banned))
            if len(edges) == self.max_size or not self._sb_fixed_size:
                heapq.heappush(waiting, (-scores[list(edges)].sum(), edges, len(required), banned))

        offer((), ())
        while waiting:
            _, edges, kept, banned = heapq.heappop(waiting)
            yield edges
            for cut in range(kept, len(edges)):
                offer(edges[:cut], (*banned, edges[cut]))
            # The matching was best in its part, so no free edge gains anything: one added edge is the best extension.
            for extra in np.flatnonzero(self._free(usable, edges, banned)).tolist():
                offer((*edges, extra), banned, complete=True)
                banned = (*banned, extra)

    def _all_actions(self, limit: int) -> Actions | None:
        """A depth-first listing, since ranking would call the solver several times for each matching."""
        neighbours: list[list[tuple[int, int]]] = [[] for _ in self.sb_topology.nodes]
        for tail, head, edge in zip(*(column.tolist() for column in self.sb_topology.links()), strict=True):
            neighbours[min(tail, head)].append((edge, max(tail, head)))
        spare = len(self.sb_topology.nodes) - (2 * self.max_size if self._sb_fixed_size else 0)
        found: list[_Edges] = []
        stack: list[tuple[int, _Edges, int]] = [(0, (), spare)]
        steps_left = 20 * limit + 10_000
        while stack and len(found) <= limit:
            if (steps_left := steps_left - 1) < 0:
                return super()._all_actions(limit)  # Mostly dead ends, which the solver never enters.
            settled, edges, spare = stack.pop()
            bit = ~settled & (settled + 1)
            node = bit.bit_length() - 1
            if node == len(self.sb_topology.nodes):
                found.append(edges)
                continue
            if spare:
                stack.append((settled | bit, edges, spare - 1))
            for edge, other in neighbours[node]:
                if not settled >> other & 1:
                    stack.append((settled | bit | 1 << other, (*edges, edge), spare))
        return Actions.from_sets(found) if len(found) <= limit else None

    def sb_arguments(self) -> dict[str, Any]:
        return {"graph": self.sb_topology.graph(), "maximize": self.maximize, "perfect": self.perfect}
