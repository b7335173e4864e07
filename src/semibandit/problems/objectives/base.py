"""What the objectives share: they keep another problem's actions, and change what each is worth."""

import functools
from abc import abstractmethod
from collections.abc import Hashable
from typing import Any

import numpy as np

from ..._core.actions import Actions, new_choice
from ..._core.step import INFEASIBLE, Step
from ..._core.struct import Floats
from ...errors import InputError
from ..base import Problem, Solvers, as_problem
from ..domain import check_domain
from ..valuation import new_valuation


class Objective(Problem):
    """A problem with 0/1 actions, under a value that never falls when a variable gets better."""

    def __init__(self, problem: Problem, *, maximize: bool) -> None:
        self._problem = as_problem(problem)
        self.variables, self.max_size, self.maximize = problem.variables, problem.max_size, maximize
        self.sb_topology, self.sb_is_compiled, self.sb_unranked = (
            problem.sb_topology,
            problem.sb_is_compiled,
            problem.sb_unranked,
        )
        if reason := _obstacle(problem):
            raise InputError(f"{type(self).__name__} cannot wrap this {type(problem).__name__}: {reason}")

    def __repr__(self) -> str:
        sense = "maximize" if self.sb_value_sign > 0 else "minimize"
        return f"<{type(self).__name__} of {type(self.sb_base).__name__}: {len(self.variables)} variables, {sense}>"

    @property
    def sb_base(self) -> Problem:
        return self._problem

    @property
    def sb_shape(self) -> tuple[int, ...]:
        return self.sb_base.sb_shape

    @functools.cached_property
    def sb_positions(self) -> dict[Any, int]:
        return self.sb_base.sb_positions

    def sb_in_order(self, chosen: list[int]) -> list[int]:
        return self.sb_base.sb_in_order(chosen)

    def sb_variables_at(self, node: Hashable) -> list[int]:
        return self.sb_base.sb_variables_at(node)

    def sb_all_actions(self, limit: int) -> Actions | None:
        return self.sb_base.sb_all_actions(limit)

    def sb_arguments(self) -> dict[str, Any]:
        return {"problem": self.sb_base}

    def sb_values(self, actions: Actions, means: Floats) -> Floats:
        choice = new_choice(np.empty(0), int(np.diff(actions.starts).max()), actions.total)
        actions.write(choice)
        valuation = new_valuation(choice, np.ascontiguousarray(means, float))
        self.sb_evaluator()(valuation)
        return valuation.values

    def sb_solver(self, plays: int = 1) -> Step:
        return self._sb_solver_from(self.sb_base.sb_solver, plays)

    def _solver(self) -> Step:
        return self.sb_solver()

    def _admissible(self, weights: Floats) -> Floats:
        check_domain(self, weights, "weights")
        return weights

    def _worst_value(self, weights: Floats) -> tuple[float | None, bool]:
        return None, False

    @abstractmethod
    def _sb_solver_from(self, solvers: Solvers, plays: int) -> Step: ...

    @abstractmethod
    def sb_evaluator(self) -> Step: ...


def _obstacle(problem: Problem) -> str | None:
    if not problem.sb_is_sum:
        return "a problem has only one objective"
    if not problem.sb_is_binary:
        return "its coefficients are not all 0 or 1"
    if problem.sb_nonnegative and problem.maximize:
        return "a solver that maximises and takes no negative weights cannot be told to avoid a variable"
    all_barred = new_choice(np.full(len(problem.variables), -problem.sb_sign * np.inf), problem.max_size)
    if problem.sb_solver()(all_barred) != INFEASIBLE:
        remedy = "give it perfect=True or maximize=False" if problem.sb_topology else "rule that action out"
        return f"it allows the action that chooses nothing, which would always be the best; {remedy}"
    return None
