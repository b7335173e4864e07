"""What the policies over whole actions share: the list of actions, and playing one of them."""

import numpy as np

from .._core.actions import Actions, Choice
from .._core.jit import kernel
from .._core.plan import PolicySetting
from .._core.struct import Floats, Indices, Struct
from .._core.tally import Tally

# Listing an action takes a solve over all variables, so this keeps a refusal quick on a large network.
_MOST_WORK = 2 * 10**7


class Listing(Struct):
    starts: Indices
    variables: Indices
    amounts: Floats


def listing_limit(setting: PolicySetting, most: int) -> int:
    return max(1, min(most, _MOST_WORK // len(setting.tally.weights)))


def new_listing(actions: Actions) -> Listing:
    return Listing(starts=actions.starts, variables=actions.variables, amounts=actions.amounts)


@kernel
def is_usable(listing: Listing, action: int, tally: Tally) -> bool:
    if tally.any_barred:
        for entry in range(listing.starts[action], listing.starts[action + 1]):
            if tally.barred[listing.variables[entry]] == np.inf:
                return False
    return True


@kernel
def penalty(listing: Listing, action: int, tally: Tally) -> float:
    total = 0.0
    if tally.any_penalty:
        for entry in range(listing.starts[action], listing.starts[action + 1]):
            total += listing.amounts[entry] * tally.penalties[listing.variables[entry]]
    return total


@kernel
def play(listing: Listing, action: int, choice: Choice) -> None:
    start = listing.starts[action]
    choice.size, choice.token = listing.starts[action + 1] - start, action
    for position in range(choice.size):
        choice.variables[position] = listing.variables[start + position]
        choice.amounts[position] = listing.amounts[start + position]
