"""Refusing values that a problem's objective cannot take."""

from typing import Any

import numpy as np

from .._core.arguments import first_true
from .._core.struct import Floats
from ..errors import InputError, Variable


def check_domain(problem: Any, values: Floats, name: str = "means") -> None:
    """The last axis runs over the variables, and NaN passes."""
    low, high = problem.sb_domain
    if (place := first_true((values < low) | (values > high))) is not None:
        variable = Variable(problem.variables[np.ravel(place)[-1]])
        raise InputError.about(f"{_rule(problem)}, but {name} has {values[place]:g} for ", variable)


def check_bounds_in_domain(problem: Any, bounds: tuple[float, float] | None) -> None:
    low, high = problem.sb_domain
    if bounds and (bounds[0] < low or bounds[1] > high):
        raise InputError(f"{_rule(problem)}, but the bounds are ({bounds[0]:g}, {bounds[1]:g})")


def _rule(problem: Any) -> str:
    low, high = problem.sb_domain
    return f"the objective {problem.sb_objective} takes rates from {low:g} to {high:g} (divide percentages by 100)"
