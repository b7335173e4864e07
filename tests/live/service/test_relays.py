import subprocess
import sys
from pathlib import Path

import pytest

import semibandit as sb

EXAMPLE = Path(__file__).parents[3] / "examples" / "relays.py"
FASTEST = "client -> ams -> lon -> server"


@pytest.mark.parametrize("flags", [[], ["--totals"]])
def test_the_example_finds_the_fastest_route_fails_over_and_returns(path, flags):
    command = [sys.executable, EXAMPLE, "--rounds", "300", "--state", path, *flags]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    *phases, verdict = finished.stdout.split("\n\n")
    assert verdict == f"Fastest route: {FASTEST}\n"
    assert ["lon" in phase.splitlines()[1] for phase in phases] == [True, False, True]
    assert not finished.stderr
    with sb.Learner.open(path) as learner:
        status, history = learner.status(), learner.history()
    assert (status["answered"], status["unobserved"]) == (300, 0)
    assert 1 <= history["failed"].map(bool).sum() <= 7
