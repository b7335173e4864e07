"""Reading what is told about a decision, for each kind of feedback. All of a call is checked before any is used."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._core.struct import Floats
from .._core.tally import FAILURE
from ..errors import ConflictingValueError, InputError, Variable
from .definition import Definition
from .record import FAILED, Record, shown, worth
from .values import ValueChecker, finite_or_failed, is_blank

UNORDERED = (str, bytes, set, frozenset, type(None))
#: Each value as it was given, after its variable and the label to show in an error.
_Located: TypeAlias = list[tuple[int, Any, Any]]


class Pairs(list[tuple[Any, Any]]):
    """Passes for a mapping, but keeps a variable that is given twice, so that a contradiction is noticed."""

    def items(self) -> "Pairs":
        return self


class ValueReader:
    """Every variable of a decision gets a value, or fails."""

    #: Whether the agent must be given the variables' coefficients with their values.
    needs_amounts = False
    #: How many reports so many new values were.
    reports: Callable[[int], int] = staticmethod(int)
    # What a variable that an answered decision has no value for counts as in the decision's worth.
    _unseen = math.nan

    def __init__(self, definition: Definition, checker: ValueChecker) -> None:
        self._problem, self._checker = definition.problem, checker
        self.is_path = bool(definition.ends)
        # The value after which the rest of an action cannot be measured.
        self._stop = FAILURE if definition.ends else math.nan

    def take(self, record: Record, given: Any, failed: list[Any]) -> dict[int, float]:
        """Write into the decision the values that it did not have yet, and return them."""
        news = None if failed else self._plain_news(record, given)
        if news is None:
            news = self._news(record, self._locate(record, given, failed))
        record.values.update(news)
        return news

    def lesson(self, record: Record, news: dict[int, float]) -> dict[int, float]:
        """What the agent is to learn from new values."""
        if record.retired:
            news = {variable: value for variable, value in news.items() if variable >= 0}
        return self._checker.clipped(news) if self._checker.clip else news

    def is_complete(self, record: Record) -> bool:
        if None not in record.values.values():
            return True
        awaited = set(record.awaited())
        return all(awaited.isdisjoint(x) or any(record.values[v] == self._stop for v in x) for x in record.actions)

    def own_value(self, record: Record, variable: int) -> float:
        """The value that was told for this variable itself, or NaN."""
        told = record.values[variable]
        return math.nan if told is None or told == FAILURE else told

    def worth(self, record: Record, scratch: Floats) -> float:
        """What the decision was worth with the values told, or NaN. `scratch` has room for all variables."""
        values = {variable: self.own_value(record, variable) for variable in record.values}
        if self._problem.sb_is_sum:
            return math.fsum(amount * values[x] for action in record.actions for x, amount in action.items())
        if min(values, default=0) < 0:
            return math.nan
        scratch[list(values)] = [self._unseen if record.answered and math.isnan(x) else x for x in values.values()]
        return worth(self._problem, record.actions, scratch)

    def _plain_news(self, record: Record, given: Any) -> dict[int, float] | None:
        """A short cut for the usual call, a dictionary of new floats within the bounds. None for any other."""
        if type(given) is not dict or record.retired:
            return None
        positions, told = self._problem.sb_positions, record.values
        low, high = self._checker.low, self._checker.high
        news: dict[Any, float] = {}
        for label, value in given.items():
            variable: Any = positions.get(label)
            if type(value) is not float or not low <= value <= high or told.get(variable, 0) is not None:
                return None
            news[variable] = value
        return news if len(news) == len(given) else None

    def _news(self, record: Record, located: _Located) -> dict[int, float]:
        return self.new_values(record, record.values, located)

    def new_values(self, record: Record, told: dict[int, float | None], located: _Located) -> dict[int, float]:
        """Those that `told`, the decision's values or its probes', does not have yet."""
        low, high = self._checker.low, self._checker.high
        news: dict[int, float] = {}
        for variable, label, value in located:
            if type(value) is not float or not low <= value <= high:
                value = self._checker.number(label, value)
            if variable not in told:
                raise InputError.about(
                    Variable(label), f" is not part of decision {record.id}; use observe for other variables"
                )
            earlier = told[variable]
            if earlier is None:
                earlier = news.setdefault(variable, value)
            if earlier != value:
                has = f"decision {record.id} already has the value {shown(earlier)!r} for "
                raise ConflictingValueError.about(has, Variable(label), f", not {shown(value)!r}")
        return news

    def _locate(self, record: Record, given: Any, failed: list[Any]) -> _Located:
        if not failed:
            return self.by_label(record, given.items()) if hasattr(given, "items") else self._in_order(record, given)
        failures = self.by_label(record, [(label, FAILED) for label in failed])
        failing = {variable for variable, _, _ in failures}
        if hasattr(given, "items"):
            located = self.by_label(record, given.items())
        else:
            located = [] if given is None else self._in_order(record, given, failing)
        return [each for each in located if not (each[0] in failing and is_blank(each[2]))] + failures

    def by_label(self, record: Record, pairs: Any) -> _Located:
        index = self._problem.index
        if not record.retired:
            return [(index(label), label, value) for label, value in pairs]
        retired = {label: ~place for place, labels in enumerate(record.retired) for label in labels}
        return [(retired.get(label) or index(label), label, value) for label, value in pairs]

    def _in_order(self, record: Record, given: Any, failing: set[int] | None = None) -> _Located:
        """Bare values may leave out the variables that are `failing`, and those that a failure has cut off."""
        if isinstance(given, UNORDERED):
            raise InputError(f"values must map variables to numbers, or list numbers in order, not {given!r:.80}")
        order, values = record.order(), list(given) if np.iterable(given) else [given]
        if len(values) != len(order):
            order = self.shorter_order(record, values, failing or set())
        return self.in_this_order(record, order, values)

    def in_this_order(self, record: Record, order: list[int], values: list[Any]) -> _Located:
        labels = self._problem.variables
        return [(x, record.label(x, labels), value) for x, value in zip(order, values, strict=True)]

    def shorter_order(self, record: Record, values: list[Any], failing: set[int]) -> list[int]:
        order = record.order()
        if failing and not values:
            return []
        if len(rest := [variable for variable in order if variable not in failing]) == len(values):
            return rest
        if len(record.actions) == 1 and 0 < len(values) < len(order) and not math.isnan(self._stop):
            start = order[: len(values)]
            if self._is_stop(values[-1]) or (order[len(values)] in failing and failing.isdisjoint(start)):
                return start
        raise InputError(
            f"decision {record.id} has {len(order)} variable(s), but {len(values)} value(s) came without names; "
            "give one for each, or name the variables"
        )

    def _is_stop(self, value: Any) -> bool:
        return np.isscalar(value) and value in (FAILED, self._stop)


class FirstFailureReader(ValueReader):
    """A packet shows the links up to the one that lost it, whose value is 0. To say that it failed is the same."""

    def __init__(self, definition: Definition, checker: ValueChecker) -> None:
        super().__init__(definition, checker)
        self._stop = self._unseen = 0.0

    def _plain_news(self, record: Record, given: Any) -> None:
        return None

    def _news(self, record: Record, located: _Located) -> dict[int, float]:
        located = [(variable, label, 0.0 if self._is_stop(value) else value) for variable, label, value in located]
        news = super()._news(record, located)
        values, seen, labels = record.values | news, set[int](), self._problem.variables
        for action in record.actions:
            for variable in action:
                seen.add(variable)
                if values[variable] == 0:
                    break
        for variable, value in values.items():
            if value is not None and variable not in seen:
                raise InputError.about(
                    Variable(record.label(variable, labels)),
                    f" comes after the first 0 of decision {record.id}, so it was not observed; leave it out",
                )
        return news


class TotalReader(ValueReader):
    """One number is told for the whole action. The agent gets an equal share of it for each variable."""

    needs_amounts = True
    reports = staticmethod(functools.partial(min, 1))

    def __init__(self, definition: Definition, checker: ValueChecker) -> None:
        super().__init__(definition, checker)
        self._stop = FAILURE

    def take(self, record: Record, given: Any, failed: list[Any]) -> dict[int, float]:
        if hasattr(given, "items") and all(isinstance(x, str) and x == FAILED for _, x in given.items()):
            given, failed = None, [*failed, *(label for label, _ in given.items())]
        numbers = [] if given is None else list(given) if np.iterable(given) and not isinstance(given, str) else [given]
        if len(numbers) != (0 if failed else 1) or hasattr(given, "items"):
            raise InputError(
                f"this learner sees only totals, so decision {record.id} takes one number, or the variables that failed"
            )
        total = FAILURE if failed else finite_or_failed(numbers[0], f"the total of decision {record.id}")
        if record.total not in (None, total):
            raise ConflictingValueError(
                f"decision {record.id} already has the total {shown(record.total)!r}, not {shown(total)!r}"
            )
        if failed:
            news = super().take(record, {}, failed)
        else:
            news = dict.fromkeys(record.values, self._share(record, total)) if record.total is None else {}
            record.values.update(news)
        record.total = total
        return news

    def lesson(self, record: Record, news: dict[int, float]) -> dict[int, float]:
        lesson = super().lesson(record, news)
        # Part of the total belongs to a variable that is gone.
        return dict.fromkeys(lesson, math.nan) if record.retired and record.total != FAILURE else lesson

    def own_value(self, record: Record, variable: int) -> float:
        return math.nan

    def worth(self, record: Record, scratch: Floats) -> float:
        return math.nan if record.total is None or record.total == FAILURE else record.total

    def _share(self, record: Record, total: float) -> float:
        size = sum(record.actions[0].values()) or 1.0
        low, high = self._checker.low * size, self._checker.high * size
        if total != FAILURE and not low <= total <= high:
            allowed = f"from {low:.15g} to {high:.15g}" if self._checker.bounds else "at least 0"
            raise InputError(
                f"the total of decision {record.id} must be {allowed}, not {total:.15g}; bounds apply to each "
                f"variable, and tell {FAILED!r} if the action gave no value"
            )
        return total if total == FAILURE else min(self._checker.high, max(self._checker.low, total / size))


READERS = {"each": ValueReader, "first-failure": FirstFailureReader, "total": TotalReader}
