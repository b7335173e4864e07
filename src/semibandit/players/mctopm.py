"""Users who share out the best channels as in musical chairs."""

from .._core.actions import Choice
from .._core.jit import Entry, kernel
from .._core.step import Step, compiled
from .._core.struct import Floats, Struct, floats
from .base import PlayerSetting
from .indexed import Indexed, Ranking, below, rank_best, take


class MCTopM(Indexed):
    """`"mctopm"`: each of M users keeps a channel for as long as it is among the M with the best weights.

    The rule of Besson and Kaufmann (2018), with the weights of `policy`. A user who has just moved draws again after
    a collision; one who has had a round alone stays. Users must have equal means, know their number, and measure a
    channel even in a collision.

    If a user has just moved, collides, and sees its new channel drop out of its best M, it takes one that has overtaken
    that channel. SMPyBandits handles the collision first and draws among all M, where it mostly collides again.

    >>> MCTopM("thompson").name
    'mctopm:thompson'
    """

    key = "mctopm"
    needs_users = senses = needs_equal_means = True

    def _rule(self, ranking: Ranking, setting: PlayerSetting) -> Step:
        state = _State(ranking=ranking, users=setting.users or 1, previous=floats(setting.channels))
        return compiled(_keep_or_move, state)


class _State(Struct):
    ranking: Ranking
    users: int
    #: The weights of the last round, with higher always better.
    previous: Floats
    seated: bool = False


@kernel
def _risen_past(state: _State, channel: int) -> int:
    """A random one of the best channels that was no better than `channel` last round. One must have taken its place."""
    chosen, found = channel, 0
    for place in range(state.users):
        other = state.ranking.order[place]
        if state.previous[other] <= state.previous[channel]:
            found += 1
            chosen = other if below(state.ranking, found) == 0 else chosen
    return chosen


@Entry
def _keep_or_move(state: _State, choice: Choice) -> int:
    ranking, weights, turn = state.ranking, choice.weights, state.ranking.turn
    rank_best(ranking, choice, state.users)
    channel, last_of_best = turn.channel, ranking.order[state.users - 1]
    if turn.round > 0 and ranking.sign * weights[channel] < ranking.sign * weights[last_of_best]:
        channel, state.seated = _risen_past(state, channel), False
    elif turn.round == 0 or (turn.collided and not state.seated):
        channel = ranking.order[below(ranking, state.users)]
    else:
        state.seated = True
    for other in range(len(weights)):
        state.previous[other] = ranking.sign * weights[other]
    return take(choice, channel)
