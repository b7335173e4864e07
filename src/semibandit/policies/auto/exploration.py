"""From beliefs to weights: the forecast, plus hope where values are few or news is stale, less the price of outages."""

import math
from typing import NamedTuple

from ..._core import outages
from ..._core.jit import Entry, kernel
from ..._core.random import normal, uniform
from ..._core.step import DONE
from ..._core.struct import Floats
from ..._core.tally import Tally, is_watched
from ..steady import drawn_share
from . import filters
from .beliefs import SLIVER, Beliefs, long_run, network_scale
from .forecasting import expected, predict, priced

# Chance breaks exact ties, which rounding would otherwise break differently in every unit.
_JITTER = 1e-9
#: From so many values per variable on, if rounds look independent, a simulation keeps weights for at most so many
#: rounds, and draws them anew in turn. That saves most of a round's work, and explores about as much.
_CALM_FROM, ROUNDS_KEPT = 50.0, 64
# So many more are drawn each round, and so many from this many values per variable on. Fewer would leave a small
# problem's unlucky variables waiting for long.
_MORE_DRAWN, _MORE_DRAWN_LATE, _LATE = 48, 3, 2000.0


class _Outlook(NamedTuple):
    """What the draws of one round share."""

    #: A sliver beyond the best value seen, and the best possible one, which is infinite if unknown.
    best: float
    limit: float
    scale: float
    #: The values per variable that there will soon be, and the logarithm of those so far.
    prospect: float
    maturity: float
    #: Without bounds, how far the best possible value lies beyond the best seen, as a share of the distance to that.
    beyond: float
    #: What an idle variable gains in a round, before its first second look.
    impatience: float
    #: One draw for all, so that the variables of a route can get their second look together.
    chance: float


@kernel
def _outlook(beliefs: Beliefs) -> _Outlook:
    tally, tuning, size = beliefs.tally, beliefs.tuning, len(beliefs.counts)
    # Rounds in which the empty action was best count too, or hope would never grow enough to end them.
    experience = max(beliefs.values, tally.round - tally.waiting - 1.0) / size
    maturity = math.log(1.0 + experience)
    limit = 0.0 if tally.sign < 0.0 and tally.least >= 0.0 else math.inf
    if tally.span > 0.0:
        limit = tally.high if tally.sign > 0.0 else -tally.low
    scale = network_scale(beliefs)
    best = beliefs.best + SLIVER * scale
    # The chance that a given variable has the best value of all is 1 / N.
    beyond = maturity / size / max(1.0, beliefs.perfect / tuning.ceiling)
    # All variables share one budget, and a look may displace a whole action.
    budget = tuning.looks * min(1.0, experience / tuning.full_looks) ** 2 * max(0.0, best - beliefs.leader)
    prospect = experience + tuning.horizon * tally.width / size
    impatience = budget / (size * max(1, tally.width))
    return _Outlook(best, limit, scale, prospect, maturity, beyond, impatience, uniform(tally.random))


@kernel
def _hope_for_unseen(beliefs: Beliefs, outlook: _Outlook) -> tuple[float, float, float]:
    """The usual, least and most hope for a variable with no value: little at first, and all there is in the end."""
    tally, tuning, centre, size = beliefs.tally, beliefs.tuning, beliefs.centre, len(beliefs.counts)
    progress = min(1.0, outlook.prospect / tuning.full_hope_unseen)
    top = outlook.limit if tally.span > 0.0 else min(outlook.limit, outlook.best + outlook.beyond * outlook.scale)
    least = -math.inf
    if outlook.limit < math.inf:
        # A route of many links wins only if they are cheaper than any seen, which a few variables cannot rule out.
        least = min(1.0, progress**2 + 1.0 / (size - tally.unobserved) ** 2) * (outlook.limit - centre)
    return math.sqrt(progress) * (top - centre), least, top - centre


@kernel
def _distance(beliefs: Beliefs, outlook: _Outlook, count: float, mean: float, variance: float) -> float:
    """From a mean to the best value that its variable may have. One that has never varied may hide anything."""
    if beliefs.tally.span > 0.0:
        return max(0.0, outlook.limit - mean)
    stretch = 1.0 + (outlook.beyond / count if variance > 0.0 else outlook.beyond)
    if variance == 0.0 and mean == 0.0:
        stretch = 1.0 + beliefs.tuning.unseen_prize * outlook.maturity
    return max(0.0, min(outlook.limit - mean, stretch * (outlook.best - mean)))


@kernel
def room_above(beliefs: Beliefs, variable: int, level: float, count: float, best: float) -> float:
    """Up to the best value that the variable has shown, and a part of the way from there to the network's.

    Hope is cut to this, since a variance may lie wholly on the bad side.
    """
    peak = beliefs.peaks[variable]
    return max(0.0, peak - level) + max(0.0, best - peak) / count


@kernel
def _second_look(beliefs: Beliefs, outlook: _Outlook, variable: int, weight: float, count: float) -> float:
    """A look is due when the wait has paid for it, and each one makes the next wait longer.

    With a price on switching it costs two switches and a stretch that is as dear. It is asked for only now and then,
    or that price would take it for a wish to stay. No budget would pay for a look at a variable whose first values
    were wild, so each gets a few in any case.
    """
    looks, tuning = beliefs.looks[variable], beliefs.tuning
    if outlook.chance * tuning.few * looks**2 > 1.0:
        return weight
    if count <= tuning.few and 2.0 * outlook.prospect > tuning.full_hope * looks:
        return outlook.best
    saved = outlook.impatience * (beliefs.tally.clock - beliefs.last[variable]) / looks**2
    return min(outlook.best, weight + saved - 4.0 * beliefs.switch_cost / max(1, beliefs.tally.width))


@kernel
def _hopeful(beliefs: Beliefs, outlook: _Outlook, variable: int, unanswered: float) -> float:
    tally, tuning, (count, mean, variance) = beliefs.tally, beliefs.tuning, long_run(beliefs, variable)
    idle, share = tally.clock - beliefs.last[variable], beliefs.shares[variable]
    left, tries = filters.remaining(beliefs, variable, idle + 1.0), count + unanswered
    weight = forecast = predict(beliefs, variable, left, mean)
    # Hope for the mean is that of `steady`, as far as the mean decides the forecast. At first it crosses only as much
    # of the way to the best value seen as the noise does, of which the network's counts as one more value.
    reach = distance = _distance(beliefs, outlook, tries, mean, variance)
    if outlook.prospect < tuning.full_hope:
        withheld = (1.0 - outlook.prospect / tuning.full_hope) * min(distance, outlook.best - mean)
        reach -= max(0.0, withheld - math.sqrt((count * variance + beliefs.noise**2) / (count + 1.0)))
    reach *= (1.0 - left) * (1.0 - 0.5 * share)
    if uniform(tally.random) < 0.5:
        weight += reach / (tries + 1.0)
    else:
        spread = min(variance, count * room_above(beliefs, variable, mean, count, outlook.best) ** 2)
        weight += reach * (1.0 - drawn_share(tally.random, tries, spread / distance / distance if distance else 0.0))
        if share and not unanswered:
            deviation = min(math.sqrt(variance), room_above(beliefs, variable, forecast, count, outlook.best))
            doubt = math.sqrt(filters.doubt(beliefs, variable, left, count))
            weight += tuning.curiosity * abs(normal(tally.random)) * doubt * deviation
    if unanswered:
        return weight
    if beliefs.jumps[variable] or count < beliefs.trials[variable]:
        weight = max(weight, beliefs.jump_levels[variable])
    return max(weight, _second_look(beliefs, outlook, variable, weight, count))


@kernel
def plain(beliefs: Beliefs, variable: int) -> float:
    """The forecast with no hope. A variable with no value is a little worse than an average one."""
    if beliefs.tally.counts[variable] <= 0.0:
        return beliefs.centre - SLIVER * network_scale(beliefs)
    left = filters.remaining(beliefs, variable, beliefs.tally.clock + 1.0 - beliefs.last[variable])
    return expected(beliefs, variable, left, long_run(beliefs, variable)[1])


@kernel
def _draw(beliefs: Beliefs, weights: Floats, start: int, stop: int) -> None:
    tally, outlook = beliefs.tally, _outlook(beliefs)
    counts, unanswered, random, sign = tally.counts, tally.unanswered, tally.random, tally.sign
    usual, least, most = _hope_for_unseen(beliefs, outlook) if tally.unobserved else (0.0, 0.0, 0.0)
    centre, curiosity = beliefs.centre, beliefs.tuning.curiosity * beliefs.spread
    for variable in range(start, stop):
        waiting = unanswered[variable]
        if beliefs.probing or is_watched(tally, variable):
            weight = plain(beliefs, variable)
        elif counts[variable] > 0.0:
            weight = _hopeful(beliefs, outlook, variable, waiting)
        else:
            hope = max(least, min(most, usual + curiosity * abs(normal(random))))
            # Decisions that still wait for it count as if they had been disappointed.
            weight = centre + ((hope - waiting * outlook.scale) / (1.0 + waiting) if waiting else hope)
        weights[variable] = sign * (priced(beliefs, variable, weight) - _JITTER * outlook.scale * uniform(random))


@kernel
def _spread_out(tally: Tally) -> None:
    """With no value at all, prefer the variables that the fewest decisions wait for."""
    for variable in range(len(tally.weights)):
        load = 1.0 + tally.unanswered[variable] + SLIVER * uniform(tally.random)
        tally.weights[variable] = 1.0 / load if tally.sign > 0.0 else max(tally.floor, 0.0) + load


@kernel
def redraw(beliefs: Beliefs, start: int, stop: int) -> None:
    _draw(beliefs, beliefs.kept, start, stop)


@Entry
def age(beliefs: Beliefs, tally: Tally) -> int:
    """Also renew the kept weights whose turn it is. `weigh` must not, since a choice that fails changes nothing."""
    outages.age(beliefs.outages)
    if tally.resumable:
        return DONE
    size = len(beliefs.kept)
    more = _MORE_DRAWN_LATE if beliefs.values > _LATE * size else _MORE_DRAWN
    is_calm = beliefs.values > _CALM_FROM * size and size > more and filters.rounds_look_independent(beliefs)
    beliefs.calm = min(beliefs.calm + 1, ROUNDS_KEPT) if is_calm and tally.waiting <= tally.max_size else 0
    if beliefs.calm:
        stop = min(size, beliefs.turn + size // ROUNDS_KEPT + more)
        redraw(beliefs, beliefs.turn, stop)
        beliefs.turn = stop % size
    return DONE


@Entry
def weigh(beliefs: Beliefs, tally: Tally) -> int:
    weights, kept, beliefs.probing = tally.weights, beliefs.kept, tally.probing
    if tally.unobserved == len(weights):
        _spread_out(tally)
    elif beliefs.calm == ROUNDS_KEPT and not tally.waiting:
        for variable in range(len(weights)):
            weights[variable] = kept[variable]
    else:
        _draw(beliefs, weights, 0, len(weights))
    return DONE
