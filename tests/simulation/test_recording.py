"""Traces, final policies, switches and delays."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import semibandit as sb
from tests.simulation.support import Notebook, simulate, table_of

COINS = sb.Bernoulli([0.2, 0.5, 0.6, 0.4])


@pytest.mark.parametrize(
    ("problem", "plays"),
    [
        (sb.Subset(4, 2), 1),
        (sb.Subset(4, 2), 2),
        (sb.ShortestPathTree(nx.cycle_graph(4), 0), 1),
        (sb.Explicit([[2, 0, 0, 1], [1, 0, 0, 2], [0, 1, 1, 0]]), 1),
    ],
)
def test_a_trace_accounts_for_regret_estimates_and_switches(problem, plays):
    results = simulate(problem, COINS, runs=2, plays=plays, record=True)
    result, plain = results["llr"], simulate(problem, COINS, runs=2, plays=plays)["llr"]
    np.testing.assert_array_equal(result.regret, plain.regret)
    for run in range(2):
        trace = result.trace(run)
        actions = table_of(trace, "coefficient", 4)
        gaps = problem.sb_sign * (results.optimum - actions @ COINS.means)
        np.testing.assert_allclose(result.regret[run], gaps.cumsum()[results.rounds - 1], atol=1e-9)
        np.testing.assert_allclose(result.estimates[run], trace.groupby("position")["value"].mean())
        assert result.played[run] == pytest.approx((actions @ COINS.means).mean())
        changes = np.diff(actions if plays == 1 else actions > 0, axis=0).any(axis=1)
        assert result.switches[run] == plain.switches[run] == changes.sum() > 0
        assert trace["variable"].tolist() == [problem.variables[at] for at in trace["position"]]


def test_what_cannot_be_recorded_or_was_not_is_refused():
    with pytest.raises(sb.InputError, match="at most 50,000,000 values.*60,000,000"):
        simulate(sb.Subset(4, 2), COINS, rounds=10**7, runs=3, record=True)
    with pytest.raises(sb.InputError, match="pass record=True"):
        simulate(sb.Subset(2, 1), sb.Replay(np.eye(2), repeat=True))["llr"].trace(0)
    with pytest.raises(sb.InputError, match="no run 1"):
        simulate(sb.Subset(4, 2), COINS, record=True)["llr"].trace(1)


def test_each_run_gives_back_its_own_policy_also_after_resuming(tmp_path):
    given = Notebook()
    for _ in range(2):
        result = simulate(sb.Subset(4, 1), COINS, given, runs=2, record=True, resume=tmp_path)["Notebook"]
        for run, policy in enumerate(result.policies):
            assert [values[0] for _, _, values in policy.heard] == result.trace(run)["value"].tolist()
    assert given.heard == []


def test_a_process_pool_returns_policies_and_explains_a_class_that_it_cannot_find(monkeypatch):
    in_notebook = type("InNotebook", (Notebook,), {"__module__": "__main__"})
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        monkeypatch.setattr(sys.modules["__main__"], "InNotebook", in_notebook, raising=False)
        with pytest.raises(sb.InputError, match="InNotebook.*notebook.*module that you import"):
            simulate(sb.Subset(4, 1), COINS, in_notebook(), executor=pool)
        assert simulate(sb.Subset(4, 1), COINS, Notebook(), executor=pool)["Notebook"].policies[0].asked == 300


def test_a_policy_is_found_under_the_key_that_named_it():
    results = simulate(sb.Subset(4, 1), COINS, {0.5: sb.EpsilonGreedy(0.5), (1, 2): "llr"})
    assert results[0.5] is results["0.5"]
    assert (1, 2) in results
    assert results.bound((1, 2)).theorem == 2


def test_the_cost_of_switching_is_apart_from_regret_and_counts_towards_the_order():
    problem, twins = sb.Subset(2, 1, maximize=False), sb.Normal([40, 40], 4)
    free, priced = (simulate(problem, twins, ["llr", "auto"], rounds=3000, switch_cost=cost) for cost in (None, 20))
    summary = priced.summary()
    assert priced["llr"].switches[0] < free["llr"].switches[0] / 10
    assert summary["regret"].tolist() == [0, 0]
    assert summary["switch_cost"].tolist() == sorted(20 * result.switches[0] for result in priced.values())
    assert priced.bound("llr") is None


def lateness(delay, rounds=4000):
    """For each value that was heard, its round and its delay. A value is the number of its round."""
    clock = sb.Replay(np.arange(1.0, rounds + 1)[:, None] * np.ones(3))
    (policy,) = simulate(sb.Subset(3, 1), clock, Notebook(), rounds=rounds, delay=delay)["Notebook"].policies
    assert all(variables == [value % 3] for _, variables, (value,) in policy.heard)
    return np.array([(value, now - value) for now, _, (value,) in policy.heard]).T


def test_random_delays_follow_their_distribution_and_lose_nothing():
    sent, late = lateness(stats.poisson(6))
    assert (np.diff(sent) < 0).any()
    assert len(set(sent)) == len(sent)
    assert set(range(1, 3970)) <= set(sent)
    assert (
        stats.chisquare(
            np.bincount(late.astype(int).clip(1, 12))[1:],
            np.diff([0, *stats.poisson(6).cdf(range(1, 12)), 1]) * len(late),
        ).pvalue
        > 1e-3
    )


def test_a_delay_beyond_the_run_is_a_value_that_never_comes():
    sent, late = lateness([0, 3, 10**12])
    assert set(late) == {0, 3}
    assert len(sent) == pytest.approx(4000 * 2 / 3, rel=0.05)
    assert set(lateness([5, 5], 50)[1]) == {5}


@pytest.mark.parametrize("delay", [[], [1.5], [-1, 2], stats.norm(0, 1), stats.poisson, "3", None, True])
def test_a_delay_that_is_no_number_of_rounds_is_refused(delay):
    with pytest.raises(sb.InputError, match="delay"):
        simulate(sb.Subset(4, 1), COINS, delay=delay)
