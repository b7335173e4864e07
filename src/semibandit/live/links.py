"""A problem with links added or removed, for callers that cannot build one in Python."""

import itertools
from typing import Any

from ..errors import InputError
from ..problems.assignment import Assignment
from ..problems.base import Problem
from ..problems.encoding import holds_user_code
from ..problems.subset import Subset
from .name_index import NameIndex

# An assignment has a variable for every row with every column, so a short request could ask for very many.
_MOST_PAIRS = 10**6


def usable(problem: Problem) -> set[Any]:
    """The labels of its links. An assignment's forbidden pairs are none, and an undirected link is its set of ways."""
    base, topology = problem.sb_base, problem.sb_topology
    if topology:
        return {frozenset(topology.ways(label)) for label in base.variables}
    return set(base.variables).difference(base.forbidden if isinstance(base, Assignment) else ())


def with_links(problem: Problem, names: NameIndex, add: list[Any], remove: list[Any]) -> Problem:
    """`remove` has labels, and `add` what a user gave in JSON's types. To add a link that is there changes nothing."""
    base = problem.sb_base
    if holds_user_code(problem) or not (isinstance(base, Subset | Assignment) or base.sb_topology):
        raise InputError(f"a {type(base).__name__} has no links to change; migrate it to another problem in Python")
    if isinstance(base, Subset):
        added = [(names.matches(given) or [_new_label(given)])[0] for given in add]
        _check_apart(base, added, remove)
        gone = set(remove)
        changes: dict[str, Any] = {"items": [x for x in dict.fromkeys([*base.variables, *added]) if x not in gone]}
    else:
        added = [_new_link(base, names, given) for given in add]
        _check_apart(base, added, remove)
        changes = _pairs(base, added, remove) if isinstance(base, Assignment) else _graph(base, added, remove)
    changed = type(base)(**base.sb_arguments() | changes)
    return changed if base is problem else type(problem)(**problem.sb_arguments() | {"problem": changed})


def _check_apart(problem: Problem, added: list[Any], removed: list[Any]) -> None:
    gone = set(map(problem.index, removed))
    for label in added:
        if problem.sb_positions.get(label) in gone:
            raise InputError(f"{label!r:.80} is to be both added and removed; give it once")


def _new_label(given: Any) -> Any:
    if type(given) not in (str, int) or not str(given).strip():
        raise InputError(f"a new name must be text or a whole number, not {given!r:.80}")
    return given


def _new_link(problem: Problem, names: NameIndex, given: Any) -> tuple[Any, ...]:
    if len(known := names.matches(given)) == 1:
        return known[0]
    has_keys = bool(problem.sb_topology and problem.sb_topology.multigraph)
    if not isinstance(given, list) or len(given) not in (2, 2 + has_keys):
        form = '["FROM", "TO"]' + ', or ["FROM", "TO", "KEY"] beside a parallel one' * has_keys
        raise InputError(f"give a new link as {form}, not {given!r:.80}")
    ends = tuple(names.find_node(end) if names.matching_nodes(end) else _new_label(end) for end in given[:2])
    return (*ends, _new_label(given[2]) if given[2:] else 0) if has_keys else ends


def _graph(problem: Problem, added: list[Any], removed: list[Any]) -> dict[str, Any]:
    assert problem.sb_topology
    graph = problem.sb_topology.graph()
    graph.remove_edges_from(removed)
    graph.add_edges_from((*label, {}) for label in added)
    # A node without links would make a tree impossible.
    bare = {end for label in removed for end in label[:2] if not graph.degree(end)}
    graph.remove_nodes_from(bare.difference(problem.sb_topology.terminals.values()))
    return {"graph": graph}


def _pairs(problem: Assignment, added: list[Any], removed: list[Any]) -> dict[str, Any]:
    allowed = usable(problem).difference(removed).union(added)
    rows, columns = (
        [x for x in dict.fromkeys([*members, *(pair[side] for pair in added)]) if x in paired]
        for side, members in enumerate((problem.rows, problem.columns))
        for paired in [{pair[side] for pair in allowed}]
    )
    if len(rows) * len(columns) > max(_MOST_PAIRS, 2 * len(problem.variables)):
        raise InputError(f"that would make {len(rows):,} rows and {len(columns):,} columns, too many to add at once")
    forbidden = [pair for pair in itertools.product(rows, columns) if pair not in allowed]
    return {"rows": rows, "columns": columns, "forbidden": forbidden}
