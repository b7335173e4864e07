"""A learner's working state: an agent, driven one call at a time."""

import contextlib
import copy
import functools
import itertools
import math
import warnings
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar, cast

import numpy as np

from .._agent.agent import abandon_once, choose_once, observe_once, observe_probes_once, observe_series
from .._agent.memories import forget_variables, memories
from .._agent.other_solver import choose_by
from .._agent.probes import Probes
from .._core.memory import Checkpoint
from .._core.step import INFEASIBLE, Step, compiled
from .._core.struct import Floats, Indices
from .._core.tally import FAILURE, new_feedback
from ..errors import InfeasibleError, InputError, Variable
from ..policies.base import Policy
from ..problems.base import Problem
from ..problems.encoding import decode, encode, holds_user_code
from ..problems.naming import Part
from ..problems.router import Router
from .activity import new_activity
from .decision import Decision
from .definition import Definition
from .feedback import READERS
from .in_use import InUse
from .name_index import NameIndex
from .probes import take_with_probes
from .record import Action, Counters, Ends, Record
from .stored import StoredFields
from .values import ValueChecker

POLICY_ENTRY = "policy"
_T = TypeVar("_T")


class LearnerState:
    def __init__(self, definition: Definition, seed: int | None = None) -> None:
        problem = definition.problem
        self.definition, self.counters, self.ends = definition, Counters(), definition.ends
        self.lifetime = definition.settings.expire_after or math.inf
        spec = definition.agent_spec
        self.agent, self.plan = spec.build(np.random.SeedSequence(seed))
        self.shows_variables = spec.feedback.shows_variables
        self.tally, self.activity = self.agent.tally, new_activity(len(problem.variables))
        self.memories = {**memories(self.agent, self.plan), "activity": self.activity}
        self.fields = StoredFields({"totals": self.counters, **self.memories})
        assert self.agent.failures
        self.failures = self.agent.failures
        self._probes, self.check_probes = cast(Probes, self.plan.states["probes"]), spec.feedback.check_probes
        self.in_use: dict[Ends, InUse] = {}
        self._changed_ends: set[Ends] = set()
        self.checker = ValueChecker(definition)
        self.reader = READERS[definition.settings.feedback](definition, self.checker)
        #: Whether a negative value is more likely the code of a failed probe than a cost.
        self.doubts_negatives = not problem.maximize and not definition.settings.bounds and self.checker.low < 0
        self.has_warned = False
        self._choice = self.agent.choice
        # What a warm solver remembers is not stored, so it must not decide a tie.
        self._choice.cold = self.tally.resumable = True
        # For a few items, memory views are several times quicker than arrays.
        self._chosen, self._amounts = self._choice.variables.data, self._choice.amounts.data
        self._latest: tuple[Any, Any] = self.activity.values.data, self.activity.times.data
        self._make_room(len(self._chosen))
        self._choose, self._observe = compiled(choose_once, self.agent), compiled(observe_once, self.agent)
        self._has_amounts = not (problem.sb_is_compiled and problem.sb_is_binary)
        self._credits = bool(self.plan.credit.function)
        #: Whether a choice runs code of the user's or a library's, which may raise at any time.
        self.may_raise = self.plan.policy is not None or not problem.sb_is_compiled or holds_user_code(problem)
        self._checkpoint = Checkpoint(self.memories.values())

    def _make_room(self, size: int) -> None:
        self._feedback = new_feedback(size)
        self._told: tuple[Any, Any] = self._feedback.variables.data, self._feedback.values.data

    @property
    def policy(self) -> Policy:
        """A policy that learns for itself runs as a copy, and it is the copy that knows something."""
        return self.plan.policy if self.plan.own_state else self.definition.policy

    @functools.cached_property
    def names(self) -> NameIndex:
        return NameIndex(self.definition.problem, self.definition.metadata)

    @functools.cached_property
    def router(self) -> Router:
        return Router(self.definition.problem, self.definition.settings.plays)

    def undoable(self, call: Callable[..., _T], record: Record | None = None) -> Callable[..., _T]:
        """The call, made to put all back if it raises, this decision too. Use it if it can be refused halfway."""

        def attempt(*arguments: Any) -> _T:
            taken, own, known = self._checkpoint.take(), self.plan.own_state, []
            if own and own.storable:
                with contextlib.suppress(Exception):  # A `get_state` that is the user's own business must stop no call.
                    known.append(copy.deepcopy(own.get()))
            counts, told = dict(vars(self.counters)), record and (dict(record.values), record.total, record.answered)
            probes = copy.copy(record.probes) if record else None
            try:
                return call(*arguments)
            except BaseException:
                self._checkpoint.restore(taken)
                self.derive()
                vars(self.counters).update(counts)
                if own and known:
                    own.set(known[0])
                if record and told:
                    record.values, record.total, record.answered = told
                    record.probes = probes
                raise

        return attempt

    def aim(self, source: Hashable | None, target: Hashable | None) -> Ends:
        """Turn `router` to these ends and give them, or give None if they are the problem's own."""
        self.router.aim(source, target)
        topology: Any = self.definition.problem.sb_topology
        own: Any = self.ends
        source = own[0] if source is None else topology.nodes[topology.node_positions[source]]
        target = own[1] if target is None else topology.nodes[topology.node_positions[target]]
        return None if (source, target) == own else (source, target)

    def choose(self, late: list[Record], unavailable: list[int], ends: Ends, now: float, probes: int) -> Record:
        """The next decision, made once the `late` ones are given up. `ends` is what `aim` gave."""
        for overdue in late:
            self.abandon(overdue)
        key, tally, choice = ends or self.ends, self.tally, self._choice
        in_use, held = self.in_use.get(key), None
        if unavailable:
            tally.barred[unavailable], tally.any_barred = np.inf, True
        if probes:
            self._probes.allow(probes)
        try:
            if ends:
                status, held = choose_by(self.agent, self.plan, self.router.solver, in_use.held if in_use else None)
            else:
                status = self._choose(self.agent)
        finally:
            if unavailable:
                tally.barred[unavailable], tally.any_barred = 0.0, False
            if probes:
                self._probes.allow(0)
        if status == INFEASIBLE:
            raise infeasible(self.definition.problem, unavailable, ends)
        variables = self._chosen[: choice.size].tolist()
        if self.definition.settings.plays == 1:
            actions = [self._action(variables, 0, ends)]
        else:
            spans = itertools.pairwise([0, *choice.ends[: choice.found].tolist()])
            actions = [self._action(variables[start:end], start, ends) for start, end in spans]
        self.counters.asked += 1
        token = choice.token if self._credits else -1
        record = Record(self.counters.asked, now, token, actions, dict.fromkeys(variables), tally.clock, ends)
        if probes and (chosen := self._probes.chosen).size:
            record.probes = dict.fromkeys(chosen.variables[: chosen.size].tolist())
        if in_use is None:
            self.in_use[key] = InUse(key, actions, now, held=held)
        elif in_use.follow(actions, now):
            record.switched, in_use.held = True, held
            self.counters.switches += 1
        elif held != in_use.held:
            in_use.held = held
        else:
            return record
        self._changed_ends.add(key)
        return record

    def _action(self, variables: list[int], start: int, ends: Ends) -> Action:
        action = dict.fromkeys(variables if ends else self.definition.problem.sb_in_order(variables), 1.0)
        if self._has_amounts:
            for position, variable in enumerate(variables, start):
                action[variable] = self._amounts[position]
        return action

    def decision(self, record: Record, all_down: bool = False) -> Decision:
        labels: Any = self.definition.problem.variables
        if record.retired:
            labels = {variable: record.label(variable, labels) for variable in record.values | (record.probes or {})}
        actions: list[dict[Any, float]] = []
        for action in record.actions:  # Before Python 3.12, plain loops are quicker than comprehensions.
            labelled = {}
            for variable in action:
                labelled[labels[variable]] = action[variable]
            actions.append(labelled)
        ends = record.ends or self.ends
        probes = [labels[variable] for variable in record.probes] if record.probes else []
        return Decision(record.id, actions, ends and ends[0], all_down, probes)

    def holds_down(self, action: Action) -> bool:
        return bool(self.failures.down()[list(action)].any())

    def parts(self, action: Action, ends: Ends = None, record: Record | None = None) -> list[Part]:
        """An action's variables with their names. A `record` knows those that a migration has removed."""
        labels, ends = self.definition.problem.variables, ends or self.ends
        listed = [record.label(variable, labels) if record else labels[variable] for variable in action]
        return self.names.parts(action, listed, ends and ends[0])

    def is_late(self, record: Record, now: float) -> bool:
        """Whether it has expired, or will at the next `ask`."""
        return not record.answered and (record.expired > 0 or now - record.asked > self.lifetime)

    def tell(self, record: Record, values: Any, failed: list[Any], now: float) -> int:
        """Take in what is told about a decision, and return how much of it was new."""
        reader, probed = self.reader, None
        if record.probes:
            news, probed = take_with_probes(reader, record, values, failed)
        else:
            news = reader.take(record, values, failed)
        if news:
            self._learn(record, reader.lesson(record, news), now)
        if not record.answered and reader.is_complete(record):
            self.finish(record, now)
        if not probed:
            return reader.reports(len(news))
        self._learn(record, reader.lesson(record, probed), now, of_probes=True)
        return len(news) + len(probed)

    def finish(self, record: Record, now: float) -> None:
        """Count an open decision as answered. What it still lacks, as beyond a failure, was not measured."""
        if None in record.values.values():
            self._learn(record, dict.fromkeys(record.awaited(), math.nan), now)
        self.counters.answered = record.answered = self.counters.answered + 1
        if self._credits:
            self._credit(record)

    def _learn(self, record: Record, lesson: dict[int, float], now: float, of_probes: bool = False) -> None:
        self._fill(record, lesson)
        if of_probes or record.answered:
            self._observe_unawaited(self._observe_probes if of_probes else self._observe)
        else:
            self._observe(self._feedback)
        (latest, times), arrived = self._latest, len(lesson)
        for variable, value in lesson.items():
            if value < FAILURE:
                latest[variable] = value
                times[variable] = now
            else:
                arrived -= 1
                self.counters.failures += value == FAILURE
        if self.doubts_negatives:
            for variable, value in lesson.items():
                if value < 0.0:
                    self.activity.negatives[variable] = value
        self.counters.observations += self.reader.reports(arrived)

    def abandon(self, record: Record) -> None:
        """Have the agent stop waiting for a decision."""
        self._fill(record, dict.fromkeys(record.awaited(), math.nan))
        compiled(abandon_once, self.agent)(self._feedback)
        if self._credits:
            self._credit(record)

    def _fill(self, record: Record, values: dict[int, float]) -> None:
        if len(values) > len(self._told[0]):  # Probes, or a decision from before a change of problem.
            self._make_room(len(values))
        feedback, (variables, numbers) = self._feedback, self._told
        size = 0
        for variable, value in values.items():
            variables[size] = variable
            numbers[size] = value
            size += 1
        if self.reader.needs_amounts:
            feedback.amounts[:size] = [record.actions[0][variable] for variable in values]
        feedback.size, feedback.round = size, record.round

    @functools.cached_property
    def _observe_probes(self) -> Step:
        return compiled(observe_probes_once, self.agent)

    def _observe_unawaited(self, observe: Step) -> None:
        """Values for which the agent does not wait: of probes, or for a decision that a failure has completed."""
        self._feedback.answers = False
        try:
            observe(self._feedback)
        finally:
            self._feedback.answers = True

    def _credit(self, record: Record) -> None:
        if record.token >= 0:
            told = {variable: x for variable, x in record.values.items() if x is not None and x != FAILURE}
            self._fill(record, dict.fromkeys(record.values, math.nan) | self.checker.clipped(told))
            self._feedback.token = record.token
            self.plan.credit(self._feedback)

    def observe(self, variables: Indices, values: Floats, now: float) -> None:
        """Take in values that answer no decision, oldest first."""
        arrived, activity = values != FAILURE, self.activity
        observe_series(self.agent, variables, values.copy())
        activity.values[variables[arrived]], activity.times[variables[arrived]] = values[arrived], now
        if self.doubts_negatives:
            activity.negatives[variables[values < 0]] = values[values < 0]
        self.counters.observations += int(arrived.sum())
        self.counters.failures += int((~arrived).sum())

    def forget(self, variables: list[int]) -> None:
        if self.plan.own_state:
            raise InputError(
                f"the policy {self.definition.policy.name} keeps its own state, which forget cannot reach; "
                "migrate to a copy of it that has forgotten them"
            )
        forget_variables(self.agent, self.plan, variables)
        self.activity.forget(np.isin(np.arange(len(self.tally.counts)), variables))
        self.has_warned = False

    def derive(self) -> None:
        """To be called once the stored fields were written from outside, as by another process."""
        for memory in self.memories.values():
            memory.derive()
        self.has_warned = self.has_warned and bool(self.activity.negatives.any())

    # What is stored beside `fields`, as JSON by name.

    def entries(self, *, only_changed: bool = False) -> dict[str, Any]:
        """With `only_changed`, those that may have changed since the last such call."""
        keys: Iterable[Ends] = self.in_use
        if only_changed:
            keys, self._changed_ends = self._changed_ends, set()
        entries = {self.in_use[key].key: self.in_use[key].to_data() for key in keys}
        if self.plan.own_state:
            self.require_storable()
            try:
                entries[POLICY_ENTRY] = encode(self.plan.own_state.get())
            except InputError as error:
                complaint = f"get_state of {self.definition.policy.name} must give plain data: {error}"
                if self.plan.own_state.updates:
                    raise InputError(complaint) from None
                warnings.warn(complaint, stacklevel=2)  # It may be the user's own method of that name.
        return entries

    def set_entries(self, entries: dict[str, Any], *, only_changed: bool = False) -> None:
        if not only_changed:
            self.in_use, self._changed_ends = {}, set()
        for name, data in entries.items():
            if name != POLICY_ENTRY:
                in_use = InUse.from_data(data)
                self.in_use[in_use.ends] = in_use
            elif self.plan.own_state:
                self.plan.own_state.set(decode(data))

    def require_storable(self) -> None:
        if self.plan.own_state and not self.plan.own_state.storable:
            raise InputError(
                f"the policy {self.definition.policy.name} has an update method, and what it learns there would be "
                "lost; give it get_state() and set_state(state), or keep the learner in memory"
            )


def infeasible(problem: Problem, barred: list[int], ends: Ends) -> InfeasibleError:
    start = "no path leads from {!r} to {!r}".format(*ends) if ends else "no action is feasible"
    if not barred:
        return InfeasibleError(start if ends else "the solver found no action")
    listed = [piece for variable in barred[:5] for piece in (", ", Variable(problem.variables[variable]))]
    more = f" and {len(barred) - 5} more" if len(barred) > 5 else ""
    return InfeasibleError.about(f"{start} without ", *listed[1:], more)
