"""What `run` prints, cut to fit one screen."""

import textwrap
import unicodedata
from typing import TYPE_CHECKING, Any

from .._core.text import figure, joined, printable, shortened
from .console import table_lines
from .lines import WIDTH, action_line, action_table, note_lines

if TYPE_CHECKING:
    from ..formats.instance import Instance
    from ..report.named_results import NamedResults
    from ..simulation.results import Results

_LINES = 24
_FEWEST_ROWS, _FEWEST_NOTES, _MOST_USER_LINES = 3, 5, 5
# The columns that give way, in this order, to keep the table within the width.
_SPARE_COLUMNS = ("Worst run", "Per round", "Learned value")


def findings(instance: "Instance", named: "NamedResults", summary: dict[str, Any], ending: list[str]) -> list[str]:
    """The action gets the lines that everything else leaves."""
    results = named.results
    ranking = [*_references(results, summary), *_table(summary), *_users(summary), *_bounds(summary)]
    ranking += _gains(named, summary) if named.is_replay else []
    lines = [*_notes(summary["notes"], max(_FEWEST_NOTES, _LINES - len(ranking) - len(ending) - 3)), "", *ranking, ""]
    (action, heading), room = _action(named, summary), _LINES - len(lines) - len(ending) - 2
    if instance.kind == "path" or room < _FEWEST_ROWS:
        heading += " " + action_line(instance, action, WIDTH - len(heading) - 1)
    lines.append(heading)
    if room >= _FEWEST_ROWS:
        # A replay of part of a log has other means than the whole file.
        lines += action_table(instance, action, results.means, most=room)
    return [*map(_fitted, lines), *ending]


def _action(named: "NamedResults", summary: dict[str, Any]) -> tuple[Any, str]:
    if named.is_replay:
        action, share = named.most_used(name := summary["gains"]["policy"])
        return action, f"Most used by {shortened(name)}, in about {figure(100 * share, 2)}% of rounds:"
    result = named.results[name := next(iter(summary["policies"]))]
    value = result.values[(result.actions == result.action).all(axis=1).argmax()]
    return result.action, f"Learned by {shortened(name)}, with value {figure(value, 6)}:"


def _gains(named: "NamedResults", summary: dict[str, Any]) -> list[str]:
    """Of a replay: the value at each budget, and what the leading policy gains."""
    from ..report.gains import name_of, probing, versus, what_probes_buy

    found, lines, sentences = summary["gains"], [], []
    curve, most, priced = found["by_probes"], found["all_probes"], bool(summary["switch_cost"])
    if curve:
        header = [f"{'all ' * (point['probes'] == most)}{point['probes']:,}" for point in curve]
        rows = [[shortened(x, 24), *(figure(point["values"][x], 5) for point in curve)] for x in curve[0]["values"]]
        lines = table_lines([f"{'Net value' if priced else 'Value'} by probes", *header], rows)
    parts = [
        versus(row["gain"], row["value"], name_of(row, found, summary["baseline"], named.action_noun))
        for row in found["compared"]
    ]
    if parts:
        start = f"{found['policy']} {probing(found['probes'], most)}{', net of switch costs,' * priced}"
        sentences.append(f"{start} is {', '.join(parts[:-1])}{', and ' * (len(parts) > 1)}{parts[-1]}.")
    lines += note_lines([" ".join([*sentences, *what_probes_buy(found, named.problem.sb_value_sign)])])
    return ["", *lines] if lines else []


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
        value += " (the best of several that tie)" * baseline["tied"]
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
    return [replayed]


def _table(summary: dict[str, Any]) -> list[str]:
    rows = [_cells(name, row, summary) for name, row in summary["policies"].items()]
    header, spare = list(rows[0]), list(_SPARE_COLUMNS)
    while True:
        lines = table_lines(header, ([row[column] for column in header] for row in rows))
        if len(lines[0]) <= WIDTH or not spare:
            return lines
        header = [column for column in header if column != spare[0]]
        del spare[0]


def _cells(name: str, row: dict[str, Any], summary: dict[str, Any]) -> dict[str, str]:
    runs = summary["runs"]
    cells = {"Policy": shortened(name, 36)}
    if summary["best_possible"] is not None or summary["best_available"] is not None:
        cells["Value a round"] = figure(row["played"], 6)
    cells["Regret"] = figure(row["regret"])
    cells["± 95%"] = figure(row["high"] - row["regret"], 2) if runs > 1 else "-"
    cells["Worst run"], cells["Per round"] = figure(row["worst"]), figure(row["regret_per_round"], 3)
    if summary["switch_cost"] is not None or summary["gains"]:
        cells["Switches"] = figure(row["switches"])
    if summary["switch_cost"] is not None:
        cells["Their cost"] = figure(row["switch_cost"])
    if row["collisions"] is not None:
        cells["Collisions"] = figure(row["collisions"])
    if not summary["gains"]:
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
