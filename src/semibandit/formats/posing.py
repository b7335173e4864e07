"""From an extract to each kind of problem."""

import dataclasses
import inspect
import pkgutil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.text import counted, listed, quoted
from ..errors import FormatError, InfeasibleError, InputError
from ..problems.base import Problem
from ..problems.domain import check_domain
from ..problems.naming import Naming, display_names, node_names
from ..problems.objectives.names import with_objective
from . import limits, nodes
from .extract import Codes, Extract, Labels, identify
from .measurements import Measurements
from .network import Network, with_ends
from .question import Question


class Posed(NamedTuple):
    problem: Problem
    measurements: Measurements
    #: The problem and its size, in words.
    summary: str
    graph: Any = None


def pose(extract: Extract, question: Question, rewards: bool, notes: list[str]) -> Posed:
    """The problem that the question asks for. `notes` is given what was assumed and left out."""
    posed = {"links": _on_links, "pairs": _on_pairs, "items": _on_items}[question.entry.use](
        extract, question, rewards, notes
    )
    if question.is_sum:
        return posed
    problem = with_objective(posed.problem, question.objective, maximize=rewards)
    try:
        check_domain(problem, posed.measurements.extremes(), quoted(extract.value_name))
    except InputError as error:
        raise error.renamed(Naming(problem, node_names(posed.graph)).name) from None
    return posed._replace(problem=problem)


def _build(question: Question, shown: dict[str, str], *parts: Any, maximize: bool, **given: Any) -> tuple[Problem, str]:
    """The problem that the question's entry names, and its title. `shown` has the names of the nodes given."""
    entry = question.entry
    make = pkgutil.resolve_name(f"semibandit.problems.{entry.problem}")
    if "maximize" in inspect.signature(make).parameters:
        given["maximize"] = maximize
    problem = make(*parts, **given, **({} if question.size is None else {"size": question.size}))
    title = entry.title if isinstance(entry.title, str) else entry.title(problem)
    return problem, title.format(**shown, size=f"{int(question.size or 0):,}")


def _on_pairs(extract: Extract, question: Question, maximize: bool, notes: list[str]) -> Posed:
    extract, second = with_ends(_by_label(extract))
    first = extract.first
    if extract.channel is not None:
        if not extract.channel.names:
            raise FormatError(
                "its channel column is empty, so links cannot be assigned to channels; pose a problem on the graph, "
                "or name other columns for the two sides with --columns"
            )
        first, second = _link_names(extract), extract.channel
        if unknown := (second.codes < 0).sum():
            notes.append(f"Left out {counted(unknown, 'row')} with no channel.")
    elif extract.directed is False and not set(first.names).isdisjoint(second.names):
        raise FormatError("its nodes are not two sides, sources and targets; use --problem matching")
    elif extract.key is not None and _link_names(extract).codes.max() > _link_names(extract, keyed=False).codes.max():
        raise FormatError("it has parallel links, but an assignment has one value for a pair; use --problem matching")
    known = ~np.isnan(extract.values) & (second.codes >= 0)
    (row, rows), (column, columns) = _side(first, known, "row", notes), _side(second, known, "column", notes)
    limits.check_count(size := len(rows) * len(columns), limits.VARIABLES, "pairs of a row and a column")
    measurements = Measurements.of(extract, np.where(known, row * len(columns) + column, -1), size)
    means = measurements.means()
    measurements.placeholder = float(np.nanmin(means) if maximize else np.nanmax(means))
    forbidden = [(rows[at // len(columns)], columns[at % len(columns)]) for at in np.flatnonzero(np.isnan(means))]
    if forbidden:
        notes.append(f"No value for {counted(len(forbidden), 'pair')}, which no assignment may use.")
    nouns = ("row", "column") if extract.channel is None else ("link", "channel")
    problem, title = _build(question, {}, rows, columns, forbidden=forbidden, maximize=maximize)
    return Posed(
        problem, measurements, f"{title} of {counted(len(rows), nouns[0])} and {counted(len(columns), nouns[1])}"
    )


def _on_items(extract: Extract, question: Question, maximize: bool, notes: list[str]) -> Posed:
    extract = _by_label(extract)
    items = extract.first
    if extract.second is not None:
        if extract.two_sided and 1 in (len(extract.first.names), len(extract.second.names)):
            items = extract.first if len(extract.second.names) == 1 else extract.second
        else:
            items = _link_names(extract)
    item, labels = _side(items, ~np.isnan(extract.values), "item", notes)
    limits.check_count(len(labels), limits.VARIABLES, "items")
    problem, title = _build(question, {}, labels, maximize=maximize)
    return Posed(problem, Measurements.of(extract, item, len(labels)), f"{title} among {counted(len(labels), 'item')}")


def _by_label(extract: Extract) -> Extract:
    """Without a graph to carry the nodes' labels, they take the place of the ids."""
    if not extract.nodes or extract.second is None:
        return extract
    shown = display_names((node, about.get("label")) for node, about in extract.nodes.items())
    first, second = (
        Labels(side.codes, [shown.get(name, name) for name in side.names]) for side in (extract.first, extract.second)
    )
    return dataclasses.replace(extract, first=first, second=second)


def _side(labels: Labels, known: Any, noun: str, notes: list[str]) -> tuple[Codes, list[Any]]:
    """The labels that have a value, and each row's position among them, or -1."""
    codes, distinct = identify(labels.names)
    codes = codes[labels.codes]
    used = np.bincount(codes[known], minlength=len(distinct)) > 0
    if not used.any():
        raise FormatError(f"no {noun} has a value")
    if empty := [label for label, kept in zip(distinct, used, strict=True) if not kept]:
        notes.append(f"Left out {counted(len(empty), noun)} with no value: {listed(empty, 3)}.")
    positions = np.where(used, used.cumsum() - 1, -1)
    return positions[codes], [label for label, kept in zip(distinct, used, strict=True) if kept]


def _link_names(extract: Extract, *, keyed: bool = True) -> Labels:
    """Whole links as single things, named like "a → b"."""
    extract, second = with_ends(extract)
    parts = [extract.first, second, *([extract.key] if extract.key and keyed else [])]
    codes, texts = np.zeros(len(extract.values), np.int64), []
    for part in parts:
        positions, labels = identify(part.names)
        own = np.append(positions, len(labels))[part.codes]
        codes = pd.factorize(codes * (len(labels) + 1) + own, sort=True)[0]
        texts.append(np.array([*(str(label) for label in labels), ""], object)[own])
    example = np.unique(codes, return_index=True)[1]
    names = texts[0][example] + (" – " if extract.directed is False else " → ") + texts[1][example]
    if len(texts) == 3:
        parallel = pd.Index(names).duplicated(keep=False)
        names[parallel] += " [" + texts[2][example][parallel] + "]"
    return Labels(codes, names.tolist())


def _on_links(extract: Extract, question: Question, rewards: bool, notes: list[str]) -> Posed:
    entry, directed = question.entry, question.directed
    if directed is None and extract.doubt and entry.routes:
        raise FormatError(extract.doubt)
    if directed is None:
        directed = entry.directable and (entry.routes if extract.directed is None else extract.directed)
    network = Network(extract, directed, notes, loops=False)
    graph = network.graph
    found = {
        role: nodes.find(graph, wanted, f"--{role}", extract.aliases, notes) for role, wanted in question.nodes.items()
    }
    if question.leaves_ends_open:
        found["source"], found["target"] = nodes.distant_pair(graph, rates=question.takes_rates)
        notes.append("No ends were given, so two distant nodes were taken; choose others with --source and --target.")
    names = node_names(graph)
    shown = {role: quoted(names[node]) for role, node in found.items()}
    remedy = "; if links work both ways, add --undirected" if directed else ""
    if "root" in found and not entry.routes and not directed:
        notes.append("An undirected tree is the same from any root; for one that leads away from it, add --directed.")
    elif "root" in found and (missed := network.keep_reachable(found["root"])):
        if len(graph) == 1:
            raise InfeasibleError(f"no link leads away from the root {shown['root']}{remedy}")
        notes.append(f"Left out {counted(missed, 'node')} that the root cannot reach.")
    measurements = network.finish()
    # An objective brings its own sense to a route, and needs the largest matchings, or the empty one would be best.
    maximize = rewards and (question.is_sum or not (entry.routes or entry.rewards))
    try:
        problem, summary = _build(question, shown, graph, maximize=maximize, **found)
    except InfeasibleError as error:
        if "source" in shown and "target" in shown:
            raise InfeasibleError(f"no route leads from {shown['source']} to {shown['target']}{remedy}") from None
        raise InfeasibleError(f"{str(error).partition('; remove')[0]}; give a --root, or add --undirected") from None
    if extract.channel is not None and len(extract.channel.names) > 1:
        notes.append("The values of all channels of a link are pooled.")
    if not directed and measurements.two_way:
        notes.append("The two directions of a link are pooled.")
    links = counted(graph.number_of_edges(), "directed link" if directed else "undirected link")
    return Posed(problem, measurements, f"{summary} on {counted(len(graph), 'node')} and {links}", graph)
