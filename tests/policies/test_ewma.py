"""The moving average, against pandas and against its rule written out."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import semibandit as sb

GRID = nx.grid_2d_graph(3, 3)
PATH = sb.ShortestPath(GRID, (0, 0), (2, 2))


@pytest.mark.parametrize("alpha", [1, 0.3])
def test_its_forecasts_are_moving_averages_that_skip_failures(alpha):
    table, learner = np.random.default_rng(0).normal(size=(30, 3)), sb.Learner(sb.Subset(3, 1), f"ewma:alpha={alpha}")
    learner.observe({0: [5, 7], 1: "failed"})
    learner.forget([0])
    learner.observe(dict(enumerate(table.T)), failed=[2])
    expected = pd.DataFrame(table).ewm(alpha=alpha, adjust=False).mean().iloc[-1]
    np.testing.assert_allclose(learner.estimates()["forecast"], expected)


@pytest.mark.parametrize(
    ("problem", "sign", "tolerance"),
    [
        (sb.Subset(5, 2), 1, 0),
        (sb.Subset(5, 2), 1, 0.1),
        (PATH, -1, 0.2),
        (sb.SpanningTree(GRID), -1, 0.3),
        (sb.Product(PATH), 1, 0.02),
        (sb.Bottleneck(sb.Subset(5, 2), maximize=True), 1, 0.1),
    ],
)
def test_the_best_average_wins_unless_within_the_tolerance(problem, sign, tolerance):
    count, policy = len(problem.variables), sb.EWMA(tolerance=tolerance)
    table = np.random.default_rng(1).uniform(0.2, 1, (80, count))
    results = sb.simulate(problem, sb.Replay(table), {"ewma": policy}, rounds=80, probes=count, record=True)
    played = results["ewma"].trace().pivot(index="round", columns="position", values="coefficient").to_numpy()
    averages, held = pd.DataFrame(table).ewm(alpha=0.3, adjust=False).mean().to_numpy(), 0
    for before, now, means in zip(played, played[1:], averages, strict=False):
        best = problem.solve(means)
        gain = sign * (problem.value(best, means) - problem.value(before, means))
        np.testing.assert_array_equal(now, best if gain > tolerance else before)
        held += 1e-9 < gain <= tolerance
    assert results["ewma"].switches[0] > 2
    assert bool(held) == bool(tolerance)


def test_a_tolerance_keeps_no_failed_link_and_hides_no_untried_one(tmp_path):
    problem = sb.Subset(list("abc"), 1, maximize=False)
    with sb.Learner(problem, "ewma:tolerance=100", path=tmp_path / "state.db") as learner:
        for value in (10, 20, 30):
            learner.tell(last := learner.ask(), value)
        assert learner.status()["unobserved"] == 0
    with sb.Learner.open(tmp_path / "state.db") as learner:
        decision = learner.ask(probes=2)
        assert decision.action == last.action
        learner.tell(decision, failed=last.action)
        assert learner.ask(probes=2).action != last.action


@pytest.mark.parametrize("text", ["alpha=0", "alpha=1.5", "tolerance=-1"])
def test_bad_settings_are_refused(text):
    with pytest.raises(sb.InputError, match=text.partition("=")[0]):
        sb.Learner(sb.Subset(2, 1), f"ewma:{text}")
