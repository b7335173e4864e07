"""The links of a file, and the problem that is posed on them."""

import collections
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._core.text import counted, quoted
from ..errors import InputError
from ..problems.assignment import Assignment
from ..problems.base import Problem
from ..problems.naming import node_names
from ..problems.objectives.names import with_objective
from ..problems.shortest_path import ShortestPath
from ..problems.shortest_path_tree import ShortestPathTree
from ..problems.spanning_tree import SpanningTree
from ..problems.subset import Subset
from ..problems.topology import empty_graph
from .document import Table
from .probes import PROBES
from .probes.base import EXIT_KEYS, Options, Probe
from .templates import Secrets

_GRAPH_KEYS = ("directed", "topology", "nodes")
#: The keys that each kind of problem needs, and those that it may have besides.
_KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "subset": ((), ("size",)),
    "path": (("source", "target"), _GRAPH_KEYS),
    "spanning-tree": ((), ("root", *_GRAPH_KEYS)),
    "path-tree": (("root",), _GRAPH_KEYS),
    "assignment": ((), ("topology", "nodes")),
}
_POSING_KEYS = ("size", "source", "target", "root", *_GRAPH_KEYS)
NETWORK_KEYS = ("problem", "objective", *_POSING_KEYS, "probe", "links")
_OPTION_KEYS = tuple(dict.fromkeys(key for probe in PROBES.values() for key in probe.keys))
_SHARED_KEYS = (*PROBES, *_OPTION_KEYS, "attempts", "vars")
_LINK_KEYS = ("name", "from", "to", "penalty", "backup", *_SHARED_KEYS)
_OWN_FIELDS = ("name", "names", "from", "to", "nodes", "previous", *EXIT_KEYS)


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    #: Its variable in the problem.
    label: Any
    probe: Probe
    attempts: int
    penalty: float
    backup: bool
    #: What its placeholders stand for.
    fields: dict[str, str]
    table: Table

    @property
    def ends(self) -> tuple[str, ...]:
        return self.label[:2] if isinstance(self.label, tuple) else ()


class _Entry(NamedTuple):
    """A link before it is checked against the others."""

    table: Table
    ends: tuple[str, ...]
    name: str | None


class Network:
    def __init__(self, top: Table, secrets: Secrets, top_keys: tuple[str, ...]) -> None:
        self._top, self._secrets, self._top_keys = top, secrets, top_keys
        self.kind = top.choice("problem", _KINDS, "subset")
        self._check_keys()
        self._template = top.table("probe")
        self._template.allow(_SHARED_KEYS, misplaced=top_keys)
        self._graph = self._read_topology()
        # As for `run`, so that a replay poses the same problem.
        usual = self.kind != "spanning-tree" and (self._graph is None or self._graph.is_directed())
        self.directed = self.kind == "assignment" or top.get("directed", bool, usual)
        self._nodes = top.table("nodes")
        self.links = self._links(self._entries())
        self._check_nodes()

    def _check_keys(self) -> None:
        needed, allowed = _KINDS[self.kind]
        for key in _POSING_KEYS:
            if key in self._top and key not in needed + allowed:
                kinds = " or ".join(f'"{kind}"' for kind, keys in _KINDS.items() if key in keys[0] + keys[1])
                raise self._top.error(key, f"{key} has a meaning only with problem = {kinds}")
        if missing := [key for key in needed if key not in self._top]:
            raise self._top.error("problem", f"a {self.kind} needs a {' and a '.join(missing)}")

    def _read_topology(self) -> Any:
        if (path := self._top.path("topology")) is None:
            return None
        from ..formats.reading import read

        given = self._top.raw("topology")
        try:
            dataset = read(given if given.startswith("topohub:") else path)
            return dataset.graph(self._top.get("directed", bool, None))
        except (InputError, OSError) as error:
            raise self._top.error("topology", str(error)) from None

    def _entries(self) -> list[_Entry]:
        """A listed link takes the place of the topology's links between its ends."""
        listed = [self._entry(table) for table in self._top.tables("links", "name")]
        if self._graph is None:
            return listed
        names, replaced = node_names(self._graph), {self._pair(entry.ends) for entry in listed}
        edges = [(names[tail], names[head]) for tail, head in self._graph.edges() if tail != head]
        edges = [ends for ends in edges if self._pair(ends) not in replaced]
        table, uses, seen = self._top.at("topology"), collections.Counter(map(self._pair, edges)), dict[Any, int]()
        for ends in edges:
            number = seen[self._pair(ends)] = seen.get(self._pair(ends), 0) + 1
            listed.append(
                _Entry(table, ends, f"{self._joined(ends)} [{number}]" if uses[self._pair(ends)] > 1 else None)
            )
        return listed

    def _entry(self, table: Table) -> _Entry:
        table.allow(_LINK_KEYS, misplaced=self._top_keys)
        if self.kind == "subset":
            if "from" in table or "to" in table:
                raise table.error("from", 'links with ends need a problem, such as problem = "path"')
            if "name" not in table:
                raise table.error(None, "this link needs a name")
            return _Entry(table, (), _name(table, "name"))
        if "from" not in table or "to" not in table:
            raise table.error(None, "this link needs its two ends, as from and to")
        ends = _name(table, "from"), _name(table, "to")
        if ends[0] == ends[1] and self.kind != "assignment":
            raise table.error("to", "a link must join two different nodes")
        return _Entry(table, ends, _name(table, "name") if "name" in table else None)

    def _pair(self, ends: tuple[str, ...]) -> Any:
        return ends if self.directed else frozenset(ends)

    def _joined(self, ends: tuple[str, ...]) -> str:
        return (" → " if self.directed else " – ").join(ends)

    def _links(self, entries: list[_Entry]) -> list[Link]:
        if not entries:
            raise self._top.error("links", "there are no links; start each with the line [[links]]")
        uses, links = collections.Counter(self._pair(entry.ends) for entry in entries), dict[str, Link]()
        for table, ends, given in entries:
            is_parallel = bool(ends) and uses[self._pair(ends)] > 1
            if is_parallel and (not given or self.kind == "assignment"):
                remedy = "list it once" if self.kind == "assignment" else "give each a name"
                raise table.error(None, f"there are several links {self._joined(ends)}; {remedy}")
            if (name := given or self._joined(ends)) in links:
                raise table.error("name", f"there is already a link called {quoted(name)}")
            # Every graph is a multigraph, so that a new parallel link changes no other link's label.
            label = name if not ends else ends if self.kind == "assignment" else (*ends, name if is_parallel else 0)
            links[name] = self._link(table.over(self._template), name, label, ends)
        return list(links.values())

    def _link(self, table: Table, name: str, label: Any, ends: tuple[str, ...]) -> Link:
        fields = {"name": name}
        for role, node in zip(("from", "to"), ends, strict=False):
            fields |= {role: node} | {f"{role}.{key}": text for key, text in self._nodes.texts(node).items()}
        own = table.texts("vars")
        if taken := [key for key in own if key in _OWN_FIELDS or not re.fullmatch(r"[A-Za-z_][\w-]*", key)]:
            raise table.error("vars", f"{quoted(taken[0])} cannot name one of the vars; choose another word")
        fields |= {key: Options(table, fields, self._secrets).expanded("vars", text) for key, text in own.items()}
        fields |= {key: Options(table, fields, self._secrets).text(key) for key in EXIT_KEYS if key in table}
        return Link(
            name=name,
            label=label,
            probe=self._probe(table, name)(Options(table, fields, self._secrets)),
            attempts=table.count("attempts", 1, 100),
            penalty=table.number("penalty", 0.0),
            backup=table.get("backup", bool, False),
            fields=fields,
            table=table,
        )

    def _probe(self, table: Table, name: str) -> type[Probe]:
        kinds = [key for key in table.own if key in PROBES] or [key for key in self._template.own if key in PROBES]
        if not kinds:
            raise table.error(None, f"{quoted(name)} needs one of {', '.join(PROBES)}, of its own or under [probe]")
        if len(kinds) > 1:
            raise table.error(kinds[1], f"a link has one probe, but here are {kinds[0]} and {kinds[1]}")
        probe = PROBES[kinds[0]]
        for key in table.own:
            if key in _OPTION_KEYS and key not in probe.keys + EXIT_KEYS:
                raise table.error(key, f"{key} has no meaning for a {kinds[0]} probe")
        return probe

    def _check_nodes(self) -> None:
        nodes = {node for link in self.links for node in link.ends}
        for node in self._nodes.own:
            if node not in nodes:
                raise self._nodes.error(node, f"no link ends at {quoted(node)}")

    def problem(self, maximize: bool) -> Problem:
        usual = "bottleneck" if maximize and self.kind == "path" else "sum"
        objective = self._top.choice("objective", ("sum", "bottleneck"), usual)
        if self.kind == "path-tree" and (maximize or objective != "sum"):
            raise self._top.error("problem", "a path-tree can only have the least sum")
        terminals = {key: self._node(key) for key in ("source", "target", "root") if key in self._top}
        size = self._top.count("size", 1, len(self.links))
        try:
            if self.kind == "subset":
                problem: Problem = Subset([link.label for link in self.links], size, maximize=maximize)
            elif self.kind == "assignment":
                problem = self._assignment(maximize)
            else:
                problem = self._on_graph(terminals, maximize and (objective == "sum" or self.kind != "path"))
            return with_objective(problem, objective, maximize=maximize)
        except InputError as error:
            both_ways = "; if links work both ways, set directed = false" if self.directed and terminals else ""
            raise self._top.error("problem", f"{error}{both_ways}") from None

    def _node(self, key: str) -> str:
        node, nodes = _name(self._top, key), dict.fromkeys(end for link in self.links for end in link.ends)
        if node not in nodes:
            some = ", ".join(map(quoted, list(nodes)[:8]))
            raise self._top.error(key, f"no link ends at {quoted(node)}; the nodes include {some}")
        return node

    def _assignment(self, maximize: bool) -> Problem:
        pairs = {link.label for link in self.links}
        rows, columns = (list(dict.fromkeys(link.ends[side] for link in self.links)) for side in (0, 1))
        forbidden = [(row, column) for row in rows for column in columns if (row, column) not in pairs]
        return Assignment(rows, columns, forbidden=forbidden, maximize=maximize)

    def _on_graph(self, terminals: dict[str, str], maximize: bool) -> Problem:
        graph = empty_graph(directed=self.directed, multigraph=True)
        graph.add_edges_from((*link.label, {}) for link in self.links)
        for node, name in node_names(self._graph).items():
            if name in graph and self._graph.nodes[node].get("no_transit"):
                graph.nodes[name]["no_transit"] = True
        if self.kind == "path":
            return ShortestPath(graph, terminals["source"], terminals["target"], maximize=maximize)
        if self.kind == "path-tree":
            return ShortestPathTree(graph, terminals["root"])
        return SpanningTree(graph, root=terminals.get("root"), maximize=maximize)

    def question(self) -> str:
        """What is chosen, in words."""
        links, raw = counted(len(self.links), "link"), self._top.raw
        if self.kind == "subset":
            return f"{raw('size', 1)} of {links}"
        ends = f" from {raw('source')} to {raw('target')}" if self.kind == "path" else ""
        return f"{'an' if self.kind == 'assignment' else 'a'} {self.kind}{ends} on {links}"

    def flags(self, problem: Problem) -> list[str]:
        """Those with which `run` poses the same problem."""
        given = {"size": 1} if self.kind == "subset" else {}
        given |= {key: self._top.raw(key) for key in ("size", "source", "target", "root") if key in self._top}
        flags = ["--problem", self.kind, *(word for key, value in given.items() for word in (f"--{key}", str(value)))]
        flags += ["--directed" if self.directed else "--undirected"] * (problem.sb_topology is not None)
        flags += ["--objective", problem.sb_objective] * (not problem.sb_is_sum)
        return [*flags, "--maximize" if problem.maximize else "--minimize"]


def _name(table: Table, key: str) -> str:
    name = str(table.raw(key)) if type(table.raw(key)) is int else table.get(key, str)
    # It will be an argument of a program, and a cell of a log that a spreadsheet may open.
    if not name or name != name.strip() or not name.isprintable() or name[0] in "-+=@":
        raise table.error(key, f"{key} must be printable text, with no space around it and none of - + = @ in front")
    return name
