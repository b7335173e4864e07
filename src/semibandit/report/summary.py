"""The findings of a simulation as plain data, for the terminal, JSON and the report alike."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.actions import Actions, new_choice
from .._core.struct import Floats
from .._core.text import counted, figure, json_text
from ..errors import InputError
from ..simulation.results import Results
from .baseline import fewest_hops, has_tie
from .gains import gains
from .named_results import NamedResults

_MOST_RANDOM_ACTIONS, _MOST_RANDOM_WORK = 1000, 2 * 10**6
_SEEN = {"first-failure": ", values seen up to the first failure", "total": ", only totals seen"}


def random_value(results: Results) -> float:
    """The mean true value of what the policy `random` plays. It is estimated from up to 1,000 actions."""
    if results.replayed_random is not None:
        return results.replayed_random
    problem, rng, instances = results.problem, np.random.default_rng(results.seed), _instances(results)
    cost = len(results.means) * (1 if problem.sb_is_compiled else 200)
    draws = min(_MOST_RANDOM_ACTIONS, max(3, _MOST_RANDOM_WORK // cost))
    solve, choice = problem.sb_solver(), new_choice(np.empty(len(results.means)), problem.max_size)
    total = 0.0
    for draw in range(draws):
        means = instances[draw % len(instances)]
        choice.weights[:] = np.where(np.isnan(means), -problem.sb_sign * np.inf, rng.random(len(means)))
        solve(choice)
        total += float(problem.sb_values(Actions.chosen(choice), means)[0])
    return total / draws


def summarise(
    results: Results,
    notes: list[str],
    command: str | None = None,
    baseline: Floats | None = None,
    budgets: Sequence[Results] = (),
) -> dict[str, Any]:
    """Policies come best first. `optimum` covers all plays; `best_value`, `random_value` and `value` one action.

    `baseline` has the coefficients of what the user does today, if they said. `budgets` are the same replay with other
    numbers of probes.
    """
    problem, sign = results.problem, results.problem.sb_value_sign
    policies: dict[str, Any] = results.summary_rows()
    random, today, best = random_value(results), _baseline(results, baseline), results.best_value
    assert best is not None  # It is known wherever there is a solver.
    # Otherwise the values beside it are those of the last segment, or of all variables at once.
    comparable = not results.has_segments and (results.absences is None or results.best_fixed is not None)
    for name, row in policies.items():
        result = results[name]
        row["regret_per_round"] = row["regret"] / int(results.rounds[-1])
        row["played"] = results.mean_played(name)
        row["played_value"] = row["played"] / len(results.best) if comparable else None
        row["gain"] = sign * (row["value"] - random)
        row["distance"] = 0.0 if row["optimal"] == 1 else sign * (best - row["value"])
        row["gain_over_baseline"] = _gain_over(today, row, results)
        row["regrets"] = result.regret[:, -1].tolist()
        row["restarts"], row["switches"] = float(result.restarts.mean()), float(result.switches.mean())
        row["switch_cost"] = (results.switch_cost or 0.0) * row["switches"]
        row["collisions"], row["users"] = row.get("collisions"), _users(results, name)
        row["bounds"], row["note"] = result.bounds, result.note
        row["bound"] = _if_it_applies(results.bound, name)
    lower = _if_it_applies(results.lower_bound, quick=True)
    return {
        "variables": len(results.means),
        "maximize": problem.maximize,
        "objective": problem.sb_objective,
        "environment": results.environment_name,
        "rounds": int(results.rounds[-1]),
        "runs": len(next(iter(results.values())).regret),
        "plays": results.plays,
        "probes": results.probes,
        "delay": results.delay,
        "seed": results.seed,
        "feedback": results.feedback,
        "switch_cost": results.switch_cost,
        "failure_value": results.failure_value,
        "comparator": results.comparator,
        "optimum": results.optimum,
        "best_value": best,
        "random_value": random,
        "best_available": results.best_available,
        "skipped": None if results.absences is None else float(results.skipped.mean()),
        "best_fixed": results.best_fixed,
        "best_possible": results.best_possible,
        "baseline": today,
        "gains": None if results.best_fixed is None else gains(results, list(policies), today, list(budgets)),
        "lower_bound": lower if lower and lower["constant"] is not None else None,
        "policies": policies,
        "notes": notes,
        "command": command,
    }


def _instances(results: Results) -> Floats:
    return results.means[np.newaxis] if results.run_means is None else results.run_means


def _baseline(results: Results, given: Floats | None) -> dict[str, Any] | None:
    """Its `value` is None if it uses a variable that has none in the rounds played, or that a replay can lack."""
    if results.absences is not None and results.best_fixed is not None:
        return None if given is None else {"kind": "given", "value": None, "action": given, "tied": False}
    action = fewest_hops(results.problem, _instances(results).mean(axis=0)) if given is None else given
    if action is None:
        return None
    value = None if np.isnan(results.means[action != 0]).any() else results.fixed_value(action)
    tied = given is None and has_tie(results.problem, results.means, action)
    return {"kind": "fewest hops" if given is None else "given", "value": value, "action": action, "tied": tied}


def _gain_over(baseline: dict[str, Any] | None, row: dict[str, Any], results: Results) -> float | None:
    """In a replay, what was played counts; elsewhere, what was learned."""
    if baseline is None or baseline["value"] is None:
        return None
    achieved = row["value"] if results.best_fixed is None else row["played_value"]
    return results.problem.sb_value_sign * (achieved - baseline["value"])


def _users(results: Results, name: str) -> list[dict[str, Any]] | None:
    result, problem = results[name], results.problem
    if result.user_values is None or result.collisions is None:
        return None
    users = [str(user) for user, _ in problem.variables[:: problem.sb_shape[1]]]
    columns = users, result.user_values.mean(axis=0).tolist(), result.collisions.mean(axis=0).tolist()
    return [dict(zip(("name", "value", "collisions"), cells, strict=True)) for cells in zip(*columns, strict=True)]


def _if_it_applies(bound: Any, *arguments: Any, **options: Any) -> dict[str, Any] | None:
    try:
        found = bound(*arguments, **options)
    except InputError:  # A theorem that does not apply must not cost a finished experiment its results.
        return None
    return None if found is None else found.to_dict()


def to_json(summary: dict[str, Any], named: NamedResults) -> str:
    """The summary with every action spelled out."""

    def spelled(action: Floats) -> list[dict[str, Any]]:
        return named.naming.action_json(action, named.results.means)

    baseline = summary["baseline"]
    spelled_baseline = baseline and baseline | {"action": spelled(baseline["action"])}
    # The other actions are added after the search for NaN, since they hold none and can be a million objects.
    document = json.loads(json_text(summary | {"baseline": spelled_baseline}))
    for name, row in document["policies"].items():
        row["action"] = spelled(named.results[name].action)
    document["best"] = spelled(named.results.best[0])
    return json.dumps(document)


def setting_notes(results: Results, bounds_origin: str = "") -> list[str]:
    """Sentences on the bounds, the size of the experiment, and whatever the simulator remarked on."""
    bounded = {name: result.bounds for name, result in results.items() if result.bounds}
    limits = "none needed"
    if bounded:
        low, high = next(iter(bounded.values()))
        whose = f" for {', '.join(bounded)}" if len(bounded) < len(results) else ""
        limits = f"{figure(low)} to {figure(high)}{whose}{bounds_origin}"
    runs, delays = len(next(iter(results.values())).regret), results.delays
    extras = f", {results.plays} actions a round" * (results.plays > 1) + _SEEN.get(results.feedback, "")
    extras += f", {counted(results.probes, 'probe')} a round" * (results.probes > 0)
    if len(delays) > 1:
        extras += (
            f", feedback {delays[0]:,.0f} to {delays[-1]:,.0f} rounds late ({figure(results.delay, 3)} on average)"
        )
    elif results.delay:
        extras += f", feedback {counted(results.delay, 'round')} late"
    if results.switch_cost:
        extras += f", a switch costs {figure(results.switch_cost)}"
    remarks = [*results.notes, *dict.fromkeys(result.note for result in results.values() if result.note)]
    if results.absences is not None:
        skipped = f"{figure(results.skipped.mean())} rounds of a run had no action, and were skipped"
        remarks.append(f"{results.absences}; {skipped if results.skipped.any() else 'no round was skipped'}")
        remarks += ["the optimum and the learned values are those with every variable there"] * (
            results.best_fixed is None
        )
    return [
        f"Bounds: {limits}.",
        f"{counted(runs, 'run')} of {counted(results.rounds[-1], 'round')}{extras}, seed {results.seed}.",
        *(f"Note: {remark}." for remark in remarks),
    ]
