"""The lower bound in closed form, where any variable can be swapped into the best action for one other.

Each variable outside the best actions must be told from the worst one that it can replace, and nothing else is needed.
"""

import math
from typing import Any

import numpy as np

from .._core.actions import Actions
from .._core.struct import Floats
from ..problems.base import Problem
from ..problems.spanning_tree import SpanningTree
from ..problems.subset import Subset
from ..problems.topology import Arcs, IndexedGraph
from .certificate import Proof
from .families import Family


def is_matroid(problem: Problem) -> bool:
    return isinstance(problem, Subset) or (isinstance(problem, SpanningTree) and not problem.sb_topology.directed)


def closed_form(problem: Problem, means: Floats, family: Family, best: Floats, tolerance: float) -> Proof:
    scores, inside, outside = problem.sb_sign * means, np.flatnonzero(best), np.flatnonzero(best == 0)
    inside = inside[np.argsort(-scores[inside], kind="stable")]
    # The place -1 stands for no variable.
    levels = np.append(scores[inside], np.inf)
    if problem.sb_topology:
        outside = outside[problem.sb_topology.tails[outside] != problem.sb_topology.heads[outside]]
        places = _worst_on_cycles(problem.sb_topology, inside, outside, levels, tolerance)
    else:
        places = _worst_two(np.arange(len(inside))[:, None], levels, tolerance)
    # The second worst matters only to the least gap, where the worst is a tie.
    swaps = levels[places] - scores[outside]
    least = float(swaps[swaps > tolerance].min(initial=math.inf))
    doubtful = (swaps[0] > tolerance) & (family.room[outside] > swaps[0] + tolerance)
    replaced = np.broadcast_to(inside[places[0]], outside.shape)[doubtful]
    outside, gaps = outside[doubtful], swaps[0, doubtful]
    rates = 1 / family.divergences(outside, gaps)
    count, constant = len(gaps), math.fsum(rates * gaps)
    shifts = Actions(np.arange(count + 1, dtype=np.uint32), outside, problem.sb_sign * gaps)
    changes = Actions(2 * shifts.starts, np.column_stack([outside, replaced]).ravel(), np.tile([1.0, -1.0], count))
    return Proof(constant, constant, least, best, shifts, rates * gaps, changes, rates)


def _worst_two(places: Any, levels: Floats, tolerance: float) -> Any:
    """Of each column of places in the falling `levels`: the worst, and the worst that is not tied with it."""
    worst = places.max(axis=0)
    return np.array([worst, np.where(levels[places] > levels[worst] + tolerance, places, -1).max(axis=0)])


def _worst_on_cycles(topology: IndexedGraph, tree: Any, others: Any, levels: Floats, tolerance: float) -> Any:
    """`_worst_two` of the tree's path between the ends of each other edge, climbed in jumps of 1, 2, 4, ... edges."""

    def merged(*parts: Any) -> Any:
        return _worst_two(np.vstack(parts), levels, tolerance)

    tails, heads, top = topology.tails[tree], topology.heads[tree], len(topology.nodes)
    up, passed = _parents(Arcs(tails, heads, tree), top), np.full((2, top + 1), -1)
    passed[0, np.where(up[tails] == heads, tails, heads)] = np.arange(len(tree))
    jumps, depth = [(up, passed)], (np.arange(top + 1) != top).astype(int)
    while (up != top).any():
        depth, passed, up = depth + depth[up], merged(passed, passed[:, up]), up[up]
        jumps.append((up, passed))
    ends = np.array([topology.tails[others], topology.heads[others]], int)
    low, high = np.where(depth[ends[0]] >= depth[ends[1]], ends, ends[::-1])
    worst = np.full((2, len(others)), -1)
    for up, passed in reversed(jumps):
        moves = depth[up[low]] >= depth[high]
        worst, low = np.where(moves, merged(worst, passed[:, low]), worst), np.where(moves, up[low], low)
    for up, passed in reversed(jumps):
        moves = up[low] != up[high]
        worst = np.where(moves, merged(worst, passed[:, low], passed[:, high]), worst)
        low, high = np.where(moves, (up[low], up[high]), (low, high))
    return np.where(low != high, merged(worst, passed[:, low], passed[:, high]), worst)


def _parents(forest: Arcs, top: int) -> Any:
    """Each node's parent, once every tree of the forest hangs from an extra node, `top`."""
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    roots = np.unique(connected_components(forest.matrix(top), directed=False)[1], return_index=True)[1]
    hung = forest._replace(tails=np.append(forest.tails, roots), heads=np.append(forest.heads, [top] * len(roots)))
    parents = breadth_first_order(hung.matrix(top + 1), top, directed=False)[1]
    parents[top] = top
    return parents
