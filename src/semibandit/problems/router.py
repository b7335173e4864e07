"""Paths between any two nodes of a path problem's graph, on the problem's own variables."""

from collections.abc import Hashable

import numpy as np

from .._core.actions import Actions, Choice
from .._core.jit import Entry
from .._core.step import Step, call, compiled
from .._core.struct import Floats, Indices, Struct, floats
from ..errors import InfeasibleError, InputError
from .base import Problem, best_of
from .solvers import dijkstra
from .solvers.ranking import partition_ranker
from .topology import Arcs, reachable


class Router:
    """One solver over the whole graph, which `aim` turns to a pair of nodes with no work that grows with the graph.

    It takes the weights that the problem's own solver takes. Those may be negative, if no cycle lies between the
    problem's own ends; a negative cost then counts as 0 on the links that do lie on a cycle, and on no others.

    Attributes:
        solver: A step to use in place of the problem's.
        max_size: The most links that a path between any two nodes has.
    """

    def __init__(self, problem: Problem, plays: int = 1) -> None:
        if problem.sb_topology is None or not problem.sb_is_path:
            raise InputError(f"only a ShortestPath takes a source and a target, not a {type(problem.sb_base).__name__}")
        self._problem, self._topology = problem, problem.sb_topology
        topology, count = problem.sb_topology, len(problem.sb_topology.nodes)
        self.max_size = count - 1
        # The links out of a node that is closed to transit leave a twin of it, where only its own paths start.
        self._start_of = np.where(topology.no_transit, count - 1 + np.cumsum(topology.no_transit), np.arange(count))
        arcs = topology.arcs()
        arcs = arcs._replace(tails=self._start_of[arcs.tails].astype(np.uint32))
        self._arcs, self._nodes = arcs.by_tail(), count + int(topology.no_transit.sum())
        self._search, self._rank = self._prepare()
        self.solver = problem._sb_solver_from(self._solver_of_sums, plays)
        self.aim()

    def _prepare(self) -> tuple[dijkstra.State, Indices | None]:
        """The search and, if it must cope with both cycles and negative costs, the nodes' `ranks`."""
        base, arcs = self._problem.sb_base, self._arcs
        order, rank = np.empty(0, np.uint32), None
        if not base.sb_nonnegative:
            rank = dijkstra.ranks(arcs, self._nodes)
            if (rank[arcs.tails] < rank[arcs.heads]).all():
                order, rank = np.argsort(rank).astype(np.uint32), None
        return dijkstra.new_state(arcs, self._nodes, 0, 0, order, base.sb_sign), rank

    def aim(self, source: Hashable | None = None, target: Hashable | None = None) -> None:
        """Choose the ends of the next paths. Each is by default the problem's own."""
        topology = self._topology
        source = topology.terminals["source"] if source is None else source
        target = topology.terminals["target"] if target is None else target
        start, end = topology.ends(source, target)
        start = int(self._start_of[start])
        if self._rank is not None and self._problem.sb_base.maximize and self._meets_cycle(self._rank, start, end):
            raise InputError(f"a cycle lies between {source!r} and {target!r}, so their longest path cannot be found")
        self._search.source, self._search.target, self._ends = start, end, (source, target)

    def sb_best_actions(self, weights: Floats, k: int = 1) -> Actions:
        """As `Problem.sb_best_actions`, between the ends aimed at."""
        actions = best_of(self._problem._sb_solver_from(self._solver_of_sums, k), weights, self.max_size, k)
        if actions is None:
            raise InfeasibleError("no path leads from {!r} to {!r}".format(*self._ends))
        return actions

    def _meets_cycle(self, rank: Indices, start: int, end: int) -> bool:
        arcs, matrix = self._arcs, self._arcs.matrix(self._nodes)
        on_cycles = arcs.tails[rank[arcs.tails] == rank[arcs.heads]]
        return bool((reachable(matrix, start) & reachable(matrix.T, end))[on_cycles].any())

    def _solver_of_sums(self, plays: int) -> Step:
        count, sign = len(self._problem.variables), self._problem.sb_base.sb_sign
        solve = compiled(dijkstra.solve_path, self._search)
        if plays > 1:
            solve = partition_ranker(solve, compiled(dijkstra.require_prefix, self._search), count, self.max_size, sign)
        if self._rank is None:
            return solve
        return compiled(
            _solve_lifted,
            _Lift(solve=solve, sign=sign, climbs=_climbs(self._arcs, self._rank, count), saved=floats(count)),
        )


def _climbs(arcs: Arcs, rank: Indices, count: int) -> Floats:
    climbs = floats(count)
    climbs[arcs.variables] = rank[arcs.heads] - rank[arcs.tails]
    return climbs


class _Lift(Struct):
    solve: Step
    sign: float
    #: Per variable, how many ranks its link climbs: none on a cycle, and otherwise at least one.
    climbs: Floats
    saved: Floats


@Entry
def _solve_lifted(lift: _Lift, choice: Choice) -> int:
    """Add so much a rank that no cost is negative. All paths between two nodes climb equally, so their order stays."""
    weights, climbs, saved, per_rank = choice.weights, lift.climbs, lift.saved, 0.0
    for variable in range(len(weights)):
        saved[variable] = weights[variable]
        if climbs[variable]:
            per_rank = max(per_rank, lift.sign * weights[variable] / climbs[variable])
    for variable in range(len(weights)):
        weights[variable] = -lift.sign * max(0.0, per_rank * climbs[variable] - lift.sign * weights[variable])
    status = call(lift.solve, choice)
    for variable in range(len(weights)):
        weights[variable] = saved[variable]
    return status
