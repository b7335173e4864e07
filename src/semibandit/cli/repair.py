"""`semibandit forget` and `semibandit migrate`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._core.text import counted
from ..errors import InputError
from .console import say, say_json, say_lines
from .init import metadata_of
from .inputs import Inputs, with_inputs
from .lines import note_lines
from .options import AsJson, State, SwitchCost, count_option, opened, option
from .status import settings_line

if TYPE_CHECKING:
    from ..formats.instance import Instance
    from ..problems.base import Problem


def forget(
    state: State,
    names: Annotated[list[str], typer.Argument(metavar="NAME", help="Variables, or nodes for all their links.")],
    as_json: AsJson = False,
) -> None:
    """Forget the values and failures of some variables, as after a repair."""
    with opened(state) as api:
        answer = api.forget(names)
    if as_json:
        say_json(answer)
    else:
        say(f"Forgot {counted(answer['forgotten'], 'variable')}.")


@with_inputs
def migrate(
    state: State,
    inputs: Inputs | None,
    policy: Annotated[str | None, option("NAME", "Another policy, which starts from what is known.")] = None,
    bounds: Annotated[tuple[float, float] | None, option("LOW HIGH", "Other bounds; -inf inf for none.")] = None,
    clip: Annotated[bool | None, option("", "Whether to move values onto the bounds.", "--clip/--no-clip")] = None,
    plays: Annotated[int | None, option("K", "Distinct actions in a decision.")] = None,
    expire_after: Annotated[float | None, option("SECONDS", "When an open decision expires; inf for never.")] = None,
    max_open: Annotated[int | None, count_option("The most open decisions.")] = None,
    history: Annotated[int | None, count_option("How many answered decisions are kept.")] = None,
    switch_cost: SwitchCost = None,
    failure_cost: Annotated[float | None, option("COST", "What a failed probe costs; inf for the default.")] = None,
    feedback: Annotated[str | None, option("KIND", "What is seen: each or first-failure.")] = None,
    as_json: AsJson = False,
) -> None:
    """Move a live learner to a changed network, another policy or other settings.

    It keeps what it knows of the variables that remain, its open decisions, and every setting that is not given.
    """
    from ..live.migration import places_in

    given: dict[str, Any] = {"policy": policy, "bounds": bounds, "clip": clip, "plays": plays, "feedback": feedback}
    given |= {"expire_after": expire_after, "max_open": max_open, "history": history}
    given |= {"switch_cost": switch_cost, "failure_cost": failure_cost}
    changes = {name: value for name, value in given.items() if value is not None}
    for name, unlimited in [("bounds", (-math.inf, math.inf)), ("expire_after", math.inf), ("failure_cost", math.inf)]:
        if changes.get(name) == unlimited:
            changes[name] = None
    if not inputs and not changes:
        raise InputError(
            "say what to change: a FILE with its --problem, a --policy, or a setting such as --switch-cost"
        )
    with opened(state) as api:
        old = new = api.learner.problem
        notes, moves = list[str](), dict[str, Any]()
        if inputs:
            instance = inputs.load()
            _check_sense(state, old, instance, inputs)
            new, notes = instance.problem, instance.notes
            moves = {"problem": new, "metadata": metadata_of(instance, api.learner.metadata)}
        kept = int((places_in(new, old) >= 0).sum())
        status = api.migrate(changes | moves)
    added, removed = len(new.variables) - kept, len(old.variables) - kept
    if as_json:
        say_json({"state": state, "kept": kept, "added": added, "removed": removed, **status, "notes": notes})
        return
    say_lines(note_lines(notes))
    say(f"Kept {counted(kept, 'variable')}, added {added:,} and removed {removed:,}.")
    if changes:
        say(settings_line(status))


def _check_sense(state: str, old: "Problem", instance: "Instance", inputs: Inputs) -> None:
    """A flag that was left out must not turn the learner round."""
    if inputs.objective is None and not old.sb_is_sum:
        raise InputError(f"{state} has the objective {old.sb_objective}; add --objective {old.sb_objective}, or sum")
    if inputs.maximize is None and instance.problem.maximize != old.maximize:
        sense = "maximize" if old.maximize else "minimize"
        raise InputError(f"{state} was made to {sense}, and this problem would not; add --maximize or --minimize")
