"""The run of `.ci/bounds` notices an index that is out of range, even where the caller ignores the step's status."""

import os
import subprocess
import sys
from pathlib import Path

PLANTED = """
import pytest
from semibandit._core.jit import Entry
from semibandit._core.lanes import load, store
from semibandit._core.step import Step, call, compiled
from semibandit._core.struct import Floats, Struct, floats

class State(Struct):
    values: Floats
    index: int
    lanes: bool

def touch(state: State, _: State) -> int:
    if state.lanes:
        store(state.values, 0, load(state.values, state.index))
    else:
        state.values[state.index] = 1.0
    return 1

def careless(step: Step, state: State) -> int:
    call(step, state)
    return 1

TOUCH, CARELESS = Entry(touch, cached=False), Entry(careless, cached=False)

@pytest.mark.parametrize("lanes", [False, True])
@pytest.mark.parametrize("index", [2, 3])
def test_it(index, lanes):
    state = State(values=floats(3), index=index, lanes=lanes)
    compiled(CARELESS, compiled(TOUCH, state))(state)
"""


def test_a_planted_index_fails_its_test_and_lanes_may_end_in_the_slack(tmp_path):
    (tmp_path / "test_planted.py").write_text(PLANTED)
    command = ["bash", Path(__file__).parents[2] / ".ci/bounds", "-rA", tmp_path]
    done = subprocess.run(command, env=os.environ | {"TEST_PYTHON": sys.executable}, capture_output=True, text=True)
    lines = [line.split() for line in done.stdout.splitlines() if line.startswith(("PASSED", "FAILED"))]
    outcomes = {words[1].partition("[")[2]: words[0] for words in lines}
    assert outcomes == {"2-False]": "PASSED", "2-True]": "PASSED", "3-False]": "FAILED", "3-True]": "FAILED"}
    assert "IndexError" in done.stdout
    assert done.returncode == 1
