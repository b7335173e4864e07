"""`semibandit init`: a live learner for a file's network."""

import time
from typing import TYPE_CHECKING, Annotated, Any

from .._core.settings import LIVE
from .._core.text import counted, figure
from ..errors import FormatError, InputError
from .console import say, say_json, say_lines
from .inputs import Inputs, with_inputs
from .lines import note_lines
from .name_lists import names_in, subset_of
from .options import AsJson, NewState, option, with_settings
from .status import settings_line

if TYPE_CHECKING:
    from ..formats.instance import Instance
    from ..live.learner import Learner


@with_inputs
@with_settings(LIVE)
def init(
    state: NewState,
    inputs: Inputs,
    *,
    policy: Annotated[str, option("NAME", "auto (the default), llr, thompson, auto+restart, ...")] = "auto",
    settings: dict[str, Any],
    seed: Annotated[int | None, option("N", "The random seed: a new one.")] = None,
    warm_start: Annotated[bool, option("", "Learn from the file's values first.", "--warm-start")] = False,
    unit: Annotated[str | None, option("NAME", "The values' unit, for the status: as the file has it.")] = None,
    as_json: AsJson = False,
) -> None:
    """Create a live learner for a file's network.

    For --problem subset, FILE may also be names joined by commas, or a file with a name on each line.
    """
    from ..live.learner import Learner
    from ..policies.registry import as_policy

    chosen, bounds = as_policy(policy), settings.get("bounds")
    if settings.get("clip") and not bounds and inputs.objective in (None, "sum", "bottleneck"):
        raise InputError("--clip needs --bounds LOW HIGH to clip to")
    if (names := names_in(inputs)) is not None:
        if warm_start:
            raise InputError("a list of names has no values for --warm-start; drop it")
        instance, metadata, learned = None, {}, []
        problem, notes = subset_of(names, inputs)
    else:
        instance, learned = inputs.load(), ["The file's values are not used; see --warm-start."]
        problem, notes, metadata = instance.problem, instance.notes, metadata_of(instance, {})
        if chosen.needs_bounds and not bounds:
            _check_unit_range(instance, chosen.name)
    metadata |= {"unit": unit} if unit else {}
    learner = Learner(problem, chosen, seed=seed, path=None if warm_start else state, metadata=metadata, **settings)
    if warm_start and instance:
        learned = [_warm_start(learner, instance)]
        # The file appears only once the warm start has succeeded.
        learner = Learner.from_json(learner.to_json(), path=state)
    with learner:
        status = learner.status()
    assumed = [f"{settings_line(status)} Seed: {'random' if seed is None else seed}.", *learned]
    if status["warning"]:
        assumed.append(f"Warning: {status['warning']}")
    if as_json:
        say_json({"state": state, **status, "notes": [*notes, *assumed]})
    else:
        say_lines(note_lines([*notes, *assumed]))
        say(f"Created {state}.")


def metadata_of(instance: "Instance", earlier: dict[str, Any]) -> dict[str, Any]:
    from ..formats.cells import units
    from ..live.name_index import NODE_NAMES

    # Nodes that are gone keep their names, since open decisions may hold them.
    names = earlier.get(NODE_NAMES, {}) | instance.naming.node_names
    readable = {node: name for node, name in names.items() if node != name}
    unit = {"unit": found} if (found := units.of_header(instance.value_name)) else {}
    return earlier | {NODE_NAMES: readable, "value_name": instance.value_name} | unit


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
