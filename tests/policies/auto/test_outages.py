"""`auto` through outages, wild values and spikes."""

import networkx as nx
import numpy as np
import pytest

import semibandit as sb
from benchmarks.regret_traps import INCIDENTS, SITUATIONS, Incident

CHEAPEST = sb.Subset(3, 1, maximize=False)


def jittered(means, rounds, seed=0):
    return np.random.default_rng(seed).normal(1, 0.1, (rounds, len(means))) * means


def replayed(problem, table, checkpoints, runs=5):
    """How often each variable was played between the checkpoints, as an array of runs, stretches and variables."""
    counts = [
        sb.simulate(problem, sb.Replay(table), rounds=rounds, runs=runs, seed=0)["auto"].counts
        for rounds in checkpoints
    ]
    return np.diff(np.stack(counts, axis=1), axis=1)


@pytest.mark.parametrize(
    "incident",
    [*INCIDENTS, Incident("the very first value", 0, 1, 30_000, 300), Incident("from the start", 0, 360, 1_000, 900)],
    ids=lambda incident: incident.name,
)
def test_a_live_learner_leaves_a_route_and_returns(incident):
    seeds = range(1 if incident.start > 1000 else 5)
    during, share = np.median([incident.play("auto", seed) for seed in seeds], axis=0)
    assert during <= max(1, incident.length / 10)
    assert share >= 0.8


@pytest.mark.parametrize(("maximize", "usual", "bad"), [(False, [40, 50, 70], 1000), (True, [100, 80, 50], 1)])
def test_it_leaves_at_once_and_retries_less_and_less_often(maximize, usual, bad):
    table = jittered(usual, 4000)
    table[1000:3000, 0] *= bad / usual[0]
    plays = replayed(sb.Subset(3, 1, maximize=maximize), table, [1000, 1030, 1300, 2730, 3000])[:, :, 0]
    first, soon, _, late = np.median(plays, axis=0)
    assert first <= 8
    assert soon >= 1
    assert late <= soon < 20


def test_an_outage_of_every_route_condemns_none():
    table = jittered([40, 50, 70], 2000)
    table[200:560] *= 30
    assert np.median(replayed(CHEAPEST, table, [1060, 2000])[:, 0, 0]) > 0.9 * 940


def test_a_second_outage_is_survived_as_the_first_was():
    table = jittered([40, 50, 70], 4000)
    table[500:860, 0] = table[2000:2360, 0] = 1000
    during, _, after = np.median(replayed(CHEAPEST, table, [2000, 2360, 2860, 4000])[:, :, 0], axis=0)
    assert during <= 36
    assert after > 0.9 * 1140


@pytest.mark.parametrize(("every", "spike", "winner"), [(20, 1000, 1), (200, 12_000, 1), (50, 500, 0), (400, 4000, 0)])
def test_spikes_that_recur_count_by_their_true_mean(every, spike, winner):
    world = sb.Samples([[10] * (every - 1) + [spike], [38, 42]])
    result = sb.simulate(sb.Subset(2, 1, maximize=False), world, rounds=30_000, runs=10, seed=0)["auto"]
    assert np.median(result.counts[:, winner]) > 0.8 * 30_000


def test_a_lasting_change_becomes_the_new_normal():
    learner = sb.Learner(CHEAPEST, seed=0)
    learner.observe(dict(enumerate(np.vstack([jittered([40, 50, 70], 50), jittered([900, 50, 70], 1500)]).T)))
    assert learner.estimates().loc[0, "forecast"] == pytest.approx(900, rel=0.02)


def test_the_forecast_shows_an_incident_and_its_end_while_the_mean_keeps_every_value():
    learner, table = sb.Learner(CHEAPEST, seed=0), jittered([40, 50, 70], 100)
    learner.observe(dict(enumerate(table.T)))
    learner.observe({0: 30_000})
    assert learner.best() == {0: 1}
    learner.observe({0: 30_000})
    assert (learner.estimates().loc[0, "forecast"], learner.best()) == (30_000, {1: 1})
    learner.observe({0: 41})
    row = learner.estimates().loc[0]
    assert (row["forecast"], learner.best()) == (pytest.approx(40, abs=1), {0: 1})
    assert row["mean"] == pytest.approx((table[:, 0].sum() + 60_041) / 103)


def test_a_wild_first_value_does_not_stop_the_search_of_a_large_network():
    problem = sb.ShortestPath(nx.complete_graph(30), 0, 1)
    means = np.random.default_rng(0).uniform(5, 100, len(problem.variables))
    means[problem.index((0, 1))] = 200
    regrets = []
    for first in (200, 1e6):
        table = jittered(means, 1500)
        table[0, problem.index((0, 1))] = first
        result = sb.simulate(problem, sb.Replay(table), rounds=1500, runs=10, seed=0)["auto"]
        regrets.append(np.mean(result.actions @ means))
    assert regrets[1] < 1.3 * regrets[0]


def test_rare_losses_on_the_best_link_cost_no_detours():
    world = sb.Bernoulli([0.003, *np.linspace(0.1, 0.15, 11)])
    results = sb.simulate(sb.Subset(12, 1, maximize=False), world, ["auto", "steady"], rounds=100_000, runs=3, seed=0)
    assert results["auto"].mean[-1] < 1.5 * results["steady"].mean[-1]


@pytest.mark.parametrize("wild", [4e9, -4e9])
@pytest.mark.parametrize("link", [0, 1])
def test_one_wild_reward_neither_crowns_nor_condemns(link, wild):
    learner, rng, means = sb.Learner(sb.Subset(3, 1), seed=0), np.random.default_rng(0), np.array([100, 80, 50])
    learner.observe(dict(enumerate(jittered(means, 10).T)))
    learner.observe({link: wild})
    chosen = []
    for _ in range(800):
        decision = learner.ask()
        chosen += decision.action
        learner.tell(decision, [means[chosen[-1]] * rng.normal(1, 0.1)])
    assert chosen[300:].count(0) > 0.95 * 500


def test_a_prize_that_recurs_is_believed():
    result = sb.simulate(sb.Subset(2, 1), sb.Samples([[9, 11], [0] * 9 + [1000]]), rounds=5000, runs=40, seed=0)["auto"]
    assert np.quantile(result.counts[:, 1], 0.25) > 4000


def test_an_outage_is_noticed_at_once_in_a_large_action():
    table = jittered(np.linspace(10, 20, 100), 1400)
    table[1000:, 0] = 1000
    assert replayed(sb.Subset(100, 60, maximize=False), table, [1000, 1020, 1400], runs=2)[:, :, 0].max() <= 12


def test_a_wild_value_of_any_size_leaves_routes_among_cycles_apart():
    problem = sb.ShortestPath(nx.cycle_graph(4), 0, 2)
    table = jittered([35, 20, 35, 20], 1200)
    table[50:52, 1] = 1e15
    assert replayed(problem, table, [600, 1200], runs=3)[:, 0, 1].min() > 550


@pytest.mark.parametrize("situation", SITUATIONS, ids=lambda situation: situation.__name__)
def test_what_operators_have_reported(situation):
    assert np.median([situation("auto", seed) for seed in range(3)]) <= SITUATIONS[situation][1]


def probed(failed, bad, **settings):
    """The link of each round, where all are probed and a failure is told as `bad`."""
    learner, used = sb.Learner(sb.Subset(2, 1, maximize=False), seed=0, **settings), []
    for row, fails in zip(jittered([10, 50], len(failed)).tolist(), failed, strict=True):
        decision = learner.ask(probes=1)
        used += decision.action
        learner.tell(decision, {link: bad if fails[link] else row[link] for link in range(2)})
    return np.array(used)


@pytest.mark.parametrize("bad", ["failed", 2000.0])
def test_a_lone_loss_on_a_lossy_link_moves_nothing_but_an_outage_does(bad):
    failed = np.zeros((2100, 2), bool)
    failed[50::100, 1] = failed[100::100, 0] = failed[2030:, 0] = True
    used = probed(failed, bad, failure_cost=2000)
    assert not used[500:2031].any()
    assert used[2034:].all()


def test_a_link_is_priced_by_how_often_it_fails():
    failed = np.zeros((1000, 2), bool)
    failed[::20, 0] = True
    # It costs 10 + price / 20, and the other 50.
    assert not probed(failed, "failed", failure_cost=500)[500:].any()
    assert probed(failed, "failed", failure_cost=1300)[500:].all()


def test_the_first_failure_of_a_link_is_believed_if_those_of_its_neighbours_have_lasted():
    def is_down_after(neighbour):
        learner = sb.Learner(CHEAPEST, seed=0)
        learner.observe({0: [10.0] * 30, 1: [*neighbour, *[20.0] * 20] * 6})
        learner.observe(failed=[0])
        return learner.estimates().loc[0, "down"]

    assert is_down_after(["failed"] * 10)
    assert not is_down_after(["failed"])


def test_a_failure_of_all_links_is_held_against_none():
    learner = sb.Learner(CHEAPEST, seed=0)
    for _ in range(5):
        for row in jittered([40, 50, 70], 20):
            learner.observe(dict(enumerate(row)))
        for _ in range(3):
            learner.observe(failed=range(3))
    learner.observe({0: 40, 1: 50, 2: 70})
    assert learner.estimates()[["failures", "failure_rate"]].to_numpy().tolist() == [[15, 0]] * 3


@pytest.mark.parametrize("policy", ["auto", "greedy"])
def test_a_replay_decides_by_the_price_at_which_it_scores(policy):
    failed = np.random.default_rng(0).random((1000, 3)) < [0.05, 0, 0]
    replay = sb.Replay(jittered([40, 50, 70], 1000), failed=failed)
    unpriced = sb.simulate(CHEAPEST, replay, policy, rounds=1000, seed=0)
    priced = sb.simulate(CHEAPEST, replay, policy, rounds=1000, seed=0, failure_cost=unpriced.failure_value)
    assert unpriced.failure_value == pytest.approx(4 * 70, rel=0.01)
    np.testing.assert_array_equal(unpriced[policy].regret, priced[policy].regret)
