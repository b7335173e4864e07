"""The contract of a problem, and everything that follows from having a solver."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core.actions import Actions, new_choice
from .._core.arguments import whole_number
from .._core.step import INFEASIBLE, Step, compiled
from .._core.struct import Floats
from ..errors import InfeasibleError, InputError
from .domain import check_domain
from .solvers.ranking import new_partition, partition_ranker, rank_by_partition, require_by_weight
from .topology import IndexedGraph
from .valuation import evaluator_of, weighted_sum
from .vectors import as_vector

#: Given a number of plays, makes a new solver of sums.
Solvers: TypeAlias = Callable[[int], Step]


class Limits(NamedTuple):
    """What the regret bounds need to know of all actions, for given weights. None stands for unknown."""

    #: The paper's a_max, or a bound above it.
    max_coefficient: float | None
    #: The value of the worst action, or a bound beyond it.
    worst_value: float | None
    worst_is_exact: bool
    #: A bound below the gap from the best action to any worse one.
    least_gap: float | None
    #: Whether all coefficients are whole numbers.
    integral: bool


class Problem(ABC):
    """A set of feasible actions over N variables. An action is N non-negative coefficients.

    To use a solver of your own, pass it to `Custom`.

    Attributes:
        variables: The labels of the variables, in the order of every weight and coefficient vector.
        maximize: Whether values are rewards (True) or costs (False).
        max_size: The paper's L: no action has more non-zero coefficients.
    """

    variables: list[Any]
    maximize: bool
    max_size: int

    def solve(self, weights: ArrayLike | Mapping[Any, float]) -> Floats:
        """The N coefficients of the best action for `weights`, given in order or by label."""
        return self.sb_best_actions(self._admissible(as_vector(self, weights)), 1).rows(len(self.variables))[0]

    def top(self, weights: ArrayLike | Mapping[Any, float], k: int) -> Floats:
        """The `k` best distinct actions as rows, best first; fewer if there are no more."""
        k = whole_number(k, "k")
        return self.sb_best_actions(self._admissible(as_vector(self, weights)), k).rows(len(self.variables))

    def value(self, coefficients: ArrayLike, means: ArrayLike | Mapping[Any, float]) -> float:
        """What an action is worth: the sum of its coefficients times `means`, unless the problem is an objective."""
        row, means = as_vector(self, coefficients, "coefficients"), as_vector(self, means, "means")
        check_domain(self, means)
        if self.sb_is_sum:
            return math.fsum(row * means)
        if not np.isin(row, (0, 1)).all() or not 0 < row.sum() <= self.max_size:
            raise InputError(f"coefficients must be 0 or 1, with 1 to {self.max_size} ones")
        return float(self.sb_values(Actions.from_rows(row[None]), means)[0])

    def index(self, label: Hashable) -> int:
        """The position of a variable in `variables`."""
        try:
            return self.sb_positions[label]
        except (KeyError, TypeError):
            raise InputError(
                f"{label!r} is not a variable of this problem; its variables look like {self.variables[0]!r}"
            ) from None

    def describe(self, coefficients: ArrayLike) -> dict[Any, float]:
        """An action as a mapping from each chosen variable to its coefficient. A path is in travel order."""
        row = as_vector(self, coefficients, "coefficients")
        return {self.variables[i]: float(row[i]) for i in self.sb_in_order(np.flatnonzero(row).tolist())}

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "max_size" and hasattr(self, name) and self._sb_fixed_size:
            raise InputError("a problem's max_size is fixed; to give LLR another L, use LLR(max_size=...)")
        super().__setattr__(name, value)

    if not TYPE_CHECKING:  # So that the package itself cannot use these.

        def __getattr__(self, name: str) -> Any:
            """Programs could once read the members below without their prefix, and still can."""
            return object.__getattribute__(self, f"sb_{name}" if hasattr(Problem, f"sb_{name}") else name)

    def __repr__(self) -> str:
        sense = "maximize" if self.maximize else "minimize"
        return f"<{type(self).__name__}: {len(self.variables)} variables, {sense}>"

    # The interface for the rest of the package, which uses nothing of a problem but this and the above.

    # Its variables.

    #: The nodes and edges, if the variables are the edges of a graph.
    sb_topology: IndexedGraph | None = None

    @property
    def sb_is_path(self) -> bool:
        """Whether an action is a path from a source to a target."""
        return self.sb_topology is not None and "target" in self.sb_topology.terminals

    @property
    def sb_shape(self) -> tuple[int, ...]:
        """The shape, besides a flat one, in which per-variable values may be given."""
        return (len(self.variables),)

    @functools.cached_property
    def sb_positions(self) -> dict[Any, int]:
        """The position of each label. An undirected edge is there both ways round."""
        return {label: position for position, label in enumerate(self.variables)}

    @property
    def sb_forbidden(self) -> list[int]:
        """The positions of the variables that the user has ruled out. They are not probed either."""
        return []

    def sb_in_order(self, chosen: list[int]) -> list[int]:
        """An action's variables as users get them: a path in travel order."""
        return sorted(chosen)

    def sb_variables_at(self, node: Hashable) -> list[int]:
        """The edges at a node of a graph, or the pairs of a row or column of an assignment."""
        raise InputError(f"{node!r} cannot be a node, since the variables of a {type(self).__name__} have no ends")

    # What an action is worth.

    #: One of `objectives.names.OBJECTIVES`.
    sb_objective = "sum"
    #: The least and the greatest value that a variable may have.
    sb_domain = (-math.inf, math.inf)

    @property
    def sb_is_sum(self) -> bool:
        return self.sb_objective == "sum"

    def sb_require_sum(self, what: str) -> None:
        if not self.sb_is_sum:
            raise InputError(f"{what} holds only for sums, and this problem's objective is {self.sb_objective}")

    @property
    def sb_base(self) -> "Problem":
        """The problem inside an objective, and otherwise this one."""
        return self

    @property
    def sb_sign(self) -> float:
        """1 if the variables are rewards, and -1 if they are costs."""
        return 1.0 if self.maximize else -1.0

    @property
    def sb_value_sign(self) -> float:
        """1 if an action's value is a reward, and -1 if it is a cost."""
        return self.sb_sign

    def sb_values(self, actions: Actions, means: Floats) -> Floats:
        """As `value`, for each action and with no checks. Means are clipped to the domain."""
        return actions.values(means)

    def sb_evaluator(self) -> Step:
        """A compiled step that fills a `Valuation` with the same values."""
        return evaluator_of(weighted_sum)

    # Its actions and its solver.

    #: Whether the solver needs weights of at least 0, so that policies' weights must be clipped.
    sb_nonnegative = False
    #: Whether the solver runs without Python, and so on several threads at once.
    sb_is_compiled = True
    #: Why `top` cannot work, if it cannot.
    sb_unranked: str | None = None

    @property
    def sb_is_binary(self) -> bool:
        """Whether all coefficients are 0 or 1."""
        return self._integral and self._largest_coefficient() == 1

    def sb_solver(self, plays: int = 1) -> Step:
        """A step, with working memory of its own, that fills a `Choice` with the `plays` best actions."""
        if plays == 1:
            return self._solver()
        if self.sb_unranked:
            raise InputError(
                f"{type(self).__name__} cannot rank its actions, so it plays one a round: {self.sb_unranked}"
            )
        return self._ranker()

    def sb_best_actions(self, weights: Floats, k: int = 1) -> Actions:
        """As `top`, for weights that the solver accepts. The worst possible weight bars a variable."""
        actions = best_of(self.sb_solver(k), weights, self.max_size, k)
        if actions is None:
            raise InfeasibleError(f"this {type(self.sb_base).__name__} has no feasible action")
        return actions

    def sb_all_actions(self, limit: int) -> Actions | None:
        """Every action, or None if there are more than `limit`."""
        if limit not in self._sb_listings:
            self._sb_listings[limit] = self._all_actions(limit)
        return self._sb_listings[limit]

    def sb_limits(self, weights: Floats) -> Limits:
        worst, exact = self._worst_value(weights)
        return Limits(self._largest_coefficient(), worst, exact, self._least_gap(weights), self._integral)

    # What a kind of problem writes, or may replace. Only this folder uses it.

    #: Whether all coefficients are whole numbers.
    _integral = True
    #: Whether `max_size` is fixed once it is set. Compiled solvers write into arrays of that size, and check nothing.
    _sb_fixed_size = True
    #: Ends the error for an infinite weight, with which users try to rule a variable out.
    _sb_how_to_exclude = ""

    @abstractmethod
    def sb_arguments(self) -> dict[str, Any]:
        """Keyword arguments that build this problem again, or as many of them as are data."""

    @abstractmethod
    def _solver(self) -> Step:
        """As `solver`, for one action."""

    def _sb_solver_from(self, solvers: Solvers, plays: int) -> Step:
        """As `solver`, built on other solvers of sums than those of `base`."""
        return solvers(plays)

    def _admissible(self, weights: Floats) -> Floats:
        """Weights that the solver accepts and that rank the actions as `weights` do."""
        return weights

    def _requirer(self) -> Step:
        """A step that changes a choice's weights so that every action must hold its `variables[:size]`."""
        return require_by_weight(self.sb_sign)

    def _ranker(self) -> Step:
        """A step that fills a `Choice` with as many of the best actions as it has room for."""
        return partition_ranker(self._solver(), self._requirer(), len(self.variables), self.max_size, self.sb_sign)

    @functools.cached_property
    def _sb_listings(self) -> dict[int, Actions | None]:
        """By limit. They are kept since every run of a policy over whole actions asks for them."""
        return {}

    def _all_actions(self, limit: int) -> Actions | None:
        self._check_listable()
        search = new_partition(self._solver(), self._requirer(), len(self.variables), self.max_size, self.sb_sign)
        search.give_up_above = limit
        room = 2
        while True:
            choice = new_choice(np.zeros(len(self.variables)), self.max_size, room)
            compiled(rank_by_partition, search)(choice)
            if search.known > limit:
                return None
            if choice.found < room:
                return Actions.chosen(choice)
            room = min(limit + 1, 16 * room)

    def _check_listable(self) -> None:
        if self.sb_unranked:
            raise InputError(
                f"{type(self).__name__} cannot rank its actions, and so cannot list them for naive or Theorem 1: "
                f"{self.sb_unranked}"
            )

    def _largest_coefficient(self) -> float | None:
        return 1.0

    def _worst_value(self, weights: Floats) -> tuple[float | None, bool]:
        return float(self.sb_best_actions(-weights, 1).values(weights)[0]), True

    def _least_gap(self, weights: Floats) -> float | None:
        """Needed only of problems that cannot rank."""
        return None


def best_of(solver: Step, weights: Floats, max_size: int, k: int) -> Actions | None:
    """Up to `k` actions from a solver made for `k` plays, or None if none is feasible."""
    # Room grows in steps, since `k` may be far more than there are actions.
    room = min(k, 1024)
    while True:
        choice = new_choice(weights, max_size, room)
        if solver(choice) == INFEASIBLE:
            return None
        if room == k or choice.found < room:
            return Actions.chosen(choice)
        room = min(k, 16 * room)


def as_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be one of the package's problems, such as Assignment, not {problem!r:.80}")
    return problem
