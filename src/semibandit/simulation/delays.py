"""Feedback that arrives late, by a fixed or a random number of rounds."""

import numbers
from typing import Any, TypeAlias

import numpy as np

from .._core.arguments import finite_array, whole_number
from .._core.jit import kernel
from .._core.random import Stream, new_stream, uniform
from .._core.struct import NO_INDEX, Floats, Indices, Struct, floats, indices
from .._core.tally import Feedback, new_feedback
from ..errors import InputError

#: A number of rounds, a list of them to draw from, or a distribution of SciPy's.
Delay: TypeAlias = Any

# A distribution is replaced by so many of its quantiles, so that the loop draws from plain numbers.
_QUANTILES = 2**14
_MOST_WAITING = 10**9


def delay_pool(delay: Delay) -> Floats:
    """The delays from which each round draws one, all equally likely and in rising order."""
    if isinstance(delay, numbers.Real):
        return np.array([whole_number(delay, "delay", least=0)], float)
    if quantiles := getattr(delay, "ppf", None) or getattr(delay, "icdf", None):
        try:
            delay = np.round(quantiles((np.arange(_QUANTILES) + 0.5) / _QUANTILES))
        except (TypeError, ValueError):
            raise InputError("delay must be one distribution with its parameters set, as stats.poisson(5) is") from None
        if not (delay >= 0).all():
            raise InputError("the distribution of delay must have no values below 0")
    if not isinstance(delay, list | tuple | range) and not hasattr(delay, "__array__"):
        raise InputError(
            f"delay must be a whole number, a list of them to draw from, or a SciPy distribution, not {delay!r:.80}"
        )
    pool = finite_array(np.ravel(delay), "delay", low=0)
    if (pool % 1).any():
        raise InputError(f"delay counts whole rounds, but it has {pool[(pool % 1).argmax()]:g}")
    return np.sort(pool) if np.ptp(pool) else pool[:1]


class DelayQueue(Struct):
    """A ring with a slot for each round of the longest delay, and one for the round being played."""

    pool: Floats
    stream: Stream
    #: By the round in which it was sent, a feedback's fields, and the next slot that is due in the same round.
    sizes: Indices
    tokens: Indices
    rounds: Floats
    variables: Indices
    values: Floats
    amounts: Floats
    following: Indices
    #: By the round in which they are due, the first and the last slot.
    first: Indices
    last: Indices
    arrived: Feedback


def new_queue(pool: Floats, rounds: int, room: int, seed: np.random.SeedSequence) -> DelayQueue:
    """`room` is the most variables in a feedback."""
    slots = int(pool[pool < rounds].max(initial=0)) + 1
    if slots * room > _MOST_WAITING:
        raise InputError(f"a delay of {slots - 1:,} rounds is too long for this problem; its feedback would not fit")
    queue = DelayQueue(
        pool=pool,
        stream=new_stream(seed),
        sizes=indices(slots),
        tokens=indices(slots),
        rounds=floats(slots),
        variables=indices(slots * room),
        values=floats(slots * room),
        amounts=floats(slots * room),
        following=indices(slots),
        first=indices(slots),
        last=indices(slots),
        arrived=new_feedback(room),
    )
    queue.first[:] = NO_INDEX
    return queue


@kernel
def send(queue: DelayQueue, sent: Feedback, time: int) -> None:
    slots, room = len(queue.sizes), len(queue.arrived.values)
    delay = queue.pool[int(uniform(queue.stream) * len(queue.pool))]
    if delay >= slots:  # It would come after the last round.
        return
    slot, due = time % slots, (time + int(delay)) % slots
    queue.sizes[slot], queue.tokens[slot], queue.rounds[slot] = sent.size, sent.token, sent.round
    for position in range(sent.size):
        queue.variables[slot * room + position] = sent.variables[position]
        queue.values[slot * room + position] = sent.values[position]
        queue.amounts[slot * room + position] = sent.amounts[position]
    if queue.first[due] == NO_INDEX:
        queue.first[due] = slot
    else:
        queue.following[queue.last[due]] = slot
    queue.last[due], queue.following[slot] = slot, NO_INDEX


@kernel
def receive(queue: DelayQueue, time: int) -> bool:
    """Put the oldest feedback that is due into `arrived`, if there is any."""
    arrived, due = queue.arrived, time % len(queue.sizes)
    if queue.first[due] == NO_INDEX:
        return False
    slot, room = int(queue.first[due]), len(arrived.values)
    queue.first[due] = queue.following[slot]
    arrived.size, arrived.token, arrived.round = queue.sizes[slot], queue.tokens[slot], int(queue.rounds[slot])
    for position in range(arrived.size):
        arrived.variables[position] = queue.variables[slot * room + position]
        arrived.values[position] = queue.values[slot * room + position]
        arrived.amounts[position] = queue.amounts[slot * room + position]
    return True
