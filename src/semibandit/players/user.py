"""One user at work. The simulator and `Player` both go through these two steps, and nothing else reaches a policy."""

import math

import numpy as np

from .._core.arguments import own_copy
from .._core.jit import Entry, kernel
from .._core.step import DONE, Step, call
from .._core.struct import Struct
from .base import PlayerPolicy, PlayerSetting, Turn


class User(Struct):
    turn: Turn
    choose: Step
    hear: Step
    senses: bool


def new_user(
    policy: PlayerPolicy,
    *,
    channels: int,
    users: int | None,
    bounds: tuple[float, float],
    maximize: bool,
    seed: np.random.SeedSequence,
) -> tuple[User, PlayerPolicy]:
    """A user before its first round, and its own copy of the policy."""
    own, turn = own_copy(policy), Turn()
    setting = PlayerSetting(channels, users if own.needs_users else None, bounds, maximize, np.random.default_rng(seed))
    choose, hear = own.sb_steps(setting, turn)
    return User(turn=turn, choose=choose, hear=hear, senses=bool(own.senses)), own


@kernel
def end_round(user: User) -> int:
    """Let the player hear the value and the flag in its turn, but no value that a collision has destroyed."""
    turn = user.turn
    if turn.collided and not user.senses:
        turn.value = math.nan
    status = call(user.hear, turn)
    if status == DONE:
        turn.round += 1
    return status


@Entry
def end_round_once(user: User, _: User) -> int:
    return end_round(user)
