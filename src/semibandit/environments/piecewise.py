"""Networks that change at set times."""

import copy
from collections.abc import Iterable, Iterator

import numpy as np

from .._core.arguments import whole_number
from .._core.struct import Floats, Table
from ..errors import InputError
from .base import Environment, Span
from .sampler import checked_sample


class Piecewise(Environment):
    """One environment after another. `rounds` is the length of every segment, or a list of their lengths.

    The last segment goes on to the end of the run. Regret is against the best action of each segment. `means` are
    those of the first.

    >>> from semibandit import Bernoulli
    >>> Piecewise([Bernoulli([0.9, 0.1]), Bernoulli([0.1, 0.9])], rounds=500).changes
    [500]
    """

    comparator = "the best action of each segment"
    sb_stationary = False
    sb_has_segments = True

    def __init__(self, segments: Iterable[Environment], rounds: int | Iterable[int]) -> None:
        self.segments = list(segments) if isinstance(segments, Iterable) else []
        if not self.segments or not all(isinstance(segment, Environment) for segment in self.segments):
            raise InputError("segments must be a list of environments, such as [Bernoulli(before), Bernoulli(after)]")
        lengths = list(rounds) if isinstance(rounds, Iterable) else [rounds] * len(self.segments)
        if len(lengths) not in (len(self.segments) - 1, len(self.segments)):
            raise InputError(f"rounds lists {len(lengths)} lengths for {len(self.segments)} segments")
        ends = np.cumsum([whole_number(length, "a segment's rounds") for length in lengths], dtype=np.int64)
        #: After how many rounds each segment but the last ends.
        self.changes: list[int] = ends[: len(self.segments) - 1].tolist()
        self.means = self.segments[0].means
        self.sb_can_fail = any(segment.sb_can_fail for segment in self.segments)
        shapes = [segment.sb_shape or np.shape(segment.means) for segment in self.segments]
        self.sb_shape = max(shapes, key=len)
        for position, shape in enumerate(shapes):
            if shape not in (self.sb_shape, (np.prod(self.sb_shape),)):
                raise InputError(f"segment {position} has means of shape {shape}, but another has {self.sb_shape}")

    def _reached(self, rounds: int) -> list[tuple[Environment, int]]:
        """The segments of a run, and how many rounds each has in it."""
        starts = [start for start in (0, *self.changes) if start < rounds]
        return list(zip(self.segments, np.diff([*starts, rounds]).tolist(), strict=False))

    def sample(self, rng: np.random.Generator, rounds: int) -> Table:
        """The first `rounds` rounds."""
        # A replay's gaps would not pass the check.
        return np.vstack(
            [
                checked_sample(piece, rng, length) if piece.sb_stationary else np.asarray(piece.sample(rng, length))
                for piece, length in self.sb_pieces(rounds)
            ]
        )

    def sb_pieces(self, rounds: int) -> list[tuple[Environment, int]]:
        return [piece for segment, length in self._reached(rounds) for piece in segment.sb_pieces(length)]

    def sb_priced(self, failure_value: float) -> Environment:
        priced = copy.copy(self)
        priced.segments = [segment.sb_priced(failure_value) for segment in self.segments]
        return priced

    def sb_extremes(self, tail: float) -> tuple[Floats, Floats] | None:
        known = [extremes for segment in self.segments if (extremes := segment.sb_extremes(tail))]
        if len(known) < len(self.segments):
            return None
        return np.fmin.reduce([lows for lows, _ in known]), np.fmax.reduce([highs for _, highs in known])

    def sb_spans(self, seed: np.random.SeedSequence, rounds: int, bounds: tuple[float, float] | None) -> Iterator[Span]:
        for (segment, left), own_seed in zip(self._reached(rounds), seed.spawn(len(self.segments)), strict=False):
            for span in segment.sb_spans(own_seed, left, bounds):
                yield span._replace(rounds=min(span.rounds, left))
                left -= span.rounds
