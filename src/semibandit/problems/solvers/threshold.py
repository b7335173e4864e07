"""The bottleneck solver: the highest threshold at which a solver of sums still finds an action.

A variable's score is its weight, negated for costs, and an action's width is its least score. Each attempt bars the
scores below a threshold and solves for the sum that breaks ties, so the last attempt that succeeds is the answer.
"""

import bisect
import sys
from collections.abc import Callable

import numpy as np

from ..._core.actions import Actions, Choice, new_choice
from ..._core.jit import Entry, kernel
from ..._core.lanes import LANES, greater, load, spread, store, where_less
from ..._core.step import DONE, INFEASIBLE, Step, call, compiled, interpreted
from ..._core.struct import Floats, Indices, Struct, floats, indices

_LOWEST = -sys.float_info.max
# A warm start is mostly at the answer or next to it. After this many attempts, the range is split instead.
_SMALL_STEPS = 4


class Ties(Struct):
    """How to weigh the variables for the solver of sums."""

    #: That solver's sense, and the least weight that it takes.
    sign: float
    least: float
    #: Whether fewer variables win, and not the better sum.
    by_count: bool


class State(Struct):
    sign: float
    ties: Ties
    #: The first attempt has a solver of its own, which stays warm since it is seldom infeasible.
    first: Step
    later: Step
    scores: Floats
    #: The widest action so far, and after a solve its answer, is `best[:size]`.
    best: Indices
    size: int = 0
    #: For ranking.
    threshold: float = 0.0


def solver(solvers: Callable[[int], Step], count: int, sign: float, ties: Ties, plays: int) -> Step:
    """`solvers` makes solvers of sums, for a number of plays."""
    first, later = solvers(plays), solvers(plays)
    state = State(sign=sign, ties=ties, first=first, later=later, scores=floats(count), best=indices(count))
    return compiled(_solve, state) if plays == 1 else _ranker(state)


@kernel
def _bar_below(state: State, weights: Floats, threshold: float) -> None:
    scores, sign, least, by_count = state.scores, state.ties.sign, state.ties.least, state.ties.by_count
    for start in range(0, len(scores), LANES):
        score = load(scores, start)
        usable = spread(-sign) if by_count else greater(spread(sign) * score, spread(least))
        store(weights, start, where_less(score, spread(threshold), spread(-sign * np.inf), usable))


@kernel
def _copy_scaled(source: Floats, factor: float, target: Floats) -> None:
    for start in range(0, len(source), LANES):
        store(target, start, spread(factor) * load(source, start))


@kernel
def _width(state: State) -> float:
    width = np.inf
    for variable in state.best[: state.size]:
        width = min(width, state.scores[variable])
    return width


@kernel
def _score_between(scores: Floats, low: float, high: float, attempt: int) -> float:
    """A score strictly between the two, picked as if at random; infinity if there is none."""
    count = 0
    for score in scores:
        count += (low < score) & (score < high)
    skip = int(count * (attempt * 0.618034 % 1.0))
    for score in scores:
        skip -= (low < score) & (score < high)
        if skip < 0:
            return score
    return np.inf


@Entry
def _solve(state: State, choice: Choice) -> int:
    scores, weights = state.scores, choice.weights
    _copy_scaled(weights, state.sign, scores)
    threshold = max(_width(state), _LOWEST) if state.size and not choice.cold else _LOWEST
    reached, too_high, attempt, status = -np.inf, np.inf, 0, DONE
    while threshold < too_high:
        _bar_below(state, weights, threshold)
        status = call(state.later if attempt else state.first, choice)
        if status == DONE:
            state.size = choice.size
            for position in range(choice.size):
                state.best[position] = choice.variables[position]
            reached = _width(state)
        elif status == INFEASIBLE:
            too_high = threshold
        else:
            break
        attempt += 1
        threshold = np.nextafter(reached, np.inf)
        if attempt >= _SMALL_STEPS and threshold < too_high:
            threshold = _score_between(scores, reached, too_high, attempt)
    _copy_scaled(scores, state.sign, weights)
    if status not in (DONE, INFEASIBLE):
        return status
    choice.size, choice.found, choice.ends[0] = state.size, 1, state.size
    for position in range(state.size):
        choice.variables[position] = state.best[position]
    return DONE if reached > -np.inf else INFEASIBLE


@Entry
def _rank_within(state: State, choice: Choice) -> int:
    _bar_below(state, choice.weights, state.threshold)
    return call(state.first, choice)


def _ranker(state: State) -> Step:
    """The K widest actions. It runs in Python, and calls the ranker of sums O(log N) times."""
    rank, scores = compiled(_rank_within, state), state.scores

    def fill(choice: Choice) -> int:
        scores[:], wanted = state.sign * choice.weights, len(choice.ends)
        trial = new_choice(scores, len(choice.variables) // wanted, wanted)
        trial.cold = choice.cold

        def within(threshold: float) -> list[list[int]]:
            state.threshold = threshold
            if rank(trial) == INFEASIBLE:
                return []
            starts, variables, _ = Actions.chosen(trial)
            return [members.tolist() for members in np.split(variables, starts[1:-1])]

        levels = np.unique(scores[np.isfinite(scores)]).tolist()
        # Above this level, fewer than K actions are left, and all of them belong to the answer.
        last = max(0, bisect.bisect_left(levels, True, key=lambda level: len(within(level)) < wanted) - 1)
        found = {frozenset(action): action for level in reversed(levels[last : last + 2]) for action in within(level)}
        if not found:
            return INFEASIBLE
        Actions.from_sets(sorted(found.values(), key=lambda action: -scores[action].min())[:wanted]).write(choice)
        return DONE

    return interpreted(fill)
