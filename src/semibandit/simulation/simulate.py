"""Comparing policies over many seeded runs."""

import contextlib
import logging
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.arguments import whole_number
from .._core.settings import Settings, documents_settings
from ..environments.replay import Replay
from ..errors import InputError
from ..players.base import PlayerPolicy
from ..problems.base import Problem, as_problem
from ..problems.domain import check_bounds_in_domain
from .archive import Archive
from .availability import Available
from .delays import Delay, delay_pool
from .dispatch import as_executor, cores, on_terminal, perform_all
from .lineup import AnyPolicy, Rules, by_name
from .policy_result import PolicyResult
from .results import Results
from .run import Run
from .scenario import Environments, Scenario, environments_of
from .trace import check_recordable, sampling_step

#: Gets each note on a policy or an environment as soon as it is known. The results keep them too.
NOTES = logging.getLogger("semibandit.notes")
_CHECKPOINTS_PER_DECADE = 40
# Beyond this, a float cannot count the rounds.
_MOST_ROUNDS = 2**53


@documents_settings
def simulate(
    problem: Problem,
    environment: Environments,
    policies: str | AnyPolicy | Iterable[str | AnyPolicy] | Mapping[Any, str | AnyPolicy] = ("auto",),
    *,
    rounds: int,
    runs: int = 1,
    bounds: tuple[float, float] | None = None,
    plays: int = 1,
    probes: int = 0,
    seed: int | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    delay: Delay = 0,
    feedback: str = "each",
    switch_cost: float | None = None,
    failure_cost: float | None = None,
    available: Available = None,
    record: bool = False,
    checkpoints: Iterable[int] | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Results:
    """Run each policy `runs` times for `rounds` rounds, and record its cumulative regret.

    For one seed, a policy's results are the same whatever the jobs, the executor and the other policies are, and in
    each run all policies meet the same instance, values and delays.

    Args:
        environment: What draws the values. For Bayesian regret, pass a function that takes a NumPy generator and
            returns a new environment; it is called once for each run, which is scored against its own best action.
        policies: Names such as `"llr"`, `"auto+restart"` or `"beacon"`, or `Policy` or `PlayerPolicy` objects; or a
            mapping from your own names to those.
        bounds: Without them, the policies that need bounds get the environment's range.
        plays: Regret is against the best that many.
        probes: `auto` picks those most likely to change its action; other policies get the stalest.
        seed: If None, one is drawn and kept as `results.seed`.
        jobs: Threads to use; all cores by default. Solvers and policies written in Python take turns on them, so give
            those a process pool as `executor`.
        executor: Any `concurrent.futures.Executor`, or a Dask client, which then performs the runs.
        delay: The values of a round arrive this many rounds late. With a list of delays, such as `range(2, 21)`, or a
            SciPy distribution, each round draws its own, so that values can overtake each other. A distribution is
            replaced by 16,384 of its quantiles, rounded to whole rounds. What is due after the last round never comes.
        switch_cost: What the policies paid is reported apart from regret.
        failure_cost: Only a `Replay` has failures. `results.notes` gives the figure that was used.
        available: Which variables are there in a round: a chance, one for each variable, a table of booleans with a
            row per round, or `"measured"`, for which the gaps of a `Replay` are absences. Policies know it before they
            choose, and regret is against the best action that is there. A `Subset` takes fewer items if it must. A
            round with no action is skipped, and counted in `skipped`.
        record: Keep each round's action and values for `result.trace(run)`. It is refused where policies × runs ×
            rounds × (plays × `problem.max_size` + probes) exceeds 5·10⁷, which take 1 GB.
        checkpoints: The rounds at which to record regret; by default 40 per factor of ten, and always the last.
        resume: A folder in which to keep each finished run. The same call then skips those runs.
        progress: Whether to show a bar; by default, on a terminal.

    >>> from semibandit import Bernoulli, Subset
    >>> results = simulate(Subset(3, 1), Bernoulli([0.2, 0.5, 0.8]), "llr", rounds=1000, runs=4, seed=0)
    >>> results["llr"].learned
    {2: 1.0}
    """
    settings = Settings.among(locals())
    problem, executor = as_problem(problem), as_executor(executor)
    if not isinstance(resume, str | os.PathLike | None):
        raise InputError(f"resume must be the path of a folder, not {resume!r:.80}")
    if resume is not None and seed is None:
        raise InputError("resume needs a seed, or no later call could be the same experiment")
    rounds, runs, plays = whole_number(rounds, "rounds"), whole_number(runs, "runs"), settings.plays
    jobs = cores() if jobs is None else whole_number(jobs, "jobs")
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else whole_number(seed, "seed", least=0)
    marks, delays = _checkpoints(rounds, checkpoints), delay_pool(delay)
    check_bounds_in_domain(problem, settings.bounds)
    named = by_name(policies)
    recorded_probes = min(settings.probes, len(problem.variables)) if record else 0
    if record:
        check_recordable(rounds, runs * len(named), plays * problem.max_size + recorded_probes)

    needs_bounds = any(isinstance(policy, PlayerPolicy) or policy.needs_bounds for policy in named.values())
    rules, scenarios = Rules(problem, rounds, settings, bool(delays.any())), list[Scenario]()
    remarks = dict.fromkeys(named, "")
    for number, each in enumerate(environments_of(environment, seed, runs)):
        with _naming_run(number):
            scenarios.append(scenario := Scenario(problem, each, rounds, settings, needs_bounds, available))
            # Runs' remarks differ in their figures, so only the fullest is kept.
            remarks = {name: max(remarks[name], rules.check(named[name], scenario) or "", key=len) for name in named}
            scenario.check_feedback(problem, rounds, settings.feedback)
    _warn(remarks.values())

    first = scenarios[0]
    replay = first.environment if isinstance(first.environment, Replay) and len(scenarios) == 1 else None
    steps = [1 if record else 0] * runs
    if replay is not None and not record:
        steps = [sampling_step(rounds, plays * problem.max_size, run) for run in range(runs)]
    by_user = any(isinstance(policy, PlayerPolicy) for policy in named.values())
    planned = {}
    for name, policy in named.items():
        setups = [(rules.spec(policy, each), each.environment, each.segments, each.availability) for each in scenarios]
        setups *= runs // len(scenarios)
        planned[name] = [
            Run(*setups[run], marks, delays, steps[run], by_user, seed, run, recorded_probes) for run in range(runs)
        ]
    # Run by run, so that an interrupted experiment has some of every policy.
    order = [run for alike in zip(*planned.values(), strict=True) for run in alike]
    archive = None if resume is None else Archive(resume)
    unkept = archive.unkept(order) if archive else []
    _warn(unkept)
    outcomes = perform_all(order, archive, jobs, executor, on_terminal() if progress is None else progress)
    by_policy = {name: outcomes[place :: len(named)] for place, name in enumerate(named)}
    _warn(outcome.note for outcome in outcomes)

    notes = [note for scenario in scenarios for note in scenario.notes] + [outcome.note for outcome in outcomes]
    notes += unkept
    return Results._of(
        {
            name: PolicyResult._of(name, planned[name], by_policy[name], remarks[name] or None, bool(record))
            for name in named
        },
        outcomes[:: len(named)],
        scenarios,
        problem=problem,
        rounds=marks,
        plays=plays,
        probes=settings.probes,
        delays=delays,
        seed=seed,
        notes=list(dict.fromkeys(filter(None, notes))),
        feedback=feedback,
        switch_cost=None if switch_cost is None else settings.switch_cost,
        failure_cost=settings.failure_cost,
        _replay=replay,
    )


@contextlib.contextmanager
def _naming_run(number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if number:
            error.add_note(f"This concerns the environment of run {number}.")
        raise


def _warn(remarks: Iterable[str | None]) -> None:
    for remark in dict.fromkeys(filter(None, remarks)):
        NOTES.warning("Note: %s.", remark)


def _checkpoints(rounds: int, given: Iterable[int] | None) -> NDArray[np.int64]:
    if rounds > _MOST_ROUNDS:
        raise InputError(f"rounds must be at most {_MOST_ROUNDS:.1e}")
    if given is None:
        steps = np.arange(math.log10(rounds) * _CHECKPOINTS_PER_DECADE)
        marks = np.round(10 ** (steps / _CHECKPOINTS_PER_DECADE)).tolist()
    elif isinstance(given, Iterable):
        marks = [whole_number(mark, "a checkpoint") for mark in given]
    else:
        raise InputError(f"checkpoints must be a list of rounds, not {given!r}")
    if max(marks, default=1) > rounds:
        raise InputError(f"the checkpoint {max(marks)} lies beyond the last round, {rounds}")
    return np.unique(np.array([*marks, rounds], np.int64))
