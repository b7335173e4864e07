"""Settings that are one number for all variables, or one for each."""

import math
from typing import Any, TypeAlias

import numpy as np

from .._core.arguments import finite_array, number_array, own_labels, real_number
from .._core.plan import PolicySetting
from .._core.struct import Floats, floats
from ..errors import InputError

#: A number, or numbers in a flat list or in the problem's shape. Lists compare and print plainly, unlike arrays.
PerVariable: TypeAlias = Any


def per_variable(given: Any, name: str, *, positive: bool = False) -> PerVariable:
    if hasattr(given, "keys") and (not hasattr(given, "to_numpy") or own_labels(given)):
        raise InputError(f"{name} cannot go by labels; give its numbers in the order of problem.variables")
    if np.iterable(given) and not isinstance(given, str | bytes):
        checked = finite_array(number_array(given, name), name)
    else:
        checked = np.array(real_number(given, name))
    if positive and (least := checked.min(initial=math.inf)) <= 0:
        raise InputError(f"{name} must be above 0, not {least:g}")
    return checked.tolist()


def for_each_variable(value: PerVariable, name: str, setting: PolicySetting) -> Floats:
    given, spread = np.array(value), floats(len(setting.tally.weights))
    if given.shape not in ((), spread.shape, setting.shape):
        shapes = " or ".join(map(str, dict.fromkeys([spread.shape, setting.shape or spread.shape])))
        raise InputError(f"{name} has shape {given.shape}; give one number, or one for each variable in shape {shapes}")
    spread[:] = given.ravel()
    return spread
