"""One number for each of a problem's variables, from the forms in which users give them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._core.arguments import first_true, number_array, own_labels
from .._core.struct import Floats
from ..errors import InputError, Variable

# Sums of weights must stay finite, since an infinite one means that a variable is unavailable.
_LARGEST_WEIGHT = 1e300


def as_vector(problem: Any, given: Any, name: str = "weights") -> Floats:
    """Finite per-variable values as a flat array."""
    if isinstance(given, Mapping):
        by_position: dict[int, Any] = {}
        for label, value in given.items():
            earlier: Any = by_position.setdefault(problem.index(label), value)
            if earlier is not value and not np.array_equal(earlier, value):
                raise InputError(f"{name} has two values for the undirected edge {label!r}; give one")
        for position, label in enumerate(problem.variables):
            if position not in by_position:
                raise InputError(f"{name} has no value for {label!r}")
        given = [by_position[position] for position in range(len(problem.variables))]
    array = number_array(given, name)
    check_shape(problem, array.shape, name)
    array = array.ravel()
    if places := places_of(problem, own_labels(given)):
        array = array[np.argsort(places)]
    if (position := first_true(~(np.abs(array) <= _LARGEST_WEIGHT))) is not None:
        need = f"at most {_LARGEST_WEIGHT:g} in size" if np.isfinite(array[position]) else "finite"
        hint = problem.sb_base._sb_how_to_exclude if np.isinf(array[position]) else ""
        variable = Variable(problem.variables[position])
        raise InputError.about(f"{name} must be {need}, but ", variable, f" has {array[position]}{hint}")
    return array


def places_of(problem: Any, labels: list[Any]) -> list[int]:
    """The position of each label, if they name every variable once; otherwise none."""
    places = [problem.sb_positions.get(label, -1) for label in labels]
    return places if places and sorted(places) == list(range(len(problem.variables))) else []


def check_layout(problem: Any, shape: tuple[int, ...], labelings: Iterable[list[Any]], name: str) -> None:
    """Refuse values that are taken by position if their shape or their labels show another order."""
    check_shape(problem, shape, name)
    for labels in labelings:
        for position, place in enumerate(places_of(problem, labels)):
            if place != position:
                raise InputError(
                    f"{name} has {labels[position]!r} where the problem has {problem.variables[position]!r}; "
                    "give its values in the order of problem.variables, for example with reindex"
                )


def check_shape(problem: Any, shape: tuple[int, ...], name: str) -> None:
    allowed = dict.fromkeys([(len(problem.variables),), problem.sb_shape])
    if shape not in allowed:
        raise InputError(
            f"{name} has shape {shape}, but this problem has {len(problem.variables)} variables "
            f"and needs shape {' or '.join(map(str, allowed))}"
        )
