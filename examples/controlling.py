"""What the demonstrations of `semibandit control` share."""

import contextlib
import subprocess
import sys
import time

#: Enough for a first start, which compiles, on a busy machine.
PATIENCE = 240


@contextlib.contextmanager
def controller(folder, environment=None, **options):
    """Runs the folder's control.toml, and ends it as systemd would."""
    command = [sys.executable, "-m", "semibandit", "control", str(folder / "control.toml")]
    with subprocess.Popen(command, env=environment, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
    if process.returncode:
        raise SystemExit(f"The controller ended with status {process.returncode}.")


def until(process, condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        if process.poll() is not None or time.monotonic() > deadline:
            raise SystemExit("The controller did not get there.")
        time.sleep(0.05)
    return found
