"""A picture of what was chosen when in a replay."""

import contextlib
import datetime
from typing import Any

import numpy as np
from matplotlib import colors, dates
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._core.text import counted
from .._plotting.style import MISSED, label, new_figure, plain_ticks
from ..environments.replay import Replay
from ..errors import FormatError
from ..simulation.trace import Trace
from .named_results import NamedResults

_MOST_POLICIES, _MOST_ROWS, _MOST_CANDIDATES, _MOST_COLUMNS = 3, 16, 500, 250
# The least distance between two labels of time, as a share of the axis.
_TICK_ROOM = 0.07


def timeline_figure(named: NamedResults, ranked: list[str]) -> tuple[Figure, str]:
    """A strip for the best actions of each round and one for each leading policy, and the caption."""
    results, rounds = named.results, int(named.results.rounds[-1])
    strips = {f"Chosen by {label(name, 60)}": results.timeline(name) for name in ranked[:_MOST_POLICIES]}
    strips = {"Best in each round": results.timeline(), **strips}
    columns = min(_MOST_COLUMNS, *(len(traces[0].starts) - 1 for traces in strips.values()))
    uses = sum(_uses(traces, len(results.means)) for traces in strips.values())
    candidates = np.argsort(-uses, kind="stable")[: min(_MOST_CANDIDATES, np.count_nonzero(uses))]
    shares = np.array([_shares(traces, candidates, len(uses), columns) for traces in strips.values()])
    # What comes and goes tells more than what is always in use.
    interest = (shares.std(axis=2) + shares.mean(axis=2) / 4).sum(axis=0)
    rows = np.sort(np.argsort(-interest, kind="stable")[:_MOST_ROWS])
    outages = _outages(named, candidates[rows], columns)

    canvas = new_figure(0.8 + len(strips) * (0.4 + 0.17 * max(3, len(rows))))
    axes = canvas.subplots(len(strips), sharex=True)
    look: dict[str, Any] = {"cmap": "Blues", "vmin": 0, "vmax": 1, "aspect": "auto", "interpolation": "nearest"}
    for ax, title, table in zip(axes, strips, shares, strict=True):
        extent = (0, rounds, max(1, len(rows)) - 0.5, -0.5)
        image = ax.imshow(table[rows], extent=extent, **look)
        if outages.any():
            ax.imshow(_marks(outages), extent=extent, aspect="auto", interpolation="nearest")
        ax.set_yticks(range(len(rows)), [label(named.names[at], 30) for at in candidates[rows]], size=8)
        ax.set_title(title)
        ax.spines[:].set_visible(False)
        ax.tick_params(axis="y", length=0)
    _label_time(axes[-1], _times(named, rounds))
    if outages.any():
        canvas.legend(handles=[Patch(color=MISSED, label="failed in the log")], loc="outside lower center")
    canvas.colorbar(image, ax=axes, label="share of rounds in use", pad=0.015, aspect=40).outline.set_visible(False)

    noun, used = named.variable_noun, np.count_nonzero(uses)
    runs = counted(len(results.timeline(ranked[0])), "run")
    caption = f"A row is one {noun}, and is dark while it is in use, on average over {runs}."
    if len(rows) < used:
        caption += f" Of the {used:,} {noun}s used, these {len(rows)} come and go the most."
    if outages.any():
        caption += (
            " Orange marks its outages, whether it was in use or not, and is paler where only some probes failed."
        )
    if (every := results.timeline()[0].every) > 1:
        caption += f" One round in {every:,} is looked at for use."
    return canvas, caption


def _outages(named: NamedResults, variables: Any, columns: int) -> Any:
    """As `_shares`, for the rounds with a failure. Results that were loaded no longer have the log."""
    log, edges = named.results.environment, np.arange(columns + 1) * int(named.results.rounds[-1]) // columns
    if not (isinstance(log, Replay) and log.sb_can_fail):
        return np.zeros((len(variables), columns))
    return np.diff(log.sb_failures_before(edges, variables)) / np.diff(edges)


def _marks(outages: Any) -> Any:
    """An image with a band along the middle of each row, in which even one failure shows."""
    image = np.zeros((len(outages), 7, outages.shape[1], 4))
    image[..., :3] = colors.to_rgb(MISSED)
    image[:, 2:5, :, 3] = np.where(outages > 0, 0.3 + 0.7 * outages, 0.0)[:, np.newaxis]
    return image.reshape(-1, outages.shape[1], 4)


def _times(named: NamedResults, rounds: int) -> Any:
    """When each round began, if the file says so."""
    with contextlib.suppress(FormatError):  # The replay may be a table of the user's own.
        times = named.instance.times() if named.instance else None
        if times is not None and len(times) >= rounds and times[0] < times[rounds - 1]:
            return times[:rounds]
    return None


def _label_time(ax: Any, times: Any) -> None:
    """All rounds are equally wide, as they count equally, so a pause in the log takes no room."""
    if times is None:
        ax.set_xlabel("round")
        plain_ticks(ax.xaxis)
        return
    days, locator = dates.date2num(times), dates.AutoDateLocator(datetime.UTC, minticks=3, maxticks=9)
    ticks: dict[int, float] = {}
    for tick in locator.tick_values(*dates.num2date(days[[0, -1]])):
        place = int(np.searchsorted(days, tick))
        if days[0] <= tick <= days[-1]:
            # Of those that a pause brings together, the last says when the log goes on.
            ticks = {at: day for at, day in ticks.items() if place - at >= _TICK_ROOM * len(days)} | {place: tick}
    labels = dates.ConciseDateFormatter(locator, datetime.UTC).format_ticks([*ticks.values()]) if ticks else []
    ax.set_xticks(list(ticks), labels)
    first, last = (str(time).replace("T", " ") for time in times[[0, -1]].astype("datetime64[s]"))
    ax.set_xlabel(f"time in UTC, from {first} to {last}")


def _uses(traces: list[Trace], count: int) -> Any:
    """Per variable, the share of rounds that played it."""
    return sum(np.bincount(x.variables, minlength=count) / (len(x.starts) - 1) for x in traces) / len(traces)


def _shares(traces: list[Trace], shown: Any, count: int, columns: int) -> Any:
    """As `_uses`, with a row for each of the variables `shown` and a column for each stretch of time."""
    row_of = np.full(count, len(shown))
    row_of[shown] = np.arange(len(shown))
    shares = np.zeros((len(shown) + 1, columns))
    for trace in traces:
        kept = len(trace.starts) - 1
        column_of = np.arange(kept) * columns // kept
        at = np.repeat(column_of, np.diff(trace.starts))
        np.add.at(shares, (row_of[trace.variables], at), 1 / np.bincount(column_of)[at])
    return shares[:-1] / len(traces)
