import csv
import datetime
import errno
import html
import json
import os
import re
from pathlib import Path

import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint

import semibandit as sb
from semibandit.report.write import FILES

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture
def blank_figures(monkeypatch):
    """Figures are built but not rendered, which is most of the work."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, file, **__: file.write_bytes(b"figure"))


def words(page):
    text = re.sub(r"<style>.*?</style>|<[^>]*>", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(text).split())


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_the_files_hold_the_results(results, tmp_path):
    page = sb.write_report(results, tmp_path / "new" / "folder", title="Three items", notes="Made on a Monday.")
    files = contents(page.parent)
    assert set(files) == set(FILES)
    for name in ("action", "gain", "regret", "estimates"):
        assert (files[f"{name}.png"][1:4], files[f"{name}.pdf"][1:4]) == (b"PNG", b"PDF")
    found = json.loads(files["results.json"])
    assert found["random_value"] == pytest.approx(0.5, abs=0.03)
    assert found["best"] == [{"variable": 2, "name": "2", "coefficient": 1, "mean": 0.8}]
    pd.testing.assert_frame_equal(pd.read_csv(page.with_name("regret.csv")), results.to_frame())
    ranking, summary = pd.read_csv(page.with_name("ranking.csv"), index_col="policy"), results.summary()
    pd.testing.assert_frame_equal(ranking[summary.columns], summary)
    variables = pd.read_csv(page.with_name("variables.csv"))
    assert variables["learned llr"].tolist() == variables["best"].tolist() == [0, 0, 1]
    assert variables["count llr"].sum() == 2000
    for sentence in (
        "Three items",
        "the policy llr found the best subset in every run",
        "Of the 2 policies, it lost the least",
        "Made on a Monday.",
        "Theorem 2's bound on the expected regret of llr",
        "rounds=2000, runs=3, plays=1, delay=0, seed=0",
    ):
        assert sentence in words(page)


PROBLEMS = {
    "assignment": lambda: sb.Assignment(["ab", np.int64(3)], 3, forbidden=[("ab", 0)], maximize=False),
    "matching": lambda: sb.Matching(nx.petersen_graph()),
    "route": lambda: sb.ShortestPath(nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 2)]), 2, 0),
    "routing tree": lambda: sb.ShortestPathTree(nx.grid_2d_graph(3, 3).to_directed(), (0, 0)),
    "spanning tree": lambda: sb.SpanningTree(nx.disjoint_union(nx.wheel_graph(70), nx.empty_graph(2))),
    "subset": lambda: sb.Subset([datetime.date(2020, 1, 1) + datetime.timedelta(day) for day in range(50)], 4),
    "action, listed": lambda: sb.Explicit([[2, 0, 0.5], [0, 1, 1]]),
    "action, programmed": lambda: sb.LinearProgram(LinearConstraint([[1, 1, 1]], 0, 2), Bounds(0, 1), 1),
    "action, custom": lambda: sb.Custom(3, lambda weights: np.eye(3)[weights.argmax()]),
}


@pytest.mark.parametrize("kind", PROBLEMS)
def test_every_class_of_problem_has_a_report(kind, simulated, tmp_path, blank_figures, monkeypatch):
    monkeypatch.setattr("semibandit.report.summary._MOST_RANDOM_ACTIONS", 20)
    problem = PROBLEMS[kind]()
    results = simulated(problem, sb.Normal(np.linspace(1, 2, len(problem.variables)), 0), "greedy", rounds=80, runs=1)
    page = sb.write_report(results, tmp_path)
    assert f"found the best {kind.partition(',')[0]}." in words(page)
    assert "no confidence band" in words(page)
    assert not re.search(r"\b(nan|None|inf)\b", words(page))
    action = json.loads(page.with_name("results.json").read_text())["policies"]["greedy"]["action"]
    assert sum(part["coefficient"] * part["mean"] for part in action) == pytest.approx(results.optimum)


def test_a_replay_with_a_silent_variable_and_negative_regret(simulated, tmp_path):
    table = np.repeat([[1, 0, np.nan], [0, 1, np.nan]], 100, axis=0)
    text = words(sb.write_report(simulated(sb.Subset(3, 1), sb.Replay(table)), tmp_path))
    assert "No value in the rounds played for 1 item" in text
    assert "It is negative where" in text
    assert "nan" not in text


def test_changing_means_give_no_average_while_learning(simulated, tmp_path, blank_figures):
    environment = sb.Piecewise([sb.Bernoulli([0.9, 0.1]), sb.Bernoulli([0.1, 0.3])], 100)
    assert "those of the last segment" in words(sb.write_report(simulated(sb.Subset(2, 1), environment), tmp_path))
    assert pd.read_csv(tmp_path / "ranking.csv")["played_value"].isna().all()


def test_twelve_policies_with_two_plays(simulated, tmp_path, blank_figures):
    names = [f"epsilon-greedy:epsilon={step / 20}" for step in range(12)]
    text = words(
        sb.write_report(simulated(sb.Subset(4, 1), sb.Bernoulli([0.1, 0.2, 0.7, 0.8]), names, plays=2), tmp_path)
    )
    assert all(name in text for name in names)
    assert "the best 2 together, worth 1.5" in text


def test_a_large_problem_gives_a_small_page(simulated, tmp_path):
    means = np.random.default_rng(0).random(50_000)
    page = sb.write_report(simulated(sb.Subset(len(means), 5000), sb.Bernoulli(means), rounds=12, runs=1), tmp_path)
    assert page.stat().st_size < 2_000_000
    assert "These are the first 400" in words(page)
    assert len(pd.read_csv(tmp_path / "variables.csv")) == len(means)


def test_names_stay_text(simulated, tmp_path, caplog):
    names = ["=1+1", " @SUM(A1)", "-2+3", "a;=1", "<script>x</script>", r"$\oops{$", "東京", "\x1b[2J\u202e", "-7"]
    policy = sb.LLR()
    policy.name = "=_$^$<i>"
    results = simulated(sb.Subset(names, 8), sb.Bernoulli(np.linspace(0.9, 0.1, 9)), policy)
    with matplotlib.rc_context({"text.usetex": True}):
        page = sb.write_report(results, tmp_path, title="<u>", notes=["<s>"], command="x --y '<q>'")
    assert not caplog.text.count("font")
    assert not re.search("<script|<[usq]>|\\$<i>|[\x1b\u202e]", page.read_text(encoding="utf-8"))
    assert "<script>x</script>" in words(page)
    with (tmp_path / "variables.csv").open(encoding="utf-8-sig") as file:
        cells = [row["variable"] for row in csv.DictReader(file)]
    assert cells == ["'=1+1", "' @SUM(A1)", "'-2+3", *names[3:7], r"\x1b[2J\u202e", "-7"]
    assert '"a;=1"' in (tmp_path / "variables.csv").read_text(encoding="utf-8")
    for table in ("ranking.csv", "regret.csv"):
        assert set(pd.read_csv(tmp_path / table)["policy"]) == {"'=_$^$<i>"}


def test_an_instance_gives_names_units_and_notes(simulated, tmp_path, blank_figures):
    frame = pd.DataFrame({"from": ["ams", "nyc"], "to": ["lon", "lon"], "delay (ms)": [4, 35]})
    instance = sb.read(frame).instance("path", source="ams", target="nyc", directed=False)
    text = words(
        sb.write_report(simulated(instance.problem, sb.with_noise(instance.means)), tmp_path, instance=instance)
    )
    assert all(part in text for part in ("lon → nyc", "delay (ms)", "A random route does as well", *instance.notes))


def test_earlier_files_are_replaced_only_when_told_to(results, tmp_path, blank_figures):
    (tmp_path / "gain.pdf").write_text("mine")
    with pytest.raises(sb.InputError, match="already holds gain.pdf.*overwrite=True"):
        sb.write_report(results, tmp_path)
    assert contents(tmp_path) == {"gain.pdf": b"mine"}
    sb.write_report(results, tmp_path, overwrite=True)
    assert contents(tmp_path)["gain.pdf"] == b"figure"


def test_a_folder_is_never_replaced(results, tmp_path):
    (tmp_path / "regret.csv").mkdir()
    with pytest.raises(sb.InputError, match="regret.csv is a folder"):
        sb.write_report(results, tmp_path, overwrite=True)


@pytest.mark.parametrize("earlier", [{}, {"report.html": b"old", "estimates.pdf": b"old"}])
@pytest.mark.parametrize(("step", "file"), [("write_text", "report.html"), ("replace", "gain.png")])
def test_a_failed_write_changes_nothing(earlier, step, file, results, tmp_path, monkeypatch, blank_figures):
    for name, data in earlier.items():
        (tmp_path / name).write_bytes(data)
    working = getattr(Path, step)

    def failing(path, *arguments, **options):
        if path.name == file:
            raise OSError(errno.ENOSPC, "No space left on device")
        return working(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, step, failing)
        with pytest.raises(sb.StateError, match="No space left"):
            sb.write_report(results, tmp_path, overwrite=True)
    assert contents(tmp_path) == earlier


def test_arguments_that_do_not_belong_together_are_refused(results, simulated, tmp_path):
    tree = simulated(sb.SpanningTree(nx.path_graph(3)), sb.Bernoulli([0.5, 0.5]))
    for given, options, message in [
        (results["llr"], {}, "what simulate returned"),
        (results, {"instance": "links.csv"}, "instance must be"),
        (results, {"graph": nx.path_graph(3)}, "takes no graph"),
        (tree, {"graph": nx.path_graph(2)}, "no node 2"),
        (tree, {"graph": {}}, "NetworkX graph"),
    ]:
        with pytest.raises(sb.InputError, match=message):
            sb.write_report(given, tmp_path, **options)
    assert os.listdir(tmp_path) == []


def test_a_replays_report_compares_with_hindsight_and_with_the_baseline(simulated, tmp_path, blank_figures):
    table = np.repeat([[4, 0, 1], [0, 2, 1]], 100, axis=0)
    results = simulated(sb.Subset(["a", "b", "c"], 1), sb.Replay(table), switch_cost=0.5)
    results.save(tmp_path / "saved")
    text = words(sb.write_report(sb.Results.load(tmp_path / "saved"), tmp_path / "out", baseline=["c"]))
    found, played = json.loads((tmp_path / "out/results.json").read_text()), results["llr"].played.mean()
    assert (found["best_fixed"], found["best_possible"], found["baseline"]["value"]) == (2, 3, 1)
    assert found["policies"]["llr"]["gain_over_baseline"] == pytest.approx(played - 1)
    assert found["policies"]["llr"]["switch_cost"] == 0.5 * results["llr"].switches.mean()
    for sentence in ("The best of each round– 3", "% better than your baseline", "Each change of subset costs 0.5"):
        assert sentence in text
    assert set(os.listdir(tmp_path / "out")) == {*FILES, "timeline.png", "timeline.pdf"}
    sb.write_report(simulated(sb.Subset(2, 1), sb.Bernoulli([0, 1])), tmp_path / "out", overwrite=True)
    assert set(os.listdir(tmp_path / "out")) == set(FILES)


def test_a_report_under_an_objective_uses_its_value_and_sense(simulated, tmp_path, blank_figures):
    problem = sb.Transmissions(sb.ShortestPath(nx.cycle_graph(3), 0, 2))
    text = words(sb.write_report(simulated(problem, sb.Normal([1, 0.25, 1], 0), "greedy"), tmp_path))
    for sentence in ("expected transmissions", "lower is better", "50% better than the route of fewest hops"):
        assert sentence in text
    assert "lower bound" not in text


def test_a_report_of_runs_with_means_of_their_own_averages_over_them(simulated, tmp_path, blank_figures):
    results = simulated(sb.Subset(2, 1), lambda rng: sb.Normal(rng.random(2), 0), "greedy", runs=5)
    assert "found the best subset in every run" in words(sb.write_report(results, tmp_path))
    found = json.loads((tmp_path / "results.json").read_text())
    assert found["best_value"] == pytest.approx(results.run_means.max(axis=1).mean())
    assert found["random_value"] == pytest.approx(results.run_means.mean(), abs=0.03)
