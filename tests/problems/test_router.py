import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import semibandit as sb
from semibandit._core.actions import Actions, new_choice
from semibandit._core.step import INFEASIBLE
from semibandit.problems.objectives.names import with_objective
from semibandit.problems.router import Router
from tests.problems import brute_force as brute


def open_paths(graph, source, target):
    edges = brute.edges_of(graph)
    closed = {node for node, flag in graph.nodes(data="no_transit") if flag} - {source, target}
    paths = brute.paths(graph, source, target)
    return paths[[not any(closed & set(edges[i][:2]) for i in np.flatnonzero(path)) for path in paths]]


def on_cycles(graph):
    passable = graph.subgraph(node for node, closed in graph.nodes(data="no_transit") if not closed)
    return [u in passable and v in passable and nx.has_path(passable, v, u) for u, v, *_ in brute.edges_of(graph)]


@settings(max_examples=60)
@given(st.data(), st.sampled_from(["any", "directed", "acyclic"]), st.integers(1, 3), st.booleans())
def test_one_solver_finds_the_best_paths_of_every_pair(data, kind, plays, cold):
    graph = data.draw(brute.graphs(directed=kind != "any" or None, acyclic=kind == "acyclic"))
    graph.add_nodes_from(data.draw(st.lists(st.sampled_from(list(graph)), max_size=2)), no_transit=True)
    problem = sb.ShortestPath(graph, 0, 1, maximize=kind == "acyclic" and data.draw(st.booleans()))
    weights = data.draw(brute.weights(len(problem.variables), signed=not problem.sb_nonnegative))
    counted = np.where(on_cycles(graph), np.maximum(weights, 0), weights)
    router = Router(problem, plays)
    choice = new_choice(weights, router.max_size, plays)
    choice.cold = cold
    for source, target in itertools.permutations(graph, 2):
        router.aim(source, target)
        status, paths = router.solver(choice), open_paths(graph, source, target)
        assert (choice.weights == weights).all()
        assert (status == INFEASIBLE) == (len(paths) == 0)
        if len(paths):
            found = Actions.chosen(choice).rows(len(weights))
            assert {*map(tuple, found)} <= {*map(tuple, paths)}
            costs = np.sort(-problem.sb_sign * paths @ counted)[:plays]
            np.testing.assert_allclose(-problem.sb_sign * found @ counted, costs, atol=1e-9)
            walk = problem.sb_topology.walk(np.flatnonzero(found[0]).tolist(), source)
            assert walk.variables == choice.variables[: len(walk.variables)].tolist()
            assert (walk.nodes[0], walk.nodes[-1]) == (source, target)
            assert nx.is_simple_path(graph, walk.nodes)


@pytest.mark.parametrize("objective", ["bottleneck", "product", "transmissions"])
def test_other_pairs_are_routed_by_the_objective(objective):
    graph = nx.gnm_random_graph(7, 13, seed=1)
    problem = with_objective(sb.ShortestPath(graph, 0, 1), objective, maximize=True)
    means, router = np.random.default_rng(0).random(13), Router(problem)
    choice = new_choice(means, router.max_size)
    for source, target in itertools.permutations(graph, 2):
        router.aim(source, target)
        router.solver(choice)
        values = sorted(problem.value(path, means) for path in brute.paths(graph, source, target))
        values = values[:: -int(problem.sb_value_sign)]
        assert problem.sb_values(Actions.chosen(choice), means) == pytest.approx(values[:1])
        assert problem.sb_values(router.sb_best_actions(means, 2), means) == pytest.approx(values[:2])


def test_bad_ends_are_refused_and_leave_the_aim_as_it_was():
    graph = nx.DiGraph(["ab", "bc", "cd", "dc", "de"])
    router = Router(sb.ShortestPath(graph, "a", "b", maximize=True))
    for ends, complaint in (("az", "'z' is not a node"), ("cc", "both 'c'"), ("ae", "a cycle lies between")):
        with pytest.raises(sb.InputError, match=complaint):
            router.aim(*ends)
    assert router.sb_best_actions(np.ones(5)).variables.tolist() == [0]
    router.aim("b", "a")
    with pytest.raises(sb.InfeasibleError, match="from 'b' to 'a'"):
        router.sb_best_actions(np.ones(5))
    with pytest.raises(sb.InputError, match="only a ShortestPath"):
        Router(sb.SpanningTree(graph))


def test_the_variables_at_a_node():
    assert sb.ShortestPath(nx.DiGraph(["ab", "bc", "cd"]), "a", "d").sb_variables_at("c") == [1, 2]
    assert sb.Assignment(["ann", "bob"], 2).sb_variables_at("bob") == [2, 3]
    assert sb.Assignment(["ann", "bob"], 2).sb_variables_at(0) == [0, 2]
    for problem, complaint in ((sb.Assignment(2, 2), "both a row and"), (sb.Subset(3, 1), "have no ends")):
        with pytest.raises(sb.InputError, match=complaint):
            problem.sb_variables_at(0)
