"""A fixed number of items out of many."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._core.actions import Actions, Choice
from .._core.arguments import labels, whole_number
from .._core.jit import Entry, kernel
from .._core.step import DONE, INFEASIBLE, Step, compiled
from .._core.struct import Floats, Indices, Struct, floats
from ..errors import InfeasibleError
from .base import Problem


class Subset(Problem):
    """Exactly `size` of the `items`, a count or a list of labels. Size 1 is the classic bandit. O(N log size).

    >>> Subset(4, 2).solve([0.1, 0.7, 0.3, 0.9])
    array([0., 1., 0., 1.])
    """

    def __init__(self, items: int | Iterable[Hashable], size: int, *, maximize: bool = True) -> None:
        self.variables = labels(items, "items")
        self.size = self.max_size = whole_number(size, "size")
        self.maximize = bool(maximize)
        if self.size > len(self.variables):
            raise InfeasibleError(f"size is {self.size}, but there are only {len(self.variables)} items")

    def _solver(self) -> Step:
        return compiled(_solve, _State(sign=self.sb_sign, scores=floats(self.size)))

    def _all_actions(self, limit: int) -> Actions | None:
        return None if math.comb(len(self.variables), self.size) > limit else super()._all_actions(limit)

    def sb_arguments(self) -> dict[str, Any]:
        return {"items": self.variables, "size": self.size, "maximize": self.maximize}


class _State(Struct):
    sign: float
    #: A heap of the best scores so far, with the worst of them on top.
    scores: Floats


@kernel
def _replace_top(scores: Floats, items: Indices, score: float, item: int) -> None:
    hole, child = 0, 1
    while child < len(scores):
        if child + 1 < len(scores) and scores[child + 1] < scores[child]:
            child += 1
        if score <= scores[child]:
            break
        scores[hole], items[hole] = scores[child], items[child]
        hole, child = child, 2 * child + 1
    scores[hole], items[hole] = score, item


@Entry
def _solve(state: _State, choice: Choice) -> int:
    scores, weights, sign = state.scores, choice.weights, state.sign
    for position in range(len(scores)):
        scores[position] = -np.inf
    for item in range(len(weights)):
        if sign * weights[item] > scores[0]:
            _replace_top(scores, choice.variables, sign * weights[item], item)
    choice.size = len(scores)
    return INFEASIBLE if scores[0] == -np.inf else DONE
