"""One run of one policy, in chunks short enough to be interrupted."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._agent.agent import AgentSpec
from .._core.step import INFEASIBLE, compiled
from .._core.struct import Floats, floats
from ..environments.base import Environment, Span
from ..errors import InfeasibleError
from ..problems.base import Problem
from ..problems.domain import check_domain
from ..problems.valuation import new_valuation
from .comparators import comparator, values_by_round
from .deciders import Controller, SeparateUsers, TeamSpec
from .loop import Loop, new_loop
from .ranges import check_scorable
from .scoring import ByObjective, ByUser, score_by_objective, score_by_user
from .trace import Trace, new_recorder, record_round

_CHUNK_SECONDS = 0.05
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Run:
    """Everything that decides a run's outcome. It can be sent to another process."""

    spec: AgentSpec | TeamSpec
    environment: Environment
    checkpoints: NDArray[np.int64]
    delays: Floats
    #: One round in so many is kept in the trace; 0 keeps none.
    record_every: int
    #: Whether the rows of an assignment are scored one by one.
    by_user: bool
    seed: int
    number: int


class Seeds(NamedTuple):
    """Those of one run. All policies share them, so that they meet the same instance, values and delays."""

    values: np.random.SeedSequence
    policy: np.random.SeedSequence
    delays: np.random.SeedSequence
    instance: np.random.SeedSequence

    @classmethod
    def of(cls, seed: int, number: int) -> "Seeds":
        return cls(*np.random.SeedSequence(seed, spawn_key=(number,)).spawn(len(cls._fields)))


class Outcome(NamedTuple):
    regret: Floats
    counts: Floats
    estimates: Floats
    learned: Floats
    restarts: int
    switches: int
    #: The mean value of a round.
    played: float
    #: The true means at the end.
    means: Floats
    #: Empty unless the run was scored by user.
    collisions: Floats
    user_values: Floats
    #: What the environment remarked on, or nothing.
    note: str
    trace: Trace | None = None
    #: The policy as the run left it. None where it could not be brought back.
    policy: Any = None


def perform(run: Run, report: Callable[[int], None] = lambda rounds: None) -> Outcome:
    """`report` is told of the rounds played every few hundredths of a second, and may raise to stop the run."""
    spec, problem, rounds, seeds = run.spec, run.spec.problem, int(run.checkpoints[-1]), Seeds.of(run.seed, run.number)
    decider: Controller | SeparateUsers
    if isinstance(spec, TeamSpec):
        decider = SeparateUsers(spec, seeds.policy)
    else:
        decider = Controller(spec, seeds.policy, run.delays, rounds, seeds.delays)
    loop, users = new_loop(problem, decider.choice), problem.sb_shape[0] if run.by_user else 0
    earned, collisions = floats(users), floats(users)
    if run.by_user:
        state = ByUser(
            channels=problem.sb_shape[1], collision_value=decider.collision_value, earned=earned, collisions=collisions
        )
        loop.score = compiled(score_by_user, state)
    if recorder := run.record_every and new_recorder(loop, rounds, run.record_every):
        loop.record = compiled(record_round, recorder)

    checkpoints, regret = run.checkpoints.tolist(), list[float]()
    chunk, note, means, best = 1, "", np.empty(0), np.empty(0)
    for span in run.environment.sb_spans(seeds.values, rounds, spec.bounds):
        if span.means is not means:
            means, best = span.means, comparator(problem, span.means, spec.plays)
            check_domain(problem, means)
            decider.leave_out(np.isnan(means))
        _enter(loop, problem, span, best)
        end, note = min(rounds, loop.time + span.rounds), span.note or note
        while loop.time < end:
            start, began = loop.time, time.perf_counter()
            loop.until = min(start + chunk, end, checkpoints[len(regret)])
            if decider.advance(loop) == INFEASIBLE:
                raise InfeasibleError(f"the solver found no feasible action in round {loop.time + 1}")
            if loop.time == checkpoints[len(regret)]:
                regret.append(loop.regret)
            played, seconds = loop.time - start, time.perf_counter() - began
            chunk = max(1, min(4 * chunk, int(played * _CHUNK_SECONDS / max(seconds, 1e-9))))
            report(played)
    return Outcome(
        regret=np.array(regret),
        switches=loop.switches,
        played=loop.earned / rounds,
        means=means,
        collisions=collisions,
        user_values=earned / rounds,
        note=note,
        trace=recorder.trace() if recorder else None,
        # Where rounds have a worth of their own, the comparator is a fixed action, and so is what was learned.
        **decider.knowledge(long_run=span.worth is not None)._asdict(),
    )


def _enter(loop: Loop, problem: Problem, span: Span, best: Floats) -> None:
    means = np.nan_to_num(span.means)
    loop.draw, loop.span_start = span.draw, loop.time
    loop.worth = means[np.newaxis] if span.worth is None else np.ascontiguousarray(span.worth)
    loop.best = values_by_round(problem, best, loop.worth)
    if problem.sb_is_sum:
        loop.tolerance = _ROUNDING * float((np.abs(means) * best).sum())
    else:
        check_scorable(problem, np.where(np.isnan(span.means), np.nan, loop.worth))
        state = ByObjective(evaluate=problem.sb_evaluator(), valuation=new_valuation(loop.choice, loop.worth))
        loop.score, loop.tolerance = compiled(score_by_objective, state), _ROUNDING * float(np.abs(loop.best).min())
