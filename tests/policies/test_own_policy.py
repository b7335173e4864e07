import numba
import numpy as np
import pytest

import semibandit as sb
from semibandit.policies.registry import as_policy

MEANS = np.array(sb.paper_examples()["7x4"].means)


def regret(policy):
    results = sb.simulate(sb.Assignment(4, 7), sb.Normal(MEANS, 0.1), policy, rounds=500, runs=2, seed=0, bounds=(0, 1))
    return next(iter(results.values())).regret


def policy_of(function):
    return type("Mine", (sb.Policy,), {"weights": staticmethod(function)})()


def test_a_formula_in_python_gives_the_compiled_results():
    def llr(stats):
        return stats.means + stats.sign * stats.span * np.sqrt(
            (stats.max_size + 1) * np.log(stats.round) / stats.counts
        )

    np.testing.assert_array_equal(regret(policy_of(llr)), regret("llr"))


def test_compiling_a_policy_changes_none_of_its_draws():
    def jittery(stats):
        return stats.means + stats.sign * (stats.uniform() + stats.normal()) / stats.counts

    np.testing.assert_array_equal(regret(policy_of(numba.njit(jittery))), regret(policy_of(jittery)))


def test_a_built_in_policy_can_be_extended():
    class Halved(sb.CUCB):
        def weights(self, stats):
            return (stats.means + super().weights(stats)) / 2

    np.testing.assert_array_equal(regret(Halved()), regret(sb.CUCB(1.5 / 4)))


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda stats: stats.means[:3], sb.InputError, r"Mine must return 28 weights.*\(3,\)"),
        (lambda stats: None, sb.InputError, "not None"),
        (lambda stats: stats.means * np.nan, sb.InputError, "weight nan"),
        (lambda stats: stats.means.fill(0), ValueError, "read-only"),
        (lambda stats: {}["oops"], KeyError, "oops"),
        (numba.njit(lambda stats: stats.means[:3]), sb.InputError, "must return 28 weights"),
    ],
)
def test_a_faulty_policy_is_reported(function, error, message):
    with pytest.raises(error, match=message):
        regret(policy_of(function))


@pytest.mark.parametrize(
    "name", [*sb.policy_names(), "llr:max_size=3", "naive:scale=true", "ucb-v:zeta=1e+16,c=0.5+window=9+restart=100.0"]
)
def test_a_name_builds_the_policy_that_bears_it(name):
    assert as_policy(name).name == as_policy(name.upper()).name == name


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("tompson", "did you mean thompson"),
        ("llr:size=3", "no setting of llr called 'size'"),
        ("llr+forget", "choose from discount, restart, window"),
        ("cucb:exploration=much", "must be a number"),
        (sb.LLR, r"instance of it, LLR\(\)"),
        (3, "not 3"),
    ],
)
def test_a_wrong_name_is_explained(given, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Learner(sb.Subset(2, 1), given)
