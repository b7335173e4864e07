"""Shortest distances from one node: a sweep in the last solve's order, then Dijkstra for whatever it left wrong.

On a DAG the order is topological, so the sweep alone is exact for weights of any sign. With cycles, weights must be
at least 0; a node is then scanned at most twice, and a first solve is plain Dijkstra.
"""

import numpy as np

from ..._core.actions import Choice
from ..._core.jit import Entry, kernel
from ..._core.step import DONE, INFEASIBLE, compiled
from ..._core.struct import NO_INDEX, Floats, Indices, Struct, floats, indices
from ..topology import Arcs


class State(Struct):
    #: 1 where the longest path is wanted, and otherwise -1.
    sign: float
    source: int
    #: The search stops once it cannot improve on this node. A tree has an extra node here, which no arc reaches.
    target: int
    #: The arcs out of a node are `first[node]:first[node + 1]`.
    first: Indices
    tails: Indices
    heads: Indices
    variables: Indices
    distance: Floats
    arc_into: Indices
    #: The nodes to sweep are `order[:swept]`; `place` is each node's position there, or NO_INDEX.
    order: Indices
    place: Indices
    swept: int
    first_swept: int
    heap_keys: Floats
    heap_nodes: Indices
    #: Per node, how many nodes hang below it in the tree, and how many of its children are not yet counted.
    below: Floats
    children: Indices


def new_state(arcs: Arcs, nodes: int, source: int, target: int, order: Indices, sign: float) -> State:
    """`arcs` are sorted by tail. `order` has the nodes of the first sweep."""
    state = State(
        sign=sign,
        source=source,
        target=target,
        first=np.searchsorted(arcs.tails, np.arange(nodes + 1)).astype(np.uint32),
        tails=arcs.tails,
        heads=arcs.heads,
        variables=arcs.variables,
        distance=floats(nodes + 1),
        arc_into=indices(nodes),
        order=indices(2 * nodes),
        place=indices(nodes),
        swept=len(order),
        first_swept=len(order),
        heap_keys=floats(2 * len(arcs.tails) + 2),
        heap_nodes=indices(2 * len(arcs.tails) + 2),
        below=floats(nodes),
        children=indices(nodes),
    )
    state.order[: len(order)] = order
    state.place[:] = NO_INDEX
    state.place[order] = np.arange(len(order))
    return state


def topological_order(arcs: Arcs, nodes: int, starts: Indices) -> Indices:
    """The nodes that `starts` reach and no cycle leads to, each after all its predecessors."""
    state = new_state(arcs, nodes, 0, 0, starts[~np.isin(starts, arcs.heads)], -1.0)
    compiled(_sort_nodes, state)(state)
    return state.order[: state.swept].copy()


def ranks(arcs: Arcs, nodes: int) -> Indices:
    """A number for each node. It is the same at both ends of an arc on a cycle, and rises along every other arc."""
    from scipy.sparse.csgraph import connected_components

    count, component = connected_components(arcs.matrix(nodes), connection="strong")
    tails, heads = component[arcs.tails].astype(np.uint32), component[arcs.heads].astype(np.uint32)
    between = Arcs(tails, heads, arcs.variables).where(tails != heads).by_tail()
    order = topological_order(between, count, np.arange(count, dtype=np.uint32))
    return np.argsort(order).astype(np.uint32)[component]


@Entry
def _sort_nodes(state: State, _: State) -> int:
    waiting, order = state.children, state.order
    for head in state.heads:
        waiting[head] += 1
    done = 0
    while done < state.swept:
        node = order[done]
        done += 1
        for head in state.heads[state.first[node] : state.first[node + 1]]:
            waiting[head] -= 1
            if waiting[head] == 0:
                order[state.swept] = head
                state.swept += 1
    return DONE


@kernel
def _push(keys: Floats, nodes: Indices, size: int, key: float, node: int) -> None:
    """Add to a binary heap that fills positions 1 to `size - 1`."""
    hole = np.uint64(size)
    while hole > 1 and keys[hole >> np.uint64(1)] > key:
        parent = hole >> np.uint64(1)
        keys[hole], nodes[hole] = keys[parent], nodes[parent]
        hole = parent
    keys[hole], nodes[hole] = key, node


@kernel
def _pop(keys: Floats, nodes: Indices, size: int) -> None:
    """Remove the top of a heap that fills positions 1 to `size`."""
    key, node = keys[size], nodes[size]
    hole, child = np.uint64(1), np.uint64(2)
    while child < np.uint64(size):
        child += np.uint64(keys[child + np.uint64(1)] < keys[child])
        if key <= keys[child]:
            break
        keys[hole], nodes[hole] = keys[child], nodes[child]
        hole, child = child, child + child
    keys[hole], nodes[hole] = key, node


@kernel
def _search(state: State, choice: Choice) -> None:
    if choice.cold:
        for position in range(state.first_swept, state.swept):
            state.place[state.order[position]] = NO_INDEX
        state.swept = state.first_swept
    weights, factor = choice.weights, -state.sign
    first, heads, variables, distance = state.first, state.heads, state.variables, state.distance
    arc_into, order, place = state.arc_into, state.order, state.place
    keys, nodes, swept = state.heap_keys, state.heap_nodes, state.swept
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[state.source] = 0.0
    size = 0
    if place[state.source] == NO_INDEX:
        size = 1
        _push(keys, nodes, size, 0.0, state.source)
    for position in range(swept):
        node = order[position]
        here = distance[node]
        for arc in range(first[node], first[node + 1]):
            head, offered = heads[arc], here + factor * weights[variables[arc]]
            if offered < distance[head]:
                distance[head], arc_into[head] = offered, arc
                if place[head] < position or place[head] == NO_INDEX:
                    size += 1
                    _push(keys, nodes, size, offered, head)
    total = swept
    while size and keys[1] < distance[state.target]:
        here, node = keys[1], nodes[1]
        _pop(keys, nodes, size)
        size -= 1
        if here > distance[node]:
            continue
        order[total], place[node] = node, total
        total += 1
        for arc in range(first[node], first[node + 1]):
            head, offered = heads[arc], here + factor * weights[variables[arc]]
            if offered < distance[head]:
                distance[head], arc_into[head] = offered, arc
                size += 1
                _push(keys, nodes, size, offered, head)
    if total > swept:
        _keep_last_scans(state, total)


@kernel
def _keep_last_scans(state: State, total: int) -> None:
    """Make the next sweep visit each node where this solve last scanned it."""
    order, place, kept = state.order, state.place, 0
    for position in range(total):
        node = order[position]
        if place[node] == position:
            order[kept], place[node] = node, kept
            kept += 1
    state.swept = kept


@Entry
def solve_path(state: State, choice: Choice) -> int:
    _search(state, choice)
    if state.distance[state.target] == np.inf:
        return INFEASIBLE
    chosen, node, size = choice.variables, state.target, 0
    while node != state.source:
        arc = state.arc_into[node]
        chosen[size], node = state.variables[arc], state.tails[arc]
        size += 1
    for position in range(size // 2):
        chosen[position], chosen[size - 1 - position] = chosen[size - 1 - position], chosen[position]
    choice.size = size
    return DONE


@Entry
def require_prefix(state: State, choice: Choice) -> int:
    """Leave each node of the required start of a path no other way onward."""
    node, arrived_by = state.source, -1
    for position in range(choice.size):
        required = choice.variables[position]
        for arc in range(state.first[node], state.first[node + 1]):
            if state.variables[arc] == required:
                node = state.heads[arc]
            elif state.variables[arc] != arrived_by:
                choice.weights[state.variables[arc]] = -state.sign * np.inf
        arrived_by = required
    return DONE


@Entry
def solve_tree(state: State, choice: Choice) -> int:
    _search(state, choice)
    below, children, nodes = state.below, state.children, len(state.below)
    for node in range(nodes):
        if state.distance[node] == np.inf:
            return INFEASIBLE
        below[node], children[node] = 1.0, 0
    for node in range(nodes):
        if node != state.source:
            children[state.tails[state.arc_into[node]]] += 1
    choice.size = 0
    for leaf in range(nodes):
        node = leaf
        while node != state.source and children[node] == 0:
            arc = state.arc_into[node]
            choice.variables[choice.size], choice.amounts[choice.size] = state.variables[arc], below[node]
            choice.size += 1
            children[node] = NO_INDEX
            parent = state.tails[arc]
            below[parent] += below[node]
            children[parent] -= 1
            node = parent
    return DONE
