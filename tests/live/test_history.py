import math

import networkx as nx
import pandas as pd
import pytest

import semibandit as sb
from tests.live.support import LINKS, play, routes


@pytest.fixture
def learner(make, clock):
    learner = make(routes(), expire_after=100, metadata={"node_names": {"nyc": "New York"}})
    learner.tell(learner.ask(["fra"]), [9, 70.5])
    clock.now += 1.5
    learner.tell(learner.ask(["fra"]), [8], failed=[("lon", "nyc")])
    learner.ask(["lon"])
    clock.now += 60
    learner.ask(["lon"], source="fra")
    clock.now += 60
    return learner


def test_a_row_for_each_decision(learner):
    assert learner.history().drop(columns=["time", "value"]).to_dict("list") == {
        "probes": [{}] * 4,
        "id": [1, 2, 3, 4],
        "state": ["answered", "answered", "expired", "open"],
        "source": ["ams", "ams", "ams", "fra"],
        "target": ["nyc"] * 4,
        "action": ["ams → lon → New York"] * 2 + ["ams → fra → New York", "fra → New York"],
        "switched": [False, False, True, False],
        "values": [{"ams → lon": 9, "lon → New York": 70.5}, {"ams → lon": 8}, {}, {}],
        "failed": [[], ["lon → New York"], [], []],
    }
    assert learner.history()["value"].tolist() == pytest.approx([79.5, *[math.nan] * 3], nan_ok=True)
    assert learner.history(3)["time"][0] == pd.Timestamp("2001-09-09 01:46:41.5", tz="UTC")


def test_a_row_for_each_variable_outlives_a_migration(learner):
    before = learner.history(per_variable=True)
    assert before["variable"].tolist()[:4] == [("ams", "lon"), ("lon", "nyc")] * 2
    assert (before["value"].dropna().tolist(), before.loc[before["failed"], "id"].tolist()) == ([9, 70.5, 8], [2])
    learner.migrate(routes([link for link in LINKS if "lon" not in link]))
    pd.testing.assert_frame_equal(learner.history(per_variable=True), before)


def test_expired_decisions_stay_and_push_out_no_answered_ones(make, clock):
    learner = make(sb.Subset(["a", "b"], 2), history=2, expire_after=60)
    learner.tell(learner.ask(), [1, 2])
    for value in range(150):
        clock.now += 61
        learner.tell(learner.ask(), {"a": value})
    for each in (learner, sb.Learner.from_json(learner.to_json())):
        each.migrate(policy="greedy")
        assert each.history()[["id", "state", "values"]].values.tolist() == [
            [1, "answered", {"a": 1, "b": 2}],
            [149, "expired", {"a": 147}],
            [150, "expired", {"a": 148}],
            [151, "open", {"a": 149}],
        ]
        assert (each.tell(1, [1, 2]), [decision.id for decision in each.pending()]) == (0, [151])
        with pytest.raises(sb.DecisionError, match="decision 150 has expired;"):
            each.tell(150, {"b": 1})


def test_it_starts_empty_and_keeps_only_the_latest(make):
    learner = make(sb.ShortestPathTree(nx.Graph([("r", "a"), ("a", "b")]), "r"), history=3)
    empty = learner.history()
    play(learner, 4)
    learner.tell(learner.ask(), [1, 10])
    frame = learner.history()
    assert (len(empty), list(empty)) == (0, list(frame))
    assert (frame["id"].tolist(), frame["action"][2], frame["value"][2]) == ([3, 4, 5], "r – a × 2, a – b", 12)
