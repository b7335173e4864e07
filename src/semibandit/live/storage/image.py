"""A copy of a state's fields as the file has them, from which to find what a call has changed.

The copy is a row of 8-byte words: the arrays and then the numbers, each kind in the order of their names, with an
array of odd length padded to a whole word. A change lists new words, and then their positions in 4 bytes each. All are
little-endian, as on every machine that Numba supports.
"""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..stored import StoredFields

_WORD = 8
# Arrays below this size are compared together, since for them a call to NumPy costs more than a copy.
_SMALL_BYTES = 8192


class Image:
    def __init__(self, fields: StoredFields) -> None:
        self._fields = fields
        kinds = "".join("d" if isinstance(number, float) else "q" for number in fields.number_values())
        self._numbers = struct.Struct(f"<{kinds}")
        # Runs of arrays and their padding. The numbers end the last one.
        self._runs: list[list[Any]] = [[]]
        for array in fields.arrays.values():
            pieces = [array.data, bytes(array.nbytes % _WORD)] if array.nbytes % _WORD else [array.data]
            if array.nbytes < _SMALL_BYTES:
                self._runs[-1] += pieces
            else:
                self._runs += [pieces, []]
        self._runs = [run for run in self._runs[:-1] if run] + self._runs[-1:]
        self._words = np.concatenate(self._live_words())
        self.size = self._words.nbytes

    def _live_words(self) -> list[NDArray[np.uint64]]:
        *runs, last = self._runs
        joined = [run[0] if len(run) == 1 else b"".join(run) for run in runs]
        joined.append(b"".join([*last, self._numbers.pack(*self._fields.number_values())]))
        return [np.frombuffer(run, np.uint64) for run in joined]

    def take_change(self) -> bytes:
        """What differs in the fields. The copy then has it too."""
        words, positions, start = [], [], 0
        for live in self._live_words():
            kept = self._words[start : start + len(live)]
            (changed,) = (live != kept).nonzero()
            if len(changed):
                kept[changed] = new = live[changed]
                words.append(new.tobytes())
                positions.append((changed + start).astype(np.uint32).tobytes())
            start += len(live)
        return b"".join(words + positions)

    def apply(self, changes: list[bytes]) -> None:
        """Make the changes, oldest first, to the copy and to the fields."""
        for change in changes:
            count = len(change) // (_WORD + 4)
            self._words[np.frombuffer(change, np.uint32, offset=count * _WORD)] = np.frombuffer(
                change, np.uint64, count
            )
        start = 0
        for array in self._fields.arrays.values():
            array[:] = np.frombuffer(self._words, array.dtype, len(array), start)
            start += array.nbytes + array.nbytes % _WORD
        self._fields.set_numbers(self._numbers.unpack_from(self._words.data, start))
