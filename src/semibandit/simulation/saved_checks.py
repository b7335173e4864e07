"""What a file of saved results must satisfy. Sizes and shapes are checked before any array is unpacked."""

import math
import zipfile
from typing import Any

import numpy as np

from .trace import MOST_RECORDED, Trace

# A file may unpack to so many times its size, or to these sizes if that is more. Recorded rounds have their own limit.
_RATIO, _INDEX_BYTES, _ARRAY_BYTES, _BYTES_PER_RECORDED = 100, 2**26, 2**29, 24
# A letter for each axis: R runs, K checkpoints, N variables and U users. A small letter's length holds in one folder.
_AXES = {"rounds": "K", "means": "N", "best": "bN", "delays": "d", "regret": "RK", "table": "tN"}
_AXES |= dict.fromkeys(["run_means", "counts", "estimates", "actions"], "RN")
_AXES |= dict.fromkeys(["values", "optimal", "played", "switches", "restarts", "skipped"], "R")
_AXES |= dict.fromkeys(["collisions", "user_values"], "RU")
_TRACE_AXES = {"every": "", "starts": "s", "variables": "e", "amounts": "e", "values": "e"}
_WHOLE = ("rounds", "every", "starts", "variables")
_NUMBER = int | float
_TYPES: dict[str, Any] = {"plays": int, "probes": int, "seed": int, "traces": int, "recorded": bool, "notes": list}
_TYPES |= dict.fromkeys(["optimum", "best_fixed", "best_possible"], _NUMBER)
_TYPES |= dict.fromkeys(["switch_cost", "failure_cost", "failure_value"], _NUMBER | None)
_TYPES |= dict.fromkeys(["best_value", "best_available", "replayed_random"], _NUMBER | None) | {"availabilities": int}
_TYPES |= {"name": str, "comparator": str, "feedback": str, "note": str | None}


class Damaged(ValueError):
    """It says what is wrong with the file."""


def _require(condition: Any, complaint: str) -> None:
    if not condition:
        raise Damaged(complaint)


def too_dense(members: list[zipfile.ZipInfo], size: int) -> str | None:
    """What unpacks to more than is allowed from a file of `size` bytes, if anything does."""
    index = sum(each.file_size for each in members if each.filename.endswith(".json"))
    traces = sum(each.file_size for each in members if "/traces/" in each.filename)
    arrays = sum(each.file_size for each in members) - index - min(traces, _BYTES_PER_RECORDED * MOST_RECORDED)
    for what, unpacked, least in (("JSON", index, _INDEX_BYTES), ("arrays", arrays, _ARRAY_BYTES)):
        if unpacked > max(least, _RATIO * size):
            return f"{unpacked >> 20:,} MiB of {what}, and the limit is {least >> 20} MiB or {_RATIO} times its size"
    return None


def check_size(archive: zipfile.ZipFile, size: int) -> None:
    # Python unpacks the other methods with no regard for the size that a member states.
    methods = {each.compress_type for each in archive.infolist()}
    _require(methods <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}, "it is packed by another method")
    excess = too_dense(archive.infolist(), size)
    _require(not excess, f"it unpacks to {excess}; if you trust it, pack its members again without compression")


def check_shapes(archive: zipfile.ZipFile) -> int:
    """Compare the arrays' headers with each other, and return the number of variables."""
    lengths: dict[str, int] = {}
    for member in archive.infolist():
        folder, _, name = member.filename.removesuffix(".npy").rpartition("/")
        axes = (_TRACE_AXES if folder == "replay" or "/traces/" in folder else _AXES).get(name)
        if axes is None:
            continue
        with archive.open(member) as file:
            _require(np.lib.format.read_magic(file) == (1, 0), f"{member.filename} has an unknown header")
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
            fits = member.file_size == file.tell() + math.prod(shape) * dtype.itemsize
        _require(fits and dtype.kind in ("iu" if name in _WHOLE else "biuf"), f"{member.filename} has other contents")
        fits = len(shape) == len(axes) and all(
            lengths.setdefault(axis if axis.isupper() else folder + axis, length) == length >= (axis != "e")
            for axis, length in zip(axes, shape, strict=True)
        )
        _require(fits, f"the shape {shape} of {member.filename} does not fit the other arrays")
    return lengths["N"]


def check_index(index: dict[str, Any], count: int) -> None:
    for part in (index, index["environment"], index["replay"] or {}, *index["policies"]):
        for key in _TYPES.keys() & part.keys():
            _require(isinstance(part[key], _TYPES[key]), f"its {key} is of the wrong type")
    _require(index["policies"], "it has no policies")
    for bounds in (policy["bounds"] for policy in index["policies"] if policy["bounds"] is not None):
        _require([isinstance(end, _NUMBER) for end in bounds] == [True, True], "its bounds are not two numbers")
    # A short list of rows and of columns can make any number of variables.
    arguments = index["problem"].get("arguments", {})
    arguments = arguments["problem"]["problem"]["arguments"] if "problem" in arguments else arguments
    lists = [arguments[key] for key in ("rows", "columns", "items", "variables") if key in arguments]
    _require(math.prod(map(len, lists)) <= count, "its problem has more variables than its arrays")


def check_trace(trace: Trace, count: int) -> Trace:
    starts, variables = trace.starts, trace.variables
    in_order = starts[0] == 0 and starts[-1] == len(variables) and (starts[:-1] <= starts[1:]).all()
    known = variables.min(initial=0) >= 0 and variables.max(initial=0) < count
    _require(trace.every > 0 and in_order and known, "a trace points outside its arrays")
    return trace
