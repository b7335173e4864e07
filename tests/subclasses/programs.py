"""Users' classes as they were written for earlier releases. Each release wrote its own folder in `data`, so:

    python tests/subclasses/programs.py RELEASE FOLDER

Never write those again. A class goes under the first release with which it worked.
"""

import functools
import json
import sys
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np

import semibandit as sb

MEANS = np.array([0.3, 0.62, 0.5, 0.57])
PROGRAMS = {"cf0f43a": {}, "2537152": {}}


def written_for(release):
    return lambda kind: PROGRAMS[release].setdefault(kind.__name__, kind)


def values_at(round):
    return MEANS + 0.3 * np.sin(round * np.array([1.1, 2.3, 3.7, 5.9]))


class Hopeful(sb.Policy):
    def weights(self, stats):
        return stats.means + stats.sign * np.sqrt(np.log(stats.round) / stats.counts)


@written_for("cf0f43a")
class Smoothing(sb.Policy):
    level = 0.5

    def update(self, means, rate=0.1):
        self.level = (1 - rate) * self.level + rate * np.nan_to_num(means)

    def weights(self, stats):
        self.level = 0.5
        self.update(stats.means)
        return self.level + 0.1 / stats.counts


@written_for("cf0f43a")
class TwoArguments(sb.Policy):
    def update(self, means, counts):
        self.index = means[:4] + 1 / counts[np.arange(4)]

    def refresh(self, stats):
        return [self.update(each.means, each.counts) for each in [stats]]

    def weights(self, stats):
        self.refresh(stats)
        return self.index


class Helpers:
    def update(self, stats, width, power):
        return stats.means + width / stats.counts**power

    def get_state(self, stats):
        return self.update(stats, 1, 0.5)


@written_for("cf0f43a")
class WithMixin(sb.Policy, Helpers):
    def weights(self, stats):
        return self.get_state(stats)


@written_for("cf0f43a")
class CountsCovers(Hopeful):
    covers = 0


@written_for("cf0f43a")
class ArrayOfCovers(sb.CUCB):
    covers, update = np.array([True, False, False, True]), 100


@written_for("cf0f43a")
class Features(Hopeful):
    def get_state(self, stats):
        return stats.means

    def set_state(self, means):
        raise AssertionError("only the program calls this")


@written_for("cf0f43a")
class Checkpoints(Hopeful):
    def get_state(self):
        return {"generator": np.random.default_rng(0), "seen": {1, 2}}

    def set_state(self, state):
        raise AssertionError("only the program calls this")


@written_for("cf0f43a")
class Configured(Hopeful):
    def __init__(self):
        self.__dict__.update(name="mine", needs_bounds=False)
        self._given_name = self._given_needs_bounds = self._writes = self._moved = self._with_own_state = 7


@written_for("cf0f43a")
class OwnPrior(sb.Thompson):
    def __init__(self):
        self.alpha, self.beta = np.ones(4), np.full(4, 2.0)

    def weights(self, stats):
        return (self.alpha + stats.means * stats.counts) / (self.beta + stats.counts)


class Summing(sb.Policy):
    covers = False

    def __init__(self):
        self.sums, self.counts = np.ones(4), np.ones(4)

    def add(self, variables, values):
        self.sums[variables] += values
        self.counts[variables] += 1

    def weights(self, stats):
        return self.sums / self.counts + 0.3 / self.counts**0.5

    def get_state(self, copy=True):
        return [self.sums, self.counts]

    def set_state(self, state):
        self.sums, self.counts = state


@written_for("2537152")
class AsDocumented(Summing):
    def update(self, variables, values=None):
        super().update(variables, values)
        self.add(variables, values)


@written_for("2537152")
class OtherNames(Summing):
    covers = np.False_

    def __init__(self):
        super().__init__()
        self.update([0], [0.9])

    def update(self, arms, rewards, weight=1):
        self.add(arms, weight * np.array(rewards))

    def weights(self, stats):
        {}.update(round=stats.round)
        return super().weights(stats)


@written_for("2537152")
class Decorated(Summing):
    def update(self, *arguments):
        self.add(*arguments)


@written_for("2537152")
class Partial(Summing):
    update = functools.partialmethod(Summing.add)


@dataclass
class Waves(sb.Environment):
    _kind: str = "wifi"
    _priced: bool = True
    _can_fail: bool = True
    _has_segments: bool = True
    means, drawn = MEANS, 0

    def sample(self, rng, rounds):
        self.drawn += rounds
        return [values_at(round) for round in range(self.drawn - rounds, self.drawn)]


class SlowChannels(sb.Environment):
    """On and off for 3,000 rounds at a time, out of step."""

    means, drawn = [0.5] * 4, 0

    def sample(self, rng, rounds):
        self.drawn += rounds
        return (np.arange(self.drawn - rounds, self.drawn)[:, None] // 3000 + np.arange(4)) % 2


class Log(sb.Replay):
    def __init__(self):
        super().__init__([values_at(round) for round in range(300)])
        self._told = self._scored = self._scores = self._uses = self._worth = "a note"


class Knapsack(sb.Custom):
    def __init__(self):
        self.values, self.limits, self.shape, self.objective, self.domain = [3, 1], (0, 4), "round", "profit", "radio"
        super().__init__(4, self.solver, max_size=1)
        self.base, self.sign, self.topology, self.nonnegative = 10, "+", "ring", "yes"

    def solver(self, weights):
        return np.eye(4)[np.argmax(weights)]


class Map(sb.ShortestPath):
    def __init__(self):
        super().__init__(nx.cycle_graph(4), 0, 2)
        self.positions, self.topology = {0: (0.0, 1.0)}, "ring"


OTHER_PARTS = {
    "Waves": lambda: (sb.Subset(4, 1), Waves()),
    "SlowChannels": lambda: (sb.Subset(4, 1), SlowChannels()),
    "Log": lambda: (sb.Subset(4, 1), Log()),
    "Knapsack": lambda: (Knapsack(), Waves()),
    "Map": lambda: (Map(), Waves()),
}


def simulated(problem, environment, policy):
    ((name, result),) = sb.simulate(problem, environment, policy, rounds=300, seed=0, progress=False).items()
    return [name, result.counts[0].tolist(), round(float(result.regret[0, -1]), 6), str(result.learned)]


def play(learner, rounds):
    chosen = []
    for round in rounds:
        decision = learner.ask()
        learner.tell(decision, {label: values_at(round)[label] for label in decision.action})
        chosen += decision.action
    return chosen


def main(release, folder):
    found = {}
    for name, kind in PROGRAMS[release].items():
        with sb.Learner(sb.Subset(4, 1), kind(), bounds=(0, 1), seed=0) as learner:
            before = play(learner, range(12))
            Path(folder, f"{name}.json").write_text(learner.to_json())
            played = before + play(learner, range(12, 40))
        replay = sb.Replay([values_at(round) for round in range(300)])
        found[name] = {"played": played, "simulated": simulated(sb.Subset(4, 1), replay, kind())}
    if release == "cf0f43a":
        found |= {name: simulated(*parts(), Hopeful()) for name, parts in OTHER_PARTS.items()}
    Path(folder, "results.json").write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
