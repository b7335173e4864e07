"""Telling the values of a decision's probes from those of its action."""

from typing import Any

import numpy as np

from ..errors import InputError
from .feedback import UNORDERED, Pairs, ValueReader
from .record import FAILED, Record
from .values import is_blank


def take_with_probes(
    reader: ValueReader, record: Record, given: Any, failed: list[Any]
) -> tuple[dict[int, float], dict[int, float]]:
    """As `reader.take`, for a decision with probes. It returns the action's new values, and the probes'."""
    assert record.probes
    probes, failures = record.probes, reader.by_label(record, [(label, FAILED) for label in failed])
    failing = {variable for variable, _, _ in failures}
    if hasattr(given, "items"):
        located = reader.by_label(record, given.items())
    else:
        located = _in_order(reader, record, given, failing)
    if located is not None:
        given = Pairs((label, value) for variable, label, value in located if variable not in probes)
    told = [each for each in located or () if each[0] in probes and not (each[0] in failing and is_blank(each[2]))]
    probe_news = reader.new_values(record, probes, told + [each for each in failures if each[0] in probes])
    news = reader.take(record, given, [label for variable, label, _ in failures if variable not in probes])
    probes.update(probe_news)
    return news, probe_news


def _in_order(reader: ValueReader, record: Record, given: Any, failing: set[int]) -> Any:
    """Bare values are the action's and then the probes'. It gives them their variables, unless they are no such."""
    if given is None and failing:
        return []
    if isinstance(given, UNORDERED):
        return None
    values, order = list(given) if np.iterable(given) else [given], [*record.order(), *(record.probes or ())]
    if len(values) != len(order):
        order = _shorter_order(reader, record, values, failing)
    return reader.in_this_order(record, order, values)


def _shorter_order(reader: ValueReader, record: Record, values: list[Any], failing: set[int]) -> list[int]:
    action, probes = record.order(), [variable for variable in record.probes or () if variable not in failing]
    # A failure that is given twice, by name and in its place, shows that the list has the action's failures too.
    in_place = [_is_failure(x) or is_blank(x) for v, x in zip(action, values, strict=False) if v in failing]
    own = action if in_place and all(in_place) else [variable for variable in action if variable not in failing]
    cut = _cut_short_at(action, values, failing) if reader.is_path else None
    if probes and cut is not None and cut < len(own) and len(values) == cut + len(probes):
        raise InputError(
            f"the path of decision {record.id} has failed, so values without names could be those of its later links "
            "or of the probes; name the variables"
        )
    if len(values) == len(own) + len(probes):
        return own + probes
    try:
        return action if len(values) == len(action) else reader.shorter_order(record, values, failing)
    except InputError:
        raise InputError(
            f"decision {record.id} has {len(action)} variable(s) and {len(record.probes or ())} probe(s), but "
            f"{len(values)} value(s) came without names; give the action's and then the probes', or name the variables"
        ) from None


def _cut_short_at(path: list[int], values: list[Any], failing: set[int]) -> int | None:
    """How many of the values are the path's, if they end at its first failure."""
    for place, variable in enumerate(path):
        if place < len(values) and _is_failure(values[place]):
            return place + 1
        if variable in failing:
            return place
    return None


def _is_failure(value: Any) -> bool:
    return isinstance(value, str) and value == FAILED
