"""Links that give no value, or only a code for one."""

import math

import networkx as nx
import numpy as np
import pytest

import semibandit as sb
from tests.live.support import drive, routes, state_of, three_routes

DEAD = ("a", "t")


def without_dead(values):
    return {link: value for link, value in values.items() if link != DEAD}


REPORTS = {
    "failed": lambda x, decision, values: x.tell(decision, without_dead(values), failed=values.keys() & {DEAD}),
    "failed alone": lambda x, decision, values: x.tell(decision, *(({}, [DEAD]) if DEAD in values else [values])),
    "left out": lambda x, decision, values: x.tell(decision, without_dead(values)),
    "never told": lambda x, decision, values: DEAD in values or x.tell(decision, values),
}


@pytest.mark.parametrize("max_open", [10_000, 1])
@pytest.mark.parametrize("report", REPORTS)
def test_a_dead_link_is_left_and_taken_again_when_it_answers(report, max_open):
    learner, rng = three_routes(max_open=max_open), np.random.default_rng(0)
    drive(learner, 300, rng)
    before = learner.estimates().loc[DEAD]
    assert drive(learner, 360, rng, report=lambda *told: REPORTS[report](learner, *told)).count("a") <= 20
    during = learner.estimates().loc[DEAD]
    assert (during["down"], during["count"], during["mean"]) == (1, before["count"], before["mean"])
    assert DEAD not in learner.best()
    assert drive(learner, 1000, rng)[500:].count("a") >= 400
    assert (learner.status()["down"], DEAD in learner.best()) == (0, True)


def test_late_answers_are_no_failure():
    learner, late = three_routes(), []

    def report(decision, values):
        late.append((decision, values))
        if len(late) > 40:
            learner.tell(*late.pop(0))

    relays = drive(learner, 600, np.random.default_rng(0), report=report)
    assert learner.estimates()["failures"].sum() == 0
    assert relays[300:].count("a") > 240


@pytest.mark.parametrize(("price", "wanted"), [(None, "b"), (1000, "b"), (21, "a")])
def test_a_link_that_fails_often_is_judged_with_the_price_of_its_failures(price, wanted):
    learner, rng = three_routes(failure_cost=price), np.random.default_rng(0)

    def report(decision, values):
        REPORTS["failed"](learner, decision, values) if rng.random() < 0.3 else learner.tell(decision, values)

    drive(learner, 1500, rng, report=report)
    learner.observe({DEAD: 20})
    assert next(iter(learner.best())) == ("s", wanted)
    assert 0.1 < learner.estimates().loc[DEAD, "failure_rate"] < 0.5


def test_when_everything_has_failed_ask_still_answers(make):
    learner = make(routes())
    assert learner.observe(failed=learner.problem.variables) == 5
    for _ in range(5):
        decision = learner.ask()
        learner.tell(decision, failed=decision.action)
    assert learner.best()
    assert learner.status().items() >= {"down": 5, "observations": 0, "answered": 5, "value": None}.items()


@pytest.mark.parametrize(
    ("values", "failed"),
    [
        ({"a": 1, "c": 3}, ["b"]),
        ({"a": 1, "b": math.nan, "c": 3}, ["b"]),
        ({"a": 1, "b": "failed", "c": 3}, None),
        ([1, 3], ["b"]),
        ([1, None, 3], {"b"}),
        ([1, "failed", 3], ["b", "b"]),
    ],
)
def test_a_failure_in_every_form_counts_once(make, values, failed):
    learner = make(sb.Subset(["a", "b", "c"], 3), bounds=(0, 5), clip=True)
    assert learner.tell(learner.ask(), values, failed) == 3
    before = state_of(learner)
    assert learner.tell(1, values, failed) == 0
    with pytest.raises(sb.DecisionError, match="already has the value 'failed' for 'b', not 2.0"):
        learner.tell(1, {"b": 2})
    with pytest.raises(sb.DecisionError, match="already has the value 1.0 for 'a', not 'failed'"):
        learner.tell(1, failed=["a"])
    assert state_of(learner) == before
    assert learner.estimates()[["count", "failures"]].to_numpy().tolist() == [[1, 0], [0, 1], [1, 0]]


def test_a_failure_completes_a_path_but_not_a_subset(make):
    path, subset = make(routes([("ams", "lon"), ("lon", "fra"), ("fra", "nyc")])), make(sb.Subset(3, 3))
    assert path.tell(path.ask(), [5], failed=[("lon", "fra")]) == 2
    assert (path.pending(), sum(state_of(path)["arrays"]["tally.unanswered"])) == ([], 0)
    second = path.ask()
    assert path.tell(1, {("fra", "nyc"): 7}) == 1
    assert (path.pending(), sum(state_of(path)["arrays"]["tally.unanswered"])) == ([second], 3)
    assert path.estimates()["last"].dropna().tolist() == [5, 7]
    subset.tell(decision := subset.ask(), failed=[1])
    assert subset.pending() == [decision]


def test_failures_have_their_place_among_probes():
    learner = sb.Learner(sb.Subset(["healed", "broken", "both"], 1))
    assert learner.observe({"healed": ["failed", 2], "broken": [2, "failed"], "both": 2}, failed=["both"]) == 6
    assert learner.estimates()["down"].tolist() == [0, 1, 1]


@pytest.mark.parametrize("value", [math.nan, None, math.inf, -1])
def test_the_error_for_a_missing_value_points_to_failed(value):
    learner = sb.Learner(routes([("ams", "nyc")], nx.Graph))
    with pytest.raises(sb.InputError, match=r"failed=\["):
        learner.tell(learner.ask(), [value])


@pytest.mark.parametrize("values", [[30, -1, -1], [-1, 30, 31]])
def test_a_negative_cost_among_positive_ones_is_taken_with_one_warning(make, recwarn, values):
    learner = make(routes([("ams", "nyc")]))
    for value in values:
        learner.tell(learner.ask(), [value])
    (caught,) = [caught for caught in recwarn if "negative" in str(caught.message)]
    assert "ams → nyc was told the negative cost -1" in learner.status()["warning"] == str(caught.message)
    assert caught.filename == __file__
    assert learner.estimates()["mean"].item() == pytest.approx(np.mean(values))
    learner.forget(["ams"])
    assert learner.status()["warning"] is None


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_warning_that_is_raised_does_not_undo_the_call(make):
    learner = make(routes([("ams", "nyc")]))
    with pytest.raises(UserWarning, match="negative cost -1"):
        learner.observe({("ams", "nyc"): [30, -1]})
    assert learner.status()["observations"] == 2


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("problem", "bounds", "values"),
    [(routes(), None, [-3, -1]), (routes(), (-5, 5), [3, -1]), (sb.Subset(2, 1), None, [3, -1])],
)
def test_negative_values_that_are_meant_get_no_warning(problem, bounds, values):
    learner = sb.Learner(problem, bounds=bounds)
    learner.observe({problem.variables[0]: values})
    assert learner.status()["warning"] is None


def test_a_node_is_unavailable_with_all_its_links():
    learner = sb.Learner(routes(kind=nx.Graph), seed=0)
    assert {tuple(learner.ask(["lon"]).nodes) for _ in range(9)} == {("ams", "fra", "nyc")}
    assert list(learner.best(["fra"])) == [("ams", "lon"), ("lon", "nyc")]
    channels = sb.Learner(sb.Assignment(["ann", "bob"], [1, 6, 11]))
    assert {channel for _ in range(9) for _, channel in channels.ask([6]).action} == {1, 11}


def test_a_link_that_often_fails_is_marked_while_it_is_up():
    learner = sb.Learner(sb.Subset(["flaky", "once"], 1))
    learner.observe({"flaky": [5, 5, "failed"] * 10 + [5], "once": [5, 5, "failed", 5]})
    rows = learner.status(full=True)["estimates"]
    assert [(row["down"], row["degraded"]) for row in rows] == [(False, True), (False, False)]


def test_a_bare_link_is_not_taken_for_its_two_nodes():
    learner = sb.Learner(routes(), seed=0)
    learner.observe(dict.fromkeys(learner.problem.variables, 5))
    with pytest.raises(sb.InputError, match=r"must be a list: \[\('ams', 'lon'\)\] for that variable"):
        learner.forget(("ams", "lon"))
    assert learner.status()["unobserved"] == 0
    assert learner.forget(("lon", "fra")) == 5


def test_unanswered_decisions_spread_and_stop_counting_when_they_expire(clock):
    learner = three_routes(expire_after=60)
    relays = [learner.ask().nodes[1] for _ in range(50)]
    assert min(map(relays.count, "abc")) >= 8
    assert sum(state_of(learner)["arrays"]["tally.unanswered"]) == 100
    clock.now += 61
    learner.ask()
    assert sum(state_of(learner)["arrays"]["tally.unanswered"]) == 2
