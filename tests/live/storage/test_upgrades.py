"""Real files of each version of the stored format, which write_files.py makes, and memories that change."""

import contextlib
import json
import shutil
import sqlite3
from typing import ClassVar

import numpy as np
import pytest

import semibandit as sb
from semibandit._core.memory import Memory
from semibandit._core.struct import Floats, floats
from semibandit.live import state
from semibandit.live.storage import upgrades, versions
from tests.live.storage.write_files import DATA, ROUTES, TIMES, WRITERS
from tests.live.support import assert_keeps, play, run_sql, state_of

NOW = versions.FORMAT_VERSION


@pytest.fixture
def real(path):
    """Copies a real file to `path`, and gives its export."""

    def copy(version, name):
        shutil.copy(DATA / f"version{version}-{name}.db", path)
        assert run_sql(path, "PRAGMA user_version") == [(version,)]
        return (DATA / f"version{version}-{name}.json").read_text()

    return copy


@pytest.mark.parametrize("name", WRITERS)
def test_what_is_stored_does_not_change_unnoticed(real, path, name):
    """If this fails, docs/adding.md says what to do."""
    text = real(NOW, name)
    with sb.Learner.open(path) as opened:
        assert json.loads(opened.to_json()) == json.loads(text)


@pytest.mark.parametrize(("version", "name"), [(1, "wide"), *((2, name) for name in WRITERS)])
def test_an_older_file_keeps_every_field_and_moves_on_with_its_first_write(real, path, version, name):
    text = real(version, name)
    before, twin = path.read_bytes(), sb.Learner.from_json(text)
    with sb.Learner.open(path) as opened:
        assert_keeps(opened, text)
        assert state_of(opened) == state_of(twin)
    assert path.read_bytes() == before
    with sb.Learner.open(path) as first, sb.Learner.open(path) as second:
        assert [first.ask(), second.ask(), first.ask()] == [twin.ask() for _ in range(3)]
        assert run_sql(path, "PRAGMA user_version") == [(NOW,)]
        assert state_of(second) == state_of(twin)


@pytest.mark.parametrize("version", range(2, NOW + 1))
@pytest.mark.parametrize("name", ROUTES)
def test_the_file_and_the_export_hold_what_they_did_and_go_on(real, path, version, name):
    text = real(version, name)
    with sb.Learner.open(path) as opened:
        for learner in (opened, sb.Learner.from_json(text)):
            counts = {"asked": 10, "answered": 9, "failures": 1, "down": 1}
            assert learner.status().items() >= (ROUTES[name] | counts).items()
            assert (list(learner.best()), learner.status()["value"]) == (
                list(TIMES)[2:],
                pytest.approx(50, abs=1.1 if name == "diagonal" else 1),
            )
            np.testing.assert_array_equal(learner.history()["value"], [38, 48, 42, 52, np.nan, np.nan])
            (waiting,) = learner.pending()
            assert waiting.nodes[-2:] == ["b", "t"]
            learner.tell(waiting, [25] * len(waiting.action))
            assert learner.ask().id == 11


@pytest.mark.parametrize("version", range(2, NOW + 1))
def test_a_long_run_still_knows_what_is_good_silent_and_failing(real, path, version):
    real(version, "long-run")
    with sb.Learner.open(path) as learner:
        assert sorted(learner.best()) == [53, 54, 55, 56, 57]
        assert learner.estimates().query("down > 0").index.tolist() == [58, 59]


def test_what_an_older_release_writes_meanwhile_is_followed(real, path):
    text = real(2, "long-run")
    *_, last = changes = run_sql(path, "SELECT * FROM changes ORDER BY revision")
    assert changes[0][0] > 100  # So the snapshot is not the first.
    run_sql(path, f"DELETE FROM changes WHERE revision = {last[0]}")
    with sb.Learner.open(path) as learner, contextlib.closing(sqlite3.connect(path, isolation_level=None)) as older:
        assert learner.pending()[-1].id == 203
        older.execute("INSERT INTO changes VALUES (?, ?)", last)
        assert_keeps(learner, text)


def test_a_further_version_takes_one_step(real, path, monkeypatch):
    def step(snapshot, _):
        snapshot.memories["totals"].switches = 77

    real(2, "auto")
    monkeypatch.setitem(upgrades.UPGRADES, NOW, step)
    monkeypatch.setattr(versions, "FORMAT_VERSION", NOW + 1)
    with sb.Learner.open(path) as learner:
        assert learner.status().items() >= {"answered": 9, "switches": 77}.items()


class Sums(Memory):
    stored: ClassVar = ("sums", "rounds")

    sums: Floats
    rounds: int = 0

    def start(self):
        self.sums[:], self.rounds = [2, 4], 2


class Averages(Memory):
    stored: ClassVar = ("averages",)
    version: ClassVar = 2
    replaces: ClassVar = ("other sums",)

    averages: Floats

    def upgrade(self, old):
        assert old["sums"].version == 1
        self.averages[:] = (old["sums"].sums + old["other sums"].sums) / old["sums"].rounds


@pytest.fixture
def release(monkeypatch):
    """Gives learners further memories from now on, as another release would."""
    usual = state.memories

    def with_memories(make):
        monkeypatch.setattr(state, "memories", lambda *parts: usual(*parts) | make())

    return with_memories


def test_a_memory_starts_from_several_older_ones_in_the_same_format(path, release):
    sb.Learner(sb.Subset(2, 1), path=path).close()
    release(lambda: {"sums": Sums(sums=floats(2)), "other sums": Sums(sums=floats(2))})
    with sb.Learner.open(path) as older:
        play(older, 3)
        with older.writing() as held:  # This stays a row of changes, in the old layout.
            held.memories["sums"].sums[1], held.memories["sums"].rounds = 16, 4
        text = older.to_json()
        release(lambda: {"sums": Averages(averages=floats(2))})
        with sb.Learner.open(path) as newer:
            for learner in (newer, sb.Learner.from_json(text)):
                found = state_of(learner)
                assert (found["arrays"]["sums.averages"], found["numbers"]["totals.answered"]) == ([1, 5], 3)
                assert "other sums" not in found["versions"]
            newer.ask()
        release(lambda: {"sums": Sums(sums=floats(2)), "other sums": Sums(sums=floats(2))})
        with pytest.raises(sb.StateError, match="'sums', that is from a newer release.*upgrade"):
            older.ask()


@pytest.mark.parametrize(
    ("make", "message"), [(dict, "from a newer release"), (lambda: {"sums": Sums(sums=floats(3))}, "does not fit")]
)
def test_a_memory_is_never_dropped_or_misread_in_silence(release, make, message):
    release(lambda: {"sums": Sums(sums=floats(2))})
    text = sb.Learner(sb.Subset(2, 1)).to_json()
    release(make)
    with pytest.raises(sb.StateError, match=message):
        sb.Learner.from_json(text)


def test_auto_goes_on_from_all_that_the_older_one_knew():
    """Link a drifts, b has spiked for ten rounds, c has just improved, d is down, and e fails once in ten uses."""
    learner = sb.Learner.from_json((DATA / "version2-episodes.json").read_text())
    estimates = learner.estimates()
    # As the release that wrote it showed them.
    np.testing.assert_allclose(estimates["forecast"], [45.86, 900.09, 11.25, 25.05, 22.26, 40.23], atol=0.2)
    np.testing.assert_allclose(estimates["failure_rate"], [0, 0, 0, 0, 0.107, 0], atol=0.005)
    assert estimates["down"].tolist() == [0, 0, 0, 1, 0, 0]
    assert (learner.best(), learner.best(["c"])) == ({"c": 1}, {"f": 1})
    learner.observe({"b": 20})
    assert learner.best(["c"]) == {"b": 1}
