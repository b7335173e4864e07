"""What a file holds, before a problem is posed on it."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._core.text import counted, listed, quoted
from ..errors import FormatError
from . import nodes, sense
from .extract import Codes, Extract
from .headers import quantities
from .instance import Instance
from .kinds import Use
from .measurements import Measurements
from .network import Network
from .options import FLAGS, Options
from .question import Question

#: What probes and loggers write for a measurement that failed.
_NO_VALUE = (-1, -99, -999, -9999)


class Dataset:
    """The contents of a file or data frame. `read` makes one.

    Attributes:
        notes: Sentences on what was read and assumed.
    """

    def __init__(self, name: str, load: Callable[[], Extract], options: Options) -> None:
        self._name, self._options = name, options
        with self._with_file_name():
            self._extract = load()
            self.notes = self._checked(self._extract).notes

    def graph(self, directed: bool | None = None) -> Any:
        """The links as a NetworkX graph, a multigraph if any are parallel.

        Edges have their mean value as `weight`, and nodes have `label` and `pos` where the file gives them. By default
        the graph is directed, unless the file says that it is not.
        """
        with self._with_file_name():
            extract = self._reading("links")
            network = Network(extract, extract.directed is not False if directed is None else directed, [], loops=True)
            network.finish()
            return network.graph

    def instance(
        self,
        kind: str,
        *,
        source: Any = None,
        target: Any = None,
        root: Any = None,
        size: int | None = None,
        maximize: bool | None = None,
        directed: bool | None = None,
        objective: str | None = None,
    ) -> Instance:
        """Pose a problem on the data.

        Args:
            kind: "assignment", "matching", "path", "path-tree", "spanning-tree" or "subset".
            source: Where a path starts, by id or label.
            target: Where a path ends. Under an objective both ends may be left out, and two distant nodes are taken.
            root: Where a tree starts.
            size: How many items a subset has.
            maximize: Whether values are rewards. By default they are, except on paths and trees and in OR-Library
                files. Success rates always are, and a bottleneck goes by the name of the values.
            directed: By default as the file says. If it does not, paths are directed and spanning trees are not.
            objective: What an action is worth: "sum" (the default), "bottleneck", "product" or "transmissions".
        """
        from . import posing  # Loads the solvers, which reading alone does not need.

        question = Question(kind, source, target, root, size, maximize, directed, objective)
        with self._with_file_name():
            extract = self._reading(question.entry.use)
            if extract.unvalued:
                raise FormatError(extract.unvalued)
            rewards = sense.are_rewards(question, extract)
            self._check_codes(extract, would_win=not rewards and question.entry.use == "items")
            details: list[str] = []
            posed = posing.pose(extract, question, rewards, details)
        notes = [*extract.notes, f"{posed.summary}.", *details]
        notes.append(_on_values(question, extract, posed.measurements, rewards))
        failures = posed.measurements.failure_counts()
        notes += sense.hints(question, extract, posed.measurements.means(), rewards)
        if extract.two_sided and posed.graph is not None and (zeros := (posed.measurements.values == 0).sum()):
            notes.append(f"Took {counted(zeros, 'zero')} as real; if 0 means no link or no value, add --zero-missing.")
        given = {name: value for name in FLAGS if (value := getattr(self._options, name)) is not getattr(Options, name)}
        keywords = {name: value for name, value in (extract.guessed | given).items() if value is not None}
        instance = Instance(kind, posed, extract.value_name, notes, keywords, self._with_file_name)
        if failures.any():
            notes.append(_on_failures(instance, failures, posed.measurements.counts()))
        return instance

    def __repr__(self) -> str:
        return f"<Dataset: {self._name}. {self.notes[0]}>"

    @contextlib.contextmanager
    def _with_file_name(self) -> Iterator[None]:
        try:
            yield
        except FormatError as error:
            raise FormatError(f"{self._name}: {error}") from None

    def _reading(self, use: Use) -> Extract:
        return self._checked(self._extract.for_use(use))

    def _check_codes(self, extract: Extract, *, would_win: bool) -> list[str]:
        """A note on a negative value that may stand for a failure, or a refusal if it is a delay or `would_win`."""
        values, is_delay = extract.values, quantities.is_latency(extract.value_name)
        codes = values[values < 0]
        if not (codes.size and codes.min() == codes.max() in _NO_VALUE and (is_delay or (values > 1).any())):
            return []
        count = f"{counted(len(codes), 'value')} of {codes[0]:g}"
        remedy = f"if that is a failed probe, add --failure-word={codes[0]:g}"
        if (is_delay or would_win) and self._options.finds_failures:
            raise FormatError(f"{quoted(extract.value_name)} has {count}; {remedy}, or else --failed none")
        return [f"Took {count} as real; {remedy}."]

    def _checked(self, extract: Extract) -> Extract:
        if extract.unvalued:
            return dataclasses.replace(extract, notes=[*extract.notes, f"No values yet: {extract.unvalued}."])
        values, notes = extract.values, [*extract.notes]
        failed = 0 if extract.failed is None else extract.failed.sum()
        if failed:
            notes.append(f"{failed:,} of {counted(len(values), 'probe')} failed, and the means leave those out.")
        if missing := np.isnan(values).sum() - failed:
            notes.append(f"Skipped {counted(missing, 'missing value')}.")
        if alike := nodes.look_alikes([*extract.first.names, *(extract.second.names if extract.second else ())]):
            notes.append(f"The names {listed(alike, 3)} look alike, but were kept apart.")
        notes += self._check_codes(extract, would_win=False)
        if (
            quantities.is_latency(extract.value_name)
            and not (extract.two_sided or self._options.zero_missing)
            and (zeros := (values == 0).sum())
        ):
            notes.append(f"Took {counted(zeros, 'zero')} as real; if 0 is a failed probe, add --failure-word 0.")
        if self._options.zero_missing:
            notes.append(f"Took {counted((values == 0).sum(), 'zero')} as missing.")
            values = np.where(values == 0, np.nan, values)
        if np.isnan(values).all():
            causes = ["missing", *["0"] * self._options.zero_missing, *["a failed probe (see --failed)"] * bool(failed)]
            raise FormatError(f"every {quoted(extract.value_name)} is {' or '.join(causes)}")
        return dataclasses.replace(extract, values=values, notes=notes)


def _on_values(question: Question, extract: Extract, measurements: Measurements, rewards: bool) -> str:
    name = quoted(extract.value_name)
    aim = {
        "bottleneck": f"Maximising the lowest {name}" if rewards else f"Minimising the highest {name}",
        "product": f"Maximising the product of {name}",
        "transmissions": f"Minimising the expected transmissions, the sum of 1 / {name}",
    }.get(question.objective or "sum", f"{'Maximising' if rewards else 'Minimising'} {name}")
    if not measurements.are_samples():
        return f"{aim}, with one value for each variable."
    counts = measurements.counts()
    least, most = counts[counts > 0].min(), counts.max()
    return f"{aim}, with {f'{least:,} to ' if least < most else ''}{counted(most, 'sample')} for each variable."


def _on_failures(instance: Instance, failures: Codes, answers: Codes) -> str:
    """Names the variables that fail most, whose means may flatter them."""
    probes = failures + answers
    worst = np.argsort(-instance.failure_rates, kind="stable")[:3]
    names = (instance.naming.name(instance.problem.variables[at]) for at in worst)
    shares = [
        f"{quoted(name)} ({failures[at]:,} of {probes[at]:,})"
        for name, at in zip(names, worst, strict=True)
        if failures[at]
    ]
    return f"Failed most often: {', '.join(shares)}."
