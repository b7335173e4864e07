import networkx as nx
import numpy as np
import pytest

import semibandit as sb
from benchmarks.feedback import grid
from semibandit._agent.agent import AgentSpec, action_estimate, forecasts, observe_once
from semibandit._agent.memories import forget_variables
from semibandit._core.settings import Settings
from semibandit._core.step import compiled
from semibandit._core.tally import new_feedback


def from_totals(problem, environment, rounds, runs=10, **settings):
    return sb.simulate(problem, environment, rounds=rounds, runs=runs, seed=0, feedback="total", **settings)["auto"]


def told(rows, totals):
    spec = AgentSpec(sb.Explicit(rows), sb.Auto(), Settings(feedback="total"))
    agent, plan = spec.build(np.random.SeedSequence(0))
    feedback, observe = new_feedback(rows.shape[1]), compiled(observe_once, agent)
    for row, total in zip(rows, totals, strict=True):
        used = np.flatnonzero(row)
        size = feedback.size = len(used)
        feedback.variables[:size], feedback.amounts[:size], feedback.values[:] = used, row[used], total / row.sum()
        observe(feedback)
    return agent, plan


RNG = np.random.default_rng(0)
ROWS = RNG.integers(0, 3, (3000, 6)).astype(float)
ROWS = ROWS[ROWS.any(axis=1)]
LENGTHS = np.linalg.norm(ROWS, axis=1)
TOTALS = ROWS @ [3, 1, 4, 1, 5, 9] + 0.5 * LENGTHS * RNG.normal(size=len(ROWS))


def test_the_estimates_are_those_of_weighted_least_squares():
    agent, plan = told(ROWS, TOTALS)
    scaled = ROWS / LENGTHS[:, None]
    fitted = np.linalg.lstsq(scaled, TOTALS / LENGTHS)[0]
    np.testing.assert_allclose(forecasts(agent), fitted, atol=1e-3)
    total, error = action_estimate(agent, plan, ROWS[0])
    assert total == pytest.approx(ROWS[0] @ fitted, abs=1e-3)
    assert error == pytest.approx(0.5 * np.sqrt(ROWS[0] @ np.linalg.solve(scaled.T @ scaled, ROWS[0])), rel=0.1)


def test_forgetting_a_variable_lays_its_part_on_no_other():
    agent, plan = told(ROWS[:200], TOTALS[:200])
    before = forecasts(agent)
    forget_variables(agent, plan, [2, 5])
    np.testing.assert_allclose(forecasts(agent), np.where(np.isin(range(6), [2, 5]), np.nan, before))


def test_it_has_no_unit():
    problem, environment = grid()
    in_seconds, in_microseconds = (
        from_totals(problem, sb.Normal(unit * environment.means, unit * 0.1), 1000, runs=2) for unit in (1, 1e6)
    )
    np.testing.assert_allclose(1e6 * in_seconds.regret, in_microseconds.regret, rtol=1e-6)


def test_links_that_always_come_together_do_no_harm_on_a_graph_with_cycles():
    problem = sb.ShortestPath(nx.cycle_graph(16), 0, 8)
    means = [10.0 if max(edge) <= 8 else 11.0 for edge in problem.variables]
    half, whole = from_totals(problem, sb.Normal(means, 1), 2000, checkpoints=[1000]).mean
    assert whole - half < 0.005 * 8 * 1000


@pytest.mark.parametrize(
    ("environment", "maximize", "limit"),
    [
        (sb.Samples([[100], [300] * 7 + [6] * 3]), True, 9227),
        (sb.Samples([[-70], [-60] * 4 + [-85]]), True, 1226),
        (sb.Normal(np.linspace(1000, 1001, 10), 1), False, 1000),
        (sb.Bernoulli([0.0, 0.0, 0.02]), True, 50),
    ],
)
def test_it_does_not_settle_on_a_quiet_second_best(environment, maximize, limit):
    assert (
        from_totals(sb.Subset(len(environment.means), 1, maximize=maximize), environment, 10_000, 40).mean[-1] < limit
    )


@pytest.mark.filterwarnings("ignore:.*negative cost")
@pytest.mark.parametrize("policy", ["auto", "auto+discount=0.99"])
def test_a_stored_learner_goes_on_alike(policy):
    problem, environment = grid()
    learner, rng = sb.Learner(problem, policy, feedback="total", seed=0), np.random.default_rng(0)
    for now in range(120):
        if now % 40 == 0:
            reopened = sb.Learner.from_json(learner.to_json())
        decision = learner.ask()
        assert reopened.ask() == decision
        total = sum(environment.means[problem.index(link)] for link in decision.action) + rng.normal()
        learner.tell(decision, total)
        reopened.tell(decision, total)
