import numpy as np
import pytest

import semibandit as sb


class Spy(sb.Policy):
    """Plays at random, and notes what it is shown."""

    needs_bounds = False

    def __init__(self):
        self.shown = []

    def __deepcopy__(self, memo):
        return self

    def weights(self, stats):
        self.shown.append((stats.round, stats.counts.copy(), stats.means.copy(), stats.variances.copy()))
        return stats.rng.random(len(stats.means))


def assert_statistics_weigh_the_past(wrap, weight_at_age):
    spy, rng = Spy(), np.random.default_rng(0)
    learner, history = sb.Learner(sb.Subset(4, 2), wrap(spy), seed=0), np.full((300, 4), np.nan)
    checked = 0
    for now, row in enumerate(history):
        spy.shown.clear()
        decision = learner.ask()
        for n, counts, means, variances in spy.shown:
            weights = weight_at_age(np.arange(now)[::-1, None]) * ~np.isnan(history[:now])
            values = np.nan_to_num(history[:now])
            assert n == pytest.approx(weight_at_age(np.arange(now + 1)).sum())
            np.testing.assert_allclose(counts, weights.sum(axis=0))
            np.testing.assert_allclose(means, np.average(values, 0, weights))
            np.testing.assert_allclose(variances, np.average((values - means) ** 2, 0, weights), atol=1e-12)
            checked += 1
        row[list(decision.action)] = rng.random(2)
        learner.tell(decision, {item: row[item] for item in decision.action})
    assert checked > 200


def test_a_discount_weighs_values_by_their_age():
    assert_statistics_weigh_the_past(lambda policy: sb.Discounted(policy, 0.9), lambda age: 0.9**age)


def test_a_window_holds_exactly_the_last_rounds():
    assert_statistics_weigh_the_past(lambda policy: sb.Windowed(policy, 5), lambda age: 1.0 * (age < 5))


def observe_a_log(learner, rows):
    learner.observe({arm: rows[:, arm] for arm in range(2)})


def observe_by_round(learner, rows):
    for row in rows:
        learner.observe(dict(enumerate(row)))


def observe_one_by_one(learner, rows):
    for row in rows:
        for arm, value in enumerate(row):
            learner.observe({arm: value})


def observe_between_asks(learner, rows):
    for row in rows:
        learner.ask()
        learner.observe(dict(enumerate(row)))


@pytest.mark.parametrize("observe", [observe_a_log, observe_by_round, observe_one_by_one, observe_between_asks])
@pytest.mark.parametrize(
    ("option", "weight"), [("discount=0.9", lambda age: 0.9**age), ("window=5", lambda age: age < 5)]
)
def test_probes_age_by_one_round_for_each_value_of_a_variable(observe, option, weight):
    learner, rows = sb.Learner(sb.Subset(2, 2), f"greedy+{option}"), np.random.default_rng(0).random((40, 2))
    observe(learner, rows)
    weights, estimates = weight(np.arange(40)[::-1]), learner.estimates()
    np.testing.assert_allclose(estimates["count"], weights.sum())
    np.testing.assert_allclose(estimates["mean"], np.average(rows, 0, weights))


def test_a_window_that_is_added_later_starts_from_the_statistics():
    learner = sb.Learner(sb.Subset(2, 1), "greedy")
    learner.observe({0: [1, 2, 6], 1: np.arange(100.0)})
    before = learner.estimates()
    learner.migrate(policy="greedy+window=10")
    np.testing.assert_allclose(learner.estimates()["mean"], before["mean"])
    assert learner.estimates()["sd"][0] == pytest.approx(before["sd"][0])
    learner.observe({0: [7] * 12})
    assert learner.estimates()["count"].tolist()[1] == 0
    assert learner.estimates()["mean"][0] == pytest.approx(7)


def test_an_outlier_leaves_no_trace_in_a_window():
    table = np.full((100, 1), 0.1)
    table[3] = 1e18
    results = sb.simulate(sb.Subset(1, 1), sb.Replay(table), "greedy+window=7", rounds=100)
    assert results["greedy+window=7"].estimates[0, 0] == pytest.approx(0.1, rel=1e-12)


MEANS = np.array(sb.paper_examples()["7x4"].means)


def test_restarts_pay_when_the_network_changes_and_cost_nothing_when_it_does_not():
    segments = [sb.Bernoulli(np.roll(MEANS, shift, axis=1)) for shift in range(6)]
    changing, steady = (
        sb.simulate(sb.Assignment(4, 7), environment, ["auto", "auto+restart"], rounds=10**5, runs=8, seed=0)
        for environment in (sb.Piecewise(segments, 10**5 // 6), segments[0])
    )
    assert changing["auto+restart"].mean[-1] < changing["auto"].mean[-1] / 3
    # One for each change, and seldom a false alarm.
    assert np.median(changing["auto+restart"].restarts) == 5
    assert changing["auto+restart"].restarts.sum() <= 8 * 5 + 1
    assert steady["auto+restart"].mean[-1] < 1.5 * steady["auto"].mean[-1]


@pytest.mark.parametrize("environment", [sb.Bernoulli([0.03]), sb.LogNormal([5], cv=5), sb.Normal([3], 0)])
def test_false_alarms_are_as_rare_as_promised(environment):
    policy = sb.Restarting("greedy", patience=1000)
    assert sb.simulate(sb.Subset(1, 1), environment, policy, rounds=200_000, seed=0)[policy.name].restarts[0] <= 200


@pytest.mark.parametrize("option", ["discount=0.99", "window=200", "restart", "window=200+restart"])
@pytest.mark.parametrize("base", ["auto", "llr", "cucb", "kl-ucb", "ucb-v", "thompson", "epsilon-greedy"])
def test_every_option_lets_every_policy_follow_a_change(base, option):
    environment = sb.Piecewise([sb.Bernoulli([0.95, 0.05]), sb.Bernoulli([0.05, 0.95])], 2000)
    name = f"{base}+{option}"
    regret = sb.simulate(sb.Subset(2, 1), environment, name, rounds=3000, runs=4, seed=0, checkpoints=[2500])[name].mean
    assert regret[1] - regret[0] < 0.25 * 500


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("naive+restart", "weighs each variable"),
        ("llr+window=10+discount=0.9", "already has forgetting"),
        ("llr+window=1e9", "use a discount"),
        ("llr+discount=1.5", "from 0 to 1"),
        ("llr+window=0", "window must be"),
    ],
)
def test_options_that_cannot_work_are_refused(name, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Learner(sb.Subset(3, 1), name)
