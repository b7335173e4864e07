"""`semibandit solve`."""

import math
import shlex
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._core.text import counted, figure, joined, quoted
from ..errors import InputError
from .console import say_json, say_lines
from .inputs import Inputs, with_inputs
from .lines import action_line, action_table, note_lines

if TYPE_CHECKING:
    from ..formats.instance import Instance

_MOST_ROWS = 12
_MEANINGS = {
    "sum": "",
    "bottleneck": " (the bottleneck, which is the worst of the chosen values)",
    "product": " (the product of the chosen rates)",
    "transmissions": " (the expected transmissions, which are the sum of 1 / rate)",
}


@with_inputs
def solve(
    inputs: Inputs,
    top: Annotated[int, typer.Option(metavar="K", help="Rank the K best actions.")] = 1,
    failure_cost: Annotated[
        float | None, typer.Option(metavar="COST", help="Count each failed probe at this cost, such as your timeout.")
    ] = None,
    show_flags: Annotated[
        bool, typer.Option("--show-flags", help="Also print the flags that repeat this reading.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, with nothing cut short.")] = False,
) -> None:
    """Find the best action for a file's mean values."""
    if top < 1:
        raise InputError(f"--top must be at least 1, not {top}")
    if top > 1 and inputs.problem == "path-tree":
        raise InputError("shortest-path trees cannot be ranked; drop --top")
    if failure_cost is not None and not 0 <= failure_cost < math.inf:
        raise InputError(f"--failure-cost must be a finite number from 0, not {failure_cost:g}")
    instance = inputs.load()
    problem, means, notes = instance.problem, instance.means, instance.notes
    flags = inputs.arguments(instance)[1:]
    if failure_cost is not None:
        failure, means = _with_failures(instance, failure_cost)
        counting = f"and each counts as the value {figure(failure)}."
        notes = [note.replace("and the means leave those out.", counting) for note in notes]
        flags += ["--failure-cost", repr(failure_cost)]
    actions = problem.top(means, top)
    values = [problem.value(action, means) for action in actions]
    warning = _failure_warning(instance, actions[0]) if failure_cost is None else []
    if as_json:
        ranked = [
            {"value": value, "action": instance.naming.action_json(action, means)}
            for value, action in zip(values, actions, strict=True)
        ]
        about = {"problem": instance.kind, "objective": problem.sb_objective, "maximize": problem.maximize}
        about |= {"variables": len(instance.means), "flags": flags}
        say_json({**ranked[0], "top": ranked, **about, "value_name": instance.value_name, "notes": notes + warning})
        return
    lines = [*note_lines(notes), "", f"Best value: {figure(values[0], 12)}{_MEANINGS[problem.sb_objective]}"]
    if top > 1:
        lines += _ranking(instance, actions, values, top)
    else:
        lines += action_table(instance, actions[0], means, most=_MOST_ROWS)
        if (actions[0] != 0).sum() > _MOST_ROWS:
            lines.append("--json lists them all.")
    if warning:
        lines += ["", *note_lines(warning)]
    say_lines([*lines, "", shlex.join(flags)] if show_flags else lines)


def _with_failures(instance: "Instance", cost: float) -> tuple[float, Any]:
    """What a failed probe is worth at this cost, as in a replay, and the means over all probes."""
    low, high = instance.problem.sb_domain
    failure = min(max(-instance.problem.sb_sign * cost, low), high) + 0.0
    return failure, instance.means + instance.failure_rates * (failure - instance.means)


def _failure_warning(instance: "Instance", best: Any) -> list[str]:
    """A sentence if `best` would lose with its failures counted as worse than any answer, or if a part mostly fails."""
    problem, rates = instance.problem, instance.failure_rates
    if not rates[best != 0].any():
        return []
    sign = problem.sb_sign
    worst = max(float((-sign * pool).max()) for pool in instance.samples or [instance.means])
    if problem.sb_is_path and problem.sb_is_sum and not problem.maximize:  # A dead link loses the whole route.
        worst = max(worst, problem.value(best, instance.means))
    cost = float(f"{worst + abs(worst):.3g}")
    _, means = _with_failures(instance, cost)
    other = problem.top(means, 1)[0]
    loses = not math.isclose(problem.value(other, means), problem.value(best, means))
    at = int((rates * (other < best if loses else best != 0)).argmax())
    failing = f"{figure(100 * rates[at], 3)}% of the probes of {quoted(instance.names[at])} failed"
    if loses:
        instead = f"With --failure-cost {cost:g} the best is {action_line(instance, other)}."
        return [f"Warning: this is best only while failures are left out, and {failing}. {instead}"]
    return [f"Warning: {failing}; --failure-cost counts them."] if rates[at] > 0.5 else []


def _ranking(instance: "Instance", actions: Any, values: list[float], top: int) -> list[str]:
    figures = [figure(value, 12) for value in values[:_MOST_ROWS]]
    width = max(map(len, [*figures, "Value"]))
    lines = [f"Rank  {'Value':>{width}}  Action"]
    for rank, (text, action) in enumerate(zip(figures, actions, strict=False), 1):
        line = action_line(instance, action)
        # Long actions differ in a few variables, which shortening would hide.
        if rank > 1 and "…" in line:
            line = _difference(instance, actions[0], action)
        lines.append(f"{rank:>4}  {text:>{width}}  {line}")
    if len(values) > _MOST_ROWS:
        lines.append(f"... {len(values) - _MOST_ROWS:,} more; --json lists them all.")
    if len(values) < top:
        lines.append(f"The problem has only {counted(len(values), 'action')}.")
    return lines


def _difference(instance: "Instance", best: Any, action: Any) -> str:
    added = [part.name for part in instance.naming.parts(action) if not best[part.position]]
    removed = [part.name for part in instance.naming.parts(best) if not action[part.position]]
    changes = [f"{word} {joined(names, ', ', 36)}" for word, names in (("with", added), ("without", removed)) if names]
    return "as 1, " + "; ".join(changes)
