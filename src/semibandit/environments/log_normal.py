"""Log-normal noise."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from .._core.jit import Entry
from .._core.random import Stream, normal, seek
from .._core.step import DONE, Step, compiled
from .._core.struct import Floats
from .._core.tally import Feedback
from .independent import Independent, Parameters


class LogNormal(Independent):
    """Positive values with a tail to the right, as delays have. A mean of 0 gives a constant.

    The coefficient of variation `cv`, the standard deviation over the mean, is one number or one per variable.

    >>> LogNormal([12, 0, 40], cv=0.5)
    <LogNormal: 3 variables>
    """

    def __init__(self, means: ArrayLike, cv: ArrayLike = 0.25) -> None:
        self.sb_set_means(means, "LogNormal's means", low=0)
        self.cv = self.sb_per_variable(cv, "cv", low=0)
        self._sigma = np.sqrt(np.log1p(self.cv**2))
        self._medians = self.means * np.exp(-(self._sigma**2) / 2)

    def sb_drawer(self, stream: Stream) -> Step:
        return compiled(_draw, Parameters(stream=stream, centres=self._medians, spreads=self._sigma))

    def _at(self, scores: Floats | float) -> Floats:
        return self._medians * np.exp(self._sigma * np.where(self._sigma * self.means > 0, scores, 0.0))

    def sb_quantiles(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        return self._at(ndtri(levels))

    def sb_extremes(self, tail: float) -> tuple[Floats, Floats]:
        # Without SciPy, whose import would be most of a small run.
        return self._at(-math.inf), self._at(-NormalDist().inv_cdf(tail) if tail else math.inf)


@Entry
def _draw(state: Parameters, feedback: Feedback) -> int:
    stream, medians, sigma = state.stream, state.centres, state.spreads
    variables, values, start = feedback.variables, feedback.values, feedback.time * len(medians)
    for position in range(feedback.size):
        seek(stream, start + variables[position])
        values[position] = sigma[variables[position]] * normal(stream)
    # Apart from the draws, the exponentials overlap in the processor.
    for position in range(feedback.size):
        values[position] = medians[variables[position]] * math.exp(values[position])
    return DONE
