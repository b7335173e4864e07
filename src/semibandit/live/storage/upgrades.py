"""One step from each version of the stored format to the next. docs/adding.md says when to add one.

A step works on plain data and names old fields by itself, so that it stays right however the classes change.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._core.memory import Stored
from ..in_use import InUse
from ..record import Ends, Record

#: The arrays of 4-byte positions. All others hold floats. Later files list their own.
POSITIONS_UP_TO_2 = ("linear.members", "linear.slots", "switching.ends", "switching.variables", "window.variables")


class Snapshot(NamedTuple):
    """A state as a file or an export holds it."""

    memories: dict[str, Stored]
    entries: dict[str, Any]
    records: Callable[[], Iterable[Record]]


def _from_1(snapshot: Snapshot, ends: Ends) -> None:
    """Version 2 counts more, and has each variable's latest value and the action in use. The decisions tell those."""
    tally, counters = snapshot.memories["tally"], snapshot.memories["totals"]
    blank = np.zeros(len(tally.counts))
    counters.dropped = counters.failures = counters.switches = 0
    tally.unanswered, tally.probed = blank.copy(), blank - 1.0
    activity = snapshot.memories["activity"] = Stored(values=blank * math.nan, times=blank * math.nan, negatives=blank)
    in_use = None
    for record in sorted(snapshot.records(), key=lambda record: record.id):
        tally.unanswered[record.awaited()] += 1
        for variable, value in record.values.items():
            if variable >= 0 and value is not None:
                activity.values[variable], activity.times[variable] = value, record.asked
        if not record.retired:
            in_use = in_use or InUse(ends, record.actions, record.asked)
            in_use.follow(record.actions, record.asked)
    if in_use:
        snapshot.entries[in_use.key] = in_use.to_data() | {"switches": 0}


def _from_2(snapshot: Snapshot, _: Ends) -> None:
    """Version 3 gives each memory a version, leaves out what only serves speed, and knows how often probes come."""
    caches = {
        "tally": ("widths", "waiting", "unobserved", "fresh_count"),
        "auto": ("kept", "settled", "calm", "turn"),
        "naive": ("widths",),
        "silence": ("open",),
    }
    for name, memory in snapshot.memories.items():
        memory.version = 1
        for field in caches.get(name, ()):
            vars(memory).pop(field, None)
    tally = snapshot.memories["tally"]
    tally.watch, tally.width = np.zeros(len(tally.counts)), 0


#: By the version that it starts from. Each is given the problem's own source and target.
UPGRADES = {1: _from_1, 2: _from_2}
