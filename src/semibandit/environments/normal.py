"""Normal noise."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.jit import Entry
from .._core.random import Stream, normal, seek
from .._core.step import DONE, Step, compiled
from .._core.struct import Floats
from .._core.tally import Feedback
from .independent import Independent, Parameters


class Normal(Independent):
    """Normal values around `means`. The standard deviation `sd` is one number or one per variable.

    By default it is a quarter of the means' average size. With 0, values are constant.

    >>> Normal([10, 30]).sd
    array([5., 5.])
    """

    def __init__(self, means: ArrayLike, sd: ArrayLike | None = None) -> None:
        self.sb_set_means(means)
        self.sd = self.sb_per_variable(np.abs(self.means).mean() / 4 if sd is None else sd, "sd", low=0)

    def sb_drawer(self, stream: Stream) -> Step:
        return compiled(_draw, Parameters(stream=stream, centres=self.means, spreads=self.sd))

    def sb_quantiles(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        return self.means + self.sd * np.where(self.sd > 0, ndtri(levels), 0.0)


@Entry
def _draw(state: Parameters, feedback: Feedback) -> int:
    for position in range(feedback.size):
        variable = feedback.variables[position]
        seek(state.stream, feedback.time * len(state.centres) + variable)
        feedback.values[position] = state.centres[variable] + state.spreads[variable] * normal(state.stream)
    return DONE
