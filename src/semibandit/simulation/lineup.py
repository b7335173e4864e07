"""The policies of a simulation: their names, and how each is set up under the simulation's rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._agent.agent import AgentSpec
from .._core.settings import Settings
from ..errors import InputError
from ..players.base import PlayerPolicy
from ..players.registry import as_player_policy
from ..policies.base import Policy
from ..policies.registry import as_policy
from ..problems.base import Problem
from .deciders import TeamSpec
from .scenario import Scenario

AnyPolicy: TypeAlias = Policy | PlayerPolicy


def by_name(policies: Any) -> dict[str, AnyPolicy]:
    named: dict[str, AnyPolicy] = {}
    for given in policies if isinstance(policies, Iterable) and not isinstance(policies, str) else [policies]:
        meant = policies[given] if isinstance(policies, Mapping) else given
        policy = as_player_policy(meant) or as_policy(meant)
        name = str(given) if isinstance(given, str) or isinstance(policies, Mapping) else policy.name
        if name in named:
            raise InputError(f"two policies are called {name!r}; remove one, or set its name attribute")
        named[name] = policy
    if not named:
        raise InputError("policies is empty; name at least one, such as 'auto'")
    return named


@dataclass(frozen=True)
class Rules:
    """What holds for all policies of a simulation. The bounds in `settings` are the user's own."""

    problem: Problem
    rounds: int
    settings: Settings
    delayed: bool

    def spec(self, policy: AnyPolicy, scenario: Scenario) -> AgentSpec | TeamSpec:
        if isinstance(policy, PlayerPolicy):
            assert scenario.bounds
            return TeamSpec(self.problem, policy, scenario.bounds, scenario.means)
        can_fail = scenario.given.sb_can_fail
        settings = self.settings.replace(
            bounds=scenario.bounds if policy.needs_bounds else self.settings.bounds,
            failure_cost=scenario.failure_cost,
        )
        return AgentSpec(self.problem, policy, settings, delayed=self.delayed, can_fail=can_fail)

    def check(self, policy: AnyPolicy, scenario: Scenario) -> str | None:
        """Bring any refusal before the first run, and return what the user should know of the policy."""
        spec = self.spec(policy, scenario)
        if isinstance(spec, AgentSpec):
            # Building it once also compiles it.
            return spec.build(np.random.SeedSequence(0))[1].note
        from ..players.fit import check_team

        if scenario.availability:
            raise InputError(f"the users of {policy.name} count on a fixed set of channels, so it takes no available")
        if self.settings.feedback != "each":
            raise InputError(f"each user of {policy.name} sees its own value, so feedback must be 'each'")
        if self.settings.probes:
            raise InputError(
                f"the users of {policy.name} have no controller to hand out probes; use a central policy, or no probes"
            )
        if self.settings.switch_cost or self.settings.failure_cost is not None:
            raise InputError(
                f"{policy.name} takes no switch cost and no failure cost; only central policies weigh those"
            )
        warnings = check_team(
            self.problem,
            spec.policy,
            spec.means,
            bounds=spec.bounds,
            rounds=self.rounds,
            stationary=scenario.given.sb_stationary,
            plays=self.settings.plays,
            delayed=self.delayed,
        )
        return "; ".join(warnings) or None
