"""Drawing one run's values from `sample`, and noticing where they do not belong to the declared means."""

import itertools
from typing import Any

import numpy as np

from .._core.arguments import finite_array, first_true, own_copy
from .._core.struct import Floats, Table
from ..errors import InputError

# A true mean fails the test of its sample about once in 10⁹ times.
_STANDARD_ERRORS = 6
# The means are tested once, on so many rounds or values, whichever comes first.
_TESTED_ROUNDS, _TESTED_VALUES = 4096, 2**20
# Values that stray from equal means are watched for so much longer, in case they only change slowly.
_WATCHED_ROUNDS, _WATCHED_VALUES = 2**20, 2**24
_REMEDY = "to draw new means for each run, pass simulate a function that takes rng and returns an environment"


class Sampler:
    """A run's own copy of an environment.

    Attributes:
        means: The copy's means after the last block. It stays one object for as long as they are the same.
        note: What the user should know about them, if anything.
    """

    def __init__(self, environment: Any, rng: np.random.Generator, rounds: int) -> None:
        self._own, self._rng, self._name = own_copy(environment), rng, type(environment).__name__
        self.means: Floats = environment.sb_flat_means()
        self.note: str | None = None
        self._is_users = not type(environment).sample.__module__.startswith("semibandit.")
        self._tested_rounds = min(rounds, _TESTED_ROUNDS, _TESTED_VALUES // len(self.means))
        self._drawn, self._kept = 0, list[Table]()

    def draw(self, rounds: int) -> Table:
        table = checked_sample(self._own, self._rng, rounds)
        if self._is_users:
            self._follow_means(rounds)
            if self._drawn < self._tested_rounds:
                self._kept.append(table)
                if self._drawn + rounds >= self._tested_rounds:
                    self.note = self.note or self._doubt(np.vstack(self._kept))
                    self._kept.clear()
        self._drawn += rounds
        return table

    def _follow_means(self, rounds: int) -> None:
        means = self._own.sb_flat_means()
        if len(means) != len(self.means):
            raise InputError(f"{self._name} changed the number of its means from {len(self.means)} to {len(means)}")
        if np.array_equal(means, self.means):
            return
        self.means = means
        if self._drawn:
            self.note = (
                f"{self._name} changes its means during a run, so each block of {rounds:,} rounds is scored by the "
                "means that it has after drawing that block; Piecewise and Replay score every round exactly"
            )

    def _doubt(self, values: Table) -> str | None:
        strays = stray_variable(values, self.means) is not None
        if len(self.means) > 1 and not np.ptp(self.means):
            if strays and self._stays_away(len(self._kept[0])):
                raise InputError(
                    f"{self._name} gives every variable the mean {self.means[0]:g}, but the values of a run average "
                    f"from {values.mean(axis=0).min():.3g} to {values.mean(axis=0).max():.3g}, so its regret would "
                    f"mean nothing; {_REMEDY}"
                )
            return f"all means of {self._name} are equal, so regret cannot tell variables apart; {_REMEDY}"
        if strays:
            return (
                f"the values of {self._name} in a run are far from its means, by which regret is measured; that is "
                f"harmless if they only change slowly, but {_REMEDY}"
            )
        return None

    def _stays_away(self, length: int) -> bool:
        """Whether a copy goes on as noise around fixed means of its own, which links that switch slowly do not."""
        own, rng, count = own_copy(self._own), own_copy(self._rng), len(self.means)
        starts = range(0, min(_WATCHED_ROUNDS, _WATCHED_VALUES // count), length)
        blocks = (checked_sample(own, rng, length) for _ in starts)
        try:
            first = np.vstack(list(itertools.islice(blocks, 8)))
            is_noise = bool(np.ptp(first, axis=0).any())
            return is_noise and all(stray_variable(block, first.mean(axis=0)) is None for block in blocks)
        except Exception:  # It need not be able to draw beyond the run.
            return False


def checked_sample(environment: Any, rng: np.random.Generator, rounds: int) -> Table:
    name, count = f"the sample of {type(environment).__name__}", np.size(environment.means)
    table = finite_array(environment.sample(rng, rounds), name)
    if table.shape not in ((rounds, count), (rounds, *np.shape(environment.means))):
        raise InputError(f"{name} has shape {table.shape}, but {rounds} rounds need shape {(rounds, count)}")
    return table.reshape(rounds, count)


def stray_variable(values: Table, means: Floats) -> int | None:
    """The first variable whose values, taken as independent, cannot have its mean."""
    rounds = len(values)
    # The second term allows for a value too rare to have been drawn.
    allowed = _STANDARD_ERRORS * (values.std(axis=0) / rounds**0.5 + 4 * (np.abs(values).max() or 1) / rounds)
    return first_true(np.abs(values.mean(axis=0) - means) > allowed)
