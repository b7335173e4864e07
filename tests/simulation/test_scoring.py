"""Replays, failures, objectives and separate users, each scored again from the trace."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import semibandit as sb
from tests.simulation.support import Notebook, simulate, table_of

OBJECTIVES = {
    "sum": (lambda problem: problem, np.sum, max),
    "bottleneck": (sb.Bottleneck, np.min, max),
    "product": (sb.Product, np.prod, max),
    "transmissions": (sb.Transmissions, lambda rates: (1 / rates).sum(), min),
}
PAIRS = [list(pair) for pair in itertools.combinations(range(4), 2)]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("plays", [1, 2])
def test_a_replay_is_set_beside_the_best_action_of_each_round(objective, plays):
    wrap, value, better = OBJECTIVES[objective]
    table = np.random.default_rng(0).uniform(0.1, 1, (70, 4))
    results = simulate(wrap(sb.Subset(4, 2)), sb.Replay(table, repeat=True), rounds=100, plays=plays, record=True)
    rows = table[np.arange(100) % 70]
    ranked = [sorted((value(row[pair]) for pair in PAIRS), reverse=better is max) for row in rows]
    assert results.best_possible == pytest.approx(np.mean([sum(values[:plays]) for values in ranked]))
    assert results.best_fixed == pytest.approx(np.mean([sum(value(row[x > 0]) for x in results.best) for row in rows]))
    played = results.summary().loc["llr", "played"]
    assert results["llr"].mean[-1] == pytest.approx(100 * results.problem.sb_value_sign * (results.best_fixed - played))
    if plays == 1:
        assert played == pytest.approx(results["llr"].trace().groupby("round")["value"].apply(value).mean())


def test_the_best_possible_uses_no_variable_without_values_and_scores_gaps_by_the_mean():
    results = simulate(sb.Subset(3, 1, maximize=False), sb.Replay([[4, 3, np.nan], [np.nan, 9, np.nan]]), rounds=2)
    assert (results.best_fixed, results.best_possible) == (4, 3.5)
    assert simulate(sb.Subset(2, 1), sb.Bernoulli([0, 1])).best_possible is None


@pytest.mark.parametrize(
    ("maximize", "cost", "worth"), [(False, None, 4 * 9), (False, 50, 50), (True, None, 0), (True, 2, -2)]
)
def test_a_failure_is_scored_at_its_price_and_leaves_the_estimate_clean(maximize, cost, worth):
    table, failed = np.tile([5.0, 9.0], (400, 1)), np.zeros((400, 2), bool)
    failed[100:300:2, int(maximize)] = True
    replay = sb.Replay(table, failed=failed)
    results = simulate(sb.Subset(2, 1, maximize=maximize), replay, rounds=400, failure_cost=cost, record=True)
    scored, trace = np.where(failed, worth, table), results["llr"].trace()
    assert results.failure_value == worth
    assert f"the value {worth}" in results.notes[0]
    np.testing.assert_allclose(results.means, scored.mean(axis=0))
    assert trace["failed"].tolist() == failed[np.arange(400), trace["position"]].tolist()
    assert trace["failed"].any()
    assert results["llr"].played[0] == pytest.approx(scored[np.arange(400), trace["position"]].mean())
    assert results["llr"].estimates.tolist() == [replay.means.tolist()] == [[5, 9]]


def test_a_dead_link_is_avoided_and_is_not_the_best_though_the_way_round_is_long():
    problem, failed = sb.ShortestPath(nx.cycle_graph(7), 0, 6), np.zeros((500, 7), bool)
    failed[:, problem.index((0, 6))] = True
    replay = sb.Replay(np.full((500, 7), 10.0), failed=failed)
    for environment in (replay, sb.Piecewise([replay, replay], 250)):
        results = simulate(problem, environment, ["auto", "llr"], rounds=500, record=True)
        assert (results.optimum, results.failure_value) == (60, 4 * 6 * 10)
        assert all(0 < result.trace()["failed"].sum() < 30 for result in results.values())
        assert results.summary()["optimal"].tolist() == [1, 1]


def four_routes():
    graph = nx.DiGraph([edge for via in range(4) for edge in (("s", via), (via, "t"))])
    rates = [(0.99, 0.3), (0.8, 0.45), (0.65, 0.54), (0.56, 0.56)]
    means = [rates[v][0] if u == "s" else rates[u][1] for u, v in graph.edges]
    return sb.ShortestPath(graph, "s", "t"), np.array(means)


@pytest.mark.parametrize(
    ("objective", "via", "optimum"), [("product", 1, 0.36), ("transmissions", 2, 3.390313), ("bottleneck", 3, 0.56)]
)
def test_regret_is_in_the_objectives_own_value(objective, via, optimum):
    (wrap, value, _), (path, means) = OBJECTIVES[objective], four_routes()
    problem = wrap(path, maximize=True) if objective == "bottleneck" else wrap(path)
    results = simulate(problem, sb.Normal(means, 0.001), ["greedy", "llr"], record=True)
    assert results.optimum == pytest.approx(optimum)
    assert list(results["greedy"].learned) == [("s", via), (via, "t")]
    assert results.value(results["greedy"].learned) == results["greedy"].values[0] == pytest.approx(optimum)
    values = [value(means[row > 0]) for row in table_of(results["llr"].trace(), "coefficient", 8)]
    assert results["llr"].mean[-1] == pytest.approx(np.abs(np.array(values) - results.optimum).sum())
    assert results.bound("llr") is None
    with pytest.raises(sb.InputError, match="not worth the sum"):
        results.lower_bound()


@pytest.mark.parametrize(
    ("wrap", "environment", "options", "message"),
    [
        (sb.Product, sb.Normal([0.5, 2]), {}, "has 2 for 1"),
        (sb.Product, sb.Samples([[0.5], [0, 1.5]]), {}, "has 1.5 for 1"),
        (sb.Product, sb.Bernoulli([0.5, 1]), {"bounds": (0, 2)}, "bounds"),
        (sb.Transmissions, sb.Bernoulli([0.5, 0]), {}, "1 has a success rate of 0"),
        (sb.Transmissions, sb.Replay([[0.5, 1], [1, 0]], repeat=True), {}, "1 has a success rate of 0"),
        (sb.Product, sb.Bernoulli([0.5, 1]), {"feedback": "some"}, "feedback"),
    ],
)
def test_what_an_objective_cannot_score_is_refused(wrap, environment, options, message):
    with pytest.raises(sb.InputError, match=message):
        simulate(wrap(sb.Subset(2, 1)), environment, **options)


@pytest.mark.parametrize(
    "environment", [sb.LogNormal([40, 50]), sb.Normal([0.4, 0.5], 0.1), sb.Replay([[0, 54]] * 300)]
)
def test_feedback_up_to_a_failure_is_refused_for_values_that_are_no_deliveries(environment):
    with pytest.raises(sb.InputError, match="1 for a success and 0 for a loss"):
        simulate(sb.Bottleneck(sb.Subset(2, 2)), environment, feedback="first-failure")


@pytest.mark.parametrize("delay", [0, [1, 4]])
def test_a_packet_shows_no_link_after_the_one_that_lost_it(delay):
    problem, environment = sb.Product(sb.ShortestPath(nx.path_graph(4), 3, 0)), sb.Bernoulli([0.5, 0.5, 0.5])
    result = simulate(problem, environment, feedback="first-failure", delay=delay, record=True)["llr"]
    arrived = table_of(result.trace(), "value", 3)[:, ::-1].cumprod(axis=1).sum(axis=0)
    np.testing.assert_allclose(result.counts[0, ::-1], [300, *arrived[:2]], atol=np.max(delay))


@pytest.mark.parametrize("delay", [0, [1, 4]])
def test_totals_alone_find_the_route_and_claim_no_link(delay):
    path, means = four_routes()
    results = simulate(path, sb.Normal(means, 0.01), "auto", feedback="total", delay=delay, rounds=1000)
    assert results["auto"].optimal.all()
    assert np.isnan(results["auto"].estimates).all()


def test_separate_users_stand_beside_a_controller():
    means = np.array([[0.9, 0.2, 0.5], [0.8, 0.6, 0.1]])
    problem, environment = sb.Assignment(2, 3), sb.Bernoulli(means)
    results = simulate(problem, environment, ["llr", "selfish", "rho-rand"], record=True)
    np.testing.assert_array_equal(results["llr"].regret, simulate(problem, environment)["llr"].regret)
    for result in results.values():
        channels = result.trace()["position"].to_numpy().reshape(-1, 2)
        channels = np.sort(channels, axis=1) % 3
        alone = channels[:, :1] != channels[:, 1:]
        earned = means[[0, 1], channels] * alone
        assert result.collisions.tolist() == [[(~alone).sum()] * 2]
        assert result.switches[0] == np.diff(channels, axis=0).any(axis=1).sum()
        np.testing.assert_allclose(result.user_values[0], earned.mean(axis=0))
        assert result.mean[-1] == pytest.approx(300 * 1.5 - earned.sum())
    assert results.summary().loc["llr", "collisions"] == 0 < results.summary().loc["selfish", "collisions"]
    assert "same means" in results["rho-rand"].note
    assert len(results["selfish"].policies[0]) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": [0, 1]}, "delay"),
        ({"plays": 2}, "plays must be 1"),
        ({"switch_cost": 1}, "no switch cost"),
        ({"feedback": "total"}, "must be 'each'"),
    ],
)
def test_what_separate_users_cannot_do_is_refused(options, message):
    with pytest.raises(sb.InputError, match=message):
        simulate(sb.Assignment(2, 2), sb.Bernoulli(np.eye(2)), "beacon", **options)


def test_a_policys_own_error_ends_the_simulation():
    class Broken(Notebook):
        def update(self, variables, values):
            raise ZeroDivisionError

    for delay in (0, 3):
        with pytest.raises(ZeroDivisionError):
            simulate(sb.Subset(2, 1), sb.Bernoulli([0, 1]), Broken(), delay=delay)


@pytest.mark.parametrize(("wrap", "groups", "gap"), [(sb.Bottleneck, None, 0.05), (sb.Product, [0, 0, 1, 2], 0.19)])
def test_links_that_switch_are_scored_by_the_quantity_that_gives_the_optimum(wrap, groups, gap):
    on = np.array([0.6, 0.6, 0.55, 1])
    links = sb.Markov(np.ones(4), 1 - on, on, groups=groups)
    problem = wrap(sb.Explicit([[1, 1, 0, 0], [0, 0, 1, 1]]))
    results = simulate(problem, links, ["random", "thompson"], rounds=10_000, runs=4, record=True)
    wasted = (results["random"].trace()["position"] == np.flatnonzero(results.best[0] == 0)[0]).sum()
    assert results["random"].regret[0, -1] == pytest.approx(gap * wasted)
    assert 0 < results["thompson"].mean[-1] < results["random"].mean[-1]
    assert "scored by the long-run means" in results.notes[0]


@pytest.mark.parametrize("wrap", [sb.Bottleneck, sb.Product])
def test_a_replay_under_an_objective_is_set_against_the_best_in_hindsight(wrap):
    # The first two links have the better means, but are seldom up together.
    table = np.array([[1, 0, 1, 1], [1, 0, 0, 0], [0, 1, 1, 1], [0, 1, 0, 0], [1, 1, 0, 0]])
    results = simulate(wrap(sb.Explicit([[1, 1, 0, 0], [0, 0, 1, 1]])), sb.Replay(table, repeat=True), "random")
    assert (results.best.tolist(), results.optimum, results.best_fixed) == ([[0, 0, 1, 1]], 0.4, 0.4)
    assert results["random"].mean[-1] > 0


def test_a_replay_with_too_many_actions_to_try_says_so():
    table = np.random.default_rng(0).random((20, 40))
    results = simulate(sb.Product(sb.Subset(40, 4)), sb.Replay(table), rounds=20)
    assert results.best_fixed >= table[:, np.argsort(table.mean(axis=0))[-4:]].prod(axis=1).mean() - 1e-12
    assert "not all actions could be tried" in results.notes[0]


def test_under_a_product_a_failure_is_a_rate_of_zero_for_deciding_too():
    failed = np.zeros((1000, 2), bool)
    failed[::10, 0] = True
    replay, problem = sb.Replay(np.tile([0.9, 0.3], (1000, 1)), failed=failed), sb.Product(sb.Subset(2, 1))
    free, dear = (simulate(problem, replay, "greedy", rounds=1000, failure_cost=cost) for cost in (0, 50))
    np.testing.assert_array_equal(dear["greedy"].regret, free["greedy"].regret)
    assert dear["greedy"].learned == {0: 1}
    assert "and in deciding" in dear.notes[0]


def test_separate_users_are_judged_by_where_they_end():
    changing = sb.Piecewise([sb.Bernoulli(0.3 * np.eye(2)), sb.Bernoulli(1 - np.eye(2))], [3000])
    result = simulate(sb.Assignment(2, 2), changing, "selfish:cucb", rounds=5000, record=True)["selfish:cucb"]
    positions = result.trace()["position"]
    assert (sorted(positions[-2:]), positions.mode()[0] in (0, 3)) == ([1, 2], True)
    assert (result.action.tolist(), result.optimal[0]) == ([0, 1, 1, 0], True)


@pytest.mark.parametrize(
    "environment",
    [sb.Samples([[0.2, 0.9], [1]]), sb.Distributions(stats.beta([1, 2], 2)), sb.Replay([[0.5, 1], [np.nan, 1]] * 150)],
)
def test_feedback_up_to_a_failure_is_refused_where_nothing_is_ever_lost(environment):
    with pytest.raises(sb.InputError, match="fractions and never 0"):
        simulate(sb.Product(sb.Subset(2, 2)), environment, feedback="first-failure")


def test_fractions_among_losses_get_a_note():
    results = simulate(sb.Product(sb.Subset(2, 2)), sb.Samples([[0, 0.9], [1]]), feedback="first-failure")
    assert "only a 0" in results.notes[0]


@pytest.mark.parametrize(
    ("later", "options", "message"),
    [
        (sb.Normal([[4, 5]]), {"feedback": "first-failure"}, "1 for a success"),
        (sb.Replay([[1, np.nan]] * 300), {"policies": "beacon"}, "has no values"),
    ],
)
def test_every_runs_instance_is_checked(later, options, message):
    each = iter([sb.Bernoulli([[0.5, 0.6]]), later])
    with pytest.raises(sb.InputError, match=f"(?s){message}.*run 1"):
        sb.simulate(sb.Assignment(1, 2), lambda rng: next(each), rounds=300, runs=2, **options)


def test_runs_with_the_same_means_and_other_noise_have_no_one_lower_bound():
    results = simulate(sb.Subset(2, 1), lambda rng: sb.Normal([0, 1], rng.random()), runs=2)
    with pytest.raises(sb.InputError, match="each run"):
        results.lower_bound()


@pytest.mark.parametrize("wrap", [lambda problem: problem, sb.Bottleneck, sb.Product])
def test_covering_fills_spare_places_by_chance(wrap):
    results = simulate(wrap(sb.Subset(4, 3)), sb.Bernoulli([0.5] * 4), "greedy", rounds=2, runs=200)
    assert results["greedy"].counts.min() == 1
    np.testing.assert_allclose(results["greedy"].counts.mean(axis=0), 1.5, atol=0.11)
