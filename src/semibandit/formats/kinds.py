"""The problems that can be posed on a file. The command line lists them, so nothing heavy is imported here."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

#: What a problem is made of: the links of one graph, pairs from two sides, or separate items.
Use = Literal["links", "pairs", "items"]


class Kind(NamedTuple):
    """An entry in `KINDS` is all that `Dataset.instance` and every command need to offer a problem."""

    #: Its class, as "module:Class" within `problems`. By `use` it is given a graph; rows, columns and `forbidden`; or
    #: items. The user's arguments follow as keywords, and `maximize` if the class takes it.
    problem: str
    use: Use
    #: Its name in the output, in which "{source}" and the like are filled in; or a function that gives that name.
    title: str | Callable[[Any], str]
    #: Which of "source", "target", "root" and "size" it must have, and which it may.
    needs: tuple[str, ...] = ()
    allows: tuple[str, ...] = ()
    #: Whether values are rewards, if neither the user nor their name says.
    rewards: bool = True
    #: Routes take the least of their values whatever those are called, and use the links of a table one way.
    routes: bool = False
    #: Whether it can be posed on a directed graph.
    directable: bool = True


def _tree(tree: Any) -> str:
    if tree.topology.directed:
        return "Directed spanning tree from " + ("the best root" if tree.root is None else "{root}")
    parts = len(tree.topology.nodes) - tree.max_size
    return "Spanning tree" if parts == 1 else f"Spanning forest of {parts:,} components"


def _matching(matching: Any) -> str:
    return "Matching" if matching.maximize else "Matching with the most links"


KINDS = {
    "assignment": Kind("assignment:Assignment", "pairs", "Assignment"),
    "matching": Kind("matching:Matching", "links", _matching, directable=False),
    "path": Kind(
        "shortest_path:ShortestPath",
        "links",
        "Path from {source} to {target}",
        ("source", "target"),
        rewards=False,
        routes=True,
    ),
    "path-tree": Kind(
        "shortest_path_tree:ShortestPathTree",
        "links",
        "Shortest-path tree from {root}",
        ("root",),
        rewards=False,
        routes=True,
    ),
    "spanning-tree": Kind("spanning_tree:SpanningTree", "links", _tree, allows=("root",), rewards=False),
    "subset": Kind("subset:Subset", "items", "Subset of {size}", ("size",)),
}
