"""The geometry of the status page's chart: a mark for each recent decision, at its value and in its action's colour."""

import collections
import math
from collections.abc import Callable
from typing import NamedTuple

from ..._core.text import figure, shortened, told_apart
from ..history import PastDecision

_LEFT, _RIGHT, _TOP, _BOTTOM = 78.0, 950.0, 44.0, 214.0
#: Decisions without a value stand in a row of their own above the others.
_NO_VALUE_ROW = 16.0
# Okabe and Ito's colours, which stay apart for most readers, less the reds, which mean failure here.
_COLOURS, _OTHERS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"), "#999999"
# One timeout among fast answers must not flatten the rest.
_LOGARITHMIC_BEYOND = 20


class Mark(NamedTuple):
    x: float
    y: float
    #: "value", "failed" or "waiting".
    kind: str
    colour: str
    title: str


class Chart(NamedTuple):
    marks: list[Mark]
    #: Each grid line's height and label.
    levels: list[tuple[float, str]]
    #: The place and the time of a few decisions.
    times: list[tuple[float, float]]
    #: Each action's colour, name and number of decisions.
    key: list[tuple[str, str, int]]
    switches: int


def chart_of(decisions: list[PastDecision]) -> Chart | None:
    if not decisions:
        return None
    uses = collections.Counter(decision.name for decision in decisions)
    # By name, so that colours stay as they are while the actions overtake each other.
    colours = dict(zip(sorted(name for name, _ in uses.most_common(len(_COLOURS))), _COLOURS, strict=False))
    labels = told_apart(uses, 70)
    key = [(colours[name], labels[name], count) for name, count in uses.most_common(len(_COLOURS))]
    if others := len(decisions) - sum(count for _, _, count in key):
        key.append((_OTHERS, "others", others))
    height, ticks = _scale([decision.value for decision in decisions if math.isfinite(decision.value)])
    places = [round(_LEFT + (_RIGHT - _LEFT) * (k + 0.5) / len(decisions), 1) for k in range(len(decisions))]
    marks = [
        _mark(x, each, height, colours.get(each.name, _OTHERS), labels[each.name])
        for x, each in zip(places, decisions, strict=True)
    ]
    labelled = sorted({int(share * len(decisions)) for share in (0.08, 0.36, 0.64, 0.92)})
    times = [(places[k], decisions[k].time) for k in labelled]
    return Chart(
        marks, [(height(tick), figure(tick, 6)) for tick in ticks], times, key, sum(x.switched for x in decisions)
    )


def _mark(x: float, decision: PastDecision, height: Callable[[float], float], colour: str, label: str) -> Mark:
    if decision.failed:
        y, kind, outcome = _NO_VALUE_ROW, "failed", f"{shortened(', '.join(decision.failed), 70)} failed"
    elif math.isfinite(decision.value):
        y, kind, outcome = height(decision.value), "value", figure(decision.value)
    else:
        y, kind, outcome = _NO_VALUE_ROW, "waiting", "no value"
    return Mark(x, y, kind, colour, f"{decision.id}: {label}: {outcome}")


def _scale(values: list[float]) -> tuple[Callable[[float], float], list[float]]:
    """The height of a value, and round values that span them all."""
    low, high = min(values, default=0.0), max(values, default=1.0)
    is_logarithmic = low > 0 and high > _LOGARITHMIC_BEYOND * low
    position: Callable[[float], float] = math.log10 if is_logarithmic else float
    low, high = position(low), position(high)
    wanted = max(high - low, 1e-3 * abs(high), 1e-12 if high else 1.0) / 4
    power = 10.0 ** math.floor(math.log10(wanted))
    step = math.ceil(wanted) if is_logarithmic else min(x * power for x in (1, 2, 5, 10) if x * power >= wanted)
    first = math.floor(low / step)
    last = max(first + 1, math.ceil(high / step))

    def height(value: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (position(value) / step - first) / (last - first), 1)

    ticks = [10.0 ** (k * step) if is_logarithmic else k * step for k in range(first, last + 1)]
    return height, ticks if values else []
