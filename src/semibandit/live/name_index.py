"""Variables as text and as JSON, for callers that are not Python."""

import collections
import contextlib
import difflib
import functools
import itertools
import json
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from .._core.text import printable
from ..errors import InputError
from ..problems.base import Problem
from ..problems.naming import Naming, Part, as_json
from ..problems.topology import outward
from .parsing import parse_json

#: The key in a learner's metadata under which a dictionary may map nodes, as text, to readable names.
NODE_NAMES = "node_names"
_JOINT = re.compile(r" ?(?:→|–|->|,) ?| on | - ")
_MOST_COMPARED = 2_000


class NameIndex:
    """A distinct name for each label, and the label for any way of writing it.

    `variables` lists each variable's labels, of which an undirected edge has two. They are the problem's by default.
    """

    def __init__(
        self, problem: Problem, metadata: dict[str, Any], variables: Sequence[tuple[Any, ...]] | None = None
    ) -> None:
        variables = variables or [labels_of(problem, position) for position in range(len(problem.variables))]
        self._owners = {label: position for position, labels in enumerate(variables) for label in labels}
        self._problem = problem
        self._on_graph, nodes = problem.sb_topology is not None, metadata.get(NODE_NAMES)
        self._naming = Naming(problem, nodes if isinstance(nodes, dict) else {}, self._owners)
        plain = {label: printable(self._naming.name(label)) for label in self._owners}
        uses = collections.Counter(plain.values())
        self.of = {label: name + f" #{self._owners[label]}" * (uses[name] > 1) for label, name in plain.items()}
        self._by_name = {name: label for label, name in self.of.items()}

    def node(self, node: Any) -> str:
        return printable(self._naming.node(node))

    def parts(self, action: dict[int, float], labels: list[Any], source: Any = None) -> list[Part]:
        """An action, given with its variables' labels. A path's links are turned to run away from its `source`."""
        turned = labels if source is None else outward(labels, source)
        return [
            Part(position, label, self.of.get(label) or printable(self._naming.name(label)), coefficient)
            for (position, coefficient), label in zip(action.items(), turned, strict=True)
        ]

    def line(self, parts: list[Part], *, is_path: bool) -> str:
        """An action as text. A path is its nodes, unless those would not tell parallel links apart."""
        if is_path and not any(part.name.endswith("]") and len(part.label) > 2 for part in parts):
            return " → ".join(map(self.node, [parts[0].label[0], *(part.label[1] for part in parts)]))
        return ", ".join(x.name if x.coefficient == 1 else f"{x.name} × {x.coefficient:g}" for x in parts) or "nothing"

    def _spellings(self, label: Any) -> set[str]:
        if type(label) is not tuple:
            return {self.of[label], str(label)}
        written = {(*map(self._naming.node, label[:2]), *map(str, label[2:])), tuple(map(str, label))}
        written |= {parts[:2] for parts in written if self._on_graph}
        return {self.of[label], *(joint.join(parts) for parts in written for joint in ",-")}

    @functools.cached_property
    def _by_json(self) -> dict[str, list[Any]]:
        found = collections.defaultdict(list)
        for label in self._owners:
            found[json.dumps(as_json(label))].append(label)
        return found

    @functools.cached_property
    def _by_spelling(self) -> dict[str, list[Any]]:
        found = collections.defaultdict(list)
        for label in self._owners:
            for spelling in self._spellings(label):
                found[_loose(spelling)].append(label)
        return found

    def matches(self, given: Any) -> list[Any]:
        """A label for each variable that a name, or a label in JSON's types, may stand for."""
        if isinstance(given, str) and given in self._by_name:
            return [self._by_name[given]]
        if isinstance(given, str):
            found = [given] if given in self._owners else self._written_as_json(given)
            found = found or self._by_spelling.get(_loose(given), [])
        else:
            found = self._by_json.get(json.dumps(given), [])
        return list({self._owners[label]: label for label in found}.values())

    def _written_as_json(self, text: str) -> list[Any]:
        if text.startswith("["):
            with contextlib.suppress(InputError):
                return self.matches(parse_json(text, "a label"))
        return []

    def find(self, given: Any) -> Any:
        found = self.matches(given)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{given!r:.80} may be {' or '.join(repr(self.of[x]) for x in found[:5])}; give one of these"
            )
        raise InputError(f"there is no variable called {given!r:.80}; {_hint(given, self._by_name)}")

    @functools.cached_property
    def _nodes(self) -> list[dict[str, list[Any]]]:
        """A graph's nodes, or an assignment's rows and columns: by JSON label, by name and by id."""
        problem = self._problem
        pairs = problem.variables if len(problem.sb_shape) == 2 else ()
        nodes = (
            problem.sb_topology.nodes if problem.sb_topology else dict.fromkeys(end for pair in pairs for end in pair)
        )
        tables: list[dict[str, list[Any]]] = [{}, {}, {}]
        for node in nodes:
            keys = json.dumps(as_json(node)), _loose(self.node(node)), _loose(str(node))
            for table, key in zip(tables, keys, strict=True):
                table.setdefault(key, []).append(node)
        return tables

    def matching_nodes(self, given: Any) -> list[Any]:
        by_json, by_name, by_id = self._nodes
        if found := by_json.get(json.dumps(given)):
            return found
        text = _loose(str(given)) if isinstance(given, str | int) else ""
        return by_name.get(text) or by_id.get(text) or []

    def find_node(self, given: Any) -> Any:
        found = self.matching_nodes(given)
        if len(found) > 1:
            raise InputError(f"{given!r:.80} may be the node {' or '.join(map(repr, found[:5]))}")
        if not found and self._on_graph:
            raise InputError(f"there is no node called {given!r:.80}; {_hint(given, self._nodes[1])}")
        return found[0] if found else given

    def find_either(self, given: Any) -> Any:
        """A variable's label, or else a node."""
        return self.find_node(given) if not self.matches(given) and self.matching_nodes(given) else self.find(given)


def labels_of(problem: Problem, variable: int) -> tuple[Any, ...]:
    """A variable's label, and for an undirected edge also the one that runs the other way."""
    label = problem.variables[variable]
    return problem.sb_topology.ways(label) if problem.sb_topology else (label,)


def _hint(given: Any, known: dict[str, Any]) -> str:
    names = list(itertools.islice(known, _MOST_COMPARED))
    close = difflib.get_close_matches(str(given)[:80], names, 1)
    return f"did you mean {close[0]!r}?" if close else f"names look like {names[0]!r}"


def _loose(text: str) -> str:
    return _JOINT.sub(",", " ".join(unicodedata.normalize("NFC", text).split()))
