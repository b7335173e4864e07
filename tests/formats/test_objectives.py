"""Objectives posed on a file, and the hints that point to them."""

import pytest

from tests.formats.views import said

ROUTES = "from,to,{}\na,b,0.9\nb,d,0.9\na,c,0.85\nc,d,1\na,d,0.6\n"


def best(instance):
    action = instance.problem.solve(instance.means)
    return [name for name, _ in instance.describe(action)], instance.problem.value(action, instance.means)


@pytest.mark.parametrize(
    ("name", "arguments", "route", "value"),
    [
        ("pdr", {"objective": "product"}, ["a → c", "c → d"], 0.85),
        ("pdr", {"objective": "transmissions"}, ["a → d"], 1 / 0.6),
        ("bandwidth", {"objective": "bottleneck"}, ["a → b", "b → d"], 0.9),
        ("speed (Mbit/s)", {"objective": "bottleneck"}, ["a → b", "b → d"], 0.9),
        ("latency", {"objective": "bottleneck"}, ["a → d"], 0.6),
        ("value", {"objective": "bottleneck", "maximize": True}, ["a → b", "b → d"], 0.9),
        ("value", {"maximize": True}, ["a → c", "c → d"], 1.85),
    ],
)
def test_routes(read, name, arguments, route, value):
    instance = read(ROUTES.format(name)).instance("path", source="a", target="d", **arguments)
    assert best(instance) == (route, pytest.approx(value))


@pytest.mark.parametrize(
    ("kind", "arguments", "value"),
    [("matching", {}, 0.9), ("spanning-tree", {}, 0.81), ("subset", {"size": 2}, 0.9), ("assignment", {}, 0.765)],
)
def test_products_on_other_problems(read, kind, arguments, value):
    text = "row,column,pdr\na,x,0.9\na,y,0.85\nb,x,0.9\nb,y,0.5\n" if kind == "assignment" else ROUTES.format("pdr")
    assert best(read(text).instance(kind, objective="product", **arguments))[1] == pytest.approx(value)


@pytest.mark.parametrize("directed", [True, False])
def test_without_ends_two_distant_nodes_are_taken(read, directed):
    chain = "from,to,pdr\nc,d,0.9\nb,c,0.9\na,b,0.9\nb,d,0.1\na,d,0\n"
    instance = read(chain).instance("path", objective="product", directed=directed)
    assert {instance.problem.sb_base.source, instance.problem.sb_base.target} == {"a", "d"}
    assert "two distant nodes" in said(instance)


@pytest.mark.parametrize(
    ("name", "hint"), [("pdr", "product"), ("value", "product"), ("rate_mbps", "bottleneck"), ("delay", None)]
)
def test_a_path_points_to_the_objective_that_fits(read, name, hint):
    dataset = read(ROUTES.format(name))
    notes = said(dataset.instance("path", source="a", target="d"))
    assert f"--objective {hint}" in notes if hint else "--objective" not in notes
    assert "--objective" not in said(dataset.instance("path", source="a", target="d", objective="bottleneck"))
