"""The base of the environments that draw, inside the compiled loop, only the values that are observed."""

from collections.abc import Iterator

import numpy as np

from .._core.arguments import whole_number
from .._core.random import Stream, new_stream
from .._core.step import Step
from .._core.struct import Floats, Struct, Table, floats
from .._core.tally import new_feedback
from .base import Environment, Span


class Parameters(Struct):
    """What the draw of a family with one or two numbers for each variable reads."""

    stream: Stream
    centres: Floats
    spreads: Floats = floats(0)


class Independent(Environment):
    """A value depends only on the seed, the round and the variable, so all policies of a run meet the same ones."""

    means: Floats

    def sb_drawer(self, stream: Stream) -> Step:
        raise NotImplementedError

    def sb_quantiles(self, levels: Floats) -> Floats:
        """The values below which these shares of the draws lie. The last axis runs over the variables."""
        raise NotImplementedError

    def sample(self, rng: np.random.Generator, rounds: int) -> Table:
        draw = self.sb_drawer(new_stream(np.random.SeedSequence(rng.integers(2**63))))
        feedback, table = new_feedback(len(self.means)), np.empty((whole_number(rounds, "rounds"), len(self.means)))
        feedback.size, feedback.variables[:] = len(self.means), np.arange(len(self.means))
        for time, row in enumerate(table):
            feedback.time = time
            draw(feedback)
            row[:] = feedback.values
        return table

    def sb_extremes(self, tail: float) -> tuple[Floats, Floats]:
        ends = [self.sb_quantiles(np.full(len(self.means), level)) for level in (0.0, 1.0, tail, 1.0 - tail)]
        lows, highs = np.where(np.isfinite(ends[:2]), ends[:2], ends[2:])
        return lows, highs

    def sb_spans(self, seed: np.random.SeedSequence, rounds: int, bounds: tuple[float, float] | None) -> Iterator[Span]:
        if type(self).sample is Independent.sample:
            yield Span(rounds, self.sb_drawer(new_stream(seed)), self.means)
        else:
            yield from super().sb_spans(seed, rounds, bounds)
