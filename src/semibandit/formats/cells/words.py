"""Words that stand in for a value, or that say how a probe went."""

import fnmatch
import re
from collections.abc import Sequence

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "undefined", "no data"}
    | {"-", "--", "–", "—", "?", "\\n"}
)
INFINITE = frozenset({"inf", "+inf", "infinity", "∞"})
TRUE = frozenset({"true", "t", "yes", "y", "1", "1.0"})
FALSE = frozenset({"false", "f", "no", "n", "0", "0.0"})
ONE_WAY = frozenset(
    {"directed", "oneway", "one-way", "one way", "unidirectional", "forward", "forwards", "fwd", "->", "→"}
)
BACKWARD = frozenset({"backward", "backwards", "reverse", "reversed", "<-", "←"})
TWO_WAY = frozenset({"undirected", "twoway", "two-way", "two way", "bidirectional", "both", "both ways", "<->", "↔"})

_FAILURE = re.compile(
    r"\*( *\*)*|![hnpx]|t/o|lost|loss|drop(ped)?|down|dead|offline|fail(ed|ure)?|err(or)?(:.*)?"
    r"|no[ _-]?(reply|response|answer|route)( [a-z ]+)?|general failure|unknown host|(conn(ection)?[ _]?)?refused"
    r"|([a-z/]+[ _]){0,3}[a-z]*(timed?[ _-]?out|unreachable|not[ _]reachable|deadline[ _]exceeded)([ :(!].*)?"
    r"|(packet|ping|probe|host|link|dns|conn|connection|request)[ _](lost|dropped|failed|failure|error|down|reset)"
    r"|100 ?% (packet )?loss|(ttl|time to live) ?(expired|exceeded).*|name or service not known|could not resolve.*"
    r"|servfail|nxdomain|(\w+ )?e(conn\w+|timedout|notfound|\w+unreach)( .*)?"
)
_FINE = frozenset(
    {"ok", "up", "good", "slow", "fast", "alive", "online", "reachable", "healthy", "degraded", "noerror", "no error"}
    | {"success", "successful", "succeeded", "pass", "passed", "reply", "late", "normal", "active", "excellent", "fair"}
    | {"poor", "congested", "busy", "idle", "stable", "unstable", "info", "warn", "warning", "valid", "true", "yes"}
)
_STATUS = _FINE | {"bad", "unhealthy", "inactive", "flapping", "maintenance", "crit", "critical", "unknown", "invalid"}
_STATUS |= {"false", "no"}


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_fine(cell: str) -> bool:
    """Whether a status is missing, or says that there was an answer."""
    return cell.lower() in _FINE or is_missing(cell)


def is_failure(cell: str, stated: Sequence[str] = ()) -> bool:
    """Whether the cell says that a probe got no answer, as "timeout" and "*" do, or the user's `stated` words."""
    cell = cell.lower()
    # Without a letter, a word such as * is meant as it stands.
    if any(
        cell == word.lower() or (word.upper() != word.lower() and fnmatch.fnmatchcase(cell, word.lower()))
        for word in stated
    ):
        return True
    return len(cell) < 80 and _FAILURE.fullmatch(cell.strip(".()[]<>")) is not None


def is_status(cell: str) -> bool:
    return cell.lower() in _STATUS or is_failure(cell)
