"""`auto` with one of its parts turned off. This is the one benchmark that reaches inside the package."""

from dataclasses import dataclass, field

import semibandit as sb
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
    "Spikes: each counts as any other value": {"far": 1e9},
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
