"""What the user does today: an action that they give, or else the route of fewest hops."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._core.arguments import number_array
from .._core.struct import Floats
from ..errors import InfeasibleError, InputError
from ..problems.base import Problem
from ..problems.vectors import as_vector


def fewest_hops(problem: Problem, means: Floats) -> Floats | None:
    """None unless actions are routes. Among routes of as many hops, the one with the best links is taken."""
    if problem.sb_topology is None or problem.sb_topology.origin is None:
        return None
    hops = np.where(np.isnan(means), np.inf, 1 + _as_costs(problem, means) / (problem.max_size + 1))
    return _cheapest(problem, hops)


def has_tie(problem: Problem, means: Floats, fewest: Floats) -> bool:
    """Whether another route has as few hops as `fewest`. It would win if the links of that one cost a little more."""
    other = _cheapest(problem, np.where(np.isnan(means), np.inf, 1 + (fewest > 0) / (fewest.sum() + 1)))
    return other is not None and not np.array_equal(other, fewest)


def smallest_size(problem: Problem, usable: Any) -> int:
    """The fewest variables that an action has."""
    action = _cheapest(problem, np.where(usable, 1.0, np.inf))
    return 0 if action is None else int(np.count_nonzero(action))


def given_action(problem: Problem, given: Any, means: Floats) -> Floats:
    """The coefficients of an action given as an array of them, as a mapping by label, or as a list of its variables.

    A path may also be given as its nodes. Of parallel links, the one with the best mean is then taken.
    """
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        given = [given]
    count = len(problem.variables)
    if isinstance(given, Mapping):
        wanted = np.zeros(count)
        wanted[[problem.index(label) for label in given]] = number_array(given.values(), "baseline")
    elif isinstance(given, np.ndarray):
        wanted = as_vector(problem, given, "baseline")
    elif _are_nodes(problem, parts := list(given)):
        return _through(problem, parts, means)
    else:
        positions = [problem.index(label) for label in parts]
        if len(set(positions)) < len(positions):
            raise InputError("the baseline lists a variable twice; to give coefficients, pass them as a NumPy array")
        return _made_of(problem, np.isin(np.arange(count), positions))
    action = _made_of(problem, wanted > 0)
    if (wanted < 0).any() or (problem.sb_is_binary and not np.array_equal(action, wanted)):
        raise InputError(f"the baseline's coefficients must be {'0 or 1' if problem.sb_is_binary else 'at least 0'}")
    return wanted


def _are_nodes(problem: Problem, parts: list[Any]) -> bool:
    if not (problem.sb_topology and problem.sb_is_path and parts):
        return False
    return all(part in problem.sb_topology.nodes for part in parts)


def _through(problem: Problem, nodes: list[Any], means: Floats) -> Floats:
    assert problem.sb_topology
    source, target = problem.sb_topology.terminals["source"], problem.sb_topology.terminals["target"]
    if (nodes[0], nodes[-1]) != (source, target):
        raise InputError(f"the baseline must run from {source!r} to {target!r}, not from {nodes[0]!r} to {nodes[-1]!r}")
    costs, chosen = _as_costs(problem, means), np.zeros(len(means), bool)
    for hop in itertools.pairwise(nodes):
        links = [problem.index(label) for label in problem.sb_positions if label[:2] == hop]
        if not links:
            raise InputError(f"the baseline goes from {hop[0]!r} to {hop[1]!r}, but no link does")
        chosen[min(links, key=costs.item)] = True
    return _made_of(problem, chosen)


def _made_of(problem: Problem, chosen: Any) -> Floats:
    """The action that uses exactly these variables. The solver is asked for as many of them as it can take."""
    cost = 1.0 if problem.sb_base.sb_nonnegative and not problem.sb_base.maximize else -1.0
    action = _cheapest(problem, np.where(chosen, cost, np.inf))
    if action is None or not np.array_equal(action != 0, chosen):
        raise InputError(
            f"the baseline's {chosen.sum()} variable(s) do not form an action of this "
            f"{type(problem.sb_base).__name__}; "
            "give all variables of one action, and no others"
        )
    return action


def _cheapest(problem: Problem, costs: Floats) -> Floats | None:
    base = problem.sb_base
    try:
        return base.sb_best_actions(-base.sb_sign * costs).rows(len(costs))[0]
    except InfeasibleError:
        return None


def _as_costs(problem: Problem, means: Floats) -> Floats:
    """The means on a scale from 0 for the best to 1 for the worst. An unknown one is the worst."""
    costs = -problem.sb_sign * means - np.nanmin(-problem.sb_sign * means)
    return np.nan_to_num(costs / (np.nanmax(costs) or 1.0), nan=1.0)
