"""Writes the real files in data/, under the format version of whichever semibandit is imported.

    python -m tests.live.storage.write_files [NAME ...]

The files of a version that was released must never be made again.
"""

import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np

import semibandit as sb

DATA = Path(__file__).parent / "data"
TIMES = {("s", "a"): 20, ("a", "t"): 20, ("s", "b"): 25, ("b", "t"): 25}
# Between them they hold every kind of stored state.
ROUTES = {
    "auto": {"switch_cost": 5, "failure_cost": 500},
    "total": {"feedback": "total"},
    "diagonal": {"feedback": "total", "policy": "auto+discount=0.999"},
    "window": {"policy": "thompson+window=20+restart", "bounds": (0, 100)},
    "naive": {"policy": "naive", "bounds": (0, 100)},
}


def routes(path, name):
    """Ten decisions, all of which are still rows of changes."""
    problem = sb.ShortestPath(nx.DiGraph(list(TIMES)), "s", "t")
    learner = sb.Learner(problem, seed=0, path=path, history=5, expire_after=None, **ROUTES[name])
    for relay, change in zip("ab" * 4, [-1, -1, 1, 1] * 2, strict=True):
        decision = learner.ask({"a", "b"} - {relay})
        values = [TIMES[link] + change for link in decision.action]
        learner.tell(decision, sum(values) if "feedback" in ROUTES[name] else values)
    learner.tell(learner.ask(["b"]), failed=[("a", "t")])
    learner.ask(source=None if name == "naive" else "b")
    return learner


def long_run(path, _):
    """A later snapshot with changes after it. Of 60 variables worth 0 to 59, 59 never answers, and 58 fails."""
    learner, rng = (
        sb.Learner(sb.Subset(60, 5), seed=0, path=path, history=5, max_open=3, expire_after=None),
        np.random.default_rng(0),
    )
    learner.observe({variable: rng.normal(variable, 0.3, 60) for variable in range(60)})
    for _ in range(203):
        decision = learner.ask()
        values = {x: "failed" if x == 58 else rng.normal(x, 0.3) for x in decision.action if x != 59}
        learner.tell(decision, values)
    return learner


def wide(path, _):
    """Arrays of several chunks in version 1. Each variable's one value is its number over 300."""
    learner = sb.Learner(sb.Subset(300, 2), "llr+window=2", seed=0, path=path, expire_after=None)
    learner.observe({variable: variable / 300 for variable in range(300)})
    return learner


WRITERS = dict.fromkeys(ROUTES, routes) | {"long-run": long_run, "wide": wide}

if __name__ == "__main__":
    version = json.loads(sb.Learner(sb.Subset(2, 1)).to_json())["version"]
    for name in sys.argv[1:] or WRITERS:
        (path := DATA / f"version{version}-{name}.db").unlink(missing_ok=True)
        with WRITERS[name](path, name) as learner:
            path.with_suffix(".json").write_text(learner.to_json() + "\n")
