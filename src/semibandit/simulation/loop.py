"""The compiled round loop, for one agent and for a team of separate users."""

from .._agent.agent import Agent, answer, choose
from .._core.actions import Choice
from .._core.jit import Entry, kernel
from .._core.step import DONE, Step, call
from .._core.struct import Floats, Struct, Table, floats
from .._core.tally import Feedback, new_feedback
from ..problems.base import Problem
from .delays import DelayQueue, receive, send


class Loop(Struct):
    choice: Choice
    feedback: Feedback
    #: Given the feedback, writes its values.
    draw: Step
    #: Optional, and given the loop. `score` writes `value` in place of the plain sum.
    score: Step
    record: Step
    #: Optional, and given the loop once the action's values are in. It measures the probes.
    probe: Step
    #: What each variable and the comparator are worth: one row for the whole span, or one for each of its rounds.
    worth: Table
    best: Floats
    #: 1 if an action's value is a reward, and -1 if it is a cost.
    sign: float
    #: Per variable, the last round that played it.
    last_played: Floats
    #: Its coefficient then. Empty if that can only be 1, or if a round has several actions.
    last_amounts: Floats
    #: The last round that put it into the feedback. Empty with one action a round, which repeats no variable.
    last_listed: Floats
    #: A gap below this is a rounding error between two optimal actions.
    tolerance: float = 0.0
    span_start: int = 0
    time: int = 0
    until: int = 0
    #: For `score`: the row of `worth` for this round, and the value of its choice.
    row: int = 0
    value: float = 0.0
    #: How many distinct variables the last round played.
    last_size: int = -1
    #: Sums over the rounds so far. The first choice is no switch.
    earned: float = 0.0
    regret: float = 0.0
    switches: int = -1


def new_loop(problem: Problem, choice: Choice) -> Loop:
    count, feedback = len(problem.variables), new_feedback(len(choice.variables))
    feedback.amounts, several = choice.amounts, len(choice.ends) > 1
    if not several:
        feedback.variables = choice.variables
    return Loop(
        choice=choice,
        feedback=feedback,
        draw=Step(),
        score=Step(),
        record=Step(),
        probe=Step(),
        worth=floats(count).reshape(1, count),
        best=floats(1),
        sign=problem.sb_value_sign,
        last_played=floats(count, -2.0),
        last_amounts=floats(0 if several or problem.sb_is_binary else count),
        last_listed=floats(count if several else 0, -1.0),
    )


@kernel
def _list_once_each(loop: Loop) -> None:
    choice, feedback = loop.choice, loop.feedback
    feedback.size = 0
    for position in range(choice.size):
        variable = choice.variables[position]
        if loop.last_listed[variable] != loop.time:
            loop.last_listed[variable], feedback.variables[feedback.size] = loop.time, variable
            feedback.size += 1


@kernel
def _draw(loop: Loop) -> None:
    """Fill the feedback with the values of the choice."""
    choice, feedback = loop.choice, loop.feedback
    feedback.size, feedback.token, feedback.time = choice.size, choice.token, loop.time - loop.span_start
    if len(loop.last_listed):
        _list_once_each(loop)
    call(loop.draw, feedback)
    if loop.record.function:
        call(loop.record, loop)


@kernel
def _amounts_changed(loop: Loop) -> bool:
    choice, changed = loop.choice, False
    for position in range(choice.size):
        changed |= loop.last_amounts[choice.variables[position]] != choice.amounts[position]
        loop.last_amounts[choice.variables[position]] = choice.amounts[position]
    return changed


@kernel
def _end_round(loop: Loop) -> None:
    """Score the choice, and count a switch. One pass serves both, which makes the count all but free."""
    choice, worth, last_played, now = loop.choice, loop.worth, loop.last_played, float(loop.time)
    variables, amounts, size = choice.variables, choice.amounts, loop.feedback.size
    row, value, new = loop.feedback.time if len(loop.best) > 1 else 0, 0.0, 0
    for position in range(choice.size):
        variable = variables[position]
        value += amounts[position] * worth[row, variable]
        new += last_played[variable] < now - 1.0
        last_played[variable] = now
    if len(loop.last_amounts):
        new += _amounts_changed(loop)
    loop.switches += (new > 0) | (size != loop.last_size)
    loop.last_size = size
    if loop.score.function:
        loop.row = row
        call(loop.score, loop)
        value = loop.value
    gap = loop.sign * (loop.best[row] - value)
    loop.regret += gap if abs(gap) > loop.tolerance else 0.0
    loop.earned += value
    loop.time += 1


class AgentSide(Struct):
    agent: Agent
    queue: DelayQueue


@Entry
def advance_agent(side: AgentSide, loop: Loop) -> int:
    """Play until `loop.until` rounds are done."""
    agent, queue, feedback = side.agent, side.queue, loop.feedback
    while loop.time < loop.until:
        status = choose(agent)
        if status != DONE:
            return status
        _draw(loop)
        feedback.round = agent.tally.clock
        if agent.reveal.function:
            call(agent.reveal, feedback)
        if agent.delayed:
            send(queue, feedback, loop.time)
            while status == DONE and receive(queue, loop.time):
                status = answer(agent, queue.arrived)
        else:
            status = answer(agent, feedback)
        if loop.probe.function and status == DONE:
            status = call(loop.probe, loop)
        if status != DONE:
            return status
        _end_round(loop)
    return DONE


class TeamSide(Struct):
    choose: Step
    hear: Step


@Entry
def advance_team(side: TeamSide, loop: Loop) -> int:
    """As `advance_agent`."""
    while loop.time < loop.until:
        status = call(side.choose, loop.choice)
        if status == DONE:
            _draw(loop)
            status = call(side.hear, loop.feedback)
        if status != DONE:
            return status
        _end_round(loop)
    return DONE
