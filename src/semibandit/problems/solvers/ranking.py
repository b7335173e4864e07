"""The K best actions of a 0/1 problem by partitioning, given its solver.

This is Lawler's scheme (Management Science 18, 1972). On assignments it is Murty's algorithm and on paths Yen's.
It needs that no action contains another, and takes at most K·L solver calls.
"""

import functools
import heapq
import sys
from typing import Any

import numpy as np

from ..._core.actions import Choice, new_choice
from ..._core.jit import Entry, kernel
from ..._core.step import DONE, INFEASIBLE, Step, call, compiled
from ..._core.struct import Floats, Indices, Struct


class Partition(Struct):
    solve: Step
    require: Step
    trial: Choice
    sign: float
    give_up_above: int = sys.maxsize
    #: How many distinct actions the last search met, ranked or not.
    known: int = 0


def new_partition(solve: Step, require: Step, count: int, max_size: int, sign: float) -> Partition:
    return Partition(solve=solve, require=require, trial=new_choice(np.zeros(count), max_size), sign=sign)


def partition_ranker(solve: Step, require: Step, count: int, max_size: int, sign: float) -> Step:
    return compiled(rank_by_partition, new_partition(solve, require, count, max_size, sign))


class _Sense(Struct):
    sign: float


@Entry
def _require(sense: _Sense, choice: Choice) -> int:
    for position in range(choice.size):
        choice.weights[choice.variables[position]] = sense.sign * np.inf
    return DONE


def require_by_weight(sign: float) -> Step:
    """For greedy solvers, which take a variable of the best possible weight before all others."""
    return compiled(_require, _Sense(sign=sign))


@kernel
def _start(choice: Choice, rank: int) -> int:
    return choice.ends[rank - 1] if rank > 0 else 0


@kernel
def _solve_part(search: Partition, choice: Choice, parent: int, kept: int, parents: Any, cuts: Any) -> int:
    """Solve among the actions that share the first `kept` variables of ranked action `parent`, but not its next."""
    trial = search.trial
    weights = trial.weights
    for variable in range(len(weights)):
        weights[variable] = choice.weights[variable]
    trial.size = kept
    for position in range(kept):
        trial.variables[position] = choice.variables[_start(choice, parent) + position]
    call(search.require, trial)
    while parent >= 0:
        weights[choice.variables[_start(choice, parent) + kept]] = -search.sign * np.inf
        parent, kept = parents[parent], cuts[parent]
    return call(search.solve, trial)


@kernel
def _cost(search: Partition, weights: Floats) -> float:
    total = 0.0
    for position in range(search.trial.size):
        total -= search.sign * weights[search.trial.variables[position]]
    return total


@kernel
def _append(trial: Choice, choice: Choice, parent: int, kept: int, placed: Indices) -> None:
    """Rank the trial's action next, with the variables that it shares with its parent first."""
    mark = choice.found + 1
    for position in range(kept):
        variable = choice.variables[_start(choice, parent) + position]
        choice.variables[choice.size + position] = variable
        placed[variable] = mark
    choice.size += kept
    for position in range(trial.size):
        if placed[trial.variables[position]] != mark:
            choice.variables[choice.size] = trial.variables[position]
            choice.size += 1
    choice.ends[choice.found] = choice.size
    choice.found += 1


@functools.partial(Entry, allocates=True)
def rank_by_partition(search: Partition, choice: Choice) -> int:
    wanted = len(choice.ends)
    parents, cuts = np.empty(wanted, np.int64), np.empty(wanted, np.int64)
    placed = np.zeros(len(choice.weights), np.uint32)
    choice.size = choice.found = 0
    search.known, search.trial.cold = 1, choice.cold
    # A part waits as its cost and its place, not its action: solving it again is cheaper than storing them all.
    waiting = [(0.0, -1, 0)]
    while waiting and choice.found < wanted:
        _, parent, kept = heapq.heappop(waiting)
        if _solve_part(search, choice, parent, kept, parents, cuts) != DONE:
            return INFEASIBLE
        rank = choice.found
        parents[rank], cuts[rank] = parent, kept
        _append(search.trial, choice, parent, kept, placed)
        if choice.found == wanted:
            break
        for cut in range(kept, search.trial.size):
            if _solve_part(search, choice, rank, cut, parents, cuts) == DONE:
                heapq.heappush(waiting, (_cost(search, choice.weights), rank, cut))
                search.known += 1
                if search.known > search.give_up_above:
                    return DONE
    return DONE
