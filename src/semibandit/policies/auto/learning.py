"""How a value changes the beliefs, and what they predict."""

import math

from ..._core.jit import Entry, kernel
from ..._core.step import DONE
from ..._core.struct import Floats
from ..._core.tally import Feedback, Tally
from . import filters, incidents
from .beliefs import Beliefs, copy_tally, record_of, survey
from .exploration import redraw

# With this many independent values, one more changes so little that a kept weight is not drawn anew out of turn.
_SETTLED_COUNT = 24.0
# Of a large action's settled variables, only so many a round run their filters, in turn. To pick those with surprising
# values instead would make independent rounds look dependent.
_MOST_FILTERED = 8


@kernel
def _record(beliefs: Beliefs) -> tuple[Floats, Floats, Floats]:
    return beliefs.counts, beliefs.means, beliefs.variances


@kernel
def _add_to_record(record: tuple[Floats, Floats, Floats], variable: int, value: float, weight: float) -> None:
    counts, means, variances = record
    count, deviation = counts[variable] + weight, value - means[variable]
    share = weight / count
    counts[variable], means[variable] = count, means[variable] + share * deviation
    variances[variable] = (1.0 - share) * (variances[variable] + share * deviation**2)


@kernel
def _is_settled(beliefs: Beliefs, variable: int, model: int) -> bool:
    return model == 0 and beliefs.counts[variable] > _SETTLED_COUNT


@kernel
def _learn(beliefs: Beliefs, variable: int, value: float, age: int, model: int, in_turn: bool) -> None:
    """A value counts by what it adds to the one before: (1 − r) / (1 + r), for their correlation r."""
    if in_turn or not _is_settled(beliefs, variable, model):
        filters.update(beliefs, variable, value, age)
    beliefs.best = max(beliefs.best, value)
    correlation = filters.SHARES[model] * filters.remaining(model, age)
    _add_to_record(_record(beliefs), variable, value, (1.0 - correlation) / (1.0 + correlation) if model else 1.0)


@kernel
def _start_afresh(beliefs: Beliefs, variable: int, value: float) -> None:
    beliefs.counts[variable], beliefs.means[variable], beliefs.best = 1.0, value, max(beliefs.best, value)
    beliefs.variances[variable] = beliefs.lengths[variable] = 0.0
    filters.begin(beliefs, variable, value)


@kernel
def _take_ordinary(beliefs: Beliefs, variable: int, value: float, time: int, age: int, in_turn: bool) -> bool:
    """Take a value outside any incident, and return whether it left the forecast much as it was."""
    model = filters.best_model(beliefs, variable)
    expected = filters.predict(beliefs, variable, model, filters.remaining(model, age), beliefs.means[variable])
    if incidents.is_wild(beliefs, variable, value - expected):
        incidents.begin(beliefs, variable, value, time)
        return False
    _learn(beliefs, variable, value, age, model, in_turn)
    return _is_settled(beliefs, variable, model)


@kernel
def _take(beliefs: Beliefs, variable: int, value: float, time: int, in_turn: bool) -> bool:
    """Return whether the value left the forecast much as it was."""
    age, in_incident = time - int(beliefs.last[variable]), beliefs.lengths[variable] > 0.0
    if beliefs.counts[variable] == 0.0:
        _start_afresh(beliefs, variable, value)
    elif age < 0:
        # It was overtaken by a newer value, so it says nothing of the present.
        if not incidents.is_wild(beliefs, variable, value - beliefs.means[variable]):
            _add_to_record(_record(beliefs), variable, value, 1.0)
    elif in_incident and incidents.goes_on(beliefs, variable, value):
        incidents.extend(beliefs, variable, value)
        if incidents.is_the_new_normal(beliefs, variable):
            _start_afresh(beliefs, variable, value)
    else:
        if in_incident:
            level, times = incidents.end(beliefs, variable)
            for _ in range(times):
                _learn(beliefs, variable, level, 1, filters.best_model(beliefs, variable), in_turn)
        return _take_ordinary(beliefs, variable, value, time, max(age, 1), in_turn) and not in_incident
    return False


@kernel
def _take_in_full(beliefs: Beliefs, variable: int, value: float, time: int, in_turn: bool) -> None:
    # Under a discount or a window, the long-run record is the tally's.
    follows_tally = beliefs.tally.counts[variable] != beliefs.told[variable] + 1.0
    if follows_tally:
        copy_tally(beliefs, variable)
    beliefs.settled[variable] = _take(beliefs, variable, value, time, in_turn) and not (
        follows_tally or beliefs.tally.resumable
    )
    if follows_tally:
        copy_tally(beliefs, variable)
    beliefs.told[variable] = beliefs.tally.counts[variable]
    beliefs.last[variable] = max(beliefs.last[variable], time)
    if beliefs.calm and not beliefs.settled[variable]:
        redraw(beliefs, variable, variable + 1)


@kernel
def _take_usual_values(beliefs: Beliefs, feedback: Feedback, first: int, stop: int) -> int:
    """Add to the record what needs no more. List the other values in `positions`, and count them."""
    variables, values, sign, size = feedback.variables, feedback.values, beliefs.tally.sign, feedback.size
    record, told, settled, positions = _record(beliefs), beliefs.told, beliefs.settled, beliefs.positions
    listed = gaps = 0
    for position in range(size):
        variable, value = variables[position], sign * values[position]
        is_usual = (value - record[1][variable]) ** 2 <= incidents.FAR**2 * record[2][variable]
        if is_usual & (settled[variable] > 0.0) & ((position < first) | (position >= stop)):
            _add_to_record(record, variable, value, 1.0)
            told[variable] += 1.0
        elif math.isnan(value):
            gaps += 1
        else:
            positions[listed] = position
            listed += 1
    beliefs.values += size - gaps
    return listed


@Entry
def observe(beliefs: Beliefs, feedback: Feedback) -> int:
    first, stop = 0, feedback.size
    if beliefs.calm and stop > _MOST_FILTERED:
        first = feedback.round % (1 + (stop - 1) // _MOST_FILTERED) * _MOST_FILTERED
        stop = first + _MOST_FILTERED
    for entry in range(_take_usual_values(beliefs, feedback, first, stop)):
        position = beliefs.positions[entry]
        value = beliefs.tally.sign * feedback.values[position]
        _take_in_full(beliefs, feedback.variables[position], value, feedback.round, first <= position < stop)
    if beliefs.values > beliefs.survey_at:
        survey(beliefs)
    return DONE


@Entry
def forecast(beliefs: Beliefs, tally: Tally) -> int:
    for variable in range(len(tally.forecasts)):
        model = filters.best_model(beliefs, variable)
        left = filters.remaining(model, tally.clock + 1.0 - beliefs.last[variable])
        expected = filters.predict(beliefs, variable, model, left, record_of(beliefs, variable)[1])
        if incidents.is_believed(beliefs, variable):
            expected = beliefs.extremes[variable]
        tally.forecasts[variable] = tally.sign * expected
    return DONE
