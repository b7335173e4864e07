"""What policies are measured against: the best actions for the means."""

import numpy as np

from .._core.actions import Actions
from .._core.arguments import first_true
from .._core.struct import Floats
from ..errors import InfeasibleError, InputError
from ..problems.base import Problem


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
