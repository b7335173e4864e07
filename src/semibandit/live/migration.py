"""Carrying what a learner knows over to another problem, policy or settings."""

import dataclasses

import numpy as np

from .._agent.feedback_kinds import FEEDBACK_KINDS
from .._agent.memories import take_over
from .._core.arguments import first_true
from .._core.memory import Places
from ..errors import InputError, Variable
from ..problems.base import Problem
from .definition import Definition
from .name_index import labels_of
from .record import Record
from .state import LearnerState


def places_in(new: Problem, old: Problem) -> Places:
    """The position in `new` of each variable of `old`, or -1."""
    places = np.array([new.sb_positions.get(label, -1) for label in old.variables], np.intp)
    if (places < 0).all():
        raise InputError(
            f"the new problem shares no variable with the old, so all that was learned would be lost; its variables "
            f"look like {new.variables[0]!r}, and the old ones like {old.variables[0]!r}"
        )
    if (place := first_true(np.bincount(places[places >= 0]) > 1)) is not None:
        raise InputError(f"both directions of {new.variables[place]!r} were learned apart, and cannot become one")
    return places


def migrated(old: LearnerState, definition: Definition, records: list[Record]) -> tuple[LearnerState, list[Record]]:
    """The state and the decisions under a new definition. The old ones stay as they are."""
    places = places_in(definition.problem, old.definition.problem)
    same_variables = len(places) == len(definition.problem.variables) and (places == np.arange(len(places))).all()
    same_policy = definition.policy is old.definition.policy
    _check(old, definition, places)
    keeps_own_state = same_policy and old.plan.own_state
    if keeps_own_state and not same_variables:
        raise InputError(
            f"the policy {definition.policy.name} keeps its own state for the old variables; "
            "pass one that suits the new problem as policy="
        )
    if same_policy and not same_variables:
        moved = definition.policy.sb_moved(places, len(definition.problem.variables))
        definition = dataclasses.replace(definition, policy=moved)
    new = LearnerState(definition)
    if keeps_own_state:
        new.plan.policy = old.plan.policy
    for name in old.counters.stored:
        setattr(new.counters, name, getattr(old.counters, name))
    take_over(new.memories, old.memories, places)
    if not new.doubts_negatives:
        new.activity.negatives[:] = 0.0
    for in_use in old.in_use.values():
        if all(places[variable] >= 0 for action in in_use.actions for variable in action):
            actions = [{int(places[x]): amount for x, amount in action.items()} for action in in_use.actions]
            new.in_use[in_use.ends] = dataclasses.replace(in_use, actions=actions, held=None)
    if bool(new.ends) != bool(old.ends):
        new.in_use.clear()
    return new, [_moved(record, places, old, new) for record in records]


def _check(old: LearnerState, definition: Definition, places: Places) -> None:
    if FEEDBACK_KINDS[definition.settings.feedback].shows_variables != old.shows_variables:
        raise InputError("what is learned from totals and from single values cannot be mixed; create a new learner")
    low, high = definition.settings.bounds or definition.problem.sb_domain
    means, known = old.tally.means, (old.tally.counts > 0) & (places >= 0)
    slack = 1e-9 * (high - low)
    if (variable := first_true(known & ((means < low - slack) | (means > high + slack)))) is not None:
        raise InputError.about(
            Variable(old.definition.problem.variables[variable]),
            f" has the mean {means[variable]:g}, but values would have to lie from {low:g} to {high:g}; "
            "give bounds that hold it, or forget it first",
        )


def _moved(record: Record, places: Places, old: LearnerState, new: LearnerState) -> Record:
    moved, retired = {}, list(record.retired)
    for variable in [*record.values, *(record.probes or ())]:
        if variable < 0 or places[variable] >= 0:
            moved[variable] = variable if variable < 0 else int(places[variable])
        else:
            moved[variable] = ~len(retired)
            retired.append(labels_of(old.definition.problem, variable))
    ends = record.ends or old.ends
    return dataclasses.replace(
        record,
        token=-1,
        actions=[{moved[variable]: amount for variable, amount in action.items()} for action in record.actions],
        values={moved[variable]: value for variable, value in record.values.items()},
        probes=record.probes and {moved[variable]: value for variable, value in record.probes.items()},
        ends=None if ends == new.ends else ends,
        retired=tuple(retired),
    )
