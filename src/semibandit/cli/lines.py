"""What was read and what was chosen, as lines for the terminal."""

import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._core.text import figure, joined, shortened
from ..formats.kinds import KINDS
from .console import table_lines

if TYPE_CHECKING:
    from ..formats.instance import Instance

WIDTH = 120


def note_lines(notes: Iterable[str]) -> list[str]:
    """Short sentences share a line."""
    lines: list[str] = []
    for note in notes:
        if lines and len(lines[-1]) + len(note) < WIDTH:
            lines[-1] += " " + note
        else:
            lines += textwrap.wrap(note, WIDTH, break_on_hyphens=False)
    return lines


def action_table(instance: "Instance", coefficients: Any, means: Any, *, most: int = 12) -> list[str]:
    """A table of the action's variables and their means, with at most `most` rows under its header."""
    parts = instance.naming.parts(coefficients)
    if not parts:
        return ["Nothing is chosen."]
    weighted = any(part.coefficient != 1 for part in parts)
    rows = [
        [shortened(part.name, 80), figure(means[part.position], 6), *[figure(part.coefficient)] * weighted]
        for part in parts
    ]
    if len(rows) > most:
        head, tail = most // 2, (most - 1) // 2
        rows[head : len(rows) - tail] = [[f"... {len(rows) - head - tail:,} more", "", *[""] * weighted]]
    noun = {"pairs": "Pair", "items": "Item", "links": "Link"}[KINDS[instance.kind].use]
    return table_lines([noun, shortened(instance.value_name, 24), *["Routes"] * weighted], rows)


def action_line(instance: "Instance", coefficients: Any, width: int = 90) -> str:
    """The action in at most `width` characters. A path is written as its nodes."""
    parts = instance.naming.parts(coefficients)
    names, joint = [part.name for part in parts], ", "
    if instance.kind == "path":
        starts = [instance.naming.node(part.label[0]) for part in parts]
        names, joint = (
            [starts[0], *(name.removeprefix(f"{start} → ") for start, name in zip(starts, names, strict=True))],
            " → ",
        )
    return joined(names, joint, width) or "nothing"
