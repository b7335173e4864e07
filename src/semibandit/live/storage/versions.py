"""The versions of the stored format, which SQLite files and JSON exports share.

An older state is upgraded in memory when it is read: first by the format's steps, then each memory by its own code.
Its file moves on with the first write, in that write's own transaction.
"""

import logging
from typing import Any

import numpy as np

from ..._core.memory import Stored
from ...errors import StateError
from ..state import POLICY_ENTRY, LearnerState
from .upgrades import UPGRADES, Snapshot

FORMAT_VERSION = max(UPGRADES) + 1


def check_version(version: Any, origin: str) -> int:
    if type(version) is not int or version < 1:
        raise StateError(f"{origin} is damaged: it has no format version")
    if version > FORMAT_VERSION:
        raise StateError(
            f"{origin} has format version {version}, from a newer release; this one reads up to version "
            f"{FORMAT_VERSION}, so upgrade semibandit"
        )
    return version


def restore(state: LearnerState, snapshot: Snapshot, version: int, origin: str) -> bool:
    """Fill the state from a snapshot of that format version, and say whether it needed no upgrade."""
    for older in range(version, FORMAT_VERSION):
        UPGRADES[older](snapshot, state.ends)
    stored, outdated = snapshot.memories, _outdated(state, snapshot.memories, origin)
    for name, holder in state.fields.holders.items():
        if name not in outdated:
            stored[name].copy_to(holder)
    state.derive()
    for name in outdated:
        memory = state.memories[name]
        if stored.keys() & {name, *memory.replaces}:
            memory.upgrade({key: each.with_floats() for key, each in stored.items()})
        else:
            memory.start()
        memory.derive()
    state.set_entries(snapshot.entries)
    if state.plan.own_state and POLICY_ENTRY not in snapshot.entries:
        logging.getLogger("semibandit").warning(
            "Note: %s has no own state of %s, so that starts as it was passed.", origin, state.definition.policy.name
        )
    return version == FORMAT_VERSION and not outdated and stored.keys() == state.fields.holders.keys()


def _outdated(state: LearnerState, stored: dict[str, Stored], origin: str) -> list[str]:
    """The memories that are missing or older. The others must fit, since compiled code trusts their numbers."""
    own, outdated = state.fields.holders, []
    replaced = {name for memory in state.memories.values() for name in memory.replaces}
    for name, memory in stored.items():
        if memory.version > own[name].version if name in own else name not in replaced:
            raise StateError(
                f"{origin} holds a part, {name!r}, that is from a newer release or for other options of the policy; "
                "upgrade semibandit, or pass the policy that it was made with"
            )
    for name, holder in own.items():
        if name in state.memories and (name not in stored or stored[name].version < holder.version):
            outdated.append(name)
        elif name not in stored or _sizes(stored[name]) != _sizes(holder):
            raise StateError(
                f"{origin} is damaged, or was made with other options of the policy: {name!r} does not fit"
            )
    return outdated


def _sizes(holder: Any) -> dict[str, int]:
    return {name: np.size(getattr(holder, name)) for name in holder.stored}


def wrapped_definition(data: dict[str, Any]) -> dict[str, Any]:
    """The definition as a file holds it.

    A process of the first release that has the file open checks no version, but does read a changed definition. It
    finds a kind of problem that it does not know, and so refuses every further call and asks for an upgrade.
    """
    return {"problem": {"kind": f"learner of format version {FORMAT_VERSION}"}, "learner": data}


def unwrapped_definition(document: dict[str, Any]) -> dict[str, Any]:
    return document.get("learner", document)
