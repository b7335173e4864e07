"""How good the learned actions are, and how good the estimates behind them."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._core.text import figure
from .._plotting.style import COLOURS, FAINT, INK, LEARNED, MISSED, label, new_figure, plain_ticks
from .named_results import NamedResults

MOST_PANELS = 3
MOST_POINTS = 20_000


def gain_figure(named: NamedResults, summary: dict[str, Any]) -> Figure:
    """Each policy on a scale from a random action, at the left, to the best one."""
    rows, random, best = summary["policies"], summary["random_value"], summary["best_value"]
    canvas = new_figure(1.45 + 0.3 * len(rows))
    ax, places, noun = canvas.subplots(), np.arange(len(rows)), named.action_noun
    learned = [row["value"] for row in rows.values()]
    played = [row["played_value"] for row in rows.values()]
    # In a replay, the action that a policy ends on says little of how it did.
    replayed = summary["best_possible"] is not None
    shown, meaning = (played, "the average over the log") if replayed else (learned, f"the {noun} learned in the end")
    ax.hlines(places, random, shown, color=LEARNED, alpha=0.2, linewidth=9)
    ax.plot(shown, places, "o", color=LEARNED, ms=9, label=meaning)
    if not replayed and None not in played:
        ax.plot(played, places, "D", color=INK, mfc="white", ms=5, label="the average while learning")
    best_name = "best fixed" if replayed else "best"
    if replayed and summary["best_available"] is not None:
        best, best_name = summary["best_available"] / len(named.results.best), "best available"
    for value, name, side in (
        (random, "random", "right"),
        (best, best_name, "left"),
    ):
        ax.axvline(value, color=INK, linewidth=0.8, zorder=1)
        ax.text(value, 1, f" {name}: {figure(value)} ", ha=side, va="bottom", transform=ax.get_xaxis_transform())
    if (baseline := summary["baseline"]) and baseline["value"] is not None:
        name = "your baseline" if baseline["kind"] == "given" else "fewest hops"
        name = f"best of the tied for {name}" if baseline["tied"] else name
        ax.axvline(baseline["value"], color=MISSED, ls="--", zorder=1, label=f"{name}: {figure(baseline['value'])}")
    if replayed:
        possible = summary["best_possible"] / len(named.results.best)
        ax.axvline(possible, color=COLOURS[2], ls=":", lw=2, zorder=1, label=f"best of each round: {figure(possible)}")
    ax.margins(x=0.12)
    ax.xaxis.set_inverted(named.problem.sb_value_sign < 0)
    ax.set_yticks(places, [label(name) for name in rows])
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel=f"{named.quantity} (better to the right)")
    ax.spines["left"].set_visible(False)
    ax.tick_params(left=False)
    plain_ticks(ax.xaxis)
    canvas.legend(loc="outside lower center", ncols=4, columnspacing=1.2, fontsize=9)
    return canvas


def estimates_figure(named: NamedResults, ranked: list[str]) -> Figure:
    """A panel for each of the leading policies, with a dot for each variable that its typical run observed."""
    names, means = ranked[:MOST_PANELS], named.results.means
    canvas = new_figure(3.9)
    axes = canvas.subplots(1, len(names), sharex=True, sharey=True, squeeze=False)[0]
    for ax, name in zip(axes, names, strict=True):
        result, run = named.results[name], named.typical_run(name)
        seen, used = np.isfinite(result.estimates[run] + means), named.shown_action(name) != 0
        size = 26 if seen.sum() <= 150 else 14 if seen.sum() <= 3000 else 3
        for chosen, colour, text in ((~used, FAINT, "not in"), (used, LEARNED, "in")):
            at = np.flatnonzero(seen & chosen)
            at = at[:: 1 + len(at) // MOST_POINTS]
            look = {"color": colour, "linewidths": 0, "alpha": 0.85, "rasterized": len(at) > 2000}
            ax.scatter(means[at], result.estimates[run, at], size, label=f"{text} the {named.shown} action", **look)
        middle = float(np.nanmedian(means))
        ax.axline((middle, middle), slope=1, color=INK, linewidth=0.6, zorder=0, label="estimate = true mean")
        ax.set_title(f"{label(name, 24)}\n{seen.sum():,} of {len(means):,} observed", fontsize=9.5)
        ax.set_xlabel(f"true mean of {label(named.value_name, 24)}")
    axes[0].set_ylabel("estimate")
    plain_ticks(axes[0].xaxis)
    plain_ticks(axes[0].yaxis)
    canvas.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, markerscale=(26 / size) ** 0.5
    )
    return canvas
