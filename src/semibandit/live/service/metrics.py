"""Figures in Prometheus's text format."""

import bisect
import collections
import itertools
import json
import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

from ...problems.naming import as_json
from ..json_api import JsonApi
from .owner import Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
#: How many of a learner's variables get series of their own: those that are in trouble, in use, and most observed.
MOST_VARIABLES = 200
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0)
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
# The name, the key in a learner's status, and the help text.
_PER_LEARNER = (
    ("up", "up", "1 if the learner's state can be read."),
    ("decisions_asked_total", "asked", "Decisions made."),
    ("decisions_answered_total", "answered", "Decisions whose values were all told."),
    ("decisions_expired_total", "expired", "Decisions that expired unanswered."),
    ("decisions_open", "open", "Decisions that wait for values."),
    ("decisions_open_limit", "max_open", "The most decisions that may wait."),
    ("observations_total", "observations", "Values learned from, told or observed."),
    ("restarts_total", "restarts", "Times the policy saw a change and started again."),
    ("variables", "variables", "Variables in the problem."),
    ("variables_unobserved", "unobserved", "Variables with no value yet."),
    ("variables_down", "down", "Variables that are avoided for failing or for staying silent."),
    ("all_down", "all_down", "1 if every action holds a variable that is down."),
    ("failures_total", "failures", "Failures told or observed."),
    ("switches_total", "switches", "Decisions that differed from the one before, between the same ends."),
    ("best_value", "value", "The long-run value of the best action."),
    ("best_forecast", "forecast", "The forecast value of the best action."),
)
# Likewise for each entry of `in_use`, and of `estimates`.
_PER_ACTION = (
    ("action_value", "value", "The long-run value of the action in use."),
    ("action_forecast", "forecast", "The forecast value of the action in use."),
)
_PER_VARIABLE = (
    ("variable_observations", "count", "How many of the variable's values count."),
    ("variable_mean", "mean", "The variable's long-run mean."),
    ("variable_forecast", "forecast", "What the policy expects of the variable next."),
    ("variable_last_value", "last", "The variable's latest value."),
    ("variable_age_seconds", "age", "The time since the variable's latest value."),
    ("variable_failures_total", "failures", "The variable's failures."),
    ("variable_down", "down", "1 if the variable is avoided for failing or for staying silent."),
    ("variable_degraded", "degraded", "1 if the variable's last value or forecast is far worse than its mean."),
    ("variable_in_use", "in_use", "1 if an action in use holds the variable."),
)
_Sample = tuple[str, dict[str, Any], float]


class Traffic:
    """The requests answered so far, by route pattern, so that callers cannot add series."""

    def __init__(self) -> None:
        self._answers: collections.Counter[tuple[str, int]] = collections.Counter()
        self._buckets: dict[str, list[int]] = collections.defaultdict(lambda: [0] * (len(_BUCKETS) + 1))
        self._seconds: dict[str, float] = collections.defaultdict(float)

    def count(self, route: str, status: int, seconds: float) -> None:
        self._answers[route, status] += 1
        self._buckets[route][bisect.bisect_left(_BUCKETS, seconds)] += 1
        self._seconds[route] += seconds

    def answers(self) -> Iterator[_Sample]:
        return (("", {"route": route, "code": code}, count) for (route, code), count in self._answers.items())

    def durations(self) -> Iterator[_Sample]:
        for route, buckets in self._buckets.items():
            for limit, count in zip((*_BUCKETS, "+Inf"), itertools.accumulate(buckets), strict=True):
                yield "_bucket", {"route": route, "le": limit}, count
            yield "_sum", {"route": route}, self._seconds[route]
            yield "_count", {"route": route}, sum(buckets)


def gather(api: JsonApi) -> dict[str, Any]:
    """A learner's status. Of nodes that read alike, such as 1 and "1", the one that is text gets quotes."""
    status, topology = api.status(MOST_VARIABLES), api.learner.problem.sb_topology
    taken = {str(node) for node in map(as_json, topology.nodes if topology else ()) if not isinstance(node, str)}
    for row, end in itertools.product(status["in_use"], ("source", "target")):
        if isinstance(row[end], str) and row[end] in taken:
            row[end] = json.dumps(row[end], ensure_ascii=False)
    return status


def exposition(statuses: list[dict[str, Any]], traffic: Traffic, more: Iterable[Metric] = ()) -> str:
    """`statuses` has each learner's `name`, and either its full status or an `error`."""
    learners, actions, variables, now = [], [], [], time.time()
    for status in statuses:
        labels = {"learner": status["name"]}
        learners.append((labels, status | {"up": "error" not in status}))
        for row in status.get("in_use", ()):
            actions.append((labels | {end: row[end] for end in ("source", "target") if row[end] is not None}, row))
        for row in status.get("estimates", ()):
            variables.append((labels | {"variable": row["name"]}, row | {"age": now - row["last_time"]}))
    lines = list[str]()
    for families, rows in [(_PER_LEARNER, learners), (_PER_ACTION, actions), (_PER_VARIABLE, variables)]:
        for name, key, text in families:
            samples = [("", labels, row[key] + 0) for labels, row in rows if _is_known(row.get(key))]
            lines += _family(name, _kind(name), text, samples)
    for name, text, series in more:
        lines += _family(name, _kind(name), text, [("", labels, value + 0) for labels, value in series])
    lines += _family("http_requests_total", "counter", "Requests answered.", traffic.answers())
    lines += _family("http_request_duration_seconds", "histogram", "Time to answer.", traffic.durations())
    return "".join(lines)


def _kind(name: str) -> str:
    return "counter" if name.endswith("_total") else "gauge"


def _is_known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _family(name: str, kind: str, text: str, samples: Iterable[_Sample]) -> Iterator[str]:
    yield f"# HELP semibandit_{name} {text}\n# TYPE semibandit_{name} {kind}\n"
    lines: dict[str, str] = {}  # A series must not come twice, even for nodes that JSON cannot tell apart.
    for suffix, labels, value in samples:
        pairs = ",".join(f'{key}="{str(label).translate(_ESCAPES)}"' for key, label in labels.items())
        lines.setdefault(suffix + pairs, f"semibandit_{name}{suffix}{{{pairs}}} {value}\n")
    yield from lines.values()
