"""The options for FILE that all commands share."""

import pytest
import typer
from typer.testing import CliRunner

from semibandit.cli.inputs import Inputs, with_inputs


def received(*words):
    app, seen = typer.Typer(), []

    @app.command()
    @with_inputs
    def command(inputs: Inputs | None):
        seen.append(inputs)

    result = CliRunner().invoke(app, words)
    return seen[0] if seen else str(result.exception)


def test_arguments_give_the_same_inputs_again():
    inputs = Inputs("log.csv", "subset", item=["host"], where=["a=1", "b=x y"], only=["rtt_*"], objective="product")
    assert received(*inputs.arguments()) == inputs


def test_an_optional_file_may_be_left_out():
    assert received() is None


@pytest.mark.parametrize(
    ("words", "message"),
    [(["log.csv"], "needs --problem"), (["--problem", "path"], "need a FILE"), (["--size", "2"], "need a FILE")],
)
def test_an_optional_file_and_its_options_go_together(words, message):
    assert message in received(*words)
