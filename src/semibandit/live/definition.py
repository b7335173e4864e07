"""What a learner was created with, and its stored form."""

import json
import math
from dataclasses import dataclass
from typing import Any

from .._agent.agent import AgentSpec
from .._core.settings import LIVE, Settings
from ..errors import InputError, StateError
from ..policies.base import Policy
from ..policies.registry import as_policy
from ..problems.base import Problem, as_problem
from ..problems.domain import check_bounds_in_domain
from ..problems.encoding import decode, problem_from_data, problem_to_data
from .record import Ends


@dataclass(frozen=True)
class Definition:
    problem: Problem
    policy: Policy
    settings: Settings
    metadata: dict[str, Any]

    @classmethod
    def checked(cls, problem: Any, policy: Any, settings: Settings, metadata: Any) -> "Definition":
        """From a user's arguments."""
        problem, policy, bounds = as_problem(problem), as_policy(policy), settings.bounds
        check_bounds_in_domain(problem, bounds)
        if not bounds and math.isfinite(problem.sb_domain[1] - problem.sb_domain[0]):
            bounds = problem.sb_domain
        if not bounds and policy.needs_bounds:
            bounds = 0.0, 1.0
        if settings.clip and not bounds:
            raise InputError("clip needs bounds to clip to")
        return cls(problem, policy, settings.replace(bounds=bounds), plain_metadata(metadata))

    @property
    def ends(self) -> Ends:
        """The problem's own source and target, if it is a path."""
        terminals = self.problem.sb_topology.terminals if self.problem.sb_topology else {}
        return (terminals["source"], terminals["target"]) if "target" in terminals else None

    @property
    def agent_spec(self) -> AgentSpec:
        topology = self.problem.sb_topology
        room = len(topology.nodes) - 1 if topology and self.ends else 0
        return AgentSpec(
            self.problem, self.policy, self.settings, delayed=True, can_fail=True, room=room, may_probe=True
        )

    def to_data(self) -> dict[str, Any]:
        policy = {"name": self.policy.name, "spec": self.policy.sb_spec}
        settings = self.settings.to_dict(LIVE)
        return {"problem": problem_to_data(self.problem), "policy": policy, **settings, "metadata": self.metadata}

    @classmethod
    def from_data(cls, data: dict[str, Any], problem: Problem | None, policy: Any, origin: str) -> "Definition":
        """`problem` and `policy` are needed where they hold the user's code, and otherwise only compared."""
        return cls(
            problem=_restore_problem(data["problem"], problem, origin),
            policy=_restore_policy(data["policy"], None if policy is None else as_policy(policy), origin),
            metadata=data["metadata"],
            settings=Settings.among(data),
        )


def plain_metadata(metadata: Any) -> dict[str, Any]:
    """A copy as it will read back from JSON."""
    try:
        return json.loads(json.dumps(dict(metadata or {}), allow_nan=False))
    except (TypeError, ValueError) as error:
        raise InputError(f"metadata must be a dictionary that JSON can hold: {error}") from None


def _restore_problem(data: dict[str, Any], given: Problem | None, origin: str) -> Problem:
    if given is not None:
        if not isinstance(given, Problem) or not _same(problem_to_data(given), data):
            raise StateError(
                f"the problem passed is not the one that {origin} holds; open it with its own problem, "
                "then call migrate(problem) to move to another"
            )
        return given
    if data["kind"] is None:
        raise StateError(f"{origin} was made with a solver of your own, which is not stored; pass it again as problem=")
    return problem_from_data(data, origin)


def _same(given: dict[str, Any], stored: dict[str, Any]) -> bool:
    if given["kind"] is None and stored["kind"] is None:
        given, stored = (data | {"variables": decode(data["variables"])} for data in (given, stored))
    return given == stored


def _restore_policy(data: dict[str, Any], given: Policy | None, origin: str) -> Policy:
    if given is not None:
        # Only its name tells one policy of the user's from another.
        if given.sb_spec != data["spec"] or (data["spec"] is None and given.name != data["name"]):
            raise StateError(f"{origin} was made with the policy {data['name']}, not {given.name}; pass that one")
        return given
    if data["spec"] is None:
        raise StateError(
            f"{origin} was made with your own policy {data['name']}, which is not stored; pass it again as policy="
        )
    policy = as_policy(data["spec"])
    policy.name = data["name"]
    return policy
