"""What a learner answers when it is asked."""

import dataclasses
from typing import Any

from ..problems.topology import outward


@dataclasses.dataclass(frozen=True, slots=True)
class Decision:
    """What to use in one round.

    Attributes:
        id: Pass it to `tell`. Ids count up from 1.
        actions: One action for each of the `plays`, best first. Each maps its variables to their coefficients. A path
            lists its links in travel order, each under the problem's label, so an undirected link may read backwards.
        probes: Other variables to measure but not to use, the most urgent first, if `ask` was given `probes`.
        source: The node at which a path starts; None for other problems.
        all_down: Whether every action that `ask` could give holds a variable that is down, so that this one is only
            a retry. It is False in `pending`.
    """

    id: int
    actions: list[dict[Any, float]]
    source: Any = dataclasses.field(default=None, compare=False, repr=False)
    all_down: bool = dataclasses.field(default=False, compare=False, repr=False)
    probes: list[Any] = dataclasses.field(default_factory=list, repr=False)

    def __repr__(self) -> str:
        probes = f", probes={self.probes!r}" if self.probes else ""
        return f"Decision(id={self.id}, actions={self.actions!r}{probes})"

    @property
    def action(self) -> dict[Any, float]:
        """The first of `actions`."""
        return self.actions[0]

    @property
    def nodes(self) -> list[Any] | None:
        """The nodes of the path from its source to its target; None for other problems."""
        return None if self.source is None else nodes_along(list(self.action), self.source)

    @property
    def paths(self) -> list[list[Any]] | None:
        """As `nodes`, for each of `actions`."""
        return None if self.source is None else [nodes_along(list(action), self.source) for action in self.actions]


def nodes_along(links: list[Any], source: Any) -> list[Any]:
    turned = outward(links, source)
    return [turned[0][0], *(link[1] for link in turned)]
