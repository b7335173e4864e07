"""What one policy did in all its runs."""

import collections
import functools
import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.arguments import real_number, whole_number
from .._core.struct import Floats
from .._core.text import figure
from ..errors import InputError
from ..problems.base import Problem
from .deciders import TeamSpec
from .run import Outcome, Run, perform
from .stand_ins import environment_data
from .trace import Trace


@dataclass(frozen=True, eq=False, repr=False)
class PolicyResult:
    """All runs of one policy. Every array has a row per run.

    Attributes:
        regret: Cumulative, with a column per checkpoint of `results.rounds`. It never holds the cost of switching.
        counts: Per variable, the observations that count at the end.
        estimates: Their mean. It is NaN where there is none, and everywhere if only totals were seen.
        actions: The coefficients of the action that the policy believed best at the end: for its means in a `Replay`
            or a `Markov` environment, and otherwise for its forecasts.
        values: The true value of that action.
        optimal: Whether no action is better.
        played: The mean true value of a round while learning. Skipped rounds do not count.
        skipped: How many rounds had no action that was `available`. It is the same for all policies.
        switches: In how many rounds the action was not that of the round before.
        restarts: How often change detection started the policy again.
        collisions: With a column per user, the rounds in which that user collided. It is None unless some policy of
            the simulation had no controller.
        user_values: Likewise, each user's mean value a round, collisions included.
        bounds: The bounds that the policy was given, if any; the widest, if each run had an environment of its own.
        note: Anything unusual about how it ran, such as that an approximation stood in.
    """

    name: str
    regret: Floats
    counts: Floats
    estimates: Floats
    actions: Floats
    values: Floats
    optimal: NDArray[np.bool_]
    played: Floats
    skipped: NDArray[np.int64]
    switches: NDArray[np.int64]
    restarts: NDArray[np.int64]
    collisions: NDArray[np.int64] | None
    user_values: Floats | None
    bounds: tuple[float, float] | None
    note: str | None
    _problem: Problem
    #: The policy before any run, if it is known.
    _policy: Any
    #: Whether the runs shared their means, so that their actions can be compared.
    _one_instance: bool
    #: One for each run if `_recorded`. Otherwise a replay has samples of the rounds of its first runs.
    _traces: list[Trace]
    _recorded: bool
    #: Each run, with its policy at the end or None. Empty in results that were loaded.
    _endings: list[tuple[Run, Any]]

    @classmethod
    def _of(
        cls, name: str, runs: list[Run], outcomes: list[Outcome], note: str | None, recorded: bool
    ) -> "PolicyResult":
        def column(field: str) -> Any:
            return np.array([getattr(outcome, field) for outcome in outcomes])

        spec, actions = runs[0].spec, column("learned")
        one_instance = all(np.array_equal(each.means, outcomes[0].means, equal_nan=True) for each in outcomes)
        # Equal means may still come with other noise, or another order in time.
        if runs[0].environment is not runs[-1].environment:
            kinds = [environment_data(run.environment) for run in runs]
            one_instance &= kinds.count(kinds[0]) == len(kinds) and runs[0].segments[-1].hindsight is None
        groups = [actions] if one_instance else actions[:, np.newaxis]
        judged = zip(runs, groups, outcomes, strict=False)
        values, optimal = np.hstack(
            [run.segments[-1].judged(spec.problem, rows, end.means) for run, rows, end in judged]
        )
        ends = [end for run in runs for end in run.spec.bounds or ()]
        return cls(
            name=name,
            actions=actions,
            values=values,
            optimal=optimal.astype(bool),
            **{field: column(field) for field in ("regret", "counts", "estimates", "played", "skipped")},
            **{field: column(field) for field in ("switches", "restarts")},
            collisions=column("collisions").astype(np.int64) if runs[0].by_user else None,
            user_values=column("user_values") if runs[0].by_user else None,
            bounds=(min(ends), max(ends)) if ends else None,
            note=note,
            _problem=spec.problem,
            _policy=spec.policy,
            _one_instance=one_instance,
            _traces=[outcome.trace for outcome in outcomes if outcome.trace],
            _recorded=recorded,
            _endings=[(run, outcome.policy) for run, outcome in zip(runs, outcomes, strict=True)],
        )

    @property
    def mean(self) -> Floats:
        """The mean regret at each checkpoint."""
        return self.regret.mean(axis=0)

    def interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Student's confidence interval for `mean`. It is NaN with one run."""
        confidence, runs = real_number(confidence, "confidence", 0, 1), len(self.regret)
        if runs < 2:
            return np.full_like(self.mean, np.nan), np.full_like(self.mean, np.nan)
        from scipy.special import stdtrit

        spread = (self.regret - self.regret[0]).std(axis=0, ddof=1)  # Exactly 0 for equal runs.
        half = stdtrit(runs - 1, (1 + confidence) / 2) * spread / np.sqrt(runs)
        return self.mean - half, self.mean + half

    @property
    def action(self) -> Floats:
        """The row of `actions` on which most runs ended; the first run's, if each had means of its own."""
        rows = self.actions if self._one_instance else self.actions[:1]
        commonest, _ = collections.Counter(row.tobytes() for row in rows).most_common(1)[0]
        return np.frombuffer(commonest).copy()

    @property
    def learned(self) -> dict[Any, float]:
        """`action` by label."""
        return self._problem.describe(self.action)

    def trace(self, run: int = 0) -> Any:
        """What happened in a run that was simulated with `record=True`. Runs are counted from 0.

        Returns:
            A pandas data frame with a row for each variable played in each round. It has the `round`, counted from 1,
            the `variable` and its `position`, its `coefficient`, the `value` drawn and whether it `failed`. The value
            is there even if the policy saw it late or never, and is NaN for a gap or a failure. A user that collided
            has the coefficient 0, as has a variable that was only a `probe`.
        """
        if not self._recorded:
            raise InputError("the rounds were not recorded; pass record=True to simulate")
        if whole_number(run, "run", least=0) >= len(self._traces):
            raise InputError(f"there is no run {run}; they are counted from 0 to {len(self._traces) - 1}")
        return self._traces[int(run)].to_frame(self._problem.variables)

    @functools.cached_property
    def policies(self) -> list[Any]:
        """The policy object as each run left it; with no controller, a list of each user's.

        No file holds your objects, so a run that was resumed from a folder is performed again when you ask.
        """
        if not self._endings:
            raise InputError("saved results hold no policy objects; simulate again with the same seed to get them")
        return [self._performed_again(run) if policy is None else policy for run, policy in self._endings]

    def _performed_again(self, run: Run) -> Any:
        if not isinstance(run.spec, TeamSpec) and run.spec.policy.sb_spec:
            return run.spec.policy  # A built-in policy holds only its settings.
        logging.getLogger("semibandit").info("Performing run %d of %s again for its policy.", run.number, self.name)
        outcome = perform(run)
        if not np.array_equal(outcome.regret, self.regret[run.number]):
            raise InputError(f"run {run.number} of {self.name} cannot be repeated, so its policy is lost")
        return outcome.policy

    def __repr__(self) -> str:
        return f"<PolicyResult {self.name}: mean regret {figure(self.mean[-1])} over {len(self.regret)} run(s)>"
