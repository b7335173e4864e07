"""BEACON's settings, and the whole protocol in order. With M users on K channels:

1. Seats. Each user tries random channels until it has one alone. After each try, those without a seat sweep all
   channels, so a sweep with no collision tells everyone that all are seated.
2. Ranks. In 2K − 2 rounds every user meets every other once, and so learns M and its own rank. Rank 0 leads.
3. Warm-up. All users try every channel for the same number of rounds, without colliding.
4. Reports. Whenever a user's n samples of a channel pass a power of two, it sends its estimate to the leader. That is
   rounded up to 1 + ⌈⌊log₂ n⌋ / 2⌉ binary places, which adds no more error than the noise has.
5. Assignment. The leader solves for the index of the estimates, and sends each follower its channel.
6. Batch. All play until the pair with the fewest samples has passed its next power of two. Then step 4 follows.

Outside messages, a player knows whether a collision is possible. One that meets anything else raises `ProtocolError`.
Its partners then miss it, and stop too.
"""

import functools
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from ..._core.arguments import whole_number
from ...errors import InputError
from ...policies.registry import as_policy
from ...policies.statistics import Statistics
from ...problems.assignment import Assignment
from ..base import PlayerPolicy, PlayerSetting, PlayerSteps, Turn
from .meeting import count_users, take_seat
from .messages import move_width
from .roles import Assign, Follower, Leader
from .stays import Stays, follow

_INDICES = ("kl-ucb", "cucb")
# A run shorter than this many warm-ups shows little else.
_SHORT_RUN = 4


@dataclass
class Beacon(PlayerPolicy):
    """`"beacon"`: users signal their estimates to a leader by colliding, and it signals back the best assignment.

    The scheme of Shi, Xiong, Shen and Yang (NeurIPS 2021). Users' means may differ, and they find out their number.
    They need a common clock, exact collision flags, and the same users from the first round to the last. Their means
    must not change. Ours departs from their scheme in four ways, so their proof does not cover it as it stands:

    - The default index is `kl-ucb`, which explores less where values are near a bound.
    - A message has a fixed width, and holds the change from last time. Only a 1 costs a collision, and a check bit
      catches any one wrong flag.
    - An estimate uses all of a user's samples, and not only the first power of two.
    - There is a warm-up, since a batch that is shorter than its messages costs more than it teaches.

    Args:
        index: The policy whose weights the leader maximises: `"kl-ucb"`, or `"cucb"` for its authors' wider bonus.
        warm_up: The rounds that every user spends on each channel before the first message. By default it is about
            as many as the messages of one epoch take.

    >>> Beacon(warm_up=300).name
    'beacon:warm_up=300'
    """

    key: ClassVar[str] = "beacon"
    needs_steady_means = True

    index: str = _INDICES[0]
    warm_up: int | None = None

    def __post_init__(self) -> None:
        if self.index not in _INDICES:
            raise InputError(f"the index of beacon must be {' or '.join(_INDICES)}, not {self.index!r:.80}")
        if self.warm_up is not None:
            self.warm_up = whole_number(self.warm_up, "warm_up")

    @functools.cached_property
    def name(self) -> str:
        changed = {name: getattr(self, name) for name in ("index", "warm_up")}
        settings = ",".join(f"{name}={value}" for name, value in changed.items() if value != getattr(Beacon, name))
        return f"{self.key}:{settings}" if settings else self.key

    # The interface for the rest of the package.

    @classmethod
    def from_text(cls, text: str) -> Self:
        """The policy that `beacon:text` names."""
        settings: dict[str, Any] = {}
        for setting in filter(None, text.split(",")):
            name, _, value = setting.partition("=")
            if (name := name.replace("-", "_")) not in ("index", "warm_up"):
                raise InputError(f"there is no setting of beacon called {name!r}; choose from index, warm_up")
            settings[name] = int(value) if value.isdecimal() else value
        return cls(**settings)

    @property
    def sb_is_compiled(self) -> bool:
        return True

    def warm_up_rounds(self, users: int, channels: int) -> int:
        """The samples that each user takes of each channel at first, which is also the shortest batch."""
        # Each follower gets a knock to stop, then a knock, a move and a check bit. Reports take about as long again.
        signalling = 2 * (users - 1) * (move_width(channels) + 3)
        return self.warm_up or 2 ** max(0, signalling - 1).bit_length()

    def sb_warnings(self, users: int, channels: int, rounds: int) -> list[str]:
        warm_up = channels * self.warm_up_rounds(users, channels)
        if rounds >= _SHORT_RUN * warm_up:
            return []
        return [f"{self.name} tries the channels in turn for {warm_up:,} rounds at first, so it needs a far longer run"]

    def sb_steps(self, setting: PlayerSetting, turn: Turn) -> PlayerSteps:
        return follow(self._protocol(setting, turn))

    def _protocol(self, setting: PlayerSetting, turn: Turn) -> Stays[None]:
        seat = yield from take_seat(setting.channels, setting.rng)
        rank, users = yield from count_users(setting.channels, seat)
        if rank == 0:
            role: Leader | Follower = Leader(setting, users, self._assigner(users, setting.channels, turn))
        else:
            role = Follower(setting, users, rank)
        yield from role.run(self.warm_up_rounds(users, setting.channels))

    def _assigner(self, users: int, channels: int, turn: Turn) -> Assign:
        problem, policy = Assignment(users, channels), as_policy(self.index)

        def assign(estimates: np.ndarray, counts: np.ndarray) -> list[int]:
            weights = policy.weights(Statistics(counts=counts, means=estimates, round=turn.round + 1, seed=0))
            return problem.solve(weights).reshape(users, channels).argmax(axis=1).tolist()

        return assign
