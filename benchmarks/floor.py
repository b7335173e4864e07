"""A problem that solves nothing, which leaves the cost of weighing, drawing and updating."""

import numpy as np

import semibandit as sb
from semibandit._core.actions import Choice
from semibandit._core.jit import Entry
from semibandit._core.step import DONE, compiled
from semibandit._core.struct import Struct


class Turn(Struct):
    size: int
    next: int = 0


def take_turn(turn: Turn, choice: Choice) -> int:
    variable = turn.next
    for position in range(turn.size):
        choice.variables[position] = variable
        variable = variable + 1 if variable + 1 < len(choice.weights) else 0
    turn.next, choice.size = variable, turn.size
    return DONE


TAKE_TURN = Entry(take_turn, cached=False)


class NoSolver(sb.Problem):
    """Plays the variables of `like` in turn, as many a round as its best action holds."""

    def __init__(self, like, means):
        self.variables, self.maximize = like.variables, like.maximize
        self.max_size = int(np.count_nonzero(like.solve(means)))

    def _solver(self):
        return compiled(TAKE_TURN, Turn(size=self.max_size))

    def sb_arguments(self):
        return {}
