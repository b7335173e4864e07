"""Conformance checks. Every built-in problem, policy and environment passes them; run them on your own."""

from typing import Any

import numpy as np

from ._agent.agent import AgentSpec
from ._core.actions import Actions, new_choice
from ._core.arguments import own_copy, whole_number
from ._core.settings import Settings
from ._core.step import DONE
from ._core.struct import Floats, Table
from .environments.base import Environment, layout_of
from .environments.bernoulli import Bernoulli
from .environments.normal import Normal
from .environments.sampler import checked_sample, stray_variable
from .errors import ConformanceError, InputError
from .live.learner import Learner
from .policies.base import Policy
from .policies.registry import as_policy
from .problems.assignment import Assignment
from .problems.base import Problem
from .problems.shortest_path import ShortestPath
from .problems.subset import Subset
from .simulation.simulate import simulate

_ROUNDS = 2000
_LIVE_ROUNDS = 100


def _require(condition: Any, complaint: str) -> None:
    if not condition:
        raise ConformanceError(complaint)


def check_problem(problem: Problem, *, trials: int = 30, seed: int = 0) -> None:
    """Raise `ConformanceError` unless the solver is consistent on random weights.

    No action that it returns for any weights may beat the one that it returns for these. Its answer's value must not
    depend on the unit or on earlier calls, and `top`, if it has one, must be in order and skip no action.
    Of an objective such as `Product`, it checks the problem inside.

    >>> check_problem(Subset(5, 2))
    """
    _require(isinstance(problem, Problem), f"{problem!r:.80} is not a Problem; pass a solver to Custom")
    problem, trials = problem.sb_base, whole_number(trials, "trials")
    rng, count, sign = np.random.default_rng(seed), len(problem.variables), problem.sb_sign
    trial_weights = rng.uniform(0.0 if problem.sb_nonnegative else -0.5, 1.0, (trials, count))
    trial_weights[::3] = (2 * trial_weights[::3]).round() / 2  # Ties and zeros.
    actions = np.array([problem.solve(weights) for weights in trial_weights])
    _require(np.count_nonzero(actions, axis=1).max() <= problem.max_size, "an action has more than max_size variables")
    largest = problem.sb_limits(np.ones(count)).max_coefficient
    _require(largest is None or actions.max() <= largest + 1e-9, "an action exceeds the largest coefficient")
    tolerance = 1e-7 * actions.sum(axis=1).max()
    warm, choice = problem.sb_solver(), new_choice(np.zeros(count), problem.max_size)
    for weights, action in zip(trial_weights, actions, strict=True):
        scores, score, where = sign * actions @ weights, sign * action @ weights, f"for the weights {weights.round(3)}"
        _require(
            scores.max() <= score + tolerance,
            f"{where} it chose {action}, but {actions[scores.argmax()]} is better when maximize={problem.maximize}",
        )
        in_other_unit = sign * problem.solve(1000 * weights) @ weights
        _require(abs(in_other_unit - score) <= tolerance, f"{where} its answer depends on the unit")
        choice.weights[:] = weights
        repeats = warm(choice) == DONE and abs(sign * Actions.chosen(choice).values(weights)[0] - score) <= tolerance
        _require(repeats, f"{where} its answer depends on earlier calls")
        if not problem.sb_unranked:
            top = problem.top(weights, 3)
            ranked = sign * top @ weights
            _require(abs(ranked[0] - score) <= tolerance, f"{where} top does not start with the best action")
            _require((np.diff(ranked) <= tolerance).all(), f"{where} top is not in order")
            due = actions[scores > (ranked[2] if len(ranked) == 3 else -np.inf) + tolerance]
            _require({*map(tuple, due)} <= {*map(tuple, top)}, f"{where} top skips an action")
    results = simulate(problem, Bernoulli(rng.random(count)), "llr", rounds=5 * trials, seed=seed, progress=False)
    _require((np.diff(results["llr"].regret) >= -tolerance).all(), "in a simulation it beat its own best action")


def check_policy(
    policy: str | Policy,
    *,
    learns: bool = True,
    seed: int = 0,
    problem: Problem | None = None,
    environment: Environment | None = None,
) -> None:
    """Raise `ConformanceError` unless the policy behaves on small problems with rewards and with costs.

    It must repeat itself for one seed, and go on unchanged in a learner that was stored and opened. That holds if it
    draws from `stats` and keeps no state, or gives all its state in `get_state`. A policy with `update` but without
    `get_state` cannot be stored, and is spared that check.

    Args:
        learns: Whether it must also lose less than half as much as chance in 2,000 rounds.
        problem, environment: A case to use in place of the built-in ones, for a policy that fits only one problem.
    """
    policy = as_policy(policy)
    if (problem is None) != (environment is None):
        raise InputError("give both problem and environment, or neither")
    if problem is not None and environment is not None:
        _check_policy_on(problem, environment, environment, None, policy, learns=learns, seed=seed)
        return
    for problem, means in _small_cases():
        try:
            _check_policy_on(problem, Normal(means, 0.02), Bernoulli(means), (0, 1), policy, learns=learns, seed=seed)
        except (InputError, IndexError, ValueError) as error:
            error.add_note(
                f"It was tried on {problem!r}. If it fits only your problem, pass problem= and environment=."
            )
            raise


def _small_cases() -> list[tuple[Problem, list[float]]]:
    import networkx as nx

    return [
        (Assignment(2, 3), [0.1, 0.9, 0.2, 0.8, 0.1, 0.2]),
        (Subset(4, 2, maximize=False), [0.9, 0.1, 0.8, 0.2]),
        (ShortestPath(nx.cycle_graph(4), 0, 2), [0.9, 0.1, 0.8, 0.2]),
    ]


def _check_policy_on(
    problem: Problem, easy: Environment, noisy: Environment, bounds: Any, policy: Policy, *, learns: bool, seed: int
) -> None:
    """It must learn the easy environment. In the noisy one, any state that is lost soon changes a choice."""
    where = f"on {type(problem).__name__}, {policy.name}"
    first, second = (_regret(problem, easy, policy, seed, bounds) for _ in range(2))
    _require(np.array_equal(first, second), f"{where} gave two results for one seed; draw from stats.rng")
    if learns:
        hint = "" if problem.maximize else "; the weights of costs are costs, so the solver takes the least"
        lost, by_chance = first[:, -1].mean(), _regret(problem, easy, "random", seed, bounds)[:, -1].mean()
        _require(lost < by_chance / 2, f"{where} lost {lost:.0f}, and chance {by_chance:.0f}{hint}")
    table = checked_sample(own_copy(noisy), np.random.default_rng(seed), _LIVE_ROUNDS)
    bounds = bounds or (min(table.min(), 0.0), max(table.max(), 1.0))
    own_state = AgentSpec(problem, policy, Settings(bounds=bounds)).build(np.random.SeedSequence(seed))[1].own_state
    if own_state and not own_state.storable:
        return
    learner = Learner(problem, policy, bounds=bounds, seed=seed)
    _play(learner, table)
    reopened = Learner.from_json(learner.to_json(), problem=problem, policy=policy)
    cause = "get_state and set_state leave something out" if own_state else "it keeps state outside stats"
    _require(
        _play(learner, table) == _play(reopened, table), f"{where} went on differently after it was stored; {cause}"
    )


def _regret(problem: Problem, environment: Environment, policy: Any, seed: int, bounds: Any = None) -> Floats:
    results = simulate(problem, environment, policy, rounds=_ROUNDS, runs=2, seed=seed, bounds=bounds, progress=False)
    return next(iter(results.values())).regret


def _play(learner: Learner, table: Table) -> list[dict[Any, float]]:
    index, played = learner.problem.index, []
    for values in table:
        decision = learner.ask()
        learner.tell(decision, {label: values[index(label)] for label in decision.action})
        played.append(decision.action)
    return played


def check_environment(environment: Environment, *, rounds: int = 20_000, seed: int = 0) -> None:
    """Raise `ConformanceError` unless samples have the right shape, follow the seed and fit `means` and `bounds`.

    The test of the means takes rounds as independent, and is left out for environments that change over time.

    >>> check_environment(Bernoulli([0.2, 0.7]))
    """
    _require(isinstance(environment, Environment), "environment is not an instance of Environment")
    _require(hasattr(environment, "means"), f"{type(environment).__name__} has no attribute means")
    rounds = whole_number(rounds, "rounds")
    name, count = type(environment).__name__, np.size(environment.means)
    rounds = min(rounds, len(environment)) if hasattr(environment, "__len__") else rounds
    first, second, other = (
        np.asarray(own_copy(environment).sample(np.random.default_rng(each), rounds), float)
        for each in (seed, seed, seed + 1)
    )
    _require(
        first.shape in ((rounds, count), (rounds, *np.shape(environment.means))),
        f"{name} gave shape {first.shape} for {rounds} rounds of {count} variables",
    )
    _require(np.array_equal(first, second, equal_nan=True), f"{name} gave two samples for one seed; draw from rng")
    values = first.reshape(rounds, count)
    if extremes := environment.sb_extremes(0.0):
        _require(not ((values < extremes[0]) | (values > extremes[1])).any(), f"{name} drew a value outside its bounds")
    if environment.sb_stationary:
        _require(np.isfinite(values).all(), f"{name} drew a value that is not finite")
        varies = (values != values[0]).any()
        _require(not varies or (first != other).any(), f"{name} gave one sample for two seeds; draw from rng")
        means, found = environment.sb_flat_means(), values.mean(axis=0)
        if (variable := stray_variable(values, means)) is not None:
            raise ConformanceError(
                f"{name} gives variable number {variable} the mean {means[variable]:g}, "
                f"but its values average {found[variable]:g}"
            )
    shape, _ = layout_of(environment)
    problem = Assignment(shape[0], shape[1]) if len(shape) == 2 else Subset(count, 1)
    simulate(problem, environment, "greedy", rounds=min(rounds, _ROUNDS), seed=seed, progress=False)
