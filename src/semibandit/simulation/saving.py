"""Results as a ZIP file of JSON and NumPy arrays. docs/saved-results.md gives the format, which is a stored one."""

import json
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from .._core.atomic import replacing
from ..errors import InputError, SemibanditError, StateError
from ..policies.llr import LLR
from ..policies.naive import Naive
from ..policies.registry import as_policy
from ..problems.base import Problem
from .comparators import Hindsight
from .policy_result import PolicyResult
from .saved_checks import Damaged, check_index, check_shapes, check_size, check_trace, too_dense
from .stand_ins import environment_data, problem_data, restored_environment, restored_problem
from .trace import Trace

_FORMAT, _VERSION, _INDEX = "semibandit-results", 1, "results.json"
# These are the format's own names. They are listed, so that a new attribute cannot change the format unnoticed.
_SETTINGS = ("optimum", "plays", "seed", "feedback", "switch_cost", "failure_cost", "failure_value", "notes")
_ARRAYS = ("rounds", "means", "run_means", "best", "delays")
_POLICY_ARRAYS = (
    *("regret", "counts", "estimates", "actions", "values", "optimal", "played", "switches", "restarts"),
    *("collisions", "user_values"),
)
_TRACE_ARRAYS = ("every", "starts", "variables", "amounts", "values")
_OPTIONAL = ("run_means", "collisions", "user_values")


def save(results: Any, path: Any) -> None:
    file, hindsight = _checked_path(path), results._hindsight
    arrays = {name: getattr(results, name) for name in _ARRAYS}
    index = {
        "format": _FORMAT,
        "version": _VERSION,
        "written_by": __version__,
        "problem": problem_data(results.problem),
        "environment": environment_data(results.environment),
        **{name: getattr(results, name) for name in _SETTINGS},
        "replay": hindsight and {"best_fixed": hindsight.best_fixed, "best_possible": hindsight.best_possible},
        "policies": [_policy_data(result) for result in results.values()],
    }
    traces = {"replay": hindsight.trace} if hindsight else {}
    for place, result in enumerate(results.values()):
        arrays |= {f"policies/{place}/{name}": getattr(result, name) for name in _POLICY_ARRAYS}
        traces |= {f"policies/{place}/traces/{run}": trace for run, trace in enumerate(result._traces)}
    arrays |= {f"{folder}/{name}": getattr(trace, name) for folder, trace in traces.items() for name in _TRACE_ARRAYS}
    _write(file, json.dumps(index, allow_nan=False), arrays)


def _policy_data(result: PolicyResult) -> dict[str, Any]:
    return {
        "name": result.name,
        # Only the theorems read it.
        "policy": result._policy.sb_spec if type(result._policy) in (LLR, Naive) else None,
        "bounds": result.bounds,
        "note": result.note,
        "traces": len(result._traces),
        "recorded": result._recorded,
    }


def _write(file: Path, index: str, arrays: dict[str, Any]) -> None:
    try:
        with replacing(file) as output:
            # The rare file that packs so well that `load` would refuse it is written again as it is.
            for method in (zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED):
                output.truncate(output.seek(0))
                with zipfile.ZipFile(output, "w", method) as archive:
                    archive.writestr(_INDEX, index)
                    for name, array in arrays.items():
                        if array is not None:
                            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                                np.save(member, array, allow_pickle=False)
                if not too_dense(archive.infolist(), output.tell()):
                    break
    except OSError as error:
        raise StateError(f"cannot save the results as {file}: {error.strerror or error}") from None


def load(path: Any, problem: Problem | None) -> dict[str, Any]:
    """The fields of `Results`."""
    file = _checked_path(path)
    try:
        with file.open("rb") as source, np.lib.npyio.NpzFile(source, allow_pickle=False) as members:
            archive: Any = members.zip
            check_size(archive, os.fstat(source.fileno()).st_size)
            with archive.open(_INDEX) as text:
                index = json.loads(text.read(archive.getinfo(_INDEX).file_size))
            if index["format"] != _FORMAT:
                raise KeyError("format")
            if index["version"] > _VERSION:
                raise StateError(
                    f"{file} holds results in version {index['version']} of the format, and this release reads up to "
                    f"version {_VERSION}; upgrade semibandit"
                )
            check_index(index, check_shapes(archive))
            return _fields(index, members, restored_problem(index["problem"], problem, str(file)))
    except SemibanditError:
        raise
    except OSError as error:
        raise StateError(f"cannot read {file}: {error.strerror or error}") from None
    except MemoryError:
        raise StateError(f"there is not enough memory for the results in {file}") from None
    except Exception as error:  # Damaged data can raise anything.
        reason = {Damaged: f": {error}", RecursionError: ": its JSON is nested too deeply"}.get(type(error), "")
        raise StateError(f"{file} is not a file that Results.save wrote, or it is damaged{reason}") from None


def _fields(index: dict[str, Any], members: Mapping[str, Any], problem: Problem) -> dict[str, Any]:
    def arrays(folder: str, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: members.get(folder + name) if name in _OPTIONAL else members[folder + name][()] for name in names}

    def trace(folder: str) -> Trace:
        return check_trace(Trace(**arrays(folder, _TRACE_ARRAYS)), len(problem.variables))

    fields = arrays("", _ARRAYS) | {name: index[name] for name in _SETTINGS}
    if len(problem.variables) != len(fields["means"]):
        raise Damaged("its problem and its arrays differ in the number of variables")
    policies = {
        data["name"]: PolicyResult(
            name=data["name"],
            **arrays(f"policies/{place}/", _POLICY_ARRAYS),
            bounds=data["bounds"] and tuple(data["bounds"]),
            note=data["note"],
            _problem=problem,
            _policy=data["policy"] and as_policy(data["policy"]),
            _one_instance=fields["run_means"] is None,
            _traces=[trace(f"policies/{place}/traces/{k}/") for k in range(data["traces"])],
            _recorded=data["recorded"],
            _endings=[],
        )
        for place, data in enumerate(index["policies"])
    }
    return fields | {
        "_policies": policies,
        "problem": problem,
        "environment": restored_environment(index["environment"], fields["means"]),
        "_replay": index["replay"] and Hindsight(**index["replay"], trace=trace("replay/")),
    }


def _checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise InputError(f"path must be that of a file, not {path!r:.80}")
    return Path(path)
