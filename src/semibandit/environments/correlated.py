"""Variables that move together within a round."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import finite_array, real_number
from .._core.struct import Floats, Table
from ..errors import InputError
from .base import Environment

_TOLERANCE = 1e-9


class Correlated(Environment):
    """The variables of `marginals`, each with its own distribution, joined by a Gaussian copula.

    `correlation` is one number from 0 to 1 for every pair, or an N × N matrix. It is the correlation of the hidden
    normal values; that of the values themselves is usually smaller. Rounds stay independent, as the paper requires.

    >>> import numpy as np
    >>> from semibandit import Bernoulli
    >>> values = Correlated(Bernoulli([0.5, 0.5]), 1).sample(np.random.default_rng(0), 100)
    >>> bool((values[:, 0] == values[:, 1]).all())
    True
    """

    def __init__(self, marginals: Environment, correlation: ArrayLike) -> None:
        if not hasattr(marginals, "sb_quantiles"):
            raise InputError(
                "marginals must be a Bernoulli, Samples, Normal, LogNormal, Exponential or Distributions environment, "
                f"not {type(marginals).__name__}"
            )
        self._marginals: Any = marginals
        self.means, self.sb_shape, self.sb_labelings = marginals.means, marginals.sb_shape, marginals.sb_labelings
        if np.ndim(correlation) == 0:
            self._shared, self._mixing = real_number(correlation, "correlation", 0, 1), None
        else:
            self._shared, self._mixing = 0.0, _square_root(finite_array(correlation, "correlation"), len(self.means))

    def sample(self, rng: np.random.Generator, rounds: int) -> Table:
        from scipy.special import ndtr

        hidden = rng.standard_normal((rounds, len(self.means)))
        if self._mixing is None:
            hidden = np.sqrt(1 - self._shared) * hidden + np.sqrt(self._shared) * rng.standard_normal((rounds, 1))
        else:
            hidden = hidden @ self._mixing
        return self._marginals.sb_quantiles(ndtr(hidden.clip(-8, 8)))

    def sb_extremes(self, tail: float) -> tuple[Floats, Floats] | None:
        return self._marginals.sb_extremes(tail)


def _square_root(matrix: Floats, count: int) -> Floats:
    if matrix.shape != (count, count):
        raise InputError(f"correlation has shape {matrix.shape}, but {count} variables need {(count, count)}")
    if not np.allclose(matrix, matrix.T, atol=_TOLERANCE) or not np.allclose(matrix.diagonal(), 1):
        raise InputError("correlation must be symmetric, with ones on its diagonal")
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_TOLERANCE * count:
        raise InputError(f"no variables can have this correlation: the matrix has the eigenvalue {values[0]:.3g}")
    return (vectors * np.sqrt(np.where(values > _TOLERANCE, values, 0.0))) @ vectors.T
