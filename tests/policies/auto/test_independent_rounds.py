"""With independent rounds, `auto` must do all that `steady` does, and get out of the traps that catch it."""

import networkx as nx
import numpy as np
import pytest

import semibandit as sb
from benchmarks.regret_traps import traps

PROBLEMS = [
    sb.Assignment(3, 4),
    sb.Assignment(3, 4, maximize=False),
    sb.ShortestPath(nx.grid_2d_graph(3, 3), (0, 0), (2, 2)),
]


@pytest.fixture(params=["auto", "steady"])
def auto(request):
    def run(problem, environment, rounds, **options):
        return sb.simulate(problem, environment, request.param, rounds=rounds, seed=0, **options)[request.param]

    return run


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_unit_changes_nothing_but_the_unit(auto, problem, binary, bounded):
    rng = np.random.default_rng(0)
    pools = rng.random((12, 50)) ** rng.uniform(0.5, 3, (12, 1))
    pools = pools.round() if binary else pools
    plain, *scaled = (
        auto(problem, sb.Samples(pools * unit), 3000, runs=5, bounds=(0, unit) if bounded else None)
        for unit in (1, 1000, 1e-6)
    )
    for result, unit in zip(scaled, (1000, 1e-6), strict=True):
        np.testing.assert_array_equal(result.counts, plain.counts)
        np.testing.assert_allclose(result.regret, unit * plain.regret)


@pytest.mark.parametrize(
    "environment",
    [
        sb.Normal(np.arange(12.0) ** 2 % 7 + 1, 0),
        sb.Bernoulli(np.linspace(0.02, 0.3, 12) ** 2 * 71 % 0.3),
        sb.LogNormal(np.arange(12.0) ** 3 % 13 + 1, cv=2),
    ],
    ids=["constant", "rare successes", "heavy tails"],
)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_it_learns_without_bounds(auto, problem, environment):
    runs = 30 if isinstance(environment, sb.LogNormal) else 6
    regret = auto(problem, environment, 20_000, runs=runs, checkpoints=[200, 10_000]).mean
    assert (regret[2] - regret[1]) / 10_000 < 0.2 * regret[0] / 200


@pytest.mark.parametrize("maximize", [True, False])
def test_it_learns_from_negative_values(auto, maximize):
    result = auto(sb.Subset(3, 1, maximize=maximize), sb.Normal([-90, -70, -60], 5), 5000, runs=10)
    assert result.counts[:, 2 if maximize else 0].min() > 4800


def test_without_bounds_no_run_misses_a_rare_prize_beside_a_constant(auto):
    result = auto(sb.Subset(2, 1), sb.Samples([[0.05], [1] + [0] * 4]), 20_000, runs=100)
    assert result.counts[:, 1].min() > 10_000


@pytest.mark.parametrize(("name", "reference"), [("strasbourg-channels", 511), ("seattle-relays", 8420)])
def test_it_beats_the_standard_policies_on_measurements_with_or_without_bounds(auto, shared, name, reference):
    from benchmarks.regret_cases import shared_case

    case = shared_case(name)
    bounded, free = (
        auto(case.problem, case.environment, case.rounds, runs=6, bounds=bounds).mean[-1]
        for bounds in ((0, case.high), None)
    )
    assert bounded < 0.7 * reference
    assert free < 2 * bounded


@pytest.mark.parametrize("trap", traps(), ids=lambda trap: trap.name)
def test_it_gets_out_of_a_trap(trap):
    assert trap.regret("auto", runs=20).mean[-1] <= trap.limit


def test_costs_far_from_zero_are_learned_as_well_as_the_same_rewards_are():
    means = np.linspace(1000, 1001, 10)
    table = np.random.default_rng(0).normal(means, 1, (2000, 10))
    costs, rewards = (
        sb.simulate(sb.Subset(10, 1, maximize=sign < 0), sb.Replay(sign * table), rounds=2000, runs=20, seed=0)["auto"]
        for sign in (1, -1)
    )
    assert costs.mean[-1] < 1.15 * rewards.mean[-1]


@pytest.mark.parametrize(("maximize", "offset"), [(True, 0), (False, 1), (False, 100)])
def test_a_short_run_is_not_spent_on_covering(maximize, offset):
    means = np.random.default_rng(0).random(3000)
    result = sb.simulate(
        sb.Subset(3000, 10, maximize=maximize), sb.Normal(offset + means, 0.1), rounds=300, runs=3, seed=0
    )["auto"]
    assert (result.counts > 0).sum(axis=1).max() < 1000
    assert result.mean[-1] < 0.4 * 300 * 10 * 0.5


def test_a_long_run_tries_everything():
    graph = nx.path_graph(12)
    graph.add_edge(0, 11)
    problem = sb.ShortestPath(graph, 0, 11)
    means = [50 if edge == (0, 11) else 1 for edge in problem.variables]
    result = sb.simulate(problem, sb.LogNormal(means), rounds=1000, runs=10, seed=0)["auto"]
    assert result.counts[:, problem.index((0, 11))].max() < 250


@pytest.mark.parametrize("policy", ["auto", "steady"])
def test_ties_favour_no_variable(policy):
    result = sb.simulate(sb.Subset(4, 1), sb.Normal([5] * 4, 0), policy, rounds=200, runs=100, seed=0)[policy]
    np.testing.assert_allclose(result.counts.mean(axis=0), 50, rtol=0.3)
    firsts = [next(iter(sb.Learner(sb.Subset(4, 1), policy, seed=seed).ask().action)) for seed in range(60)]
    assert np.bincount(firsts, minlength=4).min() >= 5


@pytest.mark.parametrize("told", [0, 1])
def test_unanswered_decisions_spread_over_the_routes(told):
    graph = nx.DiGraph([("s", "t"), ("s", "a"), ("a", "t"), ("s", "b"), ("b", "c"), ("c", "t")])
    learner = sb.Learner(sb.ShortestPath(graph, "s", "t"), seed=0)
    for _ in range(told):
        decision = learner.ask()
        learner.tell(decision, dict.fromkeys(decision.action, 20.0))
    firsts = [next(iter(learner.ask().action))[1] for _ in range(50)]
    assert min(map(firsts.count, "tab")) >= (1 if told else 8)


def test_equal_arms_share_the_rounds_before_the_first_answer():
    results = sb.simulate(sb.Subset(5, 1), sb.Bernoulli([0.5] * 5), rounds=2000, delay=1000, seed=0)
    np.testing.assert_allclose(results["auto"].counts[0], 200, atol=1)


@pytest.mark.parametrize("first", [0, -1])
def test_bad_first_values_do_not_make_the_empty_action_last(first):
    table = np.random.default_rng(0).normal(1, 0.5, (600, 3))
    table[:3] = first * np.array([1, 0.5, 2])
    result = sb.simulate(sb.Matching(nx.path_graph(4)), sb.Replay(table), rounds=600, runs=3, seed=0)["auto"]
    assert result.counts[:, [0, 2]].min() > 300


def test_the_short_cuts_for_large_actions_cost_little_regret():
    losses = sb.Bernoulli(np.random.default_rng(0).uniform(0.005, 0.25, 160))
    problem = sb.Subset(160, 80, maximize=False)
    results = sb.simulate(problem, losses, ["auto", "steady"], rounds=10_000, runs=3, seed=0, bounds=(0, 1))
    assert results["auto"].mean[-1] < 1.3 * results["steady"].mean[-1]


def test_without_bounds_no_run_misses_rare_prizes_among_many_constants():
    pools = [[1] + [0] * 9 if item < 2 else [0.04 + item / 2000] for item in range(18)]
    result = sb.simulate(sb.Subset(18, 2), sb.Samples(pools), rounds=10_000, runs=40, seed=0)["auto"]
    assert result.counts[:, :2].min() > 3000


def test_channels_that_are_perfect_are_seldom_left_for_a_second_look_at_the_others():
    means = np.concatenate([np.ones(20), np.linspace(0.85, 0.98, 40)])
    result = sb.simulate(sb.Subset(60, 4), sb.Normal(means, 0), rounds=3000, runs=5, seed=0)["auto"]
    assert result.counts[:, 20:].mean() < 2.2


def test_equal_constants_do_not_hide_a_better_variable_for_good():
    world = sb.Samples([[100]] * 7 + [[300] * 6 + [6] * 4])
    assert sb.simulate(sb.Subset(8, 1), world, rounds=10_000, runs=40, seed=0)["auto"].counts[:, 7].min() > 3000
