"""`semibandit solve`."""

import shlex
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._core.text import counted, figure, joined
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
    instance = inputs.load()
    problem = instance.problem
    actions = problem.top(instance.means, top)
    values = [problem.value(action, instance.means) for action in actions]
    flags = inputs.arguments(instance)[1:]
    if as_json:
        ranked = [
            {"value": value, "action": instance.naming.action_json(action, instance.means)}
            for value, action in zip(values, actions, strict=True)
        ]
        about = {"problem": instance.kind, "objective": problem.sb_objective, "maximize": problem.maximize}
        about |= {"variables": len(instance.means), "flags": flags}
        say_json({**ranked[0], "top": ranked, **about, "value_name": instance.value_name, "notes": instance.notes})
        return
    lines = [*note_lines(instance.notes), "", f"Best value: {figure(values[0], 12)}{_MEANINGS[problem.sb_objective]}"]
    if top > 1:
        lines += _ranking(instance, actions, values, top)
    else:
        lines += action_table(instance, actions[0], instance.means, most=_MOST_ROWS)
        if (actions[0] != 0).sum() > _MOST_ROWS:
            lines.append("--json lists them all.")
    say_lines([*lines, "", shlex.join(flags)] if show_flags else lines)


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
