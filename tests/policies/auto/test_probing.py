"""`auto` explores with its probes, and not with its action."""

import networkx as nx
import numpy as np
import pytest

import semibandit as sb
from tests.agent.routes import latencies
from tests.policies.auto.test_time_order import wandering

DELAYS = np.array([40.0, 50, 70, 90])


def play(learner, delays, rounds, *, observes):
    """The link of each round. NaN is a failure."""
    rng, used = np.random.default_rng(0), []
    for _ in range(rounds):
        decision = learner.ask(probes=0 if observes else 1)
        told = {x: "failed" if np.isnan(delay) else rng.normal(delay, 4) for x, delay in enumerate(delays)}
        used += decision.action
        learner.tell(decision, {x: told.pop(x) for x in [*decision.action, *decision.probes]})
        if observes:
            learner.observe(told)
    return np.array(used)


@pytest.mark.parametrize("observes", [False, True])
def test_the_action_neither_explores_nor_retries(observes):
    learner = sb.Learner(sb.Subset(4, 1, maximize=False), seed=0)
    assert not play(learner, DELAYS, 1500, observes=observes)[10:].any()
    assert play(learner, [np.nan, *DELAYS[1:]], 1000, observes=observes)[1:].all()
    assert not play(learner, DELAYS, 200, observes=observes)[100:].any()


def test_it_explores_again_once_the_probes_have_stopped():
    learner = sb.Learner(sb.Subset(4, 1, maximize=False), seed=0)
    play(learner, [np.nan, *DELAYS[1:]], 20, observes=True)
    for _ in range(600):
        decision = learner.ask()
        learner.tell(decision, DELAYS[list(decision.action)])
    assert learner.best() == {0: 1}


@pytest.mark.parametrize("objective", [lambda problem: problem, sb.Bottleneck])
def test_probes_go_to_what_may_change_the_action_but_reach_all(objective):
    graph = nx.DiGraph([link for via in range(20) for link in (("s", via), (via, "t"))])
    problem = objective(sb.ShortestPath(graph, "s", "t"))
    is_close = np.array([bool({0, 1, 2} & set(link)) for link in problem.variables])
    table = wandering(0.95, 3000, 40) + np.where(is_close, 0, 150)
    trace = sb.simulate(problem, sb.Replay(table), rounds=3000, probes=1, seed=0, record=True)["auto"].trace(0)
    late = trace[trace["probe"] & (trace["round"] > 1000)]["position"]
    assert is_close[late].mean() > 0.6
    assert set(late) == set(range(40))


def test_it_beats_a_moving_average_with_the_same_probes():
    table = wandering(0.98, 3000, 60) + np.linspace(0, 150, 60)
    rivals = [f"ewma:alpha={alpha}" for alpha in (1, 0.3)]
    results = sb.simulate(sb.Subset(60, 2), sb.Replay(table), ["auto", *rivals], rounds=3000, probes=1, seed=0)
    assert results["auto"].played[0] > max(results[name].played[0] for name in rivals)


@pytest.mark.parametrize(
    ("problem", "environment"),
    [
        (sb.Assignment(4, 7), sb.Bernoulli(sb.paper_examples()["7x4"].means)),
        (sb.Subset(6, 1, maximize=False), sb.Samples(latencies([40, 50, 70], 100).T)),
    ],
)
def test_with_independent_rounds_a_probe_does_no_harm(problem, environment):
    none, one = (sb.simulate(problem, environment, rounds=5000, runs=10, seed=0, probes=k)["auto"] for k in (0, 1))
    assert one.mean[-1] < none.mean[-1]
