"""All users of one simulated run, and the medium between them. Only the medium knows who chose what."""

import math
from typing import NamedTuple

import numpy as np

from .._core.actions import Choice, new_choice
from .._core.jit import Entry
from .._core.step import DONE, call, chained, compiled
from .._core.struct import Floats, Indices, Struct, floats, indices
from .._core.tally import Feedback
from ..problems.assignment import Assignment
from ..problems.base import Problem
from .base import PlayerPolicy
from .fit import collision_value, usable_pairs
from .user import User, end_round, new_user


class TeamSummary(NamedTuple):
    #: Per variable, how many values its user heard, and their mean or NaN.
    counts: Floats
    estimates: Floats
    #: The coefficients of the assignment that agrees best with the rounds that users had without a collision.
    action: Floats
    #: Each user's own copy of the policy.
    policies: list[PlayerPolicy]


class _Medium(Struct):
    #: The channel of each user, and how many users are on each channel.
    taken: Indices
    crowds: Indices
    #: What a player hears for a probe that failed.
    worst: float
    #: Per variable: rounds without a collision, values heard, and their sum.
    clear: Floats
    counts: Floats
    totals: Floats


class _Member(Struct):
    user: User
    medium: _Medium
    number: int
    #: The medium's number for each channel that this user may use.
    channels: Indices


class Team:
    """The simulator calls `choose` with `choice`, draws values for its variables, and calls `hear` with them.

    The choice has a variable for each user, in order. Its amount is 1, or 0 if the user collided and so earns
    `collision_value`. The problem must have passed `check_team`.
    """

    def __init__(
        self,
        problem: Problem,
        policy: PlayerPolicy,
        bounds: tuple[float, float],
        means: list[Floats],
        seed: np.random.SeedSequence,
    ) -> None:
        assert isinstance(problem, Assignment)
        (users, channels), count = problem.sb_shape, len(problem.variables)
        self._problem, self._usable = problem, usable_pairs(problem, means)
        self._medium = medium = _Medium(
            taken=indices(users),
            crowds=indices(channels),
            worst=bounds[0] if problem.maximize else bounds[1],
            clear=floats(count),
            counts=floats(count),
            totals=floats(count),
        )
        self._policies, members = [], []
        for number, usable in enumerate(self._usable):
            own_seed = np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, number))
            allowed = np.flatnonzero(usable).astype(np.uint32)
            user, own = new_user(
                policy, channels=len(allowed), users=users, bounds=bounds, maximize=problem.maximize, seed=own_seed
            )
            self._policies.append(own)
            members.append(_Member(user=user, medium=medium, number=number, channels=allowed))
        self.collision_value = collision_value(problem, means, bounds)
        self.choice = new_choice(floats(count), users)
        self.choose = chained([*(compiled(_pick, member) for member in members), compiled(_collide, medium)])
        self.hear = chained([compiled(_deliver, member) for member in members])

    def restart_action(self) -> None:
        """Have the summary's action go by the rounds from now on."""
        self._medium.clear[:] = 0.0

    def summary(self) -> TeamSummary:
        medium, problem = self._medium, self._problem
        estimates = np.divide(
            medium.totals, medium.counts, np.full_like(medium.totals, np.nan), where=medium.counts > 0
        )
        uses = problem.sb_sign * np.where(self._usable.ravel(), medium.clear, -np.inf)
        action = problem.sb_best_actions(uses).rows(len(uses))[0]
        return TeamSummary(medium.counts.copy(), estimates, action, self._policies)


@Entry
def _pick(member: _Member, _: Choice) -> int:
    status = call(member.user.choose, member.user.turn)
    if status == DONE:
        member.medium.taken[member.number] = member.channels[member.user.turn.channel]
    return status


@Entry
def _collide(medium: _Medium, choice: Choice) -> int:
    taken, crowds = medium.taken, medium.crowds
    for channel in range(len(crowds)):
        crowds[channel] = 0
    for user in range(len(taken)):
        crowds[taken[user]] += 1
    for user in range(len(taken)):
        choice.variables[user] = user * len(crowds) + taken[user]
        choice.amounts[user] = 1.0 if crowds[taken[user]] == 1 else 0.0
    choice.size = len(taken)
    return DONE


@Entry
def _deliver(member: _Member, feedback: Feedback) -> int:
    medium, turn = member.medium, member.user.turn
    variable, value = feedback.variables[member.number], feedback.values[member.number]
    turn.collided = medium.crowds[medium.taken[member.number]] > 1
    turn.value = medium.worst if math.isinf(value) else value
    status = end_round(member.user)
    if not turn.collided:
        medium.clear[variable] += 1.0
    if math.isfinite(value) and not math.isnan(turn.value):
        medium.counts[variable] += 1.0
        medium.totals[variable] += value
    return status
