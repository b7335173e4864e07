"""Whether users with no controller can play a problem, and what they would assume wrongly of its data."""

import numpy as np
from numpy.typing import NDArray

from .._core.arguments import first_true
from .._core.struct import Floats
from .._core.text import figure
from ..errors import InputError
from ..problems.assignment import Assignment
from ..problems.base import Problem
from .base import PlayerPolicy

# Means that differ by less than this share of the bounds' span are equal but for rounding.
_ROUNDING = 1e-9


def check_team(
    problem: Problem,
    policy: PlayerPolicy,
    means: list[Floats],
    *,
    bounds: tuple[float, float],
    rounds: int,
    stationary: bool,
    plays: int,
    delayed: bool,
) -> list[str]:
    """Refuse what cannot work, and return warnings. `means` are those of each piece of the environment."""
    name = policy.name
    problem.sb_require_sum(f"the regret of {name}")
    if not isinstance(problem, Assignment):
        raise InputError(
            f"{name} is for users who each pick a channel, so it needs an assignment, not a {type(problem).__name__}"
        )
    users, channels = problem.sb_shape
    if users > channels:
        raise InputError(
            f"{name} needs a channel for every user, but there are {users} users (rows) and {channels} channels "
            "(columns); if your rows are the channels, swap rows and columns"
        )
    if plays > 1:
        raise InputError(f"{name} uses one channel for each user in a round, so plays must be 1")
    if delayed:
        raise InputError(f"{name} must hear of a collision before its next choice, so it cannot run with a delay")
    usable = usable_pairs(problem, means)
    if policy.needs_all_channels and (pair := first_true(~usable.ravel())) is not None:
        label = problem.variables[pair]
        raise InputError(
            f"{name} needs every user to be able to use every channel, but {label!r} "
            f"{'is forbidden' if label in problem.forbidden else 'has no values'}; selfish can leave pairs out"
        )

    warnings = policy.sb_warnings(users, channels, rounds)
    if policy.needs_equal_means and (unequal := _unequal(problem, means, bounds)):
        warnings.append(f"{name} assumes that all users see the same means, but {unequal}; beacon and selfish do not")
    if policy.needs_steady_means and not stationary:
        warnings.append(f"{name} assumes that means do not change, and will not follow these values if they do")
    if worth := collision_value(problem, means, bounds):
        warnings.append(f"0 would be no loss among these values, so a collision counts as the bound {figure(worth)}")
    return warnings


def usable_pairs(problem: Assignment, means: list[Floats]) -> NDArray[np.bool_]:
    """A row per user: the channels that are not forbidden and have values."""
    usable = ~np.isnan(np.sum(means, axis=0))
    usable[[problem.index(pair) for pair in problem.forbidden]] = False
    return usable.reshape(problem.sb_shape)


def collision_value(problem: Assignment, means: list[Floats], bounds: tuple[float, float]) -> float:
    """What a user earns in a collision: 0, or the worse bound where 0 would beat some channel, as among costs."""
    usable = np.array(means)[:, usable_pairs(problem, means).ravel()]
    if (problem.sb_sign * usable >= 0).all():
        return 0.0
    return bounds[0] if problem.maximize else bounds[1]


def _unequal(problem: Assignment, means: list[Floats], bounds: tuple[float, float]) -> str | None:
    """The channel on which users differ most, in words."""
    tables = np.reshape(means, (-1, *problem.sb_shape))
    spreads = np.fmax.reduce(tables, axis=1) - np.fmin.reduce(tables, axis=1)
    piece, channel = np.unravel_index(np.nanargmax(spreads), spreads.shape)
    if spreads[piece, channel] <= _ROUNDING * (bounds[1] - bounds[0]):
        return None
    least, most = np.nanmin(tables[piece, :, channel]), np.nanmax(tables[piece, :, channel])
    return f"on channel {problem.columns[channel]!r} they range from {figure(least)} to {figure(most)}"
