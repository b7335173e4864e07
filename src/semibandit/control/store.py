"""The learner that a file asks for, with all that is known of the links that stay."""

import contextlib
import logging
import os
import time
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError, StateError
from ..live.learner import Learner
from ..problems.encoding import problem_to_data
from .config import Config

# The history is kept to about so many values, so that the file soon stops growing however many links there are.
_KEPT_VALUES, _KEPT_DECISIONS = 4_000, (20, 1_000)
_log = logging.getLogger("semibandit.control")


def claim(state: Path) -> BinaryIO:
    """Keep other controllers off this state until the result is closed, or the process ends."""
    import fcntl

    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context(open(f"{state.resolve()}.lock", "ab"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StateError(f"another controller is using {state}; stop it, or give this one its own state") from None
        except OSError as error:
            raise StateError(f"cannot write beside {state}: {error.strerror}") from None
        stack.pop_all()
    return file


def open_learner(config: Config) -> Learner:
    """Create the state, or bring it in line with the file. What cannot be carried over is kept under another name."""
    path = config.state
    if path.exists() and path.stat().st_size:
        with contextlib.ExitStack() as stack:
            learner = stack.enter_context(Learner.open(path))
            if not (obstacle := _adapt(learner, config)):
                stack.pop_all()
                return learner
            aside = dated_name(path)
            Learner.from_json(learner.to_json(), path=aside).close()
        path.resolve().unlink()
        _log.warning("starting afresh, since %s; what was learned is kept in %s", obstacle, aside)
    return new_learner(config, path)


def new_learner(config: Config, path: Path | None = None) -> Learner:
    return Learner(config.problem, config.policy, path=path, metadata=_metadata(config), **_settings(config))


def _settings(config: Config) -> dict[str, Any]:
    measured = min(len(config.links), config.problem.max_size + (config.probes or len(config.links)))
    history = min(max(_KEPT_VALUES // measured, _KEPT_DECISIONS[0]), _KEPT_DECISIONS[1])
    settings: dict[str, Any] = {"failure_cost": config.costs.failure, "history": history, "expire_after": None}
    settings |= {"bounds": None, "clip": False, "plays": 1, "feedback": "each"}
    return settings if config.costs.switch is None else settings | {"switch_cost": config.costs.switch}


def _metadata(config: Config) -> dict[str, Any]:
    """What the stored values mean. It holds nothing of the probes, and so no secret."""
    costs = config.costs
    late = None if costs.deadline is None else [costs.deadline, costs.failure]
    penalties = {link.name: link.penalty for link in config.links if link.penalty}
    return {"unit": costs.unit, "control": {"policy": config.policy, "late": late, "penalties": penalties}}


def _adapt(learner: Learner, config: Config) -> str | None:
    """Migrate the learner, or say why its values are of no use."""
    old, new, problem = learner.metadata, _metadata(config), learner.problem
    if problem.maximize != config.problem.maximize or old.get("unit", new["unit"]) != new["unit"]:
        return "the values are of another kind"
    if not any(link.label in problem.sb_positions for link in config.links):
        return "no link stays"
    status, before = learner.status(), old.get("control", {})
    changes = {name: value for name, value in _settings(config).items() if status[name] != value}
    if problem_to_data(problem) != problem_to_data(config.problem):
        changes["problem"] = config.problem
    if before.get("policy") != config.policy:
        changes["policy"] = config.policy
    # Their values were scored in another way, and the new way should hold at once.
    rescored = [
        link.label
        for link in config.links
        if link.label in problem.sb_positions
        and (
            before.get("late") != new["control"]["late"]
            or before.get("penalties", {}).get(link.name, 0) != link.penalty
        )
    ]
    try:
        if changes or old | new != old:
            learner.migrate(metadata=old | new, **changes)
    except InputError as error:
        return str(error).partition(";")[0]
    if rescored:
        learner.forget(rescored)
    return None


def dated_name(path: Path) -> Path:
    """A name beside `path` that is not in use, for what it held until now."""
    stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    names = (path.with_name(f"{path.stem}.{stamp}{'+' * count}{path.suffix}") for count in range(100))
    return next(name for name in names if not os.path.lexists(name))
