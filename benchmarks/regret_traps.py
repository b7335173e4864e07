"""Made-up cases that mislead a policy: traps with independent rounds, and what may befall a live learner."""

from typing import NamedTuple

import networkx as nx
import numpy as np

import semibandit as sb


class Trap(NamedTuple):
    name: str
    problem: sb.Problem
    environment: sb.Environment
    #: The most mean regret that the default policy may have, without bounds.
    limit: float
    rounds: int = 10_000
    delay: int = 0

    def regret(self, policy, runs):
        settings = {"rounds": self.rounds, "runs": runs, "delay": self.delay, "checkpoints": []}
        return sb.simulate(self.problem, self.environment, policy, seed=0, **settings)[policy]


def traps():
    two, cheapest = sb.Subset(2, 1), sb.Subset(10, 1, maximize=False)
    items = sb.Bernoulli(np.random.default_rng(0).random(500))
    return [
        Trap("always 100, or 300 (70%) and else 6", two, sb.Samples([[100], [300] * 7 + [6] * 3]), 9_227),
        Trap("always −70, or −60 (80%) and else −85", two, sb.Samples([[-70], [-60] * 8 + [-85] * 2]), 1_226),
        Trap("always 50, or normal around 60", two, sb.Normal([50, 60], [0, 30]), 15_477),
        Trap("ten costs from 1,000 to 1,001", cheapest, sb.Normal(np.linspace(1000, 1001, 10), 1), 1_000),
        Trap("10 of 500 items in 300 rounds", sb.Subset(500, 10), items, 680, rounds=300),
        Trap("nine arms, 500 rounds late", sb.Subset(9, 1), sb.Bernoulli(np.arange(1, 10) / 10), 354, 5_000, 500),
    ]


class Incident(NamedTuple):
    """After `start` rounds the best of three routes takes `value` ms for `length` rounds."""

    name: str
    start: int
    length: int
    value: float
    #: How many rounds after its end the route must be back in use.
    recovery: int

    def play(self, policy, seed):
        """How many decisions used the route during the incident, and its share of 500 after the recovery."""
        usual = {"a": 40.0, "b": 50.0, "c": 70.0}
        graph = nx.DiGraph([link for relay in usual for link in (("s", relay), (relay, "t"))])
        learner, rng = sb.Learner(sb.ShortestPath(graph, "s", "t"), policy, seed=seed), np.random.default_rng(seed)

        def uses_best(delays):
            decision = learner.ask()
            (_, relay), _ = decision.action
            learner.tell(decision, delays[relay] / 2 * rng.normal(1, 0.1, 2))
            return relay == "a"

        for _ in range(self.start):
            uses_best(usual)
        during = sum(uses_best(usual | {"a": self.value}) for _ in range(self.length))
        while not during:  # A single wild value waits for the route's next use.
            during = uses_best(usual | {"a": self.value})
        after = [uses_best(usual) for _ in range(self.recovery + 500)]
        return during, np.mean(after[self.recovery :])


INCIDENTS = [
    Incident("one value of 30,000 ms after 20 rounds", 20, 1, 30_000, 300),
    Incident("1,000 ms for 360 rounds after 20", 20, 360, 1_000, 500),
    Incident("the same after 60,000 rounds", 60_000, 360, 1_000, 500),
]


class _Links:
    """A live learner that picks one link. Values have 10% jitter, and NaN stands for a failure."""

    def __init__(self, count, policy, seed, **settings):
        self.learner = sb.Learner(sb.Subset(count, 1, maximize=False), policy, seed=seed, **settings)
        self.rng = np.random.default_rng(seed)

    def play(self, delays, rounds=1, *, probed=False):
        """The link of each round."""
        return np.array([self._round(np.array(delays, float), probed) for _ in range(rounds)])

    def _round(self, delays, probed):
        decision = self.learner.ask()
        (link,) = decision.action
        values = delays * self.rng.normal(1, 0.1, len(delays))
        told = {x: "failed" if np.isnan(value) else value for x, value in enumerate(values.tolist())}
        self.learner.tell(decision, {link: told.pop(link)})
        if probed:
            self.learner.observe(told)
        return link


def _rounds_until_usual(used):
    """When the first 50 rounds begin in which it has 80%."""
    usual = np.convolve(used, np.ones(50), "valid") >= 40
    return usual.argmax() if usual.any() else len(used)


def improves_while_probed(policy, seed):
    links = _Links(4, policy, seed)
    links.learner.observe(dict(enumerate(links.rng.normal(1, 0.1, (4, 9_900)) * [[30], [45], [70], [120]])))
    links.play([30, 45, 70, 120], 100, probed=True)
    return np.append(links.play([30, 45, 70, 10], 200, probed=True) == 3, True).argmax()


def improves_while_idle(policy, seed):
    links = _Links(4, policy, seed)
    links.play([30, 45, 70, 120], 2000)
    return _rounds_until_usual(links.play([30, 45, 70, 10], 3000) == 3)


def joins_badly(policy, seed):
    links, used = _Links(4, policy, seed), []
    links.play([50] * 4, 2000)
    links.learner.migrate(sb.Subset(5, 1, maximize=False))
    while sum(used) < 5 and len(used) < 4000:
        used.append(links.play([50] * 4 + [300])[0] == 4)
    return _rounds_until_usual(np.concatenate([used, links.play([50] * 4 + [25], 4050 - len(used)) == 4]))


def lossy(policy, seed):
    links = _Links(2, policy, seed, switch_cost=50)
    used = [links.play(np.where(links.rng.random(2) < 0.01, np.nan, [10, 50]), probed=True) for _ in range(3600)]
    return np.count_nonzero(np.diff(np.concatenate(used)))


def flapping(policy, seed):
    links = _Links(2, policy, seed, switch_cost=50, failure_cost=1000)
    used = [links.play([np.nan if turn % 2 else 10, 50], 10, probed=True) for turn in range(60)]
    return np.count_nonzero(np.diff(np.concatenate(used)))


def all_fail_at_first(policy, seed):
    delays, links, fresh = np.linspace(20, 115, 20), _Links(20, policy, seed), _Links(20, policy, seed)
    links.play([np.nan] * 20, 300)
    return delays[links.play(delays, 300)].mean() / delays[fresh.play(delays, 300)].mean()


#: From operators' reports. Each has what it counts, and the most that the median over seeds may be.
SITUATIONS = {
    improves_while_probed: ("A probed link falls from 120 to 10 ms after 10,000 rounds: rounds until it is used", 5),
    improves_while_idle: ("The same with no probes, after 2,000 rounds: rounds until it has 80%", 1000),
    joins_badly: ("A new link takes 300 ms five times, then 25, beside four of 50: rounds until it has 80%", 2000),
    lossy: ("10 and 50 ms, each losing 1% of probes, `switch_cost=50`: switches in 3,600 rounds", 10),
    flapping: ("The faster is 10 rounds up and 10 down, `failure_cost=1000`: switches in 600 rounds", 10),
    all_fail_at_first: ("20 links all fail for 300 rounds: mean of the next 300, over a fresh start's", 1.25),
}
