"""`semibandit status`."""

import math
import textwrap
import time
from collections.abc import Callable
from typing import Annotated, Any

from .._core.text import counted, figure, shortened, told_apart
from ..live.times import elapsed
from .console import say_json, say_lines, table_lines
from .lines import WIDTH
from .options import AsJson, State, opened, option

ALL_DOWN = "Every choice has a link that is down"
_MOST_ROWS = 20
_Row = dict[str, Any]


def status(
    state: State,
    everything: Annotated[bool, option("", "List every variable, not only the best action's.", "--all")] = False,
    as_json: AsJson = False,
) -> None:
    """Show a live learner's counts, what is in use, what is down, and the best action."""
    with opened(state) as api:
        found = api.status()
    if as_json:
        say_json(found)
        return
    most = None if everything else _MOST_ROWS
    lines = _overview(found)
    if found["in_use"]:
        lines += ["", *_table(["In use", "For", "Forecast", "Mean", "Switches"], _in_use, found["in_use"], most)]
    if troubled := [row for row in found["estimates"] if row["down"] or row["degraded"]]:
        lines += ["", *_table(["In trouble", "State", "Failures", "Last value", "Age"], _trouble, troubled, most)]
    if found["all_down"]:
        lines += ["", f"{ALL_DOWN}, so nothing is best now."]
    elif found["unobserved"] < found["variables"] and found["actions"]:
        lines += ["", "Only totals are seen, so single variables have no estimates."]
        names = told_apart((row["name"] for row in found["actions"]), 80)
        actions = [row | {"name": names[row["name"]]} for row in found["actions"]]
        lines += _table(["Action", "Recent uses", "Mean", "95% interval"], _action, actions, most)
    elif found["unobserved"] < found["variables"]:
        lines += _best(found, most)
    if everything and not found["actions"]:
        lines += ["", *_variables(found["estimates"], None)]
    say_lines(lines)


def settings_line(status: _Row) -> str:
    limits = " to ".join(map(figure, status["bounds"])) + ", clipped" * status["clip"] if status["bounds"] else "none"
    line = f"Policy: {status['policy']}. Bounds: {limits}."
    if status["switch_cost"]:
        line += f" Switch cost: {figure(status['switch_cost'])}."
    if status["failure_cost"] is not None:
        line += f" Failure cost: {figure(status['failure_cost'])}."
    return line if status["feedback"] == "each" else f"{line} Feedback: {status['feedback']}."


def _overview(found: _Row) -> list[str]:
    aim = "maximising" if found["maximize"] else "minimising"
    aim += "" if found["objective"] == "sum" else f" the {found['objective']}"
    aim += f", in {found['unit']}" if found["unit"] else ""
    decisions = ", ".join(f"{found[key]:,} {key}" for key in ("asked", "answered", "open", "expired"))
    switches = f"{found['switches']:,} switch{'' if found['switches'] == 1 else 'es'}"
    unobserved = counted(found["unobserved"], "variable")
    events = "".join(f" {counted(found[f'{noun}s'], noun)}." for noun in ("failure", "restart") if found[f"{noun}s"])
    return [
        f"{found['problem']}, {aim}, with {counted(found['variables'], 'variable')}. {settings_line(found)}",
        f"Decisions: {decisions}; {switches}.",
        f"{counted(found['observations'], 'observation')}; {unobserved} unobserved.{events}",
        *(textwrap.wrap(f"Warning: {found['warning']}", WIDTH) if found["warning"] else ()),
    ]


def _best(found: _Row, most: int | None) -> list[str]:
    now, long_run = found["best"], found["long_run_best"]
    if [row["name"] for row in now] != [row["name"] for row in long_run]:
        return [
            *("", f"Best now{_with('forecast', found['forecast'])}:", *_variables(now, most)),
            *("", f"Best in the long run{_with('value', found['long_run_value'])}:", *_variables(long_run, most)),
        ]
    value, forecast = _with("value", found["value"]), found["forecast"]
    if forecast is not None and value != _with("value", forecast):
        value += f" in the long run and a forecast of {figure(forecast, 6)} now"
    return ["", f"Best so far{value}:", *_variables(now, most)]


def _with(noun: str, value: float | None) -> str:
    return "" if value is None else f", with {noun} {figure(value, 6)}"


def _table(header: list[str], cells: Callable[[_Row], list[str]], rows: list[_Row], most: int | None) -> list[str]:
    lines = table_lines(header, map(cells, rows[:most]))
    if most and len(rows) > most:
        lines.append(f"... {len(rows) - most:,} more; --all lists them.")
    return lines


def _variables(rows: list[_Row], most: int | None) -> list[str]:
    header = ["Variable", "Count", "Mean", "95% interval", "Forecast", "Last", "Age", "Failures"]
    return _table(header, _variable, rows, most)


def _variable(row: _Row) -> list[str]:
    times = row.get("coefficient", 1)
    name = shortened(row["name"], 60) + f" × {figure(times)}" * (times != 1)
    recent = [_figure(row["forecast"]), _figure(row["last"]), _age(row["last_time"]), f"{row['failures']:,}"]
    return [name, figure(row["count"]), _figure(row["mean"]), _interval(row), *recent]


def _action(row: _Row) -> list[str]:
    return [row["name"], f"{row['count']:,}", _figure(row["mean"]), _interval(row)]


def _in_use(row: _Row) -> list[str]:
    figures = [_figure(row["forecast"]), _figure(row["value"]), f"{row['switches']:,}"]
    return [shortened(row["name"], 70), _age(row["since"]), *figures]


def _trouble(row: _Row) -> list[str]:
    state = "down: silent" if row["silent"] else "down: failing" if row["down"] else "degraded"
    return [shortened(row["name"], 60), state, f"{row['failures']:,}", _figure(row["last"]), _age(row["last_time"])]


def _figure(value: float | None) -> str:
    return "" if value is None or math.isnan(value) else figure(value)


def _interval(row: _Row) -> str:
    return f"{figure(row['low'])} to {figure(row['high'])}" if math.isfinite(row["high"] - row["low"]) else ""


def _age(since: float) -> str:
    return "" if math.isnan(since) else elapsed(time.time() - since)
