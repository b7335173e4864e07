"""Users who each learn as if they were alone."""

from .._core.actions import Choice
from .._core.jit import Entry
from .._core.step import Step, compiled
from .base import PlayerSetting
from .indexed import Indexed, Ranking, rank_best, take


class Selfish(Indexed):
    """`"selfish"`: each user runs the one-player `policy`, and counts a collision as the worst value.

    Users' means may differ, and they need no common clock, no count of users and no flag if a collision shows as the
    worst value. They learn fast, but may settle for good on an assignment that is not the best. The name
    `"selfish:thompson"` stands for `Selfish("thompson")`.

    >>> Selfish("auto+restart").name
    'selfish:auto+restart'
    """

    key = "selfish"
    needs_all_channels = False

    def _rule(self, ranking: Ranking, setting: PlayerSetting) -> Step:
        return compiled(_take_best, ranking)


@Entry
def _take_best(ranking: Ranking, choice: Choice) -> int:
    rank_best(ranking, choice, 1)
    return take(choice, ranking.order[0])
