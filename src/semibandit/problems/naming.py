"""What variables are called in text and in JSON."""

import collections
import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .base import Problem
from .topology import outward


class Part(NamedTuple):
    """One variable of an action."""

    position: int
    label: Any
    name: str
    coefficient: float

    def to_json(self, **more: Any) -> dict[str, Any]:
        return {"variable": as_json(self.label), "name": self.name, "coefficient": self.coefficient, **more}


class Naming:
    """`node_names` maps nodes to readable names. `labels` stand in for the problem's variables, if given."""

    def __init__(self, problem: Problem, node_names: Mapping[Any, str], labels: Iterable[Any] | None = None) -> None:
        self._problem, self._topology = problem, problem.sb_topology
        self.node_names, self._labels = {str(node): name for node, name in node_names.items()}, labels

    def node(self, node: Any) -> str:
        return str(self.node_names.get(str(node), node))

    def name(self, label: Any, *, travelled: bool = False) -> str:
        """An undirected edge gets a dash, unless it is `travelled` from its first node to its second."""
        if not isinstance(label, tuple):
            return str(label)
        if not self._topology and len(label) != 2:
            return ",".join(map(str, label))
        first, second, key = self.node(label[0]), self.node(label[1]), label[2:]
        if not self._topology:
            return (
                f"{first} on {second}" if " → " in first else f"{first} → {second}"
            )  # A link on a channel, or a pair.
        name = f"{first} {'→' if travelled or self._topology.directed else '–'} {second}"
        return f"{name} [{key[0]}]" if key and self._parallel[label[:2]] > 1 else name

    @functools.cached_property
    def _parallel(self) -> collections.Counter[Any]:
        return collections.Counter(label[:2] for label in self._labels or self._problem.sb_positions)

    def parts(self, coefficients: ArrayLike) -> list[Part]:
        """The variables of an action. Routes run from their source or root, hop by hop."""
        labels, row = list(self._problem.describe(coefficients)), np.ravel(coefficients)
        origin = self._topology and self._topology.origin
        if origin is not None:
            labels = outward(labels, origin)
        return [
            Part(position, label, self.name(label, travelled=origin is not None), float(row[position]))
            for position, label in zip(map(self._problem.index, labels), labels, strict=True)
        ]

    def action_json(self, coefficients: ArrayLike, means: Any) -> list[dict[str, Any]]:
        return [part.to_json(mean=means.item(part.position)) for part in self.parts(coefficients)]


def display_names(labelled: Iterable[tuple[Any, str | None]]) -> dict[Any, str]:
    """Nodes' labels, with the id added where a label is shared."""
    labels = {node: str(node if label is None else label) for node, label in labelled}
    uses = collections.Counter(labels.values())
    return {node: label if uses[label] == 1 else f"{label} ({node})" for node, label in labels.items()}


def node_names(graph: Any) -> dict[Any, str]:
    return {} if graph is None else display_names(graph.nodes(data="label"))


def as_json(label: Any) -> Any:
    """A label in JSON's types: a tuple as a list, and as text what JSON lacks."""
    if isinstance(label, tuple | frozenset):
        return [as_json(part) for part in (label if isinstance(label, tuple) else sorted(label, key=repr))]
    if hasattr(label, "item"):
        label = label.item()
    is_plain = label is None or isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)
