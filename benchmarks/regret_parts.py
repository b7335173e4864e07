"""`auto` with one of its parts turned off. This is the one benchmark that reaches inside the package."""

from dataclasses import dataclass, field

import numpy as np

import semibandit as sb
from benchmarks.regret_series import Series
from semibandit._core.tuning import Tuning
from semibandit.policies.auto import plan_for


@dataclass
class Changed(sb.Auto):
    changes: dict = field(default_factory=dict)

    def sb_steps(self, setting):
        return plan_for(setting, Tuning(**self.changes))


#: What is left out, and the numbers that do it.
PARTS = {
    "Drift: every round is taken as independent": {"head_start": 1e12},
    "The blend of models: only the best counts": {"blend": 1e-9},
    "The other variables' errors in choosing a model": {"pooled_values": 1e-9},
    "Moving together": {"coupling": 0.0},
    "Holding spikes and wild values apart": {"far": 1e9},
    "The neighbours' rate of episodes": {"neighbours": 0.0},
    "Fading of episodes": {"half_life": 1e12},
    "Holding hope back at first": {"full_hope": 1.0},
    "The same for unseen variables": {"full_hope_unseen": 1e-9},
    "Trying everything at once in a small problem": {"horizon": 0.0},
    "Hope for a changed state": {"curiosity": 0.0},
    "Hope for a variable that has never paid": {"unseen_prize": 0.0},
    "Seeing a ceiling": {"ceiling": 1e12},
    "Second looks": {"looks": 0.0},
}


def made_up():
    """What the measured series lack, and some parts are there for."""
    rng, cheapest = np.random.default_rng(0), sb.Subset(4, 1, maximize=False)
    delays = rng.normal(1, 0.1, (20_000, 4)) * [30, 45, 70, 120]
    improved, failed = delays.copy(), np.zeros(delays.shape, bool)
    improved[5000:, 3] /= 12
    yield Series("an idle link improves", cheapest, improved)
    failed[:1000:2, 0] = True
    yield Series("a link is mended", cheapest, np.where(failed, 300, delays), failed, 300)
    steps = rng.normal(0, 1, (10_000, 8))
    for round in range(1, len(steps)):
        steps[round] += 0.99 * steps[round - 1]
    yield Series("eight links wander", sb.Subset(8, 1), 100 + steps)
    yield Series(
        "a rare prize", sb.Subset(2, 1), np.column_stack([np.full(5000, 0.5), rng.random(5000) < 0.1]) * [0.1, 1]
    )
    yield Series(
        "perfect channels", sb.Subset(60, 4), np.tile(np.r_[np.ones(20), np.linspace(0.85, 0.98, 40)], (3000, 1))
    )
