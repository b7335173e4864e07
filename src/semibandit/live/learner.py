"""Asking what to use, and telling what was observed."""

import contextlib
import logging
import os
import time
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, Self

from .._core.arguments import real_number, whole_number
from .._core.settings import LIVE, Settings, documents_settings
from ..errors import InputError, StateError
from ..policies.base import Policy
from ..problems.base import Problem
from .decision import Decision
from .definition import Definition, plain_metadata
from .expectations import all_down
from .history import history_frame, past_decisions
from .migration import migrated
from .record import Record
from .state import LearnerState
from .status import Status, warning
from .storage import export
from .storage.base import Storage
from .storage.in_memory import InMemoryStorage
from .storage.sqlite import SQLiteStorage
from .totals import expectations_of
from .values import label_list, positions_of

_Path = str | os.PathLike[str]
_NONE: Iterable[Hashable] = ()
_NO_PROBES = 0
_NO_VALUES: Mapping[Any, float] = MappingProxyType({})


@documents_settings
class Learner:
    """Learns the best action of `problem` from what you observe. Threads may share it, and processes its file.

    Args:
        bounds: A policy that needs bounds assumes (0, 1) without them; `auto` needs none.
        path: A new SQLite file for the state. Each call that changes the state is on disk when it returns.
        metadata: Anything of yours that JSON can hold, to be kept with the state. Its key `unit` is the values' unit,
            and `node_names` maps nodes, as text, to the names that the commands and the service show.

    >>> from semibandit import Subset
    >>> learner = Learner(Subset(["wifi", "lte"], 1, maximize=False), seed=0)
    >>> for _ in range(20):
    ...     decision = learner.ask()
    ...     _ = learner.tell(decision.id, {link: {"wifi": 12, "lte": 45}[link] for link in decision.action})
    >>> learner.best()
    {'wifi': 1.0}
    """

    def __init__(
        self,
        problem: Problem,
        policy: str | Policy = "auto",
        *,
        bounds: tuple[float, float] | None = None,
        plays: int = 1,
        seed: int | None = None,
        path: _Path | None = None,
        clip: bool = False,
        expire_after: float | None = 86_400.0,
        max_open: int = 10_000,
        history: int = 1_000,
        metadata: Mapping[str, Any] | None = None,
        switch_cost: float = 0.0,
        failure_cost: float | None = None,
        feedback: str = "each",
    ) -> None:
        definition = Definition.checked(problem, policy, Settings.among(locals()), metadata)
        state = LearnerState(definition, None if seed is None else whole_number(seed, "seed", least=0))
        self._storage: Storage = InMemoryStorage(state) if path is None else SQLiteStorage.create(path, state)
        _show_note(state)

    @classmethod
    def _on(cls, storage: Storage) -> Self:
        learner = cls.__new__(cls)
        learner._storage = storage
        return learner

    @classmethod
    def open(cls, path: _Path, *, problem: Problem | None = None, policy: str | Policy | None = None) -> Self:
        """Go on from a file, exactly as if never interrupted. Pass a `Custom` problem or your own policy again."""
        return cls._on(SQLiteStorage.open(path, problem, policy))

    @classmethod
    def from_json(
        cls,
        text: str | bytes,
        *,
        path: _Path | None = None,
        problem: Problem | None = None,
        policy: str | Policy | None = None,
    ) -> Self:
        """The learner that `to_json` gave `text` for, in memory or in a new file at `path`."""
        state, records = export.from_json(text, problem, policy)
        storage = InMemoryStorage(state, records) if path is None else SQLiteStorage.create(path, state, records)
        return cls._on(storage)

    def to_json(self) -> str:
        """The whole state, open decisions included. It is a safe way to back up a learner that is in use."""
        with self.reading() as state:
            return export.to_json(state, self._storage.records())

    def ask(
        self,
        unavailable: Iterable[Hashable] = _NONE,
        *,
        source: Hashable | None = None,
        target: Hashable | None = None,
        probes: int = _NO_PROBES,
    ) -> Decision:
        """Decide what to use next.

        Args:
            unavailable: Variables to leave out this once. A node stands for all its links.
            source: Where the path is to start, if not at the problem's source. All paths share what is known.
            target: Where it is to end, likewise.
            probes: How many variables outside the action you will measure too. `decision.probes` names them.
        """
        storage = self._storage
        with storage.writing():
            state, now = storage.state, time.time()
            problem, counters = state.definition.problem, state.counters
            barred = [] if unavailable is _NONE else positions_of(problem, unavailable, "unavailable")
            ends = None if source is None and target is None else state.aim(source, target)
            if probes is not _NO_PROBES and (probes := whole_number(probes, "probes", least=0)):
                state.check_probes()
            late = storage.late(now) if counters.open else []
            choose = state.undoable(state.choose) if barred or ends or state.may_raise else state.choose
            record = choose(late, barred, ends, now, probes)
            for overdue in late:
                self._mark_expired(overdue)
            while counters.open > state.definition.settings.max_open:
                state.abandon(oldest := next(storage.open_records()))
                self._mark_expired(oldest)
            if counters.expired:
                room = min(state.definition.settings.history, state.definition.settings.max_open - counters.open)
                counters.dropped = max(counters.dropped, counters.expired - room)
            storage.put(record)
            # Only a failure or a missing answer puts a variable down, and most asks can skip the search.
            is_suspect = counters.failures or counters.expired or counters.open > 1
            return state.decision(record, bool(is_suspect) and all_down(storage, record, barred))

    def tell(
        self,
        decision: int | Decision,
        values: Mapping[Any, float] | Iterable[float] | float = _NO_VALUES,
        failed: Iterable[Hashable] = _NONE,
    ) -> int:
        """Report on some or all of a decision's variables, and return how many of the reports were new.

        Repeating a report changes nothing. Anything bad rejects the whole call and leaves the decision open. NaN and
        infinity are always refused, and so is a negative cost on a graph with cycles, unless `bounds` allow it.
        Elsewhere one among positive costs gives a `UserWarning` once, which stays in the status until you `forget` that
        variable or `migrate` to bounds that allow it.

        Args:
            values: A mapping from variables to numbers, or a number for each in the decision's order. With
                `feedback="total"` it is one number. The text `"failed"` may stand in for any number. The probes'
                numbers follow the action's. They may also come in a later call, or never.
            failed: The variables that gave no value. They may go down, to be retried later, and their means
                stay as they are. A path with a failed link needs no values for its other links.
        """
        storage = self._storage
        with storage.writing():
            state, now = storage.state, time.time()
            record = storage.find(decision.id if isinstance(decision, Decision) else decision, now)
            tell = state.undoable(state.tell, record) if state.plan.own_state else state.tell
            new = tell(record, values, [] if failed is _NONE else label_list(failed, "failed"), now)
            storage.put(record)
            doubt = _new_warning(state) if state.doubts_negatives else None
        if doubt:  # Only now, since a filter may turn it into an error, which must not undo the call.
            warnings.warn(doubt, stacklevel=2)
        return new

    def finish(self, decision: int | Decision) -> None:
        """Close a decision whose other variables were not measured. Unlike silence, it is not held against them."""
        storage = self._storage
        with storage.writing():
            now = time.time()
            record = storage.find(decision.id if isinstance(decision, Decision) else decision, now)
            if not record.answered:
                storage.state.finish(record, now)
                storage.put(record)

    def observe(
        self, values: Mapping[Any, float | Iterable[float]] = _NO_VALUES, failed: Iterable[Hashable] = ()
    ) -> int:
        """Learn from values and failures that answer no decision, such as probes, and return how many there were.

        Each variable maps to a number or to a list of them, oldest first. Unlike `tell`, a repeat counts again.
        """
        with self.writing() as state:
            variables, numbers = state.checker.series(values, label_list(failed, "failed"))
            observe = state.undoable(state.observe) if state.plan.own_state else state.observe
            observe(variables, numbers, time.time())
            doubt = _new_warning(state)
        if doubt:
            warnings.warn(doubt, stacklevel=2)
        return len(numbers)

    def best(
        self,
        unavailable: Iterable[Hashable] = (),
        *,
        source: Hashable | None = None,
        target: Hashable | None = None,
        long_run: bool = False,
    ) -> dict[Any, float]:
        """The best action for the present forecasts, or with `long_run` for the means, with no exploring.

        It avoids variables that are down or unobserved if it can. The other arguments are those of `ask`.
        """
        with self.reading() as state:
            problem = state.definition.problem
            barred = positions_of(problem, unavailable, "unavailable")
            ends = None if source is None and target is None else state.aim(source, target)
            action = expectations_of(self._storage).best(barred, ends, long_run=long_run)
            return {problem.variables[variable]: coefficient for variable, coefficient in action.items()}

    def estimates(self, confidence: float = 0.95) -> Any:
        """A pandas data frame with a row per variable.

        `count`, `mean`, `sd` and the interval from `low` to `high` describe the long run. `forecast` is what the policy
        expects next, and `last` the latest value. `failures` counts failures, `failure_rate` is the estimated chance
        of one, and `down` is 1 while the variable is avoided for them.

        The interval is Student's, or Wilson's where all values lie on the bounds or are 0 or 1. It takes the values
        as independent, and is approximate, since a policy uses a variable less after bad values.

        With `feedback="total"` the rows are actions, each a tuple of variables: the best one, and those most used in
        the history. `count` is then their uses in the history.
        """
        confidence = real_number(confidence, "confidence", 0.001, 1 - 1e-12)
        with self.reading():
            return expectations_of(self._storage).frame(confidence)

    def pending(self) -> list[Decision]:
        """The decisions that are still open, oldest first."""
        with self.reading() as state:
            records, now = self._storage.open_records(), time.time()
            return [state.decision(record) for record in records if not state.is_late(record, now)]

    def history(self, last: int | None = None, *, per_variable: bool = False) -> Any:
        """A pandas data frame with a row for each decision that is kept, or for the `last` so many, oldest first.

        It has the `id`, the `time` in UTC, the `state`, a path's `source` and `target`, the `action` as text, whether
        it `switched`, its `value`, the `values` by name, the names that `failed`, and the `probes` by name: a value,
        `"failed"` or None. With `per_variable` there is a row for each variable of each decision, with that
        variable's `name`, `value`, whether it `failed` and whether it was a `probe`.
        """
        with self.reading() as state:
            decisions = past_decisions(self._storage, last, time.time())
        return history_frame(decisions, is_path=bool(state.ends), per_variable=per_variable)

    def status(self, *, full: bool = False) -> dict[str, Any]:
        """The settings, the counts, and the best action's `forecast` beside its long-run `value`.

        With `full` it is all that the command `status --json` prints, with NaN for a variable's unknown figures.
        """
        with self.reading():
            status = Status(self._storage, time.time())
            return status.full() if full else status.summary()

    def forget(self, variables: Iterable[Hashable]) -> int:
        """Forget these variables' values and failures, as after a repair, and return how many variables they are.

        A node stands for all its links. They will be tried again soon. The history and the counts stay.
        """
        with self.writing() as state:
            positions = positions_of(state.definition.problem, variables, "variables")
            state.forget(positions)
            return len(positions)

    def migrate(
        self,
        problem: Problem | None = None,
        *,
        policy: str | Policy | None = None,
        metadata: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        """Change the problem, the policy, the metadata or any of the settings, and keep what is known.

        Variables are matched by label. Open decisions stay open; values told for their removed variables teach
        nothing. A new policy starts from each variable's count, mean and variance; `naive` learns its actions afresh
        if they change. New bounds must hold every mean. A learner cannot move to or from `feedback="total"`.

        Args:
            settings: Any keywords of `Learner` but `seed` and `path`.
        """
        if unknown := [name for name in settings if name not in LIVE]:
            raise InputError(f"there is no setting called {unknown[0]!r:.80}; choose from {', '.join(LIVE)}")
        with self.writing() as state:
            old = state.definition
            definition = Definition.checked(
                old.problem if problem is None else problem,
                old.policy if policy is None else policy,
                old.settings.replace(**settings),
                old.metadata if metadata is None else metadata,
            )
            self._storage.replace(*migrated(state, definition, list(self._storage.records())))
            _show_note(self._storage.state)

    def _mark_expired(self, record: Record) -> None:
        counters = self._storage.state.counters
        counters.expired = record.expired = counters.expired + 1
        self._storage.put(record)

    @property
    def problem(self) -> Problem:
        with self.reading() as state:
            return state.definition.problem

    @property
    def policy(self) -> Policy:
        """The policy. One that has an `update` method is given as it is now."""
        with contextlib.suppress(StateError), self.reading() as state:
            return state.policy
        return self._storage.state.policy

    @property
    def metadata(self) -> dict[str, Any]:
        """A copy of what was given as `metadata`."""
        with self.reading() as state:
            return plain_metadata(state.definition.metadata)

    def close(self) -> None:
        """Release the file. Nothing is lost without this call."""
        self._storage.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise InputError("a Learner cannot be pickled or copied; use to_json, or open its file in the other process")

    def __repr__(self) -> str:
        state = self._storage.state
        return (
            f"<Learner: {state.definition.policy.name} on {state.definition.problem!r}, {state.counters.asked} asked>"
        )

    # The interface for the commands and the service, which use nothing of a learner but this and the above.

    @contextlib.contextmanager
    def reading(self) -> Iterator[LearnerState]:
        """A block inside which the state is current, and changed by no one else."""
        with self._storage.reading():
            yield self._storage.state

    @contextlib.contextmanager
    def writing(self) -> Iterator[LearnerState]:
        """A block whose calls are stored together when it ends. One that refuses its input has changed nothing."""
        with self._storage.writing():
            yield self._storage.state

    @property
    def storage(self) -> Storage:
        """For the package's own use: the state and the decisions, to be used inside one of the two blocks."""
        return self._storage


def _show_note(state: LearnerState) -> None:
    if state.plan.note:
        logging.getLogger("semibandit").warning("Note: %s.", state.plan.note)


def _new_warning(state: LearnerState) -> str | None:
    if state.has_warned:
        return None
    text = warning(state)
    state.has_warned = text is not None
    return text
