"""Objectives other than the sum, and seeing less than every value."""

import networkx as nx
import numpy as np
import pytest

import semibandit as sb
from tests.live.support import drive, routes, state_of, three_routes

RATES = {"a": (0.99, 0.3), "b": (0.8, 0.45), "c": (0.65, 0.54), "d": (0.56, 0.56)}
MEANS = {link: x for relay in RATES for link, x in zip([("s", relay), (relay, "t")], RATES[relay], strict=True)}
FOUR = sb.ShortestPath(nx.DiGraph(list(MEANS)), "s", "t")
CHAIN = sb.Product(routes([("ams", "lon"), ("lon", "fra"), ("fra", "nyc")]))


@pytest.mark.parametrize(
    ("problem", "relay", "value", "maximize"),
    [
        (sb.Product(FOUR), "b", 0.36, True),
        (sb.Transmissions(FOUR), "c", 1 / 0.65 + 1 / 0.54, False),
        (sb.Bottleneck(FOUR, maximize=True), "d", 0.56, True),
    ],
)
def test_best_status_and_history_use_the_objectives_own_value(path, problem, relay, value, maximize):
    with sb.Learner(problem, path=path) as learner:
        learner.observe(MEANS)
    with sb.Learner.open(path) as learner:
        status = learner.status()
        assert list(learner.best()) == [("s", relay), (relay, "t")]
        assert (status["value"], status["forecast"]) == pytest.approx((value, value))
        assert (status["objective"], status["maximize"]) == (problem.sb_objective, maximize)
        learner.tell(learner.ask(set(RATES) - {relay}), RATES[relay])
        assert learner.history()["value"].item() == pytest.approx(value)


def test_what_lies_outside_the_domain_is_refused():
    with pytest.raises(sb.InputError, match="takes rates from 0 to 1"):
        sb.Learner(CHAIN, bounds=(0, 100))
    with pytest.raises(sb.InputError, match=r"95 for \('ams', 'lon'\) cannot be used.*rates from 0 to 1"):
        sb.Learner(CHAIN).observe({("ams", "lon"): 95})
    learner = sb.Learner(CHAIN.sb_base)
    learner.observe({("ams", "lon"): 95})
    with pytest.raises(sb.InputError, match="has the mean 95"):
        learner.migrate(CHAIN)


@pytest.mark.parametrize(
    "told",
    [([1, 0],), ({("ams", "lon"): 1, ("lon", "fra"): 0},), ([True], [("lon", "fra")]), (np.array([1.0, 0.0]),)],
)
def test_the_first_loss_completes_a_decision_and_the_rest_is_unobserved(make, told):
    learner = make(CHAIN, feedback="first-failure")
    assert [learner.tell(learner.ask(), *told), learner.tell(1, *told)] == [2, 0]
    assert learner.estimates()[["count", "down"]].to_numpy().tolist() == [[1, 0], [1, 0], [0, 0]]
    assert (learner.pending(), learner.history()["value"].item()) == ([], 0)
    assert sum(state_of(learner)["arrays"]["tally.unanswered"]) == 0


@pytest.mark.parametrize(
    ("values", "message"), [([1, 0, 0], r"\('fra', 'nyc'\) comes after the first 0"), ([1, 1], "has 3 variable")]
)
def test_what_a_packet_cannot_have_shown_is_refused(values, message):
    learner = sb.Learner(CHAIN, feedback="first-failure")
    with pytest.raises(sb.InputError, match=message):
        learner.tell(learner.ask(), values)
    assert learner.tell(1, [1, 1, 1]) == 3


def test_lost_packets_lead_to_the_most_reliable_route():
    learner, rng = sb.Learner(sb.Product(FOUR), "thompson", feedback="first-failure", seed=0), np.random.default_rng(0)
    for draws in rng.random((6000, 2)).tolist():
        decision = learner.ask()
        passed = [draw < MEANS[link] for draw, link in zip(draws, decision.action, strict=True)]
        learner.tell(decision, passed if passed[0] else [0])
    assert learner.status()["value"] == pytest.approx(0.36, abs=0.03)


def test_totals_alone_find_the_best_route_and_give_estimates_for_actions_only():
    learner = three_routes(feedback="total")
    relays = drive(
        learner, 400, np.random.default_rng(0), report=lambda x, values: learner.tell(x, sum(values.values()))
    )
    frame, status = learner.estimates(), learner.status(full=True)
    assert relays[200:].count("a") > 180
    assert [action[0][1] for action in frame.index] == ["a", "b", "c"]
    assert frame["count"].tolist() == list(map(relays.count, "abc"))
    assert frame["low"].iloc[0] < 40 < frame["high"].iloc[0] < 42
    assert (status["observations"], status["actions"][0]["name"]) == (400, "s → a → t")
    assert status["value"] == pytest.approx(40, abs=1)
    assert np.isnan([[row[key] for key in ("mean", "forecast", "last")] for row in status["estimates"]]).all()


def test_a_total_is_one_number_and_safe_to_repeat(make):
    learner = make(sb.Explicit([[2, 1, 0], [0, 0, 1]]), feedback="total", bounds=(0, 10))
    decision = learner.ask([2])
    before = state_of(learner)
    for values, message in [([1, 2], "takes one number"), ({0: 1}, "takes one number"), (31, "from 0 to 30, not 31")]:
        with pytest.raises(sb.InputError, match=message):
            learner.tell(decision, values)
    assert state_of(learner) == before
    assert [learner.tell(decision, 0.7), learner.tell(decision, [0.7])] == [1, 0]
    with pytest.raises(sb.DecisionError, match="already has the total 0.7, not 'failed'"):
        learner.tell(decision, "failed")
    assert learner.history()[["value", "values"]].to_numpy().tolist() == [[0.7, {}]]


@pytest.mark.parametrize(
    ("told", "down"), [(("failed",), 2), ((None, [("a", "t")]), 1), (({("a", "t"): "failed"},), 1)]
)
def test_a_total_that_failed_takes_down_the_links_that_are_named_or_else_all(told, down):
    learner = three_routes(feedback="total")
    learner.tell(learner.ask(["b", "c"]), *told)
    assert learner.status().items() >= {"down": down, "answered": 1, "observations": 0}.items()
    assert learner.ask().nodes[1] != "a"


def test_a_total_that_includes_a_removed_link_teaches_nothing():
    learner = sb.Learner(sb.Subset(["a", "b"], 2), feedback="total")
    learner.ask()
    learner.migrate(sb.Subset(["a", "c"], 2))
    learner.tell(1, 10)
    assert learner.status().items() >= {"answered": 1, "observations": 0, "unobserved": 2}.items()


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (CHAIN, {"feedback": "total"}, "only for sums"),
        (CHAIN, {"policy": "naive"}, "only for sums"),
        (FOUR, {"feedback": "first-failure"}, "use the objective product"),
        (FOUR, {"feedback": "total", "plays": 2}, "one action a round"),
        (FOUR, {"feedback": "sum"}, "feedback must be one of"),
        (FOUR, {"switch_cost": -1}, "switch_cost must be"),
        (FOUR, {"failure_cost": "high"}, "failure_cost must be"),
        (sb.Assignment(2, 2), {"policy": "beacon"}, "users with no controller"),
    ],
)
def test_what_cannot_work_is_refused_before_there_is_a_file(path, problem, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Learner(problem, path=path, **options)
    assert not path.exists()
