"""Every exported problem, policy and environment is checked, on the instances that its docstring builds."""

import doctest
import itertools
import random

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

import semibandit as sb


def exported(base):
    members = (getattr(sb, name) for name in sb.__all__)
    return [each for each in members if isinstance(each, type) and issubclass(each, base) and each is not base]


def examples(kind, monkeypatch):
    built, initialise = [], kind.__init__

    def recording(self, *arguments, **keywords):
        initialise(self, *arguments, **keywords)
        built.append(self)

    with monkeypatch.context() as patch:
        patch.setattr(kind, "__init__", recording)
        namespace = {kind.__name__: kind}
        for example in doctest.DocTestParser().get_examples(kind.__doc__):
            exec(example.source, namespace)
    assert built, f"the docstring of {kind.__name__} needs an example"
    return built


@pytest.mark.parametrize("kind", exported(sb.Problem))
def test_problem(kind, monkeypatch):
    for problem in examples(kind, monkeypatch):
        sb.check_problem(problem)


@pytest.mark.parametrize("kind", exported(sb.Environment))
def test_environment(kind, monkeypatch):
    for environment in examples(kind, monkeypatch):
        sb.check_environment(environment)


@pytest.mark.parametrize("kind", exported(sb.Policy))
def test_policy(kind):
    sb.check_policy(kind(), learns=kind is not sb.Random)


def test_every_named_policy_is_exported():
    assert set(sb.policy_names()) <= {kind().name for kind in exported(sb.Policy)}


GRAPH = nx.wheel_graph(6)
STRUCTURES = {
    "assignment": sb.Assignment(3, 4, forbidden=[(0, 0)]),
    "matching": sb.Matching(GRAPH),
    "cheapest perfect matching": sb.Matching(GRAPH, maximize=False, perfect=True),
    "path": sb.ShortestPath(GRAPH, 1, 3),
    "path tree": sb.ShortestPathTree(GRAPH, 1),
    "spanning tree": sb.SpanningTree(GRAPH),
    "arborescence": sb.SpanningTree(nx.complete_graph(4, nx.DiGraph), root=0),
    "subset": sb.Subset(6, 2),
    "explicit": sb.Explicit([[2, 0, 0.5], [0, 1, 1], [0.5, 0.5, 0]]),
    "custom": sb.Custom(4, lambda weights: np.eye(4)[weights.argmax()], max_size=1),
    "0-1 program": sb.LinearProgram(LinearConstraint([[3, 2, 2]], ub=3), Bounds(0, 1), 1),
    "integer program": sb.LinearProgram(LinearConstraint([[1, 1, 1]], ub=2), Bounds(0, 2), 1),
    "polytope": sb.LinearProgram(LinearConstraint([[1, 1.5, 1]], 1, 1)),
}


def spread_out(problem):
    return np.random.default_rng(1).permutation(np.linspace(0.05, 0.95, len(problem.variables)))


@pytest.mark.parametrize("name", STRUCTURES)
def test_regret_per_round_falls_on_every_structure(name):
    problem = STRUCTURES[name]
    sb.check_problem(problem, trials=12)
    rounds = 400 if isinstance(problem, sb.LinearProgram) else 5000
    marks = [rounds // 20, rounds // 2]
    results = sb.simulate(
        problem, sb.Bernoulli(spread_out(problem)), ["llr", "auto"], rounds=rounds, seed=0, checkpoints=marks
    )
    for result in results.values():
        early, half, whole = result.mean
        assert (whole - half) / (rounds - marks[1]) < 0.6 * early / marks[0]


@pytest.mark.parametrize("name", STRUCTURES)
def test_every_policy_runs_on_every_structure(name):
    problem = STRUCTURES[name]
    policies = [policy for policy in sb.policy_names() if policy != "naive" or not problem.sb_unranked]
    results = sb.simulate(problem, sb.Bernoulli(spread_out(problem)), policies, rounds=15, seed=0)
    for policy in policies:
        learner = sb.Learner(problem, policy, seed=0)
        for _ in range(5):
            decision = learner.ask()
            learner.tell(decision, dict.fromkeys(decision.action, 0.5))
        assert learner.status()["answered"] == 5
        assert results[policy].regret.min() >= 0


def one_hot(position):
    return np.eye(3)[position]


class Upside(sb.Policy):
    def weights(self, stats):
        return stats.sign * stats.means + 1 / stats.counts


class Unseeded(sb.Policy):
    def weights(self, stats):
        return [random.random() for _ in stats.means]


class Counting(sb.Policy):
    calls = 0

    def weights(self, stats):
        self.calls += 1
        return stats.means + stats.sign * np.sqrt(np.log(self.calls) / stats.counts)


class Boastful(sb.Environment):
    means = (0.5, 0.55)

    def sample(self, rng, rounds):
        return rng.random((rounds, 2))


TURNS = itertools.count()


@pytest.mark.parametrize(
    ("check", "faulty", "message"),
    [
        (sb.check_problem, sb.Custom(3, lambda w: one_hot(w.argmin())), "is better when maximize=True"),
        (sb.check_problem, sb.Custom(3, lambda w: one_hot(next(TURNS) % 3)), "is better|depends on"),
        (
            sb.check_problem,
            sb.Custom(3, lambda w: one_hot(w.argmax()), top=lambda w, k: [one_hot(w.argmax())]),
            "skips",
        ),
        (sb.check_policy, Upside(), "weights of costs are costs"),
        (sb.check_policy, Unseeded(), "two results for one seed"),
        (sb.check_policy, Counting(), "state outside stats"),
        (sb.check_environment, Boastful(), "number 1 the mean 0.55"),
    ],
)
def test_the_checks_catch_faults(check, faulty, message):
    with pytest.raises(sb.ConformanceError, match=message):
        check(faulty)
