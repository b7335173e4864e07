"""Finished runs on disk, so that an interrupted experiment can go on."""

import dataclasses
import os
import zipfile
from pathlib import Path

import numpy as np

from .. import __version__
from .._core.atomic import replacing
from .._core.jit import compiled_source_hash
from ..errors import StateError
from .fingerprint import UnreadableError, fingerprint
from .run import Outcome, Run
from .trace import Trace

_KEPT = [name for name in Outcome._fields if name not in ("trace", "policy")]


class Archive:
    """A folder with a file per run, named after everything that decides its outcome."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)
        self._fingerprints: dict[tuple[int, ...], str] = {}
        self._notes: list[str] = []
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StateError(f"cannot keep finished runs in {folder}: {error.strerror}") from None

    def _file(self, run: Run) -> Path | None:
        """None for a run of which it could not be told later whether it is the same."""
        key = id(run.spec), id(run.environment), run.record_every
        if key not in self._fingerprints:
            try:
                whole = fingerprint([__version__, compiled_source_hash(), dataclasses.replace(run, number=0)])
            except UnreadableError as error:
                whole = ""
                self._notes.append(
                    f"the runs of {run.spec.policy.name} are not kept for resuming, since they depend on {error}, in "
                    "which a change would go unnoticed; hold what they need as plain values or arrays"
                )
            self._fingerprints[key] = whole[:24]
        return self._folder / f"{self._fingerprints[key]}-{run.number}.npz" if self._fingerprints[key] else None

    def unkept(self, runs: list[Run]) -> list[str]:
        """Why some of these runs will not be kept."""
        for run in runs:
            self._file(run)
        return self._notes

    def load(self, run: Run) -> Outcome | None:
        """None if the run is not there whole, in which case it is simply performed again."""
        if (path := self._file(run)) is None:
            return None
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                trace = Trace(*(arrays[f"trace {name}"][()] for name in Trace._fields)) if run.record_every else None
                outcome = Outcome(*(arrays[name][()] for name in _KEPT))
                return outcome._replace(note=str(outcome.note), trace=trace)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def save(self, run: Run, outcome: Outcome) -> None:
        if (path := self._file(run)) is None:
            return
        arrays = {name: getattr(outcome, name) for name in _KEPT}
        if outcome.trace:
            arrays |= {f"trace {name}": part for name, part in outcome.trace._asdict().items()}
        try:
            with replacing(path) as file:
                np.savez_compressed(file, **arrays)
        except OSError as error:
            raise StateError(f"cannot keep a finished run in {self._folder}: {error.strerror}") from None
