"""The log of measurements: a CSV file that `run --replay` reads."""

import csv
import datetime
import io
import logging
from collections.abc import Iterable

from .config import Config
from .prober import Result
from .probes.base import MEGABITS, MILLISECONDS
from .store import dated_name

_COLUMNS = {MILLISECONDS: "latency_ms", MEGABITS: "throughput_mbps"}
_log = logging.getLogger("semibandit.control")


class MeasurementLog:
    """A row for each link and round, as measured. The file is opened for each write, so it can be rotated."""

    def __init__(self, config: Config) -> None:
        self._path = config.log
        has_ends = bool(config.links[0].ends)
        has_names = not has_ends or any(link.label[2:] not in ((), (0,)) for link in config.links)
        self._cells = {link: [*link.ends, *[link.name] * has_names] for link in config.links}
        names = [*["from", "to"] * has_ends, *["key" if has_ends else "link"] * has_names]
        self._header = _text([["time", *names, _COLUMNS.get(config.costs.unit, "value")]])
        self.failing: str | None = None

    def write(self, results: Iterable[Result]) -> None:
        """A log that cannot be written must not stop the controller."""
        if not self._path:
            return
        rows = [
            [_stamp(x.time), *self._cells[x.link], "failed" if x.value is None else f"{x.value:.6g}"]
            for x in results
            if x.time
        ]
        try:
            self._append(_text(rows))
        except OSError as error:
            if not self.failing:
                _log.error("cannot write the log %s: %s", self._path, error.strerror)
            self.failing = error.strerror
        else:
            self.failing = None

    def _append(self, rows: bytes) -> None:
        assert self._path
        with self._path.open("a+b", buffering=0) as file:
            size = file.seek(0, io.SEEK_END)
            file.seek(0)
            if not size or file.read(len(self._header)) == self._header:
                rows = rows if size else self._header + rows
                if file.write(rows) < len(rows):  # Half a row would be read as another value.
                    file.truncate(size)
                    raise OSError(0, "there is no room")
                return
        aside = self._path.rename(dated_name(self._path))
        _log.warning("the log has other columns now, so its old rows are kept in %s", aside)
        self._append(rows)


def _stamp(seconds: float) -> str:
    return datetime.datetime.fromtimestamp(seconds, datetime.UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def _text(rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
