"""The choice of a value for each edge of a graph: an attribute, a distance, or 1."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from ..._core.text import counted, listed, quoted
from ...errors import FormatError
from ..cells import numbers, units, words
from ..extract import Extract, text_of
from ..headers import quantities, spelling
from ..options import Options
from .places import Places

#: Light in fibre.
_KM_PER_MS = 200.0
#: The last words of attributes that name or describe a link, even if they hold numbers.
_NOT_VALUES = {"id", "key", "osmid", "label", "name", "note", "type", "source", "target", "directed"}
#: The Topology Zoo's capacity, which is no weight, and the same figure in a unit that varies from link to link.
_ZOO_CAPACITY, _ZOO_FIGURE = "LinkSpeedRaw", "LinkSpeed"


class Edge(NamedTuple):
    source: str
    target: str
    attributes: dict[str, Any]
    #: Where the file has it.
    place: str


class Weights:
    """`known_units` are those of attributes. If `labelled`, numbers written as labels of edges are weights."""

    def __init__(self, edges: list[Edge], places: Places, known_units: dict[str, str], labelled: bool) -> None:
        self._edges, self._places, self._units = edges, places, known_units
        self._names = list(dict.fromkeys(name for edge in edges for name in edge.attributes))
        usable = [name for name in self._names if name != _ZOO_FIGURE and spelling.last_word(name) not in _NOT_VALUES]
        self._numeric = [name for name in [*usable, *["label"] * labelled] if self._is_numeric(name)]

    def fill(self, extract: Extract, options: Options) -> None:
        chosen = self._by_default(extract) if options.value is None else self._asked_for(extract, options.value)
        if chosen is not None:
            extract.guessed["value"] = chosen
            self._from_attribute(extract, chosen, options)
        if options.value is None and (others := [name for name in self._numeric if name != chosen]):
            extract.notes.append(f"Other attributes for --value: {listed(others, 5)}.")

    def _asked_for(self, extract: Extract, wanted: str) -> str | None:
        if (position := spelling.match(self._names, wanted)) is not None:
            return self._names[position]
        from_places = "delay" if self._places.space == "earth" else "distance"
        if wanted == "hops":
            extract.count_hops()
        elif wanted != from_places or not self._from_places(extract):
            choices = [*self._numeric, *[from_places] * (bool(self._places.points) and wanted != from_places), "hops"]
            raise FormatError(f"no link has the attribute {quoted(wanted)}; --value can be {listed(choices, 20)}")
        return None

    def _by_default(self, extract: Extract) -> str | None:
        # An attribute called weight is the one meant even if it holds no numbers, which is then reported.
        named = (name for name in self._names if name in self._numeric or name in ("weight", "value"))
        likely = quantities.likeliest_values(named) or ["label"] * ("label" in self._numeric)
        if not likely and self._places.space != "drawing" and self._from_places(extract):
            return None
        complete = [name for name in self._numeric if all(name in edge.attributes for edge in self._edges)]
        choices = likely or [name for name in complete if name != _ZOO_CAPACITY]
        if len(choices) == 1:
            return choices[0]
        if choices:
            extract.unvalued = (
                f"the values could be any of the attributes {listed(self._numeric)}; choose one with --value, "
                "or count each link as 1 with --value hops"
            )
            return None
        extract.count_hops()
        if self._places.points:
            extract.notes.append(
                "The links have no weights, so each counts as 1; --value distance takes them as drawn."
            )
        else:
            extract.notes.append("The links have no weights and no coordinates, so each counts as 1.")
        return None

    def _is_numeric(self, name: str) -> bool:
        cells = (text_of(edge.attributes[name]) for edge in self._edges if name in edge.attributes)
        sample = [cell for cell in itertools.islice(cells, 100) if not words.is_missing(cell)]
        return 2 * sum(map(numbers.is_number, sample)) > len(sample)

    def _from_attribute(self, extract: Extract, name: str, options: Options) -> None:
        def where(position: int) -> str:
            return f"{self._edges[position].place}, attribute {quoted(name)}"

        cells = np.array([text_of(edge.attributes.get(name)) for edge in self._edges], object)
        parsed = numbers.parse(cells, where, options, unit=units.of_header(name))
        unit = parsed.unit or self._units.get(name)
        extract.values, extract.failed = parsed.values, parsed.failed
        extract.value_name = f"{name} ({unit})" if unit else name
        extract.notes += parsed.notes

    def _from_places(self, extract: Extract) -> bool:
        """Give each link the distance between its ends, or the time that light takes over it, if any link has both."""
        values = self._places.distances([(edge.source, edge.target) for edge in self._edges])
        missing = np.isnan(values)
        if missing.all():
            return False
        if self._places.space == "earth":
            values, extract.value_name = values / _KM_PER_MS, "propagation delay (ms)"
            extract.notes.append(f"Delays are great-circle distances between the nodes at {_KM_PER_MS:g} km/ms.")
        else:
            extract.value_name = "distance"
            extract.notes.append("Distances are straight lines between the nodes' coordinates.")
        median = np.median(values[~missing])
        extract.values = np.where(missing, median, values)
        lacking = len(extract.nodes) - len(self._places.points)
        if lacking or missing.any():
            extract.notes.append(
                f"No coordinates for {counted(lacking, 'node')}: {counted(missing.sum(), 'link')} got the median of "
                f"the others, {median:.3g}."
            )
        return True
