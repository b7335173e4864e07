"""What policies are measured against: the best action for the means and, in a replay, the best of each round."""

from typing import NamedTuple

import numpy as np

from .._core.actions import Actions, Choice, new_choice
from .._core.arguments import first_true
from .._core.jit import Entry
from .._core.step import DONE, Step, call, compiled
from .._core.struct import Floats, Struct, Table, floats
from ..environments.replay import Replay
from ..errors import InfeasibleError, InputError
from ..problems.base import Problem
from ..problems.valuation import Valuation, new_valuation
from .trace import Trace, sampling_step


def comparator(problem: Problem, means: Floats, plays: int) -> Floats:
    """The best `plays` actions for the means, as rows. A variable whose mean is NaN is left out."""
    unknown = np.isnan(means)
    if problem.sb_nonnegative and (variable := first_true(means < 0)) is not None:
        raise InputError(
            f"{problem.variables[variable]!r} has the mean {means[variable]:g}, but this problem can be learned "
            "only where means are at least 0, since a negative cost on a cycle has no shortest route"
        )
    try:
        return problem.sb_best_actions(np.where(unknown, -problem.sb_sign * np.inf, means), plays).rows(len(means))
    except InfeasibleError:
        if not unknown.any():
            raise
        raise InfeasibleError(
            f"every action needs a variable that has no value in these rounds, such as "
            f"{problem.variables[int(unknown.argmax())]!r}; replay more rounds"
        ) from None


def action_values(problem: Problem, actions: Floats, means: Floats) -> Floats:
    """What each row of coefficients is worth. A mean of NaN counts as 0."""
    means = np.nan_to_num(means)
    return actions @ means if problem.sb_is_sum else problem.sb_values(Actions.from_rows(actions), means)


def is_best(problem: Problem, actions: Floats, best: Floats, means: Floats) -> Floats:
    """Whether each row of coefficients is as good as the action `best`, but for rounding."""
    (value,) = action_values(problem, best[np.newaxis], means)
    size = np.abs(np.nan_to_num(means)) @ best if problem.sb_is_sum else abs(value)
    return np.abs(action_values(problem, actions, means) - value) <= 1e-9 * size


def values_by_round(problem: Problem, actions: Floats, worth: Table) -> Floats:
    """What the rows of `actions` are worth together, for each row of `worth`."""
    if problem.sb_is_sum:
        # Not a matrix product, whose rounding may depend on the number of threads.
        total = actions.sum(axis=0)
        used = np.flatnonzero(total)
        return (worth[:, used] * total[used]).sum(axis=1)
    choice = new_choice(floats(0), problem.max_size, len(actions))
    Actions.from_rows(actions).write(choice)
    return _Rounds.of(problem, choice).totals_for(worth)


def replayed_value(problem: Problem, replay: Replay, rounds: int, actions: Floats) -> float:
    """The mean value of a round of the replay, had the rows of `actions` been played throughout."""
    total = sum(float(uses @ values_by_round(problem, actions, worth)) for worth, uses in replay.sb_scores(rounds))
    return total / rounds


class Hindsight(NamedTuple):
    """Of a replay: the mean value of a round under the comparator, and under the best actions of each round."""

    best_fixed: float
    best_possible: float
    #: Those actions, in the rounds that the policies' traces sample.
    trace: Trace


def hindsight(problem: Problem, replay: Replay, rounds: int, means: Floats, best: Floats) -> Hindsight:
    """`best` is the comparator for `means`."""
    choice = new_choice(floats(len(means)), problem.max_size, len(best))
    state = _Rounds.of(problem, choice, problem.sb_solver(len(best)), np.where(np.isnan(means), np.inf, 0.0))
    total = sum(float(uses @ state.totals_for(worth)) for worth, uses in replay.sb_scores(rounds))
    every, chosen = sampling_step(rounds, len(choice.variables)), []
    for start in range(0, rounds, every):
        state.totals_for(replay.sb_worth(start, start + 1, means))
        chosen.append(np.unique(choice.variables[: choice.size]).tolist())
    sampled = Actions.from_sets(chosen)
    trace = Trace(every, *sampled, np.full(len(sampled.variables), np.nan))
    return Hindsight(replayed_value(problem, replay, rounds, best), total / rounds, trace)


class _Rounds(Struct):
    """Values a choice for each row of a table, after solving for that row if there is a solver."""

    solve: Step
    evaluate: Step
    valuation: Valuation
    #: Added to each row, so that the solver leaves some variables out; and the least weight that it accepts.
    barred: Floats
    floor: float
    totals: Floats

    @classmethod
    def of(cls, problem: Problem, choice: Choice, solve: Step | None = None, barred: Floats | None = None) -> "_Rounds":
        return cls(
            solve=solve or Step(),
            evaluate=problem.sb_evaluator(),
            valuation=new_valuation(choice, floats(0)),
            barred=floats(0) if barred is None else -problem.sb_sign * barred,
            floor=0.0 if problem.sb_nonnegative else -np.inf,
            totals=floats(0),
        )

    def totals_for(self, worth: Table) -> Floats:
        self.valuation.means, self.totals = np.ascontiguousarray(worth), np.empty(len(worth))
        if compiled(_value_rounds, self)(self.valuation) != DONE:
            raise InfeasibleError("the solver found no feasible action for a round of the replay")
        return self.totals


@Entry
def _value_rounds(state: _Rounds, valuation: Valuation) -> int:
    choice = valuation.choice
    for row in range(len(state.totals)):
        if state.solve.function:
            for variable in range(len(choice.weights)):
                choice.weights[variable] = max(valuation.means[row, variable], state.floor) + state.barred[variable]
            status = call(state.solve, choice)
            if status != DONE:
                return status
        valuation.row = row
        call(state.evaluate, valuation)
        state.totals[row] = valuation.total
    return DONE
