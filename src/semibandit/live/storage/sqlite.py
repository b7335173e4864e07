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
from ..record import Record
from ..state import LearnerState
from ..stored import StoredFields, by_holder
from .base import Storage
from .database import CHANGES_TABLE, Database, dump, seal, to_text
from .decisions import Forgotten, StoredDecisions
from .image import Image
from .upgrades import POSITIONS_UP_TO_2, Snapshot
from .versions import FORMAT_VERSION, check_version, restore, unwrapped_definition, wrapped_definition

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
        if self.database.execute(_REVISION if self._has_changes else _SNAPSHOT_REVISION).fetchone() == (
            self._revision,
        ):
            return
        revision, document = self._read("state")
        # A move to another version always comes with a new definition. An upgrade always starts from a new state.
        if document["defined_at"] != self._defined[1] or self.state is not self._defined[0]:
            old = self.state.definition
            self._define(old.problem if holds_user_code(old.problem) else None, old.policy, migrated=True)
        if self._revision < revision:
            self._load(revision, document)
        else:
            self.state.set_entries(self._apply_changes(self._image), only_changed=True)
            self.state.derive()

    @property
    def _has_changes(self) -> bool:
        return self._version > 1

    def _load(self, revision: int, document: dict[str, Any]) -> None:
        """The snapshot and its changes are read in the file's own layout, which may be another release's."""
        numbers = {name: decode(number) for name, number in document["numbers"].items()}
        memories = by_holder(self._read_arrays(document) | numbers, document.get("versions", {}))
        rows = self.database.execute(f"SELECT name, data FROM documents WHERE {_ENTRIES}")
        entries = {name: self.database.parse(sealed) for name, sealed in rows}
        self._decisions.return_to_snapshot()
        self._revision, self._entries, self._change_bytes = revision, {}, 0
        if self._has_changes:
            entries |= self._apply_changes(Image(StoredFields(memories)))
        if restore(self.state, Snapshot(memories, entries, self.records), self._version, self.database.name):
            self._image = Image(self.state.fields)
        else:
            self._defined = None, self._defined[1]  # So that the next write stores everything anew.

    def _read_arrays(self, document: dict[str, Any]) -> dict[str, Any]:
        positions, filled = document.get("positions", POSITIONS_UP_TO_2), dict.fromkeys(document["lengths"], 0)
        arrays = {x: np.empty(size, np.uint32 if x in positions else float) for x, size in document["lengths"].items()}
        for name, start, sealed in self.database.execute("SELECT name, start, data FROM chunks ORDER BY name, start"):
            if name not in arrays:
                raise self.database.damaged("it holds an unknown array")
            array, data = arrays[name], self.database.unseal(sealed)
            count, spare = divmod(len(data), array.itemsize)
            if spare or start != filled[name] or start + count > len(array):
                raise self.database.damaged("an array has the wrong length")
            array[start : start + count], filled[name] = np.frombuffer(data, array.dtype), start + count
        if filled != document["lengths"]:
            raise self.database.damaged("part of an array is missing")
        return arrays

    def _apply_changes(self, image: Image) -> dict[str, Any]:
        """Those since the present revision. It returns the entries that they have changed."""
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
        image.apply(words)
        self._entries |= entries
        return entries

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
        positions = [name for name, array in fields.arrays.items() if array.dtype == np.uint32]
        layout = {"versions": fields.versions, "lengths": fields.lengths, "positions": positions}
        self._write("state", {"defined_at": self._defined[1], **layout, "numbers": numbers})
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

    def open_records(self) -> Iterator[Record]:
        return self._decisions.open()

    def latest(self, count: int) -> list[Record]:
        return self._decisions.latest(count, self._forgotten)

    def records(self) -> Iterator[Record]:
        return iter([*self._decisions.closed(self._forgotten), *self._decisions.open()])
