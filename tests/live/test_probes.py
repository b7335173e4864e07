"""Asking for probes, and telling their values."""

import networkx as nx
import numpy as np
import pytest

import semibandit as sb
from semibandit.errors import ExpiredDecisionError
from tests.live.support import state_of, three_routes

A, B, C = ([("s", relay), (relay, "t")] for relay in "abc")


def links(**options):
    learner = sb.Learner(sb.Subset(list("abcde"), 1, maximize=False), **{"seed": 0} | options)
    learner.observe({name: [10.0 * (1 + place)] * 5 for place, name in enumerate("abcde")})
    return learner


def ask_a(learner):
    """The action is a, and the probes are b and c."""
    decision = learner.ask(["d", "e"], probes=2)
    assert (list(decision.action), decision.probes) == (["a"], ["b", "c"])
    return decision


def told(learner):
    row = learner.history().iloc[-1]
    return row["state"], row["values"] | dict.fromkeys(row["failed"], "failed"), row["probes"]


@pytest.mark.parametrize(
    ("values", "failed", "action", "probes"),
    [
        ([1, 2, 3], [], 1, [2, 3]),
        (np.array([1.0, 2, 3]), [], 1, [2, 3]),
        ({"c": 3, "a": 1}, [], 1, [None, 3]),
        (1, [], 1, [None, None]),
        ([1, "failed", 3], [], 1, ["failed", 3]),
        ([1, 3], ["b"], 1, ["failed", 3]),
        ([1, None, 3], ["b"], 1, ["failed", 3]),
        ([1], ["b"], 1, ["failed", None]),
        ([2, 3], ["a"], "failed", [2, 3]),
        ([3], ["a", "b"], "failed", ["failed", 3]),
        ([None], ["a", "b"], "failed", ["failed", None]),
        (None, ["a"], "failed", [None, None]),
    ],
)
def test_each_way_of_telling(values, failed, action, probes):
    decision = ask_a(learner := links())
    assert learner.tell(decision, values, failed) == 3 - probes.count(None)
    assert told(learner) == ("answered", {"a": action}, dict(zip("bc", probes, strict=True)))
    state = state_of(learner)
    assert learner.tell(decision, values, failed) == 0
    assert state_of(learner) == state
    estimates = learner.estimates()
    for name, value in zip("abc", [action, *probes], strict=True):
        assert estimates.loc[name, "count"] == 5 + isinstance(value, int)
        assert estimates.loc[name, "failures"] == (value == "failed")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([1, 2], "1 variable.* and 2 probe"),
        ({"a": 1, "b": float("nan")}, "not a number"),
        ({"a": "x", "b": 2}, "not a number"),
        ({"b": 2, "d": 4}, "not part of decision"),
        ({"a": 1, "c": 4}, "already has the value 3"),
        ("123", "must map"),
    ],
)
def test_anything_bad_rejects_the_whole_call(values, cause):
    decision = ask_a(learner := links())
    learner.tell(decision, {"c": 3})
    state = state_of(learner)
    with pytest.raises(sb.InputError, match=cause):
        learner.tell(decision, values)
    assert state_of(learner) == state
    assert learner.pending() == [decision]


def test_probes_may_be_told_after_the_action_and_after_reopening(tmp_path):
    with links(policy="greedy", path=tmp_path / "state.db") as learner:
        decision = ask_a(learner)
        learner.tell(decision, 1)
    with sb.Learner.open(tmp_path / "state.db") as learner:
        assert learner.tell(decision.id, [1, 2, "failed"]) == 2
        copy = sb.Learner.from_json(learner.to_json())
    assert told(copy) == ("answered", {"a": 1}, {"b": 2, "c": "failed"})
    assert copy.history(per_variable=True)[["name", "coefficient", "probe"]].to_numpy().tolist() == [
        ["a", 1, False],
        ["b", 0, True],
        ["c", 0, True],
    ]
    assert sorted(copy.ask(probes=2).probes) == ["d", "e"]


def test_open_decisions_share_the_probes_out_and_probes_never_told_do_no_harm():
    learner = links(policy="greedy")
    assert [learner.ask(probes=2).probes for _ in range(3)] == [["b", "c"], ["d", "e"], ["b", "c"]]
    for decision in learner.pending():
        learner.tell(decision, 10)
    for _ in range(100):
        learner.tell(learner.ask(probes=2), 10)
    status = learner.status(full=True)
    assert (status["open"], status["down"]) == (0, 0)
    assert not any(row["unanswered"] for row in status["estimates"])


def test_uses_and_observations_without_probes_count_for_staleness():
    learner = links(policy="greedy")
    learner.tell(learner.ask(["a"]), 20)
    learner.tell(learner.ask(), 10)
    learner.observe({"c": 30})
    assert learner.ask(probes=3).probes == ["d", "e", "b"]


def test_a_link_that_is_down_takes_its_turn_and_comes_up_by_a_probe():
    learner = links(policy="greedy")
    learner.tell(learner.ask(), failed=["a"])
    decision = learner.ask(probes=10**30)
    assert (list(decision.action), decision.probes) == (["b"], list("acde"))
    learner.tell(decision, {"b": 20, "a": 10})
    assert learner.status()["down"] == 0


def test_a_path_that_is_cut_short():
    graph = nx.path_graph("sxyt", nx.DiGraph)
    graph.add_edge("s", "z")
    learner = sb.Learner(sb.ShortestPath(graph, "s", "t"))
    decision = learner.ask(probes=1)
    for values, failed in [([1, "failed", 7], []), ([1, 7], [("x", "y")])]:
        with pytest.raises(sb.InputError, match="name the variables"):
            learner.tell(decision, values, failed)
    assert learner.tell(decision, [1, "failed"]) == 2
    assert learner.tell(decision, {("s", "z"): 7}) == 1
    assert told(learner)[0] == "answered"


def test_a_failed_probe_does_not_answer_a_path_and_other_ends_have_probes():
    learner = three_routes()
    decision = learner.ask(["b"], source="a", probes=9)
    assert set(decision.probes) == {A[0], *C}
    learner.tell(decision, failed=[A[0]])
    assert learner.pending() == [decision]


def test_no_variable_of_any_play_is_a_probe():
    decision = three_routes(plays=2).ask(probes=9)
    assert sorted([*decision.actions[0], *decision.actions[1], *decision.probes]) == sorted(A + B + C)


def test_a_migration_moves_the_probes():
    decision = ask_a(learner := links())
    learner.migrate(sb.Subset(list("fcade"), 1, maximize=False))
    assert learner.pending() == [decision]
    assert learner.tell(decision, [1, 2, 3]) == 3
    assert learner.estimates()["count"].tolist() == [0, 6, 6, 5, 5]
    assert told(learner) == ("answered", {"a": 1}, {"b": 2, "c": 3})
    assert learner.ask(["f"], probes=1).probes == ["d"]


def test_an_expired_decision_takes_no_probes():
    decision = ask_a(learner := links(max_open=1))
    learner.ask()
    with pytest.raises(ExpiredDecisionError):
        learner.tell(decision, {"b": 2})


def test_a_learner_probes_as_the_simulator_does():
    table, problem = np.random.default_rng(0).random((50, 8)), sb.Subset(8, 2)
    trace = sb.simulate(problem, sb.Replay(table), "llr", rounds=50, probes=2, bounds=(0, 1), record=True)[
        "llr"
    ].trace()
    learner = sb.Learner(problem, "llr")
    for row, (_, rows) in zip(table, trace.groupby("round"), strict=True):
        decision = learner.ask(probes=2)
        assert decision.probes == rows["position"][rows["probe"]].tolist()
        learner.tell(decision, row[[*decision.action, *decision.probes]])


@pytest.mark.parametrize(
    ("feedback", "probes"), [("total", 1), ("first-failure", 1), ("each", -1), ("each", "2"), ("each", ["a"])]
)
def test_refusals(feedback, probes):
    learner = sb.Learner(sb.Subset(3, 1), feedback=feedback)
    with pytest.raises(sb.InputError, match="probe"):
        learner.ask(probes=probes)
    assert learner.ask(probes=0).id == 1
