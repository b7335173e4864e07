import itertools
import json
import math
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import rel_entr

import semibandit as sb
from benchmarks.lower_bound import grid_path, known_cases
from tests.problems import brute_force as brute

CASES = known_cases()


def divergence(environment, other):
    means = environment.means
    if isinstance(environment, sb.Normal):
        return (other - means) ** 2 / (2 * np.where(environment.sd > 0, environment.sd**2, 1e-300))
    return rel_entr(means, other) + rel_entr(1 - means, 1 - other)


def gaps_and_settled(problem, environment, actions):
    scores = problem.sb_sign * actions @ environment.means
    gaps = scores.max() - scores
    return gaps, actions[gaps < 1e-9].any(axis=0)


def assert_proved_from_below(bound, problem, environment, actions):
    """What the certificate's documentation promises, against every action."""
    proof, (gaps, settled) = bound.certificate, gaps_and_settled(problem, environment, actions)
    shifts = proof.shifts.toarray()
    assert not shifts[:, settled].any()
    assert ((problem.sb_sign * shifts @ actions.T - gaps)[:, gaps > 1e-9].max(axis=1, initial=-1) > -1e-9).all()
    assert not problem.sb_nonnegative or (environment.means + shifts >= 0).all()
    prices = proof.weights @ divergence(environment, environment.means + shifts)
    assert ((actions > 0) @ prices <= gaps * (1 + 1e-7) + 1e-12).all()
    assert (proof.weights >= 0).all()
    assert proof.weights.sum() == pytest.approx(bound.constant)


@pytest.mark.parametrize(("name", "normal"), [each for each in itertools.product(CASES, (0, 1)) if each != ("9×5", 0)])
def test_the_known_constants(name, normal):
    problem, means, *constants = CASES[name]
    bound = sb.lower_bound(problem, sb.Normal(means, 0.5) if normal else sb.Bernoulli(means), quick=name != "9×5")
    assert bound.exact
    assert [bound.constant, bound.upper] == pytest.approx([constants[normal]] * 2, rel=1e-6)


@pytest.mark.parametrize("normal", [False, True])
def test_the_schedule_rules_out_every_rival_by_scipys_count(normal):
    rng = np.random.default_rng(0)
    actions, means = rng.integers(0, 3, (7, 6)) * (rng.random((7, 6)) < 0.5), rng.uniform(0.2, 0.6, 6)
    problem, environment = sb.Explicit(actions), sb.Normal(means, rng.random(6)) if normal else sb.Bernoulli(means)
    bound, (gaps, settled) = sb.lower_bound(problem, environment), gaps_and_settled(problem, environment, actions)
    assert_proved_from_below(bound, problem, environment, actions)
    proof = bound.certificate
    played = proof.best + proof.changes.toarray()
    assert {*map(tuple, played)} <= {*map(tuple, actions)}
    assert proof.rates @ (proof.best - played) @ means == pytest.approx(bound.upper)
    counts, evidence = proof.rates @ (played > 0), []
    limits = [
        (0, 0 if fixed else 99 if normal else 0.999999 - mean) for fixed, mean in zip(settled, means, strict=True)
    ]
    for action, gap in zip(actions, gaps, strict=True):
        if 0 < gap < action @ np.array(limits)[:, 1]:
            closes = {"type": "ineq", "fun": lambda shift, action=action, gap=gap: action @ shift - gap}
            cost = lambda shift: counts @ divergence(environment, means + shift)  # noqa: E731
            evidence.append(minimize(cost, np.zeros(6), bounds=limits, constraints=closes, tol=1e-10).fun)
    assert min(evidence) == pytest.approx(1, rel=1e-4)


@settings(max_examples=60)
@given(st.data(), st.booleans(), st.booleans(), st.booleans())
def test_closed_forms_agree_with_the_program_over_all_actions(data, tree, maximize, normal):
    if tree:
        graph = data.draw(brute.graphs(directed=False))
        problem, actions = sb.SpanningTree(graph, maximize=maximize), brute.forests(graph)
    else:
        size = data.draw(st.integers(1, 6))
        problem = sb.Subset(6, size, maximize=maximize)
        actions = brute.rows(list(itertools.combinations(range(6), size)), 6)
    means = np.random.default_rng(data.draw(st.integers(0, 999))).choice([0, 0.1, 0.3, 0.35, 0.8, 1], actions.shape[1])
    environment = sb.Normal(means, np.arange(len(means)) % 3) if normal else sb.Bernoulli(means)
    closed, listed = (sb.lower_bound(each, environment) for each in (problem, sb.Explicit(actions, maximize=maximize)))
    assert (closed.method, listed.method, listed.exact) == ("closed form", "all actions", True)
    assert [closed.constant, closed.min_gap] == pytest.approx([listed.constant, listed.min_gap])
    for bound in (closed, listed):
        assert_proved_from_below(bound, problem, environment, actions)
        assert {*map(tuple, bound.certificate.best + bound.certificate.changes.toarray())} <= {*map(tuple, actions)}


def ring(*hops):
    """A direct link that costs 1, and a way round."""
    problem = sb.ShortestPath(nx.cycle_graph(len(hops) + 1), 0, len(hops))
    return problem, [1 if v - u > 1 else hops[u] for u, v in problem.variables]


def test_no_cost_is_taken_below_zero_where_the_problem_forbids_it():
    problem, means = ring(2, *[0.01] * 5)
    bound = sb.lower_bound(problem, sb.Normal(means, 1))
    # The short hops can give 0.01 each, which leaves 1 of the gap to the long one.
    assert (bound.constant, bound.exact) == (pytest.approx(1.05 / ((1 + 5 * 0.01**2) / 2)), True)
    one_way = sb.ShortestPath(nx.DiGraph(problem.variables), 0, 6)
    same = [means[problem.index(link)] for link in one_way.variables]
    assert sb.lower_bound(one_way, sb.Normal(same, 1)).constant == pytest.approx(2 * 6 / 1.05)
    # What is certain of the way round already costs more than the direct link.
    assert sb.lower_bound(problem, sb.Normal(means, 1.0 * (np.array(means) < 2))).constant == 0


@pytest.mark.parametrize("seed", range(3))
def test_among_cycles_the_schedule_rules_out_just_the_costs_that_are_allowed(seed):
    rng, problem = np.random.default_rng(seed), sb.ShortestPath(nx.grid_2d_graph(3, 3), (0, 0), (2, 2))
    environment, actions = sb.Normal(rng.random(12) ** 3, rng.uniform(0.5, 2, 12)), problem.sb_all_actions(99).rows(12)
    bound, (gaps, settled) = sb.lower_bound(problem, environment), gaps_and_settled(problem, environment, actions)
    partial = sb.lower_bound(problem, environment, max_actions=5)
    assert bound.exact
    assert 0 < partial.constant <= bound.upper * (1 + 1e-9)
    for each in (bound, partial):
        assert_proved_from_below(each, problem, environment, actions)
    proof, means = bound.certificate, environment.means
    counts = proof.rates @ (proof.best + proof.changes.toarray() > 0)
    evidence = [
        minimize(
            lambda other: counts @ divergence(environment, other) / counts.max(),
            means,
            bounds=list(zip(means * settled, means, strict=True)),
            constraints={"type": "ineq", "fun": lambda other, action=action: (proof.best - action) @ other},
            tol=1e-14,
        ).fun
        for action in actions[gaps > 1e-9]
    ]
    assert min(evidence) * counts.max() == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("normal", [False, True])
@pytest.mark.parametrize("name", ["ring", "9 arms", "K4 tree", "3×3", "path"])
def test_a_good_policy_keeps_a_steeper_slope(name, normal):
    problem, means = ring(2 if normal else 0.99, *[0.01] * 5) if name == "ring" else CASES[name][:2]
    environment = sb.Normal(means, 1 if name == "ring" else 0.5) if normal else sb.Bernoulli(means)
    results = sb.simulate(problem, environment, "cucb", rounds=10**5, checkpoints=[10**3], runs=4, seed=0)
    assert np.diff(results["cucb"].mean)[0] / math.log(100) > results.lower_bound().constant > 0


def test_a_deep_tree_against_networkx():
    graph, rng = nx.path_graph(300), np.random.default_rng(0)
    graph.add_edges_from(rng.integers(0, 300, (60, 2)).tolist())
    cost = {(u, v): rng.random() + (abs(u - v) != 1) for u, v in graph.edges}
    gaps = [cost[u, v] - max(cost[i, i + 1] for i in range(u, v)) for u, v in graph.edges if v - u > 1]
    bound = sb.lower_bound(sb.SpanningTree(graph), sb.Normal(list(cost.values()), 1))
    assert bound.constant == pytest.approx(sum(2 / gap for gap in gaps))


@pytest.mark.parametrize("kind", ["assignment", "acyclic", "cyclic"])
@pytest.mark.parametrize("ties", [False, True])
def test_beyond_what_is_listed_the_constant_is_valid_and_smaller(kind, ties, monkeypatch):
    from semibandit.theory import lower_bound as module

    monkeypatch.setattr(module, "_FULL", module._FULL._replace(ranked=12))
    problem = {
        "assignment": sb.Assignment(4, 5),
        "acyclic": grid_path(4),
        "cyclic": sb.ShortestPath(nx.grid_2d_graph(3, 4), (0, 0), (2, 3)),
    }[kind]
    count = len(problem.variables)
    environment = sb.Bernoulli(np.random.default_rng(1).uniform(0.02, 0.9, count).round(1 if ties else 9))
    whole, partial = sb.lower_bound(problem, environment), sb.lower_bound(problem, environment, max_actions=10)
    assert (partial.exact, partial.upper, partial.method) == (False, None, "closest actions")
    assert 0.5 * whole.constant < partial.constant <= whole.upper
    assert partial.min_gap == pytest.approx(whole.min_gap)
    assert "may be larger" in str(partial)
    assert_proved_from_below(partial, problem, environment, problem.sb_all_actions(1000).rows(count))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_disjoint_paths_in_any_unit(unit):
    graph = nx.DiGraph()
    for route in range(4):
        nx.add_path(graph, ["s", (route, 1), (route, 2), "t"])
    means = [1.0 if (0, 1) in edge or (0, 2) in edge else 1.1 for edge in graph.edges]
    bound = sb.lower_bound(sb.ShortestPath(graph, "s", "t"), sb.Normal(unit * np.array(means), 0.5 * unit))
    # Each of three rivals needs 2 · 3σ² / Δ² plays.
    assert bound.constant == pytest.approx(unit * 3 * 2 * 3 * 0.25 / 0.3, rel=1e-6)


def test_a_near_tie_makes_the_constant_jump():
    problem, means, constant, _ = CASES["7×4"]
    near = sb.lower_bound(problem, sb.Bernoulli(means.ravel() + 0.001 * problem.solve(means)))
    assert near.exact
    assert near.min_gap < 0.005
    assert near.constant > 10 * constant


def test_unknown_and_zero_constants():
    unknown = sb.lower_bound(sb.Assignment(9, 9), sb.Bernoulli(np.full(81, 0.5)), quick=True)
    assert (unknown.constant, unknown.certificate, math.isnan(float(unknown))) == (None, None, True)
    assert "unknown" in json.loads(json.dumps(unknown.to_dict()))["text"]
    assert sb.lower_bound(sb.ShortestPathTree(nx.cycle_graph(3), 0), sb.Bernoulli([0.1, 0.2, 0.3])).constant is None
    tied = pickle.loads(pickle.dumps(sb.lower_bound(sb.Assignment(2, 2), sb.Bernoulli([0.5] * 4))))
    assert (tied.constant, tied.exact, tied.min_gap) == (0, True, math.inf)


@pytest.mark.parametrize(
    ("problem", "environment", "complaint"),
    [
        (sb.Subset(2, 1), sb.Exponential([0.1, 0.2]), "depends on the family"),
        (sb.Subset(2, 1), [0.1, 0.2], "not for list"),
        (sb.Product(sb.Subset(2, 1)), sb.Bernoulli([0.1, 0.2]), "only for sums"),
        (sb.Subset(3, 1), sb.Bernoulli([0.1, 0.2]), "has shape"),
        (sb.Assignment(2, 3), sb.Bernoulli(np.full((3, 2), 0.5)), "has shape"),
    ],
)
def test_where_it_does_not_apply(problem, environment, complaint):
    with pytest.raises(sb.InputError, match=complaint):
        sb.lower_bound(problem, environment)
