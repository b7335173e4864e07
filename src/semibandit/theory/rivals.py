"""The actions that lose to the best one: all of them where they can be listed, and otherwise the closest."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._core.actions import Actions
from .._core.struct import Floats
from ..problems.base import Problem

# Enough to tell tied actions apart, and too little to reorder others: a share of the best action's size.
_NUDGE = 1e-9
_AT_ONCE = 20


class Rivals(NamedTuple):
    """Actions as the rows of a table, padded with amounts of 0, and what each loses a round."""

    variables: Any
    amounts: Floats
    gaps: Floats

    @classmethod
    def of(cls, actions: Actions, gaps: Floats) -> "Rivals":
        sizes = np.diff(actions.starts)
        filled = np.arange(max(1, sizes.max(initial=0))) < sizes[:, None]
        variables, amounts = np.zeros(filled.shape, np.intp), np.zeros(filled.shape)
        variables[filled], amounts[filled] = actions.variables, actions.amounts
        return cls(variables, amounts, gaps)

    def where(self, keep: Any) -> "Rivals":
        return Rivals(self.variables[keep], self.amounts[keep], self.gaps[keep])

    def only(self, variables: Any) -> "Rivals":
        """The actions' parts among the variables of a mask, in a table no wider than it must be."""
        amounts = self.amounts * variables[self.variables]
        order = np.argsort(np.where(amounts > 0, self.variables, len(variables)), axis=1)
        order = order[:, : max(1, np.count_nonzero(amounts, axis=1).max(initial=0))]
        amounts = np.take_along_axis(amounts, order, 1)
        return Rivals(np.take_along_axis(self.variables, order, 1) * (amounts > 0), amounts, self.gaps)

    def distinct(self) -> Any:
        """The positions of the rows, by rising gap, that do not repeat one with a smaller gap."""
        order = np.argsort(self.gaps, kind="stable")
        firsts = np.unique(np.hstack([self.variables, self.amounts])[order], axis=0, return_index=True)[1]
        return order[np.sort(firsts)]

    def stored(self) -> Actions:
        """Without the padding."""
        filled = self.amounts != 0
        starts = np.concatenate([[0], filled.sum(axis=1).cumsum()])
        return Actions(starts.astype(np.uint32), self.variables[filled].astype(np.uint32), self.amounts[filled])

    def held(self) -> Any:
        return self.variables[self.amounts > 0]

    def first_holders(self, order: Any) -> Any:
        """For each variable, the first of the rows in `order` that holds it."""
        ordered = self.where(order)
        return np.unique(order[np.nonzero(ordered.amounts)[0][np.unique(ordered.held(), return_index=True)[1]]])

    def totals(self, prices: Floats) -> Floats:
        """Per action, the sum of the prices of the variables that it observes."""
        return (prices[self.variables] * (self.amounts > 0)).sum(axis=1)


def joined(*parts: Rivals) -> Rivals:
    width = max(part.amounts.shape[1] for part in parts)

    def stacked(tables: list[Any]) -> Any:
        return np.vstack([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables])

    variables, amounts, gaps = map(list, zip(*parts, strict=True))
    return Rivals(stacked(variables), stacked(amounts), np.concatenate(gaps))


class Search(Protocol):
    """Where rivals come from."""

    #: A mask that holds every variable of every best action.
    in_best: Any
    #: Those found at the start.
    rivals: Rivals
    #: Whether they are all that there are.
    complete: bool
    min_gap: float | None

    def bargains(self, prices: Floats) -> tuple[float, Rivals]:
        """A factor on the prices at which no action observes more than its gap, and some that do without it."""


class Listing:
    complete = True

    def __init__(self, problem: Problem, means: Floats, actions: Actions, tolerance: float) -> None:
        scores = problem.sb_sign * actions.values(means)
        table = Rivals.of(actions, scores.max() - scores)
        self.in_best = np.zeros(len(means), bool)
        self.in_best[table.where(table.gaps <= tolerance).held()] = True
        worse = table.where(table.gaps > tolerance)
        self.min_gap: float | None = float(worse.gaps.min(initial=math.inf))
        self.rivals = worse.where(worse.only(~self.in_best).distinct())

    def bargains(self, prices: Floats) -> tuple[float, Rivals]:
        returns = self.rivals.totals(prices) / self.rivals.gaps
        return 1 / returns.max(), self.rivals.where(most_urgent(self.rivals, returns))


def most_urgent(table: Rivals, excess: Floats) -> Any:
    """Of the rows whose excess is above 1: those with the greatest, overall and for each variable."""
    order = np.argsort(-excess)[: np.count_nonzero(excess > 1)]
    return np.union1d(order[:_AT_ONCE], table.first_holders(order))


class Ranking:
    """The `most` best actions of a 0/1 problem, and the best with each variable. Its solver vouches for the rest."""

    complete = False

    def __init__(self, problem: Problem, means: Floats, most: int, tolerance: float) -> None:
        self._problem, self._means, self._tolerance = problem, means, tolerance
        ranked = problem.sb_best_actions(means, most)
        self._best, size = float(ranked.values(means)[0]), float(ranked.values(np.abs(means))[0])
        self.in_best = self._in_best(_NUDGE * (size or np.abs(means).max() or 1.0))
        closest = self._with_gaps(ranked)
        self.min_gap = float(closest.gaps.min()) if len(closest.gaps) else None
        promising = np.argsort(-problem.sb_sign * means, kind="stable")
        lure = 2 * np.abs(means).sum()
        lured = [
            self._solve(np.where(np.arange(len(means)) == i, lure, 0.0))
            for i in promising[~self.in_best[promising]][:most]
        ]
        rivals = joined(closest, *map(self._with_gaps, lured))
        self.rivals = rivals.where(rivals.only(~self.in_best).distinct())

    def _solve(self, bonus: Any, k: int = 1) -> Actions:
        weights = self._means + self._problem.sb_sign * bonus
        return self._problem.sb_best_actions(np.maximum(weights, 0) if self._problem.sb_nonnegative else weights, k)

    def _with_gaps(self, actions: Actions) -> Rivals:
        table = Rivals.of(actions, self._problem.sb_sign * (self._best - actions.values(self._means)))
        return table.where(table.gaps > self._tolerance)

    def _in_best(self, nudge: float) -> Any:
        """Favour the variables not yet found until none is chosen. A cost that cannot be lowered counts as found."""
        found = (self._means < nudge) & self._problem.sb_nonnegative
        while not found[(chosen := self._solve(nudge * ~found).variables)].all():
            found[chosen] = True
        return found

    def bargains(self, prices: Floats) -> tuple[float, Rivals]:
        """Dinkelbach's method: lower the factor to suit the action that most exceeds its gap, until none does."""
        # The solver may need costs of at least 0. So no price may exceed a cost, as if each were an action's gap.
        capped = np.flatnonzero((prices > 0) & self._problem.sb_nonnegative)
        caps = Rivals(capped[:, None], np.ones((len(capped), 1)), self._means[capped])
        factor = 1 / float(np.max(prices[capped] / caps.gaps, initial=1.0))
        found = [self._with_gaps(self._solve(factor * prices, _AT_ONCE))]
        while (ratio := float(np.max(found[-1].totals(prices) / found[-1].gaps, initial=0.0))) * factor > 1 + _NUDGE:
            factor = 1 / ratio
            found.append(self._with_gaps(self._solve(factor * prices)))
        every = joined(caps, *found)
        return factor, every.where(every.totals(prices) > every.gaps)
