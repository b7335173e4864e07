"""Telling answers that are lost from those that are only late, or that the user does not report.

A long silence is passed on as a failure. Shorter ones add up to a share of lost answers, which is measured against the
variable that answers best. Answers count only once some have gone missing, since those from before may be from a time
when all were reported.
"""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from .._core.jit import kernel
from .._core.memory import Memory, Stored
from .._core.struct import Floats, floats
from .._core.tuning import Tuning


class Silence(Memory):
    blanks: ClassVar = dict.fromkeys(("unheard", "since", "heard", "missed"), 0.0)
    stored: ClassVar = (*blanks, "latest", "longest_delay", "usual_uses", "ended", "doubted_rounds")
    version: ClassVar = 2
    replaces: ClassVar = ("answer-rates",)

    tuning: Tuning
    #: Per variable, its uses since anything was heard of it, and the round of the first of them.
    unheard: Floats
    since: Floats
    #: Its recent uses that were answered, and those that were not, or not yet.
    heard: Floats
    missed: Floats
    #: How many variables have unheard uses.
    open: int = 0
    #: The round of the latest decision that had an answer.
    latest: int = 0
    longest_delay: float = 0.0
    #: The mean number of unheard uses that came before the last, in the silences that have `ended`.
    usual_uses: float = 0.0
    ended: int = 0
    #: In how many rounds some variable had lost answers.
    doubted_rounds: int = 0

    def upgrade(self, old: Mapping[str, Stored]) -> None:
        """The answers were a memory of their own, and `unheard` had two columns."""
        old["answer-rates"].copy_to(self)
        fields = vars(old["silence"])
        Stored(**fields | {"unheard": fields["unheard"][::2], "since": fields["unheard"][1::2]}).copy_to(self)

    def derive(self) -> None:
        self.open = int((self.unheard > 0).sum())


def new_silence(count: int, tuning: Tuning) -> Silence:
    arrays: dict[str, Any] = {name: floats(count) for name in Silence.blanks}
    return Silence(tuning=tuning, **arrays)


@kernel
def note_use(silence: Silence, variable: int, round: int) -> None:
    if not silence.unheard[variable]:
        silence.since[variable] = round
        silence.open += 1
    silence.unheard[variable] += 1.0


@kernel
def note_answer(silence: Silence, round: int, clock: int) -> None:
    """The decision of `round` was answered, in part or in full. One straggler must not blunt the test for good."""
    silence.latest = max(silence.latest, round)
    silence.longest_delay = max(float(clock - round), silence.longest_delay * (1.0 - 1.0 / silence.tuning.recent))


@kernel
def end(silence: Silence, variable: int) -> float:
    """End the variable's silence, and return how many uses that had."""
    uses = silence.unheard[variable]
    if uses:
        silence.ended += 1
        silence.usual_uses += (uses - 1.0 - silence.usual_uses) / min(silence.ended, silence.tuning.recent)
        silence.unheard[variable] = silence.since[variable] = 0.0
        silence.open -= 1
    return uses


@kernel
def count_answer(silence: Silence, variable: int, uses: float) -> None:
    """An answer came after so many `uses` since the last one. After none, it was late, and makes up for a miss.

    One silence counts for only a few misses, and as many are forgiven, since it may be a break in reporting.
    """
    silence.missed[variable] = max(0.0, silence.missed[variable] + min(uses - 1.0, silence.tuning.few))
    silence.heard[variable] += 1.0


@kernel
def fade(silence: Silence, kept: float) -> None:
    for variable in range(len(silence.heard)):
        silence.heard[variable] *= kept
        silence.missed[variable] *= kept


@kernel
def _patience(silence: Silence) -> float:
    """For how many rounds an answer may still be on its way."""
    return 2.0 * silence.longest_delay + silence.tuning.few


@kernel
def is_overdue(silence: Silence, variable: int, clock: int) -> bool:
    """Before the first answer of all, nothing is known of delays."""
    if not (silence.unheard[variable] and silence.latest):
        return False
    return clock - silence.since[variable] >= _patience(silence)


@kernel
def is_overtaken(silence: Silence, variable: int) -> bool:
    """Whether others have answered for a decision as recent as the first that this variable owes."""
    return silence.latest >= silence.since[variable]


@kernel
def is_suspect(silence: Silence, variable: int) -> bool:
    return silence.unheard[variable] >= silence.tuning.few + silence.tuning.long_silence * silence.usual_uses


@kernel
def needs_comparison(count: int) -> bool:
    """Whether to send one decision elsewhere, to see if others answer: once each time that the doubt has doubled."""
    return not count & (count - 1)


@kernel
def lost_answers(silence: Silence, variable: int) -> float:
    return max(0.0, silence.missed[variable] - _patience(silence) - silence.tuning.few)


@kernel
def _wilson_bound(heard: float, missed: float, errors: float) -> float:
    uses, pull = heard + missed, errors**2
    return (heard + pull / 2 + errors * math.sqrt(heard * missed / uses + pull / 4)) / (uses + pull)


@kernel
def write_lost_shares(silence: Silence, shares: Floats) -> bool:
    """The share of answers that each variable surely loses, beyond what the best does. Say whether any loses some."""
    best, errors, any_lost = 0.0, silence.tuning.answer_errors, False
    for variable in range(len(shares)):
        if silence.heard[variable] > 0.0:
            best = max(best, _wilson_bound(silence.heard[variable], silence.missed[variable], -errors))
    for variable in range(len(shares)):
        missed, shares[variable] = lost_answers(silence, variable), 0.0
        if missed and best:
            shares[variable] = max(0.0, 1.0 - _wilson_bound(silence.heard[variable], missed, errors) / best)
        any_lost |= missed > 0.0
    return any_lost
