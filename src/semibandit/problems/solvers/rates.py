"""Success rates, solved as a sum of costs that fall as the rates rise.

An objective turns the choice's weights into costs, lanes at a time, with `rates_at` and `set_costs`, and then calls
`solve_for_costs`, which also puts the weights back.
"""

import sys
from typing import Any

import numpy as np

from ..._core.actions import Choice
from ..._core.jit import kernel
from ..._core.lanes import LANES, greater, lesser, load, spread, store, where_less
from ..._core.step import DONE, INFEASIBLE, Step, call
from ..._core.struct import Floats, Struct, floats

_LEAST_RATE = sys.float_info.min
# Sums of costs must stay finite.
_DEAREST = 1e290


class State(Struct):
    #: A solver or ranker of sums, and its sense.
    solve: Step
    sign: float
    #: The choice's own weights, while it holds costs.
    rates: Floats


def new_state(solve: Step, count: int, sign: float) -> State:
    return State(solve=solve, sign=sign, rates=floats(count))


@kernel
def clipped(rate: float) -> float:
    """NaN stays NaN."""
    return 0.0 if rate <= 0.0 else 1.0 if rate > 1.0 else rate


@kernel
def rates_at(choice: Choice, start: int) -> Any:
    """Lanes of weights, clipped to above 0 and at most 1."""
    return lesser(greater(load(choice.weights, start), spread(_LEAST_RATE)), spread(1.0))


@kernel
def set_costs(state: State, choice: Choice, start: int, costs: Any) -> None:
    """A rate of 0 is barred at first."""
    rates = load(choice.weights, start)
    costs = where_less(spread(0.0), rates, lesser(costs, spread(_DEAREST)), spread(np.inf))
    store(state.rates, start, rates)
    store(choice.weights, start, spread(-state.sign) * costs)


@kernel
def _admit_zeros(state: State, choice: Choice) -> bool:
    """Let each rate of 0 be used, at more than any action without one costs. False if there is none."""
    weights, dearest, any_zero = choice.weights, 0.0, False
    for variable in range(len(weights)):
        dearest = max(dearest, abs(weights[variable]) if state.rates[variable] > 0.0 else 0.0)
    for variable in range(len(weights)):
        if -np.inf < state.rates[variable] <= 0.0:
            weights[variable], any_zero = -state.sign * min(dearest * len(choice.variables) + 1.0, _DEAREST), True
    return any_zero


@kernel
def solve_for_costs(state: State, choice: Choice) -> int:
    status = call(state.solve, choice)
    too_few = status == INFEASIBLE or (status == DONE and choice.found < len(choice.ends))
    if too_few and _admit_zeros(state, choice):
        status = call(state.solve, choice)
    for start in range(0, len(state.rates), LANES):
        store(choice.weights, start, load(state.rates, start))
    return status
