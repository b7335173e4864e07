"""Compiling kernels on first use."""

import ctypes
import functools
import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba.core import event
from numba.core.ccallback import CFunc

from .cache import cache_for
from .fingerprint import source_hash

_Function = TypeVar("_Function", bound=Callable[..., Any])

#: How every entry is called: two addresses in, a status out. ctypes releases the GIL meanwhile.
C_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)

# Without Numba's runtime a kernel counts no references, and one that tries to allocate does not compile.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_compiling = threading.RLock()


def kernel(function: _Function) -> _Function:
    """Mark a function that entries and other kernels call. It becomes part of their machine code."""
    compile_inline = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(_Function, compile_inline(function))


class Entry:
    """A compiled function of two structs that returns a status. Its annotations give its signature."""

    def __init__(self, function: Callable[[Any, Any], int], *, allocates: bool = False, cached: bool = True) -> None:
        self._function, self._allocates, self._cached = function, allocates, cached

    @functools.cached_property
    def _compiled(self) -> Any:
        first, second, _ = get_type_hints(self._function).values()
        options = _OPTIONS | {"_nrt": self._allocates}
        function = CFunc(self._function, ((first.numba_type, second.numba_type), numba.int64), {}, options)
        with _compiling, event.install_listener("numba:run_pass", _NOTICE):
            if self._cached:
                function._cache = cache_for(self._function)
            function.compile()
        return function

    @functools.cached_property
    def address(self) -> int:
        return self._compiled.address


class _Notice(event.Listener):
    given = False

    def on_start(self, _: Any) -> None:
        if not self.given:
            self.given = True
            logging.getLogger("semibandit").info("Compiling for this machine; later starts skip this.")

    def on_end(self, _: Any) -> None:
        pass


_NOTICE = _Notice()


@functools.cache
def compiled_source_hash() -> str:
    return source_hash(b"numba", b".jit import ", b".struct import ")
