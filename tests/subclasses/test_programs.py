"""Users' classes do what they did with the release for which they were written, and its files still open."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import semibandit as sb
from tests.subclasses import programs

DATA = Path(__file__).parent / "data"
THEN = {release: json.loads((DATA / release / "results.json").read_text()) for release in programs.PROGRAMS}


@pytest.mark.parametrize(("release", "name"), [(x, name) for x, kinds in programs.PROGRAMS.items() for name in kinds])
def test_a_policy_plays_as_it_did_and_its_stored_learner_goes_on(release, name, tmp_path):
    kind, then = programs.PROGRAMS[release][name], THEN[release][name]
    replay = sb.Replay([programs.values_at(round) for round in range(300)])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        assert programs.simulated(sb.Subset(4, 1), replay, kind()) == then["simulated"]
        opened = sb.Learner.from_json((DATA / release / f"{name}.json").read_text(), policy=kind())
        assert programs.play(opened, range(12, 40)) == then["played"][12:]
        with sb.Learner(sb.Subset(4, 1), kind(), bounds=(0, 1), seed=0, path=tmp_path / "new.db") as learner:
            played = programs.play(learner, range(12))
        with sb.Learner.open(tmp_path / "new.db", policy=kind()) as learner:
            assert played + programs.play(learner, range(12, 40)) == then["played"]
    assert any(each.category is UserWarning for each in caught) == (name in ("WithMixin", "Checkpoints"))


@pytest.mark.parametrize("name", programs.OTHER_PARTS)
def test_an_environment_or_a_problem_gives_what_it_did(name):
    assert programs.simulated(*programs.OTHER_PARTS[name](), programs.Hopeful()) == THEN["cf0f43a"][name]


def test_a_subclass_keeps_its_own_attributes_when_the_problem_changes():
    learner = sb.Learner(sb.Subset(4, 1), programs.OwnPrior(), bounds=(0, 1))
    learner.migrate(sb.Subset([3, 2, 1, 0], 1))
    assert learner.policy.beta.tolist() == [2] * 4


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("switching", [1e-2, 1e-3, 1e-5])
def test_channels_with_equal_means_are_taken_however_slowly_they_switch(switching, noise):
    class Channels(sb.Environment):
        means, state = [0.5] * 3, np.array([0, 1, 1])

        def sample(self, rng, rounds):
            states = (self.state + np.cumsum(rng.random((rounds, 3)) < switching, axis=0)) % 2
            self.state = states[-1]
            return states ^ (rng.random((rounds, 3)) < noise)

    results = sb.simulate(sb.Subset(3, 1), Channels(), "llr", rounds=5000, runs=4, seed=0)
    assert "all means of Channels are equal" in results.notes[0]
