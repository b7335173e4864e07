"""`semibandit forget` and `semibandit migrate`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._core.settings import LIVE
from .._core.text import counted
from ..errors import InputError
from .console import say, say_json, say_lines
from .init import metadata_of
from .inputs import Inputs, with_inputs
from .lines import note_lines
from .options import AsJson, State, opened, option, with_settings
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
@with_settings(LIVE, show_defaults=False)
def migrate(
    state: State,
    inputs: Inputs | None,
    *,
    policy: Annotated[str | None, option("NAME", "Another policy, which starts from what is known.")] = None,
    settings: dict[str, Any],
    as_json: AsJson = False,
) -> None:
    """Move a live learner to a changed network, another policy or other settings.

    It keeps what it knows of the variables that remain, its open decisions, and every setting that is not given.
    """
    from ..live.migration import places_in

    changes = settings if policy is None else settings | {"policy": policy}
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
