"""Whether an environment fits a problem, and the bounds that a simulation gives to the policies that need some."""

import numpy as np

from .._core.arguments import LARGEST_VALUE, first_true, own_copy, value_bounds
from .._core.struct import Floats, Table
from ..environments.base import Environment, block_length, layout_of
from ..environments.markov import Markov
from ..environments.replay import Replay
from ..environments.sampler import checked_sample
from ..environments.samples import Samples
from ..errors import InputError, Variable
from ..problems.assignment import Assignment
from ..problems.base import Problem
from ..problems.domain import check_domain
from ..problems.vectors import check_layout

# The share of an unbounded distribution that may lie beyond each inferred bound.
_TAIL = 1e-3
# Values that never exceed this are more likely delays in seconds than shares.
_TINY = 0.1


def inferred_bounds(problem: Problem, environment: Environment) -> tuple[float, float]:
    """(0, 1) if the values fit in it and are not tiny, and otherwise their range, stretched to start at 0 or below."""
    if declared := value_bounds(environment.bounds):
        return declared
    if np.isfinite(problem.sb_domain).all():
        return problem.sb_domain
    if (extremes := environment.sb_extremes(_TAIL)) is None:
        return 0.0, 1.0
    low, high = min(0.0, float(np.nanmin(extremes[0]))), float(np.nanmax(extremes[1]))
    if low == 0 and (high == 0 or _TINY < high <= 1):
        return 0.0, 1.0
    return low, high if high > low else 0.0


def check_fit(problem: Problem, environment: Environment, means: Floats) -> None:
    """Refuse values that are labelled in another order than the problem's, are too large, or leave its domain."""
    check_layout(problem, *layout_of(environment), "the environment")
    if (variable := first_true(np.abs(means) > LARGEST_VALUE)) is not None:
        raise InputError(f"{problem.variables[variable]!r} has a mean beyond {LARGEST_VALUE:g}; use a larger unit")
    check_domain(problem, means, "the environment's means")
    if np.isfinite(problem.sb_domain).any() and (extremes := environment.sb_extremes(0.0)):
        # Unbounded noise may stray outside, since estimates are clipped to the domain.
        check_domain(problem, np.where(np.isinf(extremes).any(axis=0), np.nan, extremes), "the environment")


def check_can_be_lost(problem: Problem, environment: Environment, rounds: int) -> str | None:
    """Refuse values that do not tell a success from a loss, under which feedback up to a failure would show all.

    Returns a note if only some of them do.
    """
    fractional = lost = False
    for piece, length in environment.sb_pieces(rounds):
        extremes = piece.sb_extremes(0.0)
        if extremes and (variable := first_true((extremes[0] < 0) | (extremes[1] > 1))) is not None:
            raise InputError.about(
                "feedback first-failure needs values that are 1 for a success and 0 for a loss, as Bernoulli draws "
                "them, but those of ",
                Variable(problem.variables[variable]),
                " reach beyond that range",
            )
        values = _some_values(piece, length)
        fractional |= bool((np.nan_to_num(values) % 1).any())
        # These two give their least value, however rarely.
        rarely = isinstance(piece, Samples | Markov) and extremes is not None and (extremes[0] == 0).any()
        lost |= bool(piece.sb_can_fail or rarely or (values == 0).any())
    if fractional and not lost:
        raise InputError(
            "feedback first-failure needs values that are 1 for a success and 0 for a loss, but these are fractions "
            "and never 0, so all would be seen; to draw packets from such rates, use Bernoulli (--noise bernoulli)"
        )
    return "only a 0 or a failure counts as a lost packet, and a fraction as a delivery" if fractional else None


def _some_values(piece: Environment, rounds: int) -> Table:
    rng = np.random.default_rng(0)
    if isinstance(piece, Replay):
        return piece.sample(rng, min(rounds, len(piece)))
    return checked_sample(own_copy(piece), rng, block_length(np.size(piece.means)))


def check_scorable(problem: Problem, worth: Floats) -> None:
    """Refuse values for which an action is infinitely bad. The last axis runs over the variables."""
    if problem.sb_objective != "transmissions":
        return
    dead = np.count_nonzero(np.atleast_2d(worth) <= 0, axis=0)
    if isinstance(problem.sb_base, Assignment):
        dead[[problem.index(pair) for pair in problem.sb_base.forbidden]] = 0
    if (variable := first_true(dead)) is not None:
        raise InputError.about(
            Variable(problem.variables[variable]),
            " has a success rate of 0, as its mean or in some rounds, so one try of it takes infinitely many "
            "transmissions and regret has no value; leave it out, or use the objective product",
        )


def check_bounds(problem: Problem, environment: Environment, means: Floats, bounds: tuple[float, float]) -> bool:
    """Refuse bounds that values are known to break. Return whether an unbounded tail may still cross them."""
    lows, highs = environment.sb_extremes(0.0) or np.full((2, len(means)), np.nan)
    unbounded = np.isinf(lows) | np.isinf(highs)
    for kind, values in (("value", lows), ("value", highs), ("mean", means)):
        outside = (values < bounds[0]) | (values > bounds[1])
        if (variable := first_true(outside if kind == "mean" else outside & ~unbounded)) is not None:
            raise InputError(
                f"{problem.variables[variable]!r} has the {kind} {values[variable]:g}, "
                f"outside the bounds ({bounds[0]:g}, {bounds[1]:g}); give bounds that hold all values"
            )
    return bool(unbounded.any())
