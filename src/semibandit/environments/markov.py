"""Links that switch on and off."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.arguments import first_true, own_copy
from .._core.jit import Entry
from .._core.step import DONE, compiled
from .._core.struct import Floats, Struct, Table
from ..errors import InputError
from .base import Environment, Span, block_length, from_table
from .normal import Normal
from .sampler import checked_sample


class Markov(Environment):
    """Each variable is on or off, and switches between rounds with the probabilities `to_off` and `to_on`.

    While on, it has the values of `on`, an environment or an array of constants; while off, the value `off`.
    `to_off`, `to_on` and `off` are one number or one per variable. Variables with the same label in `groups` switch
    together, as all users of one channel do. A run starts in the long-run state.

    Regret is against the best fixed action for the long-run `means`. Both sides are scored by each round's state, so a
    policy that follows the switches can have negative regret. Under an objective whose mean over the states is not
    its value for the means, as a bottleneck's is not, both sides are scored by the long-run means.

    >>> Markov([1.0, 0.5], to_off=0.01, to_on=0.03).means
    array([0.75 , 0.375])
    """

    comparator = "the best fixed action for the long-run means"
    sb_stationary = False

    def __init__(
        self,
        on: Environment | ArrayLike,
        to_off: ArrayLike,
        to_on: ArrayLike,
        *,
        off: ArrayLike = 0.0,
        groups: ArrayLike | None = None,
    ) -> None:
        self._on = on if isinstance(on, Environment) else Normal(on, 0)
        if not self._on.sb_stationary:
            raise InputError(f"on must draw from fixed distributions, which {type(on).__name__} does not")
        self.means, self.sb_shape = self._on.sb_flat_means(), self._on.sb_shape or np.shape(self._on.means)
        self.sb_labelings = self._on.sb_labelings
        self._off = self.sb_per_variable(off, "off")
        to_off, to_on = self.sb_per_variable(to_off, "to_off", 0, 1), self.sb_per_variable(to_on, "to_on", 0, 1)
        if (variable := first_true(to_off + to_on == 0)) is not None:
            raise InputError(f"variable number {variable} never switches; make to_on or to_off positive")
        labels = np.arange(len(self.means)) if groups is None else _numbered(groups, len(self.means))
        if len(labels) != len(self.means):
            raise InputError(f"groups has {len(labels)} labels for {len(self.means)} variables")
        _, firsts, self.sb_groups = np.unique(labels, return_index=True, return_inverse=True)
        self._to_off, self._to_on = to_off[firsts], to_on[firsts]
        if (
            variable := first_true((self._to_off[self.sb_groups] != to_off) | (self._to_on[self.sb_groups] != to_on))
        ) is not None:
            raise InputError(f"variable number {variable} has other switching probabilities than the rest of its group")
        mixed = self._off + to_on / (to_on + to_off) * (self.means - self._off)
        self.means = mixed.clip(np.minimum(self.means, self._off), np.maximum(self.means, self._off))

    def _blocks(self, rng: np.random.Generator, length: int) -> Iterator[tuple[Table, NDArray[Any]]]:
        """The values of one block after another, and where the variables are on."""
        on, groups = own_copy(self._on), len(self._to_on)
        state = (rng.random(groups) * (self._to_on + self._to_off) < self._to_on).astype(float)
        while True:
            chain = _Chain(to_off=self._to_off, to_on=self._to_on, state=state, draws=rng.random((length, groups)))
            compiled(_advance, chain)(chain)
            is_on = chain.draws[:, self.sb_groups] > 0
            values = checked_sample(on, rng, length)
            if not np.array_equal(on.sb_flat_means(), self._on.sb_flat_means()):
                raise InputError(
                    f"{type(on).__name__} changes its means, which Markov needs fixed; to draw new means for each "
                    "run, pass simulate a function that takes rng and returns the whole Markov environment"
                )
            yield np.where(is_on, values, self._off), is_on

    def sample(self, rng: np.random.Generator, rounds: int) -> Table:
        """The first `rounds` rounds of a new run."""
        return next(self._blocks(rng, rounds))[0]

    def sb_extremes(self, tail: float) -> tuple[Floats, Floats] | None:
        on = self._on.sb_extremes(tail)
        return on and (np.minimum(on[0], self._off), np.maximum(on[1], self._off))

    def sb_spans(self, seed: np.random.SeedSequence, rounds: int, bounds: tuple[float, float] | None) -> Iterator[Span]:
        length, on_means = block_length(len(self.means)), self._on.sb_flat_means()
        blocks, unchecked = self._blocks(np.random.default_rng(seed), length), self.sb_still_to_check(bounds)
        for _, (values, is_on) in zip(range(0, rounds, length), blocks, strict=False):
            self.sb_check_drawn(values, unchecked)
            yield Span(length, from_table(values), self.means, np.where(is_on, on_means, self._off))


def _numbered(groups: Any, count: int) -> list[int]:
    """A number for each label, of any kind. The labels are a flat list, or a matrix like the means."""
    numbers: dict[Any, int] = {}
    try:
        labels = np.ravel(groups).tolist() if isinstance(groups, np.ndarray) else list(groups)
        if len(labels) != count or isinstance(labels[0], list):
            labels = [label for row in labels for label in (row if isinstance(row, list | tuple) else [row])]
        return [numbers.setdefault(label, len(numbers)) for label in labels]
    except TypeError:
        raise InputError("groups must list a label for each variable, such as its channel") from None


class _Chain(Struct):
    to_off: Floats
    to_on: Floats
    state: Floats
    #: Uniform draws going in, and the states of each round coming out.
    draws: Table


@Entry
def _advance(chain: _Chain, _: _Chain) -> int:
    for time in range(len(chain.draws)):
        for group in range(len(chain.state)):
            if chain.draws[time, group] < (chain.to_off[group] if chain.state[group] else chain.to_on[group]):
                chain.state[group] = 1.0 - chain.state[group]
            chain.draws[time, group] = chain.state[group]
    return DONE
