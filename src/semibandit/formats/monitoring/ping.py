"""What ping (on Linux, macOS and Windows) and fping print."""

import collections
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...errors import FormatError
from .. import limits
from ..tables.delimited import lines
from ..tables.grid import Grid

_FAILED = "timeout"
_STAMP = re.compile(r"\[(\d+\.?\d*)\] +|(\d{4}-\d\d-\d\d[ T][\d:.]+\S*?|\d\d:\d\d:\d\d\S*?):? +(?:- )?")
_START = re.compile(r"(?:PING6\(.*--> |(?:PING6?|Pinging) (?=.*(?:bytes of data|data bytes)))([^\s(]+)")
_REPLY = re.compile(r"(?:\d+ bytes|Reply) from (\S+?)[:,]? .*time=? ?(<?[\d.]+) ?ms")
_NO_REPLY = re.compile(
    r"(?i)timed out|request timeout|no answer yet|unreachable|general failure|live exceeded|ttl expired"
)
_SEQUENCE = re.compile(r"(?:icmp_[sr]eq|seq)[= ](\d{1,9})")
_END = re.compile(r"(?:--- (\S+) ping6? statistics|Ping statistics for (\S+):)")
_COUNTS = re.compile(
    r"(?:Packets: Sent = )?(\d{1,9})(?: packets transmitted|(?=, Received))(?:, (?:Received = )?(\d{1,9}))?"
)
_AVERAGE = re.compile(r"(?:min/avg/max\S* = [\d.]+/|Average = )([\d.]+)")
#: With a comma or a semicolon, it would be the first cells of a table's row.
_NAME = r"([^\s,;]+?)"
_HOST = _NAME + r"(?: \(\S+\))? *: "
_FPING_EACH = re.compile(_HOST + r"\[(\d{1,9})\], (?:\d+ bytes, ([\d.]+) ms|timed out)")
_FPING_LIST = re.compile(_NAME + r" +: ((?:[\d.]+|-)(?: +(?:[\d.]+|-))*)$")
_FPING_MEAN = re.compile(_HOST + r"xmt/rcv/%(?:loss|return) = (\d{1,9})/(\d{1,9})/")
_FPING_ONCE = re.compile(_NAME + r" is (?:alive \(([\d.]+) ms\)|unreachable)$")

_Lines = list[tuple[int, str, str]]


class _Probes(NamedTuple):
    """Equal probes in a row. They are counted before any is made."""

    line: int
    stamp: str
    host: str
    rtt: str
    number: int = 1


def fits(head: str) -> bool:
    """Whether one of the first lines is plainly from ping or fping."""
    top = [text for _, _, text in _stamped(head[:2000])][:8]
    if any(form.match(text) for text in top for form in (_START, _END, _REPLY, _FPING_EACH, _FPING_MEAN, _FPING_ONCE)):
        return True
    # Without a fraction or a dash, such lines could as well list the neighbours of nodes.
    lists = [_FPING_LIST.match(text) for text in top[:3]]
    return all(lists) and any(re.search("[-.]", match[2]) for match in lists if match)


def read(text: str) -> Grid:
    found = list(_stamped(text))
    probes = [each for source in (*map(_run, _runs(found)), _fping(found)) for each in source if each.number > 0]
    if not probes:
        raise FormatError("it is the output of ping or fping, but has no replies")
    numbers = [1, *(each.number for each in probes)]
    limits.check_growth(sum(numbers), len(found), "probes")
    timed = all(each.stamp for each in probes)
    rows = [("timestamp", "host", "rtt (ms)"), *(each[1:4] for each in probes)]
    grid = Grid.of((row if timed else row[1:] for row in rows), "Output of ping", headed=True)
    grid.lines = np.array([0, *(each.line for each in probes)])
    if any(each.number > 1 and each.rtt != _FAILED for each in probes):
        grid.notes.append("Where there is only a summary, each reply counts at the average.")
    return grid.rows(np.repeat(np.arange(len(numbers)), numbers))


def _stamped(text: str) -> Iterator[tuple[int, str, str]]:
    """The number of each line that is not blank, the time before it, and the rest."""
    for number, line in enumerate(lines(text), 1):
        line = " ".join(line.split())
        stamp = _STAMP.match(line)
        if line:
            yield (number, stamp[1] or stamp[2], line[stamp.end() :]) if stamp else (number, "", line)


def _runs(found: _Lines) -> list[_Lines]:
    """The lines of each call of ping. One that has lost its first line starts after the statistics of the last."""
    runs: list[_Lines] = [[]]
    ended = False
    for each in found:
        if _START.match(each[2]) or (ended and (_REPLY.match(each[2]) or _END.match(each[2]))):
            runs.append([])
            ended = False
        runs[-1].append(each)
        ended |= bool(_END.match(each[2]) or _COUNTS.match(each[2]))
    return runs


def _run(found: _Lines) -> list[_Probes]:
    """The probes of one call of ping, in the order in which they were sent."""
    named = next((match for _, _, text in found if (match := _START.match(text) or _END.match(text))), None)
    if named is None:  # Only the replies were kept, perhaps those of several hosts.
        return [
            _Probes(line, stamp, reply[1], reply[2]) for line, stamp, text in found if (reply := _REPLY.match(text))
        ]
    start = _Probes(*found[0][:2], named[1] or named[2], _FAILED)
    probes: dict[int, _Probes] = {}
    number, sent, received, average = 0, 0, 0, ""
    for line, stamp, text in found:
        reply, sequence = _REPLY.match(text), _SEQUENCE.search(text)
        if "DUP" in text or text.startswith(("ping:", "ping6:")):  # Neither is a probe of its own.
            continue
        if reply or _NO_REPLY.search(text):
            number = _unwrapped(int(sequence[1]), number) if sequence else number + 1
            if reply and probes.get(number, start).rtt != _FAILED:
                raise FormatError(f"line {line} repeats a reply's number, so runs of ping are mixed; save each whole")
            if reply or number not in probes:  # A reply may come after it was given up on.
                probes[number] = _Probes(line, stamp, start.host, reply[2] if reply else _FAILED)
        elif counts := _COUNTS.match(text):
            sent, received = int(counts[1]), int(counts[2] or 0)
        elif mean := _AVERAGE.search(text):
            average = mean[1]
    if received > len(probes):  # As with -q.
        return _summary(start, sent, received, average)
    # On Linux a lost probe leaves only a gap in the sequence numbers.
    first = min([*probes, 1] if sent else probes, default=1)
    complete, previous, expected = [], probes[min(probes)] if probes else start, first
    for number in sorted(probes):
        complete += [previous._replace(rtt=_FAILED, number=number - expected), probes[number]]
        previous, expected = probes[number], number + 1
    return [*complete, previous._replace(rtt=_FAILED, number=first + sent - expected)]


def _summary(lost: _Probes, sent: int, received: int, average: str) -> list[_Probes]:
    return [lost._replace(rtt=average, number=min(sent, received)), lost._replace(number=sent - received)]


def _unwrapped(sequence: int, previous: int) -> int:
    """Sequence numbers start again after 65,535."""
    return sequence + 2**16 * round((previous - sequence) / 2**16) if previous > 2**15 else sequence % 2**16


def _fping(found: _Lines) -> Iterator[_Probes]:
    # For each host whose replies are listed, the next number. Its summary then only adds the last losses.
    expected: dict[str, int] = {}
    previous, listed = "", collections.Counter[str]()
    for line, stamp, text in found:
        if match := _FPING_EACH.match(text):
            host, number = match[1], int(match[2])
            gap = max(0, number - expected.get(host, number))  # Before version 5, a lost probe leaves no other trace.
            yield _Probes(line, stamp, host, _FAILED, gap)
            yield _Probes(line, stamp, host, match[3] or _FAILED)
            listed[host] += gap + 1
            expected[host], previous = number + 1, stamp
        elif match := _FPING_LIST.match(text):
            if expected.pop(match[1], None) is None:
                yield from (_Probes(line, stamp, match[1], _FAILED if rtt == "-" else rtt) for rtt in match[2].split())
        elif (match := _FPING_MEAN.match(text)) and match[1] in expected:
            count, _ = listed.pop(match[1]), expected.pop(match[1])
            # A log that starts in the middle of a run has not lost the probes before it.
            yield _Probes(line, previous, match[1], _FAILED, min(int(match[2]) - count, int(match[2]) - int(match[3])))
        elif match:
            lost = _Probes(line, stamp or previous, match[1], _FAILED)
            yield from _summary(lost, int(match[2]), int(match[3]), "".join(_AVERAGE.findall(text)))
        elif match := _FPING_ONCE.match(text):
            yield _Probes(line, stamp, match[1], match[2] or _FAILED)
