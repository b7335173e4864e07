"""Choosing a noise model for means that come without samples."""

from numpy.typing import ArrayLike

from .._core.arguments import finite_array, own_labels
from ..errors import InputError
from .base import Environment
from .bernoulli import Bernoulli
from .exponential import Exponential
from .log_normal import LogNormal
from .normal import Normal

_MODELS = {"bernoulli": Bernoulli, "normal": Normal, "lognormal": LogNormal, "exponential": Exponential}


def with_noise(means: ArrayLike, kind: str | None = None) -> Environment:
    """An environment around `means`. `kind` is bernoulli, normal, lognormal, exponential or none.

    By default it is Bernoulli if all means lie from 0 to 1, log-normal if none is negative, and otherwise normal.

    >>> with_noise([12, 40])
    <LogNormal: 2 variables>
    """
    array = finite_array(means, "means")
    if kind is None:
        kind = "normal" if array.min() < 0 else "bernoulli" if array.max() <= 1 else "lognormal"
    key = str(kind).lower().replace("-", "").replace("_", "")
    if key != "none" and key not in _MODELS:
        raise InputError(f"there is no noise called {kind!r}; choose from {', '.join(_MODELS)} and none")
    environment: Environment = Normal(array, 0) if key == "none" else _MODELS[key](array)
    environment.sb_labelings = (own_labels(means),)
    return environment
