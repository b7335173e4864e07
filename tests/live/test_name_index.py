"""Variables by name, as the commands and the service take them."""

import ipaddress
import json

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import semibandit as sb
from semibandit._core.text import json_text
from semibandit.live.json_api import JsonApi
from semibandit.live.name_index import NameIndex
from semibandit.problems.naming import as_json
from tests.live.support import routes, state_of

ATOMS = st.integers(0, 2) | st.text("01,→- \n", max_size=3) | st.sampled_from([None, 0.5, ipaddress.ip_address("::1")])


@given(st.lists(ATOMS | st.tuples(ATOMS, ATOMS) | st.tuples(ATOMS, ATOMS, ATOMS), min_size=1, max_size=12, unique=True))
def test_every_variable_is_found_by_its_name_and_never_mistaken_by_its_label(labels):
    names = NameIndex(sb.Subset(labels, 1), {})
    for label in labels:
        assert names.of[label].isprintable()
        assert names.find(names.of[label]) == label
        assert label in names.matches(json.loads(json.dumps(as_json(label))))


@pytest.mark.parametrize(
    "given", ["Amsterdam – 2", "2 → Amsterdam", "Amsterdam->2", "1,2", "2, 1", "1-2", "[1, 2]", "[2,1]", [1, 2]]
)
def test_a_link_can_be_written_in_many_ways(given):
    problem = sb.SpanningTree(nx.Graph([(1, 2), (2, 3)]))
    assert problem.index(NameIndex(problem, {"node_names": {"1": "Amsterdam"}}).find(given)) == 0


def test_what_may_be_two_variables_is_refused_with_both():
    names = NameIndex(sb.SpanningTree(nx.MultiGraph([("a", "b"), ("a", "b"), ("b", "c")])), {})
    assert (names.find("a,b,1"), names.find("b,c")) == (("a", "b", 1), ("b", "c", 0))
    with pytest.raises(sb.InputError, match=r"may be 'a – b \[0\]' or 'a – b \[1\]'"):
        names.find("a,b")


def test_an_undirected_path_is_named_as_travelled():
    api = JsonApi(sb.Learner(routes([("nyc", "lon"), ("lon", "ams")], nx.Graph)))
    decision = api.ask()
    assert [part["variable"] for part in decision["action"]] == [["ams", "lon"], ["lon", "nyc"]]
    assert decision["names"] == ["ams – lon", "lon – nyc"]


def test_names_list_each_variable_once_in_the_order_of_bare_values():
    api = JsonApi(sb.Learner(routes(kind=nx.Graph), plays=4, seed=0))
    decision = api.ask()
    api.tell(decision["id"], list(range(5)))
    means = {frozenset(row["variable"]): row["mean"] for row in api.status()["estimates"]}
    assert [means[frozenset(name.split(" – "))] for name in decision["names"]] == list(range(5))


WORDS = st.sampled_from(["ams,lon", "lon,nyc", "variable", "value", "ams", "lon"]) | st.text(max_size=2)
DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(WORDS, inner, max_size=3)
        | st.fixed_dictionaries({"variable": inner, "value": inner})
    ),
    max_leaves=6,
)


@given(DOCUMENTS)
def test_any_json_is_taken_or_refused_cleanly(document):
    api = JsonApi(sb.Learner(routes(), seed=0))
    api.ask(["ams,fra"])
    for call in (lambda: api.tell(1, document), lambda: api.observe(document), lambda: api.ask([document])):
        before = state_of(api.learner)
        try:
            call()
        except sb.InputError:
            assert state_of(api.learner) == before
    assert json.loads(json_text(api.status()))["asked"] >= 1
