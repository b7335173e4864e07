"""A learner's calls in JSON's types, as the commands and the service both make them."""

import contextlib
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..errors import InputError
from ..problems.naming import as_json
from .decision import nodes_along
from .feedback import Pairs
from .history import PastDecision, past_decisions
from .learner import Learner
from .links import usable, with_links
from .name_index import NameIndex
from .state import LearnerState
from .status import Status, warning
from .totals import expectations_of
from .values import positions_of

_Block = contextlib.AbstractContextManager[LearnerState]
_FORMS = 'an object from names to values, or a list of {"variable": ..., "value": ...}'


class JsonApi:
    def __init__(self, learner: Learner) -> None:
        self.learner = learner

    def ask(
        self, unavailable: Iterable[Any] = (), source: Any = None, target: Any = None, probes: int = 0
    ) -> dict[str, Any]:
        with self._writing() as state:
            names, problem = state.names, state.definition.problem
            source, target = (None if end is None else names.find_node(end) for end in (source, target))
            barred = list(map(names.find_either, unavailable))
            decision = self.learner.ask(barred, source=source, target=target, probes=probes)
            shown: dict[int, str] = {}
            # An edge that two actions cross in opposite directions keeps its first name.
            actions = [
                [
                    part.to_json(name=shown.setdefault(part.position, part.name))
                    for part in names.parts(
                        {problem.index(x): action[x] for x in action}, list(action), decision.source
                    )
                ]
                for action in decision.actions
            ]
            nodes = decision.nodes
            return {
                "id": decision.id,
                "action": actions[0],
                "actions": actions,
                "names": list(shown.values()),
                "probes": [{"variable": as_json(label), "name": names.of[label]} for label in decision.probes],
                "nodes": nodes and list(map(as_json, nodes)),
                "node_names": nodes and list(map(names.node, nodes)),
                "all_down": decision.all_down,
            }

    def best(
        self, unavailable: Iterable[Any] = (), source: Any = None, target: Any = None, *, long_run: bool = False
    ) -> dict[str, Any]:
        with self._named_errors(self.learner.reading()) as state:
            names, problem = state.names, state.definition.problem
            source, target = (None if end is None else names.find_node(end) for end in (source, target))
            barred = list(map(names.find_either, unavailable))
            best = self.learner.best(barred, source=source, target=target, long_run=long_run)
            action = {problem.index(label): amount for label, amount in best.items()}
            start = state.ends and (state.ends[0] if source is None else source)
            parts, nodes = names.parts(action, list(best), start), state.ends and nodes_along(list(best), start)
            return {
                "action": [part.to_json() for part in parts],
                "names": [part.name for part in parts],
                "nodes": nodes and list(map(as_json, nodes)),
                "node_names": nodes and list(map(names.node, nodes)),
                "value": expectations_of(self.learner.storage).value([action], long_run=long_run),
                "all_down": state.holds_down(action),
            }

    def change_links(self, add: list[Any], remove: list[Any]) -> dict[str, Any]:
        with self._writing() as state:
            old = state.definition.problem
            gone = positions_of(old, list(map(state.names.find_either, remove)), "remove")
            new = with_links(old, state.names, add, [old.variables[position] for position in gone])
            before, after = usable(old), usable(new)
            if before != after:
                self.learner.migrate(new)
            return {"added": len(after - before), "removed": len(before - after), **self.learner.status()}

    def tell(self, number: int, values: Any, failed: Iterable[Any] = ()) -> dict[str, Any]:
        with self._writing() as state:
            record, definition = self.learner.storage.find(number, time.time()), state.definition
            removed = record.retired and NameIndex(definition.problem, definition.metadata, record.retired)

            def find(given: Any) -> Any:
                return (removed if removed and removed.matches(given) else state.names).find(given)

            is_bare = isinstance(values, list) and not any(isinstance(value, dict) for value in values)
            if not is_bare and not isinstance(values, int | float | str) and not (failed and values is None):
                named = _named(values, "a list of numbers in the decision's order, ")
                values = Pairs((find(given), value) for given, value in named)
            new = self.learner.tell(number, values, list(map(find, failed)))
            record = self.learner.storage.get(record.id) or record
            return _with_warning({"id": number, "new": new, "complete": bool(record.answered)}, state)

    def observe(self, values: Any, failed: Iterable[Any] = ()) -> dict[str, Any]:
        with self._writing() as state:
            find, series = state.names.find, dict[Any, list[Any]]()
            for given, value in () if failed and values is None else _named(values):
                series.setdefault(find(given), []).extend(value if isinstance(value, list) else [value])
            return _with_warning({"observed": self.learner.observe(series, list(map(find, failed)))}, state)

    def forget(self, variables: Iterable[Any]) -> dict[str, Any]:
        with self._writing() as state:
            return {"forgotten": self.learner.forget(list(map(state.names.find_either, variables)))}

    def migrate(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """`changes` are the keywords of `Learner.migrate`."""
        with self._writing():
            self.learner.migrate(**changes)
            return self.learner.status()

    def status(self, most: int | None = None) -> dict[str, Any]:
        with self.learner.reading():
            return Status(self.learner.storage, time.time()).full(most)

    def history(self, last: int | None = None) -> dict[str, Any]:
        return {"decisions": [decision.to_json() for decision in self.past(last)]}

    def past(self, last: int | None) -> list[PastDecision]:
        with self.learner.reading():
            return past_decisions(self.learner.storage, last, time.time())

    def _writing(self) -> _Block:
        return self._named_errors(self.learner.writing())

    @contextlib.contextmanager
    def _named_errors(self, block: _Block) -> Iterator[LearnerState]:
        """Errors get names in the place of the labels that are tuples, which callers may never have seen."""
        with block as state:
            try:
                yield state
            except InputError as error:
                names = state.names.of
                raise error.renamed(lambda x: repr(names[x]) if type(x) is tuple and x in names else None) from None


def _with_warning(answer: dict[str, Any], state: LearnerState) -> dict[str, Any]:
    return answer | {"warning": text} if (text := warning(state)) else answer


def _named(values: Any, other_form: str = "") -> Iterable[tuple[Any, Any]]:
    if isinstance(values, dict):
        return values.items()
    if isinstance(values, list) and all(isinstance(x, dict) and x.keys() >= {"variable", "value"} for x in values):
        return [(each["variable"], each["value"]) for each in values]
    raise InputError(f"values must be {other_form}{_FORMS}; not {values!r:.80}")
