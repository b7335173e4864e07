"""The compile cache, with a function that takes a moment to compile."""

import importlib.util
import os
import subprocess
import sys
import types

import numba
import pytest

from semibandit._core import cache
from semibandit._core.fingerprint import fingerprint
from semibandit._core.jit import Entry
from semibandit._core.step import compiled

SOURCE = """
from semibandit._core.struct import Struct

class Number(Struct):
    value: int

def double(given: Number, result: Number) -> int:
    result.value = 2 * given.value
    return 1
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Does what a new process would, and says whether the code came from the cache."""
    (tmp_path / "doubling.py").write_text(SOURCE)
    spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "doubling", module)
    spec.loader.exec_module(module)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_folder", cache._folder.__wrapped__)

    def start():
        entry, result = Entry(module.double), module.Number(value=0)
        compiled(entry, module.Number(value=21))(result)
        assert result.value == 42
        return entry._compiled.cache_hits == 1

    return start


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "a hole": lambda data: data[: len(data) // 2] + bytes(10) + data[len(data) // 2 + 10 :],
}


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_mended(start, tmp_path, pattern, damage):
    assert not start()
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [start(), start()] == [False, True]


def test_a_file_that_cannot_be_read_or_replaced_is_passed_over(start, tmp_path):
    start()
    (file,) = tmp_path.rglob("*.nbi")
    file.unlink()
    file.mkdir()
    assert not start()


def test_it_compiles_with_nowhere_to_write(start, tmp_path):
    (tmp_path / "cache").write_text("not a folder")
    assert not start()


@pytest.mark.parametrize("has_folder", [True, False])
def test_a_user_with_no_home_can_start(start, monkeypatch, has_folder):
    for name in ("HOME", "XDG_CACHE_HOME", *["NUMBA_CACHE_DIR"] * (not has_folder)):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(pytest.importorskip("pwd"), "getpwuid", lambda number: {}[number])
    assert (start(), start()) == (False, has_folder)


def test_it_compiles_on_a_full_disk_and_keeps_processors_apart(start, tmp_path):
    pytest.importorskip("resource")
    start()
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
        "import doubling; from semibandit._core.jit import Entry; assert Entry(doubling.double).address"
    )
    other = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    subprocess.run([sys.executable, "-B", "-c", program], cwd=tmp_path, env=os.environ | other, check=True)
    assert len(list((tmp_path / "cache/semibandit").iterdir())) == 2
    assert start()


HELPERS = """
from typing import NamedTuple
import numpy as np
from math import log as curve
from semibandit._core.jit import kernel
from semibandit._core.lanes import lesser as pick
from semibandit._core.struct import Floats, Struct

LIMIT, UNUSED = 0.5, 1
TABLE = np.zeros(2000)

class Pair(NamedTuple):
    left: float
    right: float

class Inner(Struct):
    first: float
    second: float

class Outer(Struct):
    inner: Inner

@kernel
def deep(x, shift=1.0):
    return curve(x) + TABLE[1000] + sum(LIMIT for _ in range(3)) + Pair(x, shift).left + pick(x, x)

@kernel
def helper(x):
    return deep(x) - 7
"""


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("LIMIT, UNUSED", "# A comment moves all lines.\nLIMIT, UNUSED", True),
        ("0.5, 1", "0.5, 2", True),
        ("0.5, 1", "0.25, 1", False),
        ("- 7", "+ 7", False),
        ("- 7", "- 7.0", False),
        ("shift=1.0", "shift=2.0", False),
        ("np.zeros(2000)", "np.eye(1, 2000, 1000)[0]", False),
        ("log as", "exp as", False),
        ("lesser as", "greater as", False),
        ("left: float\n    right", "right: float\n    left", False),
        ("first: float\n    second", "second: float\n    first", False),
        ("second: float", "second: Floats", False),
    ],
)
def test_an_entry_is_compiled_again_just_when_something_that_it_reaches_changes(old, new, same, monkeypatch):
    def of(source):
        monkeypatch.setattr(numba.core.types.abstract, "_typecache", {})  # Numba keeps one type for each name.
        helpers = types.ModuleType("semibandit.helpers")
        exec(source, vars(helpers))
        module = {"helpers": helpers}
        exec("def entry(a: helpers.Outer, b: helpers.Outer) -> int: return helpers.helper(a.inner.first)", module)
        return fingerprint(module["entry"])

    assert old in HELPERS
    assert (of(HELPERS) == of(HELPERS.replace(old, new))) == same


def test_code_with_and_without_bounds_checking_is_kept_apart(start, monkeypatch):
    start()
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    assert [start(), start()] == [False, True]
