"""The part that a column plays, going by its name."""

import enum
import functools
import re
from collections.abc import Sequence

from . import quantities
from .spelling import last_word, plain, vocabulary, words


class Role(enum.Enum):
    NONE = enum.auto()
    SOURCE = enum.auto()
    TARGET = enum.auto()
    #: A host, user, channel or anything else that has values.
    THING = enum.auto()
    TIME = enum.auto()
    QUANTITY = enum.auto()
    #: Says which quantity each row holds, as InfluxDB's `_field` does.
    METRIC = enum.auto()
    COUNTER = enum.auto()
    STATUS = enum.auto()
    REMARK = enum.auto()
    #: Says whether a link is one-way.
    DIRECTION = enum.auto()


NAMING = (Role.SOURCE, Role.TARGET, Role.THING)

SOURCES = vocabulary("source src from origin orig tail start init sender tx transmitter")
TARGETS = vocabulary("target tgt dst dest destination to head end term sink receiver rx")
FOREIGN_ENDS = ("von nach", "quelle ziel", "start ziel", "van naar", "de vers", "origen destino", "origem destino")
#: Words for an end that may also head times or counts.
VAGUE = vocabulary("start end tx rx init term link")
ROWS = vocabulary("row user worker agent client device station link radio ap su player person employee")
COLUMNS = vocabulary("column col channel chan ch task job server resource frequency freq band machine")
HOSTS, PEERS = vocabulary("host node router local"), vocabulary("peer neighbor neighbour remote")
CHANNELS = vocabulary("channel chan ch")
FREQUENCIES = CHANNELS | vocabulary("frequency freq band")
ITEMS = vocabulary("item arm name link edge variable option") | ROWS | COLUMNS
#: These may head names of anything, also of quantities.
GENERIC = vocabulary("name label variable item series")
#: These may head kinds of quantities, or kinds of things.
CATEGORIES = vocabulary("type kind key category class")
#: These may say what ran a measurement, rather than what was measured.
RUNNERS = vocabulary("thread pid")
PROBES = vocabulary("probe prb agent sensor instance monitor vantage") | HOSTS
ADDRESSES = vocabulary("ip ipv4 ipv6 addr address mac url uri")
#: Words that only say what kind of name a column holds.
FILLERS = vocabulary("node id name host router site ip addr address city no number index vertex hz khz mhz ghz")
_THINGS = ITEMS | PROBES | PEERS - {"local"} | ADDRESSES
_THINGS |= vocabulary("site city zone region location endpoint gateway relay mirror resolver domain route path series")
_THINGS |= vocabulary("interface iface provider carrier isp service switch port pop stop airport label pod")

TIMES = vocabulary("time timestamp datetime date ts t round step timestep slot timeslot epoch iteration tick day hour")
# Not "travel time" or "time_ms", which are values.
_STAMP = re.compile(
    r"(start|begin|local|utc|unix|epoch|event|sample|measurement|log|stored)(time|timestamp|date|datetime)(utc)?"
    r"|(timestamp|datetime|date|epoch|unixtime|ts)(utc|gmt|local|unix|[mun]?s|secs?|seconds)"
    r"|time(utc|gmt|local|unix|epoch)|unix|(creat|measur|record|logg|observ|receiv|sampl|collect|check|start)ed(at|on)"
)
_INDEXES = vocabulary("index idx id no nr num number seq seqno sequence unnamed key counter")
_REPEATS = vocabulary("run trial attempt try rep repeat repetition sample packet request session trace msm uuid")
_METRICS = vocabulary("field metric measurement measure kpi parameter indicator quantity stat statistic aggregation")
_METRICS |= vocabulary("quantile percentile le phase unit units")
_STATUSES = vocabulary("status state result outcome health verdict error err ok up alive reachable rc flag severity")
_STATUSES |= vocabulary("statuscode statustext rcode grpccode responsecode httpcode exitcode errorcode returncode")
_REMARKS = vocabulary("remark remarks comment comments note notes message msg description reason")
ONE_WAY = vocabulary("directed isdirected oneway isoneway unidirectional")
TWO_WAY = vocabulary("undirected isundirected bidirectional isbidirectional twoway istwoway bothways")
_EXACT = (
    (Role.SOURCE, SOURCES),
    (Role.TARGET, TARGETS),
    (Role.DIRECTION, ONE_WAY | TWO_WAY),
    (Role.METRIC, _METRICS),
    (Role.THING, _THINGS),
    (Role.STATUS, _STATUSES),
    (Role.REMARK, _REMARKS),
    (Role.COUNTER, _REPEATS),
)
_VERDICTS = _STATUSES | vocabulary("success succeeded healthy")
_BY_LAST_WORD = ((Role.STATUS, _VERDICTS), (Role.REMARK, _REMARKS), (Role.THING, _THINGS))


@functools.lru_cache(4096)
def core(name: str) -> str:
    """`plain`, without words such as "node" and "id" that only say what kind of name a column holds."""
    kept = "".join(word for word in words(name) if word not in FILLERS) or plain(name)
    return re.sub(r"(?<=..)(node|addr|ip|host|name)?(id)?$", "", kept, count=1)


def is_time(name: str) -> bool:
    return core(name) in TIMES or _STAMP.fullmatch(plain(name)) is not None


def is_id(name: str) -> bool:
    return last_word(name) == "id"


def is_thing(name: str) -> bool:
    return _exact(name) is Role.THING or not _THINGS.isdisjoint(words(name))


def is_index(name: str) -> bool:
    """Whether whole numbers under this name would only number the rows."""
    bare = plain(name).rstrip("0123456789")
    return bare in _INDEXES or not name.strip("# ") or last_word(name) in ("id", "seq", "counter")


def side(name: str) -> Role | None:
    """The end that a name such as "src_ip" or "Origin Display Name" is about."""
    parts = {*words(name), core(name)} - VAGUE | {core(name)} & VAGUE
    sources, targets = bool(parts & SOURCES), bool(parts & TARGETS)
    if sources == targets:
        return None
    return Role.SOURCE if sources else Role.TARGET


def of_text(name: str) -> Role:
    """The role of a column of words."""
    if name == "__name__":
        return Role.METRIC
    loose = side(name) or next((role for role, known in _BY_LAST_WORD if last_word(name) in known), None)
    return _exact(name) or loose or (Role.THING if is_id(name) else Role.NONE)


def of_numbers(name: str) -> Role:
    """The role of a column of numbers. A name such as "eu_server" may head a variable, so it must be exact."""
    role = _exact(name)
    if role is Role.METRIC and plain(name) not in ("quantile", "percentile", "le"):
        role = None
    if role is not None:
        return role
    end = side(name)
    if end and (is_id(name) or set(words(name)) <= SOURCES | TARGETS | (_THINGS - {"port"})):
        return end
    if is_id(name):
        return Role.THING
    if quantities.is_quantity(name):
        return Role.QUANTITY
    return Role.STATUS if last_word(name) == "status" else Role.NONE


def expects_words(name: str) -> bool:
    """Whether a column of this name is no variable, even if every cell in it says "timeout"."""
    return _exact(name) is not None or of_text(name) in (Role.STATUS, Role.REMARK)


def names_ends(row: Sequence[str]) -> bool:
    """Whether a row looks like a header that names both ends of a link, or a row and a column."""
    cores = set(map(core, row))
    families = ((SOURCES, TARGETS), (ROWS, COLUMNS), (HOSTS, PEERS))
    return any(cores & firsts and cores & seconds for firsts, seconds in families) or twins(row) is not None


def twins(row: Sequence[str]) -> tuple[int, int] | None:
    """The positions of two names such as "node1" and "node2" beside a column of values."""
    names = [plain(name) for name in row]
    for position, name in enumerate(names):
        if re.fullmatch(r"(node|router|host|site|city|vertex|end|endpoint|switch|pop)[1az]", name):
            partners = [at for at, other in enumerate(names) if other[:-1] == name[:-1] and at != position]
            if len(partners) == 1 and any(map(quantities.is_quantity, row)):
                return position, partners[0]
    return None


def _exact(name: str) -> Role | None:
    if is_time(name):
        return Role.TIME
    return next((role for role, known in _EXACT if core(name) in known), None)
