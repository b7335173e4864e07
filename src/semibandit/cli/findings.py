"""What `run` prints, cut to fit one screen."""

import textwrap
import unicodedata
from typing import TYPE_CHECKING, Any

from .._core.text import figure, joined, printable, shortened
from .console import table_lines
from .lines import WIDTH, action_line, action_table, note_lines

if TYPE_CHECKING:
    from ..formats.instance import Instance
    from ..simulation.results import Results

_LINES = 24
_FEWEST_ROWS, _FEWEST_NOTES, _MOST_USER_LINES = 3, 5, 5
# The columns that give way, in this order, to keep the table within the width.
_SPARE_COLUMNS = ("Worst run", "Per round", "Learned value")


def findings(instance: "Instance", results: "Results", summary: dict[str, Any], ending: list[str]) -> list[str]:
    """The learned action gets the lines that everything else leaves."""
    ranking = [*_references(results, summary), *_table(summary), *_users(summary), *_bounds(summary)]
    lines = [*_notes(summary["notes"], max(_FEWEST_NOTES, _LINES - len(ranking) - len(ending) - 3)), "", *ranking, ""]
    name = next(iter(summary["policies"]))
    action, room = results[name].action, _LINES - len(lines) - len(ending) - 2
    value = results[name].values[(results[name].actions == action).all(axis=1).argmax()]
    heading = f"Learned by {shortened(name)}, with value {figure(value, 6)}:"
    if instance.kind == "path" or room < _FEWEST_ROWS:
        heading += " " + action_line(instance, action, WIDTH - len(heading) - 1)
    lines.append(heading)
    if room >= _FEWEST_ROWS:
        # A replay of part of a log has other means than the whole file.
        lines += action_table(instance, action, results.means, most=room)
    return [*map(_fitted, lines), *ending]


def _notes(notes: list[str], most: int) -> list[str]:
    """The last lines stay, since they hold the run's settings and warnings."""
    lines = [printable(line) for line in note_lines(notes)]
    if len(lines) > most:
        lines = textwrap.wrap(" ".join(lines), WIDTH, break_on_hyphens=False)
    if len(lines) > most:
        lines[most - 4 : -3] = ["... --json and the report have all notes."]
    return lines


def _references(results: "Results", summary: dict[str, Any]) -> list[str]:
    """The values with which the policies are compared."""
    sentences = [*_best_values(results, summary), f"A random action: about {figure(summary['random_value'])}."]
    if baseline := summary["baseline"]:
        value = "no value in these rounds" if baseline["value"] is None else figure(baseline["value"], 6)
        sentences.append(f"{'Your baseline' if baseline['kind'] == 'given' else 'Fewest hops'}: {value}.")
    collides = any(row["users"] for row in summary["policies"].values())
    legend = f"Regret is the total lost against {results.comparator}."
    return [*note_lines(sentences), legend + " Collisions are summed over the users." * collides]


def _best_values(results: "Results", summary: dict[str, Any]) -> list[str]:
    optimum = figure(summary["optimum"], 6)
    if results.plays > 1:
        optimum += (
            f" for the best {len(results.best)} actions together, {figure(summary['best_value'], 6)} for the best"
        )
    if summary["best_possible"] is None:
        there = summary["best_available"]
        return [f"Optimum: {optimum}."] + ([] if there is None else [f"Best available: {figure(there, 6)} a round."])
    kind = "fixed" if summary["best_available"] is None else "available"
    fixed, possible = figure(summary["best_fixed"], 6), figure(summary["best_possible"], 6)
    replayed = (
        f"Value a round: {fixed} for the best {kind} action, and {possible} for the best possible "
        "(the best of each round)."
    )
    return [replayed] if optimum == fixed else [replayed, f"Optimum: {optimum}."]


def _table(summary: dict[str, Any]) -> list[str]:
    rows = [_cells(name, row, summary) for name, row in summary["policies"].items()]
    header, spare = list(rows[0]), list(_SPARE_COLUMNS)
    while True:
        lines = table_lines(header, ([row[column] for column in header] for row in rows))
        if len(lines[0]) <= WIDTH or not spare:
            return lines
        header.remove(spare.pop(0))


def _cells(name: str, row: dict[str, Any], summary: dict[str, Any]) -> dict[str, str]:
    runs = summary["runs"]
    cells = {"Policy": shortened(name, 36)}
    if summary["best_possible"] is not None or summary["best_available"] is not None:
        cells["Value a round"] = figure(row["played"], 6)
    cells["Regret"] = figure(row["regret"])
    cells["± 95%"] = figure(row["high"] - row["regret"], 2) if runs > 1 else "-"
    cells["Worst run"], cells["Per round"] = figure(row["worst"]), figure(row["regret_per_round"], 3)
    if summary["switch_cost"] is not None:
        cells["Switches"], cells["Their cost"] = figure(row["switches"]), figure(row["switch_cost"])
    if row["collisions"] is not None:
        cells["Collisions"] = figure(row["collisions"])
    cells["Learned value"] = figure(row["value"], 6)
    cells["Runs at optimum"] = f"{round(row['optimal'] * runs)} of {runs}"
    return cells


def _users(summary: dict[str, Any]) -> list[str]:
    """A line for each policy. If there are too many, those with collisions come before the others."""
    rows = {name: row for name, row in summary["policies"].items() if row["users"]}
    shown = sorted(rows, key=lambda name: not rows[name]["collisions"])[:_MOST_USER_LINES]
    lines = []
    for name in (name for name in rows if name in shown):
        start = f"Mean value by user under {shortened(name, 36)}: "
        values = [f"{shortened(user['name'], 16)} = {figure(user['value'], 3)}" for user in rows[name]["users"]]
        lines.append(start + joined(values, ", ", WIDTH - len(start)))
    return lines


def _bounds(summary: dict[str, Any]) -> list[str]:
    lines = [
        f"Theorem {row['bound']['theorem']}'s bound on the regret of {name}: {row['bound']['text']}."
        for name, row in summary["policies"].items()
        if row["bound"]
    ]
    if lower := summary["lower_bound"]:
        gap = f" (least gap {figure(lower['min_gap'], 3)})" if lower["constant"] and lower["min_gap"] else ""
        slope = f"{figure(lower['constant'], 5)} ln t{'' if lower['exact'] else ', perhaps more'}"
        lines.append(f"Lower bound: in the long run, regret grows by at least {slope}{gap}; a slope, not a floor.")
    return lines


def _fitted(line: str) -> str:
    """Spelled-out control characters and wide letters can make a line longer than its names suggest."""
    line, most = printable(line), WIDTH
    while sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in shortened(line, most)) > WIDTH:
        most -= 1
    return shortened(line, most)
