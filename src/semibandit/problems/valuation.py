"""What the actions of a `Choice` are worth, in compiled code."""

import numpy as np

from .._core.actions import Choice
from .._core.jit import Entry
from .._core.step import DONE, Step, call, compiled
from .._core.struct import Floats, Struct, Table, floats


class Valuation(Struct):
    """An evaluator reads the choice's actions and `means[row]`, and writes `values` and `total`."""

    choice: Choice
    means: Table
    #: One for each action.
    values: Floats
    total: float = 0.0
    row: int = 0
    #: While it works: the action at hand is `choice.variables[start:end]`, and is worth `value`.
    start: int = 0
    end: int = 0
    value: float = 0.0


def new_valuation(choice: Choice, means: Floats) -> Valuation:
    """`means` is a vector, or a table of them. It is shared, so later changes to it count."""
    return Valuation(choice=choice, means=np.atleast_2d(means), values=floats(len(choice.ends)))


def evaluator_of(value_one: Entry, state: Struct | None = None) -> Step:
    """An evaluator, from a function that finds the `value` of the action at hand."""
    return compiled(_value_each, compiled(value_one, state or Step()))


@Entry
def _value_each(value_one: Step, valuation: Valuation) -> int:
    choice = valuation.choice
    single = len(choice.ends) == 1
    valuation.total, valuation.end = 0.0, 0
    for action in range(1 if single else choice.found):
        valuation.start, valuation.end = valuation.end, choice.size if single else choice.ends[action]
        call(value_one, valuation)
        valuation.values[action] = valuation.value
        valuation.total += valuation.value
    return DONE


@Entry
def weighted_sum(_: Step, valuation: Valuation) -> int:
    choice, total = valuation.choice, 0.0
    for position in range(valuation.start, valuation.end):
        total += choice.amounts[position] * valuation.means[valuation.row, choice.variables[position]]
    valuation.value = total
    return DONE
