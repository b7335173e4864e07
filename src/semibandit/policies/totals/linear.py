"""Linear Thompson sampling, with an action's coefficients x as its features.

With G = Σ x xᵀ / |x|² and the ridge s² / τ², the posterior's precision is (G + ridge · I) / s². The sums are stored;
the precision's Cholesky factor is not, since it follows from them. Only variables that were used have a slot in either,
and the others keep the prior.
"""

import math
from typing import ClassVar

import numpy as np

from ..._core.cholesky import add_outer_product, add_times, dot, factorise, solve_backward, solve_forward
from ..._core.jit import Entry, kernel
from ..._core.memory import Mask, Memory, Places
from ..._core.plan import Plan
from ..._core.random import normal
from ..._core.step import DONE, compiled
from ..._core.struct import Floats, Indices, Table, floats, indices
from ..._core.tally import Feedback, Tally, value_scale
from .scales import (
    Scales,
    doubt_size,
    draw_doubt,
    draw_from_prior,
    noise,
    note_total,
    prior_mean,
    prior_variance,
    read_total,
)
from .thompson import thompson_plan

#: It takes two tables of N² numbers, and O(N²) time a round.
MOST_VARIABLES = 1000
# Factoring takes O(N³) time, so the ridge follows its estimate only once that is this many times larger or smaller.
_RIDGE_SLACK = 2.0
# Below this share of the number of totals, the ridge would drown in the rounding errors of G.
_LEAST_RIDGE = 1e-13
# Each variable that is held at the floor costs O(N²) time. Any more are left to be clipped.
_MOST_HELD = 24


class LinearModel(Memory):
    stored: ClassVar = ("members", "slots", "gram", "moments", "sizes", "used", "ridge")

    tally: Tally
    scales: Scales
    #: The variable in each of the `used` slots, and each variable's slot plus 1, or 0.
    members: Indices
    slots: Indices
    #: By slot: the upper triangle of G, Σ x · total / |x|², and Σ x · Σx / |x|².
    gram: Table
    moments: Floats
    sizes: Floats
    #: The upper triangular R with Rᵀ R = G + ridge · I.
    factor: Table
    #: Working memory, by slot.
    row: Floats
    draw: Floats
    held: Table
    used: int = 0
    ridge: float = 1.0
    #: Whether `factor` is that of the present sums and ridge.
    factored: bool = False

    def adopt(self, old: "LinearModel", places: Places) -> None:
        """A variable that is gone is integrated out, so that its part of past totals is not laid on the others."""
        used, moved = old.used, places[old.members[: old.used]]
        kept, upper = moved >= 0, np.triu(old.gram[:used, :used])
        gram = upper + np.triu(upper, 1).T
        sums = np.column_stack([gram[:, kept], old.moments[:used], old.sizes[:used]])
        gone = gram[np.ix_(~kept, ~kept)] + old.ridge * np.eye((~kept).sum())
        sums = sums[kept] - gram[np.ix_(kept, ~kept)] @ np.linalg.solve(gone, sums[~kept])
        self.ridge = old.ridge
        self._fill(moved[kept], sums[:, :-2], sums[:, -2], sums[:, -1])

    def forget(self, chosen: Mask) -> None:
        self.adopt(self, np.where(chosen, -1, np.arange(len(chosen))))

    def start(self) -> None:
        """Take the tally's values as totals of one variable each."""
        seen = np.flatnonzero(self.tally.counts)
        counts, means = self.tally.counts[seen], self.tally.means[seen]
        self._fill(seen, np.diag(counts), counts * means, counts)

    def _fill(self, members: Places, gram: Floats, moments: Floats, sizes: Floats) -> None:
        used = self.used = len(members)
        self.slots[:], self.gram[:], self.moments[:], self.sizes[:] = 0, 0.0, 0.0, 0.0
        self.members[:used], self.slots[members] = members, np.arange(1, used + 1)
        self.gram[:used, :used], self.moments[:used], self.sizes[:used] = np.triu(gram), moments, sizes

    def derive(self) -> None:
        self.factored = False

    def standard_error(self, coefficients: Floats) -> float:
        """Of the estimate of an action's total."""
        self.row[: self.used] = coefficients[self.members[: self.used]]
        self.draw[0] = (coefficients[self.slots == 0] ** 2).sum()
        compiled(_find_error, self)(self)
        return float(self.draw[0])


def linear_thompson(tally: Tally) -> Plan:
    count = len(tally.weights)
    model = LinearModel(
        tally=tally,
        scales=Scales(tally=tally),
        members=indices(count),
        slots=indices(count),
        gram=floats(count * count).reshape(count, count),
        factor=floats(count * count).reshape(count, count),
        held=floats(_MOST_HELD * count).reshape(_MOST_HELD, count),
        moments=floats(count),
        sizes=floats(count),
        row=floats(count),
        draw=floats(count),
    )
    return thompson_plan("linear", model, model.scales, weigh=_weigh, forecast=_forecast, observe=_observe)


@kernel
def _refresh(model: LinearModel) -> None:
    """Factor the precision again, unless the factor is still right."""
    if not model.factored:
        factorise(model.factor, model.gram, model.ridge, model.used)
        model.factored = True


@kernel
def _whitened_mean(model: LinearModel) -> None:
    """Write to `draw` the vector that R⁻¹ turns into the posterior mean less the prior's."""
    _refresh(model)
    mean = prior_mean(model.scales)
    for slot in range(model.used):
        model.draw[slot] = model.moments[slot] - mean * model.sizes[slot]
    solve_forward(model.factor, model.draw[: model.used])


@kernel
def _give_slot(model: LinearModel, variable: int) -> None:
    slot = model.used
    model.members[slot], model.slots[variable], model.used = variable, slot + 1, slot + 1
    for earlier in range(slot):
        model.factor[earlier, slot] = 0.0
    model.factor[slot, slot], model.draw[slot] = math.sqrt(model.ridge), 0.0


@kernel
def _write_row(model: LinearModel, feedback: Feedback, length: float) -> None:
    for slot in range(model.used):
        model.row[slot] = 0.0
    for position in range(feedback.size):
        model.row[model.slots[feedback.variables[position]] - 1] = feedback.amounts[position] / length


@kernel
def _add_to_sums(model: LinearModel, feedback: Feedback, total: float, size: float) -> None:
    row = model.row
    for variable in feedback.variables[: feedback.size]:
        slot = model.slots[variable] - 1
        model.moments[slot] += row[slot] * total
        model.sizes[slot] += row[slot] * size
        for partner in feedback.variables[: feedback.size]:
            other = model.slots[partner] - 1
            if slot <= other:
                model.gram[slot, other] += row[slot] * row[other]


@Entry
def _observe(model: LinearModel, feedback: Feedback) -> int:
    total, size, length = read_total(feedback)
    if math.isnan(total):
        return DONE
    surprise = total - size * prior_mean(model.scales)
    _whitened_mean(model)
    for variable in feedback.variables[: feedback.size]:
        if not model.slots[variable]:
            _give_slot(model, variable)
    _write_row(model, feedback, length)
    row = model.row[: model.used]
    solve_forward(model.factor, row)
    note_total(model.scales, total / size, surprise / length - dot(row, model.draw), 1.0 / (1.0 + dot(row, row)))
    _write_row(model, feedback, length)
    _add_to_sums(model, feedback, total / length, size / length)
    add_outer_product(model.factor, row)
    ridge = max(noise(model.scales) / prior_variance(model.scales), _LEAST_RIDGE * model.scales.totals)
    if not 1.0 / _RIDGE_SLACK < ridge / model.ridge < _RIDGE_SLACK:
        model.ridge, model.factored = ridge, False
    return DONE


@kernel
def _hold_at_floor(model: LinearModel, floor: float) -> None:
    """Condition the draw on its lowest variable being at the floor, until none is below.

    Totals do not tell apart links that always come together, so a draw can make one very negative and the other as
    large. Clipping the first alone would spoil their sum, which is known well.
    """
    used, rounding = model.used, 1e-6 * value_scale(model.tally)
    draw, row = model.draw[:used], model.row[:used]
    for count in range(min(_MOST_HELD, used)):
        lowest = 0
        for slot in range(used):
            lowest = slot if draw[slot] < draw[lowest] else lowest
        if draw[lowest] >= floor - rounding:
            break
        direction = model.held[count, :used]
        for slot in range(used):
            direction[slot] = 1.0 if slot == lowest else 0.0
        solve_forward(model.factor, direction)
        for earlier in range(count):
            add_times(direction, model.held[earlier, :used], -dot(direction, model.held[earlier, :used]))
        length = math.sqrt(dot(direction, direction))
        for slot in range(used):
            row[slot] = direction[slot] = direction[slot] / length
        solve_backward(model.factor, row)
        add_times(draw, row, (floor - draw[lowest]) / length)
    # Rounding differs once a stored model is factored again, so it must not decide between two that are held.
    for slot in range(used):
        if abs(draw[slot] - floor) < rounding:
            draw[slot] = floor


@Entry
def _weigh(model: LinearModel, tally: Tally) -> int:
    mean, deviation, draw = prior_mean(model.scales), math.sqrt(noise(model.scales)), model.draw[: model.used]
    _whitened_mean(model)
    for slot in range(model.used):
        draw[slot] += deviation * normal(tally.random)
    solve_backward(model.factor, draw)
    doubt = doubt_size(model.scales)
    for slot in range(model.used):
        draw[slot] += mean + draw_doubt(tally, model.members[slot], doubt)
    if tally.floor > -np.inf:
        _hold_at_floor(model, tally.floor)
    spread = math.sqrt(prior_variance(model.scales))
    for variable in range(len(tally.weights)):
        slot = model.slots[variable]
        tally.weights[variable] = draw[slot - 1] if slot else draw_from_prior(model.scales, spread)
    return DONE


@Entry
def _forecast(model: LinearModel, tally: Tally) -> int:
    mean = prior_mean(model.scales)
    _whitened_mean(model)
    solve_backward(model.factor, model.draw[: model.used])
    if tally.floor > -np.inf:
        _hold_at_floor(model, tally.floor - mean)
    for variable in range(len(tally.weights)):
        slot = model.slots[variable]
        tally.forecasts[variable] = mean + (model.draw[slot - 1] if slot else 0.0)
    return DONE


@Entry
def _find_error(model: LinearModel, _: LinearModel) -> int:
    """`row` has the coefficients by slot, and `draw[0]` the sum of the other ones' squares. The result replaces it."""
    _refresh(model)
    row = model.row[: model.used]
    solve_forward(model.factor, row)
    model.draw[0] = math.sqrt(noise(model.scales) * dot(row, row) + prior_variance(model.scales) * model.draw[0])
    return DONE
