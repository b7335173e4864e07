"""The probes of a simulated round. Their values arrive with the action's, however late those are."""

from .._agent.agent import Agent, observe_probes
from .._core.jit import Entry
from .._core.step import DONE, Step, call
from .._core.struct import Struct
from .._core.tally import Feedback
from .delays import DelayQueue, receive, send
from .loop import Loop


class Probing(Struct):
    agent: Agent
    chosen: Feedback
    #: It has the seed of the action's queue, and so draws the same delays.
    queue: DelayQueue
    #: Optional, and given the probes' values.
    record: Step


@Entry
def probe_round(state: Probing, loop: Loop) -> int:
    agent, chosen, status = state.agent, state.chosen, DONE
    if chosen.round:  # A round that was skipped has had no choice.
        chosen.time = loop.feedback.time
        call(loop.draw, chosen)
        if state.record.function:
            call(state.record, chosen)
        if agent.delayed:
            send(state.queue, chosen, loop.time)
        else:
            status = observe_probes(agent, chosen)
        chosen.round = 0
    while agent.delayed and status == DONE and receive(state.queue, loop.time):
        status = observe_probes(agent, state.queue.arrived)
    return status
