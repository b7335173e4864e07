"""Users who share out the best channels by random ranks."""

from .._core.actions import Choice
from .._core.jit import Entry
from .._core.step import Step, compiled
from .._core.struct import Struct
from .base import PlayerSetting
from .indexed import Indexed, Ranking, below, rank_best, take


class RhoRand(Indexed):
    """`"rho-rand"`: each user takes the channel whose weight has its rank, and draws a new rank after a collision.

    The rule of Anandkumar et al., with the weights of `policy`. Users must have equal means, know
    their number, and measure a channel even in a collision.

    >>> RhoRand("cucb").name
    'rho-rand:cucb'
    """

    key = "rho-rand"
    needs_users = senses = needs_equal_means = True

    def _rule(self, ranking: Ranking, setting: PlayerSetting) -> Step:
        return compiled(_take_ranked, _State(ranking=ranking, users=setting.users or 1))


class _State(Struct):
    ranking: Ranking
    users: int
    rank: int = 0


@Entry
def _take_ranked(state: _State, choice: Choice) -> int:
    ranking = state.ranking
    if ranking.turn.collided or ranking.turn.round == 0:
        state.rank = below(ranking, state.users)
    rank_best(ranking, choice, state.rank + 1)
    return take(choice, ranking.order[state.rank])
