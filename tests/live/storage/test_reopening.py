"""A learner that was stored goes on exactly as one that was never interrupted."""

import datetime
import decimal
import enum
import ipaddress
import json
import uuid

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

import semibandit as sb
from tests.live.support import LINKS, play, routes, state_of, variables_of


def best_one(weights):
    return np.eye(len(weights))[weights.argmax()]


def best_few(weights, k):
    return np.eye(len(weights))[np.argsort(-weights, kind="stable")[:k]]


class Drawing(sb.Policy):
    def weights(self, stats):
        return stats.means + stats.rng.normal(size=len(stats.means)) / (1 + stats.counts)


class Other(Drawing):
    pass


def without_transit():
    graph = nx.MultiGraph([*LINKS[::-1], ("lon", "ams"), ("ams", "nyc")])
    graph.nodes["fra"]["no_transit"] = True
    return sb.ShortestPath(graph, "ams", "nyc")


PROBLEMS = {
    "assignment": sb.Assignment(["ann", "bob", "cy"], 3, forbidden=[("ann", 0)]),
    "tall assignment": sb.Assignment(3, 2, maximize=False),
    "path": routes(),
    "undirected path": without_transit(),
    "path tree": sb.ShortestPathTree(nx.Graph(LINKS), "ams"),
    "spanning tree": sb.SpanningTree(nx.Graph(LINKS), maximize=True),
    "arborescence": sb.SpanningTree(nx.DiGraph(LINKS), root="ams"),
    "matching": sb.Matching(nx.complete_graph(4), perfect=True, maximize=False),
    "subset": sb.Subset(5, 2),
    "explicit": sb.Explicit([[2, 0, 0.5], [0, 1, 1], [1, 1, 0]], variables=["x", "y", "z"]),
    "program": sb.LinearProgram(LinearConstraint([[3, 2, 2]], ub=4), Bounds(0, 1), 1),
    "widest path": sb.Bottleneck(routes(), maximize=True),
    "product": sb.Product(sb.Subset(4, 2)),
    "transmissions": sb.Transmissions(routes()),
    "custom": sb.Custom(["x", "y", "z"], best_one, top=best_few, max_size=1),
}
OPTIONS = ["window=4", "discount=0.9", "restart=10", "window=9+restart=10", "restart=10+discount=0.95"]
PER_VARIABLE = [name for name in sb.policy_names() if sb.Learner(routes(), name).policy.sb_per_variable]


class Counting(sb.Policy):
    """It keeps what it learns for itself, and cannot store that."""

    covers = False

    def __init__(self, count):
        self.sums, self.seen = np.zeros(count), {}

    def update(self, variables, values):
        self.sums[variables] += values
        self.seen |= {int(variable): self.seen.get(variable, 0) + 1 for variable in variables}

    def weights(self, stats):
        return (self.sums + 1) / [1 + self.seen.get(variable, 0) for variable in range(len(self.sums))]


class Storing(Counting):
    def get_state(self):
        return {"sums": self.sums, "seen": self.seen}

    def set_state(self, state):
        self.sums, self.seen = state["sums"], state["seen"]


def check_resumes(problem, policy, *, plays=1, path=None, rounds=5, times=4):
    """Interrupt one of two learners often, through its file or else through JSON, with a decision half told."""
    steady, stored = (sb.Learner(problem, policy, plays=plays, seed=3, path=where) for where in (None, path))
    again = {"problem": problem} if isinstance(problem, sb.Custom) else {}
    if steady.policy.sb_spec is None:
        again["policy"] = policy
    for start in range(0, times * rounds, rounds):
        assert play(stored, rounds, start) == play(steady, rounds, start)
        decision = steady.ask()
        assert stored.ask() == decision
        values = dict.fromkeys(variables_of(decision), 0.25)
        for learner in (steady, stored):
            learner.tell(decision.id, dict(list(values.items())[:-1]))
            learner.observe({problem.variables[-1]: [0.5, 1]})
        text = stored.to_json()
        stored.close()
        stored = sb.Learner.open(path, **again) if path else sb.Learner.from_json(text, **again)
        assert stored.tell(decision.id, values) == steady.tell(decision.id, values)
    assert state_of(stored) == state_of(steady)
    stored.close()
    return steady


def test_every_class_of_problem_is_covered():
    exported = [getattr(sb, name) for name in sb.__all__]
    classes = {kind for kind in exported if isinstance(kind, type) and issubclass(kind, sb.Problem)}
    assert classes - {sb.Problem} == {type(problem) for problem in PROBLEMS.values()}


@pytest.mark.parametrize("policy", sb.policy_names())
def test_every_policy_resumes_from_a_file(policy, path):
    check_resumes(PROBLEMS["assignment"], policy, path=path)


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("plays", [1, 2])
def test_every_problem_resumes_from_a_file(name, plays, path):
    if plays > 1 and PROBLEMS[name].sb_unranked:
        with pytest.raises(sb.InputError, match="cannot rank"):
            sb.Learner(PROBLEMS[name], plays=plays, path=path)
    else:
        check_resumes(PROBLEMS[name], "auto", plays=plays, path=path, rounds=2)


@pytest.mark.parametrize("option", OPTIONS)
def test_every_option_resumes_from_a_file(option, path):
    check_resumes(PROBLEMS["subset"], f"thompson+{option}", plays=2, path=path)


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name != "program"])
def test_every_policy_resumes_on_every_problem(name):
    problem = PROBLEMS[name]
    for policy in PER_VARIABLE if problem.sb_unranked or not problem.sb_is_sum else sb.policy_names():
        check_resumes(problem, policy, rounds=8, times=2)
    for policy in () if problem.sb_unranked else PER_VARIABLE:
        check_resumes(problem, policy, plays=2, rounds=8, times=2)


@pytest.mark.parametrize("option", OPTIONS)
def test_every_option_resumes_with_every_policy(option):
    learners = [check_resumes(routes(), f"{name}+{option}", rounds=40, times=2) for name in PER_VARIABLE]
    assert any(learner.status()["restarts"] for learner in learners) == ("restart" in option)


def test_arrays_of_many_chunks_resume(path):
    check_resumes(sb.Subset(700, 300), "auto+window=3+restart", path=path, rounds=2)


def test_a_policys_settings_and_name_are_kept(path):
    policy = sb.Discounted(sb.EpsilonGreedy(epsilon=0.4), 0.97)
    policy.name = "mine"
    check_resumes(routes(), policy, path=path)
    with sb.Learner.open(path) as learner:
        assert (learner.policy.name, learner.policy.discount, learner.policy.policy.epsilon) == ("mine", 0.97, 0.4)


def test_a_users_policy_is_passed_again(path):
    check_resumes(routes(), sb.Discounted(Drawing()), path=path)
    with pytest.raises(sb.StateError, match="your own policy Drawing.*pass it again as policy="):
        sb.Learner.open(path)
    for other in ("llr", Drawing(), sb.Discounted(Other()), sb.Discounted(Drawing(), 0.5)):
        with pytest.raises(sb.StateError, match=r"made with the policy Drawing\+discount=0.999, not"):
            sb.Learner.open(path, policy=other)


@pytest.mark.parametrize("in_file", [False, True])
def test_a_policys_own_state_is_stored_through_its_hook(path, in_file):
    learner = check_resumes(PROBLEMS["subset"], Storing(5), path=path if in_file else None)
    assert sum(learner.policy.seen.values()) == learner.status()["observations"]


def test_a_policy_whose_state_would_be_lost_is_refused(path):
    lost = "Counting has an update method.*get_state"
    with pytest.raises(sb.InputError, match=lost):
        sb.Learner(PROBLEMS["subset"], Counting(5), path=path)
    assert not path.exists()
    with pytest.raises(sb.InputError, match=lost):
        sb.Learner(PROBLEMS["subset"], Counting(5)).to_json()
    with sb.Learner(PROBLEMS["subset"], path=path) as learner, pytest.raises(sb.InputError, match=lost):
        learner.migrate(policy=Counting(5))


def test_a_policys_own_state_outlives_new_settings_but_not_new_variables(make):
    learner = make(PROBLEMS["subset"], Storing(5))
    play(learner, 3)
    learner.migrate(history=2)
    assert sum(learner.policy.seen.values()) == 6
    for call in (lambda: learner.migrate(sb.Subset(6, 2)), lambda: learner.forget([0])):
        with pytest.raises(sb.InputError, match="keeps its own state"):
            call()
    learner.migrate(sb.Subset(6, 2), policy=Storing(6))
    assert (learner.policy.seen, learner.status()["observations"]) == ({}, 6)


@pytest.mark.parametrize("options", [{}, {"switch_cost": 3, "failure_cost": 9}, {"feedback": "total"}])
def test_failures_silences_and_other_routes_resume(path, options):
    def work(learner, rng):
        decisions = []
        for _ in range(12):
            decisions.append(decision := learner.ask(source=rng.choice(["ams", "ams", "fra"]).item()))
            values = rng.random(len(decision.action))
            if (luck := rng.random()) < 0.2:
                learner.tell(decision, failed=list(decision.action)[:1])
            elif luck < 0.8:
                learner.tell(decision, values.sum() if "feedback" in options else values)
        learner.forget(["nyc"][: rng.integers(2)])
        return decisions

    steady = sb.Learner(routes(kind=nx.Graph), seed=1, max_open=3, **options)
    sb.Learner.from_json(steady.to_json(), path=path).close()
    for seed in range(5):
        copy = sb.Learner.from_json(steady.to_json())
        with sb.Learner.open(path) as stored:
            first, *others = (work(learner, np.random.default_rng(seed)) for learner in (steady, stored, copy))
            assert others == [first, first]
            assert state_of(stored) == state_of(copy) == state_of(steady)


def test_two_learners_on_a_file_keep_the_same_decisions_as_one_in_memory_across_snapshots(path, monkeypatch):
    monkeypatch.setattr("semibandit.live.storage.sqlite._LEAST_CHANGE_BYTES", 4000)
    options, rng = {"seed": 0, "history": 4, "max_open": 5}, np.random.default_rng(0)
    alone = sb.Learner(routes(), "llr", **options)
    with sb.Learner(routes(), "llr", path=path, **options) as first, sb.Learner.open(path) as second:
        for turn in range(150):
            one, waiting = (first, second)[turn % 23 > 17 or turn % 23 == 3], alone.pending()
            if waiting and rng.random() < 0.45:
                decision = waiting[rng.integers(len(waiting))]
                values = dict.fromkeys(list(decision.action)[rng.integers(2) :], 0.5)
                assert one.tell(decision, values) == alone.tell(decision, values)
            else:
                assert one.ask(target=(target := ("nyc", "lon")[turn % 3 == 0])) == alone.ask(target=target)
            assert state_of(one) == state_of(alone)
            with one.reading(), alone.reading():
                assert [x.id for x in one.storage.latest(3)] == [x.id for x in alone.storage.latest(3)]


def test_a_custom_problem_is_passed_again(path):
    sb.Learner(PROBLEMS["custom"], path=path).close()
    with pytest.raises(sb.StateError, match="pass it again as problem="):
        sb.Learner.open(path)
    for other in (sb.Custom(["x", "z", "y"], best_one), sb.Custom(["x", "y", "z"], best_one, maximize=False), routes()):
        with pytest.raises(sb.StateError, match="not the one that .* holds"):
            sb.Learner.open(path, problem=other)


def test_labels_keep_their_types(path):
    labels = [
        *(1, "1", 2.0, False, None, "", "Zürich\n\ud800", b"\xff", 2**70, float("inf"), (1, ("2", 3.5)), ()),
        *(frozenset({1, "a"}), np.int32(7), np.float32(0.1), np.str_("x"), decimal.Decimal("1.10"), uuid.UUID(int=5)),
        *(datetime.date(2024, 2, 29), datetime.datetime(2024, 2, 29, 1, tzinfo=datetime.UTC)),
        *(ipaddress.ip_address("192.0.2.1"), ipaddress.ip_network("2001:db8::/32")),
    ]
    with sb.Learner(sb.Subset(labels, len(labels)), path=path) as learner:
        text, decision = learner.to_json(), learner.ask()
    with sb.Learner.open(path) as reopened:
        assert reopened.pending() == [decision]
        for learner in (reopened, sb.Learner.from_json(text)):
            assert learner.problem.variables == labels
            assert list(map(type, learner.problem.variables)) == list(map(type, labels))
            assert repr(learner.estimates().index.tolist()[:12]) == repr(labels[:12])


def test_a_label_that_cannot_be_stored_is_refused_before_there_is_a_file(path):
    with pytest.raises(sb.InputError, match="of type Band, cannot be stored"):
        sb.Learner(sb.Subset(list(enum.Enum("Band", "LOW HIGH")), 1), path=path)
    assert not path.exists()


def test_an_export_moves_to_a_file_and_survives_reformatting(path):
    learner = sb.Learner(routes(), "thompson", seed=0, history=4, metadata={"site": "Zürich"})
    play(learner, 9)
    learner.ask()
    # As JavaScript would write it back, saved as Windows would.
    plain = json.loads(
        learner.to_json(), parse_float=lambda text: int(float(text)) if text.endswith(".0") else float(text)
    )
    text = json.dumps(plain, indent=2, sort_keys=True, ensure_ascii=False).encode("utf-16")
    sb.Learner.from_json(text, path=path).close()
    with sb.Learner.open(path) as moved:
        assert play(moved, 9) == play(learner, 9)
        assert state_of(moved) == state_of(learner)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-9], "must be the JSON text"),
        (lambda text: "[" * 100_000, "must be the JSON text"),
        (json.loads, "must be the JSON text"),
        (lambda text: '{"version": 1}', "not an export"),
        (lambda text: text.replace('"version": 3', '"version": 4'), "version 4, from a newer release"),
        (lambda text: text.replace('"version": 3', '"version": "3"'), "no format version"),
        (lambda text: text.replace('"totals.asked": 0', '"totals.asked": 1'), "checksum does not match"),
    ],
)
def test_a_bad_export_is_refused_before_there_is_a_file(path, change, message):
    with pytest.raises(sb.StateError, match=message):
        sb.Learner.from_json(change(sb.Learner(routes()).to_json()), path=path)
    assert not path.exists()
