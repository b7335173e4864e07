"""The files in ../shared/files and exports, each with its right result or the word that its refusal must have."""

import json
import shlex

import pytest
from typer.testing import CliRunner

from semibandit.cli.app import app
from semibandit.errors import InputError


@pytest.mark.parametrize("folder", ["files", "exports"])
def test_every_case_gives_its_result(shared, folder):
    wrong = []
    for case in json.loads((shared / folder / "cases.json").read_text()):
        result = CliRunner().invoke(
            app, ["solve", str(shared / folder / case["file"]), *shlex.split(case["flags"]), "--json"]
        )
        if "refusal" in case:
            right = isinstance(result.exception, InputError) and case["refusal"] in str(result.exception).replace(
                case["file"], ""
            )
        elif case.get("or_refused") and isinstance(result.exception, InputError):
            right = " --" in str(result.exception)
        elif right := result.exception is None:
            found = json.loads(result.stdout)
            chosen = " ".join(part["name"] for part in found["action"])
            right = abs(found["value"] - case["value"]) < 1e-9 and case.get("chosen", "") in chosen
        if not right:
            wrong.append((case["file"], repr(result.exception), result.stdout))
    assert not wrong
