"""What a program that drives a learner itself, as the controller does, adds to the page and the metrics."""

from typing import Any, NamedTuple


class Metric(NamedTuple):
    name: str
    help: str
    #: Each series' labels and value.
    series: list[tuple[dict[str, Any], float]]


class OwnerStatus(NamedTuple):
    #: Sentences for the top of the page. Faults are shown in red.
    facts: list[str]
    faults: list[str]
    metrics: list[Metric]
