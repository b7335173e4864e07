"""Players who learn the channels with an ordinary policy, and differ only in which channel they take for its weights.

Each is an agent on a problem of one channel out of K, with the player's rule in the place of the solver.
"""

import functools
from typing import ClassVar, Self

import numpy as np

from .._agent.agent import Agent, AgentSpec, answer, choose
from .._core.actions import Actions, Choice
from .._core.jit import Entry, kernel
from .._core.random import Stream, new_stream, uniform
from .._core.settings import Settings
from .._core.step import DONE, Step, compiled
from .._core.struct import Indices, Struct
from .._core.tally import Feedback, new_feedback
from ..errors import InputError
from ..policies.base import Policy
from ..policies.registry import as_policy
from ..problems.subset import Subset
from .base import PlayerPolicy, PlayerSetting, PlayerSteps, Turn

_DEFAULT = "kl-ucb"


class Ranking(Struct):
    """What every rule works with."""

    turn: Turn
    random: Stream
    sign: float
    #: The channels, with the best in front after `rank_best`.
    order: Indices


@kernel
def below(ranking: Ranking, count: int) -> int:
    """A random whole number from 0 to `count` − 1."""
    return int(uniform(ranking.random) * count)


@kernel
def rank_best(ranking: Ranking, choice: Choice, count: int) -> None:
    """Put the `count` best channels in front. Ties fall at random, or users with equal histories would never part."""
    order, weights, sign = ranking.order, choice.weights, ranking.sign
    for place in range(count):
        best, ties = place, 1
        for other in range(place + 1, len(order)):
            if sign * weights[order[other]] > sign * weights[order[best]]:
                best, ties = other, 1
            elif weights[order[other]] == weights[order[best]]:
                ties += 1
                best = other if below(ranking, ties) == 0 else best
        order[place], order[best] = order[best], order[place]


@kernel
def take(choice: Choice, channel: int) -> int:
    choice.variables[0], choice.size = channel, 1
    return DONE


class Indexed(PlayerPolicy):
    #: What users call it.
    key: ClassVar[str]

    def __init__(self, policy: str | Policy = _DEFAULT) -> None:
        self.policy = as_policy(policy)

    @classmethod
    def from_text(cls, text: str) -> Self:
        """The policy that `key:text` names."""
        return cls(text.removeprefix("policy=") or _DEFAULT)

    def _rule(self, ranking: Ranking, setting: PlayerSetting) -> Step:
        """A step that is given a choice with the policy's weights, and takes a channel."""
        raise NotImplementedError

    @functools.cached_property
    def name(self) -> str:
        return self.key if self.policy.name == _DEFAULT else f"{self.key}:{self.policy.name}"

    @property
    def sb_is_compiled(self) -> bool:
        return self.policy.sb_is_compiled

    def sb_steps(self, setting: PlayerSetting, turn: Turn) -> PlayerSteps:
        policy_seed, rule_seed = np.random.SeedSequence(setting.rng.integers(2**63)).spawn(2)
        sign = 1.0 if setting.maximize else -1.0
        ranking = Ranking(turn=turn, random=new_stream(rule_seed), sign=sign, order=_in_order(setting.channels))
        problem = _OneChannel(setting.channels, setting.maximize, self._rule(ranking, setting))
        agent, plan = AgentSpec(problem, self.policy, Settings(bounds=setting.bounds)).build(policy_seed)
        if self.needs_users:
            if plan.select.function:
                raise InputError(f"{self.key} ranks the channels by their weights, and {self.policy.name} gives none")
            # A rule that shares out the best channels must see the policy's own weights, once a round.
            agent.proposer.covers = False
        learner = _Learner(
            agent=agent,
            feedback=new_feedback(1),
            ranking=ranking,
            channels=_in_order(setting.channels),
            skips_rule=bool(plan.select.function),
            senses=self.senses,
            worst=setting.worst,
        )
        return PlayerSteps(compiled(_choose, learner), compiled(_hear, learner))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.policy.name!r})"


def _in_order(count: int) -> Indices:
    return np.arange(count, dtype=np.uint32)


class _OneChannel(Subset):
    def __init__(self, channels: int, maximize: bool, rule: Step) -> None:
        super().__init__(channels, 1, maximize=maximize)
        self._rule = rule

    def _solver(self) -> Step:
        return self._rule

    def _all_actions(self, limit: int) -> Actions | None:
        return Actions.from_sets([[channel] for channel in self.variables]) if len(self.variables) <= limit else None


class _Learner(Struct):
    agent: Agent
    feedback: Feedback
    ranking: Ranking
    #: The channel for which each of the agent's variables stands.
    channels: Indices
    #: Whether the policy picks from a list of actions, so that the rule cannot break its ties.
    skips_rule: bool
    senses: bool
    worst: float


@kernel
def _swap_with_twin(learner: _Learner, variable: int) -> None:
    """Let the variable stand for a random one of the channels that the policy cannot tell from its own."""
    tally, channels, twin, twins = learner.agent.tally, learner.channels, variable, 0
    for other in range(len(channels)):
        if tally.counts[other] == tally.counts[variable] and tally.means[other] == tally.means[variable]:
            twins += 1
            twin = other if below(learner.ranking, twins) == 0 else twin
    channels[variable], channels[twin] = channels[twin], channels[variable]


@Entry
def _choose(learner: _Learner, turn: Turn) -> int:
    status = choose(learner.agent)
    variable = learner.agent.choice.variables[0]
    if learner.skips_rule:
        _swap_with_twin(learner, variable)
    turn.channel = learner.channels[variable]
    return status


@Entry
def _hear(learner: _Learner, turn: Turn) -> int:
    agent, feedback = learner.agent, learner.feedback
    feedback.size, feedback.variables[0] = 1, agent.choice.variables[0]
    feedback.token, feedback.round = agent.choice.token, agent.tally.clock
    feedback.values[0] = learner.worst if turn.collided and not learner.senses else turn.value
    return answer(agent, feedback)
