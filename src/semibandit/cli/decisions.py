"""`semibandit ask`, `tell` and `observe`."""

import sys
from typing import Annotated, Any

import typer

from .._core.text import counted
from ..errors import InputError
from .console import say, say_json, say_lines
from .options import AsJson, State, count_option, opened, option
from .status import ALL_DOWN

#: Lets a negative number through, which would otherwise be taken for an option.
TAKES_NUMBERS = {"ignore_unknown_options": True}
_NAMED = (
    "NAME=VALUE for any of the variables; or one JSON object or list; or - to read standard input. "
    "Write failed for a probe that gave no value."
)


def ask(
    state: State,
    unavailable: Annotated[
        list[str] | None, option("NAME", "A variable or node to leave out this once. Repeat it.")
    ] = None,
    source: Annotated[str | None, option("NODE", "Where the path is to start, if not at the learner's source.")] = None,
    target: Annotated[str | None, option("NODE", "Where it is to end, if not at the learner's target.")] = None,
    probes: Annotated[
        int | None, count_option("Also name up to K other variables to measure, each followed by the word probe.", "K")
    ] = None,
    nodes: Annotated[bool, option("", "Print the path's nodes in travel order, not its links.", "--nodes")] = False,
    as_json: AsJson = False,
) -> None:
    """Decide what to use next. Prints the decision's id, then a line for each variable to measure."""
    with opened(state) as api:
        if nodes and not api.learner.problem.sb_is_path:
            raise InputError(f"--nodes needs a learner of paths, and {state} is not one")
        decision = api.ask(unavailable or (), source, target, probes or 0)
    if as_json:
        say_json(decision)
        return
    if decision["all_down"]:
        print(f"Warning: {ALL_DOWN.lower()}, so this one is only a retry.", file=sys.stderr)
    say(str(decision["id"]))
    if nodes:
        say_lines(decision["node_names"])
    else:
        _say_variables(decision)
    for probe in decision["probes"]:
        say(probe["name"], "probe")


def _say_variables(decision: dict[str, Any]) -> None:
    actions = [{part["name"]: part["coefficient"] for part in action} for action in decision["actions"]]
    plain = len(actions) == 1 and set(actions[0].values()) <= {1}
    for name in decision["names"]:
        coefficients = [] if plain else [f"{action.get(name, 0):.15g}" for action in actions]
        say(name, *coefficients)


def tell(
    state: State,
    decision: Annotated[int, typer.Argument(metavar="ID", help="The id that ask printed.")],
    values: Annotated[
        list[str] | None, typer.Argument(metavar="VALUES", help=f"Numbers in the decision's order; or {_NAMED}")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Report what was measured for a decision, or what failed. It is safe to repeat."""
    given = _parse(values or [])
    with opened(state) as api:
        told = api.tell(decision, given)
    if as_json:
        say_json(told)
    else:
        say(f"Decision {decision}: {counted(told['new'], 'new value')}, {'complete' if told['complete'] else 'open'}.")


def observe(
    state: State,
    values: Annotated[list[str], typer.Argument(metavar="VALUES", help=_NAMED)],
    as_json: AsJson = False,
) -> None:
    """Report values that answer no decision, such as probes. A repeat counts again."""
    given = _parse(values, bare=False)
    with opened(state) as api:
        observed = api.observe(given)
    if as_json:
        say_json(observed)
    else:
        say(f"Observed {counted(observed['observed'], 'value')}.")


def _parse(words: list[str], *, bare: bool = True) -> Any:
    """VALUES in the forms that the service takes too."""
    from ..live.parsing import parse_json

    if words == ["-"]:
        words = [_standard_input()]
    if len(words) == 1 and words[0].strip().startswith(("[", "{")) and not _is_assignment(words[0]):
        return parse_json(words[0], "VALUES")
    lines = [line.strip() for word in words for line in word.splitlines() if line.strip()]
    if bare and not any("=" in line for line in lines):
        return [_number(word) for line in lines for word in line.split()]
    for line in lines:
        if "=" not in line:
            raise InputError(f"{line!r:.80} is not NAME=VALUE{'; name all of the values or none' * bare}")
    return [{"variable": name, "value": _number(text)} for name, _, text in (line.rpartition("=") for line in lines)]


def _is_assignment(word: str) -> bool:
    """Whether it is NAME=VALUE, where the name may itself be a JSON label."""
    return "=" in word and not word.rstrip().endswith(("]", "}"))


def _standard_input() -> str:
    import json

    data = sys.stdin.buffer.read()
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        raise InputError("standard input is not UTF-8 text") from None


def _number(text: str) -> float | str:
    from ..live.record import FAILED

    if text.strip().lower() == FAILED:
        return FAILED
    try:
        return float(text)
    except ValueError:
        hint = "; separate values with spaces, and write decimals with a point" * ("," in text)
        hint = hint or "; write failed for a probe that gave no value" * (not text.startswith("--"))
        kind = "an option of this command" if text.startswith("--") else "a number"
        raise InputError(f"{text!r:.80} is not {kind}{hint}") from None
