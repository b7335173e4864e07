"""The contract of a player. All that reaches one is a `PlayerSetting` at the start and a `Turn` each round."""

import functools
import numbers
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.step import DONE, Step, interpreted
from .._core.struct import Struct
from ..errors import InputError


@dataclass(frozen=True)
class PlayerSetting:
    """What a player is told before the first round.

    Attributes:
        channels: How many channels there are. They are numbered from 0.
        users: How many users there are, or None unless the policy sets `needs_users`.
        bounds: The least and the greatest value, in the user's units.
        maximize: Whether values are rewards (True) or costs (False).
        rng: The player's own random numbers. They are all that tells it from the other players.
    """

    channels: int
    users: int | None
    bounds: tuple[float, float]
    maximize: bool
    rng: np.random.Generator

    @property
    def worst(self) -> float:
        """The worse of the two bounds."""
        return self.bounds[0] if self.maximize else self.bounds[1]


class Turn(Struct):
    """One user's round. While the player chooses, `channel`, `value` and `collided` are still those of the last."""

    #: How many rounds came before.
    round: int = 0
    channel: int = 0
    #: NaN if nothing was measured.
    value: float = 0.0
    collided: bool = False


class PlayerSteps(NamedTuple):
    """Both are given the player's turn: one writes its channel, the other reads what came of it."""

    choose: Step
    hear: Step


class PlayerPolicy:
    """The rule that each user follows alone. Subclass this, and write `choose` and whichever other methods you need.

    Every user works on its own copy. `simulate` takes an instance beside central policies, and so does `Player`.

    Attributes:
        name: The policy's key in results. It is the class's name unless you set it.
        needs_users: Whether the player is told the number of users.
        senses: Whether the player measures its channel even in a collision.
        needs_equal_means: Whether to warn when users' means differ.
        needs_steady_means: Whether to warn when means change over time.
        needs_all_channels: Whether to refuse forbidden pairs. If False, a user numbers only the channels it may use.

    >>> class Sticky(PlayerPolicy):
    ...     def start(self, setting):
    ...         self.setting, self.channel = setting, None
    ...     def choose(self, round):
    ...         return self.setting.rng.integers(self.setting.channels) if self.channel is None else self.channel
    ...     def update(self, channel, value, collided):
    ...         if not collided:
    ...             self.channel = channel
    """

    needs_users = False
    senses = False
    needs_equal_means = False
    needs_steady_means = False
    needs_all_channels = True

    def start(self, setting: PlayerSetting) -> None:
        """Called once, before the first round."""

    def choose(self, round: int) -> int:
        """The number of the channel to use, when `round` rounds have been played."""
        raise InputError(f"{type(self).__name__} has no choose(round) method")

    def update(self, channel: int, value: float, collided: bool) -> None:
        """Called after each round. The value is NaN if none was measured, as in a collision unless it `senses`."""

    # Unlike a plain property, it can be set.
    @functools.cached_property
    def name(self) -> str:
        return type(self).__name__

    # The interface for the rest of the package.

    @property
    def sb_is_compiled(self) -> bool:
        """Whether its rounds run without Python, and so on several threads at once."""
        return False

    def sb_warnings(self, users: int, channels: int, rounds: int) -> list[str]:
        """What a user should know before a simulation of this size."""
        return []

    def sb_steps(self, setting: PlayerSetting, turn: Turn) -> PlayerSteps:
        """Start one player, as steps that the compiled loop can call. The built-in policies replace this."""

        def choose(_: Turn) -> int:
            channel = self.choose(turn.round)
            is_number = isinstance(channel, numbers.Integral) and not isinstance(channel, bool)
            if not is_number or not 0 <= channel < setting.channels:
                last = setting.channels - 1
                raise InputError(f"the player {self.name} must choose a channel from 0 to {last}, not {channel!r:.80}")
            turn.channel = int(channel)
            return DONE

        def hear(_: Turn) -> int:
            self.update(turn.channel, turn.value, bool(turn.collided))
            return DONE

        self.start(setting)
        return PlayerSteps(interpreted(choose), interpreted(hear))
