"""Exponential noise."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.jit import Entry
from .._core.random import Stream, exponential, seek
from .._core.step import DONE, Step, compiled
from .._core.struct import Floats
from .._core.tally import Feedback
from .independent import Independent, Parameters


class Exponential(Independent):
    """Exponential values with these `means`, as the waiting times of a simple queue.

    >>> Exponential([12, 0, 40])
    <Exponential: 3 variables>
    """

    def __init__(self, means: ArrayLike) -> None:
        self.sb_set_means(means, "Exponential's means", low=0)

    def sb_drawer(self, stream: Stream) -> Step:
        return compiled(_draw, Parameters(stream=stream, centres=self.means))

    def sb_quantiles(self, levels: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.means * np.where(self.means > 0, -np.log1p(-levels), 0.0)


@Entry
def _draw(state: Parameters, feedback: Feedback) -> int:
    for position in range(feedback.size):
        variable = feedback.variables[position]
        seek(state.stream, feedback.time * len(state.centres) + variable)
        feedback.values[position] = state.centres[variable] * exponential(state.stream)
    return DONE
