"""Who decides in a run: one controller that sees all that it plays, or a team of users who each see their own."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._agent.agent import AgentSpec, believed_best
from .._agent.probes import Probes
from .._core.step import Step, compiled
from .._core.struct import Floats
from ..players.base import PlayerPolicy
from ..problems.base import Problem
from .availability import Availability
from .delays import new_queue
from .loop import AgentSide, TeamSide, advance_agent, advance_team
from .probing import Probing, probe_round
from .sleeping import Sleeping


@dataclass(frozen=True)
class TeamSpec:
    """As `AgentSpec`, for a policy that each user runs alone. `means` are those of each piece of the environment."""

    problem: Problem
    policy: PlayerPolicy
    bounds: tuple[float, float]
    means: list[Floats]
    plays: int = 1


class Knowledge(NamedTuple):
    """What a decider has at the end of a run."""

    counts: Floats
    estimates: Floats
    learned: Floats
    restarts: int
    policy: Any


class Controller:
    """`advance` plays the rounds that a loop on `choice` asks for."""

    collision_value = 0.0

    def __init__(
        self, spec: AgentSpec, seed: np.random.SeedSequence, delays: Floats, rounds: int, delay_seed: Any
    ) -> None:
        self._spec, (self._agent, self._plan) = spec, spec.build(seed)
        self.choice = self._agent.choice
        queue = new_queue(delays, rounds, len(self.choice.variables), delay_seed)
        self._side = AgentSide(agent=self._agent, queue=queue)
        self.advance = compiled(advance_agent, self._side)

    def sleeping(self, availability: Availability, seed: np.random.SeedSequence) -> Sleeping:
        return Sleeping(self._spec.problem, self._side, self._plan, self.advance, availability, seed)

    def begin_last_stretch(self) -> None:
        """It is judged by what it believes at the end, whenever it learned that."""

    def prober(self, delays: Floats, rounds: int, delay_seed: Any, record: Step) -> Step:
        """The loop's step `probe`."""
        probes = self._plan.states.get("probes")
        if not isinstance(probes, Probes):
            return Step()
        queue = new_queue(delays, rounds, probes.budget, delay_seed)
        queue.arrived.answers = False
        return compiled(probe_round, Probing(agent=self._agent, chosen=probes.chosen, queue=queue, record=record))

    def leave_out(self, unusable: Any) -> None:
        tally = self._agent.tally
        tally.barred[:], tally.any_barred = np.where(unusable, np.inf, 0.0), bool(unusable.any())

    def knowledge(self, *, long_run: bool) -> Knowledge:
        """The learned action is the best for the long-run means, or else for the present forecasts."""
        tally = self._agent.tally
        estimates = np.where((tally.counts > 0) & self._spec.feedback.shows_variables, tally.means, np.nan)
        learned = believed_best(self._spec.problem, self._agent, tally.barred, long_run=long_run)
        return Knowledge(
            tally.counts.copy(), estimates, learned, tally.restarts, self._plan.policy or self._spec.policy
        )


class SeparateUsers:
    """As `Controller`."""

    def __init__(self, spec: TeamSpec, seed: np.random.SeedSequence) -> None:
        from ..players.team import Team

        self._team = team = Team(spec.problem, spec.policy, spec.bounds, spec.means, seed)
        self.choice, self.collision_value = team.choice, team.collision_value
        self.advance = compiled(advance_team, TeamSide(choose=team.choose, hear=team.hear))

    def leave_out(self, unusable: Any) -> None:
        """The team has left out from the start what any piece of the environment lacks."""

    def begin_last_stretch(self) -> None:
        """Users hold no belief about the whole assignment, so they are judged by what they play from here on."""
        self._team.restart_action()

    def knowledge(self, *, long_run: bool) -> Knowledge:
        counts, estimates, action, policies = self._team.summary()
        return Knowledge(counts, estimates, action, 0, policies)


def is_compiled(spec: AgentSpec | TeamSpec) -> bool:
    """Whether a run needs no Python, and so can share the process with others."""
    return spec.problem.sb_is_compiled and spec.policy.sb_is_compiled
