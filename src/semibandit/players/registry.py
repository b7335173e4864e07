"""Players' policies from text such as `mctopm`, `selfish:thompson` or `beacon:warm_up=300`."""

from typing import Any

from ..errors import InputError
from ..policies.registry import PLAYER_NAMES
from .base import PlayerPolicy


def as_player_policy(given: Any) -> PlayerPolicy | None:
    """None if `given` is not meant as a player's policy."""
    if isinstance(given, PlayerPolicy):
        return given
    if isinstance(given, type) and issubclass(given, PlayerPolicy):
        raise InputError(f"{given.__name__} is a class; pass an instance of it, {given.__name__}()")
    if not isinstance(given, str):
        return None
    key, _, settings = given.lower().replace(" ", "").partition(":")
    key, plus, options = key.replace("_", "-").partition("+")
    if key not in PLAYER_NAMES:
        return None
    if plus:
        raise InputError(f"+{options} belongs to a one-player policy, as in selfish:kl-ucb+{options}, not to {key}")

    from .beacon.policy import Beacon
    from .mctopm import MCTopM
    from .rho_rand import RhoRand
    from .selfish import Selfish

    kinds: list[Any] = [Beacon, MCTopM, RhoRand, Selfish]
    return {kind.key: kind for kind in kinds}[key].from_text(settings)
