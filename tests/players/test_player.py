import math

import numpy as np
import pytest

import semibandit as sb
from semibandit.players.registry import as_player_policy
from semibandit.policies.registry import PLAYER_NAMES


class Noting(sb.PlayerPolicy):
    def start(self, setting):
        self.setting, self.heard = setting, []

    def choose(self, round):
        return np.int64(round % self.setting.channels)

    def update(self, channel, value, collided):
        self.heard.append((channel, None if math.isnan(value) else value, collided))


class Sensing(Noting):
    senses = needs_users = True


@pytest.mark.parametrize(("policy", "users", "in_collision"), [(Noting(), None, None), (Sensing(), 2, 7.0)])
def test_a_policy_is_told_only_what_it_may_know(policy, users, in_collision):
    player, asked = sb.Player(["a", "b"], policy, users=2, bounds=(0, 10)), []
    for value, collided in [(3, False), (7, True), (None, False), (math.nan, np.False_)]:
        asked += [player.ask(), player.ask()]
        player.tell(value, collided)
    assert "".join(asked) == "aabbaabb"
    assert player.policy.heard == [(0, 3.0, False), (1, in_collision, True), (0, None, False), (1, None, False)]
    assert (player.round, player.policy.setting.users, player.policy.setting.bounds) == (4, users, (0, 10))
    assert not hasattr(policy, "heard")


@pytest.mark.parametrize(
    ("value", "collided", "message"),
    [
        (1.5, False, r"1.5 is outside the bounds \(0, 1\)"),
        ("0.5", False, "finite number"),
        (math.inf, False, "finite number"),
        (0.5, None, "True or False"),
        (True, 0.5, "True or False"),
    ],
)
def test_a_refused_value_leaves_the_round_open(value, collided, message):
    player = sb.Player(2, Noting())
    player.ask()
    with pytest.raises(sb.InputError, match=message):
        player.tell(value, collided)
    player.tell(0.25, False)
    assert player.policy.heard == [(0, 0.25, False)]
    with pytest.raises(sb.DecisionError, match="call ask"):
        player.tell(0.25, False)


@pytest.mark.parametrize(
    ("policy", "settings", "message"),
    [
        ("mctopm", {}, "pass users="),
        ("rho-rand", {"users": 4}, "4 users cannot each have one of 3 channels"),
        ("thompson", {}, "selfish:thompson"),
        ("selfish:beacon", {}, "no controller"),
        (Noting, {}, "pass an instance"),
        ("beacon", {"seed": -1}, "seed"),
        ("beacon", {"bounds": (1, 0)}, "lower bound"),
    ],
)
def test_a_player_that_cannot_work_is_refused(policy, settings, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Player(3, policy, **settings)


@pytest.mark.parametrize("channel", [-1, 3, 1.0, None, True])
def test_a_channel_that_does_not_exist_is_refused(channel):
    class Lost(sb.PlayerPolicy):
        def choose(self, round):
            return channel

    with pytest.raises(sb.InputError, match="the player Lost must choose a channel from 0 to 2"):
        sb.Player(3, Lost()).ask()


@pytest.mark.parametrize(
    "name", [*PLAYER_NAMES, "beacon:index=cucb,warm_up=300", "selfish:auto+restart", "mctopm:cucb:exploration=2.0"]
)
def test_a_policy_gives_back_its_name(name):
    assert as_player_policy(name).name == as_player_policy(name.upper()).name == name


def test_central_policies_and_players_have_separate_names():
    assert [as_player_policy(name) for name in sb.policy_names()] == [None] * len(sb.policy_names())
    with pytest.raises(sb.InputError, match="did you mean beacon"):
        sb.Learner(sb.Assignment(2, 2), "becon")
