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
from .named_results import NamedResults

_MOST_ROWS, _MOST_USERS = 400, 100


def render(named: NamedResults, summary: dict[str, Any], title: str, captions: dict[str, str], pictures: Path) -> str:
    """`captions` go by figure, and `pictures` is the folder that holds the PNG files."""
    results, (leader, row) = named.results, next(iter(summary["policies"].items()))
    action = results[leader].action
    value, run, parts = named.judged(action)[0], named.typical_run(leader), named.naming.parts(action)
    estimates, counts = results[leader].estimates[run], results[leader].counts[run]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda shown: printable(shown) if isinstance(shown, str) else shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"figure": _number, "counted": counted, "shortened": shortened, "share": _share}
    return templates.get_template("page.html").render(
        summary,
        title=title,
        version=__version__,
        noun=named.action_noun,
        item=named.variable_noun,
        quantity=named.quantity,
        higher_is_better=results.problem.sb_value_sign > 0,
        has_segments=results.has_segments,
        own_means=results.run_means is not None,
        replayed=summary["best_possible"] is not None,
        yardstick="best fixed" if results.absences is None else "best available",
        random_delays=len(results.delays) > 1,
        failure_cost=results.failure_cost,
        leader=leader,
        first=row,
        tied=_tied(summary),
        learned={
            "value": value,
            "best": summary["best_value"] if results.run_means is None else float(results.value(results.best[0])),
            "is_best": named.is_best(action),
            "runs": int((results[leader].actions == action).all(axis=1).sum()),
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


def _tied(summary: dict[str, Any]) -> list[str]:
    """The policies whose interval overlaps that of the first."""
    (_, first), *others = summary["policies"].items()
    return [name for name, row in others if row["low"] + row["switch_cost"] <= first["high"] + first["switch_cost"]]


def _number(value: float | None, digits: int = 4) -> str:
    return "–" if value is None or math.isnan(value) else figure(value, digits)


def _share(difference: float, base: float) -> str:
    """The size of a difference as a percentage of `base`, or as it is where a percentage would mean nothing."""
    return f"{figure(100 * abs(difference) / base, 2)}%" if base > 0 else figure(abs(difference), 3)
