"""A plain list of names in the place of a file with values: `alder,birch`, or a file with a name on each line."""

import collections
import dataclasses
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from .._core.text import counted, listed, quoted
from ..errors import FormatError, InputError
from .inputs import Inputs

if TYPE_CHECKING:
    from ..problems.base import Problem

_LARGEST_FILE = 2**24
_TITLES = re.compile(r"(name|link|item|host|server|upstream|uplink|endpoint|url|address)(e?s)?", re.IGNORECASE)
# What would be a value, or a second column.
_NO_NAME = re.compile(r".*[,;\t|<>{}=].*|(.* )?[-+]?\d*\.?\d+(e[-+]?\d+)?", re.IGNORECASE)


def names_in(inputs: Inputs) -> list[str] | None:
    """None if FILE is no such list."""
    from ..formats import files

    if inputs.problem != "subset":
        return None
    if not os.path.lexists(inputs.file):
        return [name.strip() for name in inputs.file.split(",") if name.strip()] if "," in inputs.file else None
    path = Path(inputs.file)
    if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
        return None
    try:
        text = files.decode(path.read_bytes(), inputs.encoding, [])
    except FormatError:
        return None
    lines = [line.strip().strip('"') for line in text.splitlines() if not line.lstrip().startswith("#")]
    names = [line for line in lines if line]
    names = names[1:] if names and _TITLES.fullmatch(names[0]) else names
    if not names or not all(name.isprintable() and not _NO_NAME.fullmatch(name) for name in names):
        return None
    try:
        dataclasses.replace(inputs, size=1).load()
    except FormatError:
        return names
    return None  # It has values after all, as in "alder 12ms".


def subset_of(names: list[str], inputs: Inputs) -> tuple["Problem", list[str]]:
    """The problem, and notes on it."""
    from ..problems.objectives.names import with_objective
    from ..problems.subset import Subset

    if inputs.maximize is None:
        raise InputError("names do not say which values are better; add --minimize for times, or --maximize for rates")
    name, count = collections.Counter(names).most_common(1)[0] if names else ("", 0)
    if count > 1:
        raise InputError(f"the name {quoted(name)} is listed {count} times; give each once")
    subset = Subset(names, 1 if inputs.size is None else inputs.size, maximize=inputs.maximize)
    notes = [f"Subset of {subset.size:,} among {counted(len(names), 'name')}: {listed(names)}."]
    notes.append(f"{'Maximising' if inputs.maximize else 'Minimising'}.")
    return with_objective(subset, inputs.objective, maximize=inputs.maximize), notes
