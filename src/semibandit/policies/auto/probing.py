"""Which variables are worth a probe: those that would be in the best action if they were as good as they may be.

The problem's own solver says which those are, so this holds for any problem and objective. How often a variable has
come up so is its relevance, and it is probed about that often.
"""

import math

from ..._core import outages
from ..._core.jit import Entry, kernel
from ..._core.plan import ProbeQuestion
from ..._core.random import normal, uniform
from ..._core.step import DONE, FAILED, call
from ..._core.weights import make_solvable
from . import filters
from .beliefs import SLIVER, Beliefs, long_run, network_scale
from .exploration import ROUNDS_KEPT, plain, room_above
from .forecasting import priced

# Boldness rises faster than it falls, so about three solves in four bring up enough, and it stays within these limits.
# With less than the plain doubt, probes would go to near ties, which are not worth deciding.
_BOLDER, _CALMER, _LEAST_BOLD, _MOST_BOLD = 1.1, 0.97, 1.0, 100.0


@kernel
def _may_gain(beliefs: Beliefs, variable: int, forecast: float, weight: float, best: float) -> float:
    """About how much better than its `weight` a probe may find the variable."""
    if beliefs.tally.counts[variable] <= 0.0:
        return max(0.0, best - forecast)
    count, _, variance = long_run(beliefs, variable)
    left = filters.remaining(beliefs, variable, beliefs.tally.clock + 1.0 - beliefs.last[variable])
    variance = (count * variance + beliefs.noise**2) / (count + 1.0)
    # The price of spikes and failures is in doubt too, and the more so the fewer there have been.
    doubt = (forecast - weight) / (1.0 + beliefs.outages.episodes[variable])
    doubt += math.sqrt(filters.doubt(beliefs, variable, left, count) * variance)
    # A few values may all have been unlucky.
    doubt += max(0.0, best - forecast) / (beliefs.tuning.few * (count + 1.0))
    gain = min(doubt, room_above(beliefs, variable, weight, count, best))
    is_tempting = beliefs.jumps[variable] > 0.0 or count < beliefs.trials[variable]
    return max(gain, beliefs.jump_levels[variable] - weight) if is_tempting else gain


@kernel
def _drawn(beliefs: Beliefs, variable: int, best: float) -> float:
    """A hopeful weight. An episode has ended as often as it is likely to have."""
    model, random, forecast = beliefs.outages, beliefs.tally.random, plain(beliefs, variable)
    idle = beliefs.tally.clock - model.latest[variable]
    if model.lengths[variable] and uniform(random) < outages.chance_still_bad(model, variable, idle):
        return priced(beliefs, variable, forecast)
    weight = outages.priced(model, variable, forecast, math.inf) if model.troubled else forecast
    return weight + beliefs.boldness * abs(normal(random)) * _may_gain(beliefs, variable, forecast, weight, best)


@kernel
def _solve_hopefully(beliefs: Beliefs, question: ProbeQuestion) -> int:
    """Variables outside the action get hope, and `question.interest` is left at 0 for those inside."""
    tally, choice, spare, outside = beliefs.tally, question.choice, question.spare, question.interest
    best = beliefs.best + SLIVER * network_scale(beliefs)
    for position in range(choice.size):
        outside[choice.variables[position]] = 0.0
    for variable in range(len(outside)):
        weight = (
            _drawn(beliefs, variable, best)
            if outside[variable]
            else priced(beliefs, variable, plain(beliefs, variable))
        )
        tally.weights[variable] = tally.sign * weight
    make_solvable(tally, True)
    for variable in range(len(outside)):
        spare.weights[variable] = tally.weights[variable]
    return call(question.solve, spare)


@kernel
def _note_relevant(beliefs: Beliefs, question: ProbeQuestion) -> None:
    relevance, spare, new = beliefs.relevance, question.spare, 0.0
    kept = 1.0 - 1.0 / (beliefs.tuning.few * beliefs.tuning.recent)
    for variable in range(len(relevance)):
        # What has faded to nothing is made 0, since tiny numbers are slow.
        relevance[variable] = kept * relevance[variable] if relevance[variable] > 1e-9 else 0.0
    for position in range(spare.size):
        relevance[spare.variables[position]] += 1.0 - kept
        new += question.interest[spare.variables[position]]
    is_enough = new >= min(question.budget, (question.choice.size + 1) // 2)
    beliefs.boldness = min(_MOST_BOLD, max(_LEAST_BOLD, beliefs.boldness * (_CALMER if is_enough else _BOLDER)))


@Entry
def write_interest(beliefs: Beliefs, question: ProbeQuestion) -> int:
    tally, interest, relevance, choice = beliefs.tally, question.interest, beliefs.relevance, question.choice
    if tally.unobserved == len(interest):
        return DONE
    # Where weights are kept, relevance changes as slowly as they do.
    if beliefs.calm < ROUNDS_KEPT or tally.clock % (1 + len(interest) // ROUNDS_KEPT) == 0:
        status = _solve_hopefully(beliefs, question)
        if status == FAILED:
            return FAILED
        if status == DONE:
            _note_relevant(beliefs, question)
    outside = 0.0
    for share in relevance:
        outside += share
    for position in range(choice.size):
        outside -= relevance[choice.variables[position]]
    in_turn = beliefs.tuning.rotation * max(outside, SLIVER) / len(interest)
    for variable in range(len(interest)):
        interest[variable] = relevance[variable] + in_turn
    return DONE
