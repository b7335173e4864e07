"""`--baseline`: an action as it is written on a command line."""

import re
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    from ..formats.instance import Instance


def baseline_action(instance: "Instance", words: list[str]) -> Any:
    """The coefficients for a path's nodes or an action's variables, given one a word or as a list in one word."""
    from ..live.name_index import NODE_NAMES, NameIndex
    from ..report.baseline import given_action

    try:
        parts = _nodes(instance, words)
        if parts is None:
            names = NameIndex(instance.problem, {NODE_NAMES: instance.naming.node_names})
            pieces = [piece for word in words for piece in ([word] if names.matches(word) else word.split(","))]
            parts = [names.find(piece.strip()) for piece in pieces]
        return given_action(instance.problem, parts, instance.means)
    except InputError as error:
        raise InputError(f"--baseline: {error}") from None


def _nodes(instance: "Instance", words: list[str]) -> list[Any] | None:
    """None unless the words spell a sequence of a path problem's nodes."""
    if instance.kind != "path":
        return None
    known = {str(node): node for node in instance.graph} | {instance.naming.node(node): node for node in instance.graph}
    spellings = [words, *(re.split(joint, words[0]) for joint in ("→|->", ",") if len(words) == 1)]
    for spelling in spellings:
        if len(spelling) > 1 and all(word.strip() in known for word in spelling):
            return [known[word.strip()] for word in spelling]
    return None
