"""The action that a policy wants next: one that covers fresh variables, or else the best for its weights."""

import numpy as np

from .._core.actions import Choice
from .._core.jit import Entry, kernel
from .._core.plan import Plan
from .._core.random import uniform
from .._core.step import DONE, Step, call, compiled
from .._core.struct import Struct
from .._core.tally import Tally
from .._core.weights import bar, break_ties, make_solvable

_NOTHING_NEW = -1
# The most by which chance makes one fresh variable count for more than another.
_SHUFFLE = 1e-3


class Proposer(Struct):
    """The steps and flags are those of `Plan`."""

    tally: Tally
    choice: Choice
    weigh: Step
    select: Step
    covers: bool
    weighs_unobserved: bool
    breaks_ties: bool

    def step(self) -> Step:
        """A step that is given the solver, and fills `choice`."""
        return compiled(_propose, self)


def new_proposer(plan: Plan, tally: Tally, choice: Choice) -> Proposer:
    parts = {name: getattr(plan, name) for name in Proposer.numba_type.layout if hasattr(plan, name)}
    return Proposer(tally=tally, choice=choice, **parts)


@kernel
def solve_cold(solve: Step, choice: Choice) -> int:
    """Solve for weights that are unlike the last ones."""
    cold, choice.cold = choice.cold, True
    status = call(solve, choice)
    choice.cold = cold
    return status


@kernel
def _cover_with(state: Proposer, solve: Step, spare: float) -> int:
    """Choose the action with the most fresh variables or, where costs cannot be negative, the fewest others.

    Each of the others is worth up to `spare`, by chance.
    """
    tally, choice = state.tally, state.choice
    offset = 1.0 if tally.floor > -np.inf and tally.sign < 0.0 else 0.0
    for variable in range(len(tally.weights)):
        worth = tally.fresh[variable]
        if state.breaks_ties:
            worth += (-_SHUFFLE if worth else spare) * uniform(tally.random)
        tally.weights[variable] = offset + tally.sign * worth
    bar(tally)
    status = solve_cold(solve, choice)
    if status != DONE:
        return status
    for position in range(choice.size):
        if tally.fresh[choice.variables[position]]:
            return DONE
    return _NOTHING_NEW


@kernel
def _cover(state: Proposer, solve: Step) -> int:
    """Where chance breaks ties, it also fills the spare places, or the first variables would get more values."""
    status = _cover_with(state, solve, _SHUFFLE / state.tally.max_size) if state.breaks_ties else _NOTHING_NEW
    # Under an objective, such as a bottleneck, what fills them can outweigh the fresh variables.
    return _cover_with(state, solve, 0.0) if status == _NOTHING_NEW else status


@kernel
def _follow_policy(state: Proposer, solve: Step) -> int:
    if state.select.function:
        return call(state.select, state.choice)
    status = call(state.weigh, state.tally)
    if status != DONE:
        return status
    if state.breaks_ties:
        break_ties(state.tally)
    make_solvable(state.tally, state.weighs_unobserved)
    return call(solve, state.choice)


@Entry
def _propose(state: Proposer, solve: Step) -> int:
    tally = state.tally
    covering = tally.fresh_count > tally.uncoverable and state.covers
    status = _cover(state, solve) if covering else _NOTHING_NEW
    if status == _NOTHING_NEW:
        status = _follow_policy(state, solve)
        # What is barred now may be covered later.
        if covering and status == DONE and not tally.any_barred:
            tally.uncoverable = tally.fresh_count
    return status
