"""What a learner, the commands and the service need of the place where a state and its decisions are kept."""

import contextlib
import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any

from ...errors import ExpiredDecisionError, StateError, UnknownDecisionError
from ..record import Record
from ..state import LearnerState

_ADVICE = "pass values that were never told to observe"


class Storage(ABC):
    """Use `state` and the decisions only inside `reading` or `writing`."""

    state: LearnerState
    _lock: Any

    @abstractmethod
    def reading(self) -> contextlib.AbstractContextManager[Any]:
        """A block inside which `state` is current and this thread's alone."""

    @abstractmethod
    def writing(self) -> contextlib.AbstractContextManager[Any]:
        """As `reading`, for changes. The outermost block stores what all have done."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def get(self, number: int) -> Record | None: ...

    @abstractmethod
    def put(self, record: Record) -> None:
        """Keep a decision, and forget those that it pushes out of the history.

        Answered and expired decisions are counted apart, so that a flood of asks cannot make a repeated `tell` fail.
        """

    @abstractmethod
    def replace(self, state: LearnerState, records: Iterable[Record]) -> None:
        """Go on with another state and other decisions, which come in the order that `records` gives."""

    @abstractmethod
    def open_records(self) -> Iterator[Record]:
        """Oldest first, and read only as far as they are wanted. Put none meanwhile."""

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """The expired ones, the answered ones and the open ones, each in the order in which they became so."""

    @abstractmethod
    def latest(self, count: int) -> list[Record]:
        """The last `count` decisions that are kept, in the order in which they were made."""

    def late(self, now: float) -> list[Record]:
        """The open decisions that the next `ask` will find expired."""
        late = []
        for record in self.open_records():
            if not self.state.is_late(record, now):
                break
            late.append(record)
        return late

    def find(self, number: Any, now: float) -> Record:
        """The decision with the id that a user gave, if it can still take values."""
        state = self.state
        if type(number) is not int and isinstance(number, numbers.Integral) and not isinstance(number, bool):
            number = int(number)
        if type(number) is not int or not 1 <= number <= state.counters.asked:
            known = f"ids run from 1 to {state.counters.asked}" if state.counters.asked else "none was asked for yet"
            raise UnknownDecisionError(f"there is no decision {number!r:.80}; {known}")
        if (record := self.get(number)) is None:
            kept = state.definition.settings.history
            raise ExpiredDecisionError(
                f"decision {number} has expired, or was answered over {kept:,} decisions ago; {_ADVICE}"
            )
        if record.expired:
            raise ExpiredDecisionError(f"decision {number} has expired; {_ADVICE}")
        if state.is_late(record, now):
            raise ExpiredDecisionError(f"decision {number} expired after {state.lifetime:g} seconds; {_ADVICE}")
        return record

    @contextlib.contextmanager
    def without_other_threads(self, patience: float) -> Iterator[None]:
        """A block that keeps them out. It gives up if one stays in for `patience` seconds."""
        if not self._lock.acquire(timeout=patience):
            raise StateError("the learner is busy with a call that does not end; is its disk or its solver stuck?")
        try:
            yield
        finally:
            self._lock.release()
