"""The arborescence solver: Chu, Liu and Edmonds' contraction of cycles, in O(VE) time at worst.

Node V is an extra root. It has a free arc to the given root or, where any root will do, an arc to every node, each
dearer than any choice of real arcs can make up for.
"""

import numpy as np

from ..._core.actions import Choice
from ..._core.jit import Entry, kernel
from ..._core.step import DONE, INFEASIBLE
from ..._core.struct import NO_INDEX, Floats, Indices, Struct, floats, indices
from ..topology import Arcs


class State(Struct):
    sign: float
    nodes: int
    #: Per arc; the real ones come first, and only they have variables.
    tails: Indices
    heads: Indices
    variables: Indices
    costs: Floats
    #: The arcs that still join different groups, and those groups.
    live: Indices
    live_tails: Indices
    live_heads: Indices
    #: Per group: a node, or a contracted cycle of groups.
    entry: Indices
    entry_cost: Floats
    entered_from: Indices
    inside: Indices
    visited: Indices


def new_state(arcs: Arcs, nodes: int, root: int | None, sign: float) -> State:
    roots = np.arange(nodes) if root is None else np.array([root])
    total, groups = len(arcs.tails) + len(roots), 2 * nodes + 1
    return State(
        sign=sign,
        nodes=nodes,
        tails=np.concatenate([arcs.tails, np.full(len(roots), nodes)]).astype(np.uint32),
        heads=np.concatenate([arcs.heads, roots]).astype(np.uint32),
        variables=arcs.variables,
        costs=floats(total),
        live=indices(total),
        live_tails=indices(total),
        live_heads=indices(total),
        entry=indices(groups),
        entry_cost=floats(groups),
        entered_from=indices(groups),
        inside=indices(groups),
        visited=indices(groups),
    )


@kernel
def _load(state: State, weights: Floats) -> int:
    """Set the costs and list the usable arcs. An arc of cost minus infinity shuts out its rivals."""
    real, required, total = len(state.variables), state.entry, 0.0
    for group in range(len(state.inside)):
        state.inside[group] = required[group] = NO_INDEX
        state.visited[group] = 0
    for arc in range(real):
        cost = state.costs[arc] = -state.sign * weights[state.variables[arc]]
        if cost == -np.inf:
            required[state.heads[arc]], state.costs[arc] = arc, 0.0
        elif cost < np.inf:
            total += abs(cost)
    count = 0
    for arc in range(len(state.tails)):
        if arc >= real:
            state.costs[arc] = 4.0 * total if total > 0.0 else 1.0
        head = state.heads[arc]
        if state.costs[arc] < np.inf and (required[head] == NO_INDEX or required[head] == arc):
            state.live[count], state.live_tails[count], state.live_heads[count] = arc, state.tails[arc], head
            count += 1
    return count


@kernel
def _choose_entries(state: State, groups: int, count: int) -> bool:
    """Give every outermost group its cheapest arc. False if one has none."""
    for group in range(groups):
        state.entry_cost[group] = np.inf
    for position in range(count):
        arc, head = state.live[position], state.live_heads[position]
        if state.costs[arc] < state.entry_cost[head]:
            state.entry_cost[head], state.entry[head] = state.costs[arc], arc
            state.entered_from[head] = state.live_tails[position]
    for group in range(groups):
        if group != state.nodes and state.inside[group] == NO_INDEX and state.entry_cost[group] == np.inf:
            return False
    return True


@kernel
def _contract_cycles(state: State, groups: int) -> int:
    """Put each cycle of chosen arcs inside a new group, and return the new number of groups."""
    visited, inside, total = state.visited, state.inside, groups
    for group in range(groups):
        visited[group] = NO_INDEX
    for start in range(groups):
        group = start
        while group != state.nodes and inside[group] == NO_INDEX and visited[group] == NO_INDEX:
            visited[group], group = start, state.entered_from[group]
        if visited[group] == start:
            while inside[group] == NO_INDEX:
                inside[group], group = total, state.entered_from[group]
            total += 1
    return total


@kernel
def _rename_arcs(state: State, count: int) -> int:
    kept = 0
    for position in range(count):
        arc, tail, head = state.live[position], state.live_tails[position], state.live_heads[position]
        if state.inside[tail] != NO_INDEX:
            tail = state.inside[tail]
        if state.inside[head] != NO_INDEX:
            state.costs[arc] -= state.entry_cost[head]
            head = state.inside[head]
        if tail != head:
            state.live[kept], state.live_tails[kept], state.live_heads[kept] = arc, tail, head
            kept += 1
    return kept


@Entry
def solve(state: State, choice: Choice) -> int:
    count, groups = _load(state, choice.weights), state.nodes + 1
    while True:
        if not _choose_entries(state, groups, count):
            return INFEASIBLE
        total = _contract_cycles(state, groups)
        if total == groups:
            break
        count, groups = _rename_arcs(state, count), total
    # From the outside in: a group's arc also enters the groups on its way to its head, and replaces their arcs.
    replaced = state.visited
    for group in range(groups):
        replaced[group] = group == state.nodes
    choice.size = 0
    for group in range(groups - 1, -1, -1):
        if not replaced[group]:
            arc = state.entry[group]
            inner = state.heads[arc]
            while inner != group:
                replaced[inner], inner = 1, state.inside[inner]
            if arc < len(state.variables):
                choice.variables[choice.size] = state.variables[arc]
                choice.size += 1
    return DONE if choice.size == state.nodes - 1 else INFEASIBLE
