"""The package adds no name to a class that users subclass, unless it is one that they cannot have chosen."""

import ast
import inspect
import re
import textwrap
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import semibandit as sb
from semibandit.policies.own import HOOKS

BASES = (sb.Policy, sb.Environment, sb.Problem, sb.PlayerPolicy)
KINDS = [x for x in (getattr(sb, name) for name in sb.__all__) if isinstance(x, type) and issubclass(x, BASES)]
RESERVED = re.compile(r"_?sb_\w+|__\w+|_[A-Z]\w*__\w+|_abc_impl")
LINES = (Path(__file__).parent / "released_names.txt").read_text("utf-8").splitlines()
RELEASED = {words[0]: set(words[1:]) for words in map(str.split, LINES) if words[0] != "#"}


def plain_names(kind):
    """Those in the class, and those that its methods set on an instance."""
    names = set(dir(kind))
    for base in kind.__mro__:
        if base.__module__.startswith(("semibandit.", __name__)):
            for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
                is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                if is_set and getattr(node.value, "id", None) == "self":
                    names.add(node.attr)
    return {name for name in names if not RESERVED.fullmatch(name)}


def new_names(kind):
    released = set().union(*(RELEASED.get(base.__name__, ()) for base in kind.__mro__))
    # No program has yet subclassed a class that is new, so its settings are free.
    settings = () if kind.__name__ in RELEASED else inspect.signature(kind).parameters
    return plain_names(kind) - released - set(settings)


@pytest.mark.parametrize("kind", KINDS)
def test_no_new_member_has_a_name_that_a_users_subclass_may_have(kind):
    assert not new_names(kind), "start it with sb_, or with two underscores if only this class uses it"


def test_that_check_sees_a_new_method_and_a_new_attribute():
    class Careless(sb.LLR):
        def reset(self):
            self._cache = self.__mine = self.sb_shared = None

    assert new_names(Careless) == {"reset", "_cache"}


def test_the_hooks_with_plain_names_stay_these():
    assert set(HOOKS) == {"update", "get_state", "set_state"}


def crowded(kind):
    """A subclass that has a use of its own for each internal name, without the prefix."""
    words = {name.partition("sb_")[2] for name in dir(kind) if "sb_" in name}
    names = {*words, *(f"_{word}" for word in words)} - plain_names(kind)
    return type(kind.__name__, (kind,), dict.fromkeys(names, np.arange(7)))


@pytest.mark.parametrize("objective", [lambda problem: problem, sb.Product, sb.Bottleneck])
def test_a_users_names_change_nothing(objective, tmp_path):
    def outcome(vary):
        problem = objective(vary(sb.ShortestPath)(nx.cycle_graph(4), 0, 2))
        environment = vary(sb.Piecewise)([vary(sb.Bernoulli)([0.9, 0.5, 0.8, 0.4])] * 2, 20)
        policy = vary(sb.Windowed)(vary(sb.LLR)(), 30)
        results = sb.simulate(problem, environment, {"mine": policy}, rounds=50, seed=0)
        results.save(tmp_path / "results")
        learner = sb.Learner(problem, policy, seed=0)
        learner.tell(learner.ask(source=1, target=3), [0.5, 0.25])
        return results.summary().to_json(), learner.status()["observations"], learner.ask().action

    assert outcome(crowded) == outcome(lambda kind: kind)


def test_a_players_names_change_nothing():
    def regret(kind):
        results = sb.simulate(sb.Assignment(2, 2), sb.Bernoulli(np.eye(2)), {"mine": kind()}, rounds=30, seed=0)
        return results["mine"].regret.tolist()

    assert regret(crowded(sb.Selfish)) == regret(sb.Selfish)


def test_a_problems_members_can_be_read_by_the_names_that_they_once_had():
    assert (sb.Assignment(2, 3).shape, sb.Subset(2, 1, maximize=False).sign) == ((2, 3), -1)
    with pytest.raises(AttributeError, match="'colour'"):
        _ = sb.Subset(2, 1).colour
