"""The decisions of a learner with a file: those of the snapshot in a table, and later ones in memory.

The table's column `answered` holds a decision's place among the answered ones, minus its place among the expired ones,
or 0 while it is open.
"""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..record import Record
from .database import Database, dump

_FORGOTTEN = "(answered BETWEEN 1 AND ? OR answered BETWEEN -? AND -1)"


class Forgotten(NamedTuple):
    """How many decisions of each kind have left the history. They stay in the file until the next snapshot."""

    answered: int
    expired: int

    def includes(self, record: Record) -> bool:
        return 0 < record.answered <= self.answered or 0 < record.expired <= self.expired


class StoredDecisions:
    def __init__(self, database: Database) -> None:
        self._database = database
        # By id, each decision that has changed since the snapshot.
        self._recent: dict[int, Record] = {}
        self._unsaved: dict[int, Record] = {}
        # The ids of all open decisions, oldest first; None until they are needed.
        self._open_ids: OrderedDict[int, None] | None = None

    def put(self, record: Record) -> None:
        self._unsaved[record.id] = record
        self._keep(record)

    def _keep(self, record: Record) -> None:
        self._recent[record.id] = record
        if self._open_ids is None:
            return
        if record.is_open:
            self._open_ids[record.id] = None
        else:
            self._open_ids.pop(record.id, None)

    def get(self, number: int, forgotten: Forgotten) -> Record | None:
        record = self._recent.get(number) or next(self._select("id = ?", number), None)
        return None if record and forgotten.includes(record) else record

    def open(self) -> Iterator[Record]:
        if self._open_ids is None:
            stored = self._database.execute("SELECT id FROM decisions WHERE answered = 0").fetchall()
            ids = [number for (number,) in stored if number not in self._recent]
            ids += [number for number, record in self._recent.items() if record.is_open]
            self._open_ids = OrderedDict.fromkeys(sorted(ids))
        return (self._recent.get(number) or next(self._select("id = ?", number)) for number in self._open_ids)

    def closed(self, forgotten: Forgotten) -> list[Record]:
        records = [*self._select("answered != 0"), *(record for record in self._recent.values() if not record.is_open)]
        kept = (record for record in records if not forgotten.includes(record))
        return sorted(kept, key=lambda record: (record.answered, record.expired))

    def latest(self, count: int, forgotten: Forgotten) -> list[Record]:
        most = min(count + len(self._recent), 2**62)
        stored = self._select(f"NOT {_FORGOTTEN} ORDER BY id DESC LIMIT ?", *forgotten, most)
        recent = (record for record in self._recent.values() if not forgotten.includes(record))
        return sorted([*stored, *recent], key=lambda record: record.id)[-count:]

    def _select(self, condition: str, *parameters: int) -> Iterator[Record]:
        rows = self._database.execute(f"SELECT id, data FROM decisions WHERE {condition}", parameters).fetchall()
        return (Record.from_data(self._database.parse(data)) for number, data in rows if number not in self._recent)

    def take_change(self) -> list[dict[str, Any]]:
        """The decisions that were put since the last such call, as plain data."""
        unsaved, self._unsaved = self._unsaved, {}
        return [record.to_data() for record in unsaved.values()]

    def apply(self, changes: Iterable[list[dict[str, Any]]]) -> None:
        """Take in what `take_change` gave, oldest first."""
        latest = {data["id"]: data for change in changes for data in change}
        for data in latest.values():
            self._keep(Record.from_data(data))

    def write_snapshot(self, forgotten: Forgotten) -> None:
        execute = self._database.execute
        # First, so that the new rows can take their pages.
        execute(f"DELETE FROM decisions WHERE {_FORGOTTEN}", forgotten)
        for number, record in self._recent.items():
            if forgotten.includes(record):
                execute("DELETE FROM decisions WHERE id = ?", (number,))
            else:
                row = number, record.answered - record.expired, dump(record.to_data())
                execute("REPLACE INTO decisions VALUES (?, ?, ?)", row)
        self._recent, self._unsaved = {}, {}

    def return_to_snapshot(self) -> None:
        self._recent, self._unsaved, self._open_ids = {}, {}, None

    def clear(self) -> None:
        self._database.execute("DELETE FROM decisions")
        self.return_to_snapshot()
