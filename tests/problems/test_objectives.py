import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import semibandit as sb
from semibandit._core.actions import Actions, new_choice
from semibandit._core.step import INFEASIBLE
from semibandit.problems.domain import check_bounds_in_domain, check_domain
from semibandit.problems.objectives.names import with_objective
from semibandit.problems.valuation import new_valuation
from tests.problems import brute_force as brute

# By name and sense: the value of the chosen variables' means, and whether more of it is better.
DEFINITIONS = {
    ("bottleneck", True): (np.min, 1),
    ("bottleneck", False): (np.max, -1),
    ("product", True): (np.prod, 1),
    ("transmissions", True): (lambda rates: np.inf if 0 in rates else np.sum(1 / rates), -1),
}
ROUTE_MEANS = {("s", 0): 0.99, ("s", 1): 0.8, ("s", 2): 0.65, ("s", 3): 0.56}
ROUTE_MEANS |= {(0, "t"): 0.3, (1, "t"): 0.45, (2, "t"): 0.54, (3, "t"): 0.56}
FOUR_ROUTES = {"sum": (0, 1.29), "product": (1, 0.36), "transmissions": (2, 3.390313), "bottleneck": (3, 0.56)}


@st.composite
def problems(draw, kind):
    """A problem and all its actions."""
    maximize = draw(st.booleans())
    if kind == "subset":
        size = draw(st.integers(1, 6))
        return sb.Subset(6, size, maximize=maximize), brute.rows(list(itertools.combinations(range(6), size)), 6)
    if kind in ("assignment", "explicit", "custom"):
        shape = draw(st.integers(1, 4)), draw(st.integers(1, 4))
        problem, actions = sb.Assignment(*shape, maximize=maximize), brute.assignments(*shape)
        if kind == "custom":
            return sb.Custom(len(problem.variables), problem.solve, top=problem.top, maximize=maximize), actions
        return sb.Explicit(actions, maximize=maximize) if kind == "explicit" else problem, actions
    directed = {"path": None, "dag": True, "arborescence": True}.get(kind, False)
    graph = draw(brute.graphs(directed=directed, acyclic=kind == "dag"))
    if kind == "tree":
        return sb.SpanningTree(graph, maximize=maximize), brute.forests(graph)
    nx.add_path(graph, range(len(graph)))
    if kind == "arborescence":
        trees = np.vstack([brute.rooted_trees(graph, node) for node in graph])
        return sb.SpanningTree(graph, maximize=maximize), np.sign(trees)
    if kind == "matching":
        actions = brute.matchings(graph)
        return sb.Matching(graph, maximize=False), actions[actions.sum(axis=1) == len(graph) // 2]
    problem = sb.ShortestPath(graph, 0, len(graph) - 1, maximize=maximize and kind == "dag")
    return problem, brute.paths(graph, 0, len(graph) - 1)


def rates(count):
    each = st.sampled_from([st.sampled_from([0, 0.25, 0.5, 1]), st.floats(2**-20, 1, width=32)])
    return each.flatmap(lambda one: st.lists(one, min_size=count, max_size=count)).map(lambda w: np.array(w, float))


KINDS = ["subset", "assignment", "explicit", "custom", "path", "dag", "tree", "arborescence", "matching"]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(st.data(), st.integers(2, 8))
def test_solve_and_top_agree_with_brute_force(kind, data, k):
    base, actions = data.draw(problems(kind))
    assume(len(actions) < 200)
    means = data.draw(rates(len(base.variables)))
    for (name, maximize), (worth, sign) in DEFINITIONS.items():
        problem = with_objective(base, name, maximize=maximize)
        by_action = {tuple(action): worth(means[action > 0]) for action in actions}
        expected = sorted(by_action.values(), reverse=sign > 0)
        best, ranked = problem.solve(means), problem.top(means, k)
        assert by_action[tuple(best)] == pytest.approx(expected[0], rel=1e-9, abs=0)
        assert problem.value(best, means) == pytest.approx(expected[0], rel=1e-9, abs=0)
        assert [by_action[tuple(action)] for action in ranked] == pytest.approx(expected[:k], rel=1e-9, abs=0)
        assert len(np.unique(ranked, axis=0)) == len(ranked)
        if name == "bottleneck":
            merit = -np.ones(len(means)) if maximize and kind in ("path", "dag") else sign * means
            tied = actions[[value == expected[0] for value in by_action.values()]]
            assert [best @ merit, ranked[0] @ merit] == pytest.approx([(tied @ merit).max()] * 2)


@pytest.mark.parametrize(("name", "maximize"), DEFINITIONS)
def test_a_warm_solver_takes_any_weights_and_avoids_barred_variables(name, maximize):
    worth, sign = DEFINITIONS[name, maximize]
    rng, grid = np.random.default_rng(0), nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3))
    for base, actions in (
        (sb.Assignment(3, 4), brute.assignments(3, 4)),
        (sb.ShortestPath(grid, 0, 8), brute.paths(grid, 0, 8)),
    ):
        problem = with_objective(base, name, maximize=maximize)
        solver, choice = problem.sb_solver(), new_choice(np.zeros(12), problem.max_size)
        for _ in range(150):
            weights, barred = rng.uniform(-0.2, 1.2, 12), rng.random(12) < rng.choice([0, 0.5])
            choice.weights[:] = given = np.where(barred, -problem.sb_sign * np.inf, weights)
            status, allowed = solver(choice), actions[actions @ barred == 0]
            assert (choice.weights == given).all()
            assert (status == INFEASIBLE) == (len(allowed) == 0)
            if len(allowed):
                best = max(sign * worth(weights.clip(*problem.sb_domain)[action > 0]) for action in allowed)
                assert sign * problem.sb_values(Actions.chosen(choice), weights)[0] == pytest.approx(best)
                assert not barred[choice.variables[: choice.size]].any()


@pytest.mark.parametrize("name", FOUR_ROUTES)
def test_the_four_routes_give_four_answers(name):
    means = ROUTE_MEANS
    base = sb.ShortestPath(nx.DiGraph(list(means)), "s", "t", maximize=name == "sum")
    problem = pickle.loads(pickle.dumps(with_objective(base, name, maximize=True)))
    route, value = FOUR_ROUTES[name]
    for each in (problem, type(problem)(**problem.sb_arguments())):
        assert list(each.describe(each.solve(means))) == [("s", route), (route, "t")]
        assert each.value(each.solve(means), means) == pytest.approx(value)


@pytest.mark.parametrize("name", FOUR_ROUTES)
def test_the_compiled_value_adds_up_several_plays_in_a_row_of_a_table(name):
    problem, table = with_objective(sb.Subset(4, 2), name), np.random.default_rng(0).random((2, 4))
    choice = new_choice(table[0], 2, 3)
    problem.sb_solver(3)(choice)
    valuation = new_valuation(choice, table)
    valuation.row = 1
    problem.sb_evaluator()(valuation)
    worth = np.sum if name == "sum" else DEFINITIONS[name, True][0]
    assert valuation.total == pytest.approx(sum(worth(table[1][row > 0]) for row in problem.top(table[0], 3)))


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda: sb.ShortestPathTree(nx.path_graph(3), 0), "not all 0 or 1"),
        (lambda: sb.Explicit([[1, 0], [0, 0.5]]), "not all 0 or 1"),
        (lambda: sb.Custom(2, lambda weights: [2, 0]), "not all 0 or 1"),
        (lambda: sb.Custom(2, lambda weights: [1, 0], nonnegative=True), "avoid a variable"),
        (lambda: sb.Matching(nx.path_graph(4)), "chooses nothing.*perfect=True"),
        (lambda: with_objective(sb.Subset(3, 1), "product"), "only one objective"),
        (lambda: "path", "must be one of the package's problems"),
    ],
)
def test_what_cannot_be_wrapped_is_refused(build, complaint):
    for name in ("bottleneck", "product", "transmissions"):
        with pytest.raises(sb.InputError, match=complaint):
            with_objective(build(), name)


@pytest.mark.parametrize("name", ["product", "transmissions"])
def test_rates_outside_the_domain_are_refused(name):
    problem = with_objective(sb.Subset(["a", "b"], 1), name)
    with pytest.raises(sb.InputError, match=r"from 0 to 1 .* has 95 for 'b'"):
        problem.solve([0.5, 95])
    with pytest.raises(sb.InputError, match=r"has -0\.1 for 'a'"):
        check_domain(problem, np.array([[0.5, np.nan], [-0.1, 1]]))
    with pytest.raises(sb.InputError, match=r"bounds are \(0, 100\)"):
        check_bounds_in_domain(problem, (0, 100))
    with pytest.raises(sb.InputError, match="cannot be minimised"):
        with_objective(problem.sb_base, name, maximize=False)


def test_products_are_told_apart_to_the_last_digits():
    rng, problem = np.random.default_rng(0), sb.Product(sb.Explicit([[1, 1, 0], [0, 0, 1]]))
    for first, second in [*rng.random((40, 2)), *10 ** rng.uniform(-150, 0, (10, 2))]:
        hair = 2e-15 * max(1, -np.log(first * second))
        assert problem.solve([first, second, first * second * (1 - hair)])[2] == 0
        assert problem.solve([first, second, first * second * (1 + hair)])[2] == 1


@pytest.mark.parametrize("name", ["product", "transmissions", "bottleneck"])
def test_a_stored_learner_covers_learns_and_routes_by_the_objective(name, tmp_path):
    (best, _), file = FOUR_ROUTES[name], tmp_path / "learner.db"
    problem = with_objective(sb.ShortestPath(nx.Graph(list(ROUTE_MEANS)), "s", "t"), name, maximize=True)
    with sb.Learner(problem, "cucb", bounds=(0, 1), path=file) as learner:
        for _ in range(4):
            decision = learner.ask()
            told = {link: ROUTE_MEANS.get(link) or ROUTE_MEANS[link[::-1]] for link in decision.action}
            learner.tell(decision.id, told)
    with sb.Learner.open(file) as learner:
        assert [problem.index(link) for link in learner.best()] == [
            problem.index(("s", best)),
            problem.index((best, "t")),
        ]
        assert list(learner.ask(source=0, target=1, unavailable=["s"]).nodes) == [0, "t", 1]
