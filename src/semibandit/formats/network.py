"""An extract as a graph whose edges are the variables."""

import dataclasses
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from .._core.text import counted, listed
from ..errors import FormatError
from ..problems.topology import empty_graph
from . import limits
from .extract import Codes, Extract, Labels, Mask, identify, whole
from .headers import link_names
from .measurements import Measurements


def with_ends(extract: Extract) -> tuple[Extract, Labels]:
    """An extract of pairs, and their second parts. Items with names such as "a-b" are split."""
    if extract.second is not None:
        return extract, extract.second
    ends = link_names.split(extract.first.names)
    if ends is None:
        raise FormatError(
            f"it has values of single items ({listed(extract.first.names, 3)}), not of links or pairs; use --problem "
            "subset, name links like 'a->b', or name the columns of both ends with --columns FIRST SECOND"
        )
    first, second = (Labels.of(pair[end] for pair in ends).take(extract.first.codes) for end in (0, 1))
    return dataclasses.replace(extract, first=first, second=second), second


class Network:
    """`graph` has an edge for each link with a value, or for every link if the file's values are not chosen."""

    def __init__(self, extract: Extract, directed: bool, notes: list[str], *, loops: bool) -> None:
        extract, second = with_ends(extract)
        if extract.two_sided:
            _check_sides(extract.first.names, second.names)
        codes, nodes = identify([*extract.nodes, *extract.first.names, *second.names])
        declared, firsts, seconds = np.split(codes, np.cumsum([len(extract.nodes), len(extract.first.names)]))
        tails, heads = firsts[extract.first.codes], seconds[second.codes]
        key_codes, keys = identify(extract.key.names) if extract.key else (np.empty(0, int), [])
        # A blank key has the code -1, and so becomes a key of its own.
        key = np.append(key_codes, len(keys))[extract.key.codes] if extract.key else np.zeros(len(tails), np.int8)
        keys.append("")
        if directed and (two_way := _two_way(extract, tails, heads)).any():
            twice = np.concatenate([np.arange(len(tails)), np.flatnonzero(two_way)])
            tails, heads = np.append(tails, heads[two_way]), np.append(heads, tails[two_way])
            extract, key = extract.take(twice), key[twice]
            which = "link of the file" if extract.directed is False else "two-way link"
            notes.append(f"Each {which} became two, one in each direction.")
        self._extract, self._backward = extract, None if directed else tails > heads
        if not directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        self._links, pairs, parallel = _number(tails * len(nodes) + heads, key, len(keys))
        limits.check_count(len(pairs), limits.VARIABLES, "links")
        starts, ends = np.divmod(pairs, len(nodes))
        means = Measurements.of(extract, self._links, len(pairs)).means()
        usable = self._usable(starts == ends, np.isnan(means) & (extract.unvalued is None), loops, notes)
        multiple = pd.Index(pairs[usable]).has_duplicates
        self.graph = empty_graph(directed=directed, multigraph=multiple)
        self.graph.add_nodes_from(nodes)
        self.graph.add_nodes_from((nodes[at], own) for at, own in zip(declared, extract.nodes.values(), strict=True))
        columns = (column[usable].tolist() for column in (np.arange(len(pairs)), starts, ends, parallel, means))
        self.graph.add_edges_from(
            (nodes[start], nodes[end], *[keys[which]] * multiple, {"weight": mean, "link": link})
            for link, start, end, which, mean in zip(*columns, strict=True)
        )

    def _usable(self, is_loop: Any, is_empty: Any, loops: bool, notes: list[str]) -> Any:
        if self._extract.two_sided:
            if (is_loop & ~is_empty).any():
                notes.append("The diagonal is not used.")
            return ~is_loop & ~is_empty
        if is_empty.any():
            notes.append(f"Left out {counted(is_empty.sum(), 'link')} with no value.")
        if not loops and (dropped := (is_loop & ~is_empty).sum()):
            notes.append(f"Left out {counted(dropped, 'link')} from a node to itself.")
        return ~is_empty & (loops | ~is_loop)

    def keep_reachable(self, root: Any) -> int:
        """Remove the nodes that no route from `root` reaches, and count them."""
        closed = {node for node, flag in self.graph.nodes(data="no_transit") if flag and node != root}
        search = nx.generic_bfs_edges(self.graph, root, lambda node: iter(() if node in closed else self.graph[node]))
        missed = set(self.graph) - {root, *(node for _, node in search)}
        self.graph.remove_nodes_from(missed)
        return len(missed)

    def finish(self) -> Measurements:
        """The values in the order of the graph's edges. The graph must not change after this."""
        links = []
        for *_, attributes in self.graph.edges(data=True):
            links.append(attributes.pop("link"))
            if self._extract.unvalued:
                del attributes["weight"]
        variables = np.full(self._links.max() + 1, -1)
        variables[links] = np.arange(len(links))
        return Measurements.of(self._extract, variables[self._links], len(links), self._backward)


def _two_way(extract: Extract, tails: Codes, heads: Codes) -> Mask:
    """The rows that also stand for the opposite direction."""
    if extract.two_way is None:
        return (tails != heads) & (extract.directed is False)
    two_way = extract.two_way & (tails != heads)
    # Some tables mark a road as two-way and list both of its directions too.
    pairs = pd.MultiIndex.from_arrays([tails, heads])
    return two_way & ~pd.MultiIndex.from_arrays([heads, tails]).isin(pairs[two_way])


def _number(pairs: Codes, key: Codes, keys: int) -> tuple[Codes, Codes, Codes]:
    """The link of each row, and the pair and key of each link. Two stages keep the products within 64 bits."""
    pair_codes, distinct = pd.factorize(pairs, sort=True)
    links, combined = pd.factorize(pair_codes * keys + key, sort=True)
    return links, distinct[combined // keys], combined % keys


def _check_sides(rows: list[str], columns: list[str]) -> None:
    """Row 1 and column 1 need not be one node, but row "ams" and column "ams" are."""
    codes, labels = identify(rows + columns)
    first, second = set(codes[: len(rows)].tolist()), set(codes[len(rows) :].tolist())
    if first != second and any(whole(str(labels[code])) is not None for code in first & second):
        raise FormatError(
            f"its {counted(len(first), 'row')} and {counted(len(second), 'column')} are not the same nodes, so they "
            "are no graph; use --problem assignment, or if each row is a link, name its ends with --columns"
        )
