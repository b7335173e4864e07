"""The evidence for a lower bound's constant."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.actions import Actions
from .._core.struct import Floats


@dataclass(frozen=True)
class Certificate:
    """Two proofs that enclose the constant, which can be checked without this package.

    From below: each row of `shifts`, added to the means, makes a worse action as good as the best. It changes no
    variable of a best action, and gives means that the family and the problem allow. Give a variable the price
    Σ weight · KL(mean, shifted mean), over the rows. No action's gap is less than the prices of the variables that it
    holds. So the constant is at least the sum of `weights`.

    From above: play each action `best + changes[k]` for `rates[k]` · ln T rounds. That tells the means from all such
    shifted ones, at a regret of Σ rate · gap times ln T. These two are empty if the bound has no `upper`.

    Attributes:
        best: A best action's coefficients.
        shifts: A SciPy sparse array with a column for each variable.
        weights: One for each row of `shifts`.
        changes: A SciPy sparse array with a column for each variable.
        rates: One for each row of `changes`.
    """

    best: Floats
    shifts: Any
    weights: Floats
    changes: Any
    rates: Floats


class Proof(NamedTuple):
    """What a method finds. It stays in plain arrays until a `Certificate` is asked for."""

    lower: float
    upper: float | None
    min_gap: float | None
    best: Floats
    shifts: Actions
    weights: Floats
    changes: Actions
    rates: Floats

    def certificate(self) -> Certificate:
        from scipy.sparse import csr_array

        def sparse(rows: Actions) -> Any:
            places = rows.variables.astype(np.intp), rows.starts.astype(np.intp)
            return csr_array((rows.amounts, *places), shape=(rows.total, len(self.best)))

        return Certificate(self.best, sparse(self.shifts), self.weights, sparse(self.changes), self.rates)
