"""A learner's state in a database that other processes may share.

The file has a snapshot of the state, and a row for what each later call has changed. A call writes only its
own change, and reads only those that others have made since. When the changes have outgrown the snapshot, a new one
takes the place of both. Version 1 of the format is a snapshot that never has changes.

A change is one line of JSON, with the decisions and the entries that changed, and then the words of `Image`.
"""

import contextlib
import json
import threading
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...problems.encoding import decode, encode, holds_user_code
from ..definition import Definition
from ..migration import complete
from ..record import Record
from ..state import LearnerState
from .base import Storage
from .database import CHANGES_TABLE, Database, dump, seal, to_text
from .decisions import Forgotten, StoredDecisions
from .image import Image
from .versions import FORMAT_VERSION, check_fields, check_version, unwrapped_definition, wrapped_definition

_CHUNK_ITEMS = 65_536
# Even a small state gets this much room for changes, so that snapshots are rare.
_LEAST_CHANGE_BYTES = 32_768
_ENTRIES = "name NOT IN ('definition', 'state')"
_WRITE_CHUNK = (
    "INSERT INTO chunks VALUES (?, ?, ?, ?)"
    " ON CONFLICT (name, start) DO UPDATE SET revision = excluded.revision, data = excluded.data"
)
_SNAPSHOT_REVISION = "SELECT revision FROM documents WHERE name = 'state'"
_REVISION = f"SELECT coalesce(max(revision), ({_SNAPSHOT_REVISION})) FROM changes"


class SQLiteStorage(Storage):
    def __init__(self, database: Database) -> None:
        self.database, self._lock = database, database.lock
        # The revision that `state` reflects; -1 when it may differ from the file in any way.
        self._revision = -1
        # The format version in which the definition was read or written.
        self._version = FORMAT_VERSION
        self._image: Image
        self._decisions = StoredDecisions(database)
        # The entries that have changed since the snapshot, and the size of all changes since.
        self._entries: dict[str, Any] = {}
        self._change_bytes = 0
        # The state whose definition the file holds, and the revision that wrote that definition.
        self._defined: tuple[LearnerState | None, int] = (None, -1)
        # The thread that is inside a session, and the state that it found.
        self._session_thread: int | None = None
        self._before: tuple[LearnerState, tuple[LearnerState | None, int], int]

    @classmethod
    def create(cls, path: Any, state: LearnerState, records: Iterable[Record] = ()) -> "SQLiteStorage":
        state.require_storable()
        store = cls(Database(path, create=True))
        store.state, store._revision = state, 0
        with store.database.creating():
            for record in records:
                store.put(record)
            store._push()
        return store

    @classmethod
    def open(cls, path: Any, problem: Any, policy: Any) -> "SQLiteStorage":
        store = cls(Database(path, create=False))
        try:
            store.database.verify()
            with store.database.transaction(write=False):
                store._define(problem, policy)
                store.state.require_storable()
                store._load(*store._read("state"))
        except BaseException:
            store.database.close()
            raise
        return store

    def writing(self) -> contextlib.AbstractContextManager[None]:
        return self._session(write=True)

    def reading(self) -> contextlib.AbstractContextManager[None]:
        return self._session(write=False)

    @contextlib.contextmanager
    def _session(self, *, write: bool) -> Iterator[None]:
        """Bring `state` up to date, and store what the block does to it, all or nothing."""
        if self._session_thread == threading.get_ident():
            with self.database.explained():
                yield
            return
        with self.database.transaction(write=write, undo=self._undo):
            self._before, self._session_thread = (self.state, self._defined, self._version), threading.get_ident()
            try:
                self._pull()
                yield
                if write:
                    self._push()
            finally:
                self._session_thread = None

    def _undo(self) -> None:
        self._revision, (self.state, self._defined, self._version) = -1, self._before

    def close(self) -> None:
        self.database.close()

    def _read(self, name: str) -> tuple[int, Any]:
        row = self.database.execute("SELECT revision, data FROM documents WHERE name = ?", (name,)).fetchone()
        if row is None:
            raise self.database.damaged(f"its {name} is missing")
        return row[0], self.database.parse(row[1])

    def _write(self, name: str, document: Any) -> None:
        self.database.execute(
            "INSERT INTO documents VALUES (?, ?, ?)"
            " ON CONFLICT (name) DO UPDATE SET revision = excluded.revision, data = excluded.data",
            (name, self._revision, dump(document)),
        )

    def _define(self, problem: Any, policy: Any, *, migrated: bool = False) -> None:
        self._version = check_version(self.database.version(), self.database.name)
        defined_at, document = self._read("definition")
        data = unwrapped_definition(document)
        if migrated and data["problem"]["kind"]:
            problem = None
        if migrated and data["policy"]["spec"]:
            policy = None
        self.state = LearnerState(Definition.from_data(data, problem, policy, self.database.name))
        self._defined, self._revision = (self.state, defined_at), -1

    def _pull(self) -> None:
        """Catch up with what other processes have written."""
        # A move to another version always comes with a new snapshot and a new definition.
        is_current = self._version == FORMAT_VERSION
        if self.database.execute(_REVISION if is_current else _SNAPSHOT_REVISION).fetchone() == (self._revision,):
            return
        revision, document = self._read("state")
        if document["defined_at"] != self._defined[1] or not is_current:
            old = self.state.definition
            self._define(old.problem if holds_user_code(old.problem) else None, old.policy, migrated=True)
        self._load(revision, document)

    def _load(self, snapshot_revision: int, document: dict[str, Any]) -> None:
        if self._revision < snapshot_revision:
            self._load_snapshot(document)
            self._revision = snapshot_revision
        if self._version == FORMAT_VERSION:
            self._load_changes()
        else:
            complete(self.state, {*document["lengths"], *document["numbers"]}, list(self.records()))
            self._defined = None, self._defined[1]  # So that the next write stores everything anew.

    def _load_snapshot(self, document: dict[str, Any]) -> None:
        fields, lengths, filled, end = self.state.fields, document["lengths"], 0, 0
        check_fields(fields, lengths, document["numbers"], self._version, self.database.name)
        for name, start, sealed in self.database.execute("SELECT name, start, data FROM chunks ORDER BY name, start"):
            if name not in lengths or not isinstance(start, int):
                raise self.database.damaged("it holds an unknown array")
            array, data = fields.arrays[name], self.database.unseal(sealed)
            count, spare = divmod(len(data), array.itemsize)
            if spare or not 0 <= start <= len(array) - count or (start and start != end):
                raise self.database.damaged("an array has the wrong length")
            end, filled = start + count, filled + count
            array[start:end] = np.frombuffer(data, array.dtype)
        if filled != sum(lengths.values()):
            raise self.database.damaged("part of an array is missing")
        fields.set_numbers({name: decode(number) for name, number in document["numbers"].items()})
        rows = self.database.execute(f"SELECT name, data FROM documents WHERE {_ENTRIES}")
        self.state.set_entries({name: self.database.parse(sealed) for name, sealed in rows})
        self._decisions.return_to_snapshot()
        self._image, self._entries, self._change_bytes = Image(fields), {}, 0

    def _load_changes(self) -> None:
        later = "SELECT revision, data FROM changes WHERE revision > ? ORDER BY revision"
        decisions, words, entries = [], [], dict[str, Any]()
        for revision, sealed in self.database.execute(later, (self._revision,)).fetchall():
            if revision != self._revision + 1:
                raise self.database.damaged("one of its changes is missing")
            text, _, changed_words = self.database.unseal(sealed).partition(b"\n")
            changed_decisions, changed_entries = json.loads(text)
            decisions.append(changed_decisions)
            entries |= changed_entries
            words.append(changed_words)
            self._revision, self._change_bytes = revision, self._change_bytes + len(sealed)
        self._decisions.apply(decisions)
        self._image.apply(words)
        self.state.set_entries(entries, only_changed=True)
        self._entries |= entries

    def _push(self) -> None:
        self._revision += 1
        if self.state is not self._defined[0]:
            self._write_definition()
            self._write_snapshot()
            return
        entries = self.state.entries(only_changed=True)
        self._entries |= entries
        text = to_text([self._decisions.take_change(), entries])
        change = seal(b"\n".join([text.encode(), self._image.take_change()]))
        self._change_bytes += len(change)
        if self._change_bytes > max(_LEAST_CHANGE_BYTES, self._image.size):
            self._write_snapshot()
        else:
            self.database.execute("INSERT INTO changes VALUES (?, ?)", (self._revision, change))

    def _write_definition(self) -> None:
        state, execute = self.state, self.database.execute
        execute(CHANGES_TABLE)
        execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        execute("DELETE FROM chunks")
        execute(f"DELETE FROM documents WHERE {_ENTRIES}")
        self._write("definition", wrapped_definition(state.definition.to_data()))
        self._version = FORMAT_VERSION
        self._defined, self._image, self._entries = (state, self._revision), Image(state.fields), state.entries()

    def _write_snapshot(self) -> None:
        fields, execute = self.state.fields, self.database.execute
        execute("DELETE FROM changes")
        for name, array in fields.arrays.items():
            for start in range(0, len(array), _CHUNK_ITEMS):
                data = seal(array[start : start + _CHUNK_ITEMS].tobytes())
                execute(_WRITE_CHUNK, (name, start, self._revision, data))
        numbers = {name: encode(number) for name, number in fields.numbers().items()}
        self._write("state", {"defined_at": self._defined[1], "lengths": fields.lengths, "numbers": numbers})
        for name, entry in self._entries.items():
            self._write(name, entry)
        self._decisions.write_snapshot(self._forgotten)
        self._entries, self._change_bytes = {}, 0

    @property
    def _forgotten(self) -> Forgotten:
        counters, kept = self.state.counters, self.state.definition.settings.history
        return Forgotten(max(0, counters.answered - kept), counters.dropped)

    def get(self, number: int) -> Record | None:
        return self._decisions.get(number, self._forgotten)

    def put(self, record: Record) -> None:
        self._decisions.put(record)

    def replace(self, state: LearnerState, records: Iterable[Record]) -> None:
        # What cannot be stored is refused now, and not when other calls share the commit.
        state.definition.to_data()
        state.entries()
        self.state = state
        self._decisions.clear()
        for record in records:
            self.put(record)

    def oldest_open(self) -> Record | None:
        return self._decisions.oldest_open()

    def latest(self, count: int) -> list[Record]:
        return self._decisions.latest(count, self._forgotten)

    def records(self, *, open_only: bool = False) -> Iterator[Record]:
        return iter([*(() if open_only else self._decisions.closed(self._forgotten)), *self._decisions.open()])
