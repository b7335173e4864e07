"""The controller's file, read and checked whole. Nothing is probed, run or written."""

import os
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._core.text import figure, quoted
from ..errors import InputError
from ..policies.registry import as_policy
from ..problems.base import Problem
from .document import Document, Table
from .hook import Command
from .listener import LISTEN_KEYS, Listen
from .network import NETWORK_KEYS, Link, Network
from .probes.base import MEGABITS, MILLISECONDS
from .templates import Secrets

_KEYS = (
    *("state", "every", "timeout", "probes", "apply", "apply_timeout", "apply_every", "log", "policy"),
    *("switch_cost", "failure_cost", "deadline", "rise", "unit", "maximize"),
    *LISTEN_KEYS,
    *NETWORK_KEYS,
)
# By default a switch costs this share of a failure: 10 ms at the default timeout. On measured latencies that is as fast
# as taking the lowest probe with a tolerance of 10 ms, and seldom switches as often.
_SWITCH_SHARE = 1 / 200
_DAY = 86_400


@dataclass(frozen=True)
class Costs:
    """What the measurements are, and what they are worth."""

    unit: str
    maximize: bool
    #: None leaves it to the learner.
    failure: float | None
    #: None where only the first measurements can tell the scale.
    switch: float | None
    deadline: float | None

    def score(self, link: Link, value: float) -> float:
        """What the learner is told for a measurement."""
        if self.deadline is not None and self.failure is not None and self.deadline < value < self.failure:
            # Nearly all that counts is that it was late, but it still beats a later answer, or none.
            value = (value + self.failure) / 2
        return max(min(value, 0.0), value - link.penalty) if self.maximize else value + link.penalty

    def shown(self, value: float) -> str:
        return f"{figure(value, 3)} {self.unit}".strip()


@dataclass(frozen=True)
class Config:
    path: Path
    state: Path
    every: float
    timeout: float
    #: How many links are probed in a round beside those in use; None for all.
    probes: int | None
    #: How many answers in a row let a link take over from a backup.
    rise: int
    policy: str
    costs: Costs
    network: Network
    problem: Problem
    command: Command | None
    log: Path | None
    listen: Listen | None
    secrets: Secrets = field(repr=False)

    @property
    def links(self) -> list[Link]:
        return self.network.links

    def link_at(self) -> dict[Any, Link]:
        """Each label's link. An undirected one is there both ways round."""
        at = {self.problem.index(link.label): link for link in self.links}
        return {label: at[position] for label, position in self.problem.sb_positions.items() if position in at}

    def summary(self) -> str:
        costs, budget = self.costs, "all" if self.probes is None else f"those in use and {self.probes} more"
        prices = {"a switch costs": costs.switch, "a failure costs": costs.failure, "the deadline is": costs.deadline}
        listed = "".join(f"; {text} {costs.shown(price)}" for text, price in prices.items() if price is not None)
        return f"{self.network.question()}, probing {budget} every {self.every:g} s{listed}"

    def replay_command(self) -> str:
        prices = {"--switch-cost": self.costs.switch, "--failure-cost": self.costs.failure}
        flags = [word for flag, price in prices.items() if price is not None for word in (flag, f"{price:g}")]
        flags += ["--probes", str(self.probes or max(1, len(self.links) - 1))]
        if self.probes is None:  # A link is then missing from a round only if it hung, or was not in the file.
            flags += ["--available", "measured"]
        log = os.path.relpath(self.log or "")
        return shlex.join(["semibandit", "run", log, "--replay", *self.network.flags(self.problem), *flags])


def load(path: Path, *, dry_run: bool = False) -> Config:
    """A dry run needs no `apply`, nor the program that it names."""
    top, secrets = Document(path).top, Secrets()
    top.allow(_KEYS)
    timeout = top.number("timeout", 2.0, 0.001, _DAY, "seconds")
    network = Network(top, secrets, _KEYS)
    costs, probes = (
        _costs(top, network.links, timeout),
        None if top.raw("probes") == "all" else top.count("probes", None),
    )
    problem = network.problem(costs.maximize)
    state, log = _output(top, "state") or top.document.folder / f"{path.stem}.db", _output(top, "log")
    if log and log.resolve() == state.resolve():
        raise top.error("log", "the log and the state must be different files")
    if all(link.backup for link in network.links):
        raise network.links[0].table.error("backup", "every link is a backup; leave at least one without it")
    if "apply" not in top and not dry_run:
        raise top.error(None, 'there is no command to run; add apply = ["./program", "{name}"], or use --dry-run')
    return Config(
        path=path,
        state=state,
        every=top.number("every", 2.0, 0.01, _DAY, "seconds"),
        timeout=timeout,
        probes=None if probes is None or probes >= len(network.links) else probes,
        rise=top.count("rise", 2),
        policy=_policy(top),
        costs=costs,
        network=network,
        problem=problem,
        command=Command(top, network, secrets, must_exist=not dry_run) if "apply" in top else None,
        log=log,
        listen=Listen.of(top, secrets),
        secrets=secrets,
    )


def _output(top: Table, key: str) -> Path | None:
    if (path := top.path(key)) is None:
        return None
    if not os.path.isdir(path.parent):
        raise top.error(key, f"there is no folder {path.parent}; create it")
    if os.path.isdir(path) or path.resolve() == top.document.path.resolve():
        raise top.error(key, f"{key} must name a file of its own")
    return path


def _policy(top: Table) -> str:
    name = top.get("policy", str, "auto")
    try:
        if as_policy(name).needs_bounds:
            raise InputError(f"the policy {name} needs bounds, which measurements do not have; use auto or ewma")
    except InputError as error:
        raise top.error("policy", str(error)) from None
    return name


def _costs(top: Table, links: list[Link], timeout: float) -> Costs:
    unit = top.get("unit", str, next((link.probe.unit for link in links if link.probe.unit), None))
    maximize = top.get("maximize", bool, unit == MEGABITS)
    unit = ("" if maximize else MILLISECONDS) if unit is None else unit
    for link in links:
        if link.probe.unit not in (None, unit):
            cause = f"the probe of {quoted(link.name)} gives {link.probe.unit}, which cannot be compared with {unit}"
            raise top.error("unit", cause) if "unit" in top else link.table.error(None, cause)
        if link.probe.unit and maximize != (unit == MEGABITS):
            raise top.error("maximize", f"maximize is for commands; it is known whether more {unit} are better")
    is_time = unit in (MILLISECONDS, "s") and not maximize
    longest = timeout * (1000 if unit == MILLISECONDS else 1) if is_time else None
    failure = top.number("failure_cost", 0.0 if maximize else longest, unit=unit)
    switch = top.number("switch_cost", _SWITCH_SHARE * failure if failure and not maximize else None, unit=unit)
    deadline = top.number("deadline", None, unit=unit)
    if deadline is not None and (maximize or failure is None or deadline >= failure):
        limit = "a failure_cost" if failure is None else f"the cost of a failure, which is {failure:g} {unit}"
        cause = "is for values of which less is better" if maximize else f"must be below {limit}"
        raise top.error("deadline", f"a deadline {cause}")
    return Costs(unit, maximize, failure, switch, deadline)
