"""How each piece of an environment is scored, so that the comparator is the best action by that very score.

A sum's mean over the rounds is the sum of the means. An objective's is not, so where rounds have values of their own,
either the comparator or the score must give way.
"""

from typing import NamedTuple

import numpy as np

from .._core.actions import Actions
from .._core.struct import Floats
from ..environments.base import Environment
from ..environments.markov import Markov
from ..environments.replay import Replay
from ..problems.base import Problem
from .comparators import action_values, comparator, is_best
from .hindsight import Ranking, rank_actions, replayed_values


class Segment(NamedTuple):
    piece: Environment
    rounds: int
    #: Whether the values that rounds have of their own give way to the means.
    by_means: bool = False
    #: Of a replay under an objective. Elsewhere actions rank by the means.
    hindsight: Ranking | None = None
    #: What the user should know of this.
    note: str | None = None

    def best(self, problem: Problem, means: Floats, plays: int) -> Floats:
        return comparator(problem, means, plays) if self.hindsight is None else self.hindsight.best[:plays]

    def values(self, problem: Problem, actions: Floats, means: Floats) -> Floats:
        """What each row of coefficients is worth a round."""
        if self.hindsight is None:
            return action_values(problem, actions, means)
        assert isinstance(self.piece, Replay)
        return replayed_values(problem, self.piece, self.rounds, Actions.from_rows(actions))

    def judged(self, problem: Problem, actions: Floats, means: Floats) -> tuple[Floats, Floats]:
        """The value of each row of coefficients, and whether none is better."""
        best, values = self.best(problem, means, 1), self.values(problem, actions, means)
        if self.hindsight is None:
            return values, is_best(problem, actions, best[0], means)
        (optimum,) = self.values(problem, best, means)
        return values, problem.sb_value_sign * (optimum - values) <= 1e-9 * abs(optimum)


def segment_of(problem: Problem, piece: Environment, rounds: int, plays: int) -> Segment:
    if problem.sb_is_sum:
        return Segment(piece, rounds)
    if isinstance(piece, Replay):
        ranking = rank_actions(problem, piece, rounds, plays)
        doubt = "not all actions could be tried on the log, so a fixed one may beat the best that was found"
        return Segment(piece, rounds, hindsight=ranking, note=None if ranking.exact else doubt)
    if isinstance(piece, Markov) and not _averages_like_a_sum(problem, piece):
        note = (
            f"under the objective {problem.sb_objective}, each round is scored by the long-run means, so a policy "
            "gains nothing by following the links as they switch"
        )
        return Segment(piece, rounds, by_means=True, note=note)
    return Segment(piece, rounds)


def _averages_like_a_sum(problem: Problem, links: Markov) -> bool:
    """Whether every action's mean value over the links' states is its value for their means."""
    if problem.sb_objective == "transmissions":
        return False
    if problem.max_size == 1 or problem.sb_objective != "product":
        return problem.max_size == 1
    base, shared = problem.sb_base, np.flatnonzero(np.bincount(links.sb_groups) > 1)
    if len(shared) and base.sb_nonnegative and not base.maximize:
        return False  # Its solver cannot be asked for the most members of a group.
    members = ((links.sb_groups == group).astype(float) for group in shared)
    return all(base.sb_best_actions(base.sb_sign * each).values(each)[0] <= 1 for each in members)
