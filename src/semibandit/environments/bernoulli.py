"""Values of 0 or 1."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.jit import Entry
from .._core.random import Stream, seek, uniform
from .._core.step import DONE, Step, compiled
from .._core.struct import Floats
from .._core.tally import Feedback
from .independent import Independent, Parameters


class Bernoulli(Independent):
    """Each variable is 1 with the probability in `means`, which is flat or a matrix, and otherwise 0.

    >>> Bernoulli([[0.1, 0.9], [0.5, 0.2]]).means
    array([0.1, 0.9, 0.5, 0.2])
    """

    def __init__(self, means: ArrayLike) -> None:
        self.sb_set_means(means, "Bernoulli's means", 0, 1)

    def sb_drawer(self, stream: Stream) -> Step:
        return compiled(_draw, Parameters(stream=stream, centres=self.means))

    def sb_quantiles(self, levels: Floats) -> Floats:
        return (levels > 1 - self.means).astype(float)

    def sb_extremes(self, tail: float) -> tuple[Floats, Floats]:
        return np.floor(self.means), np.ceil(self.means)


@Entry
def _draw(state: Parameters, feedback: Feedback) -> int:
    stream, means, variables, values = state.stream, state.centres, feedback.variables, feedback.values
    start = feedback.time * len(means)
    for position in range(feedback.size):
        seek(stream, start + variables[position])
        values[position] = uniform(stream) < means[variables[position]]
    return DONE
