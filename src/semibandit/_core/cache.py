"""Machine code kept between starts. No edit can leave it stale, and whatever is wrong with it only costs a compile."""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import platformdirs
from numba.core import caching, compiler, serialize
from numba.core.registry import cpu_target

from .fingerprint import compiler_hash, fingerprint


class _Cache:
    """One entry's machine code.

    Numba's own cache looks only at the file of the entry, not at those of the kernels inside it. It also raises on a
    file that is cut short and on a full disk, and loads damaged code, which then crashes.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._file = caching.IndexDataCacheFile(str(folder), name, None)

    def load_overload(self, _: Any, context: Any) -> Any:
        context.refresh()
        try:
            checksum, data = self._file.load("code") or (None, b"")
            if hashlib.sha256(data).digest() == checksum:
                return compiler.CompileResult._rebuild(context, *pickle.loads(data))
        except Exception:  # Unpickling damaged data can raise anything.
            with contextlib.suppress(OSError):
                self._file.flush()
        return None

    def save_overload(self, _: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        try:
            data = serialize.dumps(compiled._reduce())
            self._file.save("code", (hashlib.sha256(data).digest(), data))
        except Exception:  # Saving reads the index, which may be damaged and beyond repair.
            _report_unwritable()


def can_save() -> bool:
    return _folder(compiler_hash()) is not None


def cache_for(function: Callable[..., Any]) -> Any:
    if (folder := _folder(compiler_hash())) is None:
        return caching.NullCache()
    return _Cache(folder, f"{function.__module__.rpartition('.')[2]}.{function.__name__}-{fingerprint(function)}")


@functools.cache
def _folder(source_hash: str) -> Path | None:
    """A writable folder named after the compiler and the processor, or None if there is nowhere to write."""
    processor = hashlib.sha256(repr(cpu_target.target_context.codegen().magic_tuple()).encode()).hexdigest()[:16]
    bases = [os.environ.get("NUMBA_CACHE_DIR")]
    with contextlib.suppress(RuntimeError):  # A service's user may have no home.
        bases.append(platformdirs.user_cache_dir())
    for base in bases:
        if base:
            folder = Path(base, "semibandit", f"{source_hash}-{processor}")
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    _report_unwritable()
    return None


@functools.cache
def _report_unwritable() -> None:
    logging.getLogger("semibandit").info(
        "Compiled code cannot be saved, so the next start compiles again; set NUMBA_CACHE_DIR to a folder with room."
    )
