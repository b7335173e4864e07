"""How much each policy loses. Run `python -m benchmarks.regret [series|probes|parts|default|traps|worst|others]...`."""

import collections
import sys

import numpy as np

import semibandit as sb
from benchmarks import regret_parts, regret_series, regret_traps
from benchmarks.common import has_shared, row, table
from benchmarks.regret_cases import SHARED_CASES, changing_cases, further_cases, shared_case

BASELINES = ["llr", "cucb", "thompson"]
OTHERS = ["kl-ucb", "ucb-v", "gaussian-thompson", "escb", "epsilon-greedy", "greedy"]


def run(case, policies, *, runs=20, bounded=True, checkpoints=(), probes=0):
    bounds = (0, case.high) if bounded and case.high else None
    settings = {"rounds": case.rounds, "runs": runs, "bounds": bounds, "checkpoints": checkpoints, "probes": probes}
    return sb.simulate(case.problem, case.environment, policies, seed=0, **settings)


def cell(result):
    """The mean and half its 95% interval, starred where an approximation stood in."""
    half = result.interval()[1][-1] - result.mean[-1]
    return f"{result.mean[-1]:,.0f} ± {half:,.0f}" + ("\\*" if result.note else "")


def summary(ratios):
    print()
    for group, found in ratios.items():
        print(f"{group}: geometric mean {np.exp(np.log(found).mean()):.3f}, largest {max(found):.2f}.")


def measured():
    """The fourteen series from many fields and the seven network traces."""
    return {
        "Fourteen": [regret_series.series(name) for name in regret_series.listed_series()],
        "Seven": [regret_series.trace(name) for name in regret_series.TRACES],
    }


def series():
    """Measured series in time order: each policy's loss over that of the best of 31 settings in hindsight."""
    if not has_shared("the measured series"):
        return
    ratios = collections.defaultdict(list)
    table("Series", "Rounds × variables", "Tuned loss", "`auto`", "Failures as values", "`greedy`")
    for group, cases in measured().items():
        for case in cases:
            tuned, values = case.tuned_loss(), case.losses(["auto", "greedy"], runs=20)
            told = values["auto"] if case.failed is None else case.loss(tell_failures=True)
            found = {"auto": told / tuned, "as values": values["auto"] / tuned, "greedy": values["greedy"] / tuned}
            cells = [f"{ratio:.2f}" for ratio in found.values()]
            cells[1] = "" if case.failed is None else cells[1]
            row(case.name, "{:,} × {:,}".format(*case.table.shape), f"{tuned:,.{3 * (tuned < 100)}f}", *cells)
            for name, ratio in found.items():
                for each in (group, "All", *(["Held out"] if case.name in regret_series.HELD_OUT else [])):
                    ratios[f"{each}, {name}"].append(ratio)
    summary(dict(sorted(ratios.items())))


def probes():
    """`auto` with probes, over the best of five moving averages in hindsight with the same probes."""
    if not has_shared("the measured series"):
        return
    ratios, groups = collections.defaultdict(list), measured()
    table("Series", "Probes", "`auto` / `ewma`", "Failures as values", "All probed", "Failures as values")
    for case in groups["Fourteen"]:
        found = {}
        for label, budget, runs in (("few probes", case.probes, 20), ("all probed", case.table.shape[1], 2)):
            rival = case.averaging_loss(budget)
            for told, how in ((True, "failures"), (False, "values")):
                found[f"{label}, as {how}"] = case.loss(runs=runs, probes=budget, tell_failures=told) / rival
        row(case.name, case.probes, *(f"{ratio:.2f}" for ratio in found.values()))
        for name, ratio in found.items():
            ratios[f"Fourteen, {name}"].append(ratio)
    table("Series", "Variables", "Probes", "`auto` / `ewma`", "Probes that match α = 0.3 with all probed")
    for case in groups["Seven"][3:]:
        count, ratio = case.table.shape[1], case.loss(probes=case.probes) / case.averaging_loss(case.probes)
        rival, budgets = case.averaging_loss(count, ["ewma"]), [0, *(2**power for power in range(count.bit_length()))]
        enough = next((k for k in [*budgets, count] if case.loss(runs=5, probes=k) <= rival), "none")
        row(case.name, f"{count:,}", case.probes, f"{ratio:.2f}", enough)
        ratios["Seattle and Los Angeles"].append(ratio)
    table("Independent rounds", "No probe", "One probe")
    for case in map(shared_case, SHARED_CASES):
        row(case.name, *(cell(run(case, "auto", probes=k)["auto"]) for k in (0, 1)))
    summary(ratios)


def parts():
    """The loss without each part of `auto`, over the loss with it."""
    if not has_shared("the parts of auto"):
        return
    cases, made_up = [case for group in measured().values() for case in group], list(regret_parts.made_up())
    independent = [case._replace(rounds=min(case.rounds, 10_000)) for case in map(shared_case, SHARED_CASES)]

    def losses(policy):
        def in_order(case):
            return case.loss(policy, runs=int(np.clip(5e5 / case.table.size, 2, 20)), tell_failures=True)

        probed = [case.loss(policy, runs=1, tell_failures=True, probes=case.table.shape[1]) for case in cases[:14]]
        drawn = [run(case, {"it": policy}, runs=6)["it"].mean[-1] for case in independent]
        return [np.array(each) for each in (list(map(in_order, cases)), probed, drawn, list(map(in_order, made_up)))]

    whole, names = losses(sb.Auto()), [case.name for case in (*cases, *made_up)]
    table("Without", "21 series", "14, all probed", "Independent rounds", "Most hurt")
    for part, changes in regret_parts.PARTS.items():
        *groups, invented = map(np.divide, losses(regret_parts.Changed(changes)), whole)
        ratios = np.concatenate([groups[0], invented])
        means = (f"{np.exp(np.log(each).mean()):.2f}" for each in groups)
        row(part, *means, f"{names[ratios.argmax()]}, {ratios.max():.2f}")


def default():
    """Independent rounds: the default policy with and without bounds, beside `steady` and the baselines."""
    groups = {"Changing": changing_cases()}
    if has_shared("the cases from public data"):
        groups = {"Standard": map(shared_case, SHARED_CASES), "Further": further_cases(), **groups}
    table(
        "Case", "Rounds", "Ratio", "`auto`", "no bounds", "`+restart`", "`steady`", *(f"`{name}`" for name in BASELINES)
    )
    ratios = {group: [] for group in groups}
    for group, cases in groups.items():
        row(f"**{group}**", *[""] * 9)
        for case in cases:
            results, free = run(case, ["auto", "auto+restart", "steady", *BASELINES]), run(case, "auto", bounded=False)
            ratio = results["auto"].mean[-1] / (case.reference or min(results[name].mean[-1] for name in BASELINES))
            auto, *rest = map(cell, results.values())
            row(case.name, f"{case.rounds:,}", f"{ratio:.2f}", auto, cell(free["auto"]), *rest)
            ratios[group].append(ratio)
    summary(ratios)


def traps():
    table("Trap", "Rounds", "`auto`", "`steady`", "Limit")
    for trap in regret_traps.traps():
        regrets = (cell(trap.regret(policy, runs=20)) for policy in ("auto", "steady"))
        row(trap.name, f"{trap.rounds:,}", *regrets, f"{trap.limit:,}")
    table("The best route has", "Decisions for it meanwhile", "Its share afterwards", "Counted from")
    for incident in regret_traps.INCIDENTS:
        during, share = np.median([incident.play("auto", seed) for seed in range(20)], axis=0)
        row(incident.name, f"{during:.0f}", f"{share:.1%}", f"{incident.recovery} rounds later")
    table("Situation", "Median of nine seeds", "At most")
    for situation, (words, limit) in regret_traps.SITUATIONS.items():
        row(words, f"{np.median([situation('auto', seed) for seed in range(9)]):,.4g}", f"{limit:,}")


def worst():
    """A run that stayed on a wrong action would go on losing in its last tenth of the rounds."""
    if not has_shared("the worst runs"):
        return
    table("Case", "Mean", "Worst", "Worst last tenth", "Mean, no bounds", "Worst", "Worst last tenth")
    for case in map(shared_case, SHARED_CASES):
        figures = []
        for bounded in (True, False):
            regret = run(case, "auto", runs=200, bounded=bounded, checkpoints=[case.rounds * 9 // 10])["auto"].regret
            figures += [regret[:, 1].mean(), regret[:, 1].max(), np.diff(regret).max()]
        row(case.name, *(f"{figure:,.0f}" for figure in figures))


def others():
    if has_shared("the other policies"):
        table("Case", *(f"`{name}`" for name in OTHERS))
        for case in map(shared_case, SHARED_CASES):
            row(case.name, *map(cell, run(case, OTHERS).values()))


if __name__ == "__main__":
    tables = {each.__name__: each for each in (series, probes, parts, default, traps, worst, others)}
    for name in sys.argv[1:] or tables:
        tables[name]()
