"""A learner's state and decisions in memory."""

import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any

from ..record import Record
from ..state import LearnerState
from .base import Storage


class InMemoryStorage(Storage):
    def __init__(self, state: LearnerState, records: Iterable[Record] = ()) -> None:
        self._lock = threading.RLock()
        self._open: OrderedDict[int, Record] = OrderedDict()
        self._answered: OrderedDict[int, Record] = OrderedDict()
        self._expired: OrderedDict[int, Record] = OrderedDict()
        self.replace(state, records)

    def writing(self) -> AbstractContextManager[Any]:
        return self._lock

    reading = writing

    def close(self) -> None:
        pass

    def get(self, number: int) -> Record | None:
        return self._open.get(number) or self._answered.get(number) or self._expired.get(number)

    def put(self, record: Record) -> None:
        if record.answered:
            self._open.pop(record.id, None)
            self._answered[record.id] = record
            while len(self._answered) > self.state.definition.settings.history:
                self._answered.popitem(last=False)
        elif record.expired:
            self._open.pop(record.id, None)
            self._expired[record.id] = record
        else:
            self._open[record.id] = record
        while self._expired and next(iter(self._expired.values())).expired <= self.state.counters.dropped:
            self._expired.popitem(last=False)

    def replace(self, state: LearnerState, records: Iterable[Record]) -> None:
        self.state = state
        self._open.clear()
        self._answered.clear()
        self._expired.clear()
        for record in records:
            self.put(record)

    def open_records(self) -> Iterator[Record]:
        return iter(self._open.values())

    def latest(self, count: int) -> list[Record]:
        return sorted(self.records(), key=lambda record: record.id)[-count:]

    def records(self) -> Iterator[Record]:
        return iter([*self._expired.values(), *self._answered.values(), *self._open.values()])
