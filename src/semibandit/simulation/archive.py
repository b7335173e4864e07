"""Finished runs on disk, so that an interrupted experiment can go on."""

import dataclasses
import dis
import functools
import hashlib
import logging
import os
import types
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from .._core.atomic import replacing
from .._core.jit import compiled_source_hash
from ..errors import StateError
from .run import Outcome, Run
from .trace import Trace

_KEPT = [name for name in Outcome._fields if name not in ("trace", "policy")]
# What objects work out from their other attributes when first asked.
_DERIVED = {"node_positions", "_reach", "_entry", "_random_state", "_parse_arg_template"}
_LIBRARIES = ("semibandit.", "scipy.", "numpy", "abc")
_PLAIN = (type(None), int, float, str, bytes, np.generic, type, types.ModuleType, logging.Logger)
_BUILT_IN = (types.MethodDescriptorType, types.MemberDescriptorType, types.GetSetDescriptorType)


class Archive:
    """A folder with a file per run, named after everything that decides its outcome."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)
        self._fingerprints: dict[tuple[int, ...], str] = {}
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StateError(f"cannot keep finished runs in {folder}: {error.strerror}") from None

    def _file(self, run: Run) -> Path:
        key = id(run.spec), id(run.environment), run.record_every
        if key not in self._fingerprints:
            digest = hashlib.sha256()
            _digest([__version__, compiled_source_hash(), dataclasses.replace(run, number=0)], digest, [])
            self._fingerprints[key] = digest.hexdigest()[:24]
        return self._folder / f"{self._fingerprints[key]}-{run.number}.npz"

    def load(self, run: Run) -> Outcome | None:
        """None if the run is not there whole, in which case it is simply performed again."""
        try:
            with self._file(run).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                trace = Trace(*(arrays[f"trace {name}"][()] for name in Trace._fields)) if run.record_every else None
                outcome = Outcome(*(arrays[name][()] for name in _KEPT))
                return outcome._replace(note=str(outcome.note), trace=trace)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def save(self, run: Run, outcome: Outcome) -> None:
        arrays = {name: getattr(outcome, name) for name in _KEPT}
        if outcome.trace:
            arrays |= {f"trace {name}": part for name, part in outcome.trace._asdict().items()}
        try:
            with replacing(self._file(run)) as file:
                np.savez_compressed(file, **arrays)
        except OSError as error:
            raise StateError(f"cannot keep a finished run in {self._folder}: {error.strerror}") from None


def _digest(thing: Any, digest: Any, within: list[int]) -> None:
    """Feed in an object's data and, for users' own classes and functions, their code."""
    if id(thing) in within:
        return
    digest.update(f"<{type(thing).__qualname__}>".encode())
    if isinstance(thing, np.ndarray) and thing.dtype != object:
        digest.update(f"{thing.dtype}{thing.shape}".encode() + thing.tobytes())
    elif (parts := _parts(thing)) is None:
        digest.update(repr(thing).encode(errors="backslashreplace"))
    else:
        digest.update(b"%d" % len(parts))
        for part in parts:
            _digest(part, digest, [*within, id(thing)])


def _parts(thing: Any) -> list[Any] | None:
    """What an object is made of, or None if its `repr` says it all."""
    if isinstance(thing, _PLAIN):
        return None
    if isinstance(thing, Mapping):
        return [item for item in thing.items() if item[0] not in _DERIVED]
    if isinstance(thing, list | tuple | np.ndarray):
        return list(thing)
    if isinstance(thing, set | frozenset):
        return sorted(thing, key=repr)
    if (code := _code_parts(thing)) is not None:
        return code
    # Tables and graphs also hold caches, which fill as they are read.
    if hasattr(thing, "to_numpy") and hasattr(thing, "axes"):
        return [thing.to_numpy(), *map(list, thing.axes)]
    if hasattr(thing, "is_multigraph") and hasattr(thing, "adj"):
        return [thing.graph, dict(thing.nodes), dict(thing.adjacency())]
    # Class attributes count too, but for those of this package and its libraries, which their version stands for.
    own = [kind for kind in type(thing).__mro__[:-1] if not kind.__module__.startswith(_LIBRARIES)]
    members = [item for kind in own for item in vars(kind).items() if _counts(*item)]
    if hasattr(thing, "__dict__"):
        slots = [name for kind in own for name in getattr(kind, "__slots__", ()) if not name.startswith("__")]
        return [_attributes(thing), [getattr(thing, name, None) for name in slots], members]
    try:
        return [[list(part) if isinstance(part, Iterator) else part for part in thing.__reduce_ex__(4)[1:]], members]
    except TypeError:
        return None


def _attributes(thing: Any) -> dict[str, Any]:
    """Without those that this package's classes work out when first asked."""
    ours = [kind for kind in type(thing).__mro__ if kind.__module__.startswith("semibandit.")]
    cached = {name for kind in ours for name, item in vars(kind).items() if isinstance(item, functools.cached_property)}
    return {name: item for name, item in vars(thing).items() if name not in cached}


def _counts(name: str, member: Any) -> bool:
    return (name == "__call__" or not name.startswith(("__", "_abc"))) and not isinstance(member, _BUILT_IN)


def _code_parts(thing: Any) -> list[Any] | None:
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, types.FunctionType):
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        used = [thing.__globals__.get(name) for name in _global_names(thing.__code__)]
        # Functions of other modules are left out, or this would read whole libraries.
        near = [each for each in used if not callable(each) or getattr(each, "__module__", "") == thing.__module__]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, near]
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, types.MethodType):
        return [thing.__func__, thing.__self__]
    # A compiled function, a static or class method, or a property.
    return [getattr(thing, name) for name in ("py_func", "__func__", "fget") if hasattr(thing, name)] or None


def _global_names(code: types.CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _global_names(constant)
