"""Variables that give no value.

One that fails, or stays silent while others answer, is down: it is avoided, and retried after a wait that doubles,
until it answers. The policy never sees a failure, so its estimates stay clean.

Going down after an answer is an outage, however many failures follow. Outages per answer are the chance that a use of
a working variable fails, and the weights carry that chance times the price of a failure. Answers that go missing
in shorter silences add to the chance.
"""

import math
from typing import Any, ClassVar

import numpy as np

from .._core.actions import Choice
from .._core.jit import Entry, kernel
from .._core.memory import Mask, Memory
from .._core.step import DONE, INFEASIBLE, Step, call, compiled
from .._core.struct import Floats, floats
from .._core.tally import FAILURE, Feedback, Tally, stop_waiting
from . import answer_rates
from . import silence as quiet
from .answer_rates import AnswerRates, new_answer_rates
from .proposal import solve_cold
from .silence import Silence, new_silence

_FIRST_WAIT = 4.0
_LONGEST_WAIT = 256.0
# In rounds. Outages fade, so that a variable that used to fail often gets another chance.
_HALF_LIFE = 1000.0
_FADE_EVERY = 32
_FADED = 0.01
# With no price given, a failure costs this many rounds of the worst action that the means allow. A variable that fails
# once in so many uses then loses to any action that works.
_DEFAULT_ROUNDS = 4.0


def failure_value(sign: float, failure_cost: float) -> float:
    """What a failed use is worth, in the place of its value."""
    return -sign * failure_cost


class Failures(Memory):
    blanks: ClassVar = dict.fromkeys(("counts", "waits", "retry_at", "since", "silent", "outages", "answers"), 0.0)
    stored: ClassVar = (*blanks, "troubled", "faded_at", "widest")

    tally: Tally
    choice: Choice
    silence: Silence
    rates: AnswerRates
    #: The step that chooses among what is not avoided.
    inner: Step
    #: NaN if none was given.
    price: float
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
    #: Both fade. Answers are counted only while there are outages.
    outages: Floats
    answers: Floats
    #: During a choice, 1 for a variable that was barred here and not by the caller.
    avoided: Floats
    #: Zeros, but while the variables of a choice are being noted once each, however many of its actions hold them.
    marks: Floats
    #: Each variable's share of lost answers. It is written only on demand.
    lost: Floats
    #: False only if no variable is down, or has outages or lost answers.
    troubled: bool = False
    faded_at: int = 0
    #: The largest sum of an action's coefficients so far.
    widest: float = 1.0

    def down(self) -> Mask:
        return self.waits > 0

    def shares(self) -> Floats:
        """Each variable's chance of failing when it is up. One outage alone may be an accident, and is left out."""
        if not self.troubled:
            return np.zeros(len(self.outages))
        compiled(_write_losses_once, self)(self)
        return (np.maximum(self.outages - 1, 0) / np.maximum(self.answers, 1) + self.lost).clip(0, 1)

    def penalties(self) -> Floats:
        """By how much failures make each variable worse than its values."""
        return self.shares() * self.tally.penalties

    def steps(self) -> tuple[Step, Step]:
        """One that chooses, given the solver, and one that takes the failures out of each feedback."""
        return compiled(_choose, self), compiled(_screen, self)


def new_failures(tally: Tally, choice: Choice, inner: Step, price: float | None) -> Failures:
    count = len(tally.weights)
    parts: dict[str, Any] = {name: floats(count) for name in (*Failures.blanks, "avoided", "marks", "lost")}
    parts |= {"silence": new_silence(count), "rates": new_answer_rates(count)}
    return Failures(tally=tally, choice=choice, inner=inner, price=math.nan if price is None else price, **parts)


@kernel
def _note_trouble(state: Failures) -> None:
    if not state.troubled:
        state.troubled, state.faded_at = True, state.tally.clock


@kernel
def _go_down(state: Failures, variable: int, round: int) -> None:
    tally = state.tally
    _note_trouble(state)
    if not state.waits[variable]:
        state.waits[variable] = _FIRST_WAIT
        if not state.outages[variable]:
            state.answers[variable] = min(tally.counts[variable], _HALF_LIFE)
        if state.answers[variable]:
            state.outages[variable] += 1.0
    state.since[variable], state.retry_at[variable] = round, tally.clock + state.waits[variable]


@kernel
def _come_up(state: Failures, variable: int, round: int) -> None:
    if state.silent[variable] and round < state.since[variable]:
        # It was never down.
        state.counts[variable] -= 1.0
        state.outages[variable] = max(0.0, state.outages[variable] - 1.0)
    state.waits[variable] = state.silent[variable] = 0.0
    state.since[variable] = round


@kernel
def _loses_answers(state: Failures, variable: int) -> bool:
    return answer_rates.lost(state.rates, variable, quiet.patience(state.silence)) > 0.0


@Entry
def _screen(state: Failures, feedback: Feedback) -> int:
    silence, round = state.silence, feedback.round
    if feedback.answers:
        quiet.note_answer(silence, round, state.tally.clock)
    for position in range(feedback.size):
        variable, value = feedback.variables[position], feedback.values[position]
        uses = quiet.note_heard(silence, variable)
        if feedback.answers and (uses > 1.0 or state.troubled or state.rates.missed[variable]):
            answer_rates.note_heard(state.rates, variable, uses)
            if _loses_answers(state, variable):
                _note_trouble(state)
        if value == FAILURE:
            feedback.values[position] = np.nan
            state.counts[variable] += 1.0
            if state.silent[variable] or round >= state.since[variable]:
                state.silent[variable] = 0.0
                _go_down(state, variable, round)
        elif state.troubled:
            measured = not math.isnan(value)
            if state.silent[variable] or (state.waits[variable] and measured and round >= state.since[variable]):
                _come_up(state, variable, round)
            if state.outages[variable] and measured:
                state.answers[variable] += 1.0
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
                _go_down(state, variable, tally.clock + 1)
                state.silent[variable] = 1.0
                state.counts[variable] += 1.0
        elif suspect and quiet.needs_comparison(silence, variable):
            _avoid(state, variable)


@kernel
def _fade(state: Failures) -> None:
    kept = 0.5 ** ((state.tally.clock - state.faded_at) / _HALF_LIFE)
    state.faded_at = state.tally.clock
    for variable in range(len(state.outages)):
        if state.outages[variable]:
            state.outages[variable] *= kept if state.outages[variable] > _FADED else 0.0
            state.answers[variable] *= kept
        answer_rates.fade(state.rates, variable, kept)


@kernel
def _write_losses(state: Failures) -> None:
    """Write to the tally's penalties how much worse a failure is than each variable's mean, and fill `lost`."""
    tally, price = state.tally, state.price
    best, patience = answer_rates.best_rate(state.rates), quiet.patience(state.silence)
    if math.isnan(price):
        worst = 0.0
        for mean in tally.means:
            worst = max(worst, -tally.sign * mean)
        price = _DEFAULT_ROUNDS * state.widest * worst
    for variable in range(len(tally.means)):
        tally.penalties[variable] = max(0.0, price + tally.sign * tally.means[variable])
        state.lost[variable] = answer_rates.lost_share(state.rates, variable, best, patience)


@Entry
def _write_losses_once(state: Failures, _: Failures) -> int:
    _write_losses(state)
    return DONE


@kernel
def _penalise(state: Failures) -> None:
    """The chance is taken two standard errors low, as the roots of counts have them, so that doubt leads to trials."""
    tally = state.tally
    _write_losses(state)
    for variable in range(len(tally.penalties)):
        surely = max(0.0, math.sqrt(state.outages[variable]) - 1.0) ** 2
        tally.penalties[variable] *= min(1.0, surely / max(1.0, state.answers[variable]) + state.lost[variable])
    tally.any_penalty = True


@kernel
def _avoid_trouble(state: Failures) -> None:
    clock, troubled, any_lost, most_outages = state.tally.clock, False, False, 0.0
    for variable in range(len(state.waits)):
        troubled |= state.waits[variable] > 0.0 or state.outages[variable] > 0.0
        any_lost |= _loses_answers(state, variable)
        most_outages = max(most_outages, state.outages[variable])
        if state.waits[variable] and clock < state.retry_at[variable]:
            _avoid(state, variable)
    if any_lost and answer_rates.needs_comparison(state.rates):
        for variable in range(len(state.waits)):
            if _loses_answers(state, variable):
                _avoid(state, variable)
    state.troubled = troubled or any_lost
    if most_outages > 1.0 or any_lost:
        _penalise(state)


@kernel
def _solve_for_fewest(state: Failures, solve: Step, barring: float) -> int:
    """Find the actions with the fewest avoided variables, and the soonest due. `barring` is 0, or infinity for none."""
    tally = state.tally
    for variable in range(len(tally.weights)):
        left = max(0.0, state.retry_at[variable] - tally.clock) / _LONGEST_WAIT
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
            state.waits[variable] = min(2.0 * state.waits[variable], _LONGEST_WAIT)
            state.retry_at[variable] = round + state.waits[variable]
    for position in range(choice.size):
        state.marks[choice.variables[position]] = 0.0
    state.widest = max(state.widest, width / len(choice.ends))


@Entry
def _choose(state: Failures, solve: Step) -> int:
    tally = state.tally
    barred_by_caller, watchful = tally.any_barred, state.troubled or state.silence.open > 0
    if state.silence.open:
        _look_for_silence(state)
    if state.troubled:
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
        if state.troubled and tally.clock - state.faded_at >= _FADE_EVERY:
            _fade(state)
    return status
