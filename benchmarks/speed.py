"""How fast the simulator is. Run alone: `python -m benchmarks.speed [rounds|probes|matching|cores|top|start|scale]`"""

import functools
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import networkx as nx
import numpy as np

import semibandit as sb
from benchmarks import baselines
from benchmarks.common import SHARED, duration, fastest, has_shared, row, seconds, table
from benchmarks.floor import NoSolver

PAPER_MEANS = np.array(sb.paper_examples()["7x4"].means)
# The SciPy loops are timed over this share of the rounds.
BASELINE_SHARE = 0.1


def cases():
    """Name, problem, environment, upper bound, rounds, and the SciPy loop as a function of rounds."""
    random_means = np.random.default_rng(0).random((32, 64))
    for name, means, rounds in (("the paper's 7×4", PAPER_MEANS, 2_000_000), ("random 32×64", random_means, 100_000)):
        loop = functools.partial(baselines.assignment_loop, means)
        yield name, sb.Assignment(*means.shape), sb.Bernoulli(means.ravel()), 1, rounds, loop
    if not has_shared("the path and the tree"):
        return
    roads = sb.read(SHARED / "data/tntp/Anaheim_net.tntp").instance("path", source=1, target=38)
    backbone = sb.read(SHARED / "data/rocketfuel/1239/latencies.intra").instance("spanning-tree")
    for name, instance, loop in (
        ("path on Anaheim", roads, baselines.path_loop),
        ("tree on RocketFuel 1239", backbone, baselines.tree_loop),
    ):
        high = 2 * instance.means.max()
        loop = functools.partial(loop, instance.problem, instance.graph, instance.means, span=high)
        yield name, instance.problem, sb.LogNormal(instance.means), high, 50_000, loop


def simulation(problem, environment, policy, rounds, high=1, runs=1, jobs=1, probes=0):
    """A function that performs it, with everything compiled."""
    run = functools.partial(sb.simulate, problem, environment, policy, bounds=(0, high), seed=0, progress=False)
    run(rounds=2, probes=probes)
    return functools.partial(run, rounds=rounds, runs=runs, jobs=jobs, probes=probes)


def rounds():
    header = [
        "SciPy LLR",
        "`llr`",
        "Times as fast",
        "`auto`",
        "Times as fast",
        "SciPy Thompson",
        "Over `auto`",
        "Floor",
    ]
    table("Case", "Rounds", *header)
    for name, problem, environment, high, count, loop in cases():
        contenders = [(problem, "llr"), (problem, "auto"), (NoSolver(problem, environment.means), "llr")]
        runs = [simulation(each, environment, policy, count, high) for each, policy in contenders]
        loops = [
            functools.partial(loop, int(count * BASELINE_SHARE), loop=each)
            for each in (baselines.llr_loop, baselines.thompson_loop)
        ]
        timings = np.divide(fastest([*loops, *runs], repeats=5), count)
        scipy, thompson, llr, auto, floor = timings / [BASELINE_SHARE, BASELINE_SHARE, 1, 1, 1]
        cells = [duration(scipy), duration(llr), f"{scipy / llr:.1f}", duration(auto), f"{scipy / auto:.1f}"]
        row(name, f"{count:,}", *cells, duration(thompson), f"{thompson / auto:.1f}", duration(floor))


def probes():
    """A round with one probe, and with one for each 20 variables, over a round with none."""
    table("Case", "Policy", "No probes", "1 probe", "Times as long", "Probes, 1 in 20", "A round", "Times as long")
    for name, problem, environment, high, count, _ in cases():
        budget, count = max(1, len(problem.variables) // 20), count // 5
        for policy in ("auto", "ewma"):
            runs = [simulation(problem, environment, policy, count, high, probes=size) for size in (0, 1, budget)]
            none, one, many = np.divide(fastest(runs, repeats=5), count)
            cells = [duration(none), duration(one), f"{one / none:.1f}", budget, duration(many), f"{many / none:.1f}"]
            row(name, f"`{policy}`", *cells)


def matching():
    table("Graph", "`llr`, a round")
    for name, graph, count in (
        ("8 nodes, all linked", nx.complete_graph(8), 20_000),
        ("60 nodes and 280 edges", nx.gnm_random_graph(60, 280, seed=0), 1_000),
    ):
        environment = sb.Bernoulli(np.random.default_rng(0).random(graph.number_of_edges()))
        row(name, duration(seconds(simulation(sb.Matching(graph), environment, "llr", count)) / count))


def cores():
    problem, environment = sb.Assignment(4, 7), sb.Bernoulli(PAPER_MEANS)
    one, two = fastest([simulation(problem, environment, "llr", 2_000_000, runs=8, jobs=jobs) for jobs in (1, 2)], 7)
    print(f"\nEight runs of the paper's 7×4: {duration(one)} on one core, {duration(two)} on two: {one / two:.2f}×.")


def top():
    problems = {"50×100 assignment": (sb.Assignment(50, 100), np.random.default_rng(0).random(5000))}
    if has_shared("the Chicago road network"):
        roads = sb.read(SHARED / "data/tntp/ChicagoSketch_net.tntp").instance("path", source=1, target=387)
        problems["path on Chicago"] = roads.problem, roads.means
    table("Problem", "`top(weights, 10)`")
    for name, (problem, weights) in problems.items():
        row(name, duration(seconds(functools.partial(problem.top, weights, 10), 5)))


def start():
    table("Command", "Compiling", "Warm cache")
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "means.csv"), PAPER_MEANS, delimiter=",")
        for words, repeats in (("--help", 10), ("run means.csv --problem assignment", 5), ("paper", 1)):
            command = functools.partial(
                subprocess.run,
                [sys.executable, "-m", "semibandit", *words.split()],
                env=os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)},
                cwd=folder,
                check=True,
                capture_output=True,
            )
            row(f"`semibandit {words}`", duration(seconds(command, 1)), duration(seconds(command, repeats)))


def _at_size(kind, side, count):
    """In a process of its own, so that the peak memory is this case's."""
    rng = np.random.default_rng(0)
    if kind == "assignment":
        problem = sb.Assignment(side, side)
    else:
        problem = sb.ShortestPath(nx.grid_2d_graph(side, side), (0, 0), (side - 1, side - 1))
    environment = sb.Bernoulli(rng.uniform(0.1, 0.9, len(problem.variables)))
    times = [seconds(simulation(problem, environment, policy, count), 1) / count for policy in ("llr", "auto")]
    # Not `getrusage`, whose peak a new process inherits.
    peak = 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    return f"{len(problem.variables):,}", f"{count:,}", *map(duration, times), f"{peak / 1e6:,.0f} MB"


def scale():
    table("Problem", "Variables", "Rounds", "`llr`, a round", "`auto`, a round", "Peak memory")
    sizes = [("assignment", 50, 2000), ("assignment", 160, 2000), ("assignment", 500, 2000)]
    for kind, side, count in [*sizes, ("grid path", 71, 200), ("grid path", 224, 200), ("grid path", 708, 200)]:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            row(f"{side}×{side} {kind}", *pool.submit(_at_size, kind, side, count).result())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rounds, probes, matching, cores, top, start, scale)}
    for name in sys.argv[1:] or parts:
        parts[name]()
