import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint

import semibandit as sb
from tests.problems import brute_force as brute

ranks = st.integers(2, 30)


@given(st.data(), st.integers(1, 4), st.integers(1, 4), st.booleans(), ranks)
def test_assignment(data, height, width, maximize, k):
    forbidden = data.draw(st.lists(st.tuples(st.integers(0, height - 1), st.integers(0, width - 1)), max_size=5))
    actions = brute.assignments(height, width, forbidden)
    if not len(actions):
        with pytest.raises(sb.InfeasibleError, match="allowed"):
            sb.Assignment(height, width, forbidden=forbidden)
        return
    problem = sb.Assignment(height, width, forbidden=forbidden, maximize=maximize)
    brute.assert_ranks(problem, actions, data.draw(brute.weights(height * width)), k)


@given(st.data(), st.booleans(), ranks)
def test_path(data, acyclic, k):
    graph = data.draw(brute.graphs(directed=acyclic or None, acyclic=acyclic))
    actions = brute.paths(graph, 0, len(graph) - 1)
    if not len(actions):
        with pytest.raises(sb.InfeasibleError, match="cannot be reached"):
            sb.ShortestPath(graph, 0, len(graph) - 1)
        return
    values = data.draw(brute.weights(graph.number_of_edges(), signed=acyclic))
    maximize = acyclic and data.draw(st.booleans())
    brute.assert_ranks(sb.ShortestPath(graph, 0, len(graph) - 1, maximize=maximize), actions, values, k)


@given(st.data(), brute.graphs(directed=True), ranks)
def test_routes_with_negative_weights_but_no_negative_cycle(data, graph, k):
    nx.add_path(graph, range(len(graph)))
    height = data.draw(brute.weights(len(graph))).round()
    slopes = [height[edge[0]] - height[edge[1]] for edge in brute.edges_of(graph)]
    values = data.draw(brute.weights(len(slopes), signed=False)).round(0) + slopes
    brute.assert_ranks(sb.ShortestPath(graph, 0, len(graph) - 1), brute.paths(graph, 0, len(graph) - 1), values, k)
    brute.assert_ranks(sb.ShortestPathTree(graph, 0), brute.rooted_trees(graph, 0), values)


@given(st.data(), st.booleans())
def test_path_tree(data, acyclic):
    graph = data.draw(brute.graphs(directed=acyclic or None, acyclic=acyclic))
    actions = brute.rooted_trees(graph, 0)
    if not len(actions):
        with pytest.raises(sb.InfeasibleError, match="cannot be reached"):
            sb.ShortestPathTree(graph, 0)
        return
    values = data.draw(brute.weights(graph.number_of_edges(), signed=acyclic))
    brute.assert_ranks(sb.ShortestPathTree(graph, 0), actions, values)


@given(st.data(), brute.graphs(directed=False), st.booleans(), ranks)
def test_forest(data, graph, maximize, k):
    values = data.draw(brute.weights(graph.number_of_edges()))
    brute.assert_ranks(sb.SpanningTree(graph, maximize=maximize), brute.forests(graph), values, k)


@settings(max_examples=250)
@given(st.data(), brute.graphs(directed=True), st.sampled_from([0, None]), st.booleans(), ranks)
def test_arborescence(data, graph, root, maximize, k):
    actions = np.sign(np.vstack([brute.rooted_trees(graph, node) for node in (graph if root is None else [root])]))
    if not len(actions):
        with pytest.raises(sb.InfeasibleError, match="reach"):
            sb.SpanningTree(graph, root=root)
        return
    values = data.draw(brute.weights(graph.number_of_edges()))
    brute.assert_ranks(sb.SpanningTree(graph, root=root, maximize=maximize), actions, values, k)


@given(st.data(), brute.graphs(), st.booleans(), st.booleans(), ranks)
def test_matching(data, graph, maximize, perfect, k):
    actions = brute.matchings(graph)
    sizes = actions.sum(axis=1)
    if perfect and 2 * sizes.max() < len(graph):
        with pytest.raises(sb.InfeasibleError, match="no perfect matching"):
            sb.Matching(graph, perfect=True)
        return
    if perfect or not maximize:
        actions = actions[sizes == sizes.max()]
    values = data.draw(brute.weights(graph.number_of_edges()))
    brute.assert_ranks(sb.Matching(graph, maximize=maximize, perfect=perfect), actions, values, k)


@given(st.data(), st.integers(1, 7), st.booleans(), ranks)
def test_subset(data, count, maximize, k):
    size = data.draw(st.integers(1, count))
    actions = brute.rows(list(itertools.combinations(range(count), size)), count)
    brute.assert_ranks(sb.Subset(count, size, maximize=maximize), actions, data.draw(brute.weights(count)), k)


@given(st.lists(brute.weights(3, signed=False), max_size=8), brute.weights(3), st.booleans(), ranks)
def test_explicit(listed, values, maximize, k):
    listed = [[0.5, 0, 2], *listed]
    brute.assert_ranks(sb.Explicit(listed, maximize=maximize), np.unique(listed, axis=0), values, k)


@settings(max_examples=15)
@given(st.lists(st.integers(1, 4), min_size=4, max_size=4), brute.weights(4), st.integers(1, 2), st.booleans(), ranks)
def test_integer_program(sizes, values, most, maximize, k):
    points = np.array(list(itertools.product(range(most + 1), repeat=4)), float)
    problem = sb.LinearProgram(LinearConstraint([sizes], 1, 5), Bounds(0, most), 1, maximize=maximize)
    actions = points[(points @ sizes >= 1) & (points @ sizes <= 5)]
    brute.assert_ranks(problem, actions, values.round(4), k if most == 1 else None)


@settings(max_examples=25)
@given(brute.weights(3), st.sampled_from([1e-9, 1, 1e9]))
def test_continuous_program_reaches_the_best_vertex_in_any_unit(values, unit):
    sizes, values = np.array([1, 2, 4]), values.round(4)
    problem = sb.LinearProgram((sizes, 2, 2))
    assert problem.solve(values * unit) @ values == pytest.approx((2 * values / sizes).max())
