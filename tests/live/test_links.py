"""Adding and removing links by name, as the service does."""

import networkx as nx
import pytest

import semibandit as sb
from semibandit.live.json_api import JsonApi
from tests.live.support import routes, state_of


def changed(problem, add=(), remove=()):
    learner = sb.Learner(problem, seed=0)
    learner.observe(dict.fromkeys(problem.variables, 0.5))
    answer = JsonApi(learner).change_links(list(add), list(remove))
    return learner, (answer["added"], answer["removed"])


def test_a_subset_keeps_what_it_knows_and_its_objective():
    learner, counts = changed(sb.Bottleneck(sb.Subset(["a", 7, "c"], 2, maximize=False)), ["d", "7", "d"], ["c"])
    assert counts == (1, 1)
    assert learner.estimates()["count"].to_dict() == {"a": 1, 7: 1, "d": 0}
    assert (type(learner.problem), learner.problem.maximize) == (sb.Bottleneck, False)


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiGraph])
def test_a_graph_gains_a_node_and_loses_one(kind):
    learner, counts = changed(routes(kind=kind), [["ams", "par"], ["par", "nyc"], ["ams", "lon"]], ["fra"])
    assert counts == (2, 3)
    assert learner.estimates()["count"].sum() == 2
    assert learner.ask(["lon"]).nodes == ["ams", "par", "nyc"]


def test_a_tree_does_without_a_node_whose_links_are_gone():
    learner, _ = changed(sb.ShortestPathTree(nx.path_graph(4), 0), [["2", 9]], ["3"])
    assert learner.best() == {(0, 1): 3, (1, 2): 2, (2, 9): 1}


def test_an_assignment_allows_only_the_pairs_that_were_added():
    learner, counts = changed(sb.Assignment(["ann", "bob"], [1, 6]), [["eve", 11]], [["ann", 1]])
    assert counts == (1, 1)
    assert set(learner.best()) == {("ann", 6), ("bob", 1), ("eve", 11)}


@pytest.mark.parametrize(
    ("problem", "add", "remove", "cause"),
    [
        (routes(), [], ["nyc"], "cannot be reached"),
        (routes(), ["par"], [], "give a new link as"),
        (routes(), [["ams", None]], [], "text or a whole number"),
        (routes(), [["ams", "lon"]], ["lon"], "both added and removed"),
        (routes(), [], ["ams,par"], "no variable called"),
        (sb.Subset(["a", "b"], 2), [], ["a"], "only 1 items"),
        (sb.Assignment(1, 1), [[f"r{x}", f"c{x}"] for x in range(1001)], [], "too many"),
        (sb.Explicit([[1, 0], [0, 1]]), ["x"], [], "no links to change"),
    ],
)
def test_a_change_that_cannot_be_made_changes_nothing(problem, add, remove, cause):
    learner = sb.Learner(problem, seed=0)
    before = state_of(learner)
    with pytest.raises(sb.InputError, match=cause):
        JsonApi(learner).change_links(add, remove)
    assert state_of(learner) == before
