"""What a replay tells an operator: the gain over today's ways, and what more probes would buy."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._core.text import counted, figure
from ..errors import InputError
from ..simulation.results import Results
from .baseline import smallest_size

#: The name of the policy that stands for today's tools, whatever settings follow it.
RIVAL = "ewma"
# Between none and all. The work of all budgets' runs together is held to about so many values, or to one run each.
_MOST_BUDGETS, _MOST_WORK, _ROUND_COST = 7, 10**8, 30
_NEARLY_ALL = 0.8


def contenders(ranked: Iterable[str]) -> list[str]:
    """The policy that a replay is about and, if there is one, its rival: the best of each kind."""
    best: dict[bool, str] = {}
    for name in ranked:
        best.setdefault(name.partition(":")[0].partition("+")[0].strip().lower() == RIVAL, name)
    return [best[is_rival] for is_rival in sorted(best)]


def most_probes(results: Results) -> int:
    """The least budget with which every variable is measured in every round."""
    usable = ~np.isnan(results.means)
    usable[results.problem.sb_base.sb_forbidden] = False
    return int(usable.sum()) - smallest_size(results.problem, usable)


def other_budgets(results: Results) -> tuple[list[int], int]:
    """The budgets at which to replay the log again, and how many runs each can have without a long wait."""
    most, runs = most_probes(results), len(results.skipped)
    between = [size for power in range(8) for size in (10**power, 2 * 10**power, 5 * 10**power) if size < 0.7 * most]
    if most <= _MOST_BUDGETS + 1:
        between = list(range(1, most))
    elif len(between) > _MOST_BUDGETS:
        between = [between[round(place)] for place in np.linspace(0, len(between) - 1, _MOST_BUDGETS)]
    budgets = sorted({0, *between, most} - {min(results.probes, most)})
    work = max(1, len(budgets)) * int(results.rounds[-1]) * (len(results.means) + _ROUND_COST)
    return budgets, min(runs, max(1, _MOST_WORK // work))


def check_budgets(results: Results, others: Any) -> list[Results]:
    if isinstance(others, Results) or not isinstance(others, Iterable):
        raise InputError("budgets must be a list of what simulate returned for other numbers of probes")
    others = list(others)
    for other in others:
        if results.best_possible is None:
            raise InputError("budgets are drawn only for a Replay; leave them out")
        if not isinstance(other, Results) or _experiment(other) != _experiment(results):
            raise InputError("budgets must be results of the same replay and settings, which differ only in probes")
    return others


def _experiment(results: Results) -> Any:
    settings = results.plays, results.delay, results.switch_cost, results.failure_value, results.absences
    return results.problem.variables, results.rounds[-1], results.means.tobytes(), settings


def net_value(results: Results, name: str) -> float:
    """The mean value of a round, with the price of its switches."""
    paid = (results.switch_cost or 0.0) * results[name].switches.mean() / (results.rounds[-1] - results.skipped.mean())
    return float(results.mean_played(name) - results.problem.sb_value_sign * paid)


def gains(
    results: Results, ranked: list[str], baseline: dict[str, Any] | None, others: list[Results]
) -> dict[str, Any]:
    """For the summary. `others` are the same replay with other budgets."""
    (subject, *rivals), sign, most = contenders(ranked), results.problem.sb_value_sign, most_probes(results)
    budget, value = min(results.probes, most), net_value(results, subject)
    by_budget = {min(each.probes, most): each for each in [*others, results]}
    shown = [name for name in (subject, *rivals) if others and all(name in each for each in others)]
    curve: list[dict[str, Any]] = [
        {"probes": size, "runs": len(each.skipped), "values": {name: net_value(each, name) for name in shown}}
        for size, each in sorted(by_budget.items())
        if shown
    ]
    rows: list[tuple[str, str | None, int, float, float]] = []
    if baseline and baseline["value"] is not None and results.plays == 1:
        rows.append((baseline["kind"], None, 0, baseline["value"], 0.0))
    for rival in rivals:
        for size in sorted({budget, most} & by_budget.keys()):
            if rival in (each := by_budget[size]):
                rows.append(("policy", rival, size, net_value(each, rival), float(each[rival].switches.mean())))
    keys = ("kind", "policy", "probes", "value", "switches")
    compared = [dict(zip(keys, row, strict=True)) | {"gain": sign * (value - row[3])} for row in rows]
    matching = None
    if len(shown) > 1 and most in by_budget:
        target = curve[-1]["values"][rivals[0]]
        enough = (x for x in curve if sign * (x["values"][subject] - target) >= -1e-9 * abs(target))
        matching = next((point["probes"] for point in enough), None)
    own = {"policy": subject, "probes": budget, "value": value, "all_probes": most}
    return own | {"compared": compared, "by_probes": curve, "matching_probes": matching}


# The words for these findings, which the terminal and the page share.


def probing(size: int, most: int) -> str:
    if size == 0:
        return "with no probes"
    return "with everything probed" if size >= most else f"with {counted(size, 'probe')} a round"


def name_of(row: dict[str, Any], found: dict[str, Any], baseline: dict[str, Any] | None, noun: str) -> str:
    """What one of `compared` is called."""
    if row["policy"]:
        return f"{row['policy']} {probing(row['probes'], found['all_probes'])}"
    assert baseline
    return baseline_name(baseline, noun)


def baseline_name(baseline: dict[str, Any], noun: str) -> str:
    if baseline["kind"] == "given":
        return "your baseline"
    return f"the best of several {noun}s that tie for fewest hops" if baseline["tied"] else f"the {noun} of fewest hops"


def share(difference: float, base: float) -> str:
    """The size of a difference as a percentage of `base`, or as it is where a percentage would mean nothing."""
    return f"{figure(100 * abs(difference) / base, 2)}%" if base > 0 else figure(abs(difference), 3)


def margin(gain: float, base: float) -> str | None:
    """Such as "5% better"; None where there is no difference."""
    return None if abs(gain) <= 1e-9 * abs(base) else f"{share(gain, base)} {'better' if gain > 0 else 'worse'}"


def what_probes_buy(found: dict[str, Any], sign: float) -> list[str]:
    """Words on what they buy and, if there is a rival, on matching it."""
    curve, subject, most = found["by_probes"], found["policy"], found["all_probes"]
    if len(curve) < 2 or subject not in curve[-1]["values"] or curve[-1]["probes"] < most:
        return []
    (_, end), *rivals = curve[-1]["values"].items()
    others = [(probing(curve[0]["probes"], most), curve[0]["values"][subject]), *rivals]
    changes = [versus(sign * (end - value), value, name, "well") for name, value in others]
    sentences, size = [f"With everything probed, {subject} does {', and '.join(changes)}."], found["matching_probes"]
    sentences[0] += _most_of_the_gain(curve, subject, sign)
    for rival, _ in rivals:
        sentences.append(
            f"At no budget tried does {subject} match {rival} with everything probed."
            if size is None
            else f"To match {rival} with everything probed, {subject} needs {_needed(size, most)}."
        )
    return sentences


def _most_of_the_gain(curve: list[dict[str, Any]], subject: str, sign: float) -> str:
    """A sentence on the least budget that buys nearly as much as probing everything, if there is one."""
    *gained, whole = (sign * (point["values"][subject] - curve[0]["values"][subject]) for point in curve)
    for point, gain in zip(curve, gained, strict=False):
        if gain >= _NEARLY_ALL * whole > 0:
            part = "all" if gain >= whole else f"{int(100 * gain / whole)}%"
            return f" Probing {point['probes']:,} a round buys {part} of what probing everything does."
    return ""


def versus(gain: float, base: float, other: str, equal: str = "good") -> str:
    return f"{size} than {other}" if (size := margin(gain, base)) else f"as {equal} as {other}"


def _needed(size: int, most: int) -> str:
    """Only some budgets were tried, so a smaller one may do."""
    if size == 0:
        return "no probes"
    return (
        "the same; no smaller budget tried was enough"
        if size == most
        else f"at most {size:,} of those {most:,} probes a round"
    )
