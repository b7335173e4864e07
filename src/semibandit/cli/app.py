"""The list of commands."""

from typing import Annotated

import typer

from .. import __version__
from .backup import export, import_
from .control import control
from .decisions import TAKES_NUMBERS, ask, observe, tell
from .history import history
from .init import init
from .paper import paper
from .repair import forget, migrate
from .run import run
from .serve import serve
from .solve import solve
from .status import status

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(control)
app.command()(paper)
app.command()(run)
app.command()(solve)
app.command()(init)
app.command()(ask)
app.command(context_settings=TAKES_NUMBERS)(tell)
app.command(context_settings=TAKES_NUMBERS)(observe)
app.command()(status)
app.command()(history)
app.command()(serve)
app.command()(forget)
app.command()(migrate)
app.command()(export)
app.command("import")(import_)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Learn the best channel assignment, route or tree in a network whose link qualities are unknown."""
