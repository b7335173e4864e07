"""The paper's three bounds on expected regret."""

import dataclasses
import math
from typing import Any

import numpy as np

from .._core.arguments import first_true, value_bounds, whole_number
from .._core.struct import Floats
from .._core.text import figure
from ..errors import InputError
from ..problems.base import Problem, as_problem
from ..problems.vectors import as_vector

# Values closer than this share of their size are ties that rounding has split.
TIE = 1e-12
# How far the search for a worse action goes among ties, in actions and in variables read by the solver.
_MOST_RANKED, _MOST_WORK = 4096, 2 * 10**8
_INTERPRETED_SOLVE_COST = 10**5
_MOST_DECIMALS = 6


@dataclasses.dataclass(frozen=True)
class Bound:
    """An upper bound on expected regret, in the user's units, and what went into it.

    Δmin comes from ranking the best actions, and Δmax from solving for the worst. Where that is out of reach, a safe
    value stands in:

    - For the worst route or tree of routes on a graph with cycles, which is NP-hard: the dearest link into each node.
    - For Δmin among thousands of ties, or in a very large problem: the step of a decimal grid on which all means lie.
    - For Δmin of a `ShortestPathTree`, which cannot rank: the least detour that any link makes.

    Nothing does without such a grid, for a continuous program, or for a `Custom` without `top` or `max_coefficient`.

    Attributes:
        value: The bound. It is None if a quantity is unknown, and infinite if too large for a float.
        log10: Its logarithm, which never overflows.
        trivial: rounds · plays · Δmax, which no policy can exceed.
        max_size, max_coefficient: The paper's L and a_max.
        min_gap, max_gap: Δmin and Δmax; None if unknown. With no worse action, Δmin is infinite and the bound is 0.
        exact: False if a valid bound stands in for Δmin or Δmax. The value is then larger than the theorem's.
    """

    theorem: int
    value: float | None
    log10: float | None
    trivial: float | None
    max_size: int
    max_coefficient: float | None
    min_gap: float | None
    max_gap: float | None
    exact: bool

    @property
    def exceeds_trivial(self) -> bool:
        """Whether the bound says less than that no round can lose more than Δmax."""
        return self.value is not None and self.trivial is not None and self.value > self.trivial

    def to_dict(self) -> dict[str, Any]:
        """The attributes, with the sentence that `str` gives as `text`."""
        return dataclasses.asdict(self) | {"exceeds_trivial": self.exceeds_trivial, "text": str(self)}

    def __float__(self) -> float:
        return math.nan if self.value is None else self.value

    def __str__(self) -> str:
        if self.value is None or self.log10 is None:
            known = {"Δmin": self.min_gap, "Δmax": self.max_gap, "a_max": self.max_coefficient}
            return f"unknown, since {' and '.join(k for k, v in known.items() if v is None)} cannot be found here"
        text = figure(self.value) if math.isfinite(self.value) else f"10^{self.log10:.0f}"
        text += "" if self.exact else " (from bounds on the gaps)"
        return f"{text}, above the trivial {figure(self.trivial or 0)}" if self.exceeds_trivial else text


def theorem1(
    problem: Problem,
    means: Any,
    rounds: int,
    *,
    bounds: tuple[float, float] | None = None,
    scale: bool = False,
    max_actions: int = 100_000,
) -> Bound:
    """UCB1 over whole actions: 8 span² Σ ln n / Δ + (1 + π²/3) Σ Δ, over the actions with a gap Δ.

    As printed, it assumes that an action's total lies within one span. With `scale`, the span is that of a total, and
    the bound holds for `Naive(scale=True)`. It lists the actions, and refuses more than `max_actions`.
    """
    weights, span, rounds = *_checked(problem, means, bounds), whole_number(rounds, "rounds")
    limit = max(1, min(whole_number(max_actions, "max_actions"), _MOST_WORK // 10 // len(weights)))
    if (actions := problem.sb_all_actions(limit)) is None:
        raise InputError(f"Theorem 1 sums over all actions, and this problem has more than {limit:,}")
    scores = problem.sb_sign * actions.values(weights)
    gaps = scores.max() - scores
    gaps = gaps[gaps > TIE * actions.values(np.abs(weights)).max()]
    span *= actions.values(np.ones(len(weights))).max() if scale else 1.0
    value = float(8 * span**2 * math.log(rounds) * (1 / gaps).sum() + (1 + math.pi**2 / 3) * gaps.sum())
    least, most = float(gaps.min(initial=math.inf)), float(gaps.max(initial=0.0))
    log10 = math.log10(value) if value else -math.inf
    return Bound(1, value, log10, rounds * most, problem.max_size, float(actions.amounts.max()), least, most, True)


def theorem2(
    problem: Problem, means: Any, rounds: int, *, bounds: tuple[float, float] | None = None, max_size: int | None = None
) -> Bound:
    """LLR and LLC: [4 a_max² L² (L + 1) N span² ln n / Δmin² + N + π² L N / 3] Δmax.

    Δmin is the gap from the best action to the best strictly worse one. `bounds` are (0, 1) by default. `max_size` is
    the L that the policy uses, if that is not the problem's. No action is listed.

    >>> from semibandit import Subset
    >>> round(theorem2(Subset(2, 1), [0.9, 0.4], 10**6).value)
    446
    """
    return _llr_bound(2, problem, means, rounds, 1, bounds, max_size)


def theorem3(
    problem: Problem,
    means: Any,
    rounds: int,
    plays: int,
    *,
    bounds: tuple[float, float] | None = None,
    max_size: int | None = None,
) -> Bound:
    """LLR-K: as `theorem2`, with the last term multiplied by K^(2L), where K is `plays`.

    Δmin is the least that is lost by playing another action in place of one of the K best.
    """
    return _llr_bound(3, problem, means, rounds, whole_number(plays, "plays"), bounds, max_size)


def _checked(problem: Problem, means: Any, bounds: Any) -> tuple[Floats, float]:
    as_problem(problem).sb_require_sum("each of the paper's theorems")
    weights, (low, high) = as_vector(problem, means, "means"), value_bounds(bounds) or (0.0, 1.0)
    if (variable := first_true((weights < low) | (weights > high))) is not None:
        raise InputError(
            f"{problem.variables[variable]!r} has the mean {weights[variable]:g}, outside the bounds "
            f"({low:g}, {high:g}); pass the bounds of the values"
        )
    if problem.sb_nonnegative and weights.min() < 0:
        raise InputError("this problem can be learned only where means are at least 0, so it has no bound here")
    return weights, high - low


def _llr_bound(theorem: int, problem: Problem, means: Any, rounds: int, plays: int, bounds: Any, size: Any) -> Bound:
    weights, span, rounds = *_checked(problem, means, bounds), whole_number(rounds, "rounds")
    size = problem.max_size if size is None else whole_number(size, "max_size", least=problem.max_size)
    best = problem.sb_best_actions(weights, plays)
    tolerance = TIE * float(best.values(np.abs(weights)).max())
    limits, typical_size = problem.sb_limits(weights), len(best.variables) // best.total
    exact_gap = _ranked_gap(problem, weights, plays, tolerance, typical_size)
    lesser_gaps = filter(None, [limits.least_gap, _grid(weights) if limits.integral else None])
    least, worst = exact_gap or max(lesser_gaps, default=None), limits.worst_value
    most = None if worst is None else max(0.0, problem.sb_sign * (float(best.values(weights)[0]) - worst))
    largest, count = limits.max_coefficient, len(weights)
    trivial = None if most is None else rounds * plays * most
    value = log10 = None
    if least == math.inf or (most is not None and most <= tolerance):
        value, log10, least = 0.0, -math.inf, math.inf
    elif least is not None and most is not None and largest is not None:
        # In logarithms, since K^(2L) soon overflows, and so can 1 / Δmin².
        sharpness = 2 * (math.log(largest * size * span) - math.log(least))
        learning = sharpness + math.log(4 * (size + 1) * math.log(rounds)) if rounds > 1 else -math.inf
        bad_luck = math.log(math.pi**2 / 3 * size) + 2 * size * math.log(plays)
        log = float(np.logaddexp.reduce([learning, 0.0, bad_luck])) + math.log(count * most)
        value, log10 = math.exp(log) if log < 709 else math.inf, log / math.log(10)
    exact = exact_gap is not None and limits.worst_is_exact
    return Bound(theorem, value, log10, trivial, size, largest, least, most, exact)


def solve_cost(problem: Problem) -> int:
    """About what a solve takes, in variables read by a compiled solver."""
    count = len(problem.variables)
    return count if problem.sb_is_compiled else 100 * count + _INTERPRETED_SOLVE_COST


def _ranked_gap(problem: Problem, weights: Floats, plays: int, tolerance: float, size: int) -> float | None:
    """Δmin, if ranking reaches a worse action soon enough."""
    cost = max(1, size) * solve_cost(problem)
    k = plays + 1
    while not problem.sb_unranked and k <= plays + _MOST_RANKED and k * cost <= _MOST_WORK:
        scores = problem.sb_sign * problem.sb_best_actions(weights, k).values(weights)
        if len(scores) < k or scores[plays - 1] - scores[-1] > tolerance:
            swaps = np.subtract.outer(np.unique(scores[:plays]), np.unique(scores[plays:]))
            return float(swaps[swaps > tolerance].min(initial=math.inf))
        k *= 4
    return None


def _grid(weights: Floats) -> float | None:
    """The step of a decimal grid on which all weights lie. Sums of whole multiples of them lie on it too."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = weights * 10**decimals
        whole = scaled.round()
        if np.abs(whole).max() < 10**12 and np.allclose(scaled, whole, rtol=1e-14, atol=0):
            return int(np.gcd.reduce(whole.astype(np.int64))) / 10**decimals or math.inf
    return None
