"""Random numbers inside the compiled loop.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Its state is one counter, which a learner can store and an
environment can set from the round and the variable, so that every policy meets the same values.
"""

import math
from typing import ClassVar

import numpy as np

from .jit import kernel
from .memory import Memory
from .struct import Floats

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
# Room for the draws that rejection sampling may take for one value.
_DRAWS_PER_PLACE = np.uint64(256)


class Stream(Memory):
    stored: ClassVar = ("state",)

    state: int
    origin: int = 0


def new_stream(seed: np.random.SeedSequence) -> Stream:
    start = int(seed.generate_state(1, np.uint64).view(np.int64)[0])
    return Stream(state=start, origin=start)


@kernel
def seek(stream: Stream, place: int) -> None:
    stream.state = int(np.uint64(stream.origin) + np.uint64(place) * (_DRAWS_PER_PLACE * _STRIDE))


@kernel
def bits(stream: Stream) -> np.uint64:
    word = np.uint64(stream.state) + _STRIDE
    stream.state = int(word)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def _fraction(word: np.uint64) -> float:
    return (float(np.int64(word >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def uniform(stream: Stream) -> float:
    """Strictly between 0 and 1."""
    return _fraction(bits(stream))


@kernel
def exponential(stream: Stream) -> float:
    return -math.log(uniform(stream))


def _ziggurat(layers: int, tail: float) -> tuple[Floats, Floats]:
    """The widths and heights of layers of equal area under exp(−x²/2) (Marsaglia and Tsang, 2000)."""
    base = math.exp(-tail * tail / 2)
    area = tail * base + math.sqrt(math.pi / 2) * math.erfc(tail / math.sqrt(2))
    widths = [area / base, tail]
    while len(widths) < layers:
        widths.append(math.sqrt(-2 * math.log(math.exp(-(widths[-1] ** 2) / 2) + area / widths[-1])))
    edges = np.array([*widths, 0.0])
    return edges, np.exp(-(edges**2) / 2)


# Where the tail must start for 256 layers to end at the peak.
_TAIL = 3.6541528853610088
_WIDTHS, _HEIGHTS = _ziggurat(256, _TAIL)


@kernel
def normal(stream: Stream) -> float:
    while True:
        word = bits(stream)
        layer = word & np.uint64(255)
        x = (2.0 * _fraction(word) - 1.0) * _WIDTHS[layer]
        if abs(x) < _WIDTHS[layer + np.uint64(1)]:
            return x
        if layer == 0:
            while True:
                beyond = exponential(stream) / _TAIL
                if 2.0 * exponential(stream) > beyond * beyond:
                    return math.copysign(_TAIL + beyond, x)
        lower, upper = _HEIGHTS[layer], _HEIGHTS[layer + np.uint64(1)]
        if lower + uniform(stream) * (upper - lower) < math.exp(-0.5 * x * x):
            return x


@kernel
def gamma(stream: Stream, shape: float) -> float:
    """For a shape of at least 1 (Marsaglia and Tsang, 2000)."""
    shifted = shape - 1.0 / 3.0
    spread = 1.0 / math.sqrt(9.0 * shifted)
    while True:
        z = normal(stream)
        cube = (1.0 + spread * z) ** 3
        if cube > 0.0:
            u = uniform(stream)
            if u < 1.0 - 0.0331 * z**4 or math.log(u) < 0.5 * z * z + shifted * (1.0 - cube + math.log(cube)):
                return shifted * cube


@kernel
def beta_log_odds(stream: Stream, a: float, b: float) -> float:
    """ln(x / (1 − x)) of a beta value x, which tells values apart that round to 0 or 1."""
    if min(a, b) >= 1.0:
        return math.log(gamma(stream, a) / gamma(stream, b))
    # A gamma value of shape a is one of shape a + 1 times U^(1/a). Logarithms keep both from rounding to 0.
    ratio = math.log(gamma(stream, b + 1.0) / gamma(stream, a + 1.0))
    return -(ratio + exponential(stream) / max(a, 1e-300) - exponential(stream) / max(b, 1e-300))


@kernel
def beta(stream: Stream, a: float, b: float) -> float:
    if min(a, b) < 1.0:
        return 1.0 / (1.0 + math.exp(-beta_log_odds(stream, a, b)))
    share = gamma(stream, a)
    return share / (share + gamma(stream, b))
