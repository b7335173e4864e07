"""A hash of everything that can decide what an object does: its data, and users' code with all that it refers to.

Installed libraries count by name and version. Whatever cannot be read is an error, and is never passed over.
"""

import builtins
import copyreg
import dis
import functools
import hashlib
import importlib
import io
import logging
import os
import random
import site
import sys
import sysconfig
import threading
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
# They have no part in what a program computes.
_INERT = (
    *(logging.Logger, type(threading.Lock()), type(threading.RLock())),
    *(types.MemberDescriptorType, types.GetSetDescriptorType),
)
# What this package's and libraries' objects work out from their other attributes, or are given anew for each draw.
_DERIVED = {"node_positions", "_reach", "_entry", "_random_state", "_parse_arg_template"}
_CONSTRUCTORS = ("__init__", "__post_init__", "__new__")
# Libraries' functions that bring in what the code does not name, beside those called `read_...`.
_READERS = {
    *("open", "input", "eval", "exec", "globals", "__import__", "import_module", "getenv", "environ", "connect"),
    *("load", "loadtxt", "loadmat", "genfromtxt", "fromfile", "memmap", "urlopen", "check_output", "CDLL"),
}
_READING_METHODS = {"read", "readline", "readlines", "read_text", "read_bytes"}
_WRITING_MODES = {"w", "a", "x", "wb", "ab", "xb"}


class UnreadableError(Exception):
    """The message names what has no fingerprint."""


def fingerprint(thing: Any) -> str:
    try:
        return _Walk().digest([sys.version_info[:2], thing]).hex()
    except RecursionError:
        raise UnreadableError("objects that are nested too deeply") from None


class _Walk:
    def __init__(self) -> None:
        #: By id. The object is kept, so that no other gets its id.
        self._known: dict[int, tuple[Any, bytes]] = {}

    def digest(self, thing: Any) -> bytes:
        if type(thing) in _PLAIN or isinstance(thing, np.generic):
            return _hash(type(thing).__name__.encode(), repr(thing).encode(errors="backslashreplace"))
        if type(thing) is np.ndarray and not thing.dtype.hasobject:
            return _hash(f"{thing.dtype}{thing.shape}".encode(), thing.tobytes())
        if id(thing) not in self._known:
            # This stands for it where it is reached from within itself.
            self._known[id(thing)] = thing, _hash(b"%d" % len(self._known))
            parts = [self.digest(part) for part in _parts(thing)]
            parts = sorted(parts) if type(thing) in (set, frozenset) else parts
            self._known[id(thing)] = thing, _hash(type(thing).__qualname__.encode(), *parts)
        return self._known[id(thing)][1]


def _hash(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(parts)).digest()


def _parts(thing: Any) -> list[Any]:
    if type(thing) in (list, tuple):
        return list(thing)
    if type(thing) in (set, frozenset):
        return sorted(thing, key=repr)
    if type(thing) in (dict, types.MappingProxyType):
        return [part for item in thing.items() for part in item]
    if isinstance(thing, _INERT) or thing is sys.stdout or thing is sys.stderr:
        return []
    if isinstance(thing, io.IOBase) and getattr(thing, "mode", None) in _WRITING_MODES:
        return []
    if thing is os.environ:
        raise UnreadableError("environment variables")
    if thing is random._inst or thing is np.random.mtrand._rand:
        raise UnreadableError("a global random generator")
    return _code_parts(thing) or _object_parts(thing)


def _code_parts(thing: Any) -> list[Any] | None:
    """None for anything but a module, a class or a function."""
    if isinstance(thing, types.ModuleType):
        return _release(thing.__name__) or [_members(thing)]
    if isinstance(thing, type):
        return [thing.__qualname__, _release(thing.__module__) or [type(thing), thing.__bases__, _members(thing)]]
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_names, thing.co_varnames, thing.co_consts, thing.co_exceptiontable]
    if isinstance(thing, types.FunctionType):
        return _function_parts(thing)
    if isinstance(thing, types.MethodType):
        return [thing.__func__, thing.__self__]
    # A compiled function, a static or class method, or a property.
    wrapped = [name for name in ("py_func", "_pyfunc", "__func__", "fget", "fset") if name in dir(thing)]
    return [getattr(thing, name) for name in wrapped] or None


def _function_parts(function: types.FunctionType) -> list[Any]:
    cells = [cell.cell_contents for cell in function.__closure__ or () if _is_filled(cell)]
    code = function.__code__
    if release := _release(function.__globals__.get("__name__")):
        # A library's decorator may hold a function of the user's.
        return [release, function.__qualname__, code.co_qualname, cells]
    used = list(_references(code, vars(builtins) | function.__globals__))
    return [code, function.__defaults__, function.__kwdefaults__, vars(function), cells, used]


def _is_filled(cell: types.CellType) -> bool:
    return cell != types.CellType()  # Against an empty cell, the contents are not compared.


def _references(code: types.CodeType, scope: dict[str, Any]) -> Iterator[Any]:
    """The globals and imports that the code names. Of a module, only the member that it takes."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    readers = _READERS - {"open"} if _WRITING_MODES.intersection(code.co_consts) else _READERS
    if methods := _READING_METHODS.intersection(code.co_names):
        raise UnreadableError(f"what {code.co_qualname} gets from {min(methods)}")
    for place, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            found = scope.get(step.argval)
            for later in steps[place + 1 :]:
                if not isinstance(found, types.ModuleType) or later.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
                    break
                found = getattr(found, later.argval, None)
            names = [getattr(found, "__name__", "")] if callable(found) and _release(_home(found)) else []
        elif step.opname == "IMPORT_NAME":
            found = _imported("." * steps[place - 2].argval + step.argval, scope.get("__package__"))
            names = list(code.co_names) if found and _release(found.__name__) else []
        else:
            continue
        if reader := next((name for name in names if name in readers or name.startswith("read_")), None):
            raise UnreadableError(f"what {code.co_qualname} gets from {reader}")
        yield found
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _references(constant, scope)


def _imported(name: str, package: str | None) -> types.ModuleType | None:
    try:
        return importlib.import_module(name, package)
    except ImportError:
        return None


def _members(owner: Any) -> dict[str, Any]:
    """Of a class or a module, without what Python notes there for itself."""
    return {
        name: member
        for name, member in vars(owner).items()
        if not name.startswith(("__", "_abc_")) or isinstance(member, types.FunctionType | classmethod | staticmethod)
    }


def _object_parts(thing: Any) -> list[Any]:
    # Tables and graphs also hold caches, which fill as they are read.
    if _home(type(thing)).startswith("pandas") and hasattr(thing, "axes"):
        return [thing.to_numpy(), *map(list, thing.axes)]
    if hasattr(type(thing), "is_multigraph") and hasattr(thing, "adj"):
        return [type(thing), thing.graph, dict(thing.nodes), dict(thing.adjacency())]
    kinds = type(thing).__mro__
    # Its constructors have done their work, which is in its attributes.
    classes = [
        [kind.__qualname__, _release(kind.__module__) or _without(_members(kind), _CONSTRUCTORS)] for kind in kinds
    ]
    slots = [slot for kind in kinds for slot in vars(kind).values() if isinstance(slot, types.MemberDescriptorType)]
    held = [getattr(thing, slot.__name__, None) for slot in slots if "__slots__" in vars(slot.__objclass__)]
    return [classes, held, _attributes(thing), _pickled(thing)]


def _attributes(thing: Any) -> dict[str, Any]:
    installed = [kind for kind in type(thing).__mro__[:-1] if _release(kind.__module__)]
    members = [item for kind in installed for item in vars(kind).items()]
    cached = {name for name, member in members if isinstance(member, functools.cached_property)}
    return _without(getattr(thing, "__dict__", {}), cached | _DERIVED if installed else ())


def _pickled(thing: Any) -> Any:
    """What pickle would keep beside the class and the attributes: the state of an object that is written in C."""
    try:
        reduced: Any = copyreg.dispatch_table.get(type(thing), lambda each: each.__reduce_ex__(4))(thing)
    except Exception:
        raise UnreadableError(f"an object of the type {type(thing).__qualname__}") from None
    if isinstance(reduced, str):  # It is known by this name.
        if isinstance(thing, np.ufunc) and "(vectorized)" in reduced:
            raise UnreadableError(f"the function {reduced}")
        return [reduced, _release(_home(thing))]
    arguments, state, items = reduced[1], reduced[2] if len(reduced) > 2 else None, reduced[3:]
    # A bound method of C has its object among the arguments.
    arguments = [each for each in arguments if each is not type(thing)]
    in_attributes = isinstance(state, dict) and bool(getattr(thing, "__dict__", None))
    return [arguments, None if in_attributes else state, [list(each) for each in items if isinstance(each, Iterator)]]


def _without(members: Mapping[str, Any], names: Any) -> dict[str, Any]:
    return {name: member for name, member in members.items() if name not in names}


def _home(thing: Any) -> str:
    return getattr(thing, "__module__", None) or ""


def _release(module: str | None) -> list[str] | None:
    """The name and version of a module of Python, of an installed library or of this package. None for a user's."""
    top = (module or "").partition(".")[0]
    package = sys.modules.get(top)
    file = getattr(package, "__file__", None)
    installed = file.startswith(_library_folders()) if file else top in sys.stdlib_module_names
    if top == "__main__" or not (installed or top == "semibandit"):
        return None
    return [str(module), str(getattr(package, "__version__", ""))]


@functools.cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return tuple(os.path.join(folder, "") for folder in folders)
