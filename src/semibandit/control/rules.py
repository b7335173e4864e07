"""The operator's rules, as the links that the learner may not choose in a round."""

from collections.abc import Callable, Collection

import numpy as np

from .config import Config
from .network import Link
from .stalls import Stall


class Rules:
    def __init__(self, config: Config) -> None:
        self._problem, self._links, self._link_at = config.problem.sb_base, config.links, config.link_at()
        self._backups = {link for link in config.links if link.backup}

    def is_blocked(self, down: Collection[Link]) -> bool:
        """Whether every action holds one of these links."""
        return bool(down) and any(link in down for link in self._cheapest(lambda link: link in down))

    def unproven(self, used: set[Link], failing: set[Link], unheard: set[Link]) -> set[Link]:
        """The links to which traffic must not move, since they are not known to work. Some action avoids them."""
        if unheard and not self.is_blocked(failing | unheard | self._backups.difference(used)):
            return (failing | unheard) - used
        if not self.is_blocked(failing):
            return failing - used
        # To leave one dead link for another is no help, and a route is dead with any one of its links.
        return set(self._links if self._problem.sb_is_path else failing) - used if used else set()

    def around_stall(self, used: set[Link], stall: Stall, barred: set[Link]) -> set[Link]:
        """Also bar the stalled links, if some that answer can replace them. A backup waits until they are down."""
        allowed = (stall.answering - self._backups) | used.difference(stall.silent)
        wider = barred | set(self._links).difference(allowed)
        return barred if self.is_blocked(wider) else wider

    def spare_backups(self, used: set[Link], unfit: set[Link], barred: set[Link]) -> set[Link]:
        """The backups that are not needed beside the links that are neither `unfit` nor `barred`."""
        if not self._backups:
            return set()
        many = 2.0 * len(self._links) ** 2

        def cost(link: Link) -> float:
            """Barred links are avoided first, then unfit ones, then backups, and then a change of backup."""
            backup = link.backup * (1 + (link not in used) / many)
            return many**2 if link in barred else many * (link in unfit) + backup

        action = self._cheapest(cost)
        # Where nothing but backups will do, the learner chooses among them.
        return set() if self._backups.issuperset(action) else self._backups.difference(action)

    def _cheapest(self, cost: Callable[[Link], float]) -> list[Link]:
        problem, weights = self._problem, np.zeros(len(self._problem.variables))
        weights[[problem.index(link.label) for link in self._links]] = [cost(link) for link in self._links]
        chosen = problem.describe(problem.solve(-weights if problem.maximize else weights))
        return [self._link_at[label] for label in chosen]
