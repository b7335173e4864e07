"""`semibandit init`: a live learner for a file's network."""

import math
import time
from typing import TYPE_CHECKING, Annotated, Any

from .._core.text import counted, figure
from ..errors import FormatError, InputError
from .console import say, say_json, say_lines
from .inputs import Inputs, with_inputs
from .lines import note_lines
from .options import AsJson, FailureCost, FeedbackKind, NewState, SwitchCost, count_option, option
from .status import settings_line

if TYPE_CHECKING:
    from ..formats.instance import Instance
    from ..live.learner import Learner


@with_inputs
def init(
    state: NewState,
    inputs: Inputs,
    policy: Annotated[str, option("NAME", "auto (the default), llr, thompson, auto+restart, ...")] = "auto",
    bounds: Annotated[tuple[float, float] | None, option("LOW HIGH", "The least and greatest possible value.")] = None,
    clip: Annotated[bool, option("", "Move values outside the bounds onto them.", "--clip")] = False,
    plays: Annotated[int, option("K", "Distinct actions in a decision: 1.")] = 1,
    seed: Annotated[int | None, option("N", "The random seed: a new one.")] = None,
    warm_start: Annotated[bool, option("", "Learn from the file's values first.", "--warm-start")] = False,
    expire_after: Annotated[float, option("SECONDS", "When an open decision expires: 86400; inf for never.")] = 86_400,
    max_open: Annotated[int, count_option("The most open decisions: 10,000. More expire the oldest.")] = 10_000,
    history: Annotated[int, count_option("How many answered decisions are kept: 1,000.")] = 1_000,
    switch_cost: SwitchCost = None,
    failure_cost: FailureCost = None,
    feedback: FeedbackKind = "each",
    as_json: AsJson = False,
) -> None:
    """Create a live learner for a file's network."""
    from ..live.learner import Learner
    from ..policies.registry import as_policy

    chosen = as_policy(policy)
    if clip and not bounds and inputs.objective in (None, "sum", "bottleneck"):
        raise InputError("--clip needs --bounds LOW HIGH to clip to")
    instance = inputs.load()
    if chosen.needs_bounds and not bounds:
        _check_unit_range(instance, chosen.name)
    learner = Learner(
        instance.problem,
        chosen,
        bounds=bounds,
        plays=plays,
        seed=seed,
        path=None if warm_start else state,
        clip=clip,
        expire_after=None if expire_after == math.inf else expire_after,
        max_open=max_open,
        history=history,
        metadata=metadata_of(instance, {}),
        switch_cost=switch_cost or 0.0,
        failure_cost=failure_cost,
        feedback=feedback,
    )
    learned = "The file's values are not used; see --warm-start."
    if warm_start:
        learned = _warm_start(learner, instance)
        # The file appears only once the warm start has succeeded.
        learner = Learner.from_json(learner.to_json(), path=state)
    with learner:
        status = learner.status()
    assumed = [f"{settings_line(status)} Seed: {'random' if seed is None else seed}.", learned]
    if status["warning"]:
        assumed.append(f"Warning: {status['warning']}")
    if as_json:
        say_json({"state": state, **status, "notes": [*instance.notes, *assumed]})
    else:
        say_lines(note_lines([*instance.notes, *assumed]))
        say(f"Created {state}.")


def metadata_of(instance: "Instance", earlier: dict[str, Any]) -> dict[str, Any]:
    from ..live.name_index import NODE_NAMES

    # Nodes that are gone keep their names, since open decisions may hold them.
    names = earlier.get(NODE_NAMES, {}) | instance.naming.node_names
    readable = {node: name for node, name in names.items() if node != name}
    return earlier | {NODE_NAMES: readable, "value_name": instance.value_name}


def _warm_start(learner: "Learner", instance: "Instance") -> str:
    """Learn the file's values and failures, and say how."""
    import numpy as np

    from .._core.tally import FAILURE

    try:
        log, order = instance.log() if instance.samples else None, ", in time order" if instance.timed else ""
    except FormatError:
        log, order = None, ", in the file's order, since its times cannot be ordered"
    if log is None:
        learner.observe(_file_values(instance))
    else:
        variables, values = log.variables.astype(np.uint32), np.where(np.isnan(log.values), FAILURE, log.values)
        with learner.writing() as state:
            state.observe(variables, state.checker.log(variables, values), time.time())
    status = learner.status()
    failures = f" and {counted(status['failures'], 'failure')}" if status["failures"] else ""
    return f"Learned from the file's {counted(status['observations'], 'value')}{failures}{order}."


def _file_values(instance: "Instance") -> dict[Any, Any]:
    """Each variable's samples, or its lone mean as one. A forbidden pair has only a stand-in."""
    from ..problems.assignment import Assignment

    forbidden = set(base.forbidden if isinstance(base := instance.problem.sb_base, Assignment) else ())
    pools = instance.samples or instance.means[:, None]
    return {
        label: pool for label, pool in zip(instance.problem.variables, pools, strict=True) if label not in forbidden
    }


def _check_unit_range(instance: "Instance", policy: str) -> None:
    """Values outside the bounds will be refused, so those are not guessed from what a file happens to hold."""
    pools = _file_values(instance).values()
    least, most = min(pool.min() for pool in pools), max(pool.max() for pool in pools)
    if least < 0 or most > 1:
        raise InputError(
            f"the policy {policy} needs --bounds LOW HIGH that hold every value to come; the file's run from "
            f"{figure(least)} to {figure(most)}"
        )
