"""Steering around variables that give no value.

One that fails, or stays silent while others answer, is down: it is avoided, and retried after a wait that doubles,
until it answers. Where probes watch it, the retries are theirs. The policy never sees a failure, so its estimates stay
clean; `Outages` learns from it, and gives it a price.
"""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from .._core import outages as model
from .._core.actions import Choice
from .._core.jit import Entry, kernel
from .._core.memory import Mask, Memory, Stored
from .._core.outages import FAILED_LEVEL, Outages, new_outages
from .._core.step import DONE, INFEASIBLE, Step, call, compiled
from .._core.struct import Floats, floats
from .._core.tally import FAILURE, Feedback, Tally, is_watched, stop_waiting
from .._core.tuning import Tuning
from . import silence as quiet
from .proposal import solve_cold
from .silence import Silence, new_silence

#: With no price given, a failure costs this many rounds of the worst action that the means allow. A variable that fails
#: once in so many uses then loses to any action that works.
DEFAULT_ROUNDS = 4.0


class Failures(Memory):
    blanks: ClassVar = dict.fromkeys(("counts", "waits", "retry_at", "since", "silent"), 0.0)
    stored: ClassVar = (*blanks, "widest")
    version: ClassVar = 2

    tally: Tally
    tuning: Tuning
    choice: Choice
    outages: Outages
    silence: Silence
    #: The step that chooses among what is not avoided.
    inner: Step
    #: NaN if none was given.
    price: float
    #: Whether the policy has `outages` as its own. It then judges the values and prices the variables itself, which
    #: spaces its retries. And a failure takes a variable down only where it is more likely an outage than chance.
    shared: bool
    #: All failures so far. A silence counts as one.
    counts: Floats
    #: The rounds between retries, and 0 for a variable that is up.
    waits: Floats
    #: The clock from which a variable that is down may be used again.
    retry_at: Floats
    #: The round of the news that it is down, or up again. Older news changes neither.
    since: Floats
    #: 1 for a variable that is down for its silence alone.
    silent: Floats
    #: During a choice, 1 for a variable that was barred here and not by the caller.
    avoided: Floats
    #: Zeros, but while the variables of a choice are being noted once each, however many of its actions hold them.
    marks: Floats
    #: The largest sum of an action's coefficients so far.
    widest: float = 1.0

    def upgrade(self, old: Mapping[str, Stored]) -> None:
        """What it lacks now has moved to `Outages`."""
        old["failures"].copy_to(self)

    def down(self) -> Mask:
        return self.waits > 0

    def shares(self) -> Floats:
        """Each variable's chance of failing when it is up. One failure alone may be an accident, and is left out."""
        outages = self.outages
        if not outages.troubled:
            return np.zeros(len(self.waits))
        compiled(_refresh_once, self)(self)
        return ((self.counts > 1) * outages.failed / np.maximum(outages.uses, 1) + outages.lost).clip(0, 1)

    def penalties(self) -> Floats:
        """By how much failures make each variable worse than its mean. The price of one is brought up to date."""
        return self.shares() * np.maximum(self.tally.sign * self.tally.means - self.outages.failure, 0.0)

    def steps(self) -> tuple[Step, Step, Step]:
        """One that chooses, given the solver; one that takes the failures out of each feedback; and one that ages."""
        return compiled(_choose, self), compiled(_screen, self), compiled(_age, self)


def new_failures(tally: Tally, choice: Choice, inner: Step, price: float | None, shared: Outages | None) -> Failures:
    count, outages = len(tally.weights), shared or new_outages(tally, Tuning())
    parts: dict[str, Any] = {name: floats(count) for name in (*Failures.blanks, "avoided", "marks")}
    parts |= {"outages": outages, "tuning": outages.tuning, "silence": new_silence(count, outages.tuning)}
    parts |= {"price": math.nan if price is None else price, "shared": shared is not None}
    return Failures(tally=tally, choice=choice, inner=inner, **parts)


@kernel
def _write_price(state: Failures) -> None:
    tally, price = state.tally, state.price
    if math.isnan(price):
        worst = 0.0
        for mean in tally.means:
            worst = max(worst, -tally.sign * mean)
        price = DEFAULT_ROUNDS * state.widest * worst
    state.outages.failure = -price


@kernel
def _refresh(state: Failures) -> bool:
    """Return whether some variable has lost answers.

    A penalty takes the chance two standard errors low, as the roots of counts have them, so that doubt leads to trials.
    """
    tally, outages = state.tally, state.outages
    _write_price(state)
    any_lost = quiet.write_lost_shares(state.silence, outages.lost)
    for variable in range(0 if state.shared else len(tally.penalties)):
        surely = max(0.0, math.sqrt(outages.failed[variable]) - 1.0) ** 2
        chance = min(1.0, surely / max(1.0, outages.uses[variable]) + outages.lost[variable])
        tally.penalties[variable] = chance * max(0.0, tally.sign * tally.means[variable] - outages.failure)
    return any_lost


@Entry
def _refresh_once(state: Failures, _: Failures) -> int:
    _refresh(state)
    return DONE


@kernel
def _fail(state: Failures, variable: int, round: int, is_silent: bool) -> None:
    tally, outages = state.tally, state.outages
    model.note_bad(outages, variable, FAILED_LEVEL, round)
    state.since[variable], state.silent[variable] = round, is_silent
    may_be_chance = state.shared and not is_silent and tally.counts[variable] > 0.0
    if state.waits[variable] or not may_be_chance or model.chance_of_outage(outages, variable) >= 0.5:
        state.waits[variable] = state.waits[variable] or state.tuning.first_wait
        state.retry_at[variable] = tally.clock + state.waits[variable]


@kernel
def _come_up(state: Failures, variable: int, round: int) -> None:
    if state.silent[variable] and round < state.since[variable]:
        # It was never down.
        state.counts[variable] -= 1.0
        state.outages.lengths[variable] = 0.0
    state.waits[variable] = state.silent[variable] = 0.0
    state.since[variable] = round


@Entry
def _screen(state: Failures, feedback: Feedback) -> int:
    silence, outages, round, is_priced = state.silence, state.outages, feedback.round, False
    if feedback.answers:
        quiet.note_answer(silence, round, state.tally.clock)
    for position in range(feedback.size):
        variable, value = feedback.variables[position], feedback.values[position]
        uses = quiet.end(silence, variable)
        if feedback.answers and (uses > 1.0 or outages.troubled or silence.missed[variable]):
            quiet.count_answer(silence, variable, uses)
            if quiet.lost_answers(silence, variable):
                model.note_trouble(outages)
        if value == FAILURE:
            feedback.values[position] = np.nan
            state.counts[variable] += 1.0
            if state.silent[variable] or round >= state.since[variable]:
                _fail(state, variable, round, False)
            continue
        measured = not math.isnan(value)
        if state.silent[variable] or (state.waits[variable] and measured and round >= state.since[variable]):
            _come_up(state, variable, round)
        if outages.lengths[variable] and not is_priced:
            _write_price(state)  # The end of an episode reads it.
            is_priced = True
        if measured and not state.shared:
            model.note_good(outages, variable, state.tally.sign * value, round)
    return DONE


@Entry
def _age(state: Failures, _: Tally) -> int:
    outages = state.outages
    kept = model.kept_by_fading(outages)
    if kept < 1.0:
        quiet.fade(state.silence, kept)
    if not state.shared:
        model.age(outages)
    return DONE


@kernel
def _avoid(state: Failures, variable: int) -> None:
    tally = state.tally
    if not tally.barred[variable]:
        tally.barred[variable], tally.any_barred, state.avoided[variable] = np.inf, True, 1.0


@kernel
def _allow(state: Failures, variable: int) -> None:
    if state.avoided[variable]:
        state.tally.barred[variable] = state.avoided[variable] = 0.0


@kernel
def _look_for_silence(state: Failures) -> None:
    tally, silence = state.tally, state.silence
    for variable in range(len(tally.weights)):
        if state.silent[variable] and not quiet.is_suspect(silence, variable):
            _come_up(state, variable, 0)  # Such silences have since turned out to be usual.
        if not quiet.is_overdue(silence, variable, tally.clock):
            continue
        suspect = quiet.is_suspect(silence, variable) and not state.waits[variable]
        if quiet.is_overtaken(silence, variable):
            # Its answers are given up for lost, or waiting for them would keep it from ever being tried again.
            stop_waiting(tally, variable, np.inf)
            if suspect:
                _fail(state, variable, tally.clock + 1, True)
                state.counts[variable] += 1.0
        elif suspect and quiet.needs_comparison(int(silence.unheard[variable])):
            _avoid(state, variable)


@kernel
def _avoid_trouble(state: Failures) -> None:
    tally, silence, outages = state.tally, state.silence, state.outages
    for variable in range(len(state.waits)):
        # One that is down with no episode failed when all did, and need not wait.
        is_due = tally.clock >= state.retry_at[variable] or not outages.lengths[variable]
        if state.waits[variable] and (not is_due or is_watched(tally, variable)):
            _avoid(state, variable)
    if _refresh(state):
        outages.ended_at = tally.clock  # The trouble goes on.
        silence.doubted_rounds += 1
        # Twice while the count doubles, since a share takes more answers to compare than a silence does.
        count = silence.doubted_rounds if silence.doubted_rounds % 3 else silence.doubted_rounds // 3
        for variable in range(len(state.waits) if quiet.needs_comparison(count) else 0):
            if quiet.lost_answers(silence, variable):
                _avoid(state, variable)
    tally.any_penalty = not state.shared


@kernel
def _solve_for_fewest(state: Failures, solve: Step, barring: float) -> int:
    """Find the actions with the fewest avoided variables, and the most due. `barring` is 0, or infinity for none."""
    tally = state.tally
    for variable in range(len(tally.weights)):
        left = max(0.0, state.retry_at[variable] - tally.clock) / state.tuning.longest_wait
        if state.shared:
            left = 1.0 / (1.0 + max(0.0, tally.clock - state.outages.latest[variable]))
        burden = 0.25 * state.avoided[variable] * (1.0 + left)
        weight = 1.0 - burden if tally.sign > 0.0 else burden
        tally.weights[variable] = weight - tally.sign * (barring if state.avoided[variable] else tally.barred[variable])
    return solve_cold(solve, state.choice)


@kernel
def _allow_fewest(state: Failures, solve: Step) -> None:
    choice = state.choice
    if _solve_for_fewest(state, solve, 0.0) == DONE:
        for position in range(choice.size):
            _allow(state, choice.variables[position])


@kernel
def _choose_around(state: Failures, solve: Step) -> int:
    """Use avoided variables only if too few actions are left without them."""
    plays = len(state.choice.ends)
    if plays > 1 and (_solve_for_fewest(state, solve, np.inf) != DONE or state.choice.found < plays):
        _allow_fewest(state, solve)
    status = call(state.inner, solve)
    if status == INFEASIBLE:
        _allow_fewest(state, solve)
        status = call(state.inner, solve)
    return status


@kernel
def _note_choice(state: Failures) -> None:
    choice, round, width = state.choice, state.tally.clock + 1, 0.0
    for position in range(choice.size):
        variable = choice.variables[position]
        width += choice.amounts[position]
        if state.marks[variable]:
            continue
        state.marks[variable] = 1.0
        quiet.note_use(state.silence, variable, round)
        if state.waits[variable]:
            # The wait starts now, so that there is one retry however late its answer comes.
            if state.silent[variable] or not state.shared:
                state.waits[variable] = min(2.0 * state.waits[variable], state.tuning.longest_wait)
            state.retry_at[variable] = round + state.waits[variable]
    for position in range(choice.size):
        state.marks[choice.variables[position]] = 0.0
    state.widest = max(state.widest, width / len(choice.ends))


@Entry
def _choose(state: Failures, solve: Step) -> int:
    tally = state.tally
    barred_by_caller, watchful = tally.any_barred, state.outages.troubled or state.silence.open > 0
    if state.silence.open:
        _look_for_silence(state)
    if state.outages.troubled:
        _avoid_trouble(state)
    status = _choose_around(state, solve) if watchful and tally.any_barred else call(state.inner, solve)
    if watchful:
        for variable in range(len(state.avoided)):
            if state.avoided[variable] and not state.waits[variable] and status == DONE:
                # It has sat out its comparison, which is not due again until the silence has doubled.
                quiet.note_use(state.silence, variable, tally.clock + 1)
            _allow(state, variable)
        tally.any_barred, tally.any_penalty = barred_by_caller, False
    if status == DONE:
        _note_choice(state)
    return status
