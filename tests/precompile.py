"""Compiles every entry into the cache, on all cores. Parallel tests would each compile the same ones."""

import functools
import gc
import importlib
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import tests.conftest  # noqa: F401 (It keeps the bytecode.)

SOURCE = Path(__file__).parents[1] / "src"


@functools.cache
def entries():
    """By the name of their module."""
    from semibandit._core.jit import Entry

    found = {}
    for file in sorted(SOURCE.rglob("*.py")):
        if "@Entry" in file.read_text("utf-8"):
            name = ".".join(file.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
            members = vars(importlib.import_module(name)).values()
            found[name] = [x for x in members if isinstance(x, Entry) and x._function.__module__ == name]
    return found


def compile_module(name):
    return [entry.address for entry in entries()[name]]


if __name__ == "__main__":
    gc.disable()
    with ProcessPoolExecutor(min(4, os.cpu_count())) as pool:
        list(pool.map(compile_module, entries()))
