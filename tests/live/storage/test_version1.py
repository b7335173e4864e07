"""State written by the first release. The files in data/ must never be made again."""

import ipaddress
import json
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

import semibandit as sb
from semibandit.live.storage.database import seal
from semibandit.live.storage.sqlite import SQLiteStorage
from semibandit.live.storage.versions import FORMAT_VERSION
from tests.live.support import assert_keeps, child, play, run_sql, state_of

DATA = Path(__file__).parent / "data"
RACK, HOST = ("rack", 2), ipaddress.ip_address("192.0.2.1")


def statistics(learner):
    return {label: (row["count"], row["mean"]) for label, row in learner.estimates().iterrows() if row["count"]}


def test_the_sqlite_file_holds_what_it_did_and_goes_on(path):
    shutil.copy(DATA / "version1.db", path)
    with sb.Learner.open(path) as learner:
        settings = {"policy": "thompson+window=50+restart", "bounds": (0, 100), "clip": True, "max_open": 5}
        assert learner.status().items() >= (settings | {"history": 9, "asked": 4, "answered": 2}).items()
        assert (learner.metadata, learner.problem.source, learner.problem.target) == ({"site": "lab"}, "Zürich", HOST)
        assert statistics(learner) == {
            ("Zürich", 7, 0): (3, 12),
            ("Zürich", 7, 1): (1, 30),
            ("Zürich", RACK, 0): (1, 5),
            (7, HOST, 0): (2, 60),
        }
        # Decision 3 is half told, and a migration has removed the link of decision 4.
        assert {decision.id: list(decision.action) for decision in learner.pending()} == {
            3: [("Zürich", RACK, 0), (HOST, RACK, 0)],
            4: [("Zürich", HOST, 0)],
        }
        assert [learner.tell(2, [30, 140]), learner.tell(3, [5, 6]), learner.tell(4, [80])] == [0, 1, 1]
        assert list(learner.best()) == [("Zürich", RACK, 0), (HOST, RACK, 0)]
        play(learner, 60)
    with sb.Learner.open(path) as learner:
        assert (learner.status()["answered"], learner.pending()) == (64, [])
        # The stored window has let the old values go.
        assert all(mean < 1.001 for _, mean in statistics(learner).values())


def test_the_export_holds_what_it_did_and_goes_on():
    learner = sb.Learner.from_json((DATA / "version1.json").read_bytes())
    assert (learner.policy.name, learner.problem.forbidden) == ("naive", [("bob", 11)])
    assert statistics(learner) == {
        ("ann", 1): (1, 0.25),
        ("ann", 6): (1, 0.5),
        ("ann", 11): (3, pytest.approx(2.5 / 3)),
        ("bob", 1): (2, 0.75),
        ("bob", 6): (2, 0),
    }
    assert learner.pending() == [sb.Decision(5, [{("ann", 11): 1, ("bob", 1): 1}])]
    assert learner.tell(5, [0.5, 1]) == 1
    assert [number for number, _ in play(learner, 3)] == [6, 7, 8]


@pytest.fixture
def auto(path):
    """Routes of 40, 50 and 70 ms after 200 rounds, with three decisions open and one of them half told."""
    return Path(shutil.copy(DATA / "version1-auto.db", path))


def version(path):
    return run_sql(path, "PRAGMA user_version")[0][0]


def test_auto_opens_with_all_that_it_knew_and_goes_on(auto):
    text, rng = (DATA / "version1-auto.json").read_text(), np.random.default_rng(0)
    with sb.Learner.open(auto) as learner:
        state = state_of(learner)
        assert state == state_of(sb.Learner.from_json(text))
        assert_keeps(learner, text)
        assert state["arrays"]["tally.unanswered"] == [1, 1, 0, 2, 1, 0]
        assert (type(learner.policy), list(learner.best())) == (sb.Auto, [("s", "a"), ("a", "t")])
        assert [learner.tell(number, [20.5, 20]) for number in (201, 202)] + [learner.tell(203, [25, 25])] == [2, 1, 2]
        assert not any(state_of(learner)["arrays"]["tally.unanswered"])
        relays = []
        for _ in range(100):
            decision = learner.ask()
            relays.append(next(iter(decision.action))[1])
            learner.tell(decision, {"a": 20, "b": 25, "c": 35}[relays[-1]] * rng.uniform(0.9, 1.1, 2))
        assert relays.count("a") >= 90


def test_the_file_moves_on_with_its_first_write_and_not_before(auto):
    before, twin = auto.read_bytes(), sb.Learner.from_json((DATA / "version1-auto.json").read_text())
    with sb.Learner.open(auto) as learner:
        learner.status(), learner.best(), learner.to_json()
        with pytest.raises(sb.InputError):
            learner.tell(201, [1])
    assert auto.read_bytes() == before
    with sb.Learner.open(auto) as first, sb.Learner.open(auto) as second:
        assert play(first, 1) == play(twin, 1)
        assert version(auto) == FORMAT_VERSION
        assert play(second, 3) == play(twin, 3)
        assert state_of(first) == state_of(twin)


def test_a_first_write_that_fails_leaves_version_1_and_can_be_repeated(auto, monkeypatch):
    with sb.Learner.open(auto) as learner:
        before = state_of(learner)
        with monkeypatch.context() as patch:
            patch.setattr(SQLiteStorage, "_write_snapshot", lambda _: 1 / 0)
            with pytest.raises(ZeroDivisionError):
                learner.ask()
        assert (version(auto), state_of(learner)) == (1, before)
        assert (learner.ask().id, version(auto)) == (204, FORMAT_VERSION)


def test_what_the_first_release_writes_meanwhile_is_followed(auto):
    ((sealed,),) = run_sql(auto, "SELECT data FROM documents WHERE name = 'state'")
    changed = seal(sealed[4:].replace(b'"totals.observations":403', b'"totals.observations":404')).hex()
    with sb.Learner.open(auto) as learner:
        before = state_of(learner)
        run_sql(auto, f"UPDATE documents SET revision = revision + 1, data = x'{changed}' WHERE name = 'state'")
        assert (learner.status()["observations"], state_of(learner)["arrays"]) == (404, before["arrays"])


def test_a_process_of_the_first_release_finds_a_new_definition_that_it_must_refuse(auto):
    def document(name):
        return json.loads(run_sql(auto, f"SELECT data FROM documents WHERE name = '{name}'")[0][0][4:])

    defined_at = document("state")["defined_at"]
    with sb.Learner.open(auto) as learner:
        learner.ask()
    assert document("state")["defined_at"] != defined_at
    assert document("definition")["problem"] == {"kind": f"learner of format version {FORMAT_VERSION}"}


@pytest.mark.skipif(os.name != "posix", reason="it forks")
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_a_kill_while_the_file_moves_on_leaves_version_1(auto):
    def write(_):
        push = SQLiteStorage._push
        SQLiteStorage._push = lambda self: push(self) or os.kill(os.getpid(), signal.SIGKILL)
        learner = sb.Learner.open(auto)
        with learner.writing():
            learner._storage.database.execute("PRAGMA cache_size = 1")  # So that pages reach the disk early.
            learner.ask()

    with sb.Learner.open(auto) as learner:
        before = state_of(learner)
    with child(write) as (process, _):
        process.join()
        assert process.exitcode == -signal.SIGKILL
    with sb.Learner.open(auto) as learner:
        assert (version(auto), state_of(learner)) == (1, before)
        assert learner.ask().id == 204
