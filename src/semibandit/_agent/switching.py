"""Keeping the current action until a change is worth its price.

The policy proposes an action every round, as it would if changes were free. A proposal is taken in three cases.

- The current action holds a variable that may not be used.
- By the forecasts, the proposals of the last rounds would together have gained the price. An advantage that has lasted
  so long is likely to last as long again, and a large one is taken at once.
- The policy has asked to explore for as many rounds as make a stretch. The proposal is then kept for such a stretch,
  so it gets about the share of rounds that the policy wanted for it. This does not hold for what probes watch.

A stretch of k rounds spreads the two changes' price 2C over k values, and overshoots by about k / m of the m values
that the proposal already has, each with a `stake` to lose. The sum of the two is least for k = √(2 C m / stake).
"""

import math
from typing import Any, ClassVar

import numpy as np

from .._core.actions import Choice, new_choice
from .._core.jit import Entry, kernel
from .._core.memory import Memory, Places
from .._core.plan import Plan
from .._core.step import DONE, Step, call, compiled
from .._core.struct import Floats, Indices, floats
from .._core.tally import Feedback, Tally, is_watched, value_scale
from ..problems.base import Problem
from ..problems.valuation import Valuation, new_valuation

# A value this many standard deviations worse than its mean is no noise.
_SHOCK = 4.0
# A stretch may lose this many prices. The two changes then add only a fifth, so a longer one would save little, and it
# would make the retries of a terrible link both rare and dear.
_MOST_PRICES = 10.0


class Switching(Memory):
    stored: ClassVar = ("variables", "amounts", "ends", "size", "found", "token", "left", "allowance", "gain", "urge")

    tally: Tally
    choice: Choice
    #: The step that proposes, and the policy's forecast.
    inner: Step
    forecast: Step
    #: Whether forecasts differ from the means because the values move.
    follows_drift: bool
    #: Whether the forecast comes with penalties.
    prices_outages: bool
    price: float
    evaluate: Step
    value_sign: float
    #: Both read `expected`.
    proposed: Valuation
    current: Valuation
    expected: Floats
    #: Zeros, but while it holds an action's coefficients, or the proposal's less the current ones.
    change: Floats
    #: The current action, as in a `Choice`. None was found before the first.
    variables: Indices
    amounts: Floats
    ends: Indices
    size: int = 0
    found: int = 0
    token: int = 0
    #: The rounds left of its stretch, and what it was expected to lose in that stretch.
    left: float = 0.0
    allowance: float = 0.0
    #: What the recent proposals would have gained.
    gain: float = 0.0
    #: The share of a stretch for which the policy has asked.
    urge: float = 0.0

    def adopt(self, old: "Switching", places: Places) -> None:
        """The old action may not be feasible any more, so the next choice is free."""

    def save(self) -> dict[str, Any]:
        """The current action and its stretch, as plain data."""
        data = {name: getattr(self, name) for name in self.stored}
        lengths = {"variables": self.size, "amounts": self.size, "ends": self.found}
        return data | {name: data[name][:length].tolist() for name, length in lengths.items()}

    def load(self, data: dict[str, Any] | None) -> None:
        """Go on from what `save` gave, or with no current action."""
        self.size = self.found = 0
        for name, value in (data or {}).items():
            if isinstance(value, list):
                getattr(self, name)[: len(value)] = value
            else:
                setattr(self, name, type(getattr(self, name))(value))

    def steps(self) -> tuple[Step, Step]:
        """One that chooses, given the solver, and one that is given each feedback."""
        return compiled(_choose, self), compiled(_count_shocks, self)


def new_switching(problem: Problem, tally: Tally, choice: Choice, inner: Step, plan: Plan, price: float) -> Switching:
    count, plays = len(tally.weights), len(choice.ends)
    held, expected = new_choice(np.empty(0), len(choice.variables) // plays, plays), floats(count)
    return Switching(
        tally=tally,
        choice=choice,
        inner=inner,
        forecast=plan.forecast,
        follows_drift=bool(plan.forecast.function) and not plan.forecasts_means,
        prices_outages=plan.outages is not None,
        price=price,
        evaluate=problem.sb_evaluator(),
        value_sign=problem.sb_value_sign,
        proposed=new_valuation(choice, expected),
        current=new_valuation(held, expected),
        expected=expected,
        change=floats(count),
        variables=held.variables,
        amounts=held.amounts,
        ends=held.ends,
    )


@kernel
def copy_action(source: Choice | Switching, target: Choice | Switching) -> None:
    target.size, target.found, target.token = source.size, source.found, source.token
    for position in range(source.size):
        target.variables[position], target.amounts[position] = source.variables[position], source.amounts[position]
    for action in range(source.found):
        target.ends[action] = source.ends[action]


@kernel
def can_stay(state: Switching) -> bool:
    if state.tally.any_barred:
        for variable in state.variables[: state.size]:
            if state.tally.barred[variable]:
                return False
    return state.found > 0


@kernel
def _compare(state: Switching) -> tuple[float, float]:
    """The fewest values of a variable that the change brings in, and the standard error of what it gains.

    The first is -1 if nothing changes.
    """
    tally, choice, change = state.tally, state.choice, state.change
    for position in range(choice.size):
        change[choice.variables[position]] += choice.amounts[position]
    for position in range(state.size):
        change[state.variables[position]] -= state.amounts[position]
    fewest_in, fewest, variance = np.inf, np.inf, 0.0
    for variables in (choice.variables[: choice.size], state.variables[: state.size]):
        for variable in variables:
            amount, count = change[variable], tally.counts[variable]
            if abs(amount) > 1e-9:
                fewest = min(fewest, count + tally.unanswered[variable])
                if amount > 0.0:
                    fewest_in = min(fewest_in, count + tally.unanswered[variable])
                variance += amount**2 * (tally.variances[variable] / count if count else value_scale(tally) ** 2)
            change[variable] = 0.0
    return fewest_in if fewest_in < np.inf else fewest if fewest < np.inf else -1.0, math.sqrt(variance)


@kernel
def expected_advantage(state: Switching) -> float:
    """What the proposal is expected to gain in a round. An unobserved variable counts as an average one."""
    tally, expected, held = state.tally, state.expected, state.current.choice
    forecasts, average = tally.means, 0.0
    if state.forecast.function:
        call(state.forecast, tally)
        forecasts = tally.forecasts
    for variable in range(len(expected)):
        if tally.counts[variable] > 0.0:
            penalty = tally.penalties[variable] if tally.any_penalty or state.prices_outages else 0.0
            expected[variable] = forecasts[variable] - tally.sign * penalty
            average += forecasts[variable] / (len(expected) - tally.unobserved)
    for variable in range(len(expected) if tally.unobserved else 0):
        if tally.counts[variable] <= 0.0:
            expected[variable] = average
    held.size, held.found = state.size, state.found
    call(state.evaluate, state.proposed)
    call(state.evaluate, state.current)
    advantage = state.value_sign * (state.proposed.total - state.current.total)
    return 0.0 if math.isnan(advantage) else advantage


@kernel
def _drift(state: Switching) -> float:
    """The furthest that a variable of either action is forecast to be from its mean."""
    tally, furthest = state.tally, 0.0
    if state.follows_drift:
        for variables in (state.choice.variables[: state.choice.size], state.variables[: state.size]):
            for variable in variables:
                if tally.counts[variable] > 0.0:
                    furthest = max(furthest, abs(tally.forecasts[variable] - tally.means[variable]))
    return furthest


@kernel
def _stretch(state: Switching, count: float, advantage: float, error: float) -> float:
    # The last term keeps a stretch finite where values have not varied yet.
    count = max(1.0, count)
    stake = abs(advantage) + error + min(state.price, value_scale(state.tally)) / count
    # Where values drift, a forecast of either action may be off by as much, however many values it rests on.
    longest = _MOST_PRICES * state.price / (abs(advantage) + 2.0 * _drift(state))
    return max(1.0, min(longest, math.sqrt(2.0 * state.price * count / stake)))


@kernel
def _is_seen_anyway(state: Switching) -> bool:
    """Whether probes watch all that the proposal would bring in, so that playing it would teach nothing."""
    change, watched = state.change, True
    for variable in state.variables[: state.size]:
        change[variable] = 1.0
    for variable in state.choice.variables[: state.choice.size]:
        watched &= change[variable] > 0.0 or is_watched(state.tally, variable)
    for variable in state.variables[: state.size]:
        change[variable] = 0.0
    return watched


@kernel
def _take(state: Switching, stretch: float, advantage: float) -> None:
    copy_action(state.choice, state)
    state.left, state.gain, state.urge = stretch - 1.0, 0.0, 0.0
    state.allowance = max(0.0, -advantage) * state.left if state.left else 0.0


@Entry
def _choose(state: Switching, solve: Step) -> int:
    status = call(state.inner, solve)
    if status != DONE:
        return status
    if not can_stay(state):
        _take(state, 1.0, 0.0)
        return DONE
    in_stretch, state.left = state.left > 0.0, max(0.0, state.left - 1.0)
    count, error = _compare(state)
    if count < 0.0:
        # An advantage that comes and goes is noise.
        state.gain *= 0.5
        return DONE
    advantage = expected_advantage(state)
    stretch = _stretch(state, count, advantage, error)
    state.gain += max(0.0, advantage)
    if not (in_stretch or _is_seen_anyway(state)):
        state.urge += 1.0 / stretch
    if advantage > 0.0 and state.gain >= state.price + (state.allowance if in_stretch else 0.0):
        _take(state, 1.0, 0.0)
    elif state.urge >= 1.0:
        _take(state, stretch, advantage)
    else:
        copy_action(state, state.choice)
    return DONE


@Entry
def _count_shocks(state: Switching, feedback: Feedback) -> int:
    """A mean is slow to show that a variable has turned terrible, so such values count towards a change in full."""
    tally, change = state.tally, state.change
    for position in range(state.size):
        change[state.variables[position]] += state.amounts[position]
    for position in range(feedback.size):
        variable = feedback.variables[position]
        loss = tally.sign * (tally.means[variable] - feedback.values[position])
        excess = loss - _SHOCK * math.sqrt(tally.variances[variable])
        if excess > 0.0:
            state.gain += change[variable] * excess
    for position in range(state.size):
        change[state.variables[position]] = 0.0
    return DONE
