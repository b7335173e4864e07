"""`semibandit export` and `semibandit import`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .._core.atomic import replacing
from ..errors import InputError
from .console import say, say_json
from .options import AsJson, NewState, State, opened, option


def export(
    state: State,
    file: Annotated[str, typer.Argument(metavar="[FILE]", help="Where to write it; - for standard output.")] = "-",
    overwrite: Annotated[bool, option("", "Replace FILE if it exists.", "--overwrite")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a live learner's whole state as JSON. It is safe while the learner is in use."""
    with opened(state) as api:
        text = api.learner.to_json()
    if file == "-":
        print(text)
        return
    target = Path(file)
    if target.exists() and (target.samefile(state) or not target.is_file()):
        raise InputError(f"{file} is {'the learner itself' if target.is_file() else 'not a file'}; choose another name")
    if target.exists() and not overwrite:
        raise InputError(f"{file} already exists; choose another name, or add --overwrite")
    try:
        with replacing(target) as stream:
            stream.write(f"{text}\n".encode("ascii"))
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    if as_json:
        say_json({"state": state, "file": file})
    else:
        say(f"Wrote {file}.")


def import_(
    state: NewState,
    file: Annotated[str, typer.Argument(metavar="FILE", help="What export wrote; - for standard input.")],
    as_json: AsJson = False,
) -> None:
    """Create a live learner from an export."""
    from ..live.learner import Learner

    with Learner.from_json(sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes(), path=state) as learner:
        status = learner.status()
    if as_json:
        say_json({"state": state, **status})
    else:
        say(f"Created {state}: {status['asked']:,} asked, {status['answered']:,} answered, {status['open']:,} open.")
