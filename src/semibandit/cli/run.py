"""`semibandit run`: what learning would gain on a file's network."""

import contextlib
import functools
import re
import shlex
from collections.abc import Callable, Iterator, Sized
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from .._core.settings import SIMULATED, Settings
from .._core.text import figure
from ..errors import FormatError, InputError
from . import collector
from .baseline import baseline_action
from .cluster import cluster_at
from .console import say_lines
from .findings import findings
from .inputs import Inputs, with_inputs
from .options import AsJson, count_option, option, setting_words, with_settings

if TYPE_CHECKING:
    from ..environments.base import Environment
    from ..formats.instance import Instance
    from ..problems.base import Problem
    from ..simulation.results import Results

_ROUNDS = 10_000
_POLICY_HELP = (
    "auto (the default, beside ewma in a replay), llr, thompson, auto+restart, ... or, with no controller, beacon, "
    "selfish, rho-rand and mctopm. Repeat to compare."
)
_AVAILABLE_HELP = (
    "The chance that a variable is there in a round; or measured, with --replay, if it is away in the log's gaps."
)
_MOST_DELAYS = 10**7
_MANY_GAPS = 0.1
# A solve in Python costs about as much as this many more variables. Below this much work, in variables solved,
# starting processes takes longer than they save.
_CALL_COST, _POOL_WORK = 50, 2 * 10**6


@with_inputs
@with_settings(SIMULATED)
def run(
    inputs: Inputs,
    *,
    policy: Annotated[list[str] | None, option("NAME", _POLICY_HELP)] = None,
    rounds: Annotated[int | None, count_option(f"Rounds in a run: {_ROUNDS:,}, or all of a replay.")] = None,
    runs: Annotated[int, option("N", "Runs of each policy: 10.")] = 10,
    seed: Annotated[int, option("N", "The random seed: 0.")] = 0,
    jobs: Annotated[int | None, option("N", "Cores to use: all.")] = None,
    noise: Annotated[str | None, option("KIND", "bernoulli, normal, lognormal, exponential or none.")] = None,
    replay: Annotated[bool, option("", "Play the log in time order instead of drawing from it.", "--replay")] = False,
    delay: Annotated[str, option("D", "Feedback arrives D rounds late: 0. A range such as 2-20 is random.")] = "0",
    available: Annotated[str | None, option("CHANCE", _AVAILABLE_HELP)] = None,
    settings: dict[str, Any],
    baseline: Annotated[
        list[str] | None, option("ACTION", "What you use today, to compare with: a path's nodes, or names, as a,b,c.")
    ] = None,
    out: Annotated[Path | None, option("DIR", "Write a report here. An interrupted experiment resumes.")] = None,
    overwrite: Annotated[bool, option("", "Replace earlier results in DIR.", "--overwrite")] = False,
    cluster: Annotated[str | None, option("ADDRESS", "Perform the runs on this Dask scheduler.")] = None,
    as_json: AsJson = False,
) -> None:
    """Simulate learning on a file's values, and compare policies."""
    from ..report.folder import check_folder
    from ..report.named_results import NamedResults
    from ..report.summary import setting_notes, summarise, to_json
    from ..report.write import ALL_FILES, write_files
    from ..simulation.lineup import by_name
    from ..simulation.simulate import simulate

    # Whatever can be refused is refused before a long file is read.
    policies, delays = list(dict.fromkeys(policy or ["auto", *["ewma"] * replay])), _delays(delay)
    by_name(policies)
    presence = _presence(available, replay)
    checked = Settings(**settings)
    if checked.failure_cost is not None and not replay:
        raise InputError("--failure-cost prices the failed probes of a log, which only --replay plays; add it")
    if replay and noise:
        raise InputError("--replay plays the logged values as they are, so --noise cannot go with it")
    if out:
        check_folder(out, ALL_FILES, overwrite=overwrite)
    elif overwrite:
        raise InputError("--overwrite has no meaning without --out; name a folder, or drop it")
    instance = inputs.load()
    collector.resume()
    environment, assumed = _environment(instance, noise, replay)
    rounds, today = _rounds(rounds, environment), baseline_action(instance, baseline) if baseline else None
    partial = checked.feedback == "first-failure" and not noise and _has_partial_rates(instance)
    with _executor(cluster, instance.problem, rounds, runs * len(policies), jobs) as executor, _notes_held_back():
        play: Callable[..., Results] = functools.partial(
            simulate,
            instance.problem,
            environment,
            rounds=rounds,
            seed=seed,
            jobs=jobs,
            executor=executor,
            delay=delays,
            available=presence,
            **settings | ({"feedback": "each"} if partial and _loses_nothing(instance, replay) else {}),
        )
        results = play(policies, runs=runs, resume=out and out / "runs")
        budgets = _at_other_budgets(results, play)
    if (results.skipped == rounds).all():
        raise InputError(f"with --available {available}, no round has an action to play; raise it, or add rounds")
    options = [("policy", name) for name in policies] + [("baseline", word) for word in baseline or ()]
    given = {"rounds": rounds, "runs": runs, "seed": seed, "delay": delay if results.delay else None, "noise": noise}
    given["available"] = available
    options += [(name, str(value)) for name, value in given.items() if value is not None]
    words = [word for name, value in options for word in (f"--{name}", value)]
    words += setting_words(settings) + ["--replay"] * replay
    command = shlex.join(["semibandit", "run", *inputs.arguments(), *words])
    notes = [
        *instance.notes,
        *assumed,
        *setting_notes(results, "" if checked.bounds else " (from the values; see --bounds)"),
    ]
    ordered, advice = (None, []) if replay else _replay_advice(instance)
    if partial:
        seen = "No value is 0, so no packet is lost and all are seen. " * (results.feedback == "each")
        advice.append(f"{seen}To draw packets from these rates, use --noise bernoulli.")
    if available is None and _has_many_gaps(environment, rounds):
        advice.append("In a gap a variable can be chosen, at its mean. If it was away, add --available measured.")
    summary = summarise(results, notes + advice, command, today, budgets) | {"depends_on_order": ordered}
    named, ending = NamedResults(results, instance), []
    if out:
        check_folder(out, ALL_FILES, overwrite=overwrite)  # Files may have come meanwhile.
        title = f"{named.title} in {Path(inputs.file.removeprefix('topohub:')).name}"
        ending.append(f"Report: {write_files(named, summary, out, title)}")
    if as_json:
        print(to_json(summary, named))
    else:
        say_lines(findings(instance, named, summary, ending))


def _at_other_budgets(results: "Results", play: Callable[..., "Results"]) -> list["Results"]:
    """A replay again, with from no probes to all, for those of its two leading policies that can take them."""
    from ..players.registry import as_player_policy
    from ..report.gains import contenders, other_budgets

    if results.best_fixed is None or results.feedback != "each":
        return []
    policies = [name for name in contenders(results.summary_rows()) if not as_player_policy(name)]
    budgets, runs = other_budgets(results)
    return [play(policies, runs=runs, probes=budget, checkpoints=[]) for budget in budgets if policies]


@contextlib.contextmanager
def _notes_held_back() -> Iterator[None]:
    """The summary has the simulator's notes, so they are not logged as well."""
    from ..simulation.simulate import NOTES

    NOTES.disabled = True
    try:
        yield
    finally:
        NOTES.disabled = False


def _delays(text: str) -> int | range:
    if not (match := re.fullmatch(r"\s*\+?(\d{1,15})(?:(?:-|\.\.)(\d{1,15}))?\s*", text)):
        raise InputError(f"--delay must be a whole number of at least 0, or a range such as 2-20, not {text!r}")
    if match[2] is None:
        return int(match[1])
    if not 0 < len(delays := range(int(match[1]), int(match[2]) + 1)) <= _MOST_DELAYS:
        raise InputError(f"the range of --delay must rise, by less than {_MOST_DELAYS:,} rounds; {text} does not")
    return delays


def _replay_advice(instance: "Instance") -> tuple[bool | None, list[str]]:
    """Whether the file's order matters, or None if it has none; and sentences on what only a replay would show."""
    from ..report.time_order import depends_on_order

    try:
        log, fails = instance.log() if instance.timed else None, instance.failures() is not None
    except FormatError:  # There is no replay to point to.
        return None, []
    ordered = None if log is None else depends_on_order(log.variables, log.values, log.steps)
    advice = {
        "This simulation leaves the failed probes out. Add --replay to count them.": fails,
        "These values depend on their order in time, which this simulation ignores. Add --replay to keep it.": ordered,
    }
    return ordered, [sentence for sentence, applies in advice.items() if applies]


def _has_partial_rates(instance: "Instance") -> bool:
    return any(((pool > 0) & (pool < 1)).any() for pool in instance.samples or ())


def _has_many_gaps(environment: "Environment", rounds: int) -> bool:
    from ..environments.replay import Replay

    if not isinstance(environment, Replay):
        return False
    measured = environment.sb_measured()[:rounds]
    return measured[:, measured.any(axis=0)].mean() < 1 - _MANY_GAPS


def _loses_nothing(instance: "Instance", replay: bool) -> bool:
    """Whether the values are rates of which none is a loss. `simulate` would refuse to show them up to the first."""
    rates = instance.problem.maximize and all(((pool > 0) & (pool <= 1)).all() for pool in instance.samples or ())
    return rates and not (replay and instance.failures() is not None)


def _presence(text: str | None, replay: bool) -> float | str | None:
    if text == "measured" and not replay:
        raise InputError("--available measured takes a log's gaps as absences, which only --replay plays; add it")
    if text is None or text == "measured":
        return text
    with contextlib.suppress(ValueError):
        if 0 <= (chance := float(text)) <= 1:
            return chance
    raise InputError(f"--available must be a chance from 0 to 1, or measured, not {text!r}")


def _rounds(asked: int | None, environment: "Environment") -> int:
    logged = len(environment) if isinstance(environment, Sized) else None
    if asked is None:
        return logged or _ROUNDS
    if logged and asked > logged:
        raise InputError(f"the log holds {logged:,} rounds, so --replay cannot play {asked:,}")
    return asked


def _executor(cluster: str | None, problem: "Problem", rounds: int, runs: int, jobs: int | None) -> Any:
    """A context that gives the executor for `simulate`, or None for its own threads."""
    from ..simulation.dispatch import cores

    if cluster is not None:
        return cluster_at(cluster)
    workers = min(runs, cores() if jobs is None else jobs)
    if problem.sb_is_compiled or workers < 2 or rounds * runs * (len(problem.variables) + _CALL_COST) < _POOL_WORK:
        return contextlib.nullcontext()
    from .pool import process_pool

    return process_pool(workers)


def _environment(instance: "Instance", noise: str | None, replay: bool) -> tuple["Environment", list[str]]:
    """With a sentence on the noise. A replay needs none, since the instance's notes describe it."""
    from ..environments.noise import with_noise
    from ..environments.replay import Replay
    from ..environments.samples import Samples

    if replay:
        return Replay(instance.table(), failed=instance.failures()), []
    if instance.samples is not None and noise is None:
        return Samples(instance.samples), ["Noise: each value is drawn from its variable's samples."]
    try:
        environment = with_noise(instance.means, noise)
    except InputError as error:
        cause = error.renamed(lambda index: f"the mean of {instance.names[index]}")
        raise InputError(f"--noise {noise} does not fit: {cause}") from None
    spread = getattr(environment, "sd", [0])[0]
    model = {
        "Bernoulli": "Bernoulli, taking the values as probabilities",
        "LogNormal": "log-normal, with a standard deviation of a quarter of each mean",
        "Normal": f"normal, with standard deviation {figure(spread)}" if spread else "none",
        "Exponential": "exponential",
    }[type(environment).__name__]
    return environment, [f"Noise: {model}{'' if noise else ' (assumed; see --noise)'}."]
