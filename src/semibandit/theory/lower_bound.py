"""How fast the regret of any good policy must grow: the paper's first open problem."""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._core.arguments import whole_number
from .._core.struct import Floats
from .._core.text import figure
from ..environments.base import Environment, layout_of
from ..environments.bernoulli import Bernoulli
from ..environments.normal import Normal
from ..errors import InputError
from ..problems.base import Problem, as_problem
from ..problems.linear_program import LinearProgram
from ..problems.vectors import as_vector, check_layout
from .certificate import Certificate, Proof
from .exploration import Effort, optimise
from .families import BernoulliFamily, Family, NormalFamily
from .matroids import closed_form, is_matroid
from .rivals import Listing, Ranking, Search
from .theorems import TIE, solve_cost

# The constant is called exact if the bound above it is this close, as a share.
_EXACT = 1e-6


class _Budget(NamedTuple):
    listed: int
    ranked: int
    #: Variables that the solver may read to list or rank actions.
    work: int
    effort: Effort


_FULL = _Budget(listed=100_000, ranked=1000, work=2 * 10**9, effort=Effort(variables=600, steps=100, arithmetic=4e9))
_QUICK = _Budget(listed=1000, ranked=0, work=2 * 10**7, effort=Effort(variables=60, steps=30, arithmetic=5e7))


@dataclass(frozen=True)
class LowerBound:
    """No uniformly good policy has a regret / ln T below `constant` in the limit. It is no floor at a finite T.

    Attributes:
        constant: In the units of the values; None if it is unknown.
        exact: Whether it is the true constant to six digits. If not, it is smaller, and so still a lower bound.
        upper: A value that the true constant does not exceed, if one is known.
        min_gap: What the best action that is not optimal loses a round; infinite if there is none, None if unknown.
            The constant grows without limit as this shrinks, and drops when it becomes a tie.
        family: "Bernoulli" or "normal".
        method: "closed form", "all actions", "closest actions", or None if the constant is unknown.
    """

    constant: float | None
    exact: bool
    upper: float | None
    min_gap: float | None
    family: str
    method: str | None
    _proof: Proof | None = field(default=None, repr=False, compare=False)

    @functools.cached_property
    def certificate(self) -> Certificate | None:
        """The evidence for `constant` and `upper`."""
        return self._proof.certificate() if self._proof else None

    def to_dict(self) -> dict[str, Any]:
        """The attributes, with the sentence that `str` gives as `text`."""
        names = ("constant", "exact", "upper", "min_gap", "family", "method")
        return {name: getattr(self, name) for name in names} | {"text": str(self)}

    def __float__(self) -> float:
        return np.nan if self.constant is None else self.constant

    def __str__(self) -> str:
        if self.constant is None:
            return "unknown, since the actions are too many or cannot be listed"
        remarks = [f"{self.family} values"]
        if self.min_gap is not None and self.min_gap < np.inf:
            remarks.append(f"least gap {figure(self.min_gap)}")
        if not self.exact:
            remarks.append("valid, but the true constant may be larger")
        return f"{figure(self.constant, 5)} ln T ({'; '.join(remarks)})"


def lower_bound(
    problem: Problem, environment: Environment, *, max_actions: int | None = None, quick: bool = False
) -> LowerBound:
    """The constant c of Graves and Lai's bound: no uniformly good policy has liminf regret / ln T below c.

    It is exact for subsets and undirected spanning trees of any size, and where the actions can be listed. Otherwise it
    is a smaller value that is still valid, from the 1,000 best actions and the best with each variable; so too with
    over 600 variables in doubt. It is unknown for a problem that can be neither listed nor ranked. The limits count
    work and not time, so the result does not depend on the machine.

    For normal variables, each worse action asks that Σ σ(i)² / t(i) ≤ gap² / 2, where t(i) · ln T are the observations
    of its variables outside the best actions. Coefficients enter squared. A cost that would fall below 0 stops there,
    and the others make up the rest. For Bernoulli variables, the closest other means are found by bisection.

    Args:
        problem: One whose actions are worth a sum, with one action a round and each of its variables observed.
        environment: A `Bernoulli`, or a `Normal`, whose variances count as known.
        max_actions: The most actions to list: by default 100,000, or fewer if the problem is large.
        quick: Spend a few tenths of a second at most: list up to 1,000 actions, and beyond that say unknown.

    >>> from semibandit import Normal, Subset
    >>> print(lower_bound(Subset(2, 1), Normal([1.0, 0.5], sd=1)))
    4 ln T (normal values; least gap 0.5)
    """
    as_problem(problem).sb_require_sum("the lower bound")
    means, family = _model(problem, environment)
    budget, best = _QUICK if quick else _FULL, problem.sb_best_actions(means).rows(len(means))[0]
    tolerance = TIE * float(best @ np.abs(means))
    if is_matroid(problem):
        proof, method = closed_form(problem, means, family, best, tolerance), "closed form"
    elif search := _search(problem, means, tolerance, budget, max_actions):
        proof = optimise(search, family, best, problem.sb_sign, tolerance, budget.effort)
        method = "closest actions" if proof.upper is None else "all actions"
    else:
        return LowerBound(None, False, None, None, family.name, None)
    exact = proof.upper is not None and proof.upper - proof.lower <= _EXACT * proof.upper
    return LowerBound(proof.lower, exact, proof.upper, proof.min_gap, family.name, method, proof)


def _model(problem: Problem, environment: Any) -> tuple[Floats, Family]:
    # A subclass that draws in its own way is another family.
    if not isinstance(environment, Bernoulli | Normal) or type(environment).sample is not Bernoulli.sample:
        raise InputError(
            f"the lower bound is known for Bernoulli and Normal environments, not for {type(environment).__name__}; "
            "it depends on the family of distributions, and not only on the means"
        )
    check_layout(problem, *layout_of(environment), "the environment")
    means = as_vector(problem, environment.means, "the environment")
    if problem.sb_nonnegative and means.min() < 0:
        raise InputError("this problem can be learned only where means are at least 0, so it has no bound here")
    if isinstance(environment, Normal):
        # A policy may rely on what the problem requires, and so need not rule out a cost below 0.
        room = means if problem.sb_nonnegative and not problem.maximize else np.inf
        return means, NormalFamily(environment.sd**2, np.where(environment.sd > 0, room, 0.0))
    return means, BernoulliFamily(1 - means if problem.maximize else means)


def _search(problem: Problem, means: Floats, tolerance: float, budget: _Budget, most: int | None) -> Search | None:
    affordable = budget.work // (problem.max_size * solve_cost(problem))
    limit = min(budget.listed, affordable) if most is None else whole_number(most, "max_actions")
    try:
        actions = problem.sb_all_actions(max(limit, 1))
    except InputError:  # It cannot list its actions, or not so many.
        actions = None
    if actions is not None:
        return Listing(problem, means, actions, tolerance)
    ranked = min(budget.ranked, affordable)
    # Ranking rests on a solver that tells 10⁻⁹ apart, and on prices that add up as weights do.
    if ranked < 2 or problem.sb_unranked or not problem.sb_is_binary or isinstance(problem, LinearProgram):
        return None
    return Ranking(problem, means, ranked, tolerance)
