"""The lower bound's constants, and how long they take. Run `python -m benchmarks.lower_bound [known|large]...`."""

import functools
import sys

import networkx as nx
import numpy as np

import semibandit as sb
from benchmarks.common import duration, row, seconds, table

GRID_MEANS = np.array([3, 6, 7, 2, 5, 4, 6, 5, 8, 3, 6, 7, 4, 5, 6, 3, 4, 7, 2, 6, 3, 8, 5, 4]) / 10


def grid_path(side):
    """From corner to corner. The edges go row by row, each node's to the right and then its one down."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(side * side))
    for node in range(side * side):
        graph.add_edges_from([(node, node + 1)] if node % side < side - 1 else [])
        graph.add_edges_from([(node, node + side)] if node < side * (side - 1) else [])
    return sb.ShortestPath(graph, 0, side * side - 1)


def known_cases():
    """By name: problem, means, and the reference constants for Bernoulli and for normal with sd 0.5."""
    paper = {name: np.array(example.means) for name, example in sb.paper_examples().items()}
    diamond = sb.ShortestPath(nx.DiGraph(["sa", "sb", "ab", "at", "bt"]), "s", "t")
    return {
        "9 arms": (sb.Subset(9, 1), np.arange(1, 10) / 10, 7.516516, 13.589286),
        "3 of 8": (sb.Subset(8, 3), np.arange(9, 1, -1) / 10, 10.400930, 11.416667),
        "K4 tree": (sb.SpanningTree(nx.complete_graph(4)), [0.2, 0.5, 0.6, 0.3, 0.7, 0.4], 6.392820, 6.666667),
        "3×3": (sb.Assignment(3, 3), [0.9, 0.6, 0.3, 0.5, 0.8, 0.4, 0.2, 0.5, 0.7], 3.413442, 4.241005),
        "path": (diamond, [0.2, 0.5, 0.3, 0.4, 0.4], 3.932138, 5),
        "grid": (grid_path(4), GRID_MEANS, 10.876313, 12.732262),
        "7×4": (sb.Assignment(4, 7), paper["7x4"], 34.756813, 47.261905),
        "9×5": (sb.Assignment(5, 9), paper["9x5"], 50.415299, 82.192204),
    }


def known():
    table("Case", "Family", "Constant", "Reference", "Time")
    for family in (0, 1):
        for name, (problem, means, *references) in known_cases().items():
            environment = sb.Normal(means, 0.5) if family else sb.Bernoulli(means)
            sb.lower_bound(type(problem)(**problem.sb_arguments()), environment, max_actions=1, quick=True)  # Compiles.
            bound, time = _timed(problem, environment)
            row(name, bound.family, f"{bound.constant:.6f}", f"{references[family]:.6f}", time)


def large():
    table("Case, Bernoulli", "Variables", "Method", "Constant", "Time")
    problems = {
        "1,000 of 10⁶ items": sb.Subset(10**6, 1000),
        "tree on a 200×200 grid": sb.SpanningTree(nx.grid_2d_graph(200, 200)),
        "10×10 assignment": sb.Assignment(10, 10),
        "20×20 assignment": sb.Assignment(20, 20),
        "path on a 12×12 grid": grid_path(12),
        "the same, undirected": sb.ShortestPath(nx.grid_2d_graph(12, 12), (0, 0), (11, 11)),
    }
    for name, problem in problems.items():
        means = np.random.default_rng(0).uniform(0.1, 0.9, len(problem.variables))
        bound, time = _timed(problem, sb.Bernoulli(means))
        row(name, f"{len(means):,}", bound.method, f"{bound.constant:,.5g}", time)


def _timed(problem, environment):
    """Once only, since a problem keeps the list of its actions."""
    once = functools.cache(lambda: sb.lower_bound(problem, environment))
    time = seconds(once, 1)
    return once(), duration(time)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("known", "large"):
        {"known": known, "large": large}[part]()
