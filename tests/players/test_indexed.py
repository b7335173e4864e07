"""The rules of selfish, rho-rand and mctopm, seen through a policy whose weights the test dictates."""

import collections

import numpy as np
import pytest

import semibandit as sb
from tests.players.medium import coin_flips, play, team


class Dictated(sb.Policy):
    def __init__(self, weights):
        self.given, self.seen = weights, None

    def __deepcopy__(self, memo):
        return self

    def weights(self, stats):
        self.seen = stats
        return self.given


def step(player, collided, value=0.5):
    channel = player.ask()
    player.tell(value, collided)
    return channel


def experienced(kind, weights, *, users, maximize=True):
    """A player who has measured every channel, so that only the dictated weights count."""
    policy = Dictated(np.array(weights))
    player = sb.Player(len(weights), kind(policy), users=users, maximize=maximize, seed=0)
    for _ in range(200):
        step(player, True)
    assert policy.seen.counts.all()
    return player, policy


@pytest.mark.parametrize(("maximize", "best"), [(True, {1, 3, 4}), (False, {0, 2, 4})])
@pytest.mark.parametrize("kind", [sb.RhoRand, sb.MCTopM])
def test_collisions_spread_a_user_evenly_over_the_best_channels(kind, maximize, best):
    player, _ = experienced(kind, [0.1, 0.9, 0.3, 0.7, 0.5], users=3, maximize=maximize)
    taken = collections.Counter(step(player, True) for _ in range(900))
    assert set(taken) == best
    assert min(taken.values()) > 250


def test_rho_rand_keeps_its_rank_and_not_its_channel():
    player, policy = experienced(sb.RhoRand, [0.1, 0.9, 0.3, 0.7, 0.5], users=3)
    rank = [1, 3, 4].index(step(player, False))
    for weights in np.random.default_rng(0).random((50, 5)):
        policy.given = weights
        assert step(player, False) == np.argsort(-weights)[rank]


def test_mctopm_sits_through_collisions_until_its_channel_leaves_the_best():
    player, policy = experienced(sb.MCTopM, [0.1, 0.9, 0.3, 0.7, 0.5], users=3)
    channel, moves = step(player, False), 0
    for weights in np.random.default_rng(0).random((200, 5)):
        before, policy.given = policy.given, weights
        best, taken = np.argsort(-weights)[:3], step(player, collided=channel in np.argsort(-weights)[:3])
        if channel in best:
            assert taken == channel
        else:
            assert taken in best
            assert before[taken] <= before[channel]
            moves += 1
        channel = taken
    assert 40 < moves < 160


@pytest.mark.parametrize(
    ("kind", "maximize", "learned"),
    [(sb.Selfish, True, 2), (sb.Selfish, False, 8), (sb.RhoRand, True, 5), (sb.MCTopM, False, 5)],
)
def test_what_a_collision_teaches(kind, maximize, learned):
    policy = Dictated([1.0])
    player = sb.Player(1, kind(policy), users=1, bounds=(2, 8), maximize=maximize)
    for _ in range(3):
        step(player, True, value=5)
    assert policy.seen.means.tolist() == [learned]


@pytest.mark.parametrize("name", ["llr", "kl-ucb", "naive", "escb"])
def test_selfish_users_with_equal_histories_still_part(name):
    for seed in range(10):
        _, flags = play(team(2, 2, f"selfish:{name}", seed=seed), np.ones((200, 2, 2)))
        assert flags[:, 0].mean() < 0.5


@pytest.mark.parametrize("name", [*sb.policy_names(), "thompson+discount=0.999", "kl-ucb+window=500+restart"])
def test_selfish_runs_over_any_one_player_policy(name):
    means = np.array([[0.9, 0.1, 0.1, 0.1], [0.1, 0.1, 0.9, 0.1]])
    # Greedy stays wherever its first values put it, which is right in most runs.
    runs = [play(team(2, 4, f"selfish:{name}", seed), coin_flips(means, 600, seed)) for seed in range(5)]
    share = np.median([(channels[300:] == [0, 2]).mean() for channels, _ in runs])
    assert 0.15 < share < 0.35 if name == "random" else share > 0.7


@pytest.mark.parametrize("name", ["rho-rand:naive", "mctopm:escb"])
def test_a_rule_that_ranks_refuses_a_policy_with_no_weights(name):
    with pytest.raises(sb.InputError, match="gives none"):
        sb.Player(4, name, users=2)
