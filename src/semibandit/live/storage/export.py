"""A learner's whole state as one JSON document."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...errors import SemibanditError, StateError
from ...problems.encoding import decode, encode
from ..definition import Definition
from ..record import Record
from ..state import LearnerState
from ..stored import by_holder
from .upgrades import Snapshot
from .versions import FORMAT_VERSION, check_version, restore

_FORMAT = "semibandit learner"


def to_json(state: LearnerState, records: Iterable[Record]) -> str:
    content = {
        "definition": state.definition.to_data(),
        "versions": state.fields.versions,
        "numbers": {name: encode(number) for name, number in state.fields.numbers().items()},
        "arrays": {name: encode(array.tolist()) for name, array in state.fields.arrays.items()},
        "entries": state.entries(),
        "decisions": [record.to_data() for record in records],
    }
    return json.dumps({"format": _FORMAT, "version": FORMAT_VERSION, "checksum": _checksum(content), **content})


def from_json(text: Any, problem: Any, policy: Any) -> tuple[LearnerState, list[Record]]:
    try:
        content = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (TypeError, ValueError, RecursionError) as error:
        raise StateError(f"the export must be the JSON text that to_json gave: {error}") from None
    if not isinstance(content, dict) or content.pop("format", None) != _FORMAT:
        raise StateError("this JSON is not an export of a semibandit learner")
    version = check_version(content.pop("version", None), "the export")
    # Compiled code trusts these numbers as positions in memory.
    try:
        if content.pop("checksum", None) != _checksum(content):
            raise StateError("the export is damaged or was edited: its checksum does not match")
        return _restore(content, version, problem, policy)
    except SemibanditError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError) as error:
        raise StateError(f"the export is damaged: {type(error).__name__}: {error}") from None


def _restore(content: dict[str, Any], version: int, problem: Any, policy: Any) -> tuple[LearnerState, list[Record]]:
    state = LearnerState(Definition.from_data(content["definition"], problem, policy, "the export"))
    records = [Record.from_data(data) for data in content["decisions"]]
    fields = {name: decode(number) for name, number in content["numbers"].items()}
    fields |= {name: np.array(decode(array), float) for name, array in content["arrays"].items()}
    memories = by_holder(fields, content.get("versions", {}))
    restore(state, Snapshot(memories, content.get("entries", {}), lambda: records), version, "the export")
    return state, records


def _checksum(content: Any) -> str:
    """The same however a program has spaced the text, ordered its keys or spelled its numbers."""
    plain = json.loads(json.dumps(content), parse_int=float, parse_float=lambda text: float(text) + 0.0)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()
