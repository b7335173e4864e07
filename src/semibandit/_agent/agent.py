"""A problem joined to a policy. The simulator and the learner both run these kernels, and nothing else decides."""

import contextlib
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.actions import Choice, new_choice
from .._core.jit import Entry, kernel
from .._core.plan import Plan, PolicySetting, ProbeQuestion
from .._core.random import new_stream
from .._core.settings import Settings
from .._core.step import DONE, Step, call, chained, compiled
from .._core.struct import Floats, Indices, Struct, floats
from .._core.tally import (
    Feedback,
    Tally,
    add_values,
    empty,
    mark_probed,
    mark_used,
    new_feedback,
    new_tally,
    stop_waiting,
)
from ..errors import InfeasibleError, InputError
from ..policies.base import Policy
from ..policies.totals.linear import LinearModel
from ..problems.base import Problem
from .failures import Failures, new_failures
from .feedback_kinds import FEEDBACK_KINDS, EachValue
from .probes import new_probes, note_probed
from .proposal import Proposer, new_proposer
from .switching import new_switching
from .tolerance import within_tolerance

_MOST_PLAYED = 10**8


class Agent(Struct):
    """The steps that have no comment are those of `Plan`."""

    tally: Tally
    choice: Choice
    solve: Step
    #: Given the solver, fills the choice: the policy's proposal, inside what weighs changes and avoids failures.
    decide: Step
    #: Given a feedback with the values of all chosen variables, leaves what is seen of them. Absent if all is.
    reveal: Step
    #: Given each feedback before the tally, takes its failures out. Absent if there can be none.
    screen: Step
    forecast: Step
    age: Step
    observe: Step
    restart: Step
    expect: Step
    credit: Step
    delayed: bool
    #: Zeros, but while the variables of a choice are being counted once each.
    marks: Floats

    def __init__(self, plan: Plan, proposer: Proposer, failures: Failures | None, **fields: Any) -> None:
        steps = {name: getattr(plan, name) for name in ("forecast", "expect", "credit")}
        steps |= {name: chained(getattr(plan, name)) for name in ("age", "observe", "restart")}
        super().__init__(**steps, **fields)
        self.proposer, self.failures, self.forecasts_means = proposer, failures, plan.forecasts_means
        self.prices_outages = plan.outages is not None

    @functools.cached_property
    def choose_step(self) -> Step:
        """`choose`, to be called from Python."""
        return compiled(choose_once, self)


@dataclass(frozen=True)
class AgentSpec:
    """All that is needed to build an agent, in a form that can be sent to another process."""

    problem: Problem
    policy: Policy
    settings: Settings
    #: Whether a choice can be made while an earlier one is unanswered, so that unanswered ones must be counted.
    delayed: bool = False
    #: Whether feedback may hold `FAILURE`.
    can_fail: bool = False
    #: The size of the largest action that another solver than the problem's may choose.
    room: int = 0
    #: Whether a choice may be given a budget of probes, whatever the settings say.
    may_probe: bool = False

    def __post_init__(self) -> None:
        self.feedback.check(self.problem, self.policy, self.plays)
        if self.settings.probes:
            self.feedback.check_probes()
        if (price := self.settings.failure_cost) is not None:
            # A failure cannot be worse than the objective's domain allows, such as a rate of 0.
            most = abs(self.problem.sb_domain[not self.problem.maximize])
            object.__setattr__(self, "settings", self.settings.replace(failure_cost=min(price, most)))

    @property
    def feedback(self) -> EachValue:
        return FEEDBACK_KINDS[self.settings.feedback]

    @property
    def bounds(self) -> tuple[float, float] | None:
        return self.settings.bounds

    @property
    def plays(self) -> int:
        return self.settings.plays

    def build(self, seed: np.random.SeedSequence) -> tuple[Agent, Plan]:
        problem, count, room = self.problem, len(self.problem.variables), max(self.room, self.problem.max_size)
        if self.plays * room > _MOST_PLAYED:
            raise InputError(f"plays must be at most {_MOST_PLAYED // room:,} for this problem")
        solve = problem.sb_solver(self.plays)
        tally = new_tally(
            count,
            sign=problem.sb_sign,
            bounds=self.bounds,
            max_size=problem.max_size,
            nonnegative=problem.sb_nonnegative,
            random=new_stream(seed),
        )
        budget = min(self.settings.probes, count)
        of_problem = problem.sb_solver, problem.sb_all_actions, problem.sb_require_sum, problem.sb_shape
        setting = PolicySetting(tally, self.plays, *of_problem, probes=budget, switch_cost=self.settings.switch_cost)
        plan = self.feedback.plan(self.policy, setting)
        choice = new_choice(tally.weights, room, self.plays)
        choice.weights, choice.cold = tally.weights, plan.cold
        proposer = new_proposer(plan, tally, choice)
        decide, screen, failures = proposer.step(), Step(), None
        if plan.tolerance:
            held = plan.states["switching"] = new_switching(problem, tally, choice, decide, plan, plan.tolerance)
            decide = within_tolerance(held)
        elif self.settings.switch_cost:
            switching = new_switching(problem, tally, choice, decide, plan, self.settings.switch_cost)
            decide, watch = switching.steps()
            plan.states["switching"] = switching
            plan.observe.append(watch)
        if self.can_fail:
            failures = new_failures(tally, choice, decide, self.settings.failure_cost, plan.outages)
            plan.states |= {"outages": failures.outages, "failures": failures, "silence": failures.silence}
            decide, screen, age = failures.steps()
            plan.age.append(age)
        if budget or self.may_probe:
            spare = new_choice(tally.weights, room, self.plays)
            question = ProbeQuestion(tally=tally, choice=choice, solve=Step(), spare=spare, interest=floats(count, 1.0))
            probes = plan.states["probes"] = new_probes(question, decide, plan.interest, problem.sb_base.sb_forbidden)
            probes.allow(budget)
            decide = probes.step()
        if budget and plan.credit.function:
            plan.add_note(f"{self.policy.name} learns only from whole actions, so the probes' values do not guide it")
        steps = {"solve": solve, "decide": decide, "reveal": self.feedback.revealer(problem), "screen": screen}
        agent = Agent(
            plan, proposer, failures, tally=tally, choice=choice, delayed=self.delayed, marks=floats(count), **steps
        )
        return agent, plan


def forecasts(agent: Agent) -> Floats:
    """What the policy expects of each variable in the next round; NaN for one that was never observed."""
    tally = agent.tally
    if agent.forecast.function:
        agent.forecast(tally)
    return np.where(tally.counts > 0, tally.forecasts if agent.forecast.function else tally.means, np.nan)


def action_estimate(agent: Agent, plan: Plan, coefficients: Floats) -> tuple[float, float]:
    """The expected total of an action, and its standard error where only totals are seen and the policy knows it."""
    used, model = np.flatnonzero(coefficients), plan.states.get("linear")
    total = float(coefficients[used] @ forecasts(agent)[used])
    return total, model.standard_error(coefficients) if isinstance(model, LinearModel) else math.nan


def believed_best(
    problem: Problem, agent: Agent, barred: Floats | float = 0.0, solver: Any = None, *, long_run: bool = False
) -> Floats:
    """The best action for the forecasts. It uses a variable that is down or unobserved only if every action must.

    `solver` is anything with the problem's `sb_best_actions`, to be used in its place. With `long_run` the means take
    the place of the forecasts, unless they are only shares of totals.
    """
    sign, tally, down = problem.sb_sign, agent.tally, np.zeros(len(problem.variables), bool)
    plain, penalties = long_run and not agent.forecasts_means, np.zeros(len(down))
    if agent.failures:
        penalties, down = agent.failures.penalties(), agent.failures.down()
    means = np.where(tally.counts > 0, tally.means, np.nan) if plain else forecasts(agent)
    means = means - sign * (tally.penalties if agent.prices_outages and not plain else penalties)
    unknown = np.isnan(means)
    means = np.nan_to_num(np.maximum(means, 0.0) if problem.sb_nonnegative else means)

    def best(weights: Floats) -> Floats:
        return (solver or problem).sb_best_actions(weights - sign * barred, 1).rows(len(means))[0]

    penalty = 0.0 if problem.sb_nonnegative and problem.maximize else -sign * (2 * np.abs(means).sum() or 1.0)
    for avoided in [unknown | down, down] if down.any() else [unknown]:
        with contextlib.suppress(InfeasibleError):
            return best(np.where(avoided, -sign * np.inf, np.where(unknown, penalty, means)))
    return best(np.where(unknown, penalty, means) + penalty * down)


@kernel
def _await_answer(agent: Agent) -> None:
    tally, choice, marks = agent.tally, agent.choice, agent.marks
    for position in range(choice.size):
        variable = choice.variables[position]
        if not marks[variable]:
            marks[variable] = 1.0
            tally.unanswered[variable] += 1.0
            tally.waiting += 1
    for position in range(choice.size):
        marks[choice.variables[position]] = 0.0
    if agent.expect.function:
        call(agent.expect, choice)


@kernel
def _next_round(agent: Agent) -> int:
    agent.tally.clock += 1
    return call(agent.age, agent.tally) if agent.age.function else DONE


@kernel
def choose(agent: Agent) -> int:
    """Fill the agent's choice for the next round. A failure leaves the statistics as they were."""
    tally, choice = agent.tally, agent.choice
    last_round, last_draw = tally.round, tally.random.state
    tally.round += 1.0
    status = call(agent.decide, agent.solve)
    if status != DONE:
        tally.round, tally.random.state = last_round, last_draw
        return status
    tally.width = choice.size
    if tally.fresh_count:
        for position in range(choice.size):
            mark_used(tally, choice.variables[position])
    if agent.delayed:
        _await_answer(agent)
    return _next_round(agent)


@kernel
def _stop_waiting(tally: Tally, feedback: Feedback) -> None:
    for position in range(feedback.size):
        stop_waiting(tally, feedback.variables[position], 1.0)


@kernel
def _restart(agent: Agent) -> int:
    tally = agent.tally
    empty(tally)
    tally.changed = False
    tally.restarts += 1
    return call(agent.restart, tally)


@kernel
def observe(agent: Agent, feedback: Feedback) -> int:
    tally = agent.tally
    if tally.waiting and feedback.answers:
        _stop_waiting(tally, feedback)
    if agent.screen.function:
        call(agent.screen, feedback)
    add_values(tally, feedback)
    if not agent.observe.function:
        return DONE
    status = call(agent.observe, feedback)
    return _restart(agent) if tally.changed and status == DONE else status


@kernel
def answer(agent: Agent, feedback: Feedback) -> int:
    """Take in all that will be seen of one decision, with its variables in the choice's order."""
    status = observe(agent, feedback)
    return call(agent.credit, feedback) if agent.credit.function and status == DONE else status


@kernel
def observe_probes(agent: Agent, feedback: Feedback) -> int:
    """Take in the values of a decision's probes. The feedback `answers` nothing, and has the decision's round."""
    note_probed(agent.tally, feedback)
    return observe(agent, feedback) if feedback.size else DONE


@Entry
def choose_once(agent: Agent, _: Agent) -> int:
    return choose(agent)


@Entry
def observe_once(agent: Agent, feedback: Feedback) -> int:
    return observe(agent, feedback)


@Entry
def observe_probes_once(agent: Agent, feedback: Feedback) -> int:
    return observe_probes(agent, feedback)


@Entry
def abandon_once(agent: Agent, feedback: Feedback) -> int:
    """Stop waiting for the feedback's variables, whose decision has expired. Its values are not read."""
    _stop_waiting(agent.tally, feedback)
    return DONE


class _Series(Struct):
    variables: Indices
    values: Floats
    one: Feedback


@Entry
def _observe_each(agent: Agent, series: _Series) -> int:
    tally, one = agent.tally, series.one
    one.size, one.answers = 1, False
    for position in range(len(series.values)):
        variable = series.variables[position]
        status = _next_round(agent) if tally.probed[variable] == tally.clock else DONE
        if status == DONE:
            mark_probed(tally, variable, tally.clock)
            one.round = tally.clock
            one.variables[0], one.values[0] = variable, series.values[position]
            status = observe(agent, one)
        if status != DONE:
            return status
    return DONE


def observe_series(agent: Agent, variables: Indices, values: Floats) -> None:
    """Observe values that answer no decision, in order. A variable may come many times.

    A round has room for one probe of each variable, and a second one starts the next round. So probes between
    decisions take no time of their own, while a log, or probes that outnumber the decisions, age as they come.
    """
    compiled(_observe_each, agent)(_Series(variables=variables, values=values, one=new_feedback(1)))
    # No count can exceed the rounds, or an index would take it for certainty.
    agent.tally.round = max(agent.tally.round, agent.tally.counts.max())
