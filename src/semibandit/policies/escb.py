"""One confidence bonus for a whole action, in place of a sum of bonuses."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from .._core.actions import Choice, new_choice
from .._core.arguments import real_number, whole_number
from .._core.jit import Entry, kernel
from .._core.plan import Plan, PolicySetting
from .._core.step import DONE, INFEASIBLE, Step, call, compiled
from .._core.struct import Floats, Struct
from .._core.tally import Tally, means_and_widths
from .._core.weights import make_solvable
from ..errors import InputError
from .base import BuiltIn
from .listing import Listing, is_usable, listing_limit, new_listing, play


@dataclass
class ESCB(BuiltIn):
    """`"escb"`: the action a with the highest a · means + `width` · span · √(f(n) / 2 · Σ aᵢ² / countᵢ).

    f(n) = ln n + `c` · L ln ln n. This is ESCB-2 of Combes, Talebi, Proutière and Lelarge (NeurIPS 2015), who prove
    logarithmic regret for independent 0/1 rewards and the default `width` and `c`. It reads every action each round.
    With more than `max_actions` actions it runs as `ApproximateESCB`, and says so.
    """

    sb_key = "escb"
    sb_per_variable = False

    max_actions: int = 20_000
    width: float = 1.0
    c: float = 4.0

    def __post_init__(self) -> None:
        self.max_actions = whole_number(self.max_actions, "max_actions")
        self.width, self.c = real_number(self.width, "width", low=0), real_number(self.c, "c", low=0)

    def sb_steps(self, setting: PolicySetting) -> Plan:
        with contextlib.suppress(InputError):  # Some problems cannot list their actions at all.
            if actions := setting.actions(listing_limit(setting, self.max_actions)):
                state = _Exact(tally=setting.tally, listing=new_listing(actions), width=self.width, c=self.c)
                return Plan(select=compiled(_select_exactly, state))
        plan = ApproximateESCB(width=self.width, c=self.c).sb_steps(setting)
        plan.note = "escb cannot list this problem's actions, so it runs as escb-approx, which has no guarantee"
        return plan


@dataclass
class ApproximateESCB(BuiltIn):
    """`"escb-approx"`: the best by ESCB's index among the few actions that `solves` calls of the solver find.

    Each call replaces the square root by a tangent, which makes the index linear; the tangent's slope is found by
    bisection. It can miss the action of highest index, so ESCB's guarantee is lost. `width` and `c` are ESCB's.
    """

    sb_key = "escb-approx"
    sb_per_variable = False

    solves: int = 8
    width: float = 1.0
    c: float = 4.0

    def __post_init__(self) -> None:
        self.solves = whole_number(self.solves, "solves")
        self.width, self.c = real_number(self.width, "width", low=0), real_number(self.c, "c", low=0)

    def sb_steps(self, setting: PolicySetting) -> Plan:
        tally = setting.tally
        trial = new_choice(tally.weights, tally.max_size)
        trial.weights = tally.weights
        state = _Search(
            tally=tally, solve=setting.solver(), trial=trial, solves=self.solves, width=self.width, c=self.c
        )
        return Plan(select=compiled(_select_by_search, state))


class _Exact(Struct):
    tally: Tally
    listing: Listing
    width: float
    c: float


class _Search(Struct):
    tally: Tally
    solve: Step
    trial: Choice
    solves: int
    width: float
    c: float


@kernel
def _reach(state: _Exact | _Search) -> float:
    tally, log_round = state.tally, math.log(state.tally.round)
    budget = log_round + state.c * tally.max_size * math.log(max(log_round, 1.0))
    return state.width * tally.span * math.sqrt(0.5 * budget)


@kernel
def _terms(tally: Tally, widths: Floats, actions: Listing | Choice, start: int, stop: int) -> tuple[float, float]:
    """An action's mean as a reward, and its √(Σ aᵢ² / countᵢ). An unobserved variable counts as the best possible."""
    mean = doubt = 0.0
    best = tally.high if tally.sign > 0.0 else tally.low
    for entry in range(start, stop):
        variable, amount = actions.variables[entry], actions.amounts[entry]
        mean += amount * (tally.means[variable] if tally.counts[variable] > 0.0 else best)
        if tally.any_penalty:
            mean -= amount * tally.sign * tally.penalties[variable]
        doubt += (amount * widths[variable]) ** 2
    return tally.sign * mean, math.sqrt(doubt)


@Entry
def _select_exactly(state: _Exact, choice: Choice) -> int:
    tally, listing, reach = state.tally, state.listing, _reach(state)
    _, widths = means_and_widths(tally)
    best, highest = -1, -np.inf
    for action in range(len(listing.starts) - 1):
        start, stop = listing.starts[action], listing.starts[action + 1]
        mean, doubt = _terms(tally, widths, listing, start, stop)
        if mean + reach * doubt > highest and is_usable(listing, action, tally):
            best, highest = action, mean + reach * doubt
    if best < 0:
        return INFEASIBLE
    play(listing, best, choice)
    return DONE


@Entry
def _select_by_search(state: _Search, choice: Choice) -> int:
    tally, trial, reach = state.tally, state.trial, _reach(state)
    means, widths = means_and_widths(tally)
    trial.cold = choice.cold
    # The tangent touches at some action's doubt, which lies between these.
    below, above = np.inf, 0.0
    for width in widths:
        below, above = min(below, width), max(above, width * math.sqrt(tally.max_size))
    highest = -np.inf
    for _ in range(state.solves):
        touch = math.sqrt(below * above)
        slope = tally.sign * reach / (2.0 * touch)
        for variable in range(len(tally.weights)):
            tally.weights[variable] = means[variable] + slope * widths[variable] ** 2
        make_solvable(tally, False)
        status = call(state.solve, trial)
        if status != DONE:
            return status
        mean, doubt = _terms(tally, widths, trial, 0, trial.size)
        if mean + reach * doubt > highest:
            highest, choice.size = mean + reach * doubt, trial.size
            for position in range(trial.size):
                choice.variables[position] = trial.variables[position]
                choice.amounts[position] = trial.amounts[position]
        below, above = (touch, above) if doubt > touch else (below, touch)
    return DONE
