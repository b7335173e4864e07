"""Starting again when a variable's values change.

Each value is ranked among the variable's earlier ones, in bins cut at its first few. While nothing changes, the rank
is as likely high as low whatever the distribution, so bets on it win nothing on average. A Shiryaev-Roberts sum of
such bets, begun at every observation, raises the alarm when it has grown too far to be luck.
"""

import math
from typing import ClassVar

import numpy as np

from ..._core.arguments import real_number
from ..._core.jit import Entry, kernel
from ..._core.memory import Memory
from ..._core.plan import Plan, PolicySetting
from ..._core.step import DONE, compiled
from ..._core.struct import Floats, floats
from ..._core.tally import Feedback, Tally
from ..base import Policy
from .base import Modifier

_CUTS = 7
# A value may lie between two cuts or on one, so that 0/1 values and constants lose nothing.
_BINS = 2 * _CUTS + 1
# Bold stakes find a large change soon, and cautious ones find a small change at all.
_STAKES = np.array([-0.9, -0.25, 0.25, 0.9])


class Restarting(Modifier):
    """`"POLICY+restart"`: forget everything when the values of any variable shift up or down.

    For values drawn independently from any fixed distributions, a false alarm comes about once in `patience` rounds
    or less often. It sees only the variables that are observed: to notice that an unused one has improved, add a
    discount or probe it.
    """

    sb_key, sb_kind = "restart", "change detection"
    _PATIENCE = 1e7

    def __init__(self, policy: str | Policy = "auto", patience: float = _PATIENCE) -> None:
        super().__init__(policy)
        self.patience = real_number(patience, "patience", low=10)

    def sb_suffix(self) -> str:
        return "restart" if self.patience == self._PATIENCE else f"restart={self.patience!r}"

    def sb_extend(self, plan: Plan, setting: PolicySetting) -> None:
        tally = setting.tally
        count = len(tally.weights)
        state = plan.states["restart"] = _Detector(
            tally=tally,
            alarm=self.patience * len(_STAKES) * (tally.max_size * setting.plays + setting.probes),
            seen=floats(count),
            cuts=floats(count * _CUTS),
            bins=floats(count * _BINS),
            winnings=floats(count * len(_STAKES)),
        )
        plan.observe.append(compiled(_watch, state))
        plan.restart.append(compiled(_restart, state))


class _Detector(Memory):
    stored: ClassVar = ("seen", "cuts", "bins", "winnings")
    blanks: ClassVar = dict.fromkeys(stored, 0.0)

    tally: Tally
    alarm: float
    seen: Floats
    cuts: Floats
    bins: Floats
    winnings: Floats


@kernel
def _rank(detector: _Detector, variable: int, value: float) -> float:
    """Count the value in its bin, and give its rank from -1 to 1, taking the middle among those of the same bin."""
    place = 0
    for cut in range(variable * _CUTS, (variable + 1) * _CUTS):
        place += int(detector.cuts[cut] < value) + int(detector.cuts[cut] <= value)
    balance, total = 0.0, 1.0
    for other in range(_BINS):
        held = detector.bins[variable * _BINS + other]
        balance += held * np.sign(place - other)
        total += held
    detector.bins[variable * _BINS + place] += 1.0
    return balance / total


@kernel
def _has_changed(detector: _Detector, variable: int, value: float) -> bool:
    seen = int(detector.seen[variable])
    if seen < _CUTS:
        detector.cuts[variable * _CUTS + seen] = value
        detector.seen[variable] += 1.0
        return False
    rank, total = _rank(detector, variable, value), 0.0
    for bet in range(len(_STAKES)):
        slot = variable * len(_STAKES) + bet
        detector.winnings[slot] = (detector.winnings[slot] + 1.0) * (1.0 + _STAKES[bet] * rank)
        total += detector.winnings[slot]
    return total > detector.alarm


@Entry
def _restart(detector: _Detector, _: Tally) -> int:
    for array in (detector.seen, detector.bins, detector.winnings):
        for slot in range(len(array)):
            array[slot] = 0.0
    return DONE


@Entry
def _watch(detector: _Detector, feedback: Feedback) -> int:
    for position in range(feedback.size):
        value = feedback.values[position]
        if not math.isnan(value) and _has_changed(detector, int(feedback.variables[position]), value):
            detector.tally.changed = True
            break
    return DONE
