"""What the controller adds to the status page and the metrics."""

import math
import time
from dataclasses import dataclass, field

from .._core.text import joined
from ..live.service.owner import Metric, OwnerStatus
from .chooser import Chooser
from .config import Config
from .hook import Hook

_MOST_CAUSES = 8
_FAULTS = {
    "apply": "The command is failing, so the choice may not be in force",
    "reload": "The file was not reloaded",
    "state": "The state cannot be written, so this page is out of date",
    "log": "The log of measurements cannot be written",
}


@dataclass
class Progress:
    rounds: int = 0
    #: When the last one ended, in seconds since 1970.
    time: float = field(default_factory=time.time)


def overview(
    config: Config, chooser: Chooser, hook: Hook, progress: Progress, faults: dict[str, str | None], *, dry_run: bool
) -> OwnerStatus:
    """`faults` has the cause, or None, for each of `_FAULTS`."""
    costs, links = config.costs, config.links
    applied = f"Applied: {hook.applied}." if hook.applied else "Nothing has been applied yet."
    facts = ["This is a dry run, which applies nothing." if dry_run else applied, f"Choosing {config.summary()}."]
    if backups := [link.name for link in links if link.backup]:
        facts.append(f"Used only when the others are down: {joined(backups, ', ', 200)}.")
    if penalties := [f"{link.name} {costs.shown(link.penalty)}" for link in links if link.penalty]:
        facts.append(f"The values below include penalties: {joined(penalties, ', ', 200)}.")
    if costs.deadline is not None:
        facts.append("An answer after the deadline is shown halfway to the cost of a failure.")
    shown = [f"{_FAULTS[part]}: {cause}{'.' * (cause[-1] not in '.?')}" for part, cause in faults.items() if cause]
    failed = [f"The last probe of {link.name} failed: {x.cause}." for link, x in chooser.health.items() if x.cause]
    on_backup = bool(chooser.choice and any(link.backup for link in chooser.choice.links))
    own = {"learner": config.state.stem}

    def single(name: str, text: str, value: float) -> Metric:
        return Metric(f"control_{name}", text, [(own, value)])

    failing = [(own | {"part": part}, float(bool(cause))) for part, cause in faults.items()]
    metrics = [
        Metric("control_failing", "1 while this part of the controller fails.", failing),
        single("applies_total", "Runs of the command.", hook.runs),
        single("apply_failures_total", "Runs of the command that failed.", hook.failures),
        single("rounds_total", "Rounds since the start.", progress.rounds),
        single("round_age_seconds", "The time since the last round.", time.time() - progress.time),
        single("round_limit_seconds", "The longest that a round should take.", _longest_round(config)),
        single("on_backup", "1 while the choice holds a backup.", on_backup),
        single("dry_run", "1 if nothing is applied.", dry_run),
    ]
    return OwnerStatus(facts, shown + failed[:_MOST_CAUSES], metrics)


def _longest_round(config: Config) -> float:
    return math.ceil(config.every + config.timeout * max(link.attempts for link in config.links))
