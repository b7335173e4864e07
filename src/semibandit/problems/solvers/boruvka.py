"""The spanning forest solver: Borůvka's algorithm, which sorts nothing and so needs no warm start.

Each pass lets every component take its cheapest edge, merges them, and drops the edges that are now internal.
"""

import numpy as np

from ..._core.actions import Choice
from ..._core.jit import Entry, kernel
from ..._core.lanes import pick
from ..._core.step import DONE, INFEASIBLE
from ..._core.struct import NO_INDEX, Floats, Indices, Struct, floats, indices
from ..topology import Arcs


class Edges(Struct):
    """The first `size` entries are edges between different components."""

    tails: Indices
    heads: Indices
    variables: Indices
    size: int


class State(Struct):
    sign: float
    forest_size: int
    graph: Edges
    contracted: Edges
    #: Per component.
    least_cost: Floats
    least_edge: Indices
    leader: Indices
    renamed: Indices


def new_state(links: Arcs, nodes: int, forest_size: int, sign: float) -> State:
    size = len(links.tails)
    # Neighbours in the list share a node, and each would wait for the other's update of it. So deal them out.
    position = np.arange(size)
    links = links.where(np.lexsort((position % 31, position // 1024)))
    return State(
        sign=sign,
        forest_size=forest_size,
        graph=Edges(tails=links.tails, heads=links.heads, variables=links.variables, size=size),
        contracted=Edges(tails=indices(size), heads=indices(size), variables=indices(size), size=0),
        least_cost=floats(nodes),
        least_edge=indices(nodes),
        leader=indices(nodes),
        renamed=indices(nodes),
    )


@kernel
def _find_cheapest(state: State, components: int, edges: Edges, weights: Floats) -> None:
    """Ties go to the earlier edge at both ends, so the chosen edges form no cycle."""
    tails, heads, variables = edges.tails, edges.heads, edges.variables
    least_cost, least_edge, factor = state.least_cost, state.least_edge, -state.sign
    for component in range(components):
        least_cost[component], least_edge[component] = np.inf, NO_INDEX
    for edge in range(edges.size):
        cost = factor * weights[variables[edge]]
        for end in (tails[edge], heads[edge]):
            least = least_cost[end]
            least_edge[end], least_cost[end] = pick(cost < least, edge, least_edge[end]), min(least, cost)


@kernel
def _merge(state: State, components: int, edges: Edges, choice: Choice) -> int:
    """Take each component's cheapest edge. Number the merged components in `renamed`, and count them."""
    least_edge, leader, renamed = state.least_edge, state.leader, state.renamed
    tails, heads, variables, chosen = edges.tails, edges.heads, edges.variables, choice.variables
    merged, size = 0, choice.size
    for component in range(components):
        edge = least_edge[component]
        if edge == NO_INDEX:
            leads, other = True, component
        else:
            other = tails[edge] ^ heads[edge] ^ component
            leads = (least_edge[np.uint64(other)] == edge) & (component < other)
            chosen[np.uint64(size)] = variables[edge]  # It stays only if `size` moves on; the array has slack.
        leader[component], renamed[component] = pick(leads, component, other), merged
        merged, size = merged + leads, size + (not leads)
    for component in range(components):
        top = leader[leader[leader[component]]]
        while leader[top] != top:
            leader[top] = leader[leader[top]]
            top = leader[top]
        leader[component], renamed[component] = top, renamed[top]
    choice.size = size
    return merged


@kernel
def _contract(edges: Edges, renamed: Indices, into: Edges) -> None:
    tails, heads, variables = edges.tails, edges.heads, edges.variables
    new_tails, new_heads, new_variables = into.tails, into.heads, into.variables
    kept = np.uint64(0)
    for edge in range(edges.size):
        tail, head = renamed[tails[edge]], renamed[heads[edge]]
        new_tails[kept], new_heads[kept], new_variables[kept] = tail, head, variables[edge]
        kept += np.uint64(tail != head)
    into.size = int(kept)


@Entry
def solve(state: State, choice: Choice) -> int:
    components, edges = len(state.leader), state.graph
    choice.size = 0
    while True:
        _find_cheapest(state, components, edges, choice.weights)
        merged = _merge(state, components, edges, choice)
        if choice.size == state.forest_size:
            return DONE
        if merged == components:
            return INFEASIBLE
        _contract(edges, state.renamed, state.contracted)
        components, edges = merged, state.contracted
