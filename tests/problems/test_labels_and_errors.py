import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

import semibandit as sb

TRIANGLE = nx.DiGraph([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sb.Assignment(0, 3), "rows"),
        (lambda: sb.Assignment(["a", "a"], 3), "'a' appears twice"),
        (lambda: sb.Assignment(2, 2, forbidden=[(5, 0)]), r"\(5, 0\) is not a variable"),
        (lambda: sb.Assignment(["a", "b"], 2, forbidden=[("a", 0), ("b", 0)]), "'a', 'b'.*only 1 allowed"),
        (lambda: sb.Assignment(2, 3).solve(np.ones((3, 2))), r"shape \(3, 2\)"),
        (lambda: sb.Assignment(2, 2).solve([1, 2, np.nan, 4]), r"\(1, 0\) has nan"),
        (lambda: sb.Subset(2, 1).solve({0: 1}), "no value for 1"),
        (lambda: sb.Subset(2, 3), "only 2 items"),
        (lambda: sb.Subset(2, 1).top([1, 2], 0), "k must be"),
        (lambda: sb.ShortestPath(TRIANGLE, "a", "z"), "target 'z' is not a node"),
        (lambda: sb.ShortestPath(TRIANGLE, "d", "a"), "'a' cannot be reached from the source 'd'"),
        (lambda: sb.ShortestPath(TRIANGLE, "a", "a"), "both 'a'"),
        (lambda: sb.ShortestPath([("a", "b")], "a", "b"), "NetworkX graph"),
        (lambda: sb.ShortestPath(TRIANGLE, "a", "d").solve([1, -3, 1, 1]), "negative cycle"),
        (lambda: sb.ShortestPath(nx.path_graph(3), 0, 2).solve([1, -1]), r"\(1, 2\).*negative cycle"),
        (lambda: sb.ShortestPathTree(TRIANGLE, "a").top([1, 1, 1, 1], 2), "cannot rank"),
        (lambda: sb.SpanningTree(nx.empty_graph(3)), "no edges"),
        (lambda: sb.Explicit([[1, -1]]), "negative coefficient -1 for variable 1"),
        (lambda: sb.LinearProgram(LinearConstraint([[1, -1]], 0, 1)), "unbounded: variable 0"),
        (lambda: sb.LinearProgram(LinearConstraint([[1, 1]], 3, 4), Bounds(0, 1)), "infeasible"),
        (lambda: sb.LinearProgram(LinearConstraint([[2, 2]], 1, 1), Bounds(0, 1), 1), "infeasible"),
        (lambda: sb.LinearProgram(LinearConstraint([[1, 1]], 0, 1), Bounds(-1, 1)), "negative coefficients"),
        (lambda: sb.LinearProgram(LinearConstraint([[1, 1]], 0, 1)).top([1, 2], 2), "cannot rank"),
    ],
)
def test_bad_input_names_the_culprit(build, message):
    with pytest.raises(sb.InputError, match=message):
        build()


def test_variables_follow_the_edges_and_take_either_direction():
    graph = nx.MultiGraph([("b", "a"), ("b", "a"), ("a", "c")])
    problem = sb.ShortestPath(graph, "c", "b")
    assert problem.variables == list(graph.edges(keys=True))
    weights = {("a", "b", 0): 2, ("b", "a", 1): 1, ("c", "a", 0): 0}
    assert list(problem.describe(problem.solve(weights))) == [("a", "c", 0), ("b", "a", 1)]


def test_no_route_passes_through_a_closed_node_but_one_may_start_there():
    graph = nx.DiGraph([(0, 1), (1, 2), (0, 2)])
    nx.set_node_attributes(graph, {0: True, 1: True}, "no_transit")
    weights = {(0, 1): 1, (1, 2): 1, (0, 2): 9}
    for problem, expected in (
        (sb.ShortestPath(graph, 0, 2), {(0, 2)}),
        (sb.ShortestPathTree(graph, 0), {(0, 1), (0, 2)}),
    ):
        assert set(problem.describe(problem.solve(weights))) == expected


def test_solving_leaves_the_weights_and_the_graph_alone():
    graph, weights = nx.cycle_graph(4), np.array([1.0, 2, 3, 4])
    problem = sb.SpanningTree(graph)
    graph.remove_node(0)
    assert len(problem.top(weights, 10**9)) == 4
    assert weights.tolist() == [1, 2, 3, 4]


def test_an_infinite_weight_in_an_assignment_points_to_forbidden():
    with pytest.raises(sb.InputError, match=r"\(0, 1\) has inf; .* forbidden="):
        sb.Assignment(2, 2, maximize=False).solve([[1, np.inf], [2, 3]])


def test_the_longest_path_needs_an_acyclic_graph_and_leaves_stored_arguments_as_they_were():
    assert sb.ShortestPath(nx.DiGraph(["ab"]), "a", "b").sb_arguments().keys() == {"graph", "source", "target"}
    for graph in (nx.Graph(["ab", "bc"]), nx.DiGraph(["ab", "ba", "bc"])):
        with pytest.raises(sb.InputError, match="only on a directed acyclic graph"):
            sb.ShortestPath(graph, "a", "c", maximize=True)
