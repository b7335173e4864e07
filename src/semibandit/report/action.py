"""A picture of the learned action: on its network, on a heat map, or among the ranked variables."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from .._core.struct import Floats
from .._core.text import figure
from .._plotting.style import FAINT, INK, LEARNED, MISSED, WIDTH, label, new_figure, plain_ticks
from ..problems.assignment import Assignment
from .named_results import NamedResults
from .network import draw_network

_MOST_TICKS, _MOST_BARS = 32, 40


def action_figure(named: NamedResults, action: Floats) -> tuple[Figure, str]:
    """The figure and its caption."""
    problem = named.problem
    missed = (named.results.best[0] != 0) & (action == 0) & (not named.is_best(action))
    if problem.sb_topology:
        canvas = Figure(figsize=(WIDTH, 4.2 if len(problem.sb_topology.nodes) <= 10 else 7))
        caption = draw_network(canvas.add_axes((0.01, 0.06, 0.98, 0.93)), named, problem.sb_topology, action, missed)
        canvas.legend(loc="lower center", ncols=5)
        return canvas, caption
    if isinstance(problem.sb_base, Assignment):
        canvas, caption = _heat_map(named, problem.sb_base, action, missed)
    else:
        canvas, caption = _ranked(named, action, missed)
    canvas.legend(loc="outside lower center", ncols=3)
    return canvas, caption


def _heat_map(named: NamedResults, problem: Assignment, action: Floats, missed: Any) -> tuple[Figure, str]:
    rows, columns = shape = problem.sb_shape
    means = named.results.means.reshape(shape).copy()
    means.flat[[problem.index(pair) for pair in problem.forbidden]] = np.nan
    canvas = new_figure(float(np.clip(1.7 + 0.42 * rows, 2.8, 7.5)))
    ax = canvas.subplots()
    # Only the lighter part of the scale, so that marks and numbers show on every cell.
    shades = matplotlib.colormaps["Blues"](np.linspace(0.04, 0.62, 128))
    scale = matplotlib.colors.ListedColormap(shades if named.problem.maximize else shades[::-1])
    image = ax.imshow(means, cmap=scale.with_extremes(bad="#D9D9D9"), aspect="auto")
    bar = canvas.colorbar(image, label=f"true mean of {label(named.value_name, 20)}", pad=0.02, aspect=25)
    plain_ticks(bar.ax.yaxis)
    bar.outline.set_visible(False)
    small = max(shape) <= _MOST_TICKS
    marks = (
        (action != 0, INK, "-", f"the {named.shown} assignment"),
        (missed, MISSED, "--", named.best_words),
    )
    for cells, colour, dashes, name in marks:
        down, across = np.nonzero(cells.reshape(shape))
        if not small and len(down):
            ax.plot(across, down, "s" if colour == INK else "x", color=colour, ms=3 if rows < 200 else 1.5, label=name)
        for number, corner in enumerate(zip(across - 0.46, down - 0.46, strict=True) if small else ()):
            ax.add_patch(
                Rectangle(corner, 0.92, 0.92, fill=False, ec=colour, ls=dashes, lw=1.8, label=None if number else name)
            )
    texts = {at: figure(float(means[at]), 3) for at in np.ndindex(shape) if np.isfinite(means[at])} if small else {}
    if columns * (max(map(len, texts.values()), default=0) + 1) <= 100:
        for (row, column), text in texts.items():
            ax.text(column, row, text, ha="center", va="center", size=9 if columns < 10 else 7, in_layout=False)
    for axis, names in ((ax.xaxis, problem.columns), (ax.yaxis, problem.rows)):
        ticks = range(0, len(names), 1 if len(names) <= _MOST_TICKS else -(-len(names) // 20))
        shown = [label(names[tick], 24) for tick in ticks]
        axis.set_ticks(ticks, shown)
        if axis is ax.xaxis and len(shown) * (max(map(len, shown)) + 1) > 80:
            axis.set_ticks(ticks, shown, rotation=45, ha="right", rotation_mode="anchor")
            canvas.set_figheight(canvas.get_figheight() + 0.055 * max(map(len, shown)))
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return canvas, "A cell is a pair, and darker is better." + " Grey pairs cannot be used." * bool(
        np.isnan(means).any()
    )


def _ranked(named: NamedResults, action: Floats, missed: Any) -> tuple[Figure, str]:
    means, noun = named.results.means, named.variable_noun
    order = np.argsort(-named.problem.sb_sign * means, kind="stable")[: np.isfinite(means).sum()]
    values, used, missed = means[order], action[order] != 0, missed[order]
    few = len(order) <= _MOST_BARS
    canvas = new_figure(1.3 + 0.22 * len(order) if few else 3.8)
    ax, title = canvas.subplots(), f"true mean of {label(named.value_name)}"
    groups = (
        (~used & ~missed, FAINT, "not chosen"),
        (used, LEARNED, f"the {named.shown} {named.action_noun}"),
        (missed, MISSED, named.best_words),
    )
    for members, colour, name in groups:
        at = np.flatnonzero(members)
        if few and len(at):
            bars = ax.barh(at, values[at], color=colour, label=name)
            amounts = [f"× {figure(amount)}" if amount not in (0, 1) else "" for amount in action[order[at]]]
            ax.bar_label(bars, amounts, padding=3)
        elif len(at):
            at = at[:: 1 + len(at) // 2000]
            ax.plot(at + 1, values[at], "o", color=colour, ms=4, mew=0, label=name)
    if few:
        ax.set_yticks(range(len(order)), [label(named.names[at]) for at in order])
        ax.set(xlabel=title, ylim=(len(order) - 0.4, -0.6))
    else:
        ax.set(xlabel=f"rank of the {noun}", ylabel=title, xscale="log" if len(order) > 1000 else "linear")
        plain_ticks(ax.yaxis)
    plain_ticks(ax.xaxis)
    return canvas, f"The {noun}s in order of their true means, best first."
