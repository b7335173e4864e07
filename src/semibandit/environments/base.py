"""The contract of an environment."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import finite_array, first_true, number_array, own_labels, value_bounds
from .._core.jit import Entry
from .._core.step import DONE, Step, compiled
from .._core.struct import Floats, Struct, Table
from .._core.tally import Feedback
from ..errors import InputError
from .sampler import Sampler

_BLOCK_VALUES = 2**16


class Span(NamedTuple):
    """Some rounds of a run."""

    rounds: int
    #: Given a feedback whose time counts from the start of the span, writes its values.
    draw: Step
    #: The comparator is the best action for these. It is found again only when they are another object.
    means: Floats
    #: What the variables are worth in each round, where that is not `means`.
    worth: Table | None = None
    #: Something that the user should know about these rounds.
    note: str | None = None


class Environment:
    """Subclass this, set `means` and write `sample`.

    Each run works on its own copy and calls `sample` for one block of rounds after another, so it may keep state.
    If the first call sets other `means`, the run is scored by those. If they change later, each block is scored by the
    means that it ends with, and a note says so; `Piecewise` and `Replay` score every round exactly.

    A note also says if a run's first values are far from `means`. If all means are equal too, regret would be 0
    whatever is played. The simulation is then refused if up to a million further rounds look like noise around other
    fixed means. Use `Markov` for noisy links that switch more slowly than that.

    Attributes:
        means: The true mean of each variable, in the order of `problem.variables`.
        bounds: A pair between which all values lie, for the policies that need one. (0, 1) is assumed if it is None.
        comparator: What regret is measured against.

    >>> import numpy as np
    >>> class Dice(Environment):
    ...     means, bounds = [3.5, 3.5], (1, 6)
    ...     def sample(self, rng, rounds):
    ...         return rng.integers(1, 7, (rounds, 2))
    """

    means: Any
    bounds: tuple[float, float] | None = None
    comparator = "the best action for the true means"

    def sample(self, rng: np.random.Generator, rounds: int) -> ArrayLike:
        """The values of the next `rounds` rounds: a row per round and a column per variable."""
        raise InputError(f"{type(self).__name__} has no sample(rng, rounds) method")

    def __repr__(self) -> str:
        return f"<{self.sb_kind()}: {np.size(self.means)} variables>"

    # The interface for the rest of the package.

    #: The shape in which the means were given.
    sb_shape: tuple[int, ...] | None = None
    #: The labels of each pandas object that it was given, against which the problem's order is checked.
    sb_labelings: tuple[list[Any], ...] = ()
    #: Whether regret is a sum of the gaps of means that never change, as the theorems assume.
    sb_stationary = True
    #: Whether a variable can give a failure in place of a value.
    sb_can_fail = False
    #: Whether the means that define the optimum are only those of the last of several segments.
    sb_has_segments = False

    def sb_kind(self) -> str:
        return type(self).__name__

    def sb_set_means(self, means: ArrayLike, name: str = "means", low: float = -np.inf, high: float = np.inf) -> None:
        array = finite_array(means, name, low, high)
        self.means, self.sb_shape = array.ravel(), array.shape
        self.sb_labelings += (own_labels(means),)

    def sb_per_variable(self, given: ArrayLike, name: str, low: float = -np.inf, high: float = np.inf) -> Floats:
        """One number for all variables, or one each, as a flat array."""
        array = finite_array(np.atleast_1d(number_array(given, name)), name, low, high)
        if array.size > 1 and array.shape not in (self.sb_shape, self.means.shape):
            raise InputError(f"{name} has shape {array.shape}; give one number, or shape {self.sb_shape}")
        self.sb_labelings += (own_labels(given),)
        return np.broadcast_to(array.ravel(), self.means.shape).copy()

    def sb_flat_means(self) -> Floats:
        if not hasattr(self, "means"):
            raise InputError(f"the environment {type(self).__name__} has no attribute means")
        return finite_array(self.means, "the environment's means").ravel()

    def sb_pieces(self, rounds: int) -> list[tuple["Environment", int]]:
        """The environments that a run goes through, and its rounds in each."""
        return [(self, rounds)]

    def sb_priced(self, failure_value: float) -> "Environment":
        """The environment in whose means and scores a failure counts as this value."""
        return self

    def sb_final_means(self, rounds: int) -> Floats:
        """The means that define the optimum of one of `sb_pieces`. NaN marks a variable that cannot be used."""
        return self.sb_flat_means()

    def sb_extremes(self, tail: float) -> tuple[Floats, Floats] | None:
        """Per variable, the least and the greatest value, leaving out `tail` of an unbounded side; None if unknown."""
        if (bounds := value_bounds(self.bounds)) is None:
            return None
        return np.full(np.size(self.means), bounds[0]), np.full(np.size(self.means), bounds[1])

    def sb_spans(self, seed: np.random.SeedSequence, rounds: int, bounds: tuple[float, float] | None) -> Iterator[Span]:
        """The spans of one run, which cover at least `rounds`. `bounds` are for values that no check has seen."""
        sampler = Sampler(self, np.random.default_rng(seed), rounds)
        length, unchecked = block_length(len(sampler.means)), self.sb_still_to_check(bounds)
        for _ in range(0, rounds, length):
            table = sampler.draw(length)
            self.sb_check_drawn(table, unchecked)
            yield Span(length, from_table(table), sampler.means, note=sampler.note)

    def sb_still_to_check(self, bounds: tuple[float, float] | None) -> tuple[float, float] | None:
        """The bounds, if the values' range is unknown, so that they can be checked only as they come."""
        return bounds if bounds and self.sb_extremes(0.0) is None else None

    def sb_check_drawn(self, table: Table, bounds: tuple[float, float] | None) -> None:
        if bounds and (bad := first_true((table < bounds[0]) | (table > bounds[1]))):
            raise InputError(
                f"{type(self).__name__} drew a value for variable number {bad[1]} outside the bounds "
                f"({bounds[0]:g}, {bounds[1]:g}); give bounds that hold all values"
            )


def layout_of(environment: Environment) -> tuple[tuple[int, ...], tuple[list[Any], ...]]:
    """The shape in which its values were given, and the labels of each pandas object among them."""
    return environment.sb_shape or np.shape(environment.means), environment.sb_labelings


def block_length(variables: int) -> int:
    """How many rounds are drawn at once. It depends on nothing that could differ between two runs of one seed."""
    return max(1, min(1024, _BLOCK_VALUES // variables))


class _Block(Struct):
    table: Table


def from_table(table: Table) -> Step:
    return compiled(_look_up, _Block(table=np.ascontiguousarray(table)))


@Entry
def _look_up(block: _Block, feedback: Feedback) -> int:
    for position in range(feedback.size):
        feedback.values[position] = block.table[feedback.time, feedback.variables[position]]
    return DONE
