"""Checking single values, and the lists of them that answer no decision."""

import contextlib
import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np

from .._core.arguments import first_true
from .._core.struct import Floats, Indices
from .._core.tally import FAILURE
from ..errors import InputError, Variable
from ..problems.base import Problem
from .definition import Definition
from .record import FAILED

# Squares of values must stay finite.
_LARGEST = 1e100
_PLAIN = frozenset({float, int, bool, np.float64})
FAILURE_ADVICE = "report a probe that gave no value as failed (failed=[...] in Python and JSON, or NAME=failed)"


class ValueChecker:
    def __init__(self, definition: Definition) -> None:
        self._problem, self.bounds = definition.problem, definition.settings.bounds
        self.clip = definition.settings.bounds if definition.settings.clip else None
        natural = (0.0 if self._problem.sb_nonnegative else -_LARGEST, _LARGEST)
        low, high = (-_LARGEST, _LARGEST) if self.clip else self.bounds or natural
        #: Any float between these is accepted.
        self.low, self.high = max(low, -_LARGEST), min(high, _LARGEST)

    def clipped(self, values: dict[int, float]) -> dict[int, float]:
        if not self.clip:
            return values
        low, high = self.clip
        return {variable: x if x == FAILURE else min(high, max(low, x)) for variable, x in values.items()}

    def number(self, label: Any, value: Any) -> float:
        """A variable's value as a float, or `FAILURE`."""
        if type(value) in _PLAIN and self.low <= value <= self.high:
            return float(value)
        number = finite_or_failed(value, "the value for ", Variable(label))
        if self.low <= number <= self.high or number == FAILURE:
            return number
        about = f"the value {number:.15g} for ", Variable(label)
        low, high = self._problem.sb_domain
        if not low <= number <= high:
            rule = f"the objective {self._problem.sb_objective} takes rates from {low:g} to {high:g}"
            raise InputError.about(*about, f" cannot be used, since {rule}")
        remedy = FAILURE_ADVICE + ", or " if number < 0 <= self.low else ""
        if self.bounds:
            raise InputError.about(
                *about,
                f" is outside the bounds ({self.low:.15g}, {self.high:.15g}); "
                f"{remedy}migrate the learner to wider bounds, or to clip",
            )
        raise InputError.about(
            *about,
            f" is negative, and this problem needs values of at least 0; {remedy}if noise can make them so, "
            "migrate the learner to bounds that allow it",
        )

    def series(self, given: Any, failed: list[Any]) -> tuple[Indices, Floats]:
        """Each variable's one or more values, interleaved as if all had been measured over the same time."""
        given = {} if given is None and failed else given
        if not hasattr(given, "items"):
            raise InputError(f"values must map variables to a number or a list of numbers, not {given!r:.80}")
        failing = [self._problem.index(label) for label in failed]
        lists: dict[int, list[float]] = {}
        for label, some in given.items():
            variable = self._problem.index(label)
            many = np.iterable(some) and not isinstance(some, str | bytes) and not hasattr(some, "keys")
            listed = some.tolist() if hasattr(some, "tolist") and np.ndim(some) else some if many else [some]
            if not (variable in failing and is_blank(some)):
                lists.setdefault(variable, []).extend(self.number(label, value) for value in listed)
        for variable in dict.fromkeys(failing):
            lists.setdefault(variable, []).append(FAILURE)
        variables = np.repeat(np.array(list(lists), np.uint32), [len(values) for values in lists.values()])
        values = np.array([value for values in lists.values() for value in values], float)
        times = [step / len(values) for values in lists.values() for step in range(1, len(values) + 1)]
        order = np.argsort(times, kind="stable")
        return variables[order], self._clipped_array(values[order])

    def log(self, variables: Indices, values: Floats) -> Floats:
        """The values of a log, which has `FAILURE` where a probe failed."""
        accepted = ((self.low <= values) & (values <= self.high)) | (values == FAILURE)
        if (place := first_true(~accepted)) is not None:
            self.number(self._problem.variables[variables[place]], values[place])
        return self._clipped_array(values)

    def _clipped_array(self, values: Floats) -> Floats:
        return np.where(values == FAILURE, FAILURE, values.clip(*self.clip)) if self.clip else values


def finite_or_failed(value: Any, *subject: str | Variable) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, str) and value == FAILED:
        return FAILURE
    if not isinstance(value, numbers.Real | np.bool_ | Decimal) or value != value:
        raise InputError.about(*subject, f" is {value!r:.80}, not a number; {FAILURE_ADVICE}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if abs(number) > _LARGEST:
        raise InputError.about(*subject, f" must be finite and at most {_LARGEST:g} in size; {FAILURE_ADVICE}")
    return number


def is_blank(value: Any) -> bool:
    """Whether it is one of the usual stand-ins for no value."""
    return value is None or (isinstance(value, float | np.floating) and not math.isfinite(value))


def label_list(given: Any, name: str) -> list[Any]:
    if given is None:
        return []
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        raise InputError(f"{name} must be a list of variables, such as [{given!r}]")
    return list(given)


def positions_of(problem: Problem, given: Any, name: str) -> list[int]:
    """The positions of some variables, each once. What is no variable may be a node, which stands for its own."""
    labels = label_list(given, name)
    if type(given) is tuple and _is_one_link(problem, given):
        raise InputError(f"{name} must be a list: [{given!r}] for that variable, or {labels!r} for all at its ends")
    return list(dict.fromkeys(position for label in labels for position in _positions(problem, label)))


def _is_one_link(problem: Problem, given: tuple[Any, ...]) -> bool:
    """Read as a list, a link's label would stand for every link at its two nodes."""
    try:
        return given in problem.sb_positions and not all(part in problem.sb_positions for part in given)
    except TypeError:
        return False


def _positions(problem: Problem, label: Any) -> list[int]:
    try:
        return [problem.index(label)]
    except InputError as unknown:
        with contextlib.suppress(InputError):
            return problem.sb_variables_at(label)
        raise unknown
