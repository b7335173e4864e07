"""What a problem's variables and actions are called, with or without a file behind them."""

import collections
import functools
import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.struct import Floats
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
# Of a run that was recorded whole, so many rounds show which action was used most.
_MOST_LOOKED_AT = 1001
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
        self.is_replay = results.best_fixed is not None
        #: Which action of a policy is shown, and what regret is measured against in a replay.
        self.shown = "most used" if self.is_replay else "learned"
        self.yardstick = "best fixed" if results.absences is None else "best available"
        self.best_words = f"in the best {'fixed ' * self.is_replay}one, but not chosen"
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
    def title(self) -> str:
        return f"{'Following' if self.is_replay else 'Learning'} the best {self.action_noun}"

    @property
    def quantity(self) -> str:
        """What an action's value is."""
        return _QUANTITIES[self.problem.sb_objective].format(shortened(printable(self.value_name), 48))

    def shown_action(self, policy: str) -> Floats:
        return self.most_used(policy)[0] if self.is_replay else self.results[policy].action

    def most_used(self, policy: str) -> tuple[Floats, float]:
        """Of a replay: the coefficients that a policy played most often, and in which share of the sampled rounds."""
        uses, action = collections.Counter[Any](), np.zeros(len(self.results.means))
        for trace in self.results.timeline(policy):
            starts, step = trace.starts, -(-len(trace.starts) // _MOST_LOOKED_AT)
            for start, end in itertools.islice(itertools.pairwise(starts), 0, None, step):
                order = start + np.argsort(trace.variables[start:end])
                uses[trace.variables[order].tobytes(), trace.amounts[order].tobytes()] += end > start
        (variables, amounts), count = uses.most_common(1)[0]
        action[np.frombuffer(variables, np.uint32)] = np.frombuffer(amounts)
        return action, float(count / max(1, uses.total()))

    def typical_run(self, policy: str) -> int:
        """The first run that ended on the policy's commonest action."""
        result = self.results[policy]
        return int((result.actions == result.action).all(axis=1).argmax())
