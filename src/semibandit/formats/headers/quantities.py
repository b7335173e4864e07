"""Names of things that are measured."""

import functools
import itertools
from collections.abc import Iterable, Sequence

from ..cells import addresses, units
from .spelling import plain, vocabulary, words

#: What a table of roads lists beside the time that each takes.
EXTENTS = vocabulary("cost length distance dist km price capacity")
_COSTS = EXTENTS - {"capacity"} | vocabulary("latency delay rtt ping loss etx jitter duration metric ms")
_COSTS |= vocabulary("traveltime freeflowtime fftt responsetime roundtrip roundtriptime")
_REWARDS = vocabulary("reward pdr prr throughput bandwidth capacity rate quality success profit score utility goodput")
_REWARDS |= vocabulary("snr tq")
#: From the plainest word for the values to the least plain.
_TIERS = (
    vocabulary("value"),
    vocabulary("weight mean cost reward"),
    _COSTS | _REWARDS | vocabulary("val probability prob"),
)
#: Logs often carry these beside the quantity that they are about.
_SECONDARY = vocabulary("loss jitter snr")
_LATENCIES = vocabulary("latency delay rtt ping elapsed responsetime roundtrip roundtriptime")
_DURATIONS = vocabulary("time seconds secs minutes mins elapsed")
_PLAIN_COSTS = _COSTS - {"metric"} | _DURATIONS | vocabulary("error errors failures")
#: With one of these, more of a time or a cost is better.
_GAINS = vocabulary("uptime idle life lifetime battery saved saving savings gain reduction improvement revenue")
_OTHERS = _DURATIONS | vocabulary("rssi rsrp rsrq sinr lqi speed mbps kbps bps bitrate availability reliability")
_OTHERS |= vocabulary("download upload temp temperature humidity pressure voltage")
#: Settings and tallies of a probe, which are numbers but seldom the values.
_INCIDENTAL = vocabulary(
    "ttl hlim bytes size count packets pkts sent received rcvd recv transmitted lost errors retries attempts samples"
    " hops timeout interval threshold mtu version latitude longitude uptime"
)
_FAILURES = vocabulary("failures failure failed fails fail errors timeouts drops lost")
_INCIDENTAL |= _FAILURES
#: Settings too, unless they are cities.
_ABBREVIATIONS = vocabulary("lat lon lng sf")
_SPREADS = vocabulary("min max minimum maximum std stdev stddev sd mdev deviation variance bound median geometric")
_SPREADS |= vocabulary("best worst wrst last p50 p90 p95 p99")
_AVERAGES = vocabulary("avg average mean")
#: These tell quantities apart, but only among names that are otherwise alike.
_MARKERS = _SPREADS | _AVERAGES | vocabulary("ms sec pct percent up down in out tx rx ok status")
TOTALS = _AVERAGES | vocabulary("total totals grandtotal sum subtotal")
_GENERAL = _TIERS[0] | _TIERS[1] | _TIERS[2]
_SPECIFIC = (_GENERAL | _OTHERS | _INCIDENTAL) - vocabulary("value val mean ms")


def _words(name: str) -> tuple[str, ...]:
    """A host such as speed.example.com mentions no quantity."""
    return words(addresses.without_domains(name))


def _among(name: str, known: frozenset[str]) -> bool:
    """Numbered names such as "delay 1" and "delay 2" are variables, not quantities."""
    parts = _words(name)
    if "".join(parts) in known:
        return True
    compounds = map("".join, itertools.pairwise(parts))
    return not known.isdisjoint([*parts, *compounds]) and not any(map(str.isdigit, parts))


def is_value(name: str) -> bool:
    """Whether a column of this name is likely to hold the values."""
    return _among(name, _GENERAL) and not is_incidental(name)


def is_quantity(name: str) -> bool:
    """Whether the name is of anything that is measured or counted."""
    return _among(name, _GENERAL | _SPECIFIC) or plain(name) in _AVERAGES


def is_specific(name: str) -> bool:
    """Whether the name says what is measured, as "delay" and "Laufzeit (ms)" do, and "value" does not."""
    return _among(name, _SPECIFIC - {"metric"}) or units.of_header(name) is not None


def is_aspect(name: str) -> bool:
    """Whether the name picks one of several quantities, as "rtt", "max" and "down" do."""
    return is_quantity(name) or plain(name) in _MARKERS


def is_incidental(name: str) -> bool:
    return _among(name, _INCIDENTAL | _ABBREVIATIONS) and not _among(name, _GENERAL - {"ms", "ping", "mean"})


def counts_failures(name: str) -> bool:
    return _among(name, _FAILURES)


def only_counts_failures(name: str) -> bool:
    """As "lost pings" does, and the host "lost-creek" does not."""
    return counts_failures(name) and set(_words(name)) <= _INCIDENTAL | {"ping", "pings", "probes", "requests"}


def is_secondary(name: str) -> bool:
    return _among(name, _SECONDARY | _SPREADS)


def is_extent(name: str) -> bool:
    return _among(name, EXTENTS)


def is_duration(name: str) -> bool:
    return _among(name, _DURATIONS | {"duration"}) or units.is_time(units.of_header(name))


def is_reward(name: str) -> bool | None:
    """Whether the name suggests that more is better, or less; None if it suggests neither."""
    if _among(name, _COSTS):
        return False
    if _among(name, _REWARDS | {"rssi", "speed"}):
        return True
    return False if is_duration(name) else None


def is_latency(name: str) -> bool:
    return _among(name, _LATENCIES) and plainly_reward(name) is False


def plainly_reward(name: str) -> bool | None:
    """As `is_reward`, but None if any word of the name speaks for the other side, as in "delay score"."""
    bare, unit = " ".join(word for word in _words(name) if not word.isdigit()), units.of_header(name)
    reward = _among(bare, _REWARDS - {"rate"}) or (unit is not None and units.UNITS[unit].dimension == "bit rate")
    cost = _among(bare, _PLAIN_COSTS) or unit in ("ms", "us", "µs")
    return None if cost == reward or (cost and _among(bare, _GAINS)) else reward


def likeliest_values(names: Iterable[str]) -> list[str]:
    """The names that most plainly say that they hold the values."""
    names = list(names)
    for tier in _TIERS[:2]:
        if found := [name for name in names if plain(name) in tier]:
            return found
    if any(plain(name) in _TIERS[2] for name in names):
        names = [name for name in names if _among(name, _TIERS[2])]
    return [name for name in names if is_value(name)]


def without_spreads(names: list[str]) -> list[str]:
    """The average alone, if the others are only its minimum, maximum and the like."""
    central = [name for name in names if _SPREADS.isdisjoint(words(name))]
    if len(central) == 1 and all(_mentioned(name) <= _mentioned(central[0]) for name in names):
        return central
    return names


def are_uniform(names: Sequence[str]) -> bool:
    """Whether there are several names that all mention one quantity, as "rtt_ams" and "rtt_lon" do."""
    return len(names) > 1 and all(map(is_quantity, names)) and not mixture(names)


def mixture(names: Sequence[str]) -> list[str]:
    """A name for each quantity, if the names are of different quantities; otherwise nothing."""
    if _are_synonyms(names):
        return []
    examples: dict[frozenset[str], str] = {}
    for name in names:
        examples.setdefault(_measure(name), name)
    plainly = [name for measure, name in examples.items() if measure - _MARKERS]
    if len({_measure(name) - _MARKERS for name in plainly}) > 1:
        return plainly
    # Beside "alder", both "alder_loss" and "loss" are another quantity. So is "alder_max", but not "Max".
    for measure, name in examples.items():
        rest = set(_words(name)) - measure
        if measure and (rest or _mentioned(name)):
            others = (other for other in names if _measure(other) != measure and rest <= set(words(other)))
            if other := next(others, None):
                return [name, other]
    # Beside several columns with a unit, one without is something else.
    bare = [name for name in names if not units.find(units.split_brackets(name)[1] or "")]
    return [next(name for name in names if name not in bare), bare[0]] if 0 < len(bare) < len(names) - 1 else []


def _are_synonyms(names: Sequence[str]) -> bool:
    """Whether names such as "wifi_rtt" and "lte_latency" are of different things, with several words for a delay."""
    owners = {frozenset(_words(name)) - _LATENCIES - _MARKERS for name in names}
    delays = all(map(is_latency, names)) and len({_measure(name) & _SPREADS for name in names}) == 1
    return delays and len(owners) == len(names) and all(owner and not owner & _SPECIFIC for owner in owners)


def shared_words(names: Sequence[str]) -> frozenset[str]:
    """The words of a quantity that every name has."""
    return frozenset.intersection(*(frozenset(words(name)) for name in names)) & (_GENERAL | _SPECIFIC | _AVERAGES)


def _mentioned(name: str) -> frozenset[str]:
    """The quantities in a name. One that is only "value" or "mean" counts as its own."""
    return _SPECIFIC.intersection(_words(name)) or _GENERAL & {plain(name)} - _AVERAGES


@functools.lru_cache(4096)
def _measure(name: str) -> frozenset[str]:
    """What must agree for two columns to hold one quantity."""
    unit = units.find(units.split_brackets(name)[1] or "")
    dimension = {units.UNITS[unit].dimension} if unit else set()
    return _mentioned(name) | dimension | _MARKERS.intersection(_words(name))


def patterns(names: Sequence[str]) -> list[str]:
    """Patterns for --only that keep the commonest of the quantities in a mixture."""
    measures = [_measure(name) for name in names]
    commonest = max(measures, key=lambda measure: (measures.count(measure), not measure & _INCIDENTAL))
    kept = [name for name, measure in zip(names, measures, strict=True) if measure == commonest]
    found = sorted(_mentioned(kept[0]) or commonest & _MARKERS) or [units.split_brackets(kept[0])[1] or ""]
    return [f"*{found[0]}*"] if found[0] else kept[:4]


def without_shared_unit(names: list[str]) -> tuple[list[str], str | None]:
    """Names such as "a-b (ms)" without their units, if those are one unit or can be converted, and the first unit."""
    parts = [units.split_brackets(name) for name in names]
    found = [unit for _, unit in parts]
    if not names or None in found:
        return names, None
    convertible = all(units.is_time(units.find(unit or "")) for unit in found)
    return ([bare for bare, _ in parts], found[0]) if convertible or len(set(found)) == 1 else (names, None)
