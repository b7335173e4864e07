"""How a value changes the beliefs."""

import math

from ..._core import outages
from ..._core.jit import Entry, kernel
from ..._core.step import DONE
from ..._core.struct import Floats
from ..._core.tally import Feedback
from . import filters, shifts
from .beliefs import SLIVER, Beliefs, copy_tally, network_scale
from .exploration import redraw
from .forecasting import predict
from .survey import survey

# Of a large action's settled variables, only so many a round run their filters, in turn. To pick those with surprising
# values instead would make independent rounds look dependent.
_MOST_FILTERED = 8


@kernel
def _moments(beliefs: Beliefs) -> tuple[Floats, Floats, Floats]:
    return beliefs.counts, beliefs.means, beliefs.variances


@kernel
def _add_to_long_run(moments: tuple[Floats, Floats, Floats], variable: int, value: float, weight: float) -> float:
    """Return the value's share of the new mean."""
    counts, means, variances = moments
    count, deviation = counts[variable] + weight, value - means[variable]
    share = weight / count
    counts[variable], means[variable] = count, means[variable] + share * deviation
    variances[variable] = (1.0 - share) * (variances[variable] + share * deviation**2)
    return share


@kernel
def _is_settled(beliefs: Beliefs, variable: int) -> bool:
    """Whether one more value changes little: there are many, and they look independent."""
    return not (beliefs.shares[variable] or beliefs.jumps[variable]) and beliefs.counts[variable] > max(
        beliefs.tuning.recent, beliefs.trials[variable]
    )


@kernel
def _start_afresh(beliefs: Beliefs, variable: int, value: float) -> None:
    beliefs.counts[variable], beliefs.variances[variable], beliefs.jumps[variable] = 1.0, 0.0, 0.0
    beliefs.means[variable] = beliefs.peaks[variable] = value
    beliefs.trials[variable] = 0.0
    beliefs.last_shifts[variable] = beliefs.mean_shifts[variable] = beliefs.shift
    beliefs.best = max(beliefs.best, value)
    filters.begin(beliefs, variable, value)
    filters.blend(beliefs, variable)


@kernel
def _learn(beliefs: Beliefs, variable: int, value: float, time: int, age: int, left: float, in_turn: bool) -> None:
    """A value counts by what it adds to the one before: (1 − r) / (1 + r), for their correlation r."""
    mean, correlation = beliefs.means[variable], beliefs.shares[variable] * left
    beliefs.best = max(beliefs.best, value)
    if not beliefs.jumps[variable]:
        beliefs.peaks[variable] = max(beliefs.peaks[variable], value)
    now = then = 0.0
    if age > 1:
        now, then = shifts.now_and_then(beliefs, variable)
        if beliefs.counts[variable] > 1.0:
            surprise = value - mean - left * (beliefs.states[variable] - mean)
            shifts.regress(beliefs, now - left * then, surprise, beliefs.variances[variable])
        now, then = shifts.coupling(beliefs) * now, shifts.coupling(beliefs) * then
    if in_turn or not beliefs.settled[variable]:
        filters.update(beliefs, variable, value, age, now, then)
        filters.blend(beliefs, variable)
    earlier_shift = beliefs.shift
    if beliefs.counts[variable] > 1.0:
        shifts.note(beliefs, (beliefs.states[variable] if beliefs.shares[variable] else value) - mean, time)
    weight = (1.0 - correlation) / (1.0 + correlation) if correlation else 1.0
    share = _add_to_long_run(_moments(beliefs), variable, value, weight)
    beliefs.mean_shifts[variable] += share * (earlier_shift - beliefs.mean_shifts[variable])
    beliefs.last_shifts[variable] = beliefs.shift


@kernel
def _is_spike(beliefs: Beliefs, variable: int, value: float, expected: float) -> bool:
    """A value must stand out from the network's differences and noise too, or go on with a run of spikes."""
    model, shortfall = beliefs.outages, expected - value
    if model.lengths[variable] and abs(value - model.levels[variable]) < shortfall:
        return True
    if beliefs.peaks[variable] == 0.0:
        return False  # The losses of a variable that can cost nothing are what its mean is made of.
    usual = beliefs.variances[variable] + beliefs.spread**2 + beliefs.noise**2
    if shortfall <= 0.0 or shortfall**2 <= beliefs.tuning.far**2 * usual:
        return False
    has_yardstick = beliefs.spread > 0.0 or beliefs.counts[variable] > beliefs.tuning.few
    return has_yardstick and shortfall > SLIVER * network_scale(beliefs)


@kernel
def _end_jump(beliefs: Beliefs, variable: int) -> None:
    if beliefs.jumps[variable]:
        beliefs.peaks[variable] = max(beliefs.peaks[variable], min(beliefs.best, beliefs.jump_levels[variable]))
        beliefs.jumps[variable] = 0.0


@kernel
def _take_spike(beliefs: Beliefs, variable: int, value: float, time: int) -> None:
    """A run of them that outlasts what was usual has become so."""
    model, tuning = beliefs.outages, beliefs.tuning
    outages.note_bad(model, variable, value, time)
    _end_jump(beliefs, variable)
    if model.lengths[variable] > min(beliefs.counts[variable], tuning.half_life) + tuning.few:
        _start_afresh(beliefs, variable, model.levels[variable])
        model.lengths[variable] = 0.0


@kernel
def _breaks_record(beliefs: Beliefs, variable: int, value: float, expected: float) -> bool:
    """Whether it clearly beats all of many values, in one large step, as a trend would not.

    A latency's variance lies mostly on the bad side, so even a fall to a tenth may stay within it.
    """
    few, many, gain = beliefs.tuning.few, beliefs.tuning.recent, value - beliefs.means[variable]
    has_history = beliefs.tally.counts[variable] > many and beliefs.counts[variable] > few**2
    return has_history and many * (value - beliefs.peaks[variable]) > gain and few * (value - expected) > gain


@kernel
def _completes_jump(beliefs: Beliefs, variable: int, value: float, expected: float) -> bool:
    """Whether a few values in a row have now agreed on a far better level, however many came before.

    Until that is settled, they stay out of the variable's peak.
    """
    few, gain = beliefs.tuning.few, value - beliefs.means[variable]
    is_far = gain > 0.0 and gain**2 > few**2 * beliefs.variances[variable] + beliefs.spread**2
    agrees = few * abs(value - beliefs.jump_levels[variable]) < gain
    if beliefs.jumps[variable] and agrees and (is_far or value >= beliefs.peaks[variable]):
        beliefs.jumps[variable] += 1.0
    else:
        _end_jump(beliefs, variable)
        if is_far or _breaks_record(beliefs, variable, value, expected):
            beliefs.jumps[variable] = gain > SLIVER * network_scale(beliefs)
    if beliefs.jumps[variable]:
        beliefs.jump_levels[variable] = value
    return beliefs.jumps[variable] >= few


@kernel
def _is_credible(beliefs: Beliefs, variable: int, value: float) -> bool:
    """A value far beyond all others may be a rare prize, or a counter that has wrapped.

    So it is left out, and its variable is played for a trial period. If another comes, that one counts.
    """
    tuning, count = beliefs.tuning, beliefs.counts[variable]
    is_far = value > beliefs.best + tuning.far * network_scale(beliefs)
    if is_far and not beliefs.trials[variable]:
        beliefs.trials[variable], beliefs.jump_levels[variable] = tuning.few * (count + tuning.recent), value
        return False
    if is_far:
        beliefs.trials[variable] = 0.0
    return True


@kernel
def _take(beliefs: Beliefs, variable: int, value: float, time: int, in_turn: bool) -> None:
    age = time - int(beliefs.last[variable])
    if age > beliefs.looks[variable] or not beliefs.looks[variable]:
        beliefs.looks[variable] += 1.0
    if beliefs.counts[variable] == 0.0:
        outages.note_good(beliefs.outages, variable, value, time)
        _start_afresh(beliefs, variable, value)
        return
    left = filters.remaining(beliefs, variable, age)
    expected = predict(beliefs, variable, left, beliefs.means[variable])
    if _is_spike(beliefs, variable, value, expected):
        if age >= 0:
            _take_spike(beliefs, variable, value, time)
        return
    outages.note_good(beliefs.outages, variable, value, time)
    if age < 0:
        # It was overtaken by a newer value, so it says nothing of the present.
        _add_to_long_run(_moments(beliefs), variable, min(value, beliefs.best), 1.0)
    elif _completes_jump(beliefs, variable, value, expected):
        _start_afresh(beliefs, variable, value)
    elif value <= beliefs.best or _is_credible(beliefs, variable, value):
        _learn(beliefs, variable, value, time, max(age, 1), left, in_turn)


@kernel
def _take_in_full(beliefs: Beliefs, variable: int, value: float, time: int, in_turn: bool) -> None:
    # Under a discount or a window, the long run is the tally's.
    tally = beliefs.tally
    follows_tally = tally.counts[variable] != beliefs.told[variable] + 1.0
    if follows_tally:
        copy_tally(beliefs, variable)
    _take(beliefs, variable, value, time, in_turn)
    if follows_tally:
        copy_tally(beliefs, variable)
    beliefs.told[variable] = tally.counts[variable]
    beliefs.last[variable] = max(beliefs.last[variable], time)
    may_settle = not (follows_tally or tally.resumable or beliefs.outages.lengths[variable])
    beliefs.settled[variable] = may_settle and _is_settled(beliefs, variable)


@kernel
def _take_usual_values(beliefs: Beliefs, feedback: Feedback, first: int, stop: int) -> int:
    """Add to the long run what needs no more. List the other positions in `positions`, and count them."""
    variables, values, sign, size = feedback.variables, feedback.values, beliefs.tally.sign, feedback.size
    moments, told, last, uses = _moments(beliefs), beliefs.told, beliefs.last, beliefs.outages.uses
    settled, positions, reach, listed = beliefs.settled, beliefs.positions, beliefs.tuning.far**2, 0
    for position in range(size):
        variable, value = variables[position], sign * values[position]
        is_usual = (value - moments[1][variable]) ** 2 <= reach * moments[2][variable]
        if is_usual & (settled[variable] > 0.0) & ((position < first) | (position >= stop)):
            _add_to_long_run(moments, variable, value, 1.0)
            told[variable], uses[variable], last[variable] = told[variable] + 1.0, uses[variable] + 1.0, feedback.round
        else:
            positions[listed] = position
            listed += 1
    if listed < size:
        beliefs.values += size - listed
        outages.note_working(beliefs.outages, feedback.round)
    return listed


@Entry
def observe(beliefs: Beliefs, feedback: Feedback) -> int:
    first, stop = 0, feedback.size
    if beliefs.calm and stop > _MOST_FILTERED:
        first = feedback.round % (1 + (stop - 1) // _MOST_FILTERED) * _MOST_FILTERED
        stop = first + _MOST_FILTERED
    for entry in range(_take_usual_values(beliefs, feedback, first, stop)):
        position = beliefs.positions[entry]
        variable, value = feedback.variables[position], beliefs.tally.sign * feedback.values[position]
        if math.isnan(value):
            beliefs.settled[variable] = 0.0  # It may have failed.
        else:
            beliefs.values += 1.0
            _take_in_full(beliefs, variable, value, feedback.round, first <= position < stop)
        if beliefs.calm and not beliefs.settled[variable]:
            redraw(beliefs, variable, variable + 1)
    if beliefs.values > beliefs.survey_at:
        survey(beliefs)
    return DONE
