"""Variables that move together, as roads do at rush hour.

The shift is how far the variables just seen are from their means. An idle one is taken to have moved by a share of
it, which is regressed from what idle variables showed when they were next seen.
"""

from ..._core.jit import kernel
from .beliefs import Beliefs


@kernel
def coupling(beliefs: Beliefs) -> float:
    share = beliefs.shift_products / (beliefs.shift_squares + beliefs.tuning.few)
    return max(0.0, min(beliefs.tuning.coupling, share))


@kernel
def now_and_then(beliefs: Beliefs, variable: int) -> tuple[float, float]:
    """The shift now and when the variable was last seen, beyond the part that its mean already holds."""
    usual = beliefs.mean_shifts[variable]
    then = beliefs.shift if beliefs.last[variable] >= beliefs.shift_round else beliefs.last_shifts[variable]
    return beliefs.shift - usual, then - usual


@kernel
def regress(beliefs: Beliefs, moved: float, surprise: float, variance: float) -> None:
    """The network had `moved` while a variable was idle. No pair counts as more than a few standard deviations."""
    unit = max(variance, max(moved**2, surprise**2) / beliefs.tuning.few**2)
    if unit > 1e-300:
        fading = 1.0 - 1.0 / beliefs.tuning.memory
        beliefs.shift_squares = fading * beliefs.shift_squares + moved**2 / unit
        beliefs.shift_products = fading * beliefs.shift_products + moved * surprise / unit


@kernel
def note(beliefs: Beliefs, deviation: float, round: int) -> None:
    """A variable is so far from its mean."""
    if round > beliefs.shift_round:
        beliefs.shift_round, beliefs.shift_values = round, 0.0
    if round == beliefs.shift_round:
        beliefs.shift_values += 1.0
        beliefs.shift += (deviation - beliefs.shift) / beliefs.shift_values
