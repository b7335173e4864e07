"""`auto` with one of its parts turned off. This is the one benchmark that reaches inside the package."""

import math
from dataclasses import dataclass, field

import semibandit as sb
from semibandit._core.tuning import Tuning
from semibandit.policies.auto import plan_for


@dataclass
class Changed(sb.Auto):
    changes: dict = field(default_factory=dict)

    def sb_steps(self, setting):
        return plan_for(setting, Tuning(**self.changes))
