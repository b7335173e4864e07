"""A picture of what probes buy in a replay."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._core.text import figure
from .._plotting.style import COLOURS, FAINT, INK, label, new_figure, plain_ticks
from .named_results import NamedResults


def budgets_figure(named: NamedResults, summary: dict[str, Any]) -> Figure:
    found = summary["gains"]
    curve, canvas = found["by_probes"], new_figure(3.8)
    ax, budgets = canvas.subplots(), [point["probes"] for point in curve]
    places = np.log1p(budgets)
    for name, colour, marker in zip(curve[0]["values"], COLOURS, "os", strict=False):
        ax.plot(places, [point["values"][name] for point in curve], marker=marker, color=colour, label=label(name))
    references: list[tuple[float, str, dict[str, Any]]] = [
        (summary["best_fixed"], f"{named.yardstick} {named.action_noun}", {"color": INK, "lw": 0.8}),
        (summary["best_possible"], "best of each round", {"color": COLOURS[2], "ls": ":", "lw": 2}),
    ]
    for value, name, look in references:
        ax.axhline(value, zorder=1, label=f"{name}: {figure(value)}", **look)
    ax.axvline(np.log1p(found["probes"]), color=FAINT, lw=10, alpha=0.4, zorder=0, label="this run")
    ax.set_xticks(places, _ticks(budgets, found["all_probes"]))
    better = "higher" if named.problem.sb_value_sign > 0 else "lower"
    ax.set(xlabel="probes a round", ylabel=f"mean value a round ({better} is better)")
    plain_ticks(ax.yaxis)
    canvas.legend(loc="outside lower center", ncols=5, columnspacing=1.2, fontsize=9)
    return canvas


def _ticks(budgets: list[int], most: int) -> list[str]:
    """A label that would touch the next one is left out."""
    room = np.diff(np.log1p(budgets), append=np.inf) > 0.05 * np.log1p(budgets[-1])
    return [(f"all {x:,}" if x == most else f"{x:,}") * bool(fits) for x, fits in zip(budgets, room, strict=True)]
