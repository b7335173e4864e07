"""Telling a variable that has fallen silent from one whose answers are only late."""

from typing import ClassVar

from .._core.jit import kernel
from .._core.memory import Memory
from .._core.struct import Table, floats

# The columns of `unheard`.
_USES, _SINCE = 0, 1
# An answer is overdue after twice the longest recent delay, and this many rounds.
_GRACE = 3.0
# Each answer keeps this share of the longest delay, so that one straggler does not blunt the test for good.
_DELAY_KEPT = 0.99
# A silence is suspect from this many uses on. Where not every decision is answered, or not at once, it must also be
# this many times as long as the usual one, which chance brings about once in 400 times.
_LEAST_USES = 3.0
_USUAL_TIMES = 6.0
_USUAL_MEMORY = 50


class Silence(Memory):
    stored: ClassVar = ("unheard", "latest", "longest_delay", "usual_uses", "ended")
    blanks: ClassVar = {"unheard": 0.0}

    #: Per variable, its uses since anything was heard of it, and the round of the first of them.
    unheard: Table
    #: How many variables have such uses.
    open: int = 0
    #: The round of the latest decision that had an answer.
    latest: int = 0
    longest_delay: float = 0.0
    #: The mean number of unheard uses that came before the last, in the silences that have `ended`.
    usual_uses: float = 0.0
    ended: int = 0

    def derive(self) -> None:
        self.open = int((self.unheard[:, _USES] > 0).sum())


def new_silence(count: int) -> Silence:
    return Silence(unheard=floats(2 * count).reshape(count, 2))


@kernel
def note_use(silence: Silence, variable: int, round: int) -> None:
    if not silence.unheard[variable, _USES]:
        silence.unheard[variable, _SINCE] = round
        silence.open += 1
    silence.unheard[variable, _USES] += 1.0


@kernel
def note_answer(silence: Silence, round: int, clock: int) -> None:
    """The decision of `round` was answered, in part or in full."""
    silence.latest = max(silence.latest, round)
    silence.longest_delay = max(float(clock - round), _DELAY_KEPT * silence.longest_delay)


@kernel
def note_heard(silence: Silence, variable: int) -> float:
    """End the variable's silence, and return how many uses that had."""
    uses = silence.unheard[variable, _USES]
    if uses:
        silence.ended += 1
        silence.usual_uses += (uses - 1.0 - silence.usual_uses) / min(silence.ended, _USUAL_MEMORY)
        silence.unheard[variable, _USES] = silence.unheard[variable, _SINCE] = 0.0
        silence.open -= 1
    return uses


@kernel
def patience(silence: Silence) -> float:
    """For how many rounds an answer may still be on its way."""
    return 2.0 * silence.longest_delay + _GRACE


@kernel
def is_overdue(silence: Silence, variable: int, clock: int) -> bool:
    """Before the first answer of all, nothing is known of delays."""
    if not (silence.unheard[variable, _USES] and silence.latest):
        return False
    return clock - silence.unheard[variable, _SINCE] >= patience(silence)


@kernel
def is_overtaken(silence: Silence, variable: int) -> bool:
    """Whether others have answered for a decision as recent as the first that this variable owes."""
    return silence.latest >= silence.unheard[variable, _SINCE]


@kernel
def is_suspect(silence: Silence, variable: int) -> bool:
    return silence.unheard[variable, _USES] >= _LEAST_USES + _USUAL_TIMES * silence.usual_uses


@kernel
def needs_comparison(silence: Silence, variable: int) -> bool:
    """Whether to send one decision elsewhere, to see if others answer: once each time that the silence has doubled."""
    uses = int(silence.unheard[variable, _USES])
    return not uses & (uses - 1)
