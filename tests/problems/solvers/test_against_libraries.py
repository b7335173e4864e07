"""Larger problems against SciPy and NetworkX, with one solver kept warm over a long sequence of weights."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linear_sum_assignment

import semibandit as sb
from semibandit._core.actions import Actions, new_choice
from semibandit._core.step import INFEASIBLE


def drifting(count, rounds, seed, *, signed):
    """Small steps, jumps, ties, zeros, unavailable variables and sudden changes of scale."""
    rng = np.random.default_rng(seed)
    weights, scale = rng.random(count), 1.0
    for _ in range(rounds):
        event = rng.random()
        if event < 0.03:
            weights = rng.random(count)
        elif event < 0.06:
            weights = rng.integers(0, 3, count) / 2
        elif event < 0.08:
            scale = 10.0 ** rng.integers(-12, 13)
        else:
            weights = np.abs(weights + rng.normal(0, 0.01, count) * (rng.random(count) < 0.3))
        yield (weights - 0.3 * signed) * scale, rng.random(count) < (rng.choice([0.05, 0.6]) if event > 0.9 else 0)


def assert_warm_is_optimal(problem, optimum, rounds, *, signed=True):
    """`optimum(weights, missing)` is None where nothing is feasible."""
    count = len(problem.variables)
    solve, choice = problem.sb_solver(), new_choice(np.zeros(count), problem.max_size)
    for weights, missing in drifting(count, rounds, count, signed=signed):
        choice.weights[:] = np.where(missing, -problem.sb_sign * np.inf, weights)
        expected, status = optimum(weights, missing), solve(choice)
        assert (status == INFEASIBLE) == (expected is None)
        if expected is not None:
            found = Actions.chosen(choice).values(choice.weights)[0]
            assert found == pytest.approx(expected, abs=1e-10 * np.abs(weights).max())


@pytest.mark.parametrize("maximize", [True, False])
@pytest.mark.parametrize("shape", [(1, 1), (4, 7), (7, 4), (8, 8), (9, 9), (3, 17), (20, 70), (33, 30)])
def test_assignment(shape, maximize):
    forbidden = np.zeros(shape, bool)
    forbidden[1:, 0] = min(shape) > 3

    def optimum(weights, missing):
        matrix = np.where(missing.reshape(shape) | forbidden, -np.inf if maximize else np.inf, weights.reshape(shape))
        try:
            return matrix[linear_sum_assignment(matrix, maximize)].sum()
        except ValueError:
            return None

    problem = sb.Assignment(*shape, forbidden=np.argwhere(forbidden), maximize=maximize)
    assert_warm_is_optimal(problem, optimum, 3000)


def network(kind, nodes=30, edges=120):
    """Connected from node 0, with parallel edges and self-loops."""
    graph = nx.path_graph(nodes, kind)
    graph.add_edges_from(np.random.default_rng(0).integers(0, nodes, (edges, 2)).tolist())
    return graph


def weighted(graph, weights, missing=False):
    copy, edges = nx.create_empty_copy(graph), list(graph.edges)
    copy.add_weighted_edges_from((*edges[i][:2], weights[i]) for i in np.flatnonzero(~np.resize(missing, len(edges))))
    return copy


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_routes_among_cycles(kind):
    graph = network(kind)

    def distances(weights, missing):
        return nx.single_source_dijkstra_path_length(weighted(graph, weights, missing), 0)

    def total(weights, missing):
        found = distances(weights, missing)
        return sum(found.values()) if len(found) == len(graph) else None

    assert_warm_is_optimal(sb.ShortestPath(graph, 0, 29), lambda *given: distances(*given).get(29), 1000, signed=False)
    assert_warm_is_optimal(sb.ShortestPathTree(graph, 0), total, 1000, signed=False)


def test_path_on_a_dag_with_weights_of_any_sign():
    graph = nx.MultiDiGraph(sorted(edge[:2]) for edge in network(nx.MultiGraph).edges if edge[0] != edge[1])

    def optimum(weights, missing):
        return nx.single_source_bellman_ford_path_length(weighted(graph, weights, missing), 0).get(29)

    assert_warm_is_optimal(sb.ShortestPath(graph, 0, 29), optimum, 500)


def test_forest():
    graph = nx.disjoint_union(network(nx.MultiGraph), nx.MultiGraph(nx.cycle_graph(5)))

    def optimum(weights, missing):
        forest = nx.minimum_spanning_tree(weighted(graph, weights, missing))
        return forest.size("weight") if nx.number_connected_components(forest) == 2 else None

    assert_warm_is_optimal(sb.SpanningTree(graph), optimum, 500)


@pytest.mark.parametrize("seed", range(10))
def test_arborescence_and_matching(seed):
    rng = np.random.default_rng(seed)
    arcs = nx.DiGraph(edge for edge in network(nx.DiGraph).edges if edge[1] not in (0, edge[0]))
    weights = rng.integers(0, 9, len(arcs.edges))
    expected = nx.minimum_spanning_arborescence(weighted(arcs, weights)).size("weight")
    assert sb.SpanningTree(arcs, root=0).solve(weights) @ weights == expected

    links = nx.Graph(arcs)
    weights = rng.random(len(links.edges))
    graph = weighted(links, weights)
    expected = sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))
    assert sb.Matching(links).solve(weights) @ weights == pytest.approx(expected)


def test_top_paths_are_those_of_yen():
    graph = network(nx.DiGraph)
    weights = np.random.default_rng(0).random(len(graph.edges))
    truth = weighted(graph, weights)
    paths = itertools.islice(nx.shortest_simple_paths(truth, 0, 29, "weight"), 50)
    expected = [nx.path_weight(truth, path, "weight") for path in paths]
    np.testing.assert_allclose(sb.ShortestPath(graph, 0, 29).top(weights, 50) @ weights, expected)


def test_top_assignments_are_those_that_cuts_find():
    weights = np.random.default_rng(0).random(5 * 9)
    sides = [
        LinearConstraint(np.kron(np.eye(5), np.ones(9)), 1, 1),
        LinearConstraint(np.kron(np.ones(5), np.eye(9)), ub=1),
    ]
    expected = sb.LinearProgram(sides, Bounds(0, 1), 1).top(weights, 8)
    np.testing.assert_array_equal(sb.Assignment(5, 9).top(weights, 8), expected)
