"""The assignment solver: shortest augmenting paths, started from the last solution and its prices.

Rows are the smaller side. Each column has a price of at least 0, which is 0 while the column is free. An assignment
is optimal when every row is content: it holds a column that is cheapest for it, price included. A solve first tries to
restore that by lowering prices, and failing that reassigns the rows that are not content.
"""

import numpy as np
from numpy.typing import NDArray

from ..._core.actions import Choice
from ..._core.jit import Entry, kernel
from ..._core.lanes import (
    LANES,
    bits_at_most,
    bits_less,
    least,
    lesser,
    load,
    lowest_bit,
    padded,
    spread,
    store,
    where_less,
)
from ..._core.step import DONE, INFEASIBLE
from ..._core.struct import NO_INDEX, Floats, Indices, Struct, Table, floats, indices

# Prices this far above the costs would round them away.
_STALE_PRICE_RATIO = 1e3
# Where columns can stay free and more rows than this moved in the last solve, repair costs more than a new start.
_RESTLESS_ROWS = 4
_PRICE_PASSES = 2
_LANE_NUMBERS = np.arange(LANES, dtype=np.float64)


class State(Struct):
    """Arrays over the columns are padded to whole lanes. A padding column costs infinitely much."""

    sign: float
    columns: int
    #: The variable of (row, column) is row * row_step + column * column_step.
    row_step: int
    column_step: int
    forbidden_cells: Indices
    #: A matrix, row after row. `cost` is the same memory with two axes.
    cells: Floats
    cost: Table
    price: Floats
    column_of: Indices
    row_of: Indices
    distance: Floats
    #: Per column, infinity once the search has settled it and 0 before.
    settled: Floats
    #: Row numbers, as floats so that they fit the lanes.
    came_from: Floats
    #: Columns that the search has settled, or that wait for their price to be cleared.
    stack: Indices
    #: Whether a row's weights lie side by side, with no pair forbidden.
    direct: bool
    #: Of the last solve: its variables, whether it succeeded, how many rows it moved, and the sum of its prices.
    chosen: Indices
    solved: bool = False
    moved: int = 0
    paid: float = 0.0


def new_state(allowed: NDArray[np.bool_], sign: float) -> State:
    steps = (allowed.shape[1], 1)
    if allowed.shape[0] > allowed.shape[1]:
        allowed, steps = allowed.T, steps[::-1]
    rows, columns = allowed.shape
    width = padded(columns)
    cells = floats(rows * width, np.inf)
    return State(
        sign=sign,
        columns=columns,
        row_step=steps[0],
        column_step=steps[1],
        forbidden_cells=(np.argwhere(~allowed) @ (width, 1)).astype(np.uint32),
        cells=cells,
        cost=cells.reshape(rows, width),
        price=floats(width),
        column_of=indices(rows),
        row_of=indices(width),
        distance=floats(width),
        settled=floats(width),
        came_from=floats(width),
        stack=indices(width),
        direct=bool(steps[1] == 1 and allowed.all()),
        chosen=indices(rows),
    )


@kernel
def _load_costs(state: State, weights: Floats) -> None:
    cells, cost, columns, factor = state.cells, state.cost, state.columns, -state.sign
    rows, width = cost.shape
    if state.column_step == 1:
        # The last lanes of a row may reach into the next row, or into the slack behind a choice's weights.
        last_columns = load(_LANE_NUMBERS, 0) + spread(float(width - LANES))
        for row in range(rows):
            start = 0
            while start < width - LANES:
                store(cells, row * width + start, spread(factor) * load(weights, row * columns + start))
                start += LANES
            last = spread(factor) * load(weights, row * columns + start)
            store(cells, row * width + start, where_less(last_columns, spread(float(columns)), last, spread(np.inf)))
    else:
        for row in range(rows):
            for column in range(columns):
                cost[row, column] = factor * weights[np.uint64(column * rows + row)]
    for cell in state.forbidden_cells:
        cells[cell] = np.inf


@kernel
def _clear(state: State) -> None:
    for column in range(len(state.price)):
        state.price[column] = 0.0
        state.row_of[column] = NO_INDEX
    for row in range(len(state.column_of)):
        state.column_of[row] = NO_INDEX


@kernel
def _least_sum(values: Floats, offset: int, extras: Floats) -> float:
    """The least `values[offset + column] + extras[column]`."""
    lowest, start = load(values, offset) + load(extras, 0), LANES
    while start < len(extras):
        lowest = lesser(lowest, load(values, offset + start) + load(extras, start))
        start += LANES
    return least(lowest)


@kernel
def _column_at(state: State, values: Floats, offset: int, extras: Floats, total: float) -> np.uint32:
    """A column with the `total` that `_least_sum` gave. A free one is preferred, as it ends the search."""
    found, start = np.uint32(0), 0
    while start < len(extras):
        first, hits = start, np.uint64(0)
        while start < min(first + 64, len(extras)):
            sums = load(values, offset + start) + load(extras, start)
            hits |= bits_at_most(sums, spread(total)) << np.uint64(start - first)
            start += LANES
        while hits:
            found = np.uint32(first + lowest_bit(hits))
            if state.row_of[found] == NO_INDEX:
                return found
            hits &= hits - np.uint64(1)
    return found


@kernel
def _least_price(state: State, row: int) -> float:
    """Below this, the row's column would tempt another row. All rows must hold a column."""
    cost, price, column_of = state.cost, state.price, state.column_of
    floor = 0.0
    for other in range(len(column_of)):
        held = column_of[other]
        floor = max(floor, cost[other, held] + price[held] - cost[other, column_of[row]] if other != row else 0.0)
    return floor


@kernel
def _lower_prices(state: State) -> bool:
    """Try to make every row content with its column. A price midway in its range lasts longest."""
    cells, price, column_of = state.cells, state.price, state.column_of
    for _ in range(_PRICE_PASSES):
        content = True
        for row in range(len(column_of)):
            own, lowest = state.cost[row, column_of[row]], _least_sum(cells, row * len(price), price)
            if lowest < own + price[column_of[row]]:
                if lowest < own:
                    return False
                floor, ceiling = _least_price(state, row), lowest - own
                price[column_of[row]] = min(ceiling, 0.5 * (floor + ceiling))
                content &= floor <= ceiling
        if content:
            return True
    return False


@kernel
def _release(state: State, row: int) -> None:
    """Free the row's column. Where columns can stay free its price drops to 0, which may release other rows."""
    cost, price, column_of, stack = state.cost, state.price, state.column_of, state.stack
    stack[0] = column_of[row]
    column_of[row] = state.row_of[stack[0]] = NO_INDEX
    depth = 1 if state.columns > len(column_of) else 0
    while depth:
        depth -= 1
        column = stack[depth]
        if price[column] > 0.0:
            price[column] = 0.0
            for other in range(len(column_of)):
                held = column_of[other]
                if held != NO_INDEX and cost[other, column] < cost[other, held] + price[held]:
                    column_of[other] = state.row_of[held] = NO_INDEX
                    stack[depth] = held
                    depth += 1


@kernel
def _release_discontent(state: State) -> None:
    cells, price, column_of = state.cells, state.price, state.column_of
    for row in range(len(column_of)):
        column = column_of[row]
        if column != NO_INDEX:
            paying = state.cost[row, column] + price[column]
            if paying == np.inf or _least_sum(cells, row * len(price), price) < paying:
                _release(state, row)


@kernel
def _relax(state: State, row: np.uint32, reached: float) -> float:
    """Offer the row's columns to the search, and return the distance of the nearest unsettled column."""
    cells, price, distance = state.cells, state.price, state.distance
    settled, came_from = state.settled, state.came_from
    nearest, start = spread(np.inf), 0
    while start < len(price):
        closed, known = load(settled, start), load(distance, start)
        offered = load(cells, row * len(price) + start) + load(price, start) + (closed + spread(reached))
        store(came_from, start, where_less(offered, known, spread(float(row)), load(came_from, start)))
        store(distance, start, lesser(offered, known))
        nearest = lesser(nearest, lesser(offered, known) + closed)
        start += LANES
    return least(nearest)


@kernel
def _augment(state: State, first_row: int) -> bool:
    """Assign a row along a shortest path to a free column. False if it can reach none."""
    cost, price, distance, settled = state.cost, state.price, state.distance, state.settled
    column_of, row_of = state.column_of, state.row_of
    for start in range(0, len(price), LANES):
        store(distance, start, spread(np.inf))
        store(settled, start, spread(0.0))
    row, reached, depth = np.uint32(first_row), 0.0, 0
    while True:
        nearest = _relax(state, row, reached)
        if nearest == np.inf:
            return False
        found = _column_at(state, distance, 0, settled, nearest)
        if row_of[found] == NO_INDEX:
            break
        settled[found], state.stack[depth] = np.inf, found
        depth += 1
        row = row_of[found]
        reached = nearest - cost[row, found] - price[found]
    for position in range(depth):
        price[state.stack[position]] += max(0.0, nearest - distance[state.stack[position]])
    while found != NO_INDEX:
        row = row_of[found] = np.uint32(state.came_from[found])
        column_of[row], found = found, column_of[row]
    return True


@kernel
def _assign_free_rows(state: State) -> bool:
    cells, price, column_of, row_of = state.cells, state.price, state.column_of, state.row_of
    # Most rows find their cheapest column free, and need no search.
    for row in range(len(column_of)):
        if column_of[row] == NO_INDEX:
            lowest = _least_sum(cells, row * len(price), price)
            column = _column_at(state, cells, row * len(price), price, lowest)
            if row_of[column] == NO_INDEX and lowest < np.inf:
                column_of[row], row_of[column] = column, row
    for row in range(len(column_of)):  # noqa: SIM110 (Numba compiles no generators.)
        if column_of[row] == NO_INDEX and not _augment(state, row):
            return False
    return True


@kernel
def _still_optimal(state: State, weights: Floats) -> bool:
    """Whether every row is content, told straight from the weights. It is for `direct` problems."""
    price, columns, factor, size, first = state.price, state.columns, -state.sign, 0.0, np.uint64(0)
    last = len(price) - LANES
    in_last = np.uint64((1 << (columns - last)) - 1)
    for column in state.column_of:
        own = factor * weights[first + column]
        paying, start = spread(own + price[column]), 0
        tempting = (
            bits_less(spread(factor) * load(weights, first + np.uint64(last)) + load(price, last), paying) & in_last
        )
        while start < last:
            tempting |= bits_less(spread(factor) * load(weights, first + np.uint64(start)) + load(price, start), paying)
            start += LANES
        if tempting:
            return False
        size += abs(own)
        first += np.uint64(columns)
    return state.paid <= _STALE_PRICE_RATIO * size < np.inf


@kernel
def _repair(state: State, cold: bool) -> bool:
    """Bring the last solution up to date with the costs. False if there is none."""
    column_of, rows, size = state.column_of, len(state.column_of), 0.0
    warm = state.solved and not cold and (state.moved <= _RESTLESS_ROWS or state.columns == rows)
    usable = True
    for row in range(rows if warm else 0):
        own = abs(state.cost[row, column_of[row]])
        size, usable = size + (own if own < np.inf else 0.0), usable and own < np.inf
    if not warm or state.paid > _STALE_PRICE_RATIO * size:
        _clear(state)
    elif usable and state.moved <= _RESTLESS_ROWS and _lower_prices(state):
        state.moved = 0
        return True
    else:
        _release_discontent(state)
    if not _assign_free_rows(state):
        return False
    state.moved = 0
    for row in range(rows):
        variable = row * state.row_step + column_of[row] * state.column_step
        state.moved += variable != state.chosen[row]
        state.chosen[row] = variable
    return True


@Entry
def solve(state: State, choice: Choice) -> int:
    can_check = state.solved and state.direct and not choice.cold
    if not (can_check and _still_optimal(state, choice.weights)):
        _load_costs(state, choice.weights)
        state.solved = _repair(state, choice.cold)
        if not state.solved:
            return INFEASIBLE
        state.paid = 0.0
        for column in state.column_of:
            state.paid += state.price[column]
    chosen, variables = state.chosen, choice.variables
    for row in range(len(chosen)):
        variables[row] = chosen[row]
    choice.size = len(chosen)
    return DONE


@Entry
def require(state: State, choice: Choice) -> int:
    """Leave each required pair's row no other column."""
    for position in range(choice.size):
        required = choice.variables[position]
        row = required // state.row_step % len(state.column_of)
        for column in range(state.columns):
            variable = row * state.row_step + column * state.column_step
            if variable != required:
                choice.weights[variable] = -state.sign * np.inf
    return DONE
