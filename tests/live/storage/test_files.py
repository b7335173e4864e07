"""Files that are not what they should be, and files that age."""

import numpy as np
import pytest

import semibandit as sb
from tests.live.support import play, routes, run_sql, state_of


@pytest.fixture
def used(path):
    with sb.Learner(routes(), seed=0, path=path) as learner:
        play(learner, 5)
    return path


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("source,target\n" * 100), "not a semibandit learner: it is not an SQLite"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (lambda path: run_sql(path, "PRAGMA user_version = 4"), "version 4, from a newer release.*upgrade"),
        (lambda path: run_sql(path, "PRAGMA application_id = 0"), "another program's SQLite database"),
        (lambda path: run_sql(path, "DROP TABLE chunks"), "is damaged.*restore a backup"),
        (lambda path: run_sql(path, "DELETE FROM chunks WHERE name = 'tally.means'"), "part of an array is missing"),
        (lambda path: run_sql(path, "DELETE FROM documents WHERE name = 'state'"), "its state is missing"),
        (lambda path: run_sql(path, "DELETE FROM changes WHERE revision = 3"), "one of its changes is missing"),
        (lambda path: run_sql(path, "UPDATE chunks SET data = zeroblob(length(data))"), "checksum does not match"),
    ],
)
def test_a_spoilt_file_is_explained_and_left_alone(used, spoil, message):
    spoil(used)
    before = used.read_bytes()
    with pytest.raises(sb.StateError, match=message) as caught:
        sb.Learner.open(used)
    assert str(used) in str(caught.value)
    with pytest.raises(sb.StateError, match="already exists"):
        sb.Learner(routes(), path=used)
    assert used.read_bytes() == before


def test_a_changed_byte_is_noticed_or_harmless(used):
    whole, rng, noticed = used.read_bytes(), np.random.default_rng(0), 0
    with sb.Learner.open(used) as learner:
        expected = learner.to_json()
    for place in rng.choice(np.flatnonzero(np.frombuffer(whole, np.uint8)), 150):
        changed = bytearray(whole)
        changed[place] ^= 1 << rng.integers(8)
        used.write_bytes(changed)
        try:
            with sb.Learner.open(used) as learner:
                assert learner.to_json() == expected
        except sb.StateError:
            noticed += 1
    assert noticed > 75


def test_what_is_not_a_file_is_explained_and_not_created(path):
    with pytest.raises(sb.StateError, match="cannot open .*state.db: No such file"):
        sb.Learner.open(path)
    with pytest.raises(sb.StateError, match="it is a folder"):
        sb.Learner.open(path.parent)
    with pytest.raises(sb.StateError, match="cannot create .*: No such file"):
        sb.Learner(routes(), path=path / "inner.db")
    with pytest.raises(sb.StateError, match="must be the name of a file"):
        sb.Learner.open(None)
    assert not list(path.parent.iterdir())


def test_an_empty_file_cannot_be_opened_but_can_be_filled(path):
    path.touch()
    with pytest.raises(sb.StateError, match="it is empty"):
        sb.Learner.open(path)
    with sb.Learner(routes(), path=path) as learner:
        assert learner.ask().id == 1


def test_existing_state_is_never_overwritten(used):
    with sb.Learner.open(used) as learner:
        before = state_of(learner)
        with pytest.raises(sb.StateError, match="already exists"):
            sb.Learner.from_json(sb.Learner(routes()).to_json(), path=used)
        assert state_of(learner) == before


def test_an_odd_name_is_the_files_name_and_the_only_file_left(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with sb.Learner(routes(), path="a b?mode=ro#%41é.db") as learner:
        monkeypatch.chdir(tmp_path.parent)
        learner.ask()
    assert [file.name for file in tmp_path.iterdir()] == ["a b?mode=ro#%41é.db"]


def test_a_closed_learner_or_a_moved_file_takes_no_writes(used):
    with sb.Learner.open(used) as learner:
        used.rename(used.with_name("moved.db"))
        with pytest.raises(sb.StateError, match="was moved, replaced or deleted"):
            learner.ask()
    with pytest.raises(sb.StateError, match="is closed"):
        learner.ask()


def test_every_commit_is_flushed_to_the_disk(used):
    with sb.Learner.open(used) as learner:
        execute = learner._storage.database.execute
        assert execute("PRAGMA synchronous").fetchone()[0] >= 2
        assert execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_the_file_does_not_grow_with_answered_or_abandoned_decisions(path):
    sb.Learner(routes(), "auto+window=20", seed=0, path=path, history=50, max_open=20).close()
    sizes = []
    for tens in (20, 200):
        with sb.Learner.open(path) as learner:
            for _ in range(tens):
                with learner.writing():
                    play(learner, 9)
                    learner.ask()
            assert len(state_of(learner)["decisions"]) <= 70
        sizes.append(path.stat().st_size)
    assert sizes[1] <= sizes[0] + 3 * 4096
