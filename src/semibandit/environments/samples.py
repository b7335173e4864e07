"""Measured values, drawn again."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import finite_array, own_labels
from .._core.jit import Entry
from .._core.random import Stream, seek, uniform
from .._core.step import DONE, Step, compiled
from .._core.struct import Floats, Indices, Struct
from .._core.tally import Feedback
from ..errors import InputError
from .independent import Independent


class Samples(Independent):
    """Each variable's value is drawn with replacement from its own pool. `pools` holds one array per variable.

    >>> Samples([[1, 2, 6], [4]]).means
    array([3., 4.])
    """

    def __init__(self, pools: Iterable[ArrayLike]) -> None:
        if isinstance(pools, Mapping) or hasattr(pools, "columns") or not isinstance(pools, Iterable):
            raise InputError("pools must be a list with one array of values per variable, in the problem's order")
        arrays = [finite_array(pool, f"pools[{position}]") for position, pool in enumerate(pools)]
        for position, array in enumerate(arrays):
            if array.ndim != 1:
                raise InputError(f"pools[{position}] has shape {array.shape}, but a pool is a flat array of values")
        # Rounding can put the mean of equal values beyond them, and so beyond the bounds.
        self.sb_set_means([min(max(array.mean(), array.min()), array.max()) for array in arrays], "pools")
        self.sb_labelings = (own_labels(pools),)
        self._values = np.concatenate([np.sort(array) for array in arrays])
        self._starts = np.cumsum([0, *map(len, arrays)]).astype(np.uint32)

    def sb_drawer(self, stream: Stream) -> Step:
        return compiled(_draw, _State(stream=stream, values=self._values, starts=self._starts))

    def sb_quantiles(self, levels: Floats) -> Floats:
        sizes = np.diff(self._starts)
        return self._values[self._starts[:-1] + np.minimum((levels * sizes).astype(np.int64), sizes - 1)]


class _State(Struct):
    stream: Stream
    values: Floats
    starts: Indices


@Entry
def _draw(state: _State, feedback: Feedback) -> int:
    stream, starts = state.stream, state.starts
    for position in range(feedback.size):
        variable = feedback.variables[position]
        seek(stream, feedback.time * (len(starts) - 1) + variable)
        size = float(starts[variable + 1] - starts[variable])
        feedback.values[position] = state.values[starts[variable] + np.uint32(uniform(stream) * size)]
    return DONE
