"""Seeded combinations of features, each refused with a reason or scored again by brute force from its trace.

A new setting is one more entry in `SETTINGS`, and a reason for refusing it one more in `REFUSALS`.
"""

import itertools
import os
import re
from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import semibandit as sb

ROUNDS, RUNS = 60, 2
# For a deeper search, set this variable to some hundreds.
DRAWS = int(os.environ.get("SEMIBANDIT_COMBINATIONS", "2"))

GRAPH = nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])
LISTED = np.array([[1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 1, 1, 0, 1], [0, 0, 0, 0, 1]])


def edge_sets(problem, holds):
    edges = problem.variables
    subsets = (chosen for size in range(len(edges) + 1) for chosen in itertools.combinations(edges, size))
    return problem, np.array([[edge in chosen for edge in edges] for chosen in subsets if holds(chosen)], float)


def subsets(maximize):
    return edge_sets(sb.Subset(5, 3, maximize=maximize), lambda chosen: len(chosen) == 3)


def paths(graph):
    routes = [{*map(frozenset, route)} for route in nx.all_simple_edge_paths(graph, 0, 3)]
    return edge_sets(sb.ShortestPath(graph, 0, 3), lambda chosen: {*map(frozenset, chosen)} in routes)


def disjoint(pairs):
    return len({*itertools.chain(*pairs)}) == 2 * len(pairs)


def own_solver(weights):
    return LISTED[np.argmax(LISTED @ weights)]


# Each gives a problem and all its actions.
PROBLEMS = {
    "subset": lambda: subsets(True),
    "cheapest subset": lambda: subsets(False),
    "assignment": lambda: edge_sets(sb.Assignment(["a", "b"], 3), lambda x: len(x) == 2 and disjoint(x)),
    "path": lambda: paths(GRAPH),
    "acyclic path": lambda: paths(nx.DiGraph(list(GRAPH.edges))),
    "tree": lambda: edge_sets(sb.SpanningTree(GRAPH), lambda x: len(x) == 3 and nx.is_forest(nx.Graph(list(x)))),
    "matching": lambda: edge_sets(sb.Matching(GRAPH, perfect=True), lambda x: len(x) == 2 and disjoint(x)),
    "listed": lambda: (sb.Explicit(LISTED), LISTED),
    "weighted": lambda: (sb.Explicit(LISTED * [1, 2, 0.5, 1, 3]), LISTED * [1, 2, 0.5, 1, 3]),
    "own solver": lambda: (sb.Custom(5, own_solver, max_size=3, max_coefficient=1), LISTED),
}


class Objective(NamedTuple):
    wrap: Callable
    #: Of an action's coefficients and the variables' values, for each row of those.
    value: Callable
    #: 1 if that value is a reward, and None if that depends on the problem.
    sign: int | None


OBJECTIVES = {
    "sum": Objective(lambda problem: problem, lambda x, rows: rows @ x, None),
    "widest": Objective(
        lambda problem: sb.Bottleneck(problem, maximize=True), lambda x, rows: rows[:, x > 0].min(1), 1
    ),
    "minimax": Objective(
        lambda problem: sb.Bottleneck(problem, maximize=False), lambda x, rows: rows[:, x > 0].max(1), -1
    ),
    "product": Objective(sb.Product, lambda x, rows: rows[:, x > 0].prod(1), 1),
    "transmissions": Objective(sb.Transmissions, lambda x, rows: (1 / rows[:, x > 0]).sum(1), -1),
}


class Piece(NamedTuple):
    """What the test knows of some rounds. A log has NaN for a gap and infinity for a failure."""

    rounds: int
    means: np.ndarray | None = None
    log: np.ndarray | None = None
    #: Of links that switch.
    groups: np.ndarray | None = None


class Dice(sb.Environment):
    def __init__(self, means):
        self.means = means

    def sample(self, rng, rounds):
        return rng.random((rounds, len(self.means))) < self.means


def steady(make):
    def build(rng, count, rounds):
        means = rng.uniform(0.2, 0.8, count)
        return make(means), [Piece(rounds, means)]

    return build


def markov(grouped):
    def build(rng, count, rounds):
        groups = np.arange(count) % (3 if grouped else count)
        on, (to_off, to_on) = rng.uniform(0.5, 1, count), rng.uniform(0.1, 0.6, (2, count))[:, groups]
        means = 0.1 + (on - 0.1) * to_on / (to_on + to_off)
        return sb.Markov(on, to_off, to_on, off=0.1, groups=groups), [Piece(rounds, means, groups=groups)]

    return build


def replay(gaps=0.0, failures=0.0, length=None):
    def build(rng, count, rounds):
        table = rng.uniform(0.05, 1, (length or rounds, count)) ** rng.uniform(0.3, 3, count)
        table[1:][rng.random(table[1:].shape) < gaps] = np.nan
        failed = rng.random(table.shape) < failures
        log = np.resize(np.where(failed, np.inf, table), (rounds, count))
        return sb.Replay(table, failed=failed, repeat=bool(length)), [Piece(rounds, log=log)]

    return build


def piecewise(*builders):
    def build(rng, count, rounds):
        parts = [each(rng, count, rounds // len(builders)) for each in builders]
        return sb.Piecewise([part[0] for part in parts], rounds // len(builders)), [part[1][0] for part in parts]

    return build


ENVIRONMENTS = {
    "Bernoulli": steady(sb.Bernoulli),
    "Normal": steady(lambda means: sb.Normal(means, 0.05)),
    "LogNormal": steady(sb.LogNormal),
    "Exponential": steady(sb.Exponential),
    "Samples": steady(lambda means: sb.Samples([[mean - 0.1, mean + 0.1] for mean in means])),
    "Distributions": steady(lambda means: sb.Distributions(stats.uniform(means - 0.1, 0.2))),
    "Correlated": steady(lambda means: sb.Correlated(sb.Bernoulli(means), 0.5)),
    "own": steady(Dice),
    "Markov": markov(False),
    "Markov in groups": markov(True),
    "Replay": replay(length=25),
    "Replay with gaps": replay(gaps=0.3),
    "Replay with failures": replay(gaps=0.1, failures=0.1),
    "Piecewise": piecewise(steady(sb.Bernoulli), steady(sb.Bernoulli)),
    "Piecewise of all": piecewise(markov(True), steady(sb.Bernoulli), replay(gaps=0.2)),
}

POLICIES = [*sb.policy_names(), "cucb+restart", "selfish", "beacon"]

# For each argument of `simulate`: how often it is given, and a function of a generator and the number of variables.
SETTINGS = {
    "plays": (0.2, lambda rng, count: 2),
    "delay": (0.3, lambda rng, count: [3, [0, 1, 7]][rng.integers(2)]),
    "feedback": (0.25, lambda rng, count: ["first-failure", "total"][rng.integers(2)]),
    "switch_cost": (0.3, lambda rng, count: 0.5),
    "failure_cost": (0.3, lambda rng, count: 2.0),
    "available": (
        0.5,
        lambda rng, count: [0.6, rng.uniform(0.3, 1, count), rng.random((ROUNDS, count)) < 0.7, "measured"][
            rng.integers(4)
        ],
    ),
    "probes": (0.4, lambda rng, count: [1, 2, count][rng.integers(3)]),
}

# What an error says, and where that is a true reason.
REFUSALS = {
    "coefficients are (not )?all 0 or 1": lambda case: case.problem_name == "weighted",
    "only for sums": lambda case: case.objective != "sum",
    "cannot rank": lambda case: case.problem_name == "own solver",
    "cannot go with plays|plays must be 1|one action a round": lambda case: "plays" in case.settings,
    "first-failure needs": lambda case: case.settings.get("feedback") == "first-failure",
    "only totals|feedback total": lambda case: case.settings.get("feedback") == "total",
    "a probe measures": lambda case: {"probes", "feedback"} <= case.settings.keys(),
    "success rate of 0": lambda case: case.objective == "transmissions" and "failures" in case.environment,
    "takes the gaps of a Replay": lambda case: all(piece.log is None for piece in case.pieces[0]),
    "needs an assignment|takes no|with a delay|must be 'each'|hand out probes": lambda case: (
        case.policy in ("selfish", "beacon")
    ),
}


def draw_case(environment, objective, number):
    rng = np.random.default_rng([list(ENVIRONMENTS).index(environment), list(OBJECTIVES).index(objective), number])
    policy, problem_name = str(rng.choice(POLICIES)), str(rng.choice(list(PROBLEMS)))
    alone = policy in ("selfish", "beacon") and rng.random() < 0.8
    case = SimpleNamespace(environment=environment, objective=objective, policy=policy, number=number)
    case.problem_name = "assignment" if alone else problem_name
    case.base, case.actions = PROBLEMS[case.problem_name]()
    count = len(case.base.variables)
    case.settings = {
        name: draw(rng, count) for name, (share, draw) in SETTINGS.items() if rng.random() < share / (1 + 3 * alone)
    }
    instances = [ENVIRONMENTS[environment](rng, count, ROUNDS) for _ in range(RUNS if rng.random() < 0.2 else 1)]
    case.environments, case.pieces = zip(*instances, strict=True)
    each = iter(case.environments)
    case.given = case.environments[0] if len(instances) == 1 else lambda rng: next(each)
    case.sign = OBJECTIVES[objective].sign or (1 if case.base.maximize else -1)
    return case


def simulate(case):
    problem = OBJECTIVES[case.objective].wrap(case.base)
    return sb.simulate(
        problem,
        case.given,
        case.policy,
        rounds=ROUNDS,
        runs=RUNS,
        seed=case.number,
        record=True,
        jobs=1,
        **case.settings,
    )


def by_round(trace, column, count, fill):
    table = np.full((ROUNDS, count), fill)
    table[trace["round"] - 1, trace["position"]] = trace[column]
    return table


def drawn_values(case, run):
    """All values of a run, from one in which everything is played."""
    count, environment = len(case.base.variables), case.environments[run % len(case.environments)]
    everything = sb.simulate(
        sb.Subset(count, count), environment, "random", rounds=ROUNDS, runs=run + 1, seed=case.number, record=True
    )
    return by_round(everything["random"].trace(run), "value", count, np.nan)


def scores(case, piece, drawn, failure_value):
    """What the variables are worth in each round, and the rows by which fixed actions are ranked."""
    if piece.log is not None:
        log = np.where(np.isinf(piece.log), failure_value, piece.log)
        means = np.nanmean(log, axis=0)
        worth = np.where(np.isnan(log), means, log)
        return worth, worth
    worth = np.tile(piece.means, (piece.rounds, 1))
    if piece.groups is not None:
        apart = all(len({*piece.groups[action > 0]}) == action.sum() for action in case.actions)
        # Among cycles the package cannot tell whether a route holds two of a group.
        known = case.problem_name != "path" or len({*piece.groups}) == len(piece.means)
        if case.objective == "sum" or (case.objective == "product" and apart and known):
            worth = drawn
    return worth, piece.means[np.newaxis]


def best_actions(case, there, rows):
    actions = [action for action in case.actions if there[action > 0].all()]
    if "subset" in case.problem_name and not actions and there.any():
        actions = [there.astype(float)]
    ranked = sorted(actions, key=lambda action: -case.sign * OBJECTIVES[case.objective].value(action, rows).mean())
    return actions, ranked[: case.settings.get("plays", 1)]


def check_run(case, results, run):
    result, count, value = results[case.policy], len(case.base.variables), OBJECTIVES[case.objective].value
    trace, present, drawn = result.trace(run), results.available(run), drawn_values(case, run)
    played, probed = by_round(trace, "coefficient", count, 0.0), by_round(trace, "probe", count, False)
    used = by_round(trace.assign(used=~trace["probe"]), "used", count, False)
    np.testing.assert_array_equal(trace["value"], drawn[trace["round"] - 1, trace["position"]])
    pieces = case.pieces[run % len(case.pieces)]
    check_presence(case.settings.get("available", 1), present, drawn, pieces)
    assert not ((used | probed) & ~present).any()
    others = (present & ~used).sum(axis=1) * used.any(axis=1)
    np.testing.assert_array_equal(probed.sum(axis=1), np.minimum(others, case.settings.get("probes", 0)))

    lows, highs, bests, start = [], [], [], 0
    for piece in pieces:
        worth, ranking = scores(case, piece, drawn[start:][: piece.rounds], case.failure_values[run])
        for time, row in enumerate(worth[:, np.newaxis], start):
            feasible, best = best_actions(case, present[time], ranking)
            assert used[time].any() == bool(best)
            if not best:
                continue
            if result.collisions is not None:
                earned = [row[0] @ played[time]]
            else:
                # The trace adds up a round's actions, and there may be several ways to take them apart.
                ways = [x for x in itertools.combinations(feasible, len(best)) if np.allclose(sum(x), played[time])]
                earned = [sum(value(action, row)[0] for action in way) for way in ways]
            lows.append(min(earned))
            highs.append(max(earned))
            bests.append(sum(value(action, row)[0] for action in best))
        start += piece.rounds

    rounds, compared = len(bests), np.sum(bests)
    assert result.skipped[run] == ROUNDS - rounds
    assert sum(lows) - 1e-9 <= rounds * result.played[run] <= sum(highs) + 1e-9
    assert result.regret[run, -1] == pytest.approx(case.sign * (compared - rounds * result.played[run]), abs=1e-8)
    chosen = (used if "plays" in case.settings or result.collisions is not None else played)[used.any(axis=1)]
    assert result.switches[run] == (chosen[1:] != chosen[:-1]).any(axis=1).sum()

    values = [value(action, ranking).mean() for action in best_actions(case, np.ones(count, bool), ranking)[1]]
    assert result.values[run] == pytest.approx(value(result.actions[run], ranking).mean())
    assert result.optimal[run] == (result.values[run] == pytest.approx(values[0], rel=1e-9))
    return sum(values)


def check_presence(given, present, drawn, pieces):
    if isinstance(given, str):
        logs = [np.zeros((piece.rounds, drawn.shape[1])) if piece.log is None else piece.log for piece in pieces]
        given = ~np.isnan(np.vstack(logs))
    if np.ndim(given) == 2:
        np.testing.assert_array_equal(present, given)
    else:
        assert present.mean() == pytest.approx(np.mean(given), abs=0.12)


def check_case(case):
    """Whether it ran."""
    try:
        results = simulate(case)
    except sb.InputError as error:
        if not any(holds(case) for words, holds in REFUSALS.items() if re.search(words, str(error))):
            raise
        return False
    if "available" in case.settings and any("not all actions could be tried" in note for note in results.notes):
        # It has said that its comparator may not be the best.
        assert case.problem_name == "own solver"
        return False
    case.failure_values = [failure_value(case, results, run) for run in range(RUNS)]
    assert results.optimum == pytest.approx(np.mean([check_run(case, results, run) for run in range(RUNS)]))
    return True


def failure_value(case, results, run):
    """A price is worked out here. One that was assumed is read off the means."""
    log = case.pieces[run % len(case.pieces)][-1].log
    if log is None or not np.isinf(log).any():
        return np.nan
    if "failure_cost" in case.settings:
        return 0.0 if case.objective == "product" else -2.0 if results.problem.maximize else 2.0
    means = results.means if results.run_means is None else results.run_means[run]
    return (means @ (~np.isnan(log)).sum(axis=0) - log[np.isfinite(log)].sum()) / np.isinf(log).sum()


@pytest.mark.parametrize("environment", ENVIRONMENTS)
def test_a_combination_is_scored_as_its_trace_shows_or_is_refused_with_a_reason(environment):
    for objective in OBJECTIVES:
        if (environment, objective) == ("Replay with failures", "transmissions"):
            assert not check_case(draw_case(environment, objective, 0))
            continue
        ran, numbers = 0, iter(range(20 * DRAWS))
        while ran < DRAWS:
            case = draw_case(environment, objective, next(numbers))
            try:
                ran += check_case(case)
            except Exception as error:
                error.add_note(f"{objective} {case.number}: {case.policy} on {case.problem_name}, {[*case.settings]}")
                raise
