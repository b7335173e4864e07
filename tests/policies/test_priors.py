import numpy as np
import pandas as pd
import pytest
from scipy import stats

import semibandit as sb
from semibandit.policies.registry import as_policy

COUNTS, SHARES = np.array([0.0, 0, 4, 30]), np.array([0, 0, 0.25, 0.9])
ALPHA, CENTRES, SDS = np.array([0.5, 7, 0.2, 3]), np.array([3.0, -1, 8, 0]), np.array([1, 5, 0.5, 2])
PRECISIONS = SDS**-2 + COUNTS / 9


@pytest.mark.parametrize(
    ("policy", "posterior"),
    [
        (sb.Thompson(ALPHA, 0.5), stats.beta(ALPHA + COUNTS * SHARES, 0.5 + COUNTS * (1 - SHARES), 0, 10)),
        (
            sb.GaussianThompson(3, CENTRES, SDS),
            stats.norm((CENTRES / SDS**2 + COUNTS * 10 * SHARES / 9) / PRECISIONS, PRECISIONS**-0.5),
        ),
        (
            sb.GaussianThompson(prior_mean=2),
            stats.norm((2 + COUNTS * 10 * SHARES) / (COUNTS + 1), 5 / (COUNTS + 1) ** 0.5),
        ),
    ],
)
def test_draws_follow_the_posterior(policy, posterior):
    given = sb.Statistics(counts=COUNTS, means=10 * SHARES, round=35, bounds=(0, 10), seed=0)
    assert stats.kstest(posterior.cdf([policy.weights(given) for _ in range(800)]), "uniform").pvalue.min() > 0.001


@pytest.mark.parametrize(
    "policy", [sb.Thompson([1, 1, 900], [900, 900, 1]), sb.GaussianThompson(0.1, [0, 0, 1], 0.01)], ids=repr
)
def test_a_prior_decides_the_first_rounds_is_stored_and_follows_its_variables(policy):
    learner = sb.Learner.from_json(sb.Learner(sb.Subset(list("abc"), 1), sb.Restarting(policy), seed=0).to_json())
    assert learner.policy.policy == policy
    assert [learner.ask().action for _ in range(3)] == [{"c": 1}] * 3
    learner.migrate(sb.Subset(list("cab"), 1))
    assert learner.ask().action == {"c": 1}


@pytest.mark.parametrize("size", [1e-2, 1e-5, 1e-30])
@pytest.mark.parametrize("maximize", [True, False])
def test_a_tiny_prior_gives_each_variable_its_exact_share(size, maximize):
    # Such a draw is next to 1 with the chance a / (a + b), and minus the logarithm of its distance from 1 is then
    # exponential with the rate b. Likewise next to 0, with the rate a.
    a, b = np.array([1.0, 4.0]), np.array([3.0, 1.0])
    high = a / (a + b)
    exact = high[1] * (1 - high[0]) + high.prod() * b[0] / b.sum() + (1 - high).prod() * a[1] / a.sum()
    given = sb.Statistics(counts=[0, 0], means=[0, 0], round=1, bounds=(0, 1), seed=0)
    policy, problem = sb.Thompson(size * a, size * b), sb.Subset(2, 1, maximize=maximize)
    share = np.mean([problem.solve(policy.weights(given))[int(maximize)] for _ in range(600)])
    assert share == pytest.approx(exact, abs=0.04)


def test_under_a_tiny_prior_the_least_extreme_draw_decides_between_sums():
    given = sb.Statistics(counts=[0] * 4, means=[0] * 4, round=1, bounds=(0, 1), seed=0)
    draws = np.array([sb.Thompson(1e-9, 1).weights(given) for _ in range(600)])
    assert np.mean(draws[:, 0] > draws[:, 1:].sum(axis=1)) == pytest.approx(1 / 4, abs=0.05)


def test_long_priors_have_short_names_that_differ():
    one, other = (sb.Thompson(np.arange(start, start + 28).reshape(4, 7), [2] * 28) for start in (1, 2))
    assert one.name != other.name
    assert len(one.name) < 50
    assert as_policy(one.sb_spec) == one


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sb.Thompson(alpha=[1, 0]), "alpha must be above 0"),
        (lambda: sb.Thompson(beta=np.ones((3, 2))), r"beta has shape \(3, 2\).*\(6,\) or \(2, 3\)"),
        (lambda: sb.Thompson(alpha={"a": 1}), "cannot go by labels"),
        (lambda: sb.Thompson(alpha=pd.Series([1], index=["a"])), "cannot go by labels"),
        (lambda: sb.GaussianThompson(prior_sd=1), "needs a prior_mean"),
        (lambda: "thompson:alpha=[1,x]", "must be a number, a list"),
    ],
)
def test_a_wrong_prior_is_refused(make, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Learner(sb.Assignment(2, 3), make())
