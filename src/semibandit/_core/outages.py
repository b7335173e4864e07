"""The one model of a variable that goes bad, whether it fails, falls silent or gives a far worse value than usual.

Bad results in a row are an *episode*. An episode is either chance, as when a lossy link drops a probe, or an
*outage*, which lasts. Three things are learned, from the variable and from the others: how often an episode begins,
which share of them are outages, and how long those last. They give the chance that the next use is bad, and so a price.

Values are rewards here, so costs are negated.
"""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from .jit import Entry, kernel
from .memory import Mask, Memory, Places, Stored
from .step import DONE, compiled
from .struct import Floats, floats
from .tally import Tally
from .tuning import Tuning

#: The level of an episode whose latest result was a failure.
FAILED_LEVEL = -math.inf
# Fading reads all variables, so it is done only once in so many rounds.
_FADE_EVERY = 32
# Episodes that have faded to this are dropped.
_FADED = 0.01

_HISTORY = ("uses", "episodes", "failed", "harms", "lasted", "trials", "durations")
_PRESENT = ("lengths", "onsets", "latest", "levels", "kinds")
_POOLED = ("pooled_uses", "pooled_episodes", "pooled_harm", "pooled_failed", "pooled_duration")


class Outages(Memory):
    blanks: ClassVar = dict.fromkeys((*_HISTORY, *_PRESENT), 0.0)
    stored: ClassVar = (
        *blanks,
        *_POOLED,
        *(
            "pooled_lasted",
            "pooled_trials",
            "troubled",
            "booked",
            "ended_at",
            "worst",
            "accident",
            "timeout",
            "working",
            "stricken",
        ),
    )
    replaces: ClassVar = ("failures",)

    tally: Tally
    tuning: Tuning

    #: These fade: the good results, the episodes that have ended, how many of those were failures, and by how much
    #: the others were worse than the value after them.
    uses: Floats
    episodes: Floats
    failed: Floats
    harms: Floats
    #: The share of episodes that are outages is `lasted` / `trials`. Bad results that chance explains are taken off.
    lasted: Floats
    trials: Floats
    #: How much longer than the network's the variable's outages last, as a power of 2.
    durations: Floats

    #: The present episode: its results (0 if there is none), its first and latest round, and the level of its values.
    lengths: Floats
    onsets: Floats
    latest: Floats
    levels: Floats
    #: 1 if it is made of failures or timeouts, and 0 if of spikes. How long one kind lasts says little of the other.
    kinds: Floats

    #: The network's uses and episodes, with each variable cut to its `recent` uses, so that the busiest does not speak
    #: for all. Then an average episode's harm and share of failures.
    pooled_uses: float = 0.0
    pooled_episodes: float = 0.0
    pooled_harm: float = 0.0
    pooled_failed: float = 0.0
    pooled_duration: float = 0.0
    #: For each kind.
    pooled_lasted: Floats
    pooled_trials: Floats

    #: False only if no episode is open or remembered.
    troubled: bool = False
    #: Whether an episode has ended since the pooled figures were worked out, and the round in which the last one did.
    booked: bool = False
    ended_at: int = 0
    #: The greatest harm of an episode while there has been trouble.
    worst: float = 0.0
    #: The round in which the first of them began, or -1.
    accident: int = -1
    #: The worst value of any episode. One that recurs exactly is a timeout that was told as a value.
    timeout: float = math.inf
    #: The last round with a good result, and how many episodes have begun since.
    working: int = 0
    stricken: int = 0

    #: What a failure is worth, and each variable's share of lost answers. Both are written before they are read.
    failure: float = 0.0
    lost: Floats

    def start(self) -> None:
        self.uses[:] = self.tally.counts

    def adopt(self, old: "Outages", places: Places) -> None:
        super().adopt(old, places)
        if self.tally.sign != old.tally.sign:
            self.forget(np.ones(len(self.uses), bool))
        self._pool()

    def forget(self, chosen: Mask) -> None:
        super().forget(chosen)
        self._pool()

    def upgrade(self, old: Mapping[str, Stored]) -> None:
        """Failures and the incidents of `auto` were kept apart, and neither had a length that was learned."""
        failures, clock = old["failures"], self.tally.clock
        self.uses[:] = np.where(failures.outages > 0, failures.answers, self.tally.counts)
        down = failures.waits > 0
        self.episodes[:] = self.failed[:] = np.maximum(failures.outages - down, 0.0)
        if (auto := old.get("auto")) and auto.version == 1:
            slow = (auto.lengths > 0) & (auto.extremes < auto.means)
            self.lengths[slow], self.levels[slow] = auto.lengths[slow], auto.extremes[slow]
            self.onsets[slow], self.latest[slow] = auto.onsets[slow], auto.last[slow]
        # The wait has doubled with each failure.
        self.lengths[down] = 1.0 + np.log2(np.maximum(failures.waits[down] / self.tuning.first_wait, 1.0))
        self.onsets[down] = self.latest[down] = np.minimum(failures.since[down], clock)
        self.levels[down], self.kinds[down] = FAILED_LEVEL, 1.0
        self.working = self.ended_at = clock
        self.accident = 0 if self.episodes.any() else -1
        self.troubled = bool(self.episodes.any() or self.lengths.any())
        self._pool()

    def _pool(self) -> None:
        if self.troubled:
            compiled(_pool_once, self)(self)


def new_outages(tally: Tally, tuning: Tuning) -> Outages:
    arrays: dict[str, Any] = {name: floats(len(tally.counts)) for name in (*Outages.blanks, "lost")}
    return Outages(tally=tally, tuning=tuning, pooled_lasted=floats(2), pooled_trials=floats(2), **arrays)


# What the model expects.


@kernel
def _rate(state: Outages, variable: int) -> float:
    """The chance that a good result is followed by a bad one."""
    weight = state.tuning.neighbours / (state.pooled_episodes + 1.0)
    episodes = state.episodes[variable] + weight * state.pooled_episodes
    return min(1.0, episodes / (state.uses[variable] + weight * state.pooled_uses + 1.0))


@kernel
def _chance_of_blip(state: Outages, variable: int) -> float:
    """That of a bad result outside an outage. With no episode to go by, it is what the good results leave room for."""
    return max(min(_rate(state, variable), 0.9), 1.0 / (state.uses[variable] + state.pooled_uses + state.tuning.recent))


@kernel
def _share_lasting(state: Outages, variable: int, assumed: float) -> float:
    """The share of such episodes that are outages, with so many of the network's `assumed` to have been."""
    kind = int(state.kinds[variable])
    pooled = (max(0.0, state.pooled_lasted[kind]) + assumed) / (state.pooled_trials[kind] + max(assumed, 1.0))
    return max(0.0, min(1.0, (state.lasted[variable] + pooled) / (state.trials[variable] + 1.0)))


@kernel
def chance_of_outage(state: Outages, variable: int) -> float:
    """That the present episode is one. The first few of a network are taken to be, and each bad result adds to it."""
    share = max(_share_lasting(state, variable, state.tuning.few - 1.0), 1.0 / state.tuning.half_life)
    return share / (share + (1.0 - share) * _chance_of_blip(state, variable) ** (state.lengths[variable] - 1.0))


@kernel
def _chance_to_pay_for(state: Outages, variable: int) -> float:
    """One bad result is priced only as far as others have lasted. The square keeps a rare outage among many lone losses
    from making each of them, at the price of a timeout, a reason to leave.
    """
    if state.lengths[variable] > 1.0:
        return chance_of_outage(state, variable)
    return _share_lasting(state, variable, 0.0) ** 2


@kernel
def _survival(state: Outages, variable: int, idle: float) -> float:
    """The chance that an outage is still on.

    Its long tail makes a retry wait the longer the more it may cost. The tail ends, so that no level is bad enough to
    prevent one.
    """
    tuning, rounds = state.tuning, idle * 0.5 ** (state.pooled_duration + state.durations[variable])
    return (rounds < 2.0 * tuning.longest_wait) / (1.0 + rounds / tuning.first_wait)


@kernel
def chance_still_bad(state: Outages, variable: int, idle: float) -> float:
    """That the present episode goes on, after `idle` rounds with no news."""
    return _chance_to_pay_for(state, variable) * _survival(state, variable, max(idle, 0.0))


@kernel
def priced(state: Outages, variable: int, reward: float, idle: float) -> float:
    """What a use is worth, if it gives `reward` unless it is bad."""
    loss = max(0.0, reward - state.failure)
    own, usual = state.harms[variable] + state.failed[variable] * loss, state.pooled_harm + state.pooled_failed * loss
    reward -= _rate(state, variable) * (own + usual) / (state.episodes[variable] + 1.0) + state.lost[variable] * loss
    if state.lengths[variable]:
        level = state.failure if state.levels[variable] == FAILED_LEVEL else state.levels[variable]
        reward -= chance_still_bad(state, variable, idle) * max(0.0, reward - level)
    return reward


# How it learns.


@kernel
def _learn_from_sequel(state: Outages, variable: int, is_bad: bool, round: int) -> None:
    """The result after a bad one tells whether episodes last, and after a pause how long."""
    idle, blip = max(0.0, round - state.latest[variable] - 1.0), _chance_of_blip(state, variable)
    left, outage = _survival(state, variable, idle), _chance_to_pay_for(state, variable)
    step = (is_bad - outage * left - (1.0 - outage * left) * blip) * outage * (1.0 - left)
    state.durations[variable] += step
    state.pooled_duration += step / len(state.durations)
    if state.lengths[variable] == 1.0:
        lasted, trial, kind = left * (is_bad - blip), left * left * (1.0 - blip), int(state.kinds[variable])
        kept = 1.0 - trial / state.tuning.recent
        state.lasted[variable] = kept * state.lasted[variable] + lasted
        state.trials[variable] = kept * state.trials[variable] + trial
        state.pooled_lasted[kind] = kept * state.pooled_lasted[kind] + lasted
        state.pooled_trials[kind] = kept * state.pooled_trials[kind] + trial


@kernel
def note_trouble(state: Outages) -> None:
    if not state.troubled:
        state.troubled = True
        for variable in range(len(state.uses)):  # Nothing has faded while all was well.
            state.uses[variable] = min(state.uses[variable], state.tuning.half_life)


@kernel
def note_bad(state: Outages, variable: int, level: float, round: int) -> None:
    """A spike of that level, or a failure."""
    note_trouble(state)
    length, is_timeout = state.lengths[variable], level in (FAILED_LEVEL, state.timeout)
    if level > FAILED_LEVEL:
        state.timeout = min(state.timeout, level)
    if length == 0.0 or (length == 1.0 and is_timeout):
        state.kinds[variable] = is_timeout
    if length:
        _learn_from_sequel(state, variable, True, round)
    else:
        state.onsets[variable] = round
        state.stricken += round > state.working
    earlier = state.levels[variable]
    if length and min(level, earlier) > FAILED_LEVEL:
        level = earlier + (level - earlier) / min(length + 1.0, state.tuning.few)
    state.lengths[variable], state.levels[variable] = length + 1.0, level
    state.latest[variable] = max(state.latest[variable], round)


@kernel
def note_working(state: Outages, round: int) -> None:
    """Some variable gave a good result. If all had gone bad before, the fault was none of theirs."""
    if round <= state.working:
        return
    if state.stricken > 1:
        bad = 0
        for length in state.lengths:
            bad += length > 0.0
        if bad == len(state.lengths) or state.stricken > state.tuning.few * state.tally.width:
            for variable in range(len(state.lengths)):
                if state.working < state.onsets[variable] < round:
                    state.lengths[variable] = 0.0
    state.working, state.stricken = round, 0


@kernel
def _book(state: Outages, variable: int, reward: float) -> None:
    """An episode counts once, however long it lasted. Those of the first round of trouble are taken for an accident,
    and no later spike counts for more than a few times the worst before it, so that one wild value condemns nothing.
    """
    has_failed = state.levels[variable] == FAILED_LEVEL
    harm = max(0.0, reward - (state.failure if has_failed else state.levels[variable]))
    if state.accident < 0:
        state.accident = int(state.onsets[variable])
    if state.onsets[variable] != state.accident:
        harm = min(harm, state.tuning.few * state.worst) if state.worst else harm
        state.episodes[variable] += 1.0
        state.failed[variable] += has_failed
        state.harms[variable] += 0.0 if has_failed else harm
    state.worst, state.booked, state.ended_at = max(state.worst, harm), True, state.tally.clock


@kernel
def note_good(state: Outages, variable: int, reward: float, round: int) -> None:
    note_working(state, round)
    if state.lengths[variable] and round >= state.latest[variable]:
        _learn_from_sequel(state, variable, False, round)
        _book(state, variable, reward)
        state.lengths[variable] = 0.0
    state.uses[variable] += 1.0


@kernel
def _pool(state: Outages) -> None:
    uses = episodes = ended = harm = failed = 0.0
    bad = False
    for variable in range(len(state.uses)):
        # An open episode counts too, or a variable that never comes back would warn of nothing.
        is_open = state.lengths[variable] > 0.0
        own_uses = state.uses[variable] + is_open
        share = min(1.0, state.tuning.recent / own_uses) if own_uses else 0.0
        uses, episodes = uses + share * own_uses, episodes + share * (state.episodes[variable] + is_open)
        ended, bad = ended + state.episodes[variable], bad or is_open
        harm, failed = harm + state.harms[variable], failed + state.failed[variable]
    state.pooled_uses, state.pooled_episodes = uses, episodes if ended else 0.0
    state.pooled_harm, state.pooled_failed = (harm / ended, failed / ended) if ended else (0.0, 0.0)
    state.booked = False
    if not (ended or bad) and state.tally.clock > state.ended_at + state.tuning.half_life:
        state.troubled, state.worst, state.accident, state.pooled_uses = False, 0.0, -1, 0.0


@Entry
def _pool_once(state: Outages, _: Outages) -> int:
    _pool(state)
    return DONE


@kernel
def kept_by_fading(state: Outages) -> float:
    """The share of the past that is kept in this round."""
    return 1.0 if state.tally.clock % _FADE_EVERY else 0.5 ** (_FADE_EVERY / state.tuning.half_life)


@kernel
def age(state: Outages) -> None:
    """Episodes fade with the uses, so a rate moves only as they give way to new ones or to the network's."""
    if not state.troubled:
        return
    kept = kept_by_fading(state)
    for variable in range(len(state.uses) if kept < 1.0 else 0):
        left = kept if state.episodes[variable] > _FADED else 0.0
        state.uses[variable] *= kept
        state.episodes[variable] *= left
        state.failed[variable] *= left
        state.harms[variable] *= left
    if kept < 1.0 or state.booked:
        _pool(state)
