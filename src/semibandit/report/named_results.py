"""What a problem's variables and actions are called, with or without a file behind them."""

import functools
from typing import TYPE_CHECKING, Any

from .._core.text import printable, shortened
from ..errors import InputError
from ..problems.naming import Naming, node_names
from ..simulation.comparators import is_best
from ..simulation.results import Results

if TYPE_CHECKING:
    from ..formats.instance import Instance

# The words for an action and for a variable. Classes go by name, so that no unused solver is loaded.
_NOUNS = {
    "Assignment": ("assignment", "pair"),
    "Matching": ("matching", "link"),
    "ShortestPath": ("route", "link"),
    "ShortestPathTree": ("routing tree", "link"),
    "SpanningTree": ("spanning tree", "link"),
    "Subset": ("subset", "item"),
}
_QUANTITIES = {
    "sum": "the total of “{}”",
    "bottleneck": "the worst “{}” in it",
    "product": "the product of “{}”",
    "transmissions": "the expected transmissions, the total of 1 / “{}”",
}


class NamedResults:
    """Results with the names under which they are shown."""

    def __init__(self, results: Results, instance: "Instance | None" = None, graph: Any = None) -> None:
        self.results, self.problem, self.instance = results, results.problem, instance
        self.graph = instance.graph if graph is None and instance else graph
        self.value_name = instance.value_name if instance else "reward" if self.problem.maximize else "cost"
        known = (_NOUNS[kind.__name__] for kind in type(self.problem.sb_base).__mro__ if kind.__name__ in _NOUNS)
        self.action_noun, self.variable_noun = next(known, ("action", "variable"))
        if graph is not None:
            self._check(graph)
        self.naming = instance.naming if instance else Naming(self.problem, node_names(graph))

    def _check(self, graph: Any) -> None:
        if not self.problem.sb_topology:
            raise InputError(
                f"the variables of {type(self.problem.sb_base).__name__} are not links, so it takes no graph"
            )
        if not hasattr(graph, "has_node"):
            raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
        for node in self.problem.sb_topology.nodes:
            if not graph.has_node(node):
                raise InputError(f"graph has no node {node!r}; pass the graph on which the problem was posed")

    @functools.cached_property
    def names(self) -> list[str]:
        return [self.naming.name(label) for label in self.problem.variables]

    def is_best(self, action: Any) -> bool:
        """With ties, it need not be `results.best`."""
        return self.judged(action)[1]

    def judged(self, action: Any) -> tuple[float, bool]:
        """An action's value, and whether none is better: as for the first run that ended on it, or by the means."""
        for run in range(len(self.results.skipped)):
            for result in self.results.values():
                if (result.actions[run] == action).all():
                    return float(result.values[run]), bool(result.optimal[run])
        optimal = is_best(self.problem, action.reshape(1, -1), self.results.best[0], self.results.means)
        return float(self.results.value(action)), bool(optimal[0])

    @property
    def quantity(self) -> str:
        """What an action's value is."""
        return _QUANTITIES[self.problem.sb_objective].format(shortened(printable(self.value_name), 48))

    def typical_run(self, policy: str) -> int:
        """The first run that ended on the policy's commonest action."""
        result = self.results[policy]
        return int((result.actions == result.action).all(axis=1).argmax())
