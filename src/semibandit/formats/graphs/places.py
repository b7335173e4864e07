"""Where the nodes of a graph are, and the distances between them."""

import contextlib
import math
from typing import Any, Literal, NamedTuple

import numpy as np

from ..extract import Values

#: The attribute in which a reader gives a node's place in a drawing, where y grows downwards.
DRAWN_AT = "drawn at"

_EARTH_RADIUS_KM = 6371.0
_DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))
_PLANE = (("x", "y"), ("pos", "pos"))

_Points = dict[str, tuple[float, float]]


class Places(NamedTuple):
    points: _Points
    space: Literal["earth", "plane", "drawing"]

    def distances(self, pairs: list[tuple[str, str]]) -> Values:
        """In km on the earth, and NaN where a node has no place."""
        unknown = (math.nan, math.nan)
        start, end = (np.array([self.points.get(pair[at], unknown) for pair in pairs]) for at in (0, 1))
        if self.space != "earth":
            return np.hypot(*(end - start).T)
        impossible = (np.abs(start[:, 1]) > 90) | (np.abs(end[:, 1]) > 90)
        return np.where(impossible, np.nan, _great_circle_km(start, end))


def locate(nodes: dict[str, dict[str, Any]], *, geographic: bool) -> Places:
    """If `geographic`, the attributes x and y, or pos, are longitude and latitude."""
    if geographic:
        return Places(_points(nodes, _DEGREES + _PLANE), "earth")
    if points := _points(nodes, _DEGREES):
        return Places(points, "earth")
    if points := _points(nodes, _PLANE):
        return Places(points, "plane")
    return Places({node: (x, -y) for node, (x, y) in _points(nodes, ((DRAWN_AT, DRAWN_AT),)).items()}, "drawing")


def _points(nodes: dict[str, dict[str, Any]], spellings: tuple[tuple[str, str], ...]) -> _Points:
    return {node: point for node, attributes in nodes.items() if (point := _point(attributes, spellings))}


def _point(attributes: dict[str, Any], spellings: tuple[tuple[str, str], ...]) -> tuple[float, float] | None:
    lower = {name.lower(): value for name, value in attributes.items()}
    for east, north in spellings:
        if east in lower and north in lower:
            with contextlib.suppress(TypeError, ValueError, OverflowError):
                x, y = map(float, lower[east] if east == north else (lower[east], lower[north]))
                if math.isfinite(x + y):
                    return x, y
    return None


def _great_circle_km(start: Values, end: Values) -> Values:
    (east, north), (other_east, other_north) = np.radians(start.T), np.radians(end.T)
    haversine = np.sin((other_north - north) / 2) ** 2
    haversine += np.cos(north) * np.cos(other_north) * np.sin((other_east - east) / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
