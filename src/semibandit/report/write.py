"""A folder with the report, its figures and its numbers."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._core.text import counted
from ..errors import InputError
from ..simulation.results import Results
from .baseline import given_action
from .folder import check_folder, staged
from .gains import check_budgets
from .named_results import NamedResults
from .summary import setting_notes, summarise, to_json

if TYPE_CHECKING:
    from ..formats.instance import Instance

PAGE = "report.html"
FILES = (
    PAGE,
    "results.json",
    *(f"{table}.csv" for table in ("ranking", "regret", "variables")),
    *(f"{picture}.{kind}" for picture in ("action", "gain", "regret", "estimates") for kind in ("png", "pdf")),
)
#: With those that only a replay has.
ALL_FILES = (*FILES, "timeline.png", "timeline.pdf", "probes.png", "probes.pdf")


def write_report(
    results: Results,
    folder: str | os.PathLike[str],
    *,
    instance: "Instance | None" = None,
    graph: Any = None,
    baseline: Any = None,
    budgets: Iterable[Results] = (),
    title: str | None = None,
    notes: str | Iterable[str] = (),
    command: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a self-contained HTML report, its figures as PNG and PDF, and the results as CSV and JSON.

    Either all files are written or none. The path of the page, `report.html` in `folder`, is returned.

    Args:
        instance: What `Dataset.instance` returned, if the problem came from a file. It gives names, units,
            coordinates and the notes on what was read.
        graph: The problem's NetworkX graph. Its nodes are drawn at their `pos` and named by their `label`.
        baseline: The action that you use today, to compare with: a list of its variables, a path's nodes, a mapping
            like `result.learned`, or a NumPy array of coefficients. For routes it is by default that of fewest hops.
        budgets: Results of the same replay with other numbers of `probes`, to draw what those buy.
        title: The page's heading.
        notes: Your own sentences for the list of what was assumed.
        command: The command line that reproduces the results.
        overwrite: Whether files of the same names in `folder` may be replaced.
    """
    if not isinstance(results, Results):
        raise InputError(f"results must be what simulate returned, not {results!r:.80}")
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"folder must be a path, not {folder!r:.80}")
    problem = results.problem
    if instance is not None and getattr(getattr(instance, "problem", None), "variables", None) != problem.variables:
        raise InputError(f"instance must be the one whose problem was simulated, not {instance!r:.80}")
    others = check_budgets(results, budgets)
    check_folder(Path(folder), ALL_FILES, overwrite=overwrite, remedy="overwrite=True")
    named = NamedResults(results, instance, graph)
    today = None if baseline is None else given_action(problem, baseline, results.means)
    sense = "maximised" if problem.sb_value_sign > 0 else "minimised"
    kinds = " of ".join(dict.fromkeys(type(each).__name__ for each in (problem, problem.sb_base)))
    posed = f"Problem: {kinds} with {counted(len(results.means), named.variable_noun)}, {sense}."
    sentences = [
        *(instance.notes if instance else [posed]),
        f"Environment: {results.environment_name}.",
        *setting_notes(results),
        *([notes] if isinstance(notes, str) else map(str, notes)),
    ]
    return write_files(named, summarise(results, sentences, command, today, others), Path(folder), title)


def write_files(named: NamedResults, summary: dict[str, Any], folder: Path, title: str | None) -> Path:
    """The caller has made sure that the files may be replaced."""
    # Matplotlib loads slowly, and checking a folder does not need it.
    from .._plotting.curves import regret_figure
    from .._plotting.style import house_style, save
    from .action import action_figure
    from .budgets import budgets_figure
    from .comparison import estimates_figure, gain_figure
    from .page import render
    from .tables import write_tables
    from .timeline import timeline_figure

    results, ranked, lower = named.results, list(summary["policies"]), summary["lower_bound"]
    captions, found = {}, summary["gains"]
    leader = found["policy"] if found else ranked[0]
    with staged(folder, ALL_FILES) as scratch:
        with house_style():
            canvas, captions["action"] = action_figure(named, named.shown_action(leader))
            save(canvas, scratch, "action")
            save(gain_figure(named, summary), scratch, "gain")
            save(regret_figure(results, lower and lower["constant"]), scratch, "regret")
            if results.feedback != "total":
                save(estimates_figure(named, ranked), scratch, "estimates")
            if found:
                canvas, captions["timeline"] = timeline_figure(named, list(dict.fromkeys([leader, *ranked])))
                save(canvas, scratch, "timeline")
            if found and found["by_probes"]:
                save(budgets_figure(named, summary), scratch, "probes")
        write_tables(scratch, named, summary)
        (scratch / "results.json").write_text(to_json(summary, named) + "\n", encoding="utf-8")
        page = render(named, summary, title or named.title, captions, scratch)
        (scratch / PAGE).write_text(page, encoding="utf-8")
    return folder / PAGE
