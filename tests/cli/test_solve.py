import json
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from semibandit.cli import main
from semibandit.cli.inputs import Inputs, with_inputs

ROUTES = "from,to,ms\nams,lon,1\nnyc,lon,2\nams,nyc,4\n"
SIOUX_FALLS = "tntp/SiouxFalls_net.tntp"


@pytest.fixture
def solve(monkeypatch, capsys):
    def run(path, words):
        monkeypatch.setattr(sys, "argv", ["semibandit", "solve", str(path), *words.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "links.csv").write_text(text, "utf-8")
        return tmp_path / "links.csv"

    return save


@pytest.mark.parametrize(
    ("file", "words", "answers"),
    [
        ("rocketfuel/1221/latencies.intra", "spanning-tree", [305]),
        ("rocketfuel/1239/latencies.intra", "spanning-tree", [632]),
        ("rocketfuel/1755/latencies.intra", "spanning-tree", [193]),
        ("rocketfuel/3967", "spanning-tree", [307]),
        (SIOUX_FALLS, "path --source 1 --target 20 --top 5", [22, 24, 25, 25, 25]),
        (SIOUX_FALLS, "path-tree --root 1", [345]),
        (SIOUX_FALLS, "spanning-tree --root 1", [72]),
        ("tntp/SiouxFalls_net.csv", "path --source 1 --target 20 --value a0", [22]),
        ("tntp/ChicagoSketch_net.tntp", "path --source 1 --target 387", [54.72]),
        ("tntp/Anaheim_net.tntp", "path --source 1 --target 38", [12.943779842]),
        ("dimacs-rome/rome99.gr", "path --source 1 --target 3353", [30_305]),
        ("dimacs-rome/rome99.gr", "path-tree --root 1", [116_006_476]),
        ("orlib/assign100.txt", "assignment", [305]),
    ],
)
def test_published_answers(solve, shared, file, words, answers):
    _, out, _ = solve(shared / "data" / file, f"--json --problem {words}")
    assert [each["value"] for each in json.loads(out)["top"]] == pytest.approx(answers, rel=1e-12)


@pytest.mark.parametrize("name", ["chain_n1000", "random_n1000_m10000", "sparse_delta_n1004", "triangles_n1002"])
def test_published_matchings(solve, shared, name):
    path = shared / "data/mwmatching" / name
    _, out, _ = solve(path.with_suffix(".edge"), "--problem matching --json")
    assert json.loads(out)["value"] == int(path.with_suffix(".out").read_text().split()[1])


def test_a_path_is_given_as_travelled(solve, saved):
    words = "--problem path --source nyc --target ams --undirected"
    status, out, _ = solve(saved(ROUTES), words + " --json")
    answer = json.loads(out)
    assert (status, answer["value"]) == (0, 3)
    assert [part["variable"] for part in answer["action"]] == [["nyc", "lon"], ["lon", "ams"]]
    _, out, _ = solve(saved(ROUTES), words + " --top 5")
    assert out.index("undirected links") < out.index("3  nyc → lon → ams") < out.index("only 2 actions")


@pytest.mark.parametrize("top", [1, 50])
def test_a_large_answer_fits_one_screen(solve, saved, top):
    ring = "".join(f"{'x' * 90}{at},{'x' * 90}{(at + 1) % 300},{at}\n" for at in range(300))
    status, out, _ = solve(saved(ring), f"--problem spanning-tree --top {top}")
    assert status == 0
    assert len(out.splitlines()) <= 24
    assert max(map(len, out.splitlines())) <= 120


def test_names_stay_plain_text(solve, saved):
    _, out, _ = solve(saved("from,to,ms\n\x1b[2Ja,[bold]b,1\n"), "--problem matching")
    assert "\x1b" not in out
    assert "[bold]b" in out


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        (None, "matching", "no such file"),
        (ROUTES + "a,b,slow\n", "matching", "line 5"),
        (ROUTES, "route", "spanning-tree"),
        (ROUTES, "path --source ams --target paris", "'paris' is not a node"),
        (ROUTES, "path --source nyc --target ams", "--undirected"),
        (ROUTES, "path-tree --root ams --top 2", "--top"),
        (ROUTES, "matching --top 0", "--top"),
        (ROUTES, "matching --encoding klingon", "--encoding"),
    ],
)
def test_bad_input_gives_one_message(solve, saved, tmp_path, text, words, message):
    status, out, error = solve(saved(text) if text else tmp_path / "absent.csv", f"--json --problem {words}")
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert message in error


def test_arguments_reproduce_the_inputs():
    app, received = typer.Typer(), []

    @app.command()
    @with_inputs
    def command(state: str, inputs: Inputs, seed: int = 0):
        received.append((state, inputs, seed))

    inputs = Inputs("a b.csv", "path", "-1", "New York", size=0, maximize=False, columns=("x", "y"), zero_missing=True)
    CliRunner().invoke(app, ["state.db", *inputs.arguments(), "--seed", "3"])
    assert received == [("state.db", inputs, 3)]


def test_the_command_loads_nothing_heavy_before_it_runs():
    check = "import sys, semibandit.cli.solve; sys.exit(bool({'numpy', 'pandas', 'networkx'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


FOUR_ROUTES = "from,to,pdr\ns,a,.99\na,t,.3\ns,b,.8\nb,t,.45\ns,c,.65\nc,t,.54\ns,d,.56\nd,t,.56\n"


@pytest.mark.parametrize(
    ("objective", "order", "value"),
    [
        ("sum", "abcd", 1.29),
        ("product", "bcda", 0.36),
        ("transmissions", "cbda", 3.390313),
        ("bottleneck", "dcba", 0.56),
    ],
)
def test_each_objective_ranks_the_routes_by_its_own_value(solve, saved, objective, order, value):
    words = f"--problem path --source s --target t --directed --maximize --objective {objective}"
    found = json.loads(solve(saved(FOUR_ROUTES), f"{words} --top 4 --json")[1])
    assert (found["objective"], found["value"]) == (objective, pytest.approx(value))
    assert "".join(each["action"][0]["variable"][1] for each in found["top"]) == order
    assert f"Best value: {value}"[:17] in solve(saved(FOUR_ROUTES), words)[1]


FLAKY = "host,rtt\nelm,20\nelm,20\noak,4\n" + "oak,timeout\n" * 3


@pytest.mark.parametrize(
    ("text", "flags", "name", "value", "warning"),
    [
        (FLAKY, "", "oak", 4, "75% of the probes of 'oak' failed. With --failure-cost 40 the best is elm."),
        (FLAKY, "--failure-cost 40", "elm", 20, None),
        (FLAKY, "--failure-cost 8", "oak", 7, None),
        (FLAKY.replace("elm,20\n", ""), "", "oak", 4, "of 'oak' failed; --failure-cost counts them."),
        (FLAKY + "oak,4\n" * 20, "", "oak", 4, None),
        ("host,throughput\nelm,20\noak,30\noak,timeout\n", "", "oak", 30, "With --failure-cost 0 the best is elm."),
        ("host,throughput\nelm,5\noak,30\noak,timeout\n", "--failure-cost 10", "oak", 10, None),
    ],
)
def test_failures_are_priced_or_else_warned_of(solve, saved, text, flags, name, value, warning):
    words = f"--problem subset --size 1 {flags}"
    found = json.loads(solve(saved(text), f"{words} --json")[1])
    assert (found["action"][0]["name"], found["action"][0]["mean"], found["value"]) == (name, value, value)
    assert found["notes"][-1].endswith(warning) if warning else "Warning" not in found["notes"][-1]
    shown = solve(saved(text), words)[1]
    assert ("Warning" in shown, "leave those out" in shown) == (bool(warning), not flags)
