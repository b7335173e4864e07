"""`auto` on values that depend on the ones before."""

import numpy as np
import pytest

import semibandit as sb
from benchmarks.regret_series import listed_series, series, trace


def wandering(factor, rounds, count, seed=0):
    """Series around 100 whose deviation of 10 shrinks by `factor` a round."""
    rng, table = np.random.default_rng(seed), np.zeros((rounds, count))
    for time in range(1, rounds):
        table[time] = factor * table[time - 1] + rng.normal(0, 10 * np.sqrt(1 - factor**2), count)
    return 100 + table


def forecast(learner, variable=0):
    return learner.estimates().loc[variable, "forecast"]


@pytest.mark.parametrize("factor", [0, 0.8, 0.97])
def test_it_forecasts_almost_as_well_as_one_who_knows_how_long_a_state_lasts(factor):
    series, learner = wandering(factor, 1200, 1)[:, 0], sb.Learner(sb.Subset(1, 1), seed=0)
    learner.observe({0: series[:1000]})
    misses = []
    for value in series[1000:]:
        misses.append(value - forecast(learner))
        learner.observe({0: value})
    ideal = series[1000:] - (100 + factor * (series[999:-1] - 100))
    assert np.mean(np.square(misses)) < np.mean(ideal**2) + 0.08 * 10**2


def test_each_variable_can_have_a_model_of_its_own():
    learner = sb.Learner(sb.Subset(4, 1), seed=0)
    table = np.hstack([wandering(0, 3000, 3), wandering(0.99, 3000, 1)])
    table[-5:] += 15
    learner.observe(dict(enumerate(table.T)))
    assert forecast(learner, 0) == pytest.approx(100, abs=5)
    assert forecast(learner, 3) == pytest.approx(table[-1, 3], abs=3)


def test_stale_news_fades_to_the_mean():
    learner, table = sb.Learner(sb.Subset(2, 1), seed=0), wandering(0.9, 1300, 2)
    learner.observe({0: [*table[:1000, 0], 115, 125], 1: table[:1002, 1]})
    fresh = forecast(learner)
    learner.observe({1: table[1002:, 1]})
    assert fresh > 115
    assert forecast(learner) == pytest.approx(100, abs=3)


@pytest.mark.parametrize("delay", [0, 3])
def test_it_follows_wandering_links_and_so_beats_every_fixed_choice(delay):
    table = wandering(0.99, 5000, 4)
    results = sb.simulate(
        sb.Subset(4, 1), sb.Replay(table), ["auto", "steady"], rounds=5000, runs=3, seed=0, delay=delay
    )
    possible = table.max(axis=1).sum() - table.sum(axis=0).max()
    assert results["auto"].mean[-1] < -0.5 * possible < results["steady"].mean[-1]


def test_it_follows_a_change_of_success_rates():
    world = sb.Piecewise([sb.Bernoulli([0.9, 0.6, 0.3]), sb.Bernoulli([0.3, 0.6, 0.9])], 5000)
    results = sb.simulate(sb.Subset(3, 1), world, ["auto", "steady"], rounds=10_000, runs=10, seed=0)
    assert results["auto"].mean[-1] < 0.5 * results["steady"].mean[-1]


def test_the_unit_changes_no_decision():
    table = wandering(0.95, 1000, 6)
    table[300:340, 0] *= 30
    plain, scaled = (
        sb.simulate(sb.Subset(6, 2, maximize=False), sb.Replay(unit * table), rounds=1000, runs=3, seed=0)["auto"]
        for unit in (1, 1e-6)
    )
    np.testing.assert_array_equal(plain.counts, scaled.counts)


def test_an_answer_that_was_overtaken_does_not_set_the_forecast():
    learner, series = sb.Learner(sb.Subset(1, 1), seed=0), wandering(0.99, 500, 1)[:, 0]
    learner.observe({0: series})
    early, late = learner.ask(), learner.ask()
    learner.tell(late, [series[-1] + 5])
    learner.tell(early, [series[-1] - 5])
    assert forecast(learner) > series[-1] + 2


@pytest.mark.parametrize("modifier", ["+discount=0.9", "+window=20"])
def test_a_modifier_still_decides_what_is_remembered(modifier):
    learner = sb.Learner(sb.Subset(2, 1), "auto" + modifier, seed=0)
    learner.observe({0: [9.0] * 500 + [1.0] * 100, 1: [5.0] * 600})
    learner.observe({1: [5.0] * 10})
    assert forecast(learner) == pytest.approx(1, abs=0.01)


def test_it_beats_settings_tuned_in_hindsight_on_network_traces(shared):
    # The least loss of 31 settings, as the traces' README gives it.
    tuned = {"tutornet-channels": 3532, "uplinks": 794_768, "strasbourg-channels": 50.9, "seattle-tree": 795}
    tuned |= {"los-angeles-grid": 938.7}
    ratios = [trace(name).loss(runs=4) / loss for name, loss in tuned.items()]
    assert max(ratios) <= 1.35
    assert np.exp(np.log(ratios).mean()) <= 0.9


@pytest.mark.parametrize("tell_failures", [False, True])
def test_it_comes_near_them_where_links_spike_and_fail(shared, tell_failures):
    cases = listed_series()
    names = ["docker-mirrors", "dns-resolvers", "nim-llm", "cellular-rtt", "ripe-atlas"]
    ratios = [series(name).loss(runs=10, tell_failures=tell_failures) / cases[name]["tuned"] for name in names]
    assert max(ratios) <= 2.5
    assert np.exp(np.log(ratios).mean()) <= 1.3


def test_what_a_replay_has_learned_is_the_best_action_of_the_long_run():
    table = wandering(0.95, 2000, 2) + np.array([20, 0])
    table[-60:] = 90, 130
    result = sb.simulate(sb.Subset(2, 1), sb.Replay(table), rounds=2000, runs=3, seed=0)["auto"]
    assert result.actions.tolist() == [[1, 0]] * 3


@pytest.mark.parametrize("history", [10, 20_000])
@pytest.mark.parametrize("level", [10, 80])
def test_a_level_that_a_few_values_agree_on_is_believed_however_long_the_history(history, level):
    learner, rng = sb.Learner(sb.Subset(2, 1, maximize=False), seed=0), np.random.default_rng(0)
    learner.observe({0: rng.normal(120, 5, history), 1: rng.normal(100, 5, history)})
    learner.observe({0: rng.normal(level, 1, 3)})
    assert forecast(learner) == pytest.approx(level, abs=3)


@pytest.mark.parametrize("seed", range(5))
def test_a_fall_within_the_variance_of_a_drifting_latency_is_believed_too(seed):
    logarithms = (wandering(0.99, 600, 1, seed)[:, 0] - 100) / 20 + np.random.default_rng(seed).normal(0, 0.3, 600)
    history, learner = 120 * np.exp(logarithms), sb.Learner(sb.Subset(2, 1, maximize=False), seed=0)
    level = history.min() / 2
    assert history.mean() - level < 3 * history.std()
    learner.observe({0: history, 1: np.full(600, 100.0)})
    learner.observe({0: level * np.array([1.1, 0.9, 1])})
    assert forecast(learner) == pytest.approx(level, rel=0.15)


@pytest.mark.parametrize(("together", "expected"), [(True, 125), (False, 100)])
def test_an_idle_link_moves_with_the_others_if_it_has_done_so_before(together, expected):
    learner, table = sb.Learner(sb.Subset(2, 1), seed=0), wandering(0.9, 3000, 2)
    if together:
        table[:, 1] = table[:, 0]
    for start in range(0, 3000, 30):
        learner.observe({0: table[start : start + 30, 0]})
        learner.observe({1: table[start + 29, 1]})
    learner.observe({0: np.linspace(table[-1, 0], 125, 30)})
    assert forecast(learner, 1) == pytest.approx(expected, abs=6)
