"""An environment made ready for a problem: checked, with its failures priced and its bounds found."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._agent.failures import failure_value
from .._core.settings import Settings
from .._core.struct import Floats
from .._core.text import figure
from ..environments.base import Environment
from ..environments.replay import Replay
from ..errors import InfeasibleError, InputError
from ..problems.base import Problem
from .availability import Available, availability_of
from .comparators import comparator
from .ranges import check_bounds, check_can_be_lost, check_fit, check_scorable, inferred_bounds
from .run import Seeds
from .segments import segment_of

#: One environment for all runs, or a function that draws one for each.
Environments: TypeAlias = Environment | Callable[[np.random.Generator], Environment]
_MEANS = (", going by the long-run means", ", going by the whole log")


class Scenario:
    """What the runs on one environment share.

    Attributes:
        given: The user's environment. `environment` is the one that is played, in which failures have their value.
        means: Those of each of its pieces.
        segments: How each piece is scored.
        bounds: For the policies that need some.
    """

    def __init__(
        self,
        problem: Problem,
        given: Environment,
        rounds: int,
        settings: Settings,
        needs_bounds: bool,
        available: Available,
    ) -> None:
        self.given = self.environment = given
        self.notes: list[str] = []
        self.failure_value: float | None = None
        pieces = [(piece, piece.sb_final_means(length)) for piece, length in given.sb_pieces(rounds)]
        for piece in pieces:
            check_fit(problem, *piece)
        self.means = [means for _, means in pieces]
        if given.sb_can_fail:
            self._price_failures(problem, rounds, settings.failure_cost)
        elif settings.failure_cost is not None:
            self.notes.append("nothing fails in this environment, so the failure cost has no effect")
        check_scorable(problem, np.array(self.means))
        for means in self.means:
            comparator(problem, means, settings.plays)  # For its refusals.
        self.segments = [segment_of(problem, *piece, settings.plays) for piece in self.environment.sb_pieces(rounds)]
        self.availability = availability_of(available, problem, given, rounds)
        self.notes += [each.note for each in self.segments if each.note]
        self.bounds = settings.bounds or (inferred_bounds(problem, given) if needs_bounds else None)
        if self.bounds and sum(check_bounds(problem, *piece, self.bounds) for piece in pieces):
            self.notes.append(
                "the noise is unbounded, so some values may fall outside the bounds; they are used as they are"
            )

    def check_feedback(self, problem: Problem, rounds: int, feedback: str) -> None:
        if feedback == "first-failure" and (note := check_can_be_lost(problem, self.given, rounds)):
            self.notes.append(note)

    def comparator(self) -> str:
        """In words."""
        if not self.availability:
            return self.given.comparator
        fixed = self.segments[0].piece
        means = "" if fixed.sb_stationary or len(self.segments) > 1 else _MEANS[isinstance(fixed, Replay)]
        return f"the best available action of each round{means}"

    def _price_failures(self, problem: Problem, rounds: int, failure_cost: float | None) -> None:
        if failure_cost is None:
            value = _unpriced_failure(problem, self.given)
        else:
            value = failure_value(problem.sb_sign, failure_cost)
        self.failure_value = float(np.clip(value, *problem.sb_domain)) + 0.0
        self.environment = self.given.sb_priced(self.failure_value)
        self.means = [piece.sb_final_means(length) for piece, length in self.environment.sb_pieces(rounds)]
        origin = " (assumed; give a failure cost to change it)" if failure_cost is None else ""
        if failure_cost is not None and self.failure_value != value:
            origin = f" and in deciding, since the objective {problem.sb_objective} has no worse one for a failure cost"
        self.notes.append(f"a failure counts as the value {figure(self.failure_value)} in all scores and means{origin}")


def environments_of(environment: Any, seed: int, runs: int) -> list[Environment]:
    """One for all runs, or one for each."""
    if isinstance(environment, Environment):
        return [environment]
    if isinstance(environment, type) or not callable(environment):
        raise InputError(
            "environment must be an Environment, such as Bernoulli(means), or a function that takes rng and returns "
            f"one, not {environment!r:.80}"
        )
    drawn = [environment(np.random.default_rng(Seeds.of(seed, number).instance)) for number in range(runs)]
    for each in drawn:
        if not isinstance(each, Environment):
            raise InputError(f"the function must return an Environment, such as Bernoulli(means), not {each!r:.80}")
    if runs > 1 and all(each is drawn[0] for each in drawn):
        raise InputError("the function gave one object for all runs; build a new environment in each call")
    return drawn


def _unpriced_failure(problem: Problem, environment: Environment) -> float:
    """The worst answer, made worse by its own size: 0 among positive rewards, and twice the worst among costs."""
    ends = [piece.sb_extremes(0.0) for piece, _ in environment.sb_pieces(2**53) if piece.sb_can_fail]
    worst_each: Floats = -problem.sb_sign * np.fmax.reduce(
        [-problem.sb_sign * end for pair in ends if pair for end in pair]
    )
    worst = -problem.sb_sign * float(np.nanmax(-problem.sb_sign * worst_each))
    # A dead link must not look better than a way round it of many hops.
    if problem.sb_is_sum and not problem.maximize and problem.sb_is_path:
        with contextlib.suppress(InfeasibleError):
            costs = np.maximum(worst_each, 0.0)
            worst = max(worst, float(comparator(problem, costs, 1)[0] @ np.nan_to_num(costs)))
    return worst - problem.sb_sign * abs(worst)
