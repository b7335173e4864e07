"""What an entry's machine code is made from, as a name for it in the cache."""

import functools
import hashlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_type_hints

import numba
import numpy as np

_NUMBA_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_OF_CLASSES = ("_fields", "_field_defaults", "__members__")


def source_hash(*marks: bytes) -> str:
    """Of Numba's version and the package's files that hold one of these marks."""
    digest = hashlib.sha256(numba.__version__.encode())
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = file.read_bytes()
        if any(mark in source for mark in marks):
            digest.update(source)
    return digest.hexdigest()[:16]


@functools.cache
def compiler_hash() -> str:
    """Of the files that tell Numba how to compile. They can change any entry, whatever it refers to."""
    return source_hash(b"llvmlite", b"@overload", b"@intrinsic", b"register_jitable", b"CFunc")


def fingerprint(function: Any) -> str:
    """Of a function's code and of every kernel, constant and struct that it reaches, but not of where they stand."""
    settings = [sys.version, np.__version__, *(repr(getattr(numba.config, name)) for name in _NUMBA_SETTINGS)]
    structs = [hint.numba_type for hint in get_type_hints(function).values() if hint is not int]
    return hashlib.sha256(repr([*settings, *_parts((function, *structs), (), {})]).encode()).hexdigest()[:24]


def _parts(thing: Any, names: tuple[str, ...], seen: dict[int, int]) -> Iterator[Any]:
    """`names` are those that the code which refers to the thing may look up in it."""
    thing = getattr(thing, "_defn", thing)  # An intrinsic.
    if isinstance(thing, tuple | list):
        yield len(thing), getattr(thing, "_fields", None)
        for item in thing:
            yield from _parts(item, names, seen)
    elif isinstance(thing, CodeType):
        yield thing.co_code, thing.co_names, thing.co_varnames, thing.co_exceptiontable
        yield from _parts(thing.co_consts, names, seen)
    elif isinstance(thing, ModuleType) and thing.__name__.startswith("semibandit."):
        yield from _parts(_looked_up(vars(thing), names), (), seen)
    elif hasattr(thing, "py_func"):
        yield sorted(thing.targetoptions.items()), thing.locals
        yield from _parts(thing.py_func, names, seen)
    elif isinstance(thing, FunctionType) or isinstance(getattr(thing, "layout", None), dict):
        is_new = id(thing) not in seen
        yield seen.setdefault(id(thing), len(seen))
        if is_new and isinstance(thing, FunctionType):
            names, cells = _names(thing.__code__), [cell.cell_contents for cell in thing.__closure__ or ()]
            used = (thing.__code__, thing.__defaults__, cells, _looked_up(thing.__globals__, names))
            yield from _parts((thing.__module__, thing.__qualname__, used), names, seen)
        elif is_new:
            yield from _parts((thing.name, list(thing.layout.items())), (), seen)
    elif isinstance(thing, np.ndarray):
        yield thing.dtype.str, thing.shape, thing.tobytes()
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    else:  # A number, or a class such as a named tuple or an enumeration.
        yield re.sub(r" at 0x\w+", "", repr(thing)), [repr(getattr(thing, name, None)) for name in _OF_CLASSES]


def _names(code: CodeType) -> tuple[str, ...]:
    return sum((_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)), code.co_names)


def _looked_up(namespace: dict[str, Any], names: tuple[str, ...]) -> list[tuple[str, Any]]:
    return [(name, namespace[name]) for name in names if name in namespace]
