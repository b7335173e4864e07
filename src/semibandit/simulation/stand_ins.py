"""The problem and environment of saved results: built again where plain data allow it, and otherwise stood in for."""

from typing import Any

from .._core.actions import Actions
from .._core.step import Step
from .._core.struct import Floats
from ..environments.base import Environment
from ..environments.bernoulli import Bernoulli
from ..environments.normal import Normal
from ..errors import InputError
from ..problems.base import Problem, as_problem
from ..problems.encoding import decode, encode, holds_user_code, problem_from_data, problem_to_data
from ..problems.objectives.names import with_objective
from ..problems.subset import Subset


class SavedProblem(Problem):
    """It names variables and values actions as the problem did, but has no solver."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.variables, self.maximize, self.max_size = decode(data["variables"]), data["maximize"], data["max_size"]
        self.sb_objective, self._shape = data["objective"], tuple(data["shape"])
        subsets = Subset(len(self.variables), self.max_size, maximize=self.maximize)
        self._valued_as = with_objective(subsets, self.sb_objective)

    @property
    def sb_shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def sb_value_sign(self) -> float:
        return self._valued_as.sb_value_sign

    def sb_values(self, actions: Actions, means: Floats) -> Floats:
        return self._valued_as.sb_values(actions, means)

    def sb_arguments(self) -> dict[str, Any]:
        return {}

    def _solver(self) -> Step:
        raise InputError(
            "this needs the problem's solver, which was not saved since the problem holds code or labels of your own; "
            "pass the problem to Results.load as problem="
        )


def problem_data(problem: Problem) -> dict[str, Any]:
    try:
        if not holds_user_code(problem) and not isinstance(problem, SavedProblem):
            return problem_to_data(problem)
    except InputError:  # A label of the user's own class.
        pass
    return _outline(problem)


def _outline(problem: Problem) -> dict[str, Any]:
    return {
        "kind": None,
        "variables": [_encoded(label) for label in problem.variables],
        "maximize": problem.maximize,
        "objective": problem.sb_objective,
        "max_size": problem.max_size,
        "shape": list(problem.sb_shape),
    }


def _encoded(label: Any) -> Any:
    """What cannot be stored becomes its text."""
    try:
        return encode(label)
    except InputError:
        return {"tuple": [*map(_encoded, label)]} if isinstance(label, tuple) else str(label)


def restored_problem(data: dict[str, Any], given: Problem | None, origin: str) -> Problem:
    saved = SavedProblem(data) if data["kind"] is None else problem_from_data(data, origin)
    if given is None:
        return saved
    if _outline(as_problem(given)) != _outline(saved):
        raise InputError(f"the problem passed is not the one whose results {origin} holds")
    return given


class SavedEnvironment(Environment):
    """It has the environment's name and means, but draws nothing."""

    def __init__(self, data: dict[str, Any], means: Floats) -> None:
        self.means, self.comparator, self._saved_name = means, data["comparator"], data["name"]
        self.sb_stationary, self.sb_has_segments = data["stationary"], data["segments"]

    def sb_kind(self) -> str:
        return self._saved_name


def environment_data(environment: Any) -> dict[str, Any]:
    return {
        "name": environment.sb_kind(),
        "comparator": environment.comparator,
        "stationary": environment.sb_stationary,
        "segments": environment.sb_has_segments,
        # The lower bound needs these two families.
        "family": {Bernoulli: "bernoulli", Normal: "normal"}.get(type(environment)),
        "sd": environment.sd.tolist() if type(environment) is Normal else None,
    }


def restored_environment(data: dict[str, Any], means: Floats) -> Environment:
    if data["family"] is None:
        return SavedEnvironment(data, means)
    return Bernoulli(means) if data["family"] == "bernoulli" else Normal(means, data["sd"])
