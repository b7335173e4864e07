"""What `auto` knows of each variable and of the whole network. Every value is a reward here, so costs are negated."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from ..._core.jit import Entry, kernel
from ..._core.lanes import LANES
from ..._core.memory import Mask, Memory, Places, Stored
from ..._core.outages import Outages
from ..._core.step import DONE, compiled
from ..._core.struct import Floats, Indices, floats, indices
from ..._core.tally import Tally
from ..._core.tuning import Tuning

#: A share of the network's scale that is too small to matter, and large enough to survive rounding.
SLIVER = 1e-3

_LONG_RUN = ("counts", "means", "variances", "peaks", "told", "last", "looks", "relevance")
_SURPRISES = ("jumps", "jump_levels", "trials")
_FORECAST = ("states", "shares", "decays", "last_shifts", "mean_shifts")
_PER_MODEL = ("levels", "doubts", "errors")
_NETWORK = ("values", "best", "survey_at", "centre", "spread", "noise", "leader", "perfect", "boldness")
_SHIFT = ("shift", "shift_round", "shift_values", "shift_squares", "shift_products")


class Beliefs(Memory):
    blanks: ClassVar = dict.fromkeys((*_LONG_RUN, *_SURPRISES, *_FORECAST, *_PER_MODEL), 0.0)
    stored: ClassVar = (*blanks, "pooled_errors", *_NETWORK, *_SHIFT)
    version: ClassVar = 2

    tally: Tally
    tuning: Tuning
    outages: Outages
    switch_cost: float

    #: The long run, without spikes. Values that repeat one state count for less than 1 each.
    counts: Floats
    means: Floats
    variances: Floats
    #: The best value that the variable has shown.
    peaks: Floats
    #: The tally's count when the long run last changed, and the round of the latest value.
    told: Floats
    last: Floats
    #: How often it was tried after a pause.
    looks: Floats
    #: How many values in a row have agreed on a far better level, and that level.
    jumps: Floats
    jump_levels: Floats
    #: After a lone value far beyond all others, the count up to which the variable is played to see if another comes.
    trials: Floats
    #: How often of late it was in the best action for hopeful weights, and by how much hope is multiplied for those.
    relevance: Floats
    boldness: float = 1.0

    #: For each variable and model: the value without its noise when last seen, the variance of that estimate as a
    #: share of the variable's, and the recent squared errors of the model's forecasts.
    levels: Floats
    doubts: Floats
    errors: Floats
    #: For each model, the same errors over all variables.
    pooled_errors: Floats
    #: The blend of a variable's models: its level, the state's share of the variance (0 for independent rounds), and
    #: the logarithm of the part of the state that a round leaves.
    states: Floats
    shares: Floats
    decays: Floats

    #: How far the variables seen in `shift_round` were from their means, on average over `shift_values` of them.
    shift: float = 0.0
    shift_round: int = 0
    shift_values: float = 0.0
    #: What that shift was when a variable was last seen, and on average over its values.
    last_shifts: Floats
    mean_shifts: Floats
    #: The sums of a regression: how much of the shift an idle variable turned out to share.
    shift_squares: float = 0.0
    shift_products: float = 0.0

    #: How many values there were, and the best of them.
    values: float = 0.0
    best: float = -math.inf
    survey_at: float = 0.0
    #: From the last survey: the average of the means, their mean distance from it, the average standard deviation,
    #: and the best mean.
    centre: float = 0.0
    spread: float = 0.0
    noise: float = 0.0
    leader: float = 0.0
    #: How many means were as good as the best value, but for a hundredth of the centre's distance from it.
    perfect: float = 0.0

    # The rest serves only speed, in a simulation.

    #: 1 for a variable that has many values, all of which look independent.
    settled: Floats
    #: Weights that are kept for several rounds; for how many rounds that has been in order, and whose turn is next.
    kept: Floats
    calm: int = 0
    turn: int = 0
    #: Whether the last choice came with probes.
    probing: bool = False
    #: Working memory: the positions in a feedback whose values must be taken in full.
    positions: Indices

    def __init__(self, catch_up: Entry, **fields: Any) -> None:
        super().__init__(**fields)
        self._catch_up = catch_up

    def adopt(self, old: Self, places: Places) -> None:
        super().adopt(old, places)
        if self.tally.sign != old.tally.sign:
            self.clear(self.tally)
        self.start()

    def forget(self, chosen: Mask) -> None:
        super().forget(chosen)
        self.settled[chosen] = 0.0
        self.start()

    def start(self) -> None:
        self.calm = self.turn = 0
        compiled(self._catch_up, self)(self)

    def upgrade(self, old: Mapping[str, Stored]) -> None:
        """The models have kept their lanes. A good incident is a jump, and `Outages` takes the bad ones."""
        auto = old["auto"]
        auto.copy_to(self)
        self.peaks[:] = np.minimum(self.best, self.means + self.tuning.few * np.sqrt(self.variances))
        self.looks[:] = self.counts > 0
        self.jump_levels[:] = np.where(auto.trials > 0, auto.prizes, 0.0)
        good = (auto.lengths > 0) & (auto.extremes > auto.means)
        self.jumps[good], self.jump_levels[good] = auto.lengths[good], auto.extremes[good]
        self.start()

    def clear(self, _: Tally) -> int:
        self.pooled_errors[:] = self.values = self.shift = 0.0
        self.forget(np.ones(len(self.counts), bool))
        return DONE


def new_beliefs(outages: Outages, switch_cost: float, catch_up: Entry) -> Beliefs:
    count = len(outages.tally.counts)
    names = (*Beliefs.blanks, "settled", "kept")
    parts: dict[str, Any] = {name: floats(count * LANES if name in _PER_MODEL else count) for name in names}
    parts |= {"tally": outages.tally, "tuning": outages.tuning, "outages": outages, "switch_cost": switch_cost}
    return Beliefs(catch_up, pooled_errors=floats(LANES), positions=indices(count), **parts)


@kernel
def long_run(beliefs: Beliefs, variable: int) -> tuple[float, float, float]:
    """The count, mean and variance. They are the tally's if something else has changed it, as a discount does."""
    tally = beliefs.tally
    if tally.counts[variable] == beliefs.told[variable]:
        return beliefs.counts[variable], beliefs.means[variable], beliefs.variances[variable]
    return tally.counts[variable], tally.sign * tally.means[variable], tally.variances[variable]


@kernel
def copy_tally(beliefs: Beliefs, variable: int) -> None:
    tally = beliefs.tally
    beliefs.counts[variable] = beliefs.told[variable] = tally.counts[variable]
    beliefs.means[variable] = tally.sign * tally.means[variable]
    beliefs.variances[variable] = tally.variances[variable]


@kernel
def network_scale(beliefs: Beliefs) -> float:
    """The size of the differences in this network. It is never 0."""
    scale, span = max(beliefs.best - beliefs.centre, 0.0) + beliefs.spread, beliefs.tally.span
    if scale > 1e-9 * abs(beliefs.centre):
        return scale
    return span if span > 0.0 else abs(beliefs.centre) if beliefs.centre else 1.0
