"""A learned action drawn on its network."""

from typing import Any

import numpy as np
from matplotlib.transforms import Bbox

from .._core.struct import Floats, Table
from .._plotting.style import FAINT, INK, LEARNED, MISSED, label
from ..problems.topology import Arcs, IndexedGraph
from . import layout
from .named_results import NamedResults

_MOST_LINES, _MOST_DOTS, _MOST_NAMES = 60_000, 600, 60
# In a larger network, a route is shown from close by.
_MOST_UNZOOMED = 500
# A larger tree has no branches that the eye could follow, so the network decides the places.
_MOST_SPREAD = 5000
_NAME_POINTS = 7.5


def draw_network(ax: Any, named: NamedResults, topology: IndexedGraph, action: Floats, missed: Any) -> str:
    """Draw on axes that will not move any more, since names are placed where they fit. Return a caption."""
    links, count = topology.links(), len(topology.nodes)
    chosen = links.where(action[links.variables] != 0)
    marked = {role: topology.node_positions[node] for role, node in topology.terminals.items()}
    places, caption = _places(named, topology.nodes, links, chosen, marked)
    degrees = np.bincount(np.concatenate([chosen.tails, chosen.heads]), minlength=count)
    zoomed = "target" in marked and count > _MOST_UNZOOMED
    inside = _frame(ax, places, places[degrees > 0] if zoomed else places, 0.25 if zoomed else 0.05)
    visible = links.where(inside[links.tails] | inside[links.heads])
    caption += " Only the surroundings of the route are shown." * (not inside.all())
    if len(visible.tails) > _MOST_LINES:
        caption += f" Of {len(visible.tails):,} links, a sample is drawn."

    crowd = max(1.0, len(visible.tails) / 150)
    width = float(np.clip(18 / np.sqrt(len(chosen.tails) + 1), 1.8 if "target" in marked else 0.4, 2.6))
    _lines(ax, places, visible, color=FAINT, lw=max(0.25, 0.9 / crowd**0.4), alpha=0.8, label="other links")
    amounts = action[chosen.variables]
    if amounts.max(initial=1) > 1:
        caption += " Thicker links carry more routes."
    weights = np.ceil(4 * np.sqrt((amounts - 1) / max(1, amounts.max(initial=1) - 1)))
    for weight in np.unique(weights):
        name = f"the {named.shown} {named.action_noun}" if weight == weights.min() else None
        thickness = width * (0.6 + 0.4 * weight if weights.any() else 1)
        _lines(ax, places, chosen.where(weights == weight), color=LEARNED, lw=thickness, zorder=3, label=name)
    if missed.any():
        name = named.best_words
        _lines(ax, places, links.where(missed[links.variables]), color=MISSED, lw=width, ls=(0, (2, 1)), label=name)
    dot = float(np.clip(45 / np.sqrt(inside.sum()), 1.5, 6))
    for shown, colour in ((inside & (degrees == 0), FAINT), (degrees > 0, INK)):
        if shown.sum() <= (_MOST_NAMES if zoomed else _MOST_DOTS):
            ax.plot(*places[shown].T, "o", color=colour, ms=dot, mew=0, zorder=4)
    for role, node in marked.items():
        shape = "s" if role == "target" else "o"
        ax.plot(*places[node], shape, color=INK, mfc="white", ms=9, mew=2, zorder=5, label=role)

    # The ends come first, then the action's busiest nodes. Nodes outside it are named only in a small network.
    order = np.lexsort((np.random.default_rng(0).random(count), -degrees))[
        : count if count <= _MOST_NAMES else (degrees > 0).sum()
    ]
    most = _MOST_NAMES if len(order) <= _MOST_NAMES else 24 if len(order) <= _MOST_SPREAD else 0
    labelled = list(dict.fromkeys([*marked.values(), *order[:most].tolist()]))
    names = [label(named.naming.node(topology.nodes[node]), 24) for node in labelled]
    _name_nodes(ax, places[labelled], names, degrees[labelled] > 0)
    return caption


def _places(
    named: NamedResults, nodes: list[Any], links: Arcs, chosen: Arcs, marked: dict[str, int]
) -> tuple[Table, str]:
    given = layout.coordinates(named.graph, nodes)
    known = ~np.isnan(given[:, 0])
    if 2 * known.sum() > len(nodes) and np.ptp(given[known], axis=0).any():
        rest = "" if known.all() else f", but for {(~known).sum():,} without any, which stand near their neighbours"
        return layout.as_map(given, links), f"Nodes stand at their coordinates{rest}."
    if named.action_noun.endswith("tree") and _MOST_NAMES < len(nodes) <= _MOST_SPREAD:
        places = layout.widened(layout.as_tree(len(nodes), chosen, marked.get("root")))
        return places, "This is not a map: nodes are placed to spread the tree out."
    return layout.widened(layout.by_hops(len(nodes), links)), "This is not a map: linked nodes stand near each other."


def _frame(ax: Any, places: Table, wanted: Table, margin: float) -> Any:
    """Fit the view around `wanted` with one scale on both axes, and return which places are in it."""
    low, high = wanted.min(axis=0), wanted.max(axis=0)
    shape = np.array([ax.bbox.width, ax.bbox.height])
    half = shape * (((high - low) / shape).max() or np.ptp(places) / shape.max() or 1) * (0.5 + margin)
    low, high = (low + high) / 2 - half, (low + high) / 2 + half
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set_axis_off()
    return ((low <= places) & (places <= high)).all(axis=1)


def _lines(ax: Any, places: Table, links: Arcs, **look: Any) -> None:
    """As one line with gaps, which is far quicker than a line for each link."""
    if len(links.tails) > _MOST_LINES:
        links = links.where(np.random.default_rng(0).choice(len(links.tails), _MOST_LINES, replace=False))
    gaps = np.full((len(links.tails), 2), np.nan)
    points = np.stack([places[links.tails], places[links.heads], gaps], axis=1).reshape(-1, 2)
    ax.plot(*points.T, solid_capstyle="round", rasterized=len(gaps) > 10_000, **look)


def _name_nodes(ax: Any, places: Table, names: list[str], strong: Any) -> None:
    """Put each name on a side of its node where it covers no earlier one, or else leave it out."""
    points = 72 / ax.figure.dpi
    spots, frame = ax.transData.transform(places) * points, Bbox(ax.bbox.get_points() * points)
    taken = [Bbox.from_bounds(x - 2, y - 2, 4, 4) for x, y in spots]
    for place, spot, name, bold in zip(places, spots, names, strong, strict=True):
        width, height = 0.6 * _NAME_POINTS * len(name) + 2, _NAME_POINTS + 3
        for offset in ((0, 5 + height / 2), (0, -5 - height / 2), (6 + width / 2, 0), (-6 - width / 2, 0)):
            box = Bbox(spot + offset + np.outer([-0.5, 0.5], [width, height]))
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                taken.append(box)
                backing = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
                look = {"size": _NAME_POINTS, "color": INK if bold else "#6B7684", "bbox": backing, "zorder": 6}
                ax.annotate(name, place, offset, textcoords="offset points", ha="center", va="center", **look)
                break
