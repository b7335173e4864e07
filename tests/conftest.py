import gc
import importlib
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Many containers forbid bytecode files. Each of the processes that the tests start would then compile NumPy, Numba and
# pandas from source, which takes several times as long as importing them. So they are kept, but in one place.
if sys.dont_write_bytecode:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.pycache_prefix = os.environ.setdefault("PYTHONPYCACHEPREFIX", str(Path(__file__).parents[1] / "build/bytecode"))
    sys.dont_write_bytecode = False

# The libraries and the tests are a million objects that live to the end, which the collector need not search so often.
gc.set_threshold(20_000)
# Idle threads of BLAS would spin on cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# No deadline: the first example of a test may compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class _Data(type(Path())):
    """A reader may have fetched only some of the data, so a test is skipped when it names a part that is absent."""

    def __truediv__(self, name):
        path = super().__truediv__(name)
        if not path.exists() and not any(path.parent.glob(f"{path.name}.*")):
            pytest.skip(f"the public data in {path} is not here")
        return path


@pytest.fixture
def shared(monkeypatch):
    """The folder of public data beside the checkout, also as the benchmarks' cases find it."""
    folder = _Data(__file__).resolve().parents[2] / "shared"
    importlib.import_module("benchmarks.common")
    for name, module in list(sys.modules.items()):
        if name.startswith("benchmarks.") and hasattr(module, "SHARED"):
            monkeypatch.setattr(module, "SHARED", folder)
    return folder


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since some tests wait for servers."""
    return os.cpu_count() + 1


def pytest_collection_finish():
    gc.freeze()


def pytest_make_parametrize_id(val, argname):
    # A file's bytes may hold the time, and parallel workers must agree on every test's name.
    return argname if isinstance(val, bytes) else None
