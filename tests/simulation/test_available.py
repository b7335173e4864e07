"""Variables that come and go. `test_combinations.py` scores them with everything else."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import semibandit as sb
from tests.simulation.support import Notebook, simulate

MEANS = np.linspace(0.05, 0.95, 10)


def test_the_known_regret_of_three_of_ten():
    results = sb.simulate(
        sb.Subset(10, 3), sb.Bernoulli(MEANS), ["cucb", "thompson"], rounds=10**4, runs=40, seed=0, available=0.6
    )
    assert results.summary()["regret"].to_dict() == pytest.approx({"cucb": 34.8, "thompson": 31.2}, abs=3)
    assert results.skipped.mean() == pytest.approx(10**4 * 0.4**10, abs=0.6)
    assert results.bound("cucb") is None
    with pytest.raises(sb.InputError, match="away"):
        results.lower_bound()


@pytest.mark.parametrize("policy", ["llr", "thompson", "naive", "auto"])
def test_with_everything_there_nothing_changes(policy):
    usual, there = (
        simulate(sb.Assignment(2, 5), sb.Bernoulli(MEANS), policy, delay=[0, 3], available=each) for each in (None, 1)
    )
    np.testing.assert_allclose(there[policy].regret, usual[policy].regret)
    assert there.best_available == pytest.approx(usual.optimum)


def test_who_is_there_depends_on_the_seed_and_the_run_alone():
    short, long = (
        simulate(sb.Subset(10, 1), sb.Bernoulli(MEANS), rounds=rounds, runs=2, available=MEANS, record=True)
        for rounds in (50, 3000)
    )
    np.testing.assert_array_equal(short.available(1), long.available(1)[:50])
    assert (long.available(0) != long.available(1)).any()
    np.testing.assert_allclose(long.available(1).mean(axis=0), MEANS, atol=0.03)
    trace = long["llr"].trace(1)
    assert long.available(1)[trace["round"] - 1, trace["position"]].all()
    best = (long.available(1) * MEANS).max(axis=1).sum()
    assert long["llr"].regret[1, -1] == pytest.approx(best - MEANS[trace["position"]].sum())


def test_chances_and_tables_go_by_label():
    problem, environment = sb.Subset(list("abc"), 1), sb.Bernoulli([0.1, 0.2, 0.3])
    table = pd.DataFrame({"c": [False] * 300, "a": [True] * 300, "b": [False] * 300})
    for given in (table, table.iloc[0], {"b": 0, "a": 1, "c": 0}):
        assert simulate(problem, environment, available=given)["llr"].counts.tolist() == [[300, 0, 0]]


def test_a_round_with_no_route_is_skipped_and_late_values_still_arrive():
    problem, there = sb.ShortestPath(nx.path_graph(3), 0, 2), np.ones((10, 2), bool)
    there[[2, 3, 7, 8, 9], 0] = False
    results = simulate(problem, sb.Normal([1, 2], 0), rounds=10, available=there, delay=3, record=True)
    result = results["llr"]
    assert (result.skipped[0], result.switches[0], result.played[0], result.mean[-1]) == (5, 0, 3, 0)
    assert result.trace()["round"].unique().tolist() == [1, 2, 5, 6, 7]
    assert result.counts.tolist() == [[5, 5]]


def test_a_short_subset_is_not_kept_to_save_a_switch():
    there = [[True, False, False]] + [[True] * 3] * 4
    results = simulate(sb.Subset(3, 2), sb.Bernoulli([1, 1, 1]), rounds=5, available=there, switch_cost=99, record=True)
    assert results["llr"].trace().groupby("round").size().tolist() == [1, 2, 2, 2, 2]


def test_a_policy_of_ones_own_hears_only_of_what_was_there():
    results = simulate(sb.Subset(3, 2), sb.Bernoulli([1, 0, 1]), Notebook(), available=[1, 0.5, 0])
    assert next(iter(results.values())).counts[0].tolist() == results.available().sum(axis=0).tolist()


def test_a_replay_takes_gaps_but_not_failures_as_absences():
    table, failed = [[1, 5], [np.nan, 6], [np.nan, np.nan], [np.nan, 4]], np.zeros((4, 2), bool)
    failed[3, 0] = True
    replay, cheapest = sb.Replay(table, failed=failed, repeat=True), sb.Subset(2, 1, maximize=False)
    results = simulate(cheapest, replay, rounds=8, available="measured", failure_cost=7)
    assert results.available()[4:].tolist() == [[True, True], [False, True], [False, False], [True, True]]
    assert (results.skipped[0], results.best_fixed) == (2, pytest.approx((1 + 6 + 7) / 3))
    assert results.best_possible == pytest.approx((1 + 6 + 4) / 3)


@pytest.mark.parametrize("available", [0.3, 0, "measured"])
def test_saved_results_and_the_report_know_of_it(tmp_path, available):
    rng = np.random.default_rng(0)
    replay = sb.Replay(np.where(rng.random((300, 4)) < 0.5, np.nan, rng.random((300, 4))))
    results = simulate(sb.Subset(4, 2), replay, runs=2, available=available)
    results.save(tmp_path / "saved")
    loaded = sb.Results.load(tmp_path / "saved")
    pd.testing.assert_frame_equal(loaded.summary(), results.summary())
    np.testing.assert_array_equal(loaded.available(1), results.available(1))
    assert "best available" in loaded.comparator
    if available != 0.3:
        page = sb.write_report(loaded, tmp_path / "report").read_text()
        assert "Rounds skipped" in page
        assert "best fixed" not in page.lower()
        assert json.loads((tmp_path / "report/results.json").read_text())["skipped"] == results.skipped.mean() > 0


@pytest.mark.parametrize(
    ("available", "message"),
    [
        (60, "available must be"),
        ([0.5, 2, 1], "has 2 for 1"),
        ([0.5, np.nan, 1], "finite"),
        ([0.5, 1], "has shape"),
        (np.ones((299, 3)), "299 rows"),
        (np.full((300, 3), 0.5), "true or false"),
        ("measured", "gaps of a Replay"),
        ("some", "or 'measured'"),
    ],
)
def test_what_is_no_availability_is_refused(available, message):
    with pytest.raises(sb.InputError, match=message):
        simulate(sb.Subset(3, 1), sb.Bernoulli([0, 0.5, 1]), available=available)
