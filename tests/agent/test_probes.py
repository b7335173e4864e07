"""Which variables are probed, and what a simulation makes of them."""

import numpy as np
import pytest

import semibandit as sb
from semibandit._core.jit import C_SIGNATURE
from semibandit._core.step import DONE, interpreted
from semibandit.policies.cucb import CUCB

MEANS = np.linspace(0.1, 0.9, 9)


@pytest.mark.parametrize(("budget", "plays", "delay"), [(1, 1, 0), (3, 1, range(5)), (4, 2, 2), (7, 1, 0), (99, 1, 0)])
def test_the_stalest_variables_outside_the_action_are_probed(budget, plays, delay):
    options = {"probes": budget, "plays": plays, "delay": delay, "record": True}
    result = sb.simulate(sb.Subset(9, 2), sb.Bernoulli(MEANS), "llr", rounds=60, seed=1, **options)["llr"]
    last = np.full(9, -1)
    for number, rows in result.trace().groupby("round"):
        used, probed = rows["position"][~rows["probe"]].tolist(), rows["position"][rows["probe"]].tolist()
        others = [variable for variable in range(9) if variable not in used]
        assert probed == (others if budget >= len(others) else sorted(others, key=last.__getitem__)[:budget])
        last[used + probed] = number


@pytest.mark.parametrize("delay", [0, 3, range(9)])
def test_probes_teach_as_late_as_the_action_and_are_not_scored(delay):
    table = np.random.default_rng(0).random((40, 9))
    results = sb.simulate(
        sb.Subset(9, 2), sb.Replay(table), "llr", rounds=40, seed=0, probes=7, delay=delay, record=True
    )
    result, trace = results["llr"], results["llr"].trace()
    assert (trace["value"] == table[trace["round"] - 1, trace["position"]]).all()
    played = trace["value"][~trace["probe"]].sum()
    assert result.regret[0, -1] == pytest.approx(np.sort(table.sum(axis=0))[-2:].sum() - played)
    assert (trace["coefficient"] == ~trace["probe"]).all()
    # Every round measures all nine, so they have equal counts only if a round's values arrive together.
    assert len(set(result.counts[0])) == 1
    if isinstance(delay, int):
        assert result.estimates[0] == pytest.approx(table[: 40 - delay].mean(axis=0))
    assert [len(each.variables) for each in results.timeline("llr")] == [80]


def test_late_probes_arrive_in_a_round_that_is_skipped():
    there = np.ones((8, 9), bool)
    there[4:] = False
    results = sb.simulate(sb.Subset(9, 1), sb.Bernoulli(MEANS), "llr", rounds=8, probes=8, delay=3, available=there)
    assert results["llr"].counts.tolist() == [[4] * 9]


class Curious(CUCB):
    """Its interest in a variable is that variable's number."""

    def sb_steps(self, setting):
        plan, self.asked = super().sb_steps(setting), []

        def interest(question):
            question.spare.weights[:] = np.arange(9)
            assert C_SIGNATURE(question.solve.function)(question.solve.state, question.spare.address) == DONE
            assert question.spare.variables[0] == 8
            assert (question.interest == 1).all()
            self.asked.append((question.budget, bool(question.tally.probing), question.choice.size))
            question.interest[:] = np.arange(9)
            return DONE

        plan.interest = lambda: interpreted(interest)
        return plan


def test_a_policy_s_interest_multiplies_staleness():
    learner, last = sb.Learner(sb.Subset(9, 1), policy := Curious(), seed=0), np.full(9, -1)
    for number in range(1, 40):
        decision = learner.ask(probes=2)
        others = [variable for variable in range(9) if variable not in decision.action]
        assert decision.probes == sorted(others, key=lambda variable: -variable * (number - last[variable]))[:2]
        learner.tell(decision, [0.5] * 3)
        last[[*decision.action, *decision.probes]] = number
    learner.ask()
    learner.ask(probes=8)
    assert policy.asked == [(2, True, 1)] * 39
    assert not learner.storage.state.tally.probing


def test_what_is_forbidden_or_was_never_logged_is_not_probed():
    problem, table = sb.Assignment(2, 3, forbidden=[(0, 1)]), np.ones((5, 6))
    table[:, 5] = np.nan
    trace = sb.simulate(problem, sb.Replay(table), "cucb", rounds=5, probes=6, record=True)["cucb"].trace()
    assert trace.groupby("round")["position"].agg(sorted).tolist() == [[0, 2, 3, 4]] * 5


def test_a_window_keeps_the_probes_of_all_its_rounds():
    results = sb.simulate(sb.Subset(9, 1), sb.Bernoulli(MEANS), "cucb+window=20", rounds=100, probes=8)
    assert results["cucb+window=20"].counts.tolist() == [[20] * 9]


def test_saved_results_keep_their_probes(tmp_path):
    results = sb.simulate(sb.Subset(9, 1), sb.Bernoulli(MEANS), "cucb", rounds=10, probes=2, record=True)
    results.save(tmp_path / "results.npz")
    loaded = sb.Results.load(tmp_path / "results.npz")
    assert loaded.probes == 2
    assert loaded["cucb"].trace().equals(results["cucb"].trace())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"feedback": "total"}, "feedback total shows only"),
        ({"feedback": "first-failure"}, "feedback first-failure shows only"),
        ({"policies": "selfish"}, "no controller"),
        ({"probes": -1}, "probes must be"),
        ({"probes": 0.5}, "probes must be"),
    ],
)
def test_probes_are_refused_where_they_have_no_meaning(options, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.simulate(sb.Assignment(3, 3), sb.Bernoulli(MEANS), rounds=5, **{"probes": 1} | options)


def test_no_theorem_is_claimed_with_probes():
    results = sb.simulate(sb.Subset(9, 1), sb.Bernoulli(MEANS), "llr", rounds=5, probes=1)
    assert results.bound("llr") is None
    with pytest.raises(sb.InputError, match="probes"):
        results.lower_bound()


def test_a_policy_that_cannot_use_them_says_so():
    assert (
        "do not guide it"
        in sb.simulate(sb.Subset(9, 1), sb.Bernoulli(MEANS), "naive", rounds=5, probes=1)["naive"].note
    )
