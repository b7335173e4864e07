"""One run of one policy, in chunks short enough to be interrupted."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._agent.agent import AgentSpec
from .._core.step import INFEASIBLE, Step, compiled
from .._core.struct import Floats, floats
from ..environments.base import Environment, Span
from ..errors import InfeasibleError
from ..problems.base import Problem
from ..problems.domain import check_domain
from ..problems.valuation import new_valuation
from .availability import Availability
from .deciders import Controller, SeparateUsers, TeamSpec
from .loop import Loop, new_loop
from .ranges import check_scorable
from .round_values import ROUNDING, values_by_round
from .scoring import ByObjective, ByUser, score_by_objective, score_by_user
from .segments import Segment
from .trace import Trace, new_recorder, record_probes, record_round

_CHUNK_SECONDS = 0.05
# Where means change, separate users are judged by this share of the last segment, or by so many rounds if that is more.
_JUDGED_SHARE, _JUDGED_ROUNDS = 0.1, 100


@dataclass(frozen=True)
class Run:
    """Everything that decides a run's outcome. It can be sent to another process."""

    spec: AgentSpec | TeamSpec
    environment: Environment
    segments: list[Segment]
    availability: Availability | None
    checkpoints: NDArray[np.int64]
    delays: Floats
    #: One round in so many is kept in the trace; 0 keeps none.
    record_every: int
    #: Whether the rows of an assignment are scored one by one.
    by_user: bool
    seed: int
    number: int
    #: How many probes a round the trace has room for; 0 keeps none.
    recorded_probes: int = 0


class Seeds(NamedTuple):
    """Those of one run. All policies share them, so that they meet the same instance, values and delays."""

    values: np.random.SeedSequence
    policy: np.random.SeedSequence
    delays: np.random.SeedSequence
    instance: np.random.SeedSequence
    availability: np.random.SeedSequence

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
    #: The mean value of a round that was not skipped, and the comparator's if variables were away.
    played: float
    best_available: float
    skipped: int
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
    if recorder := run.record_every and new_recorder(loop, rounds, run.record_every, run.recorded_probes):
        loop.record = compiled(record_round, recorder)
    if isinstance(decider, Controller):
        record = compiled(record_probes, recorder) if recorder and run.recorded_probes else Step()
        loop.probe = decider.prober(run.delays, rounds, seeds.delays, record)

    sleeping = None
    if run.availability and isinstance(decider, Controller):
        sleeping = decider.sleeping(run.availability, seeds.availability)

    checkpoints, regret, judged_from = run.checkpoints.tolist(), list[float](), _last_stretch(run.segments)
    chunk, note, means, best, last = 1, "", np.empty(0), np.empty(0), None
    for segment, span in _spans(run, seeds.values):
        if span.means is not means or segment is not last:
            means, best, last = span.means, segment.best(problem, span.means, spec.plays), segment
            check_domain(problem, means)
            decider.leave_out(np.isnan(means))
            if sleeping:
                sleeping.rank_by(means, segment.hindsight)
        _enter(loop, problem, span, best)
        end, note = min(rounds, loop.time + span.rounds), span.note or note
        while loop.time < end:
            start, began = loop.time, time.perf_counter()
            if start == judged_from:
                decider.begin_last_stretch()
            loop.until = min(start + chunk, end, checkpoints[len(regret)], judged_from if start < judged_from else end)
            if (sleeping.advance(loop, end) if sleeping else decider.advance(loop)) == INFEASIBLE:
                raise InfeasibleError(f"the solver found no feasible action in round {loop.time + 1}")
            if loop.time == checkpoints[len(regret)]:
                regret.append(loop.regret)
            played, seconds = loop.time - start, time.perf_counter() - began
            chunk = max(1, min(4 * chunk, int(played * _CHUNK_SECONDS / max(seconds, 1e-9))))
            report(played)
    decider.leave_out(np.isnan(means))  # What is away in the last round may still be the best.
    skipped = sleeping.skipped if sleeping else 0
    counted = rounds - skipped or math.nan
    # Against one fixed action throughout, what was learned is a fixed action too.
    long_run = len(run.segments) == 1 and (span.worth is not None or segment.by_means)
    return Outcome(
        regret=np.array(regret),
        switches=max(0, loop.switches),
        played=loop.earned / counted,
        best_available=sleeping.best_total / counted if sleeping else math.nan,
        skipped=skipped,
        means=means,
        collisions=collisions,
        user_values=earned / rounds,
        note=note,
        trace=recorder.trace() if recorder else None,
        **decider.knowledge(long_run=long_run)._asdict(),
    )


def _spans(run: Run, seed: np.random.SeedSequence) -> Iterator[tuple[Segment, Span]]:
    segments, left = iter(run.segments), 0
    for span in run.environment.sb_spans(seed, int(run.checkpoints[-1]), run.spec.bounds):
        if left <= 0:
            left = (segment := next(segments)).rounds
        left -= span.rounds
        yield segment, span._replace(worth=None) if segment.by_means else span


def _last_stretch(segments: list[Segment]) -> int:
    """The round from which what is played shows what was learned of the last segment."""
    *earlier, last = segments
    start = sum(segment.rounds for segment in earlier)
    if not earlier or not last.piece.sb_stationary:
        return start
    return start + max(0, last.rounds - max(_JUDGED_ROUNDS, int(_JUDGED_SHARE * last.rounds)))


def _enter(loop: Loop, problem: Problem, span: Span, best: Floats) -> None:
    means = np.nan_to_num(span.means)
    loop.draw, loop.span_start = span.draw, loop.time
    loop.worth = means[np.newaxis] if span.worth is None else np.ascontiguousarray(span.worth)
    loop.best = values_by_round(problem, best, loop.worth)
    if problem.sb_is_sum:
        loop.tolerance = ROUNDING * float((np.abs(means) * best).sum())
    else:
        check_scorable(problem, np.where(np.isnan(span.means), np.nan, loop.worth))
        state = ByObjective(evaluate=problem.sb_evaluator(), valuation=new_valuation(loop.choice, loop.worth))
        loop.score, loop.tolerance = compiled(score_by_objective, state), ROUNDING * float(np.abs(loop.best).min())
