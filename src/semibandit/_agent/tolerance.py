"""Keeping the current action while the policy's proposal is hardly better."""

from .._core.jit import Entry, kernel
from .._core.step import DONE, Step, call, compiled
from .switching import Switching, can_stay, copy_action, expected_advantage


def within_tolerance(state: Switching) -> Step:
    """A step that chooses, given the solver. The state's `price` is the tolerance."""
    return compiled(_choose, state)


@kernel
def _tries_something(state: Switching) -> bool:
    """Whether the proposal has a variable with no value, so that there is nothing to compare."""
    unobserved = 0
    for position in range(state.choice.size):
        unobserved += state.tally.counts[state.choice.variables[position]] <= 0.0
    return unobserved > 0


@Entry
def _choose(state: Switching, solve: Step) -> int:
    status = call(state.inner, solve)
    if status != DONE:
        return status
    if can_stay(state) and not _tries_something(state) and expected_advantage(state) <= state.price:
        copy_action(state, state.choice)
    else:
        copy_action(state.choice, state)
    return DONE
