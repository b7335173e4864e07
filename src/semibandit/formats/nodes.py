"""How nodes are shown, and found by what the user calls them."""

import difflib
import re
import unicodedata
from typing import Any

import networkx as nx

from .._core.text import listed, quoted
from ..errors import InfeasibleError, InputError
from ..problems.naming import node_names
from .extract import text_of, whole

#: Punctuation, except before a digit, where it changes the number.
_SPACING = re.compile(r"\s|[._'-](?![0-9])")


def look_alikes(names: list[str]) -> list[str]:
    """Two names that differ only in case, accents, spacing or punctuation, or by an abbreviation, if there are any."""
    seen: dict[str, str] = {}
    for name in names:
        folded = _folded(name)
        if seen.setdefault(folded, name) != name and len(folded) > 1:
            return [seen[folded], name]
    for short in [name for name in names if name.endswith(".") and len(name) > 3][:20]:
        if longer := next((name for name in names if name != short and name.startswith(short[:-1])), None):
            return [longer, short]
    return []


def nearly_agree(name: str, other: str, *, loosely: bool) -> bool:
    """Whether two names are probably one, spelled in two ways. `loosely` allows for slips and abbreviations."""
    first, second = sorted((_folded(name), _folded(other)), key=len)
    if first == second:
        return True
    if not loosely or len(first) < 3 or re.findall("[0-9]+", first) != re.findall("[0-9]+", second):
        return False
    return second.startswith(first) or difflib.SequenceMatcher(None, first, second).ratio() >= 0.8


def _folded(name: str) -> str:
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return _SPACING.sub("", name.casefold())


def find(graph: Any, wanted: Any, flag: str, aliases: dict[str, str], notes: list[str]) -> Any:
    """The node with this id, or else with this label or alias, or else with an id or label in another letter case."""
    # Under an ASCII locale, the UTF-8 of a command line arrives as escaped bytes.
    text = text_of(str(wanted).encode(errors="surrogateescape").decode(errors="replace"))
    shown = node_names(graph)
    labelled = [node for node, label in graph.nodes(data="label") if label == text]
    for node in (wanted if isinstance(wanted, float | tuple) else text, text, whole(text)):
        if node in graph:
            if labelled and node not in labelled:
                notes.append(f"{flag} {text} was taken as an id, not as the label of node {labelled[0]}.")
            return node
    found = labelled or [node for node, name in shown.items() if name == text]
    if not found and text in aliases:
        found = [node for node in (aliases[text], whole(aliases[text])) if node in graph]
    found = found or [
        node
        for node, label in graph.nodes(data="label", default="")
        if text and text.casefold() in (str(node).casefold(), label.casefold())
    ]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{flag} {quoted(text)} matches the nodes with ids {listed(found, 20)}; give one of these ids")
    names = list(shown.values())
    near = [name for name in names if text.casefold() in name.casefold()] if len(text) > 2 else []
    near = near or difflib.get_close_matches(text, names[:20_000])
    hint = f"did you mean {listed(near, 5)}?" if near else f"the nodes are {listed(names)}"
    raise InputError(f"{flag} {quoted(text)} is not a node; {hint}")


def distant_pair(graph: Any, *, rates: bool) -> tuple[Any, Any]:
    """A source and a target far apart in hops or, if weights are success `rates`, in expected transmissions."""
    usable = nx.DiGraph() if graph.is_directed() else nx.Graph()
    for tail, head, weight in graph.edges(data="weight"):
        closed = graph.nodes[tail].get("no_transit") or graph.nodes[head].get("no_transit")
        if not closed and (weight > 0 or not rates):
            usable.add_edge(tail, head, weight=1 / weight if rates else 1)
    if not usable:
        raise InfeasibleError("no two nodes are joined by a usable link; give --source and --target")

    def farthest(links: Any, start: Any) -> Any:
        distances = nx.single_source_dijkstra_path_length(links, start)
        return max(distances, key=distances.get)

    # Two sweeps, out from a well-connected node and then back, come close to the diameter.
    target = farthest(usable, max(usable, key=lambda node: len(usable[node])))
    return farthest(usable.reverse(copy=False) if graph.is_directed() else usable, target), target
