"""Rounds in which variables are away. This part drives the ordinary loop one round at a time."""

import math

import numpy as np

from .._agent.agent import Agent, answer
from .._agent.switching import Switching
from .._core.jit import Entry, kernel
from .._core.plan import Plan
from .._core.step import DONE, Step, call, compiled
from .._core.struct import Floats, Struct, Table, floats
from ..environments.base import block_length
from ..problems.base import Problem
from .availability import Availability
from .delays import receive
from .hindsight import Ranking
from .loop import AgentSide, Loop
from .round_values import ROUNDING, RoundSolver, takes_fewer, taking_fewer


class Sleeping:
    """Takes the place of the step `advance`. The comparator of a round is the best action that is there."""

    def __init__(
        self,
        problem: Problem,
        side: AgentSide,
        plan: Plan,
        advance: Step,
        availability: Availability,
        seed: np.random.SeedSequence,
    ) -> None:
        agent: Agent = side.agent
        count, switching = len(problem.variables), plan.states.get("switching")
        self._availability, self._seed, self._end = availability, seed, 0
        self._problem, self._plays = problem, len(agent.choice.ends)
        self._state = state = _State(
            side=side,
            advance=advance,
            release=compiled(_release, switching) if isinstance(switching, Switching) else Step(),
            whole_size=problem.max_size if takes_fewer(problem) else 0,
            absences=floats(count)[np.newaxis],
            best=floats(1),
            absent=floats(count),
        )
        self._step = compiled(_advance, state)
        agent.solve = taking_fewer(problem, agent.solve, state.absent)
        if agent.proposer.select.function:
            agent.proposer.select = taking_fewer(problem, agent.proposer.select, state.absent)

    @property
    def skipped(self) -> int:
        return self._state.skipped

    @property
    def best_total(self) -> float:
        """What the comparator earned in all."""
        return self._state.best_total

    def rank_by(self, means: Floats, hindsight: Ranking | None) -> None:
        """Say which actions are the best from now on. A variable whose mean is NaN is never there."""
        self._weights = hindsight.weights if hindsight else means
        self._solver = RoundSolver(self._problem, self._plays, hindsight.listed if hindsight else None)

    def advance(self, loop: Loop, span_end: int) -> int:
        """Play towards `loop.until`, but no further than one block of rounds."""
        state, weights = self._state, self._weights
        if loop.time == self._end:
            state.start, self._end = loop.time, min(span_end, loop.time + block_length(len(weights)))
            present = self._availability.rows(self._seed, state.start, self._end) & ~np.isnan(weights)
            first = loop.time - loop.span_start
            worth = loop.worth[first : first + len(present)] if len(loop.worth) > 1 else loop.worth
            state.absences, state.best = np.where(present, 0.0, np.inf), self._solver.values(weights, present, worth)
            loop.tolerance = max(loop.tolerance, ROUNDING * float(np.nan_to_num(np.abs(state.best)).max()))
        loop.until = min(loop.until, self._end)
        return self._step(loop)


class _State(Struct):
    side: AgentSide
    advance: Step
    #: Frees the next choice from the price of a switch. Absent if there is none.
    release: Step
    #: An action with fewer variables than this is all that was there.
    whole_size: int
    #: For each round of the block from `start` on: infinity for a variable that is away, and the comparator's value,
    #: which is NaN if there is no action.
    absences: Table
    best: Floats
    #: The row of this round. Unlike the tally's bars, it never holds what the agent avoids of its own accord.
    absent: Floats
    start: int = 0
    skipped: int = 0
    best_total: float = 0.0


@Entry
def _release(switching: Switching, _: Loop) -> int:
    switching.found = 0
    return DONE


@kernel
def _play(state: _State, loop: Loop, row: int) -> int:
    tally, choice, away = state.side.agent.tally, loop.choice, False
    for variable in range(len(state.absent)):
        tally.barred[variable] = state.absent[variable] = state.absences[row, variable]
        away |= state.absent[variable] > 0.0
    tally.any_barred = away
    loop.best[loop.time - loop.span_start if len(loop.best) > 1 else 0] = state.best[row]
    state.best_total += state.best[row]
    loop.until = loop.time + 1
    status = call(state.advance, loop)
    # What was played for want of more cannot be kept once there is more.
    if state.release.function and (choice.size < state.whole_size or choice.found < len(choice.ends)):
        call(state.release, loop)
    return status


@kernel
def _skip(state: _State, loop: Loop) -> int:
    """Nothing is chosen or scored, but late values arrive. The next action is a switch if it differs from the last."""
    side, size, status = state.side, loop.choice.size, DONE
    if loop.record.function:
        loop.choice.size = loop.feedback.size = 0
        call(loop.record, loop)
        loop.choice.size = size
    while side.agent.delayed and status == DONE and receive(side.queue, loop.time):
        status = answer(side.agent, side.queue.arrived)
    if loop.probe.function and status == DONE:
        status = call(loop.probe, loop)
    for variable in range(len(loop.last_played)):
        if loop.last_played[variable] == loop.time - 1.0:
            loop.last_played[variable] = loop.time
    state.skipped += 1
    loop.time += 1
    return status


@Entry
def _advance(state: _State, loop: Loop) -> int:
    until, status = loop.until, DONE
    while status == DONE and loop.time < until:
        row = loop.time - state.start
        status = _skip(state, loop) if math.isnan(state.best[row]) else _play(state, loop, row)
    return status
