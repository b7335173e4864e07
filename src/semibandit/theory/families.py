"""Families of distributions: how hard other means are to tell from the true ones.

Each works on a table with a row for each action. `variables` and `amounts` are the action's uncertain part, padded with
amounts of 0. A shift is how much better a variable's mean is made: higher for a reward, lower for a cost.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from .._core.struct import Floats

_HALVINGS = 38


class Family(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def room(self) -> Floats:
        """Per variable, the greatest shift that observations could not rule out at once."""

    def divergences(self, variables: Any, shifts: Floats) -> Floats:
        """Kullback and Leibler's, from each variable's distribution to the shifted one."""

    def nearest(self, variables: Any, amounts: Floats, gaps: Floats, counts: Floats) -> Floats:
        """The shifts that close each gap at the least Σ count · divergence."""


class NormalFamily(NamedTuple):
    """Normal variables of known variance."""

    variances: Floats
    #: Infinite, unless the variance is 0 or the problem allows no mean beyond some value.
    room: Floats
    name: str = "normal"

    def divergences(self, variables: Any, shifts: Floats) -> Floats:
        return shifts * _ratio(shifts, self.variances[variables]) / 2

    def nearest(self, variables: Any, amounts: Floats, gaps: Floats, counts: Floats) -> Floats:
        """Each shift is in proportion to its give. Those that use up their room leave more of the gap to the rest."""
        room, give = self.room[variables], amounts * self.variances[variables] / counts
        full = np.zeros(give.shape, bool)
        while True:
            left = gaps - (amounts * np.where(full, room, 0.0)).sum(axis=1)
            shifts = np.where(full, room, give * _ratio(left, (amounts * give * ~full).sum(axis=1))[:, None])
            if not (shifts > room).any():
                return shifts
            full |= shifts > room


class BernoulliFamily(NamedTuple):
    #: Per variable, the chance of the worse of its two values.
    room: Floats
    name: str = "Bernoulli"

    def divergences(self, variables: Any, shifts: Floats) -> Floats:
        room = self.room[variables]
        # Rounding can use up the room, of which some is always left.
        left = np.maximum(room - shifts, room * np.finfo(float).eps)
        return room * np.log1p(_ratio(shifts, left)) - (1 - room) * np.log1p(_ratio(shifts, 1 - room))

    def nearest(self, variables: Any, amounts: Floats, gaps: Floats, counts: Floats) -> Floats:
        """At the least, count · ∂kl/∂shift is one multiple of the amount throughout a row. Bisection finds it."""
        room, leverage = self.room[variables], amounts / counts
        # A shift is at most pull / 4, and leaves at most room / pull unused.
        low = 4 * gaps / (amounts * leverage).sum(axis=1)
        high = (counts * room * (amounts > 0)).sum(axis=1) / ((amounts * room).sum(axis=1) - gaps)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            closes = np.einsum("ij,ij->i", amounts, _shifts(room, middle[:, None] * leverage)) >= gaps
            low, high = np.where(closes, low, middle), np.where(closes, middle, high)
        return _shifts(room, high[:, None] * leverage)


def _shifts(room: Floats, pull: Floats) -> Floats:
    """Where ∂kl/∂shift equals `pull`: the root of a quadratic, in whichever form does not cancel."""
    product, linear = pull * room * (1 - room), 1 + pull * (1 - 2 * room)
    total = np.abs(linear) + np.sqrt(linear * linear + 4 * pull * product)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(linear > 0, 2 * product / total, total / (2 * pull))


def _ratio(part: Floats, whole: Floats) -> Floats:
    """0 where the whole is 0, as the term that holds it then is."""
    return part / np.where(whole > 0, whole, np.inf)
