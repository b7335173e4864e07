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
from .availability import Availability
from .comparators import action_values, comparator
from .hindsight import Hindsight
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
# The first files of version 1 lack these.
_LATER_SETTINGS = ("comparator", "best_value", "best_available")


def save(results: Any, path: Any) -> None:
    file, hindsight = _checked_path(path), results._hindsight
    arrays = {name: getattr(results, name) for name in _ARRAYS}
    index = {
        "format": _FORMAT,
        "version": _VERSION,
        "written_by": __version__,
        "problem": problem_data(results.problem),
        "environment": environment_data(results.environment),
        **{name: getattr(results, name) for name in (*_SETTINGS, *_LATER_SETTINGS)},
        "replay": hindsight and {name: getattr(hindsight, name) for name in ("best_fixed", "best_possible")},
        "replayed_random": hindsight and hindsight.random,
        "availabilities": len(results._availabilities),
        "probes": results.probes,
        "policies": [_policy_data(result) for result in results.values()],
    }
    if results._availabilities:
        arrays |= {f"available/{run}/table": each.table for run, each in enumerate(results._availabilities)}
        arrays["skipped"] = results.skipped
        # So a release that knows nothing of absences names the right comparator, and applies no theorem.
        index["environment"] |= {"comparator": results.comparator, "stationary": False, "family": None}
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
            skipped=members.get("skipped", np.zeros(len(members[f"policies/{place}/played"]), np.int64)),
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
    replay = index["replay"] and Hindsight(
        **index["replay"], trace=trace("replay/"), random=index.get("replayed_random")
    )
    later = index if "comparator" in index else _inferred(index, fields, problem)
    return fields | {
        **{name: later[name] for name in _LATER_SETTINGS},
        "_availabilities": [
            Availability(members[f"available/{k}/table"]) for k in range(index.get("availabilities", 0))
        ],
        "_policies": policies,
        "problem": problem,
        "probes": index.get("probes", 0),
        "environment": restored_environment(index["environment"], fields["means"]),
        "_replay": replay,
    }


def _inferred(index: dict[str, Any], fields: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """`_LATER_SETTINGS`, as the release that wrote a file without them had them."""
    words, instances, best = index["environment"]["comparator"], fields["run_means"], fields["optimum"]
    if instances is not None:
        words += " of each run"
    elif index["replay"] and not problem.sb_is_sum:
        words = "the best fixed action for the log's means"
    if fields["plays"] > 1 and instances is None:
        best = action_values(problem, fields["best"], fields["means"])[0]
    elif fields["plays"] > 1:
        try:
            best = np.mean([action_values(problem, comparator(problem, means, 1), means) for means in instances])
        except InputError:  # The problem's solver was not saved.
            best = None
    return {"comparator": words, "best_value": None if best is None else float(best), "best_available": None}


def _checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise InputError(f"path must be that of a file, not {path!r:.80}")
    return Path(path)
