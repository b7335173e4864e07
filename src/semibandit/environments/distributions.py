"""Any distribution of SciPy's."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.struct import Floats, Table
from ..errors import InputError
from .base import Environment


class Distributions(Environment):
    """Independent values from `scipy.stats`: a list with one distribution per variable, or one with array parameters.

    Frozen distributions, histograms and the newer random variables all work. Each must have a finite mean.

    >>> from scipy import stats
    >>> Distributions(stats.gamma(a=[2, 3], scale=10)).means
    array([20., 30.])
    """

    def __init__(self, distributions: Any) -> None:
        if isinstance(distributions, Iterator):
            distributions = list(distributions)
        listed = isinstance(distributions, list | tuple | np.ndarray)
        self._parts = list(np.array(distributions, object).ravel()) if listed else [distributions]
        for part in self._parts:
            # Frozen, of the newer kind, or made from data by rv_discrete or rv_histogram.
            is_set = any(hasattr(part, name) for name in ("dist", "icdf", "xk", "_histogram"))
            if not (hasattr(part, "support") and is_set):
                raise InputError(f"{part!r} is not a distribution with its parameters set, such as stats.gamma(a=2)")
        means = [np.asarray(part.mean(), float) for part in self._parts]
        if listed and any(mean.ndim for mean in means):
            raise InputError("a distribution in a list stands for one variable, so its parameters must be numbers")
        self._part_shape = means[0].shape if means else ()
        shape = np.array(distributions, object).shape if listed else self._part_shape or (1,)
        self.sb_set_means(np.reshape(means, shape), "the distributions' means")

    def sample(self, rng: np.random.Generator, rounds: int) -> Table:
        columns = [
            part.rvs(size=(rounds, *self._part_shape), random_state=rng)
            if hasattr(part, "rvs")
            else part.sample(rounds, rng=rng)
            for part in self._parts
        ]
        return np.hstack([np.reshape(column, (rounds, -1)) for column in columns]).astype(float)

    def sb_quantiles(self, levels: Floats) -> Floats:
        lead, columns = levels.shape[:-1], np.split(levels, len(self._parts), axis=-1)
        values = [
            (part.ppf if hasattr(part, "ppf") else part.icdf)(column.reshape(lead + self._part_shape))
            for part, column in zip(self._parts, columns, strict=True)
        ]
        return np.concatenate([np.reshape(each, (*lead, -1)) for each in values], axis=-1)

    def sb_extremes(self, tail: float) -> tuple[Floats, Floats]:
        def side(end: int, level: float) -> Floats:
            exact = np.ravel([np.broadcast_to(part.support()[end], self._part_shape) for part in self._parts])
            near = self.sb_quantiles(np.full(len(self.means), level)) if tail else exact
            return np.where(np.isfinite(exact), exact, near).astype(float)

        return side(0, tail), side(1, 1 - tail)
