import io
import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import semibandit as sb
from semibandit.cli import main
from tests.live.support import state_of

FILES = {
    "links.csv": "source,target,ms\nams,lon,8\nams,lon,10\nlon,nyc,70\nams,fra,7\nfra,nyc,85\n",
    "changed.csv": "source,target,ms\nams,fra,7\nfra,nyc,85\nlon,nyc,70\nams,nyc,90\n",
    "timed.csv": "time,link,ms\n2024-01-03,a,9\n2024-01-01,a,1\n2024-01-02,a,5\n2024-01-01,b,4\n2024-01-02,b,3\n",
    "rates.csv": "source,target,rate\nams,lon,0.99\nlon,nyc,0.3\nams,fra,0.8\nfra,nyc,0.45\n",
    "pairs.csv": "row,column,value\nann,x,0.2\nann,y,0.9\nbob,x,0.8\n",
    "named.gml": """graph [ node [ id 1 label "New York" ] node [ id 2 label "Zürich" ] node [ id 3 label "a=b" ]
        edge [ source 1 target 2 weight 5 ] edge [ source 2 target 3 weight 2 ] ]""",
}
PATH = "--problem path --source ams --target nyc"


@pytest.fixture
def attempt(monkeypatch, capsys, tmp_path):
    """Runs a command line in a folder that holds `FILES`, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")

    def run(line, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["semibandit", *shlex.split(line)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        monkeypatch.setattr("semibandit.cli.console.show_notices", lambda: None)
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def run(attempt):
    def succeed(line, stdin=b""):
        status, out, err = attempt(line, stdin)
        assert status == 0, err
        return json.loads(out) if "--json" in line else out

    return succeed


@pytest.fixture
def asked(run):
    """s.db, whose decision 1 is open on the route through lon."""
    run(f"init s.db links.csv {PATH} --bounds -10 100 --seed 0")
    assert run("ask s.db --unavailable ams,fra") == "1\nams → lon\nlon → nyc\n"


def means(run):
    return {row["name"]: row["mean"] for row in run("status s.db --json")["estimates"] if row["count"]}


def test_a_loop_of_ask_and_tell_finds_the_best_route(run):
    assert "The file's values are not used" in run(f"init s.db links.csv {PATH} --seed 0")
    assert "0 observations; 4 variables unobserved" in run("status s.db")
    delays = {"ams → lon": 30, "lon → nyc": 70, "ams → fra": 5, "fra → nyc": 45}
    for _ in range(6):
        decision = run("ask s.db --json")
        values = " ".join(str(delays[part["name"]]) for part in decision["action"])
        assert run(f"tell s.db {decision['id']} {values} --json") == {"id": decision["id"], "new": 2, "complete": True}
    status = run("status s.db --json")
    assert [part["variable"] for part in status["best"]] == [["ams", "fra"], ["fra", "nyc"]]
    assert (status["answered"], status["value"]) == (6, 50)
    assert "with value 50:" in run("status s.db")
    assert ["ams → lon" in run(f"status s.db {flag}") for flag in ("", "--all")] == [False, True]


@pytest.mark.parametrize(
    ("values", "stdin"),
    [
        ("-1.5e0 70", b""),
        ("-- -1.5 70", b""),
        ("'-1.5 70'", b""),
        ("lon,nyc=70 'ams → lon=-1.5'", b""),
        ("'[-1.5, 70]'", b""),
        ("""'{"ams->lon": -1.5, "lon-nyc": 70}'""", b""),
        ("""'["ams","lon"]=-1.5' '["lon","nyc"]=70'""", b""),
        ("""'[{"variable": ["ams", "lon"], "value": -1.5}, {"variable": "lon,nyc", "value": 70}]'""", b""),
        ("-", b"-1.5\r\n70\r\n"),
        ("-", "ams → lon = -1.5\nlon → nyc = 70\n".encode("utf-16")),
        ("-", "[-1.5,\n 70]".encode("utf-8-sig")),
    ],
)
def test_values_in_every_form(run, asked, values, stdin):
    assert run(f"tell s.db 1 {values}", stdin) == "Decision 1: 2 new values, complete.\n"
    assert means(run) == {"ams → lon": -1.5, "lon → nyc": 70}


def test_part_of_a_decision_and_probes(run, asked):
    assert run("tell s.db 1 ams,lon=4") == "Decision 1: 1 new value, open.\n"
    assert run("observe s.db ams,lon=5 ams,lon=9 fra,nyc=-1 --json") == {"observed": 3}
    assert run("""observe s.db '["ams","fra"]=2'""") == "Observed 1 value.\n"
    assert means(run) == {"ams → lon": 6, "fra → nyc": -1, "ams → fra": 2}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tell s.db 1 8", "has 2 variable(s), but 1 value"),
        ("tell s.db 1", "has 2 variable(s), but 0 value"),
        ("tell s.db 1 8 nan", "for 'lon → nyc' is nan"),
        ("tell s.db 1 8 700 --json", "700 for 'lon → nyc' is outside the bounds (-10, 100)"),
        ("tell s.db 1 8,5 70", "write decimals with a point"),
        ("tell s.db 1 8 70 --jsno", "'--jsno' is not an option"),
        ("tell s.db 1 8 lon,nyc=70", "name all of the values or none"),
        ("tell s.db 1 ams,lon=8 ams-lon=9", "already has the value 8.0"),
        ("tell s.db 1 ams,lno=8", "did you mean 'ams → lon'"),
        ("tell s.db 1 ams,fra=8", "'ams → fra' is not part of decision 1"),
        ("tell s.db 1 '[8, 70'", "cannot be read as JSON"),
        ("tell s.db 7 8 70", "no decision 7"),
        ("observe s.db 8", "'8' is not NAME=VALUE"),
        ("ask s.db --unavailable ams,fra --unavailable lon,nyc", "feasible without 'ams → fra', 'lon → nyc'"),
        ("ask other.db", "cannot open other.db"),
        ("status links.csv", "not a semibandit learner"),
        (f"init s.db links.csv {PATH}", "already exists"),
        (f"init links.csv s.db {PATH}", "s.db"),
        (f"init n.db links.csv {PATH} --policy llr", "needs --bounds LOW HIGH"),
        (f"init n.db links.csv {PATH} --clip", "--clip needs --bounds"),
        (f"init n.db links.csv {PATH} --bounds 0 50 --warm-start", "outside the bounds"),
        ("migrate s.db rates.csv --problem matching", "was made to minimize"),
        ("migrate s.db pairs.csv --problem assignment --minimize", "shares no variable"),
        ("migrate s.db", "say what to change"),
        ("migrate s.db --policy beacon", "users with no controller"),
        ("migrate s.db --feedback total", "cannot be mixed"),
        ("tell s.db 1 8 timeout", "write failed for a probe"),
        ("ask s.db --source nyk", "did you mean 'nyc'"),
        ("ask s.db --source nyc --target ams", "no path leads from 'nyc' to 'ams'"),
        ("forget s.db ams,lon paris", "no variable called 'paris'"),
        ("history s.db --last 0", "last must be"),
        (f"init n.db links.csv {PATH} --feedback first-failure", "use the objective product"),
        (f"init n.db links.csv {PATH} --policy beacon", "users with no controller"),
        ("export s.db links.csv", "add --overwrite"),
        ("export s.db ./s.db --overwrite", "the learner itself"),
        ("export s.db nowhere/s.json", "cannot write"),
        ("import n.db links.csv", "must be the JSON text"),
        ("import n.db none.json", "none.json"),
        ("serve s.db other/s.db", "would both be served as s"),
        ("serve s.db --token a --token-file links.csv", "not both"),
        ("serve s.db --token ''", "not empty"),
    ],
)
def test_bad_input_is_one_message_and_changes_nothing(attempt, asked, line, message):
    before = {file: file.read_bytes() for file in Path().iterdir()}
    status, out, err = attempt(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_settings_reach_the_learner(run):
    flags = "--policy llr+discount=0.9 --bounds 0 50 --clip --plays 2 --expire-after inf --max-open 1e2 --history 7"
    made = run(f"init s.db links.csv {PATH} {flags} --warm-start --json")
    expected = {"policy": "llr+discount=0.9", "bounds": [0, 50], "plays": 2, "expire_after": None, "max_open": 100}
    assert made.items() >= (expected | {"history": 7, "observations": 5}).items()
    discounted = pytest.approx((0.9 * 8 + 10) / 1.9)
    assert means(run) == {"ams → lon": discounted, "lon → nyc": 50, "ams → fra": 7, "fra → nyc": 50}
    assert [line.split("\t")[1:] for line in run("ask s.db").splitlines()[1:]] == [["1", "0"]] * 2 + [["0", "1"]] * 2


def test_a_warm_start_leaves_out_pairs_that_the_file_lacks(run):
    assert run("init s.db pairs.csv --problem assignment --policy llr --warm-start --json")["bounds"] == [0, 1]
    assert means(run) == {"ann → x": 0.2, "ann → y": 0.9, "bob → x": 0.8}


def test_a_topologys_labels_outlive_the_file(run):
    run("init s.db named.gml --problem path-tree --root 'New York'")
    Path("named.gml").unlink()
    assert run("ask s.db") == "1\nNew York – Zürich\t2\nZürich – a=b\t1\n"
    run("tell s.db 1 'a=b,Zürich=3' 1,2=4")
    assert means(run) == {"New York – Zürich": 4, "Zürich – a=b": 3}


def test_migration_keeps_statistics_and_open_decisions(run, asked):
    run("observe s.db ams,fra=7")
    moved = run(f"migrate s.db changed.csv {PATH} --json")
    assert [moved[key] for key in ("kept", "added", "removed", "open")] == [3, 1, 1, 1]
    run("tell s.db 1 ams,lon=8 lon,nyc=70")
    assert run("tell s.db 1 8 70 --json") == {"id": 1, "new": 0, "complete": True}
    assert means(run) == {"ams → fra": 7, "lon → nyc": 70}


@pytest.mark.parametrize("values", ["8 failed", "ams,lon=8 lon,nyc=FAILED", """'[8, "failed"]'"""])
def test_a_failure_shows_in_status_and_history_until_it_is_forgotten(run, asked, values):
    assert run(f"tell s.db 1 {values}") == "Decision 1: 2 new values, complete.\n"
    assert run("ask s.db --nodes") == "2\nams\nfra\nnyc\n"
    assert ["lon", "→", "nyc", "down:", "failing", "1"] in [line.split() for line in run("status s.db").splitlines()]
    first, second = (line.split()[3:] for line in run("history s.db").splitlines()[1:])
    assert (" ".join(first), " ".join(second)) == ("ams → lon → nyc failed 8 failed", "ams → fra → nyc switch, open")
    assert run("history s.db --json")["decisions"][0]["failed"] == ["lon → nyc"]
    assert run("forget s.db nyc") == "Forgot 2 variables.\n"
    assert (run("status s.db --json")["down"], means(run)) == (0, {"ams → lon": 8})


def test_other_ends_and_unavailable_nodes_go_by_name(run):
    run("init s.db named.gml --problem path --source 'New York' --target Zürich")
    decision = run("ask s.db --source a=b --target 1 --json")
    assert (decision["nodes"], decision["names"]) == ([3, 2, 1], ["a=b – Zürich", "Zürich – New York"])
    assert run("ask s.db --source 2 --unavailable 'New York' --target 3") == "2\nZürich – a=b\n"


def test_the_policy_and_settings_change_without_a_file(run, asked):
    run("observe s.db ams,fra=7")
    assert "Policy: llr. Bounds: -10 to 100. Switch cost: 20." in run("migrate s.db --policy llr --switch-cost 20")
    status = run("migrate s.db --policy auto --bounds -inf inf --expire-after inf --failure-cost 500 --json")
    expected = {"bounds": None, "expire_after": None, "switch_cost": 20, "failure_cost": 500, "open": 1, "kept": 4}
    assert status.items() >= expected.items()
    assert means(run) == {"ams → fra": 7}


def test_a_warm_start_follows_the_logs_times(run):
    run("init s.db timed.csv --problem subset --size 1 --minimize --warm-start --policy greedy+window=1")
    rows = run("status s.db --json")["estimates"]
    assert {row["name"]: row["last"] for row in rows} == {"a": 9, "b": 3}
    assert means(run)["a"] == 9


def test_an_objective_is_kept_and_gives_its_own_value(run, attempt):
    run(f"init s.db rates.csv {PATH} --objective product --feedback first-failure --warm-start")
    assert "maximising the product" in run("status s.db")
    assert run("status s.db --json")["value"] == pytest.approx(0.36)
    run("ask s.db")
    assert run("tell s.db 1 0") == "Decision 1: 1 new value, complete.\n"
    assert "add --objective product" in attempt(f"migrate s.db rates.csv {PATH}")[2]


def test_totals_are_told_as_one_number_and_shown_by_action(run):
    run(f"init s.db links.csv {PATH} --feedback total")
    for number, (relay, total) in enumerate([("lon", 92), ("fra", 79), ("lon", 92), ("fra", 79)], 1):
        run(f"ask s.db --unavailable {relay}")
        assert run(f"tell s.db {number} {total}") == f"Decision {number}: 1 new value, complete.\n"
    text = run("status s.db --all")
    assert [line[:15] for line in text.splitlines()[-2:]] == ["ams → lon → nyc", "ams → fra → nyc"]
    assert set(means(run).values()) == {None}


def test_export_and_import_through_a_file_and_a_pipe(run, asked):
    run("export s.db s.json")
    run("tell s.db 1 ams,lon=3")
    assert run("export s.db s.json --overwrite --json") == {"state": "s.db", "file": "s.json"}
    assert run("import a.db s.json --json")["open"] == 1
    run("import b.db -", run("export s.db").encode())
    with sb.Learner.open("s.db") as original, sb.Learner.open("a.db") as first, sb.Learner.open("b.db") as second:
        assert state_of(first) == state_of(second) == state_of(original)


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [("serve --help", {"numpy", "fastapi"}), ("tell s.db 1 8 70", {"pandas", "matplotlib", "fastapi", "rustworkx"})],
)
def test_commands_load_only_what_they_need(asked, line, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "semibandit", *line.split()]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {row.rpartition("|")[2].strip().partition(".")[0] for row in report.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted


@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
def test_names_on_an_ascii_terminal_can_be_told_back(run, monkeypatch, direction):
    run(f"init r.db links.csv {PATH} {direction}")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
        run("ask r.db")
    terminal.seek(0)
    number, *names = terminal.read().splitlines()
    assert run(f"tell r.db {number} --json " + shlex.join(f"{name}=5" for name in names))["complete"]


def test_probes_are_asked_for_told_and_listed(run):
    run("init s.db timed.csv --problem subset --size 1 --minimize --policy greedy")
    run("observe s.db a=5 b=3")
    assert run("ask s.db --probes 3") == "1\nb\na\tprobe\n"
    assert run("tell s.db 1 4 failed") == "Decision 1: 2 new values, complete.\n"
    assert run("ask s.db --probes 1 --json")["probes"] == [{"variable": "a", "name": "a"}]
    head, first, second = run("history s.db").splitlines()
    assert "Probes" in head
    assert first.endswith("a failed")
    assert second.split()[-3:] == ["a", "–", "open"]
