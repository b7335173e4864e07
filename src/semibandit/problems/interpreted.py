"""What the problems share whose solver runs in Python."""

from abc import abstractmethod

import numpy as np

from .._core.actions import Actions, Choice
from .._core.step import DONE, INFEASIBLE, Step, interpreted
from .._core.struct import Floats
from .base import Problem


class InterpretedProblem(Problem):
    """A problem whose solver is a library or a user's function, reached through Python."""

    sb_is_compiled = False
    _sb_fixed_size = False

    @abstractmethod
    def _search(self, weights: Floats, k: int) -> Actions | None:
        """Up to `k` best actions that use no variable of infinite weight, or None if there is none."""

    def _solver(self) -> Step:
        return self._ranker()

    def _ranker(self) -> Step:
        def fill(choice: Choice) -> int:
            actions = self._search(choice.weights, len(choice.ends))
            if actions is None:
                return INFEASIBLE
            actions.write(choice)
            return DONE

        return interpreted(fill)

    def _all_actions(self, limit: int) -> Actions | None:
        self._check_listable()
        actions = self.sb_best_actions(np.zeros(len(self.variables)), limit + 1)
        return actions if actions.total <= limit else None
