"""What a simulation found."""

import functools
import itertools
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.actions import Actions
from .._core.arguments import number_array, whole_number
from .._core.struct import Floats
from .._core.text import figure
from ..environments.base import Environment
from ..environments.replay import Replay
from ..errors import InputError
from ..policies.llr import LLR
from ..policies.naive import Naive
from ..problems.base import Problem
from ..theory.theorems import Bound, theorem1, theorem2, theorem3
from .availability import Availability
from .comparators import action_values
from .hindsight import Hindsight, Presence, hindsight, replayed_values
from .policy_result import PolicyResult
from .run import Outcome, Seeds
from .scenario import Scenario
from .trace import MOST_RECORDED, Trace

if TYPE_CHECKING:
    from ..theory.lower_bound import LowerBound


@dataclass(frozen=True, eq=False, repr=False)
class Results(Mapping[str, PolicyResult]):
    """A mapping from each policy's name to its `PolicyResult`.

    If each run had means of its own, `environment`, `means` and `best` are those of the first run.

    Attributes:
        rounds: The checkpoints.
        means: The true means; for a changing environment, those that define the comparator at the end.
        run_means: With a row per run, if the runs had different means; otherwise None.
        best: The coefficients of the best actions, a row for each of the `plays`. All variables count as available.
        optimum: The expected value of a round under the best action, or under the best `plays` actions together. It
            is the mean over the runs if their means differ.
        best_value: Likewise, for the best action alone.
        best_available: If variables were away, the mean value of a round under the best action that was there.
        comparator: What regret is measured against.
        delays: The delays from which each round drew one.
        seed: Pass it again to repeat the experiment.
        failure_value: What a failure counted for in scores and means, if anything failed.
        notes: What was assumed.
    """

    _policies: dict[str, PolicyResult]
    problem: Problem
    environment: Environment
    rounds: NDArray[np.int64]
    means: Floats
    run_means: Floats | None
    best: Floats
    optimum: float
    best_value: float | None
    best_available: float | None
    comparator: str
    plays: int
    probes: int
    delays: Floats
    seed: int
    feedback: str
    switch_cost: float | None
    failure_cost: float | None
    failure_value: float | None
    notes: list[str]
    #: The replay as it was scored or, in results that were loaded, what hindsight found in it.
    _replay: Replay | Hindsight | None
    #: For all runs, or for each. Empty if every variable was always there.
    _availabilities: list[Availability]

    @classmethod
    def _of(
        cls, policies: dict[str, PolicyResult], outcomes: list[Outcome], scenarios: list[Scenario], **settings: Any
    ) -> "Results":
        """`outcomes` are those of any one policy."""
        problem, first, differ = settings["problem"], scenarios[0], not next(iter(policies.values()))._one_instance
        instances = np.array([outcome.means for outcome in outcomes[: None if differ else 1]])
        bests, values = [], []
        for scenario, means in zip(itertools.cycle(scenarios), instances, strict=False):
            bests.append(scenario.segments[-1].best(problem, means, settings["plays"]))
            values.append(scenario.segments[-1].values(problem, bests[-1], means))
        availabilities = [scenario.availability for scenario in scenarios if scenario.availability]
        shared = all(np.array_equal(each.table, availabilities[0].table) for each in availabilities)
        played = [settings["rounds"][-1] - outcome.skipped for outcome in outcomes]
        compared = np.nan_to_num([outcome.best_available for outcome in outcomes])
        return cls(
            policies,
            environment=first.given,
            means=instances[0],
            run_means=instances if differ else None,
            best=bests[0],
            optimum=float(np.mean([each.sum() for each in values])),
            best_value=float(np.mean([each[0] for each in values])),
            best_available=float(np.average(compared, weights=played)) if availabilities and any(played) else None,
            comparator=first.comparator() + " of each run" * (differ and not availabilities),
            failure_value=first.failure_value,
            _availabilities=availabilities[:1] if shared else availabilities,
            **settings,
        )

    def __getitem__(self, name: Any) -> PolicyResult:
        # A key such as 0.5 was turned into text when the policy was named.
        if str(name) not in self._policies:
            raise KeyError(f"no policy called {name!r} was run; there are {', '.join(self._policies)}")
        return self._policies[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._policies)

    def __len__(self) -> int:
        return len(self._policies)

    @property
    def delay(self) -> float:
        """How many rounds late feedback came; the mean, if delays were random."""
        return int(self.delays[0]) if len(self.delays) == 1 else float(self.delays.mean())

    @property
    def skipped(self) -> NDArray[np.int64]:
        """For each run, how many rounds had no action that was available."""
        return next(iter(self.values())).skipped

    def available(self, run: int = 0) -> NDArray[np.bool_]:
        """Which variables were there in a run, with a row per round and a column per variable."""
        rounds, count = int(self.rounds[-1]), len(self.means)
        if whole_number(run, "run", least=0) >= len(self.skipped):
            raise InputError(f"there is no run {run}; they are counted from 0 to {len(self.skipped) - 1}")
        if rounds * count > MOST_RECORDED:
            raise InputError(f"this table would have more than {MOST_RECORDED:,} cells; simulate fewer rounds")
        return self._presence(int(run))(0, rounds) if self._availabilities else np.ones((rounds, count), bool)

    def _presence(self, run: int) -> Presence:
        availability = self._availabilities[run % len(self._availabilities)]
        return functools.partial(availability.rows, Seeds.of(self.seed, run).availability)

    @functools.cached_property
    def _hindsight(self) -> Hindsight | None:
        if not isinstance(self._replay, Replay):
            return self._replay
        rounds, runs, compared = int(self.rounds[-1]), 0, self.optimum
        if self._availabilities:
            if self.best_available is None:
                return None
            runs, compared = len(self.skipped) if self._availabilities[0].is_random else 1, self.best_available
        return hindsight(self.problem, self._replay, rounds, self.plays, compared, [*map(self._presence, range(runs))])

    @property
    def best_fixed(self) -> float | None:
        """In a replay, the mean value of a round under the action that regret is measured against."""
        return self._hindsight.best_fixed if self._hindsight else None

    @property
    def best_possible(self) -> float | None:
        """In a replay, the mean value of a round under the best action of each round, which no policy can beat."""
        return self._hindsight.best_possible if self._hindsight else None

    def value(self, actions: ArrayLike | Mapping[Any, float]) -> Any:
        """The true value of an action for `means`, by label or as coefficients, or of each row of coefficients."""
        if isinstance(actions, Mapping):
            rows = np.zeros(len(self.means))
            np.add.at(rows, np.array([*map(self.problem.index, actions)], int), list(actions.values()))
        else:
            rows = number_array(actions, "actions")
        if rows.shape[-1:] != self.means.shape:
            raise InputError(f"actions has shape {rows.shape}, but an action has {len(self.means)} coefficients")
        if not self.problem.sb_is_sum and (np.count_nonzero(rows, axis=-1) > self.problem.max_size).any():
            raise InputError(f"an action of this problem has at most {self.problem.max_size} variables")
        return action_values(self.problem, rows.reshape(-1, len(self.means)), self.means).reshape(rows.shape[:-1])[()]

    def _beyond_theory(self) -> str | None:
        """Why no theorem covers these runs, if none does."""
        reasons = {
            "an action is not worth the sum of its variables": not self.problem.sb_is_sum,
            "the environment changes": not self.environment.sb_stationary,
            "each run has means of its own": self.run_means is not None,
            "variables are away in some rounds": bool(self._availabilities),
            "probes show values that were not played": self.probes > 0,
            "not every value is seen": self.feedback != "each",
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def bound(self, name: Any) -> Bound | None:
        """The paper's bound on a policy's final regret: Theorem 1 for `naive`, 2 for `llr`, and 3 with more plays.

        It is None for other policies, and outside the paper's setting: a sum of fixed means, each value seen at once,
        and no cost of switching.
        """
        policy, bounds, problem, rounds = self[name]._policy, self[name].bounds, self.problem, int(self.rounds[-1])
        if self.delay or self.switch_cost or self._beyond_theory():
            return None
        if type(policy) is Naive:
            return theorem1(
                problem, self.means, rounds, bounds=bounds, scale=policy.scale, max_actions=policy.max_actions
            )
        if type(policy) is not LLR or (policy.max_size or problem.max_size) < problem.max_size:
            return None
        if self.plays == 1:
            return theorem2(problem, self.means, rounds, bounds=bounds, max_size=policy.max_size)
        return theorem3(problem, self.means, rounds, self.plays, bounds=bounds, max_size=policy.max_size)

    def lower_bound(self, *, quick: bool = False) -> "LowerBound":
        """`lower_bound` for this problem and environment.

        Raises:
            InputError: Where it does not apply, with the reason.
        """
        from ..theory.lower_bound import lower_bound

        if reason := self._beyond_theory() or (self.plays > 1 and "several actions are played a round"):
            raise InputError(f"the lower bound does not apply, since {reason}")
        return lower_bound(self.problem, self.environment, quick=quick)

    def to_frame(self) -> Any:
        """A pandas data frame with the columns `policy`, `run`, `round` and `regret`."""
        import pandas as pd

        frames = []
        for name, result in self.items():
            runs, marks = np.indices(result.regret.shape).reshape(2, -1)
            columns = {"policy": name, "run": runs, "round": self.rounds[marks], "regret": result.regret.ravel()}
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)

    def summary(self) -> Any:
        """A pandas data frame with a row per policy, the one that lost least first.

        It has the final `regret` (the mean over runs), its 95% interval from `low` to `high`, the `worst` run's, the
        mean true `value` of the learned actions, and the share of runs that learned an `optimal` one. Where they
        apply, it also has:

        - `played`, `best_fixed` and `best_possible`: mean values of a round of a replay;
        - `played`, `best_available` and the `skipped` rounds of a run, if variables were away;
        - `switches` and their total `switch_cost`, which counts towards the order;
        - `collisions`, summed over the users.
        """
        import pandas as pd

        return pd.DataFrame.from_dict(self.summary_rows(), orient="index").rename_axis("policy")

    def plot(self, ax: Any = None, *, per: str | None = None, log: bool = True, lower_bound: bool = False) -> Any:
        """Draw each policy's mean regret with its 95% band, and return the Matplotlib axes.

        Args:
            per: `"log"` divides by ln t, as the paper's figures do, and `"round"` by t.
            log: Whether the axis of rounds is logarithmic.
            lower_bound: Also draw the least slope against ln t that a policy's regret can keep in the long run.
        """
        from .._plotting.curves import draw_regret

        if not lower_bound:
            return draw_regret(self, ax, per=per, log=log)
        if per is not None or not log:
            raise InputError("the lower bound is a slope of regret against ln t, so it needs per=None and log=True")
        if (found := self.lower_bound()).constant is None:
            raise InputError(f"the lower bound cannot be drawn: it is {found}")
        return draw_regret(self, ax, slope=found.constant)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the results to one file of plain numbers and text, which every later release will open.

        An earlier file at `path` is replaced only once the new one is whole.
        """
        from .saving import save

        save(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, problem: Problem | None = None) -> "Results":
        """Open what `save` wrote. It runs no stored code, and needs none of your classes.

        Args:
            problem: Needed only to write a report or compute a bound for a problem that holds code of your own.
        """
        from .saving import load

        return cls(**load(path, problem))

    def __repr__(self) -> str:
        regrets = ", ".join(f"{name} {figure(result.mean[-1])}" for name, result in self.items())
        return f"<Results: mean regret after {self.rounds[-1]:,} rounds: {regrets}>"

    # The interface for reports, which use nothing of results but this and the above.

    def summary_rows(self) -> dict[str, dict[str, float]]:
        """As `summary`, without pandas."""
        rows: dict[str, dict[str, Any]] = {}
        for name, result in self.items():
            low, high = result.interval()
            rows[name] = row = {
                "regret": result.mean[-1],
                "low": low[-1],
                "high": high[-1],
                "worst": result.regret[:, -1].max(),
                "value": result.values.mean(),
                "optimal": result.optimal.mean(),
            }
            if self._availabilities:
                row.update(
                    played=self.mean_played(name), best_available=self.best_available, skipped=self.skipped.mean()
                )
            if self._hindsight:
                row.update(played=self.mean_played(name), best_fixed=self.best_fixed, best_possible=self.best_possible)
            if self.switch_cost is not None:
                row.update(switches=result.switches.mean(), switch_cost=self.switch_cost * result.switches.mean())
            if result.collisions is not None:
                row.update(collisions=result.collisions.sum(axis=1).mean())
        ranked = sorted(rows, key=lambda name: rows[name]["regret"] + rows[name].get("switch_cost", 0))
        return {
            name: {key: float(np.nan if value is None else value) for key, value in rows[name].items()}
            for name in ranked
        }

    def mean_played(self, name: str) -> float:
        """The mean value of the rounds that a policy played, in all runs."""
        played = self.rounds[-1] - self.skipped
        return float(np.average(np.nan_to_num(self[name].played), weights=played)) if played.any() else np.nan

    @property
    def replayed_random(self) -> float | None:
        """The mean value of a random action in a replay, where the means do not tell it."""
        return self._hindsight.random if self._hindsight else None

    @property
    def absences(self) -> str | None:
        """How often variables were away, in words; None if they could not be."""
        return str(self._availabilities[0]) if self._availabilities else None

    def fixed_value(self, action: Floats) -> float:
        """What an action is worth a round, had it been played throughout all runs."""
        if isinstance(self._replay, Replay) and not self.problem.sb_is_sum:
            return float(
                replayed_values(self.problem, self._replay, int(self.rounds[-1]), Actions.from_rows(action[None]))[0]
            )
        instances = [self.means] if self.run_means is None else self.run_means
        return float(np.mean([action_values(self.problem, action[np.newaxis], means) for means in instances]))

    def timeline(self, name: str | None = None) -> list[Trace]:
        """Of a replay: what a policy chose when, in its first runs; with no name, the best actions of each round."""
        if self._hindsight is None:
            raise InputError("only a replay has a timeline")
        return [self._hindsight.trace] if name is None else [trace.played() for trace in self[name]._traces]

    @property
    def environment_name(self) -> str:
        """The name of the environment's class."""
        return self.environment.sb_kind()

    @property
    def has_segments(self) -> bool:
        """Whether `means` and `optimum` are only those of the environment's last segment."""
        return self.environment.sb_has_segments
