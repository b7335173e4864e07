"""Saying that no action avoids the variables that are down, and closing a decision early."""

import itertools

import networkx as nx
import pytest

import semibandit as sb
from tests.live.support import LINKS, routes

FAILED = ["failed"] * 8


def test_all_down_is_said_exactly_when_the_links_that_are_down_cut_every_route():
    for count in range(len(LINKS) + 1):
        for down in itertools.combinations(LINKS, count):
            learner = sb.Learner(routes(), seed=0)
            learner.observe(dict.fromkeys(LINKS, 1.0))
            learner.observe(dict.fromkeys(down, FAILED))
            working = nx.restricted_view(nx.DiGraph(LINKS), [], down)
            assert learner.status()["all_down"] is not nx.has_path(working, "ams", "nyc")
            assert learner.ask().all_down is not nx.has_path(working, "ams", "nyc")
            assert learner.ask(source="fra", target="lon").all_down is not nx.has_path(working, "fra", "lon")


def test_a_retry_is_not_all_down_unless_the_rest_is_unavailable(make):
    learner, retries = make(sb.Subset(["a", "b"], 1, maximize=False)), 0
    learner.observe({"a": [1.0, *FAILED], "b": 50.0})
    for _ in range(300):
        decision = learner.ask()
        retries += "a" in decision.action
        assert not decision.all_down
        learner.tell(decision, ["failed" if "a" in decision.action else 50.0])
    assert retries
    assert learner.ask(["b"]).all_down


def test_a_finished_decision_holds_nothing_against_what_was_not_measured(make):
    learner = make(sb.Subset(["a", "b"], 2, maximize=False))
    for _ in range(50):
        learner.tell(decision := learner.ask(), {"a": 1.0})
        learner.finish(decision)
        learner.finish(decision.id)
    status = learner.status()
    assert [status[key] for key in ("answered", "open", "observations", "down")] == [50, 0, 50, 0]
    assert learner.estimates()["failure_rate"].tolist() == pytest.approx([0, 0], abs=0.02)
    assert learner.tell(decision, {"b": 2.0}) == 1
    with pytest.raises(sb.DecisionError):
        learner.finish(99)
