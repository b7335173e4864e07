"""The lower bound's program: the cheapest plays that tell the true means from all under which a rival would be best.

It has a constraint for each set of such means, and a column for each action. A linear program over a few of each gives
observation counts and prices. The counts show which means are hardest to rule out, and the prices which actions are
cheap to learn from; both join the program. Scaled until they are feasible, they bound the constant from both sides.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._core.actions import Actions
from .._core.struct import Floats
from .certificate import Proof
from .covering import cheapest_cover
from .families import Family
from .rivals import Rivals, Search, joined, most_urgent

# The search ends when the two bounds are this close, as a share; sooner if rivals are left out anyway.
_PRECISION, _ROUGH_PRECISION = 1e-7, 1e-3
# Cuts and columns that are this far from mattering, as a share, leave the program.
_SLACK = 0.1


class Effort(NamedTuple):
    """Limits on the work, which do not depend on the machine."""

    variables: int
    steps: int
    #: Cuts times columns², over all steps.
    arithmetic: float


class _Cuts(NamedTuple):
    """Shifted means as the amounts of a table, and their divergences with a column for each uncertain variable."""

    shifts: Rivals
    divergences: Floats


class _Program:
    def __init__(self, search: Search, family: Family, doubts: Rivals) -> None:
        self._family, self._doubts, self._count = family, doubts, len(search.in_best)
        self.uncertain = np.unique(doubts.held())
        # Other variables share a last column, which is dropped.
        self._column = np.full(self._count, len(self.uncertain))
        self._column[self.uncertain] = np.arange(len(self.uncertain))

    def dense(self, table: Rivals, entries: Any) -> Floats:
        matrix = np.zeros((len(table.gaps), len(self.uncertain) + 1))
        rows, places = np.nonzero(table.amounts)
        matrix[rows, self._column[table.variables[rows, places]]] = entries[rows, places]
        return matrix[:, :-1]

    def spread(self, values: Floats, fill: float) -> Floats:
        return np.append(values, fill)[self._column]

    def cuts(self, counts: Floats, rows: Any = None) -> tuple[_Cuts, float]:
        """The means that are hardest to rule out with these counts, and the least evidence against any."""
        doubts = self._doubts
        seen = self.spread(counts, 1.0)[doubts.variables]
        shifts = self._family.nearest(doubts.variables, doubts.amounts, doubts.gaps, seen)
        divergences = self._family.divergences(doubts.variables, shifts)
        evidence = (seen * divergences).sum(axis=1)
        rows = most_urgent(doubts, 1 / evidence) if rows is None else rows
        table = doubts._replace(amounts=shifts).where(rows)
        return _Cuts(table, self.dense(table, divergences[rows])), float(evidence.min())


def optimise(search: Search, family: Family, best: Floats, sign: float, tolerance: float, effort: Effort) -> Proof:
    rivals, doubts, complete = _doubts(search, family, tolerance, effort.variables)
    nothing, none = Actions.from_sets([]), np.empty(0)
    proof = Proof(0.0, 0.0 if complete else None, search.min_gap, best, nothing, none, nothing, none)
    if not len(doubts.gaps):
        return proof
    program, first = _Program(search, family, doubts), doubts.first_holders(np.arange(len(doubts.gaps)))
    # The first cuts and columns stay, so that every variable is always observed.
    cuts, columns, upper = program.cuts(np.ones(len(program.uncertain)), first)[0], rivals.where(first), math.inf
    precision, arithmetic = _PRECISION if complete else _ROUGH_PRECISION, 0
    for _ in range(effort.steps):
        observed = program.dense(columns, columns.amounts > 0)
        matrix = cuts.divergences @ observed.T / columns.gaps
        losses, weights = cheapest_cover(matrix, max(0.1 * precision, 0.003 * (1 - proof.lower / upper)))
        rates = losses / columns.gaps
        new_cuts, evidence = program.cuts(rates @ observed)
        factor, bargains = search.bargains(program.spread(weights @ cuts.divergences, 0.0))
        if (lower := float(factor * weights.sum())) > proof.lower:
            shifts = cuts.shifts._replace(amounts=sign * cuts.shifts.amounts).stored()
            proof = proof._replace(lower=lower, shifts=shifts, weights=factor * weights)
        if losses.sum() / evidence < upper:
            upper, schedule = float(losses.sum() / evidence), (columns, rates / evidence)
        arithmetic += matrix.size * len(losses)
        if upper - proof.lower <= precision * upper or arithmetic > effort.arithmetic:
            break
        tight, cheap = matrix @ losses < 1 + _SLACK, weights @ matrix > 1 - _SLACK
        tight[: len(first)] = cheap[: len(first)] = True
        divergences = np.vstack([cuts.divergences[tight], new_cuts.divergences])
        cuts = _Cuts(joined(cuts.shifts.where(tight), new_cuts.shifts), divergences)
        columns = joined(columns.where(cheap), bargains)
    if not complete:
        return proof
    changes = Actions.from_rows(schedule[0].stored().rows(len(best)) - best)
    return proof._replace(upper=upper, changes=changes, rates=schedule[1])


def _doubts(search: Search, family: Family, tolerance: float, most: int) -> tuple[Rivals, Rivals, bool]:
    """The rivals that other means could make best, their uncertain parts, and whether no such rival is left out.

    The closest come first, for as long as they hold no more than `most` uncertain variables together.
    """
    parts = search.rivals.only(~search.in_best & (family.room > 0))
    reach = (parts.amounts * np.where(parts.amounts > 0, family.room[parts.variables], 0.0)).sum(axis=1)
    rows = np.flatnonzero(reach > parts.gaps + tolerance)
    first_seen = np.sort(np.nonzero(parts.amounts[rows])[0][np.unique(parts.where(rows).held(), return_index=True)[1]])
    fits = len(first_seen) <= most
    rows = rows if fits else rows[: first_seen[most]]
    return search.rivals.where(rows), parts.where(rows), search.complete and fits
