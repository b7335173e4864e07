"""The contract of any state that lasts from round to round, so that a live learner can store, move and repair it."""

from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from .struct import Struct

#: For each variable of an old problem, its position in the new one, or -1.
Places = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Stored(SimpleNamespace):
    """A memory as some release stored it. Its attributes are its `version`, its numbers and its arrays, made flat."""

    @property
    def stored(self) -> list[str]:
        return [name for name in vars(self) if name != "version"]

    def with_floats(self) -> "Stored":
        """A copy that is the same from a file and from an export, which does not tell positions from other numbers."""
        return Stored(**{name: x.astype(float) if isinstance(x, np.ndarray) else x for name, x in vars(self).items()})

    def copy_to(self, holder: Any) -> None:
        """Write the fields that `holder` stores under the same names."""
        for name in vars(self).keys() & holder.stored:
            if isinstance(present := getattr(holder, name), np.ndarray):
                present.reshape(-1)[:] = getattr(self, name)
            else:
                setattr(holder, name, type(present)(getattr(self, name)))


class Memory(Struct):
    """A subclass lists its `stored` fields and its `blanks`, and replaces the methods for which those are not enough.

    An array in `blanks` has the same number of entries for one variable after another.
    """

    #: Each stored array that is per variable, with what it holds for a variable of which nothing is known.
    blanks: ClassVar[dict[str, float]] = {}
    #: Raise it, and write `upgrade`, when a released memory changes its stored fields or their meaning.
    version: ClassVar[int] = 1
    #: The names of memories that earlier releases stored, and whose place this one has taken.
    replaces: ClassVar[tuple[str, ...]] = ()

    def adopt(self, old: Self, places: Places) -> None:
        """Take over the state of another problem or policy. This one is still as it was built."""
        kept = places >= 0
        for name in self.stored:
            mine, theirs = getattr(self, name), getattr(old, name)
            if name in self.blanks:
                width = theirs.size // len(places)
                mine.reshape(-1, width)[places[kept]] = theirs.reshape(-1, width)[kept]
            elif isinstance(mine, np.ndarray):
                mine[:] = theirs
            else:
                setattr(self, name, theirs)

    def forget(self, chosen: Mask) -> None:
        """Know nothing of the variables at which `chosen` is true. The tally has forgotten them already."""
        for name, blank in self.blanks.items():
            getattr(self, name).reshape(len(chosen), -1)[chosen] = blank

    def start(self) -> None:
        """Catch up with a tally that was filled without this state, which is still as it was built."""

    def upgrade(self, old: Mapping[str, Stored]) -> None:
        """Start from a lower `version` of this memory, or from those that it `replaces`. It is still as it was built.

        `old` has all that was stored, by name. The tally is filled already, as is every memory that needs no upgrade.
        """
        self.start()

    def derive(self) -> None:
        """Work out again, or drop, all that follows from the stored fields, which were just written from outside."""


class Checkpoint:
    """Copies the bytes of some memories, whatever they mean, and writes them back."""

    def __init__(self, memories: Iterable[Memory]) -> None:
        self._views: list[memoryview] = []
        for memory in memories:
            arrays = [x for name in memory.stored if isinstance(x := getattr(memory, name), np.ndarray)]
            self._views += [memory._integers.cast("B"), *(array.reshape(-1).view(np.uint8).data for array in arrays)]

    def take(self) -> bytes:
        return b"".join(self._views)

    def restore(self, taken: bytes) -> None:
        """The memories must then `derive` the rest."""
        start = 0
        for view in self._views:
            view[:], start = taken[start : start + len(view)], start + len(view)
