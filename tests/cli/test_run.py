import gc
import json
import os
import shlex
import signal
import subprocess
import sys
import unicodedata
from pathlib import Path

import networkx as nx
import psutil
import pytest

import semibandit as sb
from semibandit.cli.inputs import Inputs
from semibandit.report.write import FILES
from tests.cli.commands import PATIENCE, call, document, output, posix_only, refusal, started, wait_for

MATRIX = "0.1,0.5,0.9\n0.8,0.2,0.3\n"
LINKS = "from,to,ms\na,b,2\nb,c,3\nc,d,4\na,c,9\nb,d,20\n"
# The better item changes after a third of the rounds.
LOG = "time,item,value\n" + "".join(f"{t},x,{int(t < 100)}\n{t},y,{int(t >= 100)}\n" for t in range(300))
SHORT = "--rounds 300 --runs 3"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"matrix.csv": MATRIX, "links.csv": LINKS, "log.csv": LOG}.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("words", "optimum"),
    [
        ("matrix.csv --problem assignment", 1.7),
        ("matrix.csv --problem assignment --minimize", 0.3),
        ("links.csv --problem matching --maximize", 29),
        ("links.csv --problem path --source a --target d", 9),
        ("links.csv --problem path --source d --target a --undirected", 9),
        ("links.csv --problem path-tree --root a", 16),
        ("links.csv --problem spanning-tree", 9),
        ("links.csv --problem spanning-tree --directed --root a", 9),
        ("links.csv --problem subset --size 2 --maximize", 29),
        ("links.csv --problem subset --size 2", 5),
    ],
)
def test_every_kind_of_problem_is_learned(words, optimum):
    found = document("run", words, SHORT, "--noise none --policy llr --policy auto")
    assert found["optimum"] == pytest.approx(optimum)
    assert found["best"] == document("solve", words)["action"]
    row = found["policies"]["llr"]
    assert (row["value"], row["optimal"], row["distance"]) == (pytest.approx(optimum), 1, 0)
    assert row["gain"] == pytest.approx(abs(optimum - found["random_value"]))
    assert row["action"] == found["best"]
    lost = row["regret"] / 300
    assert row["played_value"] == pytest.approx(optimum - lost if found["maximize"] else optimum + lost)


@pytest.mark.parametrize(
    ("file", "words", "optimum", "name"),
    [
        ("data/rocketfuel/1755/latencies.intra", "spanning-tree", "193", " – "),
        ("regret/strasbourg-channels.csv.gz", "assignment", "7.84766", "0 → "),
        ("regret/seattle-relays.csv.gz", "path --source 9 --target 11", "3.82911", " → 11"),
    ],
)
def test_real_files_give_optimum_regret_and_action(shared, file, words, optimum, name):
    text = output("run", shared / file, "--problem", words)
    before, _, learned = text.partition("Learned by auto")
    assert f"Optimum: {optimum}." in before
    assert "Regret" in before
    assert name in learned
    assert len(text.splitlines()) <= 24


def test_output_starts_with_what_was_read_and_assumed():
    read = output("run links.csv --problem path --source a --target d --policy llr --seed 7", SHORT).split("\n\n")[0]
    for fact in ("4 nodes and 5 directed links", "Minimising 'ms'", "log-normal", "assumed", "Bounds: 0 to", "seed 7"):
        assert fact in read


@pytest.mark.parametrize("words", ["spanning-tree", "path-tree --root 0", "path --source 0 --target 399"])
@pytest.mark.parametrize("name", ["n", "東" * 70, "\x1b[2J[red]" * 20])
def test_summary_fits_one_screen(words, name):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
    nx.set_node_attributes(graph, {node: f"{name}{node}" for node in graph}, "label")
    nx.set_edge_attributes(graph, {edge: 1000 + sum(edge) for edge in graph.edges}, "weight")
    Path("grid.json").write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    text = output("run grid.json --rounds 20 --runs 2 --policy auto --policy llr --policy cucb --problem", words)
    assert "Learned by" in text
    assert len(text.splitlines()) <= 24
    assert max(sum(1 + (unicodedata.east_asian_width(c) == "W") for c in line) for line in text.splitlines()) <= 120
    assert "\x1b" not in text


def test_plays_are_measured_against_the_best_actions_together():
    words = ("run matrix.csv --problem assignment --plays 2 --policy llr", SHORT)
    found = document(*words)
    assert (found["optimum"], found["best_value"]) == pytest.approx((1.7 + 1.3, 1.7))
    assert found["policies"]["llr"]["bound"]["theorem"] == 3
    assert "Optimum: 3 for the best 2 actions together" in output(*words)


def test_replay_follows_time_and_can_beat_the_best_fixed_action():
    found = document("run log.csv --problem subset --size 1 --replay --runs 1 --policy cucb")
    assert (found["rounds"], found["optimum"]) == (300, pytest.approx(2 / 3))
    assert found["policies"]["cucb"]["regret"] < 0
    assert found["policies"]["cucb"]["low"] is None


def test_part_of_a_replay_shows_the_means_of_that_part():
    text = output("run log.csv --problem subset --size 1 --replay --rounds 50 --policy llr")
    assert text.splitlines()[-1].split() == ["x", "1"]


@pytest.mark.parametrize(
    ("noise", "environment"),
    [("bernoulli", "Bernoulli"), ("normal", "Normal"), ("lognormal", "LogNormal"), ("exponential", "Exponential")],
)
def test_noise_replaces_the_samples(noise, environment):
    found = document("run log.csv --problem subset --size 1 --noise", noise, SHORT)
    assert found["environment"] == environment
    assert not any("assumed" in note for note in found["notes"])


def test_wider_bounds_and_late_feedback_cost_regret():
    def llr(words):
        return document("run matrix.csv --problem assignment --policy llr", SHORT, words)["policies"]["llr"]

    plain, wide, late = llr(""), llr("--bounds -5 5"), llr("--delay 250")
    assert (plain["bounds"], wide["bounds"]) == ([0, 1], [-5, 5])
    assert plain["regret"] < min(wide["regret"], late["regret"])
    assert plain["bound"]["theorem"] == 2
    assert late["bound"] is None


def test_seed_decides_the_results_and_jobs_do_not():
    words = ("run matrix.csv --problem assignment", SHORT)
    assert document(*words, "--jobs 1") == document(*words, "--jobs 3")
    assert document(*words)["policies"] != document(*words, "--seed 1")["policies"]


@pytest.mark.parametrize(
    "words",
    [
        "--policy llr --policy auto+restart --plays 2 --delay 3 --seed 4 --bounds -1 2 --noise bernoulli --minimize",
        "--replay --rounds 2e2",
    ],
)
def test_the_recorded_command_reproduces_the_results(words):
    file = Path("log.csv").rename("it's a $log; really.csv")
    found = document("run", file, "--problem subset --size 1", SHORT, words)
    program, *arguments = shlex.split(found["command"])
    assert program == "semibandit"
    assert document(*map(Path, arguments)) == found


@pytest.mark.parametrize(
    ("words", "culprit"),
    [
        ("missing.csv --problem assignment", "missing.csv"),
        ("missing.csv --problem assignment --policy lrr", "did you mean llr"),
        ("matrix.csv --problem tour", "'tour'"),
        ("links.csv --problem path --source a", "--target"),
        ("links.csv --problem path --source d --target a", "--undirected"),
        ("links.csv --problem path-tree --root a --plays 2", "cannot rank"),
        ("links.csv --problem matching --noise bernoulli", "the mean of a – b"),
        ("links.csv --problem matching --jobs 0", "jobs"),
        ("matrix.csv --problem assignment --noise pink", "'pink'"),
        ("matrix.csv --problem assignment --rounds 0", "rounds"),
        ("matrix.csv --problem assignment --rounds 2.5", "not a whole number"),
        ("matrix.csv --problem assignment --runs 0", "runs"),
        ("matrix.csv --problem assignment --plays 0", "plays"),
        ("matrix.csv --problem assignment --delay -1", "delay"),
        ("matrix.csv --problem assignment --seed -1", "seed"),
        ("matrix.csv --problem assignment --bounds 1 0", "lower bound"),
        ("matrix.csv --problem assignment --bounds 0 0.5", "outside the bounds"),
        ("matrix.csv --problem assignment --overwrite", "--out"),
        ("matrix.csv --problem assignment --out log.csv", "log.csv is not a folder"),
        ("matrix.csv --problem assignment --out log.csv/below", "log.csv is not a folder"),
        ("log.csv --problem subset --size 1 --replay --rounds 301", "holds 300 rounds"),
        ("log.csv --problem subset --size 1 --replay --noise normal", "--noise"),
    ],
)
def test_bad_input_is_refused_by_name(words, culprit):
    assert culprit in refusal("run", words)


def test_a_refused_run_leaves_no_folder():
    refusal("run matrix.csv --problem assignment --bounds 0 0.5 --out report")
    assert not Path("report").exists()


def test_json_is_all_the_output_and_no_drawing_library_is_loaded():
    words = f"-X importtime -m semibandit run matrix.csv --problem assignment --json {SHORT}"
    done = subprocess.run([sys.executable, *words.split()], capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["variables"] == 6
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numba" in loaded
    assert not loaded & {"matplotlib", "jinja2", "distributed", "rich", "scipy.stats", "scipy.optimize"}


def test_out_replaces_a_users_file_only_when_told_to():
    Path("out").mkdir()
    for name in ("regret.csv", "notes.txt"):
        Path("out", name).write_text("mine")
    words = ("run matrix.csv --problem assignment --out out", SHORT)
    assert "already holds regret.csv; choose another folder, or pass --overwrite" in refusal(*words)
    # There is no folder of runs, so nothing was simulated.
    assert {file.name: file.read_text() for file in Path("out").iterdir()} == {
        "regret.csv": "mine",
        "notes.txt": "mine",
    }
    found = document(*words, "--overwrite")
    assert set(os.listdir("out")) == {*FILES, "notes.txt", "runs"}
    assert json.loads(Path("out/results.json").read_text()) == found


@posix_only
def test_an_interrupted_experiment_resumes_with_identical_results():
    words = "run matrix.csv --problem assignment --policy llr --rounds 3e5 --runs 30 --jobs 1"
    with started(words, "--out out") as process:
        wait_for(lambda: len(list(Path("out/runs").glob("*.npz"))) >= 2)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err
    assert os.listdir("out") == ["runs"]
    finished = {file: file.stat().st_mtime_ns for file in Path("out/runs").glob("*.npz")}
    assert output(words, "--out out").splitlines()[-1] == f"Report: {Path('out/report.html')}"
    assert {file: file.stat().st_mtime_ns for file in finished} == finished
    assert json.loads(Path("out/results.json").read_text()) == document(words)


def test_worker_processes_give_the_results_of_threads(monkeypatch):
    words = ("run links.csv --problem matching --jobs 2", SHORT)
    on_threads, before = document(*words), psutil.Process().cpu_times().children_user
    monkeypatch.setattr("semibandit.cli.run._POOL_WORK", 0)
    assert document(*words) == on_threads
    assert psutil.Process().cpu_times().children_user > before or sys.platform != "linux"


@posix_only
@pytest.mark.parametrize(("victim", "status"), [("group", 130), ("worker", 2), ("parent", -9)])
def test_no_worker_process_outlives_the_command(victim, status):
    def busy_workers():
        workers = [each for each in psutil.Process(process.pid).children() if each.cpu_times().user > 0.3]
        return len(workers) == 2 and workers

    with started("run links.csv --problem matching --rounds 1e9 --jobs 2") as process:
        workers = wait_for(busy_workers)
        if victim == "group":
            os.killpg(process.pid, signal.SIGINT)
        else:
            (process if victim == "parent" else workers[0]).kill()
        # The pipes close only when every process that holds them has ended.
        _, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == status
    assert "Traceback" not in err
    assert ("worker process was killed" in err) == (victim == "worker")


def test_help_lists_the_options():
    status, out, _ = call("run --help")
    assert status == 0
    assert all(flag in out for flag in ("--problem", "--policy", "--out", "--overwrite", "--cluster", "--json"))


def test_garbage_is_collected_while_simulating_and_after_a_refusal(monkeypatch):
    module, collecting = sys.modules[sb.simulate.__module__], []
    simulate = module.simulate
    monkeypatch.setattr(module, "simulate", lambda *a, **k: collecting.append(gc.isenabled()) or simulate(*a, **k))
    output("run matrix.csv --problem assignment", SHORT)
    refusal("solve absent.csv --problem assignment")
    assert collecting == [True]
    assert gc.isenabled()


def test_many_notes_leave_the_summary_on_one_screen(monkeypatch):
    load = Inputs.load

    def wordy(inputs):
        instance = load(inputs)
        instance.notes += ["Something else was left out."] * 100
        return instance

    monkeypatch.setattr(Inputs, "load", wordy)
    text = output("run links.csv --problem spanning-tree --policy auto --policy llr", SHORT)
    assert len(text.splitlines()) == 24
    for fact in ("4 nodes", "--json", "seed 0", "Learned by"):
        assert fact in text.replace("\n", " ")
