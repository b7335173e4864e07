"""Time stamps, however they are spelled."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.api import guess_datetime_format

from ..._core.text import quoted
from ...errors import FormatError
from ..extract import Labels
from ..options import Options
from . import addresses, numbers

_DATE = re.compile(
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?(\b|[T_日])|\d\d?[-/.]\d\d?[-/.]\d{4}\b|\d\d?/\d\d?/\d\d\b"
    r"|\d\d?:\d\d(?!(?::\w\w){4})(:|$| )"
    r"|[0-3]\d([-.])[0-3]\d\3\d\d($|,? )|(19|20)\d\d[01]\d[0-3]\d[-T_ ]\d\d:?\d\d"
)
_NAMED_MONTH = re.compile(
    r"(?i)((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(\d\d?[ /-])?"
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*( +|[/-])\d\d?,? ?\d\d"
    # In any language: a day, a word and a year; or words before an hour.
    r"|([^\W\d]+\.?,? )?\d\d?(\.|er)?[ /-](de )?[^\W\d]{3,}\.?[ /-](de )?(19|20)\d\d\b"
    r"|[^\W\d]{3,}\.? \d\d?, (19|20)\d\d\b|[\w .,/-]* [012]?\d:[0-5]\d(:\d\d)?$"
)
#: What pandas cannot parse: times from file names, web servers' logs, and Chinese or Japanese dates.
_RESPELLINGS = (
    (re.compile(r"^(\d{4}-\d\d-\d\d)[_T ](\d\d)[-._](\d\d)[-._](\d\d)"), r"\1 \2:\3:\4"),
    (re.compile(r"^(\d{4}-?\d\d-?\d\d)_"), r"\1T"),
    (re.compile(r"^(\d\d?)/([A-Za-z]{3})/(\d{4}):"), r"\1 \2 \3 "),
    (re.compile(r"^(\d{4})年(\d\d?)月(\d\d?)日"), r"\1-\2-\3"),
)
_ZONE = re.compile(r"(?<=[\dM]) [A-Z]{2,4}T(?=$| \d{4}$)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b(.*)")
_OFFSET = re.compile(r":\d\d(?:[.,]\d+)? ?(?:[AP]M ?)?(?:Z|UTC|GMT|[-+]\d)|T\d{4,6}(?:Z|[-+]\d)")
_UNIX = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_HOUR_ONLY = re.compile(r"\d\d?:\d\d")


def is_time(cell: str) -> bool:
    return bool(_DATE.match(cell) or _NAMED_MONTH.match(cell)) and not addresses.is_address(cell)


def parse(cells: NDArray[Any], where: Callable[[int], str], options: Options) -> NDArray[Any]:
    """For each row, its time in UTC; or if the stamps do not settle that, a number that grows with time."""
    layout, day_first = options.time_format or "", options.day_first
    unit = (layout[5:] or "s") if layout.startswith("unix") or layout == "%s" else None
    if layout == "order":
        return pd.factorize(cells)[0]
    if cells.dtype != object:
        return cells if cells.dtype.kind == "M" else _from_unix(cells, unit)
    stamps = Labels.of(cells)

    def place(position: int) -> str:
        return where(int(np.argmax(stamps.codes == position)))

    if (stamps.codes < 0).any():
        raise FormatError(
            f"{place(-1)}: the time is missing, so the row cannot be replayed; fill it in, or add --skip-bad-lines"
        )
    texts = stamps.names
    if unit or (not layout and numbers.is_number(texts[0])):
        return _from_unix(_numeric(texts, place), unit)[stamps.codes]
    texts = texts if layout else _respelled(texts)
    if layout:
        readings = [by_format(texts, layout)]
    elif not _YEAR_LAST.match(texts[0]):
        readings = [_instants(texts)]
    else:
        layouts = {True: r"\3-\2-\1\4", False: r"\3-\1-\2\4"}
        readings = [
            _instants([_with_century(_YEAR_LAST.sub(order, text, count=1)) for text in texts])
            for choice, order in layouts.items()
            if day_first in (None, choice)
        ]
    valid = [reading.tz_localize(None).to_numpy() for reading in readings if not reading.hasnans]
    if not valid:
        bad = int(np.argmax(min(readings, key=lambda reading: reading.isna().sum()).isna()))
        raise FormatError(
            f"{place(bad)}: {quoted(stamps.names[bad])} is not a time like {layout or 'the others'}; choose the "
            "column with --time, give its --time-format (order keeps the file's order), or add --skip-bad-lines"
        )
    if len(differ := np.flatnonzero(_ranks(valid[0]) != _ranks(valid[-1]))):
        raise FormatError(
            f"{place(differ[0])}: {quoted(texts[differ[0]])} could start with the day or the month, and the order "
            "of the rows depends on it; say which with --day-first or --month-first"
        )
    dated = (valid[0] == valid[-1]).all() and not _HOUR_ONLY.match(texts[0])
    return (valid[0] if dated else _ranks(valid[0]))[stamps.codes]


def by_format(texts: list[str], layout: str) -> Any:
    """Times in UTC, NaT where a text does not fit."""
    try:
        return pd.to_datetime(texts, format=layout, utc=True, errors="coerce")
    except (ValueError, re.error) as error:
        raise FormatError(f"--time-format {layout!r} cannot be used ({error})") from None


def unix_unit(figures: NDArray[Any]) -> str | None:
    """The unit in which the numbers could be times since 1970, from 2008 to 2039."""
    fits = (unit for unit, size in _UNIX.items() if ((figures > 1.2e9 * size) & (figures < 2.2e9 * size)).all())
    return next(fits, None) if len(figures) else None


def _from_unix(figures: NDArray[Any], unit: str | None = None) -> NDArray[Any]:
    unit = unit or unix_unit(figures)
    if unit and figures.dtype.kind == "f":
        figures, unit = np.round(figures * (1e6 / _UNIX[unit])).astype(np.int64), "us"
    return figures.astype(f"datetime64[{unit}]") if unit else figures


def _respelled(texts: list[str]) -> list[str]:
    for spelling, usual in _RESPELLINGS:
        if spelling.match(texts[0]):
            texts = [spelling.sub(usual, text) for text in texts]
    # Names such as CST mean several zones, but one that all stamps share cannot change their order.
    if (zone := _ZONE.search(texts[0])) and all(zone[0] in text for text in texts):
        texts = [_ZONE.sub("", text) for text in texts]
    return texts


def _ranks(instants: Any) -> NDArray[Any]:
    return np.unique(instants, return_inverse=True)[1]


def _numeric(texts: list[str], place: Callable[[int], str]) -> NDArray[Any]:
    try:
        return np.array([int(text) for text in texts], np.int64)  # Nanoseconds do not fit a float.
    except (ValueError, OverflowError):
        decimal = "," if any("," in text for text in texts) and not any("." in text for text in texts) else None
        return numbers.parse(np.array(texts, object), place, Options(decimal=decimal)).values


def _with_century(text: str) -> str:
    return text if text[:4].isdigit() else ("19" if text[:2] >= "69" else "20") + text


def _instants(texts: list[str]) -> Any:
    """Times in UTC, NaT where a text is none. A stamp without an offset is taken as UTC."""
    joined = "".join(texts)
    if all(joined.count(sign) == len(texts) * texts[0].count(sign) for sign in "+-ZUG"):  # Quick, and nearly always so.
        return _parsed(texts)
    zoned = np.array([_OFFSET.search(text) is not None for text in texts])
    if zoned.all() or not zoned.any():
        return _parsed(texts)
    # Parsed together, pandas 2 would give a stamp without an offset that of the one before.
    parts = [_parsed(np.array(texts, object)[part].tolist()).as_unit("us") for part in (zoned, ~zoned)]
    positions = np.concatenate([np.flatnonzero(zoned), np.flatnonzero(~zoned)])
    return parts[0].append(parts[1])[np.argsort(positions)]


def _parsed(texts: list[str]) -> Any:
    """The quick ways are tried first."""
    if _HOUR_ONLY.match(texts[0]):
        texts = ["2000-01-01 " + text for text in texts]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for layout in ("ISO8601", guess_datetime_format(texts[0])):
            if layout and "%Y-%d" not in layout:
                instants = pd.to_datetime(texts, format=layout, utc=True, errors="coerce")
                if not instants.hasnans:
                    return instants
        # The lenient parser would take the month 13 for a day.
        texts = ["" if re.match(r"\d{4}-(1[3-9]|[2-9]\d)-", text) else text for text in texts]
        return pd.to_datetime(texts, format="mixed", utc=True, errors="coerce")
