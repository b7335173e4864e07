"""One round: tell the learner what was measured, ask what to use, and say what has changed."""

import collections
import logging
import math
import statistics
import time
from dataclasses import dataclass
from typing import Any

from .._core.text import joined
from ..errors import StateError
from ..live.decision import Decision, nodes_along
from ..live.learner import Learner
from ..live.times import elapsed
from .choice import Choice
from .config import Config
from .hook import Change
from .network import Link
from .prober import RECHECKS, Result
from .rules import Rules
from .stalls import Stall
from .store import new_learner

_log = logging.getLogger("semibandit.control")


@dataclass
class Health:
    """What was last seen of a link."""

    is_heard: bool = False
    #: Why its last probe failed, if it did.
    cause: str = ""
    answers_in_a_row: float = math.inf
    #: When the learner took it for down, if it still does.
    down_since: float | None = None
    #: After a stall, how many more results the learner needs to judge it.
    results_awaited: int = 0
    forecast: float = math.nan
    probed_in: int = 0


class Chooser:
    """Its calls block, and come one at a time. `before` is the chooser of the file's last reading."""

    def __init__(self, config: Config, learner: Learner, before: "Chooser | None" = None) -> None:
        self._config, self._learner, self._rules, self._link_at = config, learner, Rules(config), config.link_at()
        known = {link.name: health for link, health in before.health.items()} if before else {}
        self.health: dict[Link, Health] = {link: known.get(link.name) or Health() for link in config.links}
        self._rounds: int = before._rounds if before else 0
        self.all_down: bool = before.all_down if before else False
        #: The latest choice that was given out, which after a reload may hold links that are gone.
        self.choice: Choice | None = before.choice if before else None
        #: A copy in memory that decides while the state cannot be written, and why that is.
        self._stand_in: Learner | None = None
        self.failing: str | None = None
        self._lacks_switch_cost = config.costs.switch is None and not learner.status()["switch_cost"]
        self._stall: Stall | None = None
        self._current = self._stored_choice()
        #: The links to probe in the next round.
        self.wanted = config.links
        if config.probes is not None:
            self._ask(learner)

    @property
    def in_use(self) -> tuple[Link, ...]:
        return self._current.links if self._current else ()

    def _stored_choice(self) -> Choice | None:
        """What the learner had in use, if the problem still allows it."""
        problem, rows = self._config.problem.sb_base, self._rows(self._learner)
        used = {link for link, row in rows.items() if row["in_use"]}
        weights = [problem.sb_sign * (-1.0 if self._link_at.get(x) not in used else 0.0) for x in problem.variables]
        action = problem.describe(problem.solve(weights))
        if {self._link_at[label] for label in action} != used:
            return None
        source = problem.sb_topology.terminals["source"] if problem.sb_topology and problem.sb_is_path else None
        return self._choice_of(action, None if source is None else nodes_along(list(action), source))

    def _choice_of(self, action: dict[Any, float], nodes: list[str] | None) -> Choice:
        return Choice.of({self._link_at[label]: amount for label, amount in action.items()}, nodes)

    def _rows(self, learner: Learner) -> dict[Link, dict[str, Any]]:
        rows = zip(learner.problem.variables, learner.status(full=True)["estimates"], strict=True)
        return {self._link_at[label]: row for label, row in rows if label in self._link_at}

    def step(self, results: list[Result], stall: Stall | None = None) -> Change | None:
        """Learn from the results and decide. It gives the new choice, if there is one."""
        self._stall = stall
        for link, _, value, cause in results:
            health = self.health[link]
            health.is_heard, health.cause, health.results_awaited = True, cause, max(0, health.results_awaited - 1)
            if value is not None:
                health.answers_in_a_row += 1
            elif health.down_since is not None or health.answers_in_a_row < self._config.rise:
                health.answers_in_a_row = 0
        for link in stall.silent if stall else ():
            self.health[link].results_awaited = RECHECKS + 1
        try:
            self._decide(self._learner, results)
        except StateError as error:
            # A full disk must not prevent a failover.
            if not self._stand_in:
                self._stand_in = self._copy_in_memory()
                _log.error("%s; going on in memory until it can be written", error)
            self.failing = str(error)
            self._decide(self._stand_in, results)
        else:
            if self._stand_in:
                _log.info("the state can be written again")
            self._stand_in = self.failing = None
        return self._announce()

    def _copy_in_memory(self) -> Learner:
        try:
            return Learner.from_json(self._learner.to_json())
        except StateError:
            return new_learner(self._config)

    def _decide(self, learner: Learner, results: list[Result]) -> None:
        self._tell(learner, results)
        if self._lacks_switch_cost and (sizes := [abs(x.value) for x in results if x.value]):
            # In units that we do not know, a switch costs one round of a typical link.
            learner.migrate(switch_cost=statistics.median(sizes))
            self._lacks_switch_cost = False
        for link, row in self._rows(learner).items():
            self.health[link].forecast = row["forecast"]
            self._note(link, row["down"])
        self._ask(learner)

    def _tell(self, learner: Learner, results: list[Result]) -> None:
        """A slow probe's result comes a few decisions late. It answers the latest, or is observed."""
        decisions, score = learner.pending(), self._config.costs.score
        awaited = set(self._measured(decisions[-1])) if decisions else set()
        told, observed = dict[Any, Any](), collections.defaultdict[Any, list[Any]](list)
        for link, _, value, _ in results:
            report = "failed" if value is None else score(link, value)
            if link in awaited and link.label not in told:
                told[link.label] = report
            else:
                observed[link.label].append(report)
        if told:
            learner.tell(decisions[-1], told)
        if observed:
            learner.observe(observed)
        for decision in learner.pending():
            learner.finish(decision)

    def _measured(self, decision: Decision) -> list[Link]:
        return [self._link_at[label] for label in (*decision.action, *decision.probes) if label in self._link_at]

    def _note(self, link: Link, is_down: bool) -> None:
        health = self.health[link]
        if is_down and health.down_since is None:
            health.down_since, health.answers_in_a_row = time.monotonic(), 0
            _log.warning("%s is down: %s", link.name, health.cause or "it has been failing")
        elif not is_down and health.down_since is not None:
            _log.info("%s is up again after %s", link.name, elapsed(time.monotonic() - health.down_since))
            health.down_since = None

    def _down(self) -> set[Link]:
        return {link for link, health in self.health.items() if health.down_since is not None}

    def _bar(self) -> set[Link]:
        """The links that the learner may not choose in this round."""
        config, used, down, barred = self._config, set(self.in_use), self._down(), set[Link]()
        stalled = {link for link, health in self.health.items() if health.results_awaited}
        failing = down | stalled | {link for link, health in self.health.items() if health.cause}
        unheard = {link for link, health in self.health.items() if not health.is_heard}
        # What the last run had in use may hang by now.
        used = used if self.choice or not used & unheard else set()
        # Under a budget the learner must be free to probe them, unless a move is at hand.
        if config.probes is None or used & failing or stalled or not self.choice:
            barred = self._rules.unproven(used, failing, unheard)
        if self._stall and used & self._stall.silent.keys():
            barred = self._rules.around_stall(used, self._stall, barred)
        unfit = set(down)
        if any(link.backup for link in used):
            unfit |= {link for link, health in self.health.items() if health.answers_in_a_row < config.rise} - used
        return barred | self._rules.spare_backups(used, unfit, barred)

    def _ask(self, learner: Learner) -> None:
        config, self._barred = self._config, self._bar()
        decision = learner.ask([link.label for link in self._barred], probes=config.probes or len(config.links))
        self._current, self._rounds = self._choice_of(decision.action, decision.nodes), self._rounds + 1
        if config.probes is not None:
            self.wanted = self._within_budget(self._measured(decision), config.probes)

    def _within_budget(self, asked: list[Link], budget: int) -> list[Link]:
        """The learner never probes what it may not choose, so those links take turns here, as often as any would."""
        assert self._current
        room = len(self._current.links) + budget
        waiting = sorted(self._barred.difference(asked), key=lambda link: (self.health[link].probed_in, link.name))
        late = [x for x in waiting if (self._rounds - self.health[x].probed_in) * budget >= len(self.health)]
        overdue = late[: (budget + self._rounds % 2) // 2]
        wanted = list(dict.fromkeys([*self._current.links, *overdue, *asked, *waiting]))[:room]
        for link in wanted:
            self.health[link].probed_in = self._rounds
        return wanted

    def _announce(self) -> Change | None:
        assert self._current
        old, new = self.choice, self._current
        was_down, self.all_down = self.all_down, self._rules.is_blocked(self._down())
        if self.all_down and not was_down:
            _log.error("every choice has a link that is down; staying with %s", new)
        elif was_down and not self.all_down:
            _log.info("there is a working choice again")
        self.choice = new
        if new == old:
            return None
        reason = self._reason(old, new) if old else "the start"
        if old:
            _log.info("switched from %s to %s: %s", old, new, reason)
        else:
            _log.info("using %s", new)
        return Change(new, reason)

    def _reason(self, old: Choice, new: Choice) -> str:
        links = {link.name: link for link in self.health}
        if gone := [name for name in old.names if name not in links]:
            return f"{joined(gone, ', ', 80)} left the file"
        left = [links[name] for name in old.names if name not in new.names]
        for link in left:
            if (health := self.health[link]).down_since is not None:
                return f"{link.name} is down"
            if health.cause:
                return f"a probe of {link.name} failed: {health.cause}"
            if self._stall and link in self._stall.silent:
                return f"{link.name} has not answered for {self._stall.silent[link]:.2g} s"
        if any(link.backup and link in self._barred for link in left):
            return "the backup is no longer needed"
        if not left or (len(old.links) != len(new.links) and not new.nodes):
            return "the problem has changed"
        was, now = self._forecast([links[name] for name in old.names], old), self._forecast(list(new.links), new)
        if math.isnan(was - now):
            return "nothing is known yet of some of their links"
        shown = self._config.costs.shown
        is_better = now > was if self._config.costs.maximize else now < was
        return f"expecting {shown(now)} instead of {shown(was)}" + (
            "" if is_better else ", but it has had less trouble or is due a trial"
        )

    def _forecast(self, links: list[Link], choice: Choice) -> float:
        values, problem = [self.health[link].forecast for link in links], self._config.problem
        if problem.sb_is_sum or any(map(math.isnan, values)):
            return sum(value * amount for value, amount in zip(values, choice.coefficients, strict=True))
        return min(values) if problem.maximize else max(values)
