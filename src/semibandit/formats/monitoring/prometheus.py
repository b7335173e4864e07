"""Answers of the Prometheus HTTP API to `query_range` and `query`."""

from collections.abc import Iterator
from typing import Any

from ..._core.text import quoted
from ...errors import FormatError
from .. import limits
from ..extract import text_of
from ..options import Options
from ..tables.grid import Grid


def fits(document: Any) -> bool:
    if isinstance(document, dict) and document.get("status") == "error":
        return "errorType" in document
    series = _series(document)
    return isinstance(series, list) and (_is_series(series[0]) if series else document is not series)


def read(document: Any, options: Options) -> Grid:
    """A row for each sample, with a column for each label."""
    if isinstance(document, dict) and document.get("status") == "error":
        raise FormatError(f"it is an error from Prometheus, not data: {quoted(document.get('error'))}")
    series = _series(document)
    if not series:
        raise FormatError("Prometheus found no series for this query")
    for count, each in enumerate(series, 1):
        if not _is_series(each):
            raise FormatError(f'series {count} lacks "metric", or "values" such as [[1700000000, "1.5"]]')
    labels = list(dict.fromkeys(label for each in series for label in each["metric"]))
    samples = sum(len(_samples(each)) for each in series)
    limits.check_growth((samples + len(series)) * len(labels), samples + len(series) + len(labels), "cells")
    if "job" not in options.named and len({text_of(each["metric"].get("job")) for each in series}) == 1:
        labels = [label for label in labels if label != "job"]  # It would pass for a side of an assignment.

    def rows() -> Iterator[list[str]]:
        yield ["timestamp", *labels, "value"]
        for each in series:
            names = [text_of(each["metric"].get(label)) for label in labels]
            for stamp, value in _samples(each):
                yield [text_of(stamp), *names, "timeout" if value == "+Inf" else text_of(value)]

    grid = Grid.of(rows(), "Prometheus", unit="sample", headed=True)
    grid.lines -= 1
    if isinstance(document, dict) and (warnings := document.get("warnings") or document.get("isPartial")):
        grid.incomplete(f"Prometheus says that it may be partial ({quoted(warnings)})", options)
    return grid


def _series(document: Any) -> Any:
    """The list of series, also if the envelope around it was taken off."""
    if not isinstance(document, dict):
        return document
    data = document.get("data", document)
    return data.get("result") if isinstance(data, dict) else None


def _samples(series: dict[str, Any]) -> Any:
    return series["values"] if "values" in series else [series.get("value")]


def _is_series(series: Any) -> bool:
    if not isinstance(series, dict) or not isinstance(series.get("metric"), dict):
        return False
    samples = _samples(series)
    return isinstance(samples, list) and all(isinstance(pair, list) and len(pair) == 2 for pair in samples)
