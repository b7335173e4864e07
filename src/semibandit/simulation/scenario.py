"""An environment made ready for a problem: checked, with its failures priced and its bounds found."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._agent.failures import DEFAULT_ROUNDS
from .._core.arguments import LARGEST_VALUE
from .._core.settings import Settings
from .._core.text import figure
from ..environments.base import Environment
from ..environments.replay import Replay
from ..errors import InputError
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
        failure_cost: The one given or the default, by which policies decide. None if nothing can fail.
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
        self.failure_cost: float | None = None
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
        self.failure_cost = _default_failure_cost(problem, self.given, rounds) if failure_cost is None else failure_cost
        value = -problem.sb_sign * self.failure_cost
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


def _default_failure_cost(problem: Problem, environment: Environment, rounds: int) -> float:
    """A live learner's rule, for what it would know in the end: it has then also played a way round what fails."""
    worst, width = 0.0, 1.0
    marked = environment.sb_priced(-problem.sb_sign * LARGEST_VALUE**0.5)
    for (piece, length), (priced, _) in zip(environment.sb_pieces(rounds), marked.sb_pieces(rounds), strict=True):
        means = piece.sb_final_means(length)
        worst = max(worst, np.nanmax(-problem.sb_sign * means))
        fails = ~np.isclose(priced.sb_final_means(length), means, equal_nan=True)
        for weights in (means, np.where(fails, np.nan, means)) if worst else ():
            with contextlib.suppress(InputError):
                width = max(width, comparator(problem, weights, 1)[0].sum())
    return float(DEFAULT_ROUNDS * width * worst)
