"""UCB1 with every action as an arm of its own."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._core.actions import NO_TOKEN, Choice
from .._core.arguments import whole_number
from .._core.jit import Entry, kernel
from .._core.lanes import LANES, bits_at_most, least, lesser, load, lowest_bit, padded, spread, store
from .._core.memory import Mask, Memory, Places
from .._core.plan import Plan, PolicySetting
from .._core.step import DONE, INFEASIBLE, compiled
from .._core.struct import Floats, floats
from .._core.tally import Feedback, Tally
from ..errors import InputError
from .base import BuiltIn
from .listing import Listing, is_usable, listing_limit, new_listing, penalty, play

_BLOCK = 64
_HORIZON_ROUNDS = 256.0
_ROUNDING = 1e-15


@dataclass
class Naive(BuiltIn):
    """`"naive"`: the action whose mean total plus span · √(2 ln n / plays of it) is highest, after one play of each.

    This is UCB1 (Auer, Cesa-Bianchi and Fischer, 2002) as Gai, Krishnamachari and Jain use it: on totals that can
    exceed the span, where UCB1's guarantee does not hold. `scale` widens the bonus to the range of a total, which
    restores it. It learns from an action only when all its variables are observed. It refuses more than `max_actions`
    actions, or more than 2·10⁷ / N.
    """

    sb_key = "naive"
    sb_per_variable = False

    scale: bool = False
    max_actions: int = 100_000

    def __post_init__(self) -> None:
        self.scale, self.max_actions = bool(self.scale), whole_number(self.max_actions, "max_actions")

    def sb_steps(self, setting: PolicySetting) -> Plan:
        limit, tally = listing_limit(setting, self.max_actions), setting.tally
        if (actions := setting.actions(limit)) is None:
            raise InputError(
                f"naive keeps statistics for every action, and this problem has more than {limit:,} of them; "
                "use a policy that keeps them per variable, such as llr or auto"
            )
        blocks = -(-actions.total // _BLOCK)
        state = _State(
            tally=tally,
            listing=new_listing(actions),
            reach=tally.span * (actions.values(np.ones(len(tally.weights))).max() if self.scale else 1.0),
            counts=floats(actions.total),
            unanswered=_Unanswered(counts=floats(actions.total)),
            scores=floats(blocks * _BLOCK, -np.inf),
            widths=floats(blocks * _BLOCK),
            peaks=floats(padded(blocks), -np.inf),
            slopes=floats(padded(blocks)),
            bonus_then=floats(padded(blocks)),
            limits=floats(padded(blocks)),
        )
        state.scores[: actions.total] = np.inf
        return Plan(
            select=compiled(_select, state),
            expect=compiled(_expect, state),
            credit=compiled(_credit, state),
            covers=False,
            states={"naive": state, "naive-unanswered": state.unanswered},
        )


class _Unanswered(Memory):
    stored: ClassVar = ("counts",)

    #: Per action, the decisions that wait for it.
    counts: Floats

    def adopt(self, old: "_Unanswered", places: Places) -> None:
        """Decisions from before a change are not credited, so they are not waited for."""


class _State(Memory):
    stored: ClassVar = ("counts", "scores", "tried")

    tally: Tally
    listing: Listing
    reach: float
    unanswered: _Unanswered
    #: Per action. A score is the mean total as a reward, and infinite before the first one. A width counts
    #: unanswered decisions as well.
    counts: Floats
    scores: Floats
    widths: Floats
    #: Per block of actions: the highest index when the bonus was `bonus_then`, how fast it can grow until the bonus
    #: reaches `horizon`, and minus the most that it can be now.
    peaks: Floats
    slopes: Floats
    bonus_then: Floats
    limits: Floats
    horizon: float = 0.0
    tried: int = 0

    def adopt(self, old: "_State", places: Places) -> None:
        """Only the very same list of actions keeps its statistics."""
        mine, theirs = self.listing, old.listing
        pairs = (mine.starts, theirs.starts), (mine.variables, places[theirs.variables]), (mine.amounts, theirs.amounts)
        if all(np.array_equal(*pair) for pair in pairs):
            super().adopt(old, places)

    def forget(self, chosen: Mask) -> None:
        listing = self.listing
        entries = np.flatnonzero(chosen[listing.variables])
        actions = np.searchsorted(listing.starts, entries, side="right") - 1
        self.counts[actions], self.scores[actions] = 0.0, np.inf

    def derive(self) -> None:
        uses = np.where(self.counts > 0, self.counts + self.unanswered.counts, np.inf)
        self.widths[: len(uses)], self.horizon = 1.0 / np.sqrt(uses), 0.0


@kernel
def _bonus(state: _State, later: float) -> float:
    return state.reach * math.sqrt(2.0 * math.log(state.tally.round + later))


@kernel
def _measure_block(state: _State, block: int, bonus: float) -> None:
    """The highest index is convex in the bonus, so up to the horizon it stays below the chord."""
    now = later = spread(np.inf)
    for start in range(block * _BLOCK, (block + 1) * _BLOCK, LANES):
        losses, widths = spread(0.0) - load(state.scores, start), load(state.widths, start)
        now, later = (
            lesser(now, losses - spread(bonus) * widths),
            lesser(later, losses - spread(state.horizon) * widths),
        )
    peak, rise = -least(now), least(now) - least(later)
    state.peaks[block], state.bonus_then[block] = peak, bonus
    state.slopes[block] = rise / (state.horizon - bonus) if rise > 0.0 else 0.0


@kernel
def _most_promising_block(state: _State, bonus: float) -> int:
    peaks, slopes, bonus_then, limits = state.peaks, state.slopes, state.bonus_then, state.limits
    lowest = spread(np.inf)
    for start in range(0, len(peaks), LANES):
        negated = (load(bonus_then, start) - spread(bonus)) * load(slopes, start) - load(peaks, start)
        store(limits, start, negated)
        lowest = lesser(lowest, negated)
    target = spread(least(lowest))
    for start in range(0, len(peaks), LANES):
        hits = bits_at_most(load(limits, start), target)
        if hits:
            return start + lowest_bit(hits)
    return 0


@kernel
def _scan(state: _State, start: int, stop: int, bonus: float) -> int:
    best, highest = -1, -np.inf
    for action in range(start, stop):
        index = state.scores[action] + bonus * state.widths[action] - penalty(state.listing, action, state.tally)
        if index > highest and is_usable(state.listing, action, state.tally):
            best, highest = action, index
    return best


@kernel
def _least_awaited(state: _State, first: int) -> int:
    """Of the actions that have no total yet, from the first of them on."""
    best, waiting = first, state.unanswered.counts
    for action in range(first + 1, len(waiting)):
        if (
            not state.counts[action]
            and waiting[action] < waiting[best]
            and is_usable(state.listing, action, state.tally)
        ):
            best = action
    return best


@kernel
def _best_action(state: _State, bonus: float) -> int:
    """As a scan of all actions, but it skips the blocks whose indices cannot have caught up."""
    if bonus >= state.horizon:
        state.horizon = _bonus(state, _HORIZON_ROUNDS)
        for block in range(len(state.scores) // _BLOCK):
            _measure_block(state, block, bonus)
    block = _most_promising_block(state, bonus)
    while state.bonus_then[block] != bonus:
        limit = -state.limits[block]
        _measure_block(state, block, bonus)
        if state.peaks[block] < limit * (1.0 - math.copysign(_ROUNDING, limit)):
            block = _most_promising_block(state, bonus)
    return _scan(state, block * _BLOCK, (block + 1) * _BLOCK, bonus)


@Entry
def _select(state: _State, choice: Choice) -> int:
    tally, total = state.tally, len(state.counts)
    action = state.tried
    while action < total and not is_usable(state.listing, action, tally):
        action += 1
    if action < total:
        state.tried = action + 1
    else:
        bonus = _bonus(state, 0.0)
        plain = not (choice.cold or tally.any_barred or tally.any_penalty)
        action = _best_action(state, bonus) if plain else _scan(state, 0, total, bonus)
        if action >= 0 and state.unanswered.counts[action] and not state.counts[action]:
            action = _least_awaited(state, action)
    if action < 0:
        return INFEASIBLE
    play(state.listing, action, choice)
    return DONE


@kernel
def _set_width(state: _State, action: int) -> None:
    if state.counts[action]:
        state.widths[action] = 1.0 / math.sqrt(state.counts[action] + state.unanswered.counts[action])
        _measure_block(state, action // _BLOCK, state.bonus_then[action // _BLOCK])


@Entry
def _expect(state: _State, choice: Choice) -> int:
    if choice.token != NO_TOKEN:
        state.unanswered.counts[choice.token] += 1.0
        _set_width(state, choice.token)
    return DONE


@Entry
def _credit(state: _State, feedback: Feedback) -> int:
    action, total = feedback.token, 0.0
    if action == NO_TOKEN:
        return DONE
    start = state.listing.starts[action]
    for position in range(feedback.size):
        total += state.tally.sign * state.listing.amounts[start + position] * feedback.values[position]
    state.unanswered.counts[action] = max(0.0, state.unanswered.counts[action] - 1.0)
    if math.isfinite(total):
        count = state.counts[action] = state.counts[action] + 1.0
        mean = state.scores[action] if count > 1.0 else 0.0
        state.scores[action] = mean + (total - mean) / count
    _set_width(state, action)
    return DONE
