import dataclasses
import enum
import functools
import os
import types
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import semibandit as sb


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def experiment(folder, **changes):
    """The results, and how many runs had to be performed."""
    arguments = {
        "problem": sb.SpanningTree(nx.cycle_graph(3)),
        "environment": sb.Distributions(stats.expon(scale=[1, 2, 3])),
        "policies": "auto",
        "rounds": 200,
        "runs": 4,
        "seed": 0,
    }
    with Counting(1) as executor:
        results = sb.simulate(**arguments | changes, resume=folder, executor=executor)
    return next(iter(results.values())), executor.submitted


def test_only_missing_or_damaged_runs_are_performed_again(tmp_path):
    whole, _ = experiment(None)
    assert experiment(tmp_path, runs=3)[1] == 3
    damaged = sorted(tmp_path.iterdir())[0]
    damaged.write_bytes(damaged.read_bytes()[:100])
    resumed, performed = experiment(tmp_path)
    assert performed == 2
    for name in ("regret", "counts", "estimates", "actions", "restarts", "switches", "played"):
        np.testing.assert_array_equal(getattr(resumed, name), getattr(whole, name))
    assert experiment(tmp_path, policies=["auto", "llr"])[1] == 4


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"rounds": 201},
        {"delay": 1},
        {"delay": [0, 1]},
        {"switch_cost": 1},
        {"available": 0.9},
        {"feedback": "total"},
        {"record": True},
        {"problem": sb.Bottleneck(sb.SpanningTree(nx.cycle_graph(3)))},
        {"plays": 2},
        {"bounds": (0, 9)},
        {"policies": "auto+restart"},
        {"problem": sb.SpanningTree(nx.cycle_graph(3), maximize=True)},
        {"environment": sb.Distributions(stats.expon(scale=[1, 2, 4]))},
        {"environment": sb.Distributions(stats.halfnorm(scale=[1, 2, 3]))},
    ],
)
def test_another_experiment_reuses_nothing(tmp_path, change):
    experiment(tmp_path)
    assert experiment(tmp_path, **change)[1] == 4


def test_failures_and_their_price_are_part_of_the_experiment(tmp_path):
    def performed(failing, cost):
        failed = np.zeros((200, 3), bool)
        failed[failing, 0] = True
        return experiment(tmp_path, environment=sb.Replay(np.ones((200, 3)), failed=failed), failure_cost=cost)[1]

    assert [performed(*each) for each in ((5, None), (5, 9), (6, 9), (5, 9))] == [4, 4, 4, 0]


def test_separate_users_resume_with_their_collisions(tmp_path):
    shared = {"problem": sb.Assignment(2, 2), "environment": sb.Bernoulli(np.eye(2)), "policies": "selfish"}
    (first, _), (again, performed) = (experiment(tmp_path, **shared) for _ in range(2))
    assert performed == 0
    assert again.collisions.tolist() == first.collisions.tolist()
    assert experiment(tmp_path, **shared | {"policies": "selfish:thompson"})[1] == 4


def test_an_edited_policy_reuses_nothing(tmp_path):
    def edition(weights):
        return type("Mine", (sb.Policy,), {"weights": weights, "needs_bounds": False})()

    assert experiment(tmp_path, policies=edition(lambda self, s: s.means - 1 / s.counts))[1] == 4
    assert experiment(tmp_path, policies=edition(lambda self, s: s.means - 1 / s.counts))[1] == 0
    assert experiment(tmp_path, policies=edition(lambda self, s: s.means - 2 / s.counts))[1] == 4


def pick(weights, *, bias=0.0):
    return np.eye(3)[np.argmax(weights + np.array([bias, 0, 0]))]


class Picker:
    def __init__(self, bias):
        self.bias = bias

    def solve(self, weights):
        return pick(weights, bias=self.bias)


@dataclasses.dataclass(slots=True)
class Slotted:
    bias: np.ndarray

    def __call__(self, weights):
        return pick(weights, bias=self.bias[1000])


def script(source, **names):
    names |= {"pick": pick, "__name__": "script"}
    exec(source, names)
    return names["solve"]


def module(**members):
    made = types.ModuleType("settings")
    vars(made).update(members)
    return made


SOLVERS = {
    "partial": lambda bias: functools.partial(pick, bias=bias),
    "method": lambda bias: Picker(bias).solve,
    "slots": lambda bias: Slotted(np.eye(2001)[1000] * bias),
    "keyword": lambda bias: script(f"def solve(w, *, b={bias}): return pick(w, bias=b)"),
    "call": lambda bias: type("Mine", (), {"__call__": script(f"solve = lambda _, w: pick(w, bias={bias})")})(),
    "dict": lambda bias: script("solve = lambda w: pick(w, bias=C['b'])", C={"b": bias}),
    "nested": lambda bias: script("solve = lambda w: pick(w, bias=(lambda: B)())", B=np.int64(bias)),
    "helper": lambda bias: script("def get(): return B\nsolve = lambda w: pick(w, bias=get())", B=bias),
    "global partial": lambda bias: script("solve = lambda w: P(w)", P=functools.partial(pick, bias=bias)),
    "class": lambda bias: script(f"class C: b = {bias}\nsolve = lambda w: pick(w, bias=C.b)"),
    "base class": lambda bias: script(f"class B: b = {bias}\nclass C(B): pass\nsolve = lambda w: pick(w, bias=C.b)"),
    "constructor": lambda bias: script(
        f"class C:\n def __init__(c): c.b = {bias}\nsolve = lambda w: pick(w, bias=C().b)"
    ),
    "operator": lambda bias: script(
        f"class C:\n def __getitem__(c, k): return {bias}\nc = C()\nsolve = lambda w: pick(w, bias=c[0])"
    ),
    "enum": lambda bias: script("solve = lambda w: pick(w, bias=E.B.value)", E=enum.Enum("E", {"B": bias})),
    "namespace": lambda bias: script("solve = lambda w: pick(w, bias=N.b)", N=types.SimpleNamespace(b=bias)),
    "module": lambda bias: script("solve = lambda w: pick(w, bias=M.b)", M=module(b=bias, unused=os.environ)),
    "whole module": lambda bias: script("solve = lambda w: pick(w, bias=getattr(M, 'b'))", M=module(b=bias)),
    "other module": lambda bias: script("solve = lambda w: f(w)", f=Picker(bias).solve),
    "attribute": lambda bias: script(f"solve = lambda w: pick(w, bias=solve.b)\nsolve.b = {bias}"),
    "cached": lambda bias: script("solve = lambda w: pick(w, bias=f())", f=functools.cache(lambda: bias)),
    "built-in method": lambda bias: script("solve = lambda w: pick(w, bias=f('b'))", f={"b": bias}.get),
    "factory": lambda bias: script("solve = lambda w: pick(w, bias=D.default_factory())", D=defaultdict(lambda: bias)),
    "library": lambda bias: script("solve = lambda w: pick(w, bias=f(9))", f=np.abs if bias else np.log),
    "key": lambda bias: script("solve = lambda w: pick(w, bias=C['_entry'])", C={"_entry": bias}),
    "generator": lambda bias: script("solve = lambda w: pick(w, bias=0 * (R is None))", R=np.random.default_rng(bias)),
    "frame": lambda bias: script("solve = lambda w: pick(w, bias=F.b[0])", F=pd.DataFrame({"b": [bias]})),
    "graph": lambda bias: script(
        "solve = lambda w: pick(w, bias=G.edges[0, 1]['b'])", G=nx.Graph([(0, 1, {"b": bias})])
    ),
}


@pytest.mark.parametrize("kind", SOLVERS)
def test_a_solver_is_reused_only_with_the_same_data(tmp_path, kind):
    first, second = SOLVERS[kind](0), SOLVERS[kind](9)
    solvers = first, second, first, SOLVERS[kind](9)
    assert [experiment(tmp_path, problem=sb.Custom(3, solve), runs=1)[1] for solve in solvers] == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("bias", "cause"),
    [
        ("float(path.read_text())", "read_text"),
        ("float(np.loadtxt(path))", "loadtxt"),
        ("float(os.environ['BIAS'])", "environment variables"),
        ("float(os.getenv('BIAS'))", "getenv"),
        ("eval('0')", "eval"),
        ("0 * np.random.rand()", "global random generator"),
        ("next(zeros)", "type generator"),
    ],
)
def test_what_has_no_fingerprint_is_performed_again_with_a_note(tmp_path, monkeypatch, caplog, bias, cause):
    monkeypatch.setenv("BIAS", "0")
    (path := tmp_path / "bias").write_text("0")
    solve = script(f"solve = lambda w: pick(w, bias={bias})", path=path, np=np, os=os, zeros=(0 for _ in iter(int, 1)))
    for _ in range(2):
        assert experiment(tmp_path, problem=sb.Custom(3, solve), policies="llr", runs=1, rounds=5)[1] == 1
    assert "llr are not kept" in caplog.text
    assert cause in caplog.text


def test_a_compiled_policy_is_reused(tmp_path):
    def edition():
        class Mine(sb.Policy):
            needs_bounds = False
            weights = staticmethod(numba.njit(lambda stats: stats.means))

        return Mine()

    assert [experiment(tmp_path, policies=edition(), runs=1)[1] for _ in range(2)] == [1, 0]
