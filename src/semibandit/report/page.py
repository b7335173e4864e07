"""The HTML page: what it says, and the pictures inside it."""

import base64
import math
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from .. import __version__
from .._core.text import counted, figure, printable, shortened
from .comparison import MOST_PANELS, MOST_POINTS
from .gains import baseline_name, margin, name_of, probing, share, what_probes_buy
from .named_results import NamedResults

_MOST_ROWS, _MOST_USERS = 400, 100


def render(named: NamedResults, summary: dict[str, Any], title: str, captions: dict[str, str], pictures: Path) -> str:
    """`captions` go by figure, and `pictures` is the folder that holds the PNG files."""
    results, found, baseline = named.results, summary["gains"], summary["baseline"]
    leader = found["policy"] if found else next(iter(summary["policies"]))
    action, run = named.shown_action(leader), named.typical_run(leader)
    parts = named.naming.parts(action)
    estimates, counts = results[leader].estimates[run], results[leader].counts[run]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda shown: printable(shown) if isinstance(shown, str) else shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "figure": _number,
        "counted": counted,
        "shortened": shortened,
        "share": share,
        "margin": margin,
    }
    templates.filters["budget"] = lambda size: f"all {size:,}" if 0 < size == found["all_probes"] else f"{size:,}"
    return templates.get_template("replay.html" if found else "learning.html").render(
        summary | (_of_replay(named, summary) if found else {}),
        title=title,
        version=__version__,
        noun=named.action_noun,
        item=named.variable_noun,
        quantity=named.quantity,
        higher_is_better=results.problem.sb_value_sign > 0,
        has_segments=results.has_segments,
        own_means=results.run_means is not None,
        yardstick=named.yardstick,
        today=baseline and baseline_name(baseline, named.action_noun),
        random_delays=len(results.delays) > 1,
        failure_cost=results.failure_cost,
        leader=leader,
        first=summary["policies"][leader],
        tied=_tied(summary, leader),
        learned={
            **({} if found else _judged(named, summary, leader)),
            "size": len(parts),
            "weighted": not np.isin(action, (0, 1)).all(),
            "rows": [
                (name, action[at], results.means[at], estimates[at], counts[at])
                for at, _, name, _ in parts[:_MOST_ROWS]
            ],
        },
        captions=captions,
        most_users=_MOST_USERS,
        unusable=int(np.isnan(results.means).sum()),
        most_panels=MOST_PANELS,
        most_points=MOST_POINTS,
        pictures={file.stem: base64.b64encode(file.read_bytes()).decode() for file in pictures.glob("*.png")},
    )


def _judged(named: NamedResults, summary: dict[str, Any], leader: str) -> dict[str, Any]:
    results, action = named.results, named.results[leader].action
    value, is_best = named.judged(action)
    best = summary["best_value"] if results.run_means is None else float(results.value(results.best[0]))
    runs = int((results[leader].actions == action).all(axis=1).sum())
    return {"value": value, "best": best, "is_best": is_best, "runs": runs}


def _of_replay(named: NamedResults, summary: dict[str, Any]) -> dict[str, Any]:
    found, sign = summary["gains"], named.problem.sb_value_sign

    def reference(value: float, switches: int | None) -> dict[str, Any]:
        gain = sign * (found["value"] - value)
        return {"policy": None, "probes": None, "value": value, "gain": gain, "switches": switches}

    fixed = reference(summary["best_fixed"], 0 if summary["skipped"] is None else None)
    return {
        "in_hindsight": [
            (f"the {named.yardstick} {named.action_noun}, in hindsight", fixed),
            ("the best of each round", reference(summary["best_possible"], None)),
        ],
        "own_probing": probing(found["probes"], found["all_probes"]),
        "todays": [(name_of(row, found, summary["baseline"], named.action_noun), row) for row in found["compared"]],
        "probes_buy": what_probes_buy(found, sign),
        "used_share": named.most_used(found["policy"])[1],
    }


def _tied(summary: dict[str, Any], leader: str) -> list[str]:
    """The other policies whose interval overlaps the leader's."""
    spans = {name: np.add((x["low"], x["high"]), x["switch_cost"]) for name, x in summary["policies"].items()}
    low, high = spans.pop(leader)
    return [name for name, (start, end) in spans.items() if start <= high and low <= end]


def _number(value: float | None, digits: int = 4) -> str:
    return "–" if value is None or math.isnan(value) else figure(value, digits)
