"""One user on a real device."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._core.arguments import labels, real_number, value_bounds, whole_number
from .._core.step import compiled
from ..errors import DecisionError, InputError, ProtocolError
from ..policies.registry import PLAYER_NAMES
from .base import PlayerPolicy
from .registry import as_player_policy
from .user import end_round_once, new_user


class Player:
    """One user among several who share channels with no controller. Call `ask` and then `tell` once every round.

    It runs the code that `simulate` runs, and keeps its state in memory only. All users must list the channels in the
    same order. With `"beacon"` they must also start in the same round, and never skip one.

    Args:
        channels: A count, or a list of labels.
        policy: `"beacon"`, `"selfish"`, `"rho-rand"`, `"mctopm"`, or a `PlayerPolicy`.
        users: How many users there are. `"rho-rand"` and `"mctopm"` need it; the others are not told.
        bounds: The least and the greatest value, in your units; (0, 1) by default.
        maximize: Whether values are rewards (True) or costs (False).
        seed: Every user needs a different one, or None. In run r of `simulate(seed=s)`, user number u has
            `numpy.random.SeedSequence(s, spawn_key=(r, 1, u))`.

    >>> player = Player([11, 15, 20], "selfish", seed=0)
    >>> for _ in range(200):
    ...     player.tell(0.9 if player.ask() == 15 else 0.1, collided=False)
    >>> player.ask()
    15
    """

    def __init__(
        self,
        channels: int | Iterable[Hashable],
        policy: str | PlayerPolicy = "beacon",
        *,
        users: int | None = None,
        bounds: tuple[float, float] | None = None,
        maximize: bool = True,
        seed: int | np.random.SeedSequence | None = None,
    ) -> None:
        self.channels, self.bounds = labels(channels, "channels"), value_bounds(bounds) or (0.0, 1.0)
        if (given := as_player_policy(policy)) is None:
            raise InputError(
                f"a player's policy is {', '.join(PLAYER_NAMES)} or a PlayerPolicy, not {policy!r:.80}; "
                "to run a one-player policy on each user, name it as in selfish:thompson"
            )
        if users is None and given.needs_users:
            raise InputError(f"{given.name} must know how many users there are; pass users=")
        if users is not None and (users := whole_number(users, "users")) > len(self.channels):
            raise InputError(f"{users} users cannot each have one of {len(self.channels)} channels")
        if not isinstance(seed, np.random.SeedSequence):
            seed = np.random.SeedSequence(None if seed is None else whole_number(seed, "seed", least=0))
        self._user, self.policy = new_user(
            given, channels=len(self.channels), users=users, bounds=self.bounds, maximize=bool(maximize), seed=seed
        )
        self._end_round = compiled(end_round_once, self._user)
        self._asked = False
        self._failure: str | None = None

    @property
    def round(self) -> int:
        """How many rounds have been told."""
        return self._user.turn.round

    def ask(self) -> Any:
        """The channel to use in this round. Asking again before `tell` gives the same one."""
        self._check_in_step()
        if not self._asked:
            self._user.choose(self._user.turn)
            self._asked = True
        return self.channels[self._user.turn.channel]

    def tell(self, value: float | None, collided: bool = False) -> None:
        """End the round. A value that is refused leaves the round open.

        Args:
            value: What was measured on the channel, or None. In a collision only `"rho-rand"` and `"mctopm"` read it:
                give them the channel's quality as sensed, or None, but not the 0 that the collision earned.
            collided: Whether another user was on the same channel.

        Raises:
            ProtocolError: A `"beacon"` player is out of step with the others. Every later call raises it again.
        """
        self._check_in_step()
        if not self._asked:
            raise DecisionError("there is no round to end; call ask once before each tell")
        if not isinstance(collided, int | np.integer | np.bool_) or collided not in (0, 1):
            raise InputError(f"collided must be True or False, not {collided!r:.80}")
        turn = self._user.turn
        turn.value = math.nan if collided and not self.policy.senses else self._checked(value)
        turn.collided = bool(collided)
        try:
            self._end_round(self._user)
        except ProtocolError as error:
            self._failure = str(error)
            raise
        self._asked = False

    def _checked(self, value: Any) -> float:
        if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
            return math.nan
        number, (low, high) = real_number(value, "the value"), self.bounds
        if not low <= number <= high:
            raise InputError(
                f"the value {number:.15g} is outside the bounds ({low:.15g}, {high:.15g}); "
                "clip it, or create the players with wider bounds"
            )
        return number

    def _check_in_step(self) -> None:
        if self._failure:
            raise ProtocolError(self._failure)

    def __repr__(self) -> str:
        return f"<Player: {self.policy.name} on {len(self.channels)} channels, {self.round:,} rounds played>"
