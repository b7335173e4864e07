"""`semibandit history`."""

import math
from typing import Annotated, Any

from .._core.text import figure, shortened
from ..live.times import clock_time
from .console import say_json, say_lines, table_lines
from .options import AsJson, State, count_option, opened, option

_MOST_ROWS = 20


def history(
    state: State,
    last: Annotated[int | None, count_option("How many of the latest decisions: 20, or all with --json.")] = None,
    everything: Annotated[bool, option("", "List every decision that is kept.", "--all")] = False,
    as_json: AsJson = False,
) -> None:
    """List a live learner's latest decisions, with their times and values."""
    with opened(state) as api:
        found = api.history(_MOST_ROWS if last is None and not everything and not as_json else last)
    if as_json:
        say_json(found)
    elif found["decisions"]:
        heads, rows = ["Id", "Time (UTC)", "Action", "Value", "Values", "Note"], list(map(_cells, found["decisions"]))
        if any(decision["probes"] for decision in found["decisions"]):
            heads.insert(-1, "Probes")
            for row, decision in zip(rows, found["decisions"], strict=True):
                row.insert(-1, shortened(", ".join(f"{x['name']} {_told(x)}" for x in decision["probes"]), 50))
        say_lines(table_lines(heads, rows, left=(0, 1, 2, 4, 5, 6)))
    else:
        say_lines(["No decision has been made yet."])


def _cells(decision: dict[str, Any]) -> list[str]:
    values = list(map(_told, decision["action"]))
    notes = ["switch"] * decision["switched"] + [decision["state"]] * (decision["state"] != "answered")
    return [
        str(decision["id"]),
        clock_time(decision["time"]),
        shortened(decision["name"], 50),
        "failed" if decision["failed"] else _figure(decision["value"]),
        shortened(" ".join(values), 40) if set(values) != {"–"} else "",
        ", ".join(notes),
    ]


def _told(part: dict[str, Any]) -> str:
    return "failed" if part["failed"] else _figure(part["value"]) or "–"


def _figure(value: float) -> str:
    return "" if math.isnan(value) else figure(value)
