"""What only the whole of a replay shows: its best fixed actions, and the best of each round."""

import contextlib
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core.actions import Actions
from .._core.struct import Floats, Table
from ..environments.base import block_length
from ..environments.replay import Replay
from ..errors import InputError
from ..problems.base import Problem
from .comparators import comparator
from .round_values import ROUNDING, RoundSolver, values_by_action
from .trace import Trace, sampling_step

# Under an objective: the most actions to list or to rank, and the most values to read in trying them.
_MOST_LISTED, _MOST_RANKED, _MOST_WORK = 5000, 100, 5 * 10**8

#: Given a first round and one past the last, who is there in each.
Presence = Callable[[int, int], Any]


def replayed_values(problem: Problem, replay: Replay, rounds: int, actions: Actions) -> Floats:
    """For each action, the mean value of a round had it been played throughout."""
    return np.sum([values_by_action(problem, actions, *block) for block in replay.sb_scores(rounds)], axis=0) / rounds


class Ranking(NamedTuple):
    """The order of a replay's actions by the objective of each round's values, which need not be that for the means."""

    #: The best that were found, as rows, and whether no others can be better.
    best: Floats
    exact: bool
    #: The solver gives this order for these, unless it takes the list of all actions, best first.
    weights: Floats
    listed: Actions | None = None


def rank_actions(problem: Problem, replay: Replay, rounds: int, plays: int) -> Ranking:
    """No solver finds the best for a bottleneck or a product, so their actions are tried."""
    means = replay.sb_final_means(rounds)
    if problem.sb_objective == "transmissions":
        with np.errstate(divide="ignore"):
            counts = sum(uses @ (1 / worth) for worth, uses in replay.sb_scores(rounds))
        means = np.where(np.isnan(means), np.nan, rounds / counts)
    if problem.sb_objective == "transmissions" or problem.max_size == 1:
        return Ranking(comparator(problem, means, plays), True, means)
    affordable = max(plays, _MOST_WORK // (min(rounds, len(replay)) * problem.max_size))
    listed = None
    with contextlib.suppress(InputError):  # It cannot list its actions.
        listed = problem.sb_all_actions(min(_MOST_LISTED, affordable))
    tried = listed or _candidates(problem, replay, rounds, means, max(plays, min(_MOST_RANKED, affordable)))
    losses = -problem.sb_value_sign * replayed_values(problem, replay, rounds, tried)
    usable = np.flatnonzero(tried.values(np.isnan(means)) == 0)
    order = usable[np.argsort(losses[usable], kind="stable")]
    members = [tried.variables[tried.starts[action] : tried.starts[action + 1]].tolist() for action in order]
    best = Actions.from_sets(members[:plays]).rows(len(means))
    return Ranking(best, listed is not None, means, listed and Actions.from_sets(members))


def _candidates(problem: Problem, replay: Replay, rounds: int, means: Floats, most: int) -> Actions:
    """The best actions for the means or, if the problem cannot rank, its answers for those and for single rounds."""
    if not problem.sb_unranked:
        return Actions.from_rows(comparator(problem, means, most))
    rows = [replay.sb_worth(start, start + 1, means)[0] for start in range(0, rounds, -(-rounds // most))]
    found = [comparator(problem, np.where(np.isnan(means), np.nan, row), 1)[0] for row in (means, *rows)]
    return Actions.from_rows(np.unique(found, axis=0))


class Hindsight(NamedTuple):
    """Of a replay: the mean value of a round under the comparator, and under the best actions of each round."""

    best_fixed: float
    best_possible: float
    #: Those actions, in the rounds that the policies' traces sample.
    trace: Trace
    #: Likewise for a random action, where the means do not tell it.
    random: float | None = None


def hindsight(
    problem: Problem, replay: Replay, rounds: int, plays: int, compared: float, presences: list[Presence]
) -> Hindsight:
    """`compared` is the comparator's value. `presences` has one for each run that differs, if variables are away."""
    means, solver = replay.sb_final_means(rounds), RoundSolver(problem, plays)
    known, length = ~np.isnan(means), block_length(len(means))

    def solved(worth: Table, present: Any = True) -> Floats:
        return solver.values(worth, np.broadcast_to(present & known, worth.shape), worth)

    if presences:
        total, played = 0.0, 0
        for start in range(0, rounds, length):
            worth = replay.sb_worth(start, min(rounds, start + length), means)
            values = np.array([solved(worth, present(start, start + len(worth))) for present in presences])
            total, played = total + float(np.nansum(values)), played + int(np.count_nonzero(~np.isnan(values)))
        possible = total / played
    else:
        possible = sum(float(uses @ solved(worth)) for worth, uses in replay.sb_scores(rounds)) / rounds

    every, chosen, randoms = sampling_step(rounds, len(solver.choice.variables)), [], []
    rng, single = np.random.default_rng(0), RoundSolver(problem, 1) if presences or not problem.sb_is_sum else None
    for start in range(0, rounds, every):
        worth = replay.sb_worth(start, start + 1, means)
        there = presences[0](start, start + 1) & known if presences else known[np.newaxis]
        size = 0 if np.isnan(solved(worth, there)[0]) else solver.choice.size
        chosen.append(np.unique(solver.choice.variables[:size]).tolist())
        if single and not np.isnan(value := single.values(rng.random(len(means)), there, worth)[0]):
            randoms.append(value)
    sampled = Actions.from_sets(chosen)
    trace = Trace(every, *sampled, np.full(len(sampled.variables), np.nan))
    possible = compared if math.isclose(possible, compared, rel_tol=ROUNDING) else possible
    return Hindsight(compared, possible, trace, float(np.mean(randoms)) if randoms else None)
