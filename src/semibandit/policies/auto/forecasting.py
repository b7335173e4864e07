"""What the beliefs predict."""

from ..._core import outages
from ..._core.jit import Entry, kernel
from ..._core.step import DONE
from ..._core.tally import Tally
from . import filters, shifts
from .beliefs import Beliefs, long_run


@kernel
def predict(beliefs: Beliefs, variable: int, left: float, mean: float) -> float:
    """The next value unless it is a spike, where the part `left` of the state remains."""
    now, then = shifts.now_and_then(beliefs, variable)
    return mean + left * (beliefs.states[variable] - mean) + shifts.coupling(beliefs) * (now - left * then)


@kernel
def expected(beliefs: Beliefs, variable: int, left: float, mean: float) -> float:
    """The same, but a far better level is believed from its second value on."""
    return beliefs.jump_levels[variable] if beliefs.jumps[variable] > 1.0 else predict(beliefs, variable, left, mean)


@kernel
def priced(beliefs: Beliefs, variable: int, reward: float) -> float:
    """With the price of spikes and failures. An episode is not taken to have ended while a retry is under way."""
    model, tally = beliefs.outages, beliefs.tally
    if not model.troubled:
        return reward
    return outages.priced(
        model, variable, reward, 0.0 if tally.unanswered[variable] else tally.clock - model.latest[variable]
    )


@Entry
def forecast(beliefs: Beliefs, tally: Tally) -> int:
    """A forecast is of a value that arrives, with any run of spikes. The rest of the price goes into the penalties."""
    model = beliefs.outages
    for variable in range(len(tally.forecasts)):
        left = filters.remaining(beliefs, variable, tally.clock + 1.0 - beliefs.last[variable])
        value = usual = expected(beliefs, variable, left, long_run(beliefs, variable)[1])
        if model.lengths[variable] and model.levels[variable] > outages.FAILED_LEVEL:
            chance = outages.chance_still_bad(model, variable, tally.clock - model.latest[variable])
            value += chance * (model.levels[variable] - usual)
        tally.forecasts[variable] = tally.sign * value
        tally.penalties[variable] = max(0.0, value - priced(beliefs, variable, usual))
    return DONE
