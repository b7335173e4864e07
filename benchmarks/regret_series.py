"""Measured series to replay in time order, and what a policy loses on them."""

import json
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

import semibandit as sb
from benchmarks.common import SHARED

DISCOUNTS = ["", *(f"+discount={discount}" for discount in (0.8, 0.9, 0.97, 0.99, 0.997, 0.999))]
#: The 31 settings among which the best is picked in hindsight, for each series.
RIVALS = [
    *(name + each for name in ("steady", "greedy", "thompson", "epsilon-greedy:epsilon=0.02") for each in DISCOUNTS),
    *("steady+restart", "llr", "cucb"),
]
#: The same for probing.
AVERAGES = [f"ewma:alpha={alpha}" for alpha in (1, 0.3, 0.1, 0.03, 0.01)]
#: Their sources were drawn by lot, and not looked at until the design of `auto` and its numbers were fixed.
HELD_OUT = ("cellular-rtt", "geant-loads", "ripe-atlas", "wifi-vehicle")


class Series(NamedTuple):
    name: str
    problem: sb.Problem
    #: It has the price of a failure in the place of each.
    table: np.ndarray
    failed: np.ndarray | None = None
    failure_cost: float | None = None

    @property
    def probes(self):
        """One for each 20 variables."""
        return max(1, self.table.shape[1] // 20)

    def losses(self, policies, runs, *, tell_failures=False, **settings):
        """Each policy's mean total loss against the best action of each round."""
        environment = sb.Replay(self.table, failed=self.failed if tell_failures else None)
        if tell_failures and self.failed is not None:
            settings["failure_cost"] = self.failure_cost
        settings |= {"rounds": len(self.table), "runs": runs, "checkpoints": [], "progress": False}
        results = sb.simulate(self.problem, environment, policies, seed=0, **settings)
        return {name: self.fixed_loss() + result.mean[-1] for name, result in results.items()}

    def loss(self, policy="auto", runs=20, **settings):
        (loss,) = self.losses([policy], runs, **settings).values()
        return loss

    def fixed_loss(self):
        """That of the best fixed action."""
        if self.name not in _fixed_losses:
            table, solve = self.table, self.problem.solve
            best = sum(solve(row) @ row for row in table)
            _fixed_losses[self.name] = abs(best - (table @ solve(table.mean(axis=0))).sum())
        return _fixed_losses[self.name]

    def tuned_loss(self):
        return min(self.losses(RIVALS, runs=10).values())

    def averaging_loss(self, probes, policies=AVERAGES):
        return min(self.losses(policies, runs=1, probes=probes).values())


_fixed_losses = {}

TRACES = {
    "tutornet-channels": ("subset", {"size": 3}),
    "uplinks": ("subset", {"size": 1}),
    "strasbourg-channels": ("assignment", {}),
    "seattle-relays": ("path", {"source": 9, "target": 11}),
    "seattle-all-relays": ("path", {"source": 21, "target": 11}),
    "seattle-tree": ("spanning-tree", {}),
    "los-angeles-grid": ("path", {"source": 0, "target": 35}),
}


def trace(name):
    """One of the seven network traces."""
    kind, arguments = TRACES[name]
    instance = sb.read(SHARED / "traces" / f"{name}.csv.gz").instance(kind, **arguments)
    return Series(name, instance.problem, instance.table())


def listed_series():
    """The description of each of the fourteen series from other fields, by name."""
    return json.loads((SHARED / "series" / "cases.json").read_text())


def series(name):
    case, cells = listed_series()[name], pd.read_csv(SHARED / "series" / f"{name}.csv.gz", index_col=0, dtype=str)
    if case["problem"] == "subset":
        problem = sb.Subset(list(cells), case["size"], maximize=case["maximize"])
    else:
        problem = sb.ShortestPath(nx.DiGraph([link.split(">") for link in cells]), case["source"], case["target"])
        cells = cells[[">".join(link) for link in problem.variables]]
    failed, price = (cells == "failed").to_numpy(), case["failure_cost"]
    table = cells.mask(failed).astype(float).fillna(-price if price and case["maximize"] else price or 0).to_numpy()
    return Series(name, problem, table, failed if failed.any() else None, price)
