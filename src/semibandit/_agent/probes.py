"""Choosing which variables to measure beside the action, and taking in what they show."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from .._core.jit import Entry, kernel
from .._core.memory import Memory
from .._core.plan import ProbeQuestion
from .._core.step import DONE, FAILED, Step, call, compiled
from .._core.struct import Floats, Indices, floats
from .._core.tally import Feedback, Tally, mark_probed, new_feedback


class Probes(Memory):
    """A variable's priority is its staleness times the policy's interest in it. Of equals, the first is taken."""

    blanks: ClassVar = {"visited": -1.0}
    stored: ClassVar = tuple(blanks)

    #: The last round in which the variable was used or handed out as a probe, or -1.
    visited: Floats
    #: Infinity for a variable that the problem itself rules out, else 0.
    forbidden: Floats
    question: ProbeQuestion
    #: The step that chooses the action, and that of `Plan`.
    inner: Step
    interest: Step
    #: Absent until probes are wanted, so that who wants none does not wait for it to compile.
    pick: Step
    #: The probes of the last choice, the most urgent first, with room for their values.
    chosen: Feedback
    #: Those of `chosen`, while it is a heap with the least urgent on top.
    priorities: Floats
    #: How many probes the next choice may have.
    budget: int = 0

    def __init__(self, make_interest: Callable[[], Step], **fields: Any) -> None:
        super().__init__(**fields)
        self.make_interest = make_interest

    def start(self) -> None:
        """When the variables were used is not known, only whether."""
        self.visited[:] = np.where(self.question.tally.fresh, -1.0, 0.0)

    def allow(self, budget: int) -> None:
        self.budget = min(budget, len(self.visited))
        if budget and not self.pick.function:
            self.pick, self.interest = compiled(_pick, self), self.make_interest()

    def step(self) -> Step:
        """A step that is given the solver, and fills the choice and `chosen`."""
        return compiled(_choose, self)


def new_probes(question: ProbeQuestion, inner: Step, interest: Callable[[], Step], forbidden: list[int]) -> Probes:
    count = len(question.interest)
    probes = Probes(
        interest,
        visited=floats(count, -1.0),
        forbidden=floats(count),
        question=question,
        inner=inner,
        interest=Step(),
        pick=Step(),
        chosen=new_feedback(count),
        priorities=floats(count),
    )
    probes.forbidden[forbidden], probes.chosen.answers = np.inf, False
    return probes


@kernel
def _is_less_urgent(priority: float, variable: int, other_priority: float, other: int) -> bool:
    return priority < other_priority or (priority == other_priority and variable > other)


@kernel
def _sink(variables: Indices, priorities: Floats, size: int, place: int, variable: int, priority: float) -> None:
    """Put a variable into the heap, at `place` or below it."""
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _is_less_urgent(
            priorities[child + 1], variables[child + 1], priorities[child], variables[child]
        ):
            child += 1
        if not _is_less_urgent(priorities[child], variables[child], priority, variable):
            break
        variables[place], priorities[place], place = variables[child], priorities[child], child
    variables[place], priorities[place] = variable, priority


@kernel
def _list_candidates(state: Probes, round: float) -> int:
    """Write to `chosen` all that may be probed, in the problem's order, and return how many they are."""
    variables, visited, forbidden = state.chosen.variables, state.visited, state.forbidden
    barred, count = state.question.tally.barred, 0
    for variable in range(len(visited)):
        variables[count] = variable
        count += (visited[variable] != round) & (forbidden[variable] + barred[variable] == 0.0)
    return count


@kernel
def _keep_most_urgent(state: Probes, round: float, candidates: int) -> None:
    variables, priorities, budget = state.chosen.variables, state.priorities, state.budget
    visited, probed, interest = state.visited, state.question.tally.probed, state.question.interest
    for position in range(candidates):
        variable = variables[position]
        priorities[position] = (round - max(visited[variable], probed[variable])) * interest[variable]
    for place in range(budget // 2 - 1, -1, -1):
        _sink(variables, priorities, budget, place, variables[place], priorities[place])
    for position in range(budget, candidates):
        if priorities[position] > priorities[0]:
            _sink(variables, priorities, budget, 0, variables[position], priorities[position])
    for last in range(budget - 1, 0, -1):
        variable, priority = variables[last], priorities[last]
        variables[last] = variables[0]
        _sink(variables, priorities, last, 0, variable, priority)


@kernel
def _ask_interest(state: Probes, solve: Step) -> int:
    question = state.question
    for variable in range(len(question.interest)):
        question.interest[variable] = 1.0
    question.solve.function, question.solve.state = solve.function, solve.state
    question.budget, question.spare.cold = state.budget, question.choice.cold
    return call(state.interest, question)


@Entry
def _pick(state: Probes, solve: Step) -> int:
    round = state.question.tally.clock + 1.0
    chosen, candidates = state.chosen, _list_candidates(state, round)
    if state.budget < candidates:
        # A solve that found nothing only leaves the interest as it was.
        if state.interest.function and _ask_interest(state, solve) == FAILED:
            return FAILED
        _keep_most_urgent(state, round, candidates)
    chosen.size, chosen.round = min(state.budget, candidates), int(round)
    for position in range(chosen.size):
        state.visited[chosen.variables[position]] = round
    return DONE


@Entry
def _choose(state: Probes, solve: Step) -> int:
    tally, choice = state.question.tally, state.question.choice
    tally.probing, state.chosen.size, round = state.budget > 0, 0, tally.clock + 1.0
    status = call(state.inner, solve)
    if status == DONE:
        for position in range(choice.size):
            state.visited[choice.variables[position]] = round
        if state.budget:
            status = call(state.pick, solve)
    tally.probing = False
    return status


@kernel
def note_probed(tally: Tally, feedback: Feedback) -> None:
    """Make the probes' feedback ready to be observed. One that measured nothing is taken out: it is no sign of life."""
    size = 0
    for position in range(feedback.size):
        variable, value = feedback.variables[position], feedback.values[position]
        if not math.isnan(value):
            mark_probed(tally, variable, feedback.round)
            feedback.variables[size], feedback.values[size] = variable, value
            size += 1
    feedback.size = size
