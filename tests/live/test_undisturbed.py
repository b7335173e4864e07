"""Any mix of calls, refusals, reads, reopenings and second handles decides as one undisturbed learner does."""

import contextlib
import operator
import random

import networkx as nx
import numpy as np
import pytest

import semibandit as sb
from tests.live.support import LINKS, routes, state_of, variables_of

pytestmark = pytest.mark.usefixtures("clock")


class Moody(sb.Policy):
    """It changes its own state before it can raise, both when it weighs and when it learns."""

    fails, covers = False, False

    def __init__(self):
        self.calls = [0]

    def weights(self, stats):
        self.update(None, None)
        return stats.means + np.sin(self.calls[0] * np.arange(len(stats.means))) ** 2

    def update(self, variables, values):
        self.calls[0] += 1
        if Moody.fails:
            raise sb.InputError("not now")

    def get_state(self):
        return self.calls

    def set_state(self, state):
        self.calls = state


CASES = {name: {"policy": name} for name in sb.policy_names()} | {
    "costs": {"switch_cost": 0.3, "failure_cost": 3},
    "two plays": {"plays": 2},
    "window": {"policy": "thompson+window=15+restart=10"},
    "discount": {"policy": "llr+discount=0.9"},
    "totals": {"feedback": "total", "switch_cost": 0.1},
    "forgetful totals": {"feedback": "total", "policy": "auto+discount=0.99"},
    "own state": {"policy": Moody()},
}


class Machine:
    """`steady` gets only the calls that succeed. `others` get all: one in memory, and two handles of one file."""

    def __init__(self, path, seed, options):
        self.path, self.rng, self.totals = path, random.Random(seed), "feedback" in options
        self.again = {"policy": options["policy"]} if isinstance(options.get("policy"), Moody) else {}
        options = {"seed": seed, "bounds": (0, 1), "max_open": 6, "history": 5, "expire_after": 25} | options
        self.steady, self.in_memory, stored = (
            sb.Learner(routes(kind=nx.Graph), path=place, **options) for place in (None, None, path)
        )
        self.handles = [stored, sb.Learner.open(path, **self.again)]
        self.weighs = self.steady.policy.sb_per_variable
        self.silent = LINKS[0]

    def others(self):
        return [self.in_memory, self.rng.choice(self.handles)]

    def call(self, function):
        expected = function(self.steady)
        assert [function(learner) for learner in self.others()] == [expected] * 2
        return expected

    def ask(self):
        unavailable = self.rng.choice([[], [], [], [self.rng.choice(LINKS)]])
        source = self.rng.choice([None, None, "fra"]) if self.weighs else None
        decision = self.call(lambda learner: learner.ask(unavailable, source=source))
        if self.rng.random() < 0.8:
            self.tell(decision)

    def tell(self, decision=None):
        if not (decision := decision or self.rng.choice(self.steady.pending() or [None])):
            return
        links = variables_of(decision)
        # A link's value is the same whenever it is told for this decision, so that no two tells conflict.
        own = random.Random(decision.id)
        values = {link: "failed" if own.random() < 0.07 else own.random() for link in links}
        values = {link: x for link, x in values.items() if set(link) != set(self.silent)}
        if not self.totals:
            self.call(lambda learner: learner.tell(decision, values))
        elif len(values) == len(links):
            total = "failed" if "failed" in values.values() else sum(values.values())
            self.call(lambda learner: learner.tell(decision, total))

    def finish(self):
        for decision in self.steady.pending()[-1:]:
            self.call(operator.methodcaller("finish", decision))

    def observe(self):
        values = {self.rng.choice(LINKS): [self.rng.random(), self.rng.choice([0.5, "failed"])]}
        self.call(lambda learner: learner.observe(values))
        self.silent = self.rng.choice([self.silent] * 5 + LINKS)

    def forget(self):
        link = self.rng.choice(LINKS)
        if not self.again:
            self.call(lambda learner: learner.forget([link]))

    def migrate(self):
        history = self.rng.randint(3, 8)
        self.call(lambda learner: learner.migrate(history=history))

    def refuse(self):
        waiting = self.steady.pending()
        calls = [
            lambda learner: learner.ask(["nyc"]),
            lambda learner: learner.ask(["nyc"], source="fra"),
            lambda learner: learner.ask(source="nowhere"),
            lambda learner: learner.tell(waiting[0] if waiting else 0, [0.5] * 9),
            lambda learner: learner.observe({LINKS[1]: [0.5, 7]}),
            lambda learner: learner.forget([LINKS[1], "nowhere"]),
            lambda learner: learner.migrate(bounds=(1, 0)),
        ]
        if self.again:
            calls += [lambda learner: learner.ask(), lambda learner: learner.observe({LINKS[1]: 0.5})]
        if self.again and waiting and not self.steady.history()["values"].iloc[-1] and waiting[-1].id == self.asked():
            calls += [lambda learner: learner.tell(waiting[-1], [0.5] * len(waiting[-1].action))] * 3
        refused, Moody.fails = self.rng.choice(calls[:2] + calls), True
        try:
            for learner in self.others():
                # The service commits a refused call with the others of its group.
                block = learner.writing() if self.rng.random() < 0.5 else contextlib.nullcontext()
                with block, pytest.raises(sb.InputError):
                    refused(learner)
        finally:
            Moody.fails = False

    def asked(self):
        return self.steady.status()["asked"]

    def read(self):
        expected = sb.Learner.from_json(self.steady.to_json(), **self.again).status()
        for learner in (self.in_memory, *self.handles):
            self.assert_same(learner.status(), expected)

    def reopen(self):
        self.handles.pop(0).close()
        self.handles.append(sb.Learner.open(self.path, **self.again))
        self.in_memory = sb.Learner.from_json(self.in_memory.to_json(), **self.again)

    def check(self):
        for learner in self.others():
            self.assert_same(state_of(learner), state_of(self.steady))

    def assert_same(self, found, expected):
        """To the bit, but for totals: a factor that is made afresh is rounded otherwise than one that was updated."""
        assert found == (approximately(expected) if self.totals else expected)


def approximately(data):
    if isinstance(data, dict):
        return {name: approximately(part) for name, part in data.items()}
    if isinstance(data, list):
        return list(map(approximately, data))
    return pytest.approx(data, rel=1e-9) if isinstance(data, float) else data


@pytest.mark.parametrize("name", CASES)
def test_no_disturbance_changes_a_decision_or_the_state(path, clock, name):
    machine = Machine(path, list(CASES).index(name), CASES[name])
    weights = {"ask": 12, "refuse": 6, "tell": 2, "observe": 2, "read": 2, "forget": 1, "reopen": 1, "migrate": 0.3}
    weights["finish"] = 0.5
    for step in machine.rng.choices(list(weights), list(weights.values()), k=90):
        clock.now += machine.rng.choice([1] * 20 + [30])
        getattr(machine, step)()
        if step == "refuse":
            machine.check()
    machine.check()
    status = machine.steady.status()
    assert min(status[count] for count in ("answered", "expired", "failures")) > 0
    for handle in machine.handles:
        handle.close()


def test_a_forget_through_a_second_handle_reaches_the_model_of_totals(path):
    rng, means = np.random.default_rng(0), np.array([10, 20, 45, 50])
    with sb.Learner(sb.Subset(4, 2), seed=0, feedback="total", path=path) as first, sb.Learner.open(path) as second:
        for _ in range(60):
            decision = first.ask()
            first.tell(decision, means[list(decision.action)].sum() + rng.normal())
        first.best()
        second.forget([0])
        assert first.status()["value"] == pytest.approx(second.status()["value"]) == pytest.approx(95, abs=1)
