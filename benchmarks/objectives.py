"""Regret and speed under the objectives. Run `python -m benchmarks.objectives [regret|speed]...`."""

import functools
import sys

import networkx as nx
import numpy as np

import semibandit as sb
from benchmarks.common import duration, fastest, row, table
from benchmarks.lower_bound import GRID_MEANS, grid_path

ROUTES = [(0.99, 0.3), (0.8, 0.45), (0.65, 0.54), (0.56, 0.56)]
POLICIES = ["cucb", "kl-ucb", "thompson", "auto"]
ROUNDS, RUNS = 50_000, 20
# A separate implementation's mean regret and its standard error. "sum" is `thompson` when it learns the sum instead.
REFERENCES = {
    "Bottleneck": {"cucb": "378 ± 13", "kl-ucb": "195 ± 16", "thompson": "211 ± 49", "sum": "12,610"},
    "Product": {"cucb": "485 ± 11", "kl-ucb": "306 ± 11", "thompson": "168 ± 21", "sum": "3,037"},
}


def four_routes():
    """Disjoint routes of two links each, of which each objective prefers another."""
    graph = nx.DiGraph()
    for route, (first, second) in enumerate(ROUTES):
        graph.add_weighted_edges_from([("s", route, first), (route, "t", second)])
    return sb.ShortestPath(graph, "s", "t", maximize=True), np.array([mean for *_, mean in graph.edges(data="weight")])


def regret():
    path, means = four_routes()
    simulate = functools.partial(
        sb.simulate, environment=sb.Bernoulli(means), rounds=ROUNDS, runs=RUNS, seed=0, progress=False
    )
    # A route was played as often as its first link was observed.
    plays_for_sum = simulate(path, policies="thompson")["thompson"].counts[:, : len(ROUTES)]
    table("Objective", "Feedback", "Policy", "Regret", "Reference")
    for objective, feedback in ((sb.Bottleneck, "each"), (sb.Product, "first-failure"), (sb.Transmissions, "each")):
        problem, references = objective(path), REFERENCES.get(objective.__name__, {})
        results = simulate(problem, policies=POLICIES, feedback=feedback)
        for name in POLICIES:
            row(objective.__name__, feedback, f"`{name}`", _mean(results[name].regret[:, -1]), references.get(name, ""))
        astray = _regret_on_routes(problem, means, plays_for_sum)
        row(objective.__name__, "each", "`thompson` on the sum", _mean(astray), references.get("sum", ""))


def _regret_on_routes(problem, means, plays):
    routes = [np.array([route in edge for edge in problem.variables]) for route in range(len(ROUTES))]
    scores = problem.sb_value_sign * np.array([problem.value(route, means) for route in routes])
    return plays @ (scores.max() - scores)


def _mean(regrets):
    return f"{np.mean(regrets):,.0f} ± {np.std(regrets, ddof=1) / np.sqrt(len(regrets)):.0f}"


def speed():
    rng = np.random.default_rng(0)
    cases = {
        "four routes": (*four_routes(), 200_000),
        "path on a 4×4 grid": (grid_path(4), GRID_MEANS, 200_000),
        "the paper's 7×4": (sb.Assignment(4, 7), np.ravel(sb.paper_examples()["7x4"].means), 200_000),
        "random 32×64": (sb.Assignment(32, 64), rng.random(2048), 5_000),
        "path on an undirected 10×10 grid": (
            sb.ShortestPath(nx.grid_2d_graph(10, 10), (0, 0), (9, 9)),
            rng.uniform(0.5, 1, 180),
            20_000,
        ),
        "tree on that grid": (sb.SpanningTree(nx.grid_2d_graph(10, 10)), rng.uniform(0.5, 1, 180), 20_000),
    }
    table("Case", "Policy", "A round of the sum", "`Product`", "`Transmissions`", "`Bottleneck`")
    for name, (base, means, rounds) in cases.items():
        problems = base, sb.Product(base), sb.Transmissions(base), sb.Bottleneck(base, maximize=True)
        for policy in ("llr", "thompson", "auto"):
            run = functools.partial(sb.simulate, environment=sb.Bernoulli(means), policies=policy, runs=1, seed=0)
            runs = [functools.partial(run, problem, rounds=rounds, progress=False) for problem in problems]
            for compile_first in runs:
                compile_first(rounds=2)
            plain, *others = fastest(runs, repeats=3)
            row(name, f"`{policy}`", duration(plain / rounds), *(f"{other / plain:.1f}×" for other in others))


if __name__ == "__main__":
    for part in sys.argv[1:] or ("regret", "speed"):
        {"regret": regret, "speed": speed}[part]()
