"""What a replay says of the gain over today's ways, and of probes."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import semibandit as sb
from semibandit.report.baseline import fewest_hops, has_tie
from semibandit.report.gains import what_probes_buy
from semibandit.report.named_results import NamedResults
from semibandit.report.timeline import timeline_figure
from tests.cli.commands import document, output

ONE = "--problem subset --size 1 --minimize --replay --runs 2"
TABLE = 50 + np.random.default_rng(0).normal(size=(200, 4)).cumsum(axis=0)


@pytest.fixture
def log(tmp_path):
    times = pd.date_range("2024-03-01", periods=len(TABLE), freq="h", name="time")
    pd.DataFrame(TABLE, times, list("abcd")).to_csv(path := tmp_path / "log.csv")
    return path


def test_each_point_of_the_curve_is_a_replay_with_that_budget_net_of_switch_costs(log):
    found = document("run", log, ONE, "--probes 1 --switch-cost 0.5 --baseline b")["gains"]
    assert [point["probes"] for point in found["by_probes"]] == [0, 1, 2, 3]
    for point in found["by_probes"]:
        settings = {"rounds": 200, "runs": 2, "seed": 0, "switch_cost": 0.5, "probes": point["probes"]}
        results = sb.simulate(sb.Subset(4, 1, maximize=False), sb.Replay(TABLE), ["auto", "ewma"], **settings)
        net = {name: (result.played + 0.5 * result.switches / 200).mean() for name, result in results.items()}
        assert point["values"] == pytest.approx(net)
    auto, ewma = ([point["values"][name] for point in found["by_probes"]] for name in ("auto", "ewma"))
    assert [(row["policy"], row["probes"]) for row in found["compared"]] == [(None, 0), ("ewma", 1), ("ewma", 3)]
    gains = np.array([TABLE[:, 1].mean(), ewma[1], ewma[3]]) - auto[1]
    assert [row["gain"] for row in found["compared"]] == pytest.approx(gains)
    assert found["matching_probes"] == next((size for size in range(4) if auto[size] <= ewma[3]), None)


def test_a_replay_goes_by_what_was_played_even_where_the_rival_wins(log, tmp_path):
    text = output("run", log, ONE, "--policy random --policy ewma:alpha=1 --out", tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    found = json.loads((tmp_path / "out/results.json").read_text())["gains"]
    # With everything probed, it plays what was best in the round before. Its first round is a guess.
    rest = TABLE[np.arange(1, 200), TABLE[:-1].argmin(axis=1)].sum()
    assert np.isclose(200 * found["compared"][-1]["value"] - rest, TABLE[0]).any()
    for shown in (" ".join(text.split()), page):
        assert "At no budget tried does random match ewma:alpha=1 with everything probed." in shown
        assert "worse" in shown
        assert not any(words in shown.lower() for words in ("learned", "at optimum", "&lt;"))
    assert (tmp_path / "out/probes.png").exists()


@pytest.mark.parametrize("words", ["--feedback total", "--size 4", "--policy ewma --plays 2 --available 0.9"])
def test_a_replay_with_no_curve_or_no_rival_still_has_a_summary(log, words):
    found = document("run", log, ONE, words)["gains"]
    assert found["matching_probes"] is None
    assert bool(found["by_probes"]) == ("ewma" in words)
    assert "Most used by" in output("run", log, ONE, words)


@pytest.mark.parametrize(
    ("values", "words"), [([10, 8, 5.5, 5], "Probing 2 a round buys 90% of"), ([10, 9, 8, 5], ""), ([5, 4, 6, 7], "")]
)
def test_the_budget_that_buys_most_of_the_gain_is_named(values, words):
    curve = [{"probes": size, "values": {"auto": value}} for size, value in enumerate(values)]
    [text] = what_probes_buy({"policy": "auto", "all_probes": 3, "by_probes": curve, "matching_probes": None}, -1)
    assert words in text
    assert ("buys" in text) == bool(words)


def test_a_report_takes_only_budgets_of_the_same_replay(simulated, tmp_path):
    problem = sb.Subset(4, 1)
    results, other = (simulated(problem, sb.Replay(table), probes=1) for table in (TABLE, TABLE + 1))
    for budgets in ([other], results, [3]):
        with pytest.raises(sb.InputError, match="budgets must be"):
            sb.write_report(results, tmp_path, budgets=budgets)
    page = sb.write_report(results, tmp_path, budgets=[simulated(problem, sb.Replay(TABLE), probes=9)])
    curve = json.loads(page.with_name("results.json").read_text())["gains"]["by_probes"]
    assert [point["probes"] for point in curve] == [1, 3]


@pytest.mark.parametrize("seed", range(10))
def test_a_tie_for_fewest_hops_is_noticed(seed):
    graph = nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=seed)
    problem, means = sb.ShortestPath(graph, 0, 6), np.random.default_rng(seed).random(graph.number_of_edges())
    assert has_tie(problem, means, fewest_hops(problem, means)) == (len([*nx.all_shortest_paths(graph, 0, 6)]) > 1)


def test_the_timeline_has_the_log_s_times_and_outages(simulated, log):
    failed = np.zeros(TABLE.shape, bool)
    failed[50:60, 2] = True
    instance = sb.read(log).instance("subset", size=1)
    results = simulated(instance.problem, sb.Replay(TABLE, failed=failed), "random")
    canvas, _ = timeline_figure(NamedResults(results, instance), ["random"])
    first, last = canvas.axes[:2]
    row = [text.get_text() for text in first.get_yticklabels()].index("c")
    marked = last.images[1].get_array()[..., 3].reshape(4, -1, 200).max(axis=1)
    assert np.argwhere(marked).tolist() == [[row, time] for time in range(50, 60)]
    assert dict(zip(last.get_xticks(), (text.get_text() for text in last.get_xticklabels()), strict=True))[48] == "03"
    assert "from 2024-03-01 00:00:00 to 2024-03-09 07:00:00" in last.get_xlabel()
