"""The whole loop, with real probes and a real command."""

import re
import signal
from pathlib import Path

import httpx
import pytest

import semibandit as sb
from tests.cli.commands import document, started, wait_for
from tests.control.support import APPLY, FROM_FILES, calls, running, server, set_values, wait_for_call, written

QUICK = "every = 0.03\ntimeout = 60\nswitch_cost = 50\nfailure_cost = 2000\n"


def two_links(folder, keys="", links='["a", "b"]', apply=APPLY):
    set_values(folder, a=10, b=50, c=1)
    return written(folder, f"{QUICK}{apply}{keys}\nlinks = {links}\n{FROM_FILES}")


def page_of(lines):
    return wait_for(lambda: [line.split()[-1] for line in lines() if line.startswith("the status page")])[-1]


def metric(url, name, **options):
    return float(
        re.search(rf"^semibandit_{name}\S* (.*)", httpx.get(f"{url}/metrics", **options).text, re.MULTILINE)[1]
    )


def test_the_command_runs_at_the_start_and_at_each_change_with_the_action_as_json(tmp_path):
    with running(two_links(tmp_path)):
        wait_for_call(tmp_path, "a")
        set_values(tmp_path, a=None)
        told = wait_for_call(tmp_path, "b")
    assert "a" in told.pop("reason").split()
    assert told == {"names": ["b"], "action": [{"name": "b", "coefficient": 1.0}], "nodes": None, "previous": ["a"]}
    assert calls(tmp_path)[0][1]["reason"] == "the start"


def test_the_command_can_be_repeated_for_a_system_that_forgets(tmp_path):
    with running(two_links(tmp_path, "apply_every = 0.02")):
        wait_for(lambda: len(calls(tmp_path)) > 2)
    told = [(words, document["previous"], document["reason"]) for words, document in calls(tmp_path)[:3]]
    assert told == [("a", None, "the start"), *[("a", ["a"], "it is due again")] * 2]


def test_a_probe_that_hangs_delays_neither_the_others_nor_a_failover_nor_the_end(tmp_path):
    reached = []

    def never(handler):
        reached.append(handler.request.recv(999))
        handler.request.recv(1)

    with server(never) as address:
        path = two_links(tmp_path, links=f'["a", "b", {{name = "stuck", http = "http://{address}/"}}]')
        path.write_text(path.read_text().replace("timeout = 60", "timeout = 6000"))
        with running(path):
            wait_for_call(tmp_path, "a")
            set_values(tmp_path, a=None)
            wait_for_call(tmp_path, "b")
    assert len(reached) == 1
    assert "stuck" not in [arguments for arguments, _ in calls(tmp_path)]


def test_a_link_in_use_that_fails_is_left_without_waiting_for_more_rounds(tmp_path):
    path = two_links(tmp_path, 'log = "log.csv"')
    path.write_text(path.read_text().replace("every = 0.03", "every = 6000"))
    with running(path) as reload:
        wait_for_call(tmp_path, "a")
        reload()  # A reload starts a round.
        wait_for(lambda: (tmp_path / "log.csv").read_text().count("\n") == 5)
        set_values(tmp_path, a=None)
        reload()
        wait_for_call(tmp_path, "b")
    assert document("status", tmp_path / "control.db")["failures"] == 3


def test_a_failing_command_is_retried_and_shown_and_secrets_are_not(tmp_path, lines, monkeypatch):
    monkeypatch.setenv("KEY", "s3cret/key")
    (tmp_path / "token").write_text("t0ken\n")
    (tmp_path / "broken").write_text("the key s3cret/key is refused")
    leaking = '{name = "<b>", command = ["sh", "-c", "echo $0 >&2; exit 1", "{env:KEY}"]}'
    keys = 'log = "log.csv"\nlisten = 0\ntoken = "{file:token}"'
    signed = {"headers": {"Authorization": "Bearer t0ken"}}
    with running(two_links(tmp_path, keys, f'["a", {leaking}]')):
        url = page_of(lines)
        wait_for(lambda: metric(url, "control_apply_failures_total", **signed) >= 2)
        assert metric(url, 'control_failing{learner="control",part="apply"}', **signed) == 1
        for name in re.findall(r"semibandit_(\w+)", (Path(__file__).parents[2] / "deploy/alerts.yml").read_text()):
            assert metric(url, name, **signed) >= 0
        page = httpx.get(url, **signed).text
        assert "The command is failing" in page
        assert "The last probe of &lt;b&gt; failed: it ended with status 1: ***." in page
        assert httpx.get(url).status_code == 401
        assert httpx.get(url, headers=signed["headers"] | {"Host": "other.test"}).status_code == 403
        for route in ("ask", "tell", "observe", "forget", "migrate", "links"):
            assert httpx.post(f"{url}/learners/control/{route}", json={}, **signed).status_code == 405
        (tmp_path / "broken").unlink()
        wait_for_call(tmp_path, "a")
        wait_for(lambda: "Applied: a." in httpx.get(url, **signed).text)
    assert [line for line in lines() if "apply failed" in line] == [
        "apply failed for a, and will be retried: it ended with status 3: the key *** is refused"
    ]
    kept = [path.read_bytes().decode("latin-1") for path in (*tmp_path.glob("control.db*"), tmp_path / "log.csv")]
    assert not [text for text in (page, *lines(), *kept) if "s3cret" in text or "t0ken" in text]


def test_a_command_that_hangs_is_ended_while_the_rounds_go_on(tmp_path, lines):
    with running(two_links(tmp_path, "apply_timeout = 0.2", apply='apply = ["sleep", "600"]\n')):
        wait_for(lambda: "apply failed for a, and will be retried: it did not end within 0.2 s" in lines())
        set_values(tmp_path, a=None)
        wait_for(lambda: any(line.startswith("apply failed for b") for line in lines()))


def test_a_dry_run_learns_and_applies_nothing(tmp_path, lines):
    with running(two_links(tmp_path), dry_run=True):
        wait_for(lambda: "using a" in lines())
        set_values(tmp_path, a=None)
        wait_for(lambda: any(line.startswith("switched from a to b") for line in lines()))
    assert not calls(tmp_path)


def test_reloading_follows_any_good_file_and_outlives_any_bad_one(tmp_path, lines):
    def counts():
        return {row["name"]: row["count"] for row in httpx.get(f"{url}/learners/control/status").json()["estimates"]}

    with running(two_links(tmp_path, "listen = 0")) as reload, server(lambda _: None) as taken:
        url = page_of(lines)
        before = wait_for(lambda: counts()["b"] >= 20 and counts()["b"])
        (tmp_path / "foreign.db").write_text("not a learner")
        for keys, cause in [
            ("evry = 1", "line 6"),
            (f'listen = "{taken}"', "in use"),
            ('state = "foreign.db"', "foreign"),
        ]:
            two_links(tmp_path, keys)
            reload()
            wait_for(lambda cause=cause: any(x.startswith("not reloaded") and cause in x for x in lines()))
        assert metric(url, 'control_failing{learner="control",part="reload"}') == 1

        two_links(tmp_path, "listen = 0", '["b", "c"]')
        reload()
        wait_for_call(tmp_path, "c")
        assert counts()["b"] - counts()["c"] >= before
        assert metric(url, 'control_failing{learner="control",part="reload"}') == 0

        two_links(tmp_path, "listen = 0", '["b", "c"]', APPLY.replace('"]', '", "again"]'))
        reload()
        assert wait_for_call(tmp_path, "c again")["reason"] == "the file was reloaded"

        route = 'listen = 0\nproblem = "path"\nsource = "x"\ntarget = "z"'
        links = '[{from = "x", to = "y", name = "a"}, {from = "y", to = "z", name = "c"}]'
        two_links(tmp_path, route, links, APPLY.replace("names", "nodes"))
        reload()
        assert wait_for_call(tmp_path, "x y z")["names"] == ["a", "c"]
        assert list(counts()) == ["x → y", "y → z"]
    with sb.Learner.open(tmp_path / "control.db") as learner:
        assert learner.status()["observations"] >= 2


def test_signals_reload_and_end_it_and_a_kill_loses_nothing(tmp_path):
    path, state = two_links(tmp_path), tmp_path / "control.db"
    with started("control", path) as process:
        wait_for_call(tmp_path, "a")
        two_links(tmp_path, links='["a", "b", "c"]')
        process.send_signal(signal.SIGHUP)
        wait_for_call(tmp_path, "c")
        known = document("status", state)["observations"]
        process.kill()
    (tmp_path / "calls").unlink()
    with started("control", path) as process:
        wait_for_call(tmp_path, "c")
        assert document("status", state)["observations"] > known
        process.terminate()
        _, said = process.communicate()
    assert process.returncode == 0
    assert re.search(r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ stopped\n\Z", said, re.MULTILINE)
    assert not (tmp_path / "control.db-wal").exists()


def test_a_second_controller_on_one_state_is_refused(tmp_path):
    with running(path := two_links(tmp_path)), pytest.raises(sb.StateError, match="another controller"), running(path):
        pass
