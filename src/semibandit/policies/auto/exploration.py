"""From beliefs to weights: the forecast, plus hope where values are few or news is stale."""

import math
from typing import NamedTuple

from ..._core.jit import Entry, kernel
from ..._core.random import normal, uniform
from ..._core.step import DONE
from ..._core.struct import Floats
from ..._core.tally import Tally
from ..steady import drawn_share
from . import filters, incidents
from .beliefs import Beliefs, network_scale, record_of, typical_variance

# Exploring pays only if the run goes on, so hope grows with the values per variable. With so many it has its full
# size: for a variable that has values, and for one that has none.
_FULL_HOPE, _FULL_HOPE_UNSEEN = 50.0, 15.0
# The standard deviations of hope for what a look can tell of the present state. It is small, as the news will fade.
_CURIOSITY = 0.2
# A variable that has never paid is credited with so many times the best value seen, for each unit of ln(values).
_UNSEEN_PRIZE = 0.5
# From this many perfect variables on, the best value seen starts to look like the best possible one.
_CEILING = 4.0
# Equal values leave no distance to hope for, so the best seen is raised by this share of the network's scale.
_SLIVER = 1e-3
# A variable that is worse than the best by half, and by this many times the noise, may have been down from the start.
_TERRIBLE = 30.0
# It gets a second value at about 20 values per variable, and one more each time that they have grown by a factor of e.
_RETRY_DELAY = 2.0
# Chance breaks exact ties, which rounding would otherwise break differently in every unit.
_JITTER = 1e-9
# Once hope has its full size and rounds look independent, weights are kept for at most so many rounds, and drawn anew
# in turn. That saves most of a round's work, and explores about as much.
_ROUNDS_KEPT = 64
# So many more are drawn each round, and so many from this many values per variable on. Fewer would leave a small
# problem's unlucky variables waiting for long.
_MORE_DRAWN, _MORE_DRAWN_LATE, _LATE = 48, 3, 2000.0


class _Outlook(NamedTuple):
    """What the draws of one round share."""

    #: A sliver beyond the best value seen, and the best possible one, which is infinite if unknown.
    best: float
    limit: float
    scale: float
    #: The values per variable, and its logarithm.
    experience: float
    maturity: float
    #: Without bounds, how far the best possible value lies beyond the best seen, as a share of the distance to that.
    beyond: float


@kernel
def _outlook(beliefs: Beliefs) -> _Outlook:
    tally = beliefs.tally
    # Rounds in which the empty action was best count too, or hope would never grow enough to end them.
    experience = beliefs.experience + max(0.0, tally.round - beliefs.values - tally.waiting - 1.0) / len(tally.counts)
    maturity = math.log(1.0 + experience)
    limit = 0.0 if tally.sign < 0.0 and tally.least >= 0.0 else math.inf
    if tally.span > 0.0:
        limit = tally.high if tally.sign > 0.0 else -tally.low
    scale = network_scale(beliefs)
    # The chance that a given variable has the best value of all is 1 / N. Where many always reach the best value
    # seen, it is probably a ceiling, as a delivery rate of 1 is.
    beyond = maturity / len(tally.counts) / max(1.0, beliefs.perfect / _CEILING)
    return _Outlook(beliefs.best + _SLIVER * scale, limit, scale, experience, maturity, beyond)


@kernel
def _hope_for_unseen(beliefs: Beliefs, outlook: _Outlook) -> tuple[float, float, float]:
    """The usual, least and most hope for a variable with no value: none at first, and all there is in the end."""
    tally, centre, progress = beliefs.tally, beliefs.centre, min(1.0, outlook.experience / _FULL_HOPE_UNSEEN)
    top = outlook.limit if tally.span > 0.0 else min(outlook.limit, outlook.best + outlook.beyond * outlook.scale)
    least = -math.inf
    if outlook.limit < math.inf:
        # A route of many links wins only if they are cheaper than any seen, which a few variables cannot rule out.
        seen = len(tally.counts) - tally.unobserved
        least = min(1.0, progress**2 + 1.0 / seen**2) * (outlook.limit - centre)
    return math.sqrt(progress) * (top - centre), least, top - centre


@kernel
def _distance(beliefs: Beliefs, outlook: _Outlook, count: float, mean: float, variance: float) -> float:
    """From a mean to the best value that its variable may have. One that has never varied may hide anything."""
    if beliefs.tally.span > 0.0:
        return max(0.0, outlook.limit - mean)
    stretch = 1.0 + (outlook.beyond / count if variance > 0.0 else outlook.beyond)
    if variance == 0.0 and mean == 0.0:
        # It has never paid, so the others say nothing of how large its prize may be.
        stretch = 1.0 + _UNSEEN_PRIZE * outlook.maturity
    return max(0.0, min(outlook.limit - mean, stretch * (outlook.best - mean)))


@kernel
def _seen(beliefs: Beliefs, outlook: _Outlook, variable: int, unanswered: float) -> float:
    tally, (count, mean, variance) = beliefs.tally, record_of(beliefs, variable)
    model, idle = filters.best_model(beliefs, variable), tally.clock - beliefs.last[variable]
    left, tries = filters.remaining(model, idle + 1.0), count + unanswered
    distance = _distance(beliefs, outlook, tries, mean, variance)
    if count < beliefs.trials[variable]:
        # While a prize is on trial, its variable is weighed as if the record held it.
        distance = beliefs.prizes[variable] - mean
        mean, variance = mean + distance / (count + 1.0), variance + distance**2 / (count + 1.0)
    # Hope for the long-run mean is that of `steady`. It matters as far as the mean decides the forecast.
    reach = distance * min(1.0, outlook.experience / _FULL_HOPE)
    reach *= (1.0 - left) * (1.0 - 0.5 * filters.SHARES[model])
    weight = filters.predict(beliefs, variable, model, left, mean)
    if uniform(tally.random) < 0.5:
        weight += reach / (tries + 1.0)
    else:
        weight += reach * (1.0 - drawn_share(tally.random, tries, variance / distance / distance if distance else 0.0))
        if model and not unanswered:
            doubt = filters.doubt(beliefs, variable, model, left, count) * typical_variance(beliefs, count, variance)
            weight += _CURIOSITY * abs(normal(tally.random)) * math.sqrt(doubt)
    if incidents.is_believed(beliefs, variable):
        return incidents.adjust(beliefs, variable, weight, 0.0 if unanswered else idle)
    is_terrible = outlook.best - mean > max(_TERRIBLE * beliefs.noise, 0.5 * abs(outlook.best))
    if is_terrible and tries < outlook.maturity - _RETRY_DELAY:
        return max(weight, outlook.best)
    return weight


@kernel
def _draw(beliefs: Beliefs, weights: Floats, start: int, stop: int) -> None:
    tally, outlook = beliefs.tally, _outlook(beliefs)
    counts, unanswered, random, sign = tally.counts, tally.unanswered, tally.random, tally.sign
    usual, least, most = _hope_for_unseen(beliefs, outlook) if tally.unobserved else (0.0, 0.0, 0.0)
    centre, curiosity = beliefs.centre, _CURIOSITY * beliefs.spread
    for variable in range(start, stop):
        waiting = unanswered[variable]
        if counts[variable] > 0.0:
            weight = _seen(beliefs, outlook, variable, waiting)
        else:
            hope = max(least, min(most, usual + curiosity * abs(normal(random))))
            # Decisions that still wait for it count as if they had been disappointed.
            weight = centre + ((hope - waiting * outlook.scale) / (1.0 + waiting) if waiting else hope)
        weights[variable] = sign * (weight - _JITTER * outlook.scale * uniform(random))


@kernel
def _spread_out(tally: Tally) -> None:
    """With no value at all, prefer the variables that the fewest decisions wait for."""
    for variable in range(len(tally.weights)):
        load = 1.0 + tally.unanswered[variable] + 1e-3 * uniform(tally.random)
        tally.weights[variable] = 1.0 / load if tally.sign > 0.0 else max(tally.floor, 0.0) + load


@kernel
def redraw(beliefs: Beliefs, start: int, stop: int) -> None:
    _draw(beliefs, beliefs.kept, start, stop)


@Entry
def redraw_some(beliefs: Beliefs, tally: Tally) -> int:
    """Renew the kept weights whose turn it is. `weigh` must not, since a choice that fails changes nothing."""
    if tally.resumable:
        return DONE
    size, more = len(beliefs.kept), _MORE_DRAWN_LATE if beliefs.experience > _LATE else _MORE_DRAWN
    is_calm = beliefs.experience > _FULL_HOPE and size > more and filters.rounds_look_independent(beliefs)
    beliefs.calm = min(beliefs.calm + 1, _ROUNDS_KEPT) if is_calm and tally.waiting <= tally.max_size else 0
    if beliefs.calm:
        stop = min(size, beliefs.turn + size // _ROUNDS_KEPT + more)
        redraw(beliefs, beliefs.turn, stop)
        beliefs.turn = stop % size
    return DONE


@Entry
def weigh(beliefs: Beliefs, tally: Tally) -> int:
    weights, kept = tally.weights, beliefs.kept
    if tally.unobserved == len(weights):
        _spread_out(tally)
    elif beliefs.calm == _ROUNDS_KEPT and not tally.waiting:
        for variable in range(len(weights)):
            weights[variable] = kept[variable]
    else:
        _draw(beliefs, weights, 0, len(weights))
    return DONE
