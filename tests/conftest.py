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

# No deadline: the first example of a test may compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the public data in ../shared is not here")
    return folder


def pytest_make_parametrize_id(val, argname):
    # A file's bytes may hold the time, and parallel workers must agree on every test's name.
    return argname if isinstance(val, bytes) else None
