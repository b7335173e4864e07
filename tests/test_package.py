"""What starting the package costs, and which of its parts may know of each other."""

import ast
import collections
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import semibandit as sb

SOURCE = Path(sb.__file__).parent
HEAVY = {"numpy", "numba", "scipy", "networkx", "pandas", "matplotlib", "fastapi", "distributed"}


def python(*arguments, **environment):
    done = subprocess.run([sys.executable, *arguments], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("arguments", [("-c", "import semibandit"), ("-m", "semibandit", "--help")])
def test_import_and_help_load_nothing_heavy(arguments):
    loaded = {line.rpartition("|")[2].strip() for line in python("-X", "importtime", *arguments).stderr.splitlines()}
    assert "semibandit" in loaded
    assert not loaded & HEAVY


def test_a_start_needs_only_the_compiled_code_that_it_uses(tmp_path):
    (tmp_path / "means.csv").write_text("0.1,0.9\n0.8,0.3\n")
    program = (
        "import atexit, gc; from semibandit._core.jit import Entry; from semibandit.cli import main; "
        "entries = lambda: [x for x in gc.unfreeze() or gc.get_objects() if type(x) is Entry]; "
        "atexit.register(lambda: print(*[x._function.__module__ for x in entries() if 'address' in vars(x)])); main()"
    )
    done = python("-c", program, "run", str(tmp_path / "means.csv"), "--problem", "assignment", "--rounds", "50")
    used = {name.rpartition(".")[2] for name in done.stdout.splitlines()[-1].split()}
    assert used == {"hungarian", "exploration", "learning", "forecasting", "proposal", "bernoulli", "loop"}


def test_a_first_start_says_that_it_compiles_and_a_second_compiles_nothing(tmp_path):
    (tmp_path / "costs.csv").write_text("item,cost\na,1\nb,2\n")
    command = ("-m", "semibandit", "solve", str(tmp_path / "costs.csv"), "--problem", "subset", "--size", "1")
    first, second = (python(*command, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert "Compiling" in first.stderr
    assert (second.stdout, second.stderr) == (first.stdout, "")


def test_the_command_and_the_citation_give_the_packages_version():
    cited = re.search(r"^version: (.*)", (Path(__file__).parents[1] / "CITATION.cff").read_text("utf-8"), re.MULTILINE)
    assert python("-m", "semibandit", "--version").stdout.strip() == cited[1] == sb.__version__


def test_every_public_name_is_documented():
    assert [name for name in sb.__all__ if not getattr(sb, name).__doc__] == []


def foreign_underscore_members(sources):
    """Given each file's text by its path in the package, the uses of names that only other folders define."""
    defined, used = collections.defaultdict(set), set()
    for path, text in sources.items():
        for node in ast.walk(ast.parse(text)):
            name = getattr(node, "attr", None) or getattr(node, "id", None) or getattr(node, "name", None) or ""
            if not name.startswith("_") or name.endswith("_"):
                continue
            if isinstance(node, ast.Attribute):
                defines = isinstance(node.ctx, ast.Store) and getattr(node.value, "id", None) == "self"
            else:
                defines = not isinstance(node, ast.alias) and not isinstance(getattr(node, "ctx", None), ast.Load)
            defined[name].add(path.parts[0]) if defines else used.add((path, name))
    return sorted((str(path), name) for path, name in used if defined[name] and path.parts[0] not in defined[name])


def test_no_folder_uses_the_underscore_members_of_another():
    sources = {file.relative_to(SOURCE): file.read_text(encoding="utf-8") for file in SOURCE.rglob("*.py")}
    assert foreign_underscore_members(sources) == []
    planted = {Path("a/x.py"): "def _f(self): self._v = 1", Path("b.py"): "from .a.x import _f; thing._v = 2"}
    assert foreign_underscore_members(planted) == [("b.py", "_f"), ("b.py", "_v")]
