"""Everything that an agent remembers, and the changes that are made to all of it at once."""

import numpy as np

from .._core.memory import Memory, Places
from .._core.plan import Plan
from .agent import Agent


def memories(agent: Agent, plan: Plan) -> dict[str, Memory]:
    """What a learner must store, by name. The tally comes first, since the others may read it."""
    return {"tally": agent.tally, "random": agent.tally.random, **plan.states}


def take_over(new: dict[str, Memory], old: dict[str, Memory], places: Places) -> None:
    """Give a new agent what an old one knows, after a change of problem, policy or settings."""
    for name, memory in new.items():
        if type(old.get(name)) is type(memory):
            memory.adopt(old[name], places)
        else:
            memory.start()
    for memory in new.values():
        memory.derive()


def forget_variables(agent: Agent, plan: Plan, variables: list[int]) -> None:
    chosen = np.zeros(len(agent.tally.counts), bool)
    chosen[variables] = True
    for memory in memories(agent, plan).values():
        memory.forget(chosen)
        memory.derive()
