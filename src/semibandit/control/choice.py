"""An action in the controller's terms."""

from dataclasses import dataclass, field
from typing import Any

from .._core.text import joined
from .network import Link


@dataclass(frozen=True)
class Choice:
    """Two are equal if they use the same links, whichever reading of the file those came from."""

    key: tuple[Any, ...]
    #: A path's are in travel order.
    links: tuple[Link, ...] = field(compare=False)
    coefficients: tuple[float, ...] = field(compare=False)
    #: A path's nodes, from its source to its target.
    nodes: list[str] | None = field(compare=False)

    @classmethod
    def of(cls, action: dict[Link, float], nodes: list[str] | None) -> "Choice":
        key = tuple(sorted((link.name, coefficient) for link, coefficient in action.items()))
        return cls(key, tuple(action), tuple(action.values()), nodes)

    def with_links(self, links: dict[str, Link]) -> "Choice":
        """The same choice, of these links by name."""
        return Choice(self.key, tuple(links[name] for name in self.names), self.coefficients, self.nodes)

    @property
    def names(self) -> list[str]:
        return [link.name for link in self.links]

    def __str__(self) -> str:
        if self.nodes and not any(link.label[2] for link in self.links):
            return " → ".join(self.nodes)
        return joined(self.names, ", ", 200)

    def to_json(self) -> dict[str, Any]:
        action = [
            {"name": link.name, **dict(zip(("from", "to"), link.ends, strict=False)), "coefficient": coefficient}
            for link, coefficient in zip(self.links, self.coefficients, strict=True)
        ]
        return {"names": self.names, "action": action, "nodes": self.nodes}
