"""Values grouped by variable: their means, their pools, and their order in time."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.text import counted
from ..errors import FormatError
from . import limits
from .extract import Codes, Extract, Mask, Values, rank_within


class Log(NamedTuple):
    """Every probe in time order, as four arrays of one length."""

    #: Positions in `problem.variables`.
    variables: Codes
    #: NaN where the probe failed.
    values: Values
    #: Equal for equal time stamps, and rising with time.
    steps: Codes
    #: The row of `Instance.table`.
    rounds: Codes


@dataclasses.dataclass
class Measurements:
    """One entry per probe. The value of one that failed is NaN."""

    size: int
    variables: Codes
    values: Values
    clock: Callable[[], Any] | None
    #: Whether anything was measured twice. The two directions of a link are not that.
    repeated: bool
    #: Whether both directions of some link are pooled.
    two_way: bool
    #: Stands in for the values of variables that have none.
    placeholder: float = np.nan

    @classmethod
    def of(cls, extract: Extract, variables: Codes, size: int, backward: Any = None) -> "Measurements":
        """`variables` is -1 for rows that belong to none. `backward` marks one direction of pooled links."""
        probed = ~np.isnan(extract.values)
        if extract.failed is not None:
            probed |= extract.failed
        keep = (variables >= 0) & probed
        clock, variables = extract.clock, variables[keep]
        ways = variables if backward is None else 2 * variables + backward[keep]
        counts = np.bincount(ways, minlength=2 * size + 2)
        repeated, two_way = bool(counts.max() > 1), backward is not None and bool(counts.reshape(-1, 2).all(1).any())
        return cls(size, variables, extract.values[keep], (lambda: clock()[keep]) if clock else None, repeated, two_way)

    @functools.cached_property
    def _answered(self) -> Mask | slice:
        failed = np.isnan(self.values)
        return ~failed if failed.any() else slice(None)

    def counts(self) -> Codes:
        return np.bincount(self.variables[self._answered], minlength=self.size)

    def failure_counts(self) -> Codes:
        return np.bincount(self.variables[np.isnan(self.values)], minlength=self.size)

    def means(self) -> Values:
        variables, values = self.variables[self._answered], self.values[self._answered]
        # Summing deviations from one of the values keeps the mean of equal values exact.
        base = np.full(self.size, self.placeholder)
        base[variables] = values
        deviations = np.bincount(variables, values - base[variables], self.size)
        return base + deviations / np.maximum(self.counts(), 1)

    def are_samples(self) -> bool:
        return self.repeated or bool((self.means()[self.variables] != self.values)[self._answered].any())

    def extremes(self) -> Values:
        """The least value of each variable, above the greatest; NaN where it has none."""
        extremes = np.full((2, self.size), np.nan)
        np.fmin.at(extremes[0], self.variables, self.values)
        np.fmax.at(extremes[1], self.variables, self.values)
        return extremes

    def pools(self) -> list[Values]:
        order = np.argsort(self.variables[self._answered], kind="stable")
        pools = np.split(self.values[self._answered][order], self.counts().cumsum()[:-1])
        return [pool if len(pool) else np.array([self.placeholder]) for pool in pools]

    def log(self) -> Log:
        return self._in_order[0]

    def table(self) -> tuple[Values, str]:
        """A row per round, and a sentence on how the rounds were formed."""
        table, lost = self._by_round(self.log().values, np.nan)
        table[:, self.counts() == 0] = self.placeholder
        loss = f"; {counted(lost, 'value')} gave way to a later one of the same round" if lost else ""
        return table, f"Replay of {counted(len(table), 'round')}: {self._in_order[1]}{loss}."

    def failures(self) -> Mask | None:
        """Where `table` has a probe that failed, if it has any."""
        if not np.isnan(self.values).any():
            return None
        failed, _ = self._by_round(np.isnan(self.log().values), False)
        failed[:, self.counts() == 0] = False
        return failed if failed.any() else None

    def times(self) -> Any:
        """When each round starts, if the stamps are dates."""
        if self._times is None or self._times.dtype.kind != "M":
            return None
        log = self.log()
        return np.unique(self._times)[log.steps[np.unique(log.rounds, return_index=True)[1]]].astype("datetime64[us]")

    @functools.cached_property
    def _times(self) -> Any:
        return self.clock() if self.clock else None

    @functools.cached_property
    def _in_order(self) -> tuple[Log, str]:
        variables = self.variables.astype(np.int64)
        if self.clock is None:
            stamps = steps = rank_within(variables)
        else:
            stamps = np.unique(self._times, return_inverse=True)[1].astype(np.int64)
            steps = _steps(stamps, variables, self.size)
        order = np.argsort(steps, kind="stable")
        rounds, variables = steps[order], variables[order]
        how = "round n holds the nth value of each variable, as there are no times (see --time)"
        if self.clock is not None:
            rounds, how = _rounds(rounds, variables, int((self.counts() > 0).sum()))
        return Log(variables, self.values[order], stamps[order], rounds), how

    def _by_round(self, entries: Any, blank: Any) -> tuple[Any, int]:
        """An entry for each probe of the log as a table, and how many were displaced by later ones."""
        if not self.repeated:
            raise FormatError(
                "it has one value for each variable, so there is nothing to replay; use a log of repeated "
                "measurements, or drop --replay"
            )
        variables, _, _, rounds = self.log()
        length = int(rounds[-1]) + 1
        if length * self.size > limits.CELLS:
            raise FormatError(
                f"a replay of {length:,} rounds and {self.size:,} variables is more than the limit of "
                f"{limits.CELLS:,} cells; use a part of the data, or drop --replay"
            )
        latest = ~pd.Index(rounds * self.size + variables).duplicated(keep="last")
        table = np.full((length, self.size), blank)
        table[rounds[latest], variables[latest]] = entries[latest]
        return table, int((~latest).sum())


def _steps(stamps: Codes, variables: Codes, size: int) -> Codes:
    """Time steps from 0. A stamp takes as many as it has values of one variable."""
    again = rank_within(stamps * size + variables)
    return np.unique(stamps * (again.max() + 1) + again, return_inverse=True)[1]


def _rounds(steps: Codes, variables: Codes, width: int) -> tuple[Codes, str]:
    """Rounds of consecutive steps, for rows in time order."""
    if 2 * len(steps) >= (steps[-1] + 1) * width:
        return steps, "one for each time step"
    starts = np.flatnonzero(np.diff(steps, prepend=-1))
    previous = pd.Series(steps).groupby(variables, sort=False).shift(fill_value=-1).to_numpy()
    opens, opened = np.zeros(len(starts), np.int64), 0
    for step, seen in enumerate(np.maximum.reduceat(previous, starts).tolist()):
        if seen >= opened:
            opens[step], opened = 1, step
    rounds = opens.cumsum()[steps]
    if 3 * len(steps) >= (rounds[-1] + 1) * width:
        return rounds, "each runs until a variable is measured again"
    # In an irregular log some variable soon comes again, and such rounds would be nearly empty.
    return np.unique(starts // width, return_inverse=True)[1][steps], f"each spans about {width:,} values in time order"
