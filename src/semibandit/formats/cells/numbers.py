"""Numbers as people write them."""

import collections
import contextlib
import functools
import re
import shlex
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.arguments import LARGEST_VALUE, first_true
from ..._core.text import quoted
from ...errors import FormatError
from ..extract import Codes, Mask, Texts, Values
from ..options import Options
from . import addresses, words
from .units import UNITS, Unit

_TRUTHS = {"true": "1", "True": "1", "TRUE": "1", "false": "0", "False": "0", "FALSE": "0"}
_SYNTAX = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_SUFFIXED = re.compile(r"(.*[0-9]) ?([^0-9 ]+)")
#: How Windows gives a round trip that is too short to time.
_BELOW_ONE = re.compile(r"< ?1 ?(?:ms)?$")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_SPAN = re.compile(r"(?:(\d+) ?h(?:r|our)?s? ?)?(?:(\d+) ?m(?:in|inute)?s? ?)?(?:(\d+) ?s(?:ec|econd)?s?)?")
#: A duration written like a time of day.
STOPWATCH = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")

_Refuse = Callable[[int, str], FormatError]


class Numbers(NamedTuple):
    #: NaN where missing or failed.
    values: Values
    #: The unit of the values, if cells had any, as in "12 ms".
    unit: str | None
    notes: list[str]
    #: Which cells were failed probes, if any were.
    failed: Mask | None = None


@functools.lru_cache(4096)
def is_number(cell: str) -> bool:
    """Whether the cell is a number in any spelling."""
    if cell.lower() in words.INFINITE:
        return True
    digits, _ = split_unit(cell)
    return any(syntax.fullmatch(digits) for syntax in _SYNTAX.values()) and not addresses.is_ip(cell)


def is_text(cell: str) -> bool:
    return not words.is_missing(cell) and not is_number(cell)


def is_name(cell: str) -> bool:
    """Whether the cell is text, or a code such as 007."""
    return is_text(cell) or (cell.isdigit() and cell[:-1].startswith("0"))


def split_unit(cell: str) -> tuple[str, str | None]:
    """The digits of a cell, and the unit that follows them."""
    if not cell.isascii():
        # Not the whole of NFKC, which would turn 10² into 102.
        cell = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell)
        cell = cell.replace("−", "-").replace("μ", "µ")
    if _BELOW_ONE.match(cell):
        cell = cell[1:].lstrip()
    if cell[-1:].isdigit():
        return cell, None
    span = _SPAN.fullmatch(cell)
    if span and span.groups().count(None) < 2:  # As in "1 hour 5 mins".
        hours, minutes, seconds = (int(part or 0) for part in span.groups())
        return (str(60 * (60 * hours + minutes) + seconds), "s") if span[3] else (str(60 * hours + minutes), "min")
    match = _SUFFIXED.fullmatch(cell)
    return (match[1], match[2]) if match and match[2] in UNITS else (cell, None)


def parse(
    cells: Texts,
    where: Callable[[int], str],
    options: Options,
    *,
    unit: str | None = None,
    semicolons: bool = False,
    infinite_is_missing: bool = False,
) -> Numbers:
    """`where` names the place of a cell, `unit` is that of the header, and `semicolons` hints at decimal commas."""
    decimal, stated = options.decimal, options.failure_words
    clean = None if decimal == "," or semicolons else plain(cells)
    if clean is not None and (abs(clean) <= LARGEST_VALUE).all():
        return with_failures(Numbers(clean, None, []), stated)
    codes, texts = pd.factorize(cells)
    absent = words.MISSING | words.INFINITE if infinite_is_missing else words.MISSING
    # Only what does not look like a plain number is looked up, which keeps a long column quick.
    odd = [at for at, text in enumerate(texts) if not (text[:1] + text[-1:]).isdigit() or text in stated]
    failed, present = np.zeros(len(texts), bool), np.ones(len(texts), bool)
    failed[odd] = [words.is_failure(text, stated) for text in texts[odd]]
    present[odd] = [text.lower() not in absent for text in texts[odd]]
    present = np.flatnonzero(present & ~failed)

    def refuse(position: int, why: str) -> FormatError:
        code = present[position]
        return FormatError(f"{where(int(np.argmax(codes == code)))}: {quoted(texts[code])} {why}")

    spelled = np.array([_TRUTHS.get(text, text) for text in texts[present]], object)
    found, suffixes, notes = _digits(spelled, decimal, semicolons, refuse)
    coded = with_failures(Numbers(found, None, []), stated)
    if coded.failed is not None:
        failed[present[coded.failed]] = True
    if (bad := first_true(~(np.abs(found) <= LARGEST_VALUE))) is not None:
        raise refuse(bad, f"is infinite or too large; {_remedy(spelled[bad])}")
    if any(suffixes):
        found, unit = _in_one_unit(found, suffixes, np.bincount(codes)[present], unit, refuse, notes)
    else:
        unit = None
    if unit == "%":
        found, unit = found / 100, None
        notes.append("Percentages were divided by 100.")
    values = np.full(len(texts), np.nan)
    values[present] = found
    values[failed] = np.nan
    return Numbers(values[codes], unit, notes, failed[codes] if failed.any() else None)


def with_failures(parsed: Numbers, stated: list[str]) -> Numbers:
    """With the numbers that the user gives as words for a failure, such as -1, taken as that."""
    codes = [bare(word) for word in stated if word[-1:].isdigit()]
    if not codes or not (down := np.isin(parsed.values, codes)).any():
        return parsed
    return parsed._replace(
        values=np.where(down, np.nan, parsed.values), failed=down if parsed.failed is None else down | parsed.failed
    )


def bare(cell: str) -> float:
    """The number in a cell, whatever its unit and decimal mark; NaN if there is none."""
    found = plain(np.array([split_unit(cell)[0].replace(",", ".")], object))
    return np.nan if found is None else found[0]


def is_bad(cell: str, stated: list[str], infinite_is_missing: bool = False) -> bool:
    """Whether the cell is neither a value, nor missing, nor a failure."""
    is_odd = is_text(cell) or (cell.lower() in words.INFINITE and not infinite_is_missing)
    return is_odd and not (cell in _TRUTHS or STOPWATCH.fullmatch(cell) or words.is_failure(cell, stated))


def _remedy(cell: str) -> str:
    return f"if it is a failed probe, add --failure-word={shlex.quote(cell[:40])}; or else --skip-bad-lines"


def plain(texts: Texts) -> Values | None:
    """The numbers, if Python can read them all. It would read 1_2 as twelve."""
    with contextlib.suppress(ValueError):
        return None if "_" in "".join(texts) else texts.astype(np.float64)
    return None


def _digits(
    texts: Texts, decimal: str | None, semicolons: bool, refuse: _Refuse
) -> tuple[Values, list[str | None], list[str]]:
    """The number in each text, its unit, and notes."""
    values = plain(texts) if decimal != "," or not len(texts) else None
    if values is not None:
        pointed = [at for at, text in enumerate(texts) if "." in text] if semicolons and not decimal else []
        if pointed and all(_THOUSANDS.fullmatch(texts[at]) for at in pointed):
            raise refuse(pointed[0], _either_way("point"))
        return values, [], []
    watches = [STOPWATCH.fullmatch(text) for text in texts]
    if all(watches):
        parts = np.array([watch.groups() for watch in watches if watch], float)
        return parts @ [3600, 60, 1], ["s"] * len(texts), []
    digits, suffixes = zip(*map(split_unit, texts), strict=True)
    mark = _decimal_mark(digits, decimal, semicolons, refuse)
    bare = str.maketrans({**dict.fromkeys(".,' ’"), mark: "."})
    values = np.array([float(text.translate(bare)) for text in digits])
    notes = ["Numbers have decimal commas."] * (mark == ",")
    return values, list(suffixes), notes + ["Took <1 as 1."] * any(map(_BELOW_ONE.match, texts))


def _decimal_mark(digits: tuple[str, ...], decimal: str | None, semicolons: bool, refuse: _Refuse) -> str:
    fits = {mark: [bool(_SYNTAX[mark].fullmatch(text)) for text in digits] for mark in decimal or ".,"}
    possible = [mark for mark in fits if all(fits[mark])]
    if not possible:
        mark = max(fits, key=lambda each: sum(fits[each]))
        bad = fits[mark].index(False)
        if is_number(digits[bad]) and digits[bad].lower() not in words.INFINITE:
            raise refuse(bad, f"does not have the decimal mark {mark!r}; correct it, or set the mark with --decimal")
        raise refuse(bad, f"is not a finite number; {_remedy(digits[bad])}")
    commas = [position for position, text in enumerate(digits) if "," in text]
    if len(possible) == 1 or not commas:
        return possible[0]
    if semicolons and not any("." in text for text in digits):
        return ","
    raise refuse(commas[0], _either_way("comma"))


def _either_way(mark: str) -> str:
    return f"could have a decimal {mark} or a thousands {mark}; say which with --decimal . or --decimal ,"


def _in_one_unit(
    values: Values, suffixes: list[str | None], counts: Codes, header: str | None, refuse: _Refuse, notes: list[str]
) -> tuple[Values, str]:
    """The values in the unit of the header, or else in the commonest."""
    totals: collections.Counter[Unit] = collections.Counter()
    for suffix, count in zip(suffixes, counts.tolist(), strict=True):
        if suffix is not None:
            totals[UNITS[suffix]] += count
    commonest = max(totals, key=totals.__getitem__)
    target = next(suffix for suffix in suffixes if suffix and UNITS[suffix] == commonest)
    stated = header is not None and UNITS[header].dimension == UNITS[target].dimension
    target = header if header and stated else target
    sizes = np.full(len(values), float(UNITS[target].size))
    for position, suffix in enumerate(suffixes):
        if suffix is None:
            # Whether 95 among percentages is 95% or 9,500% cannot be known.
            if values[position] != 0 and (not stated or target == "%"):
                raise refuse(position, f"has no unit, unlike the others; add it, or put ({target}) in the header")
        elif UNITS[suffix].dimension != UNITS[target].dimension:
            raise refuse(position, f"is in a unit that cannot be converted to {target}; keep one quantity")
        else:
            sizes[position] = UNITS[suffix].size
    converted = sizes != UNITS[target].size
    if converted.any():
        others = dict.fromkeys(str(suffixes[position]) for position in np.flatnonzero(converted))
        notes.append(f"Values in {' and '.join(others)} were converted to {target}.")
    return np.where(converted, values * sizes / UNITS[target].size, values), target
