"""A long, regular CSV log whose columns the user names, parsed by pandas straight into arrays.

This gives what `delimited` and `heading` would. Whatever is irregular is left to them, since they can say where it is.
"""

import functools
import io
import re
import statistics
from typing import Any

import numpy as np
import pandas as pd

from ..._core.arguments import LARGEST_VALUE
from ..cells import numbers, words
from ..headers import quantities, spelling
from ..options import Options
from . import heading
from .frames import Frame, Source
from .grid import Grid
from .layout import outcomes
from .layout.table import Table

#: The bytes from which the header and the separator are found. A shorter file gains nothing here.
HEAD = 2**17
_CHUNK = 2**18
#: Before 3.1, pandas may get the last bit of a number wrong unless it is asked not to.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}


def read(data: bytes, head: Grid, options: Options) -> tuple[list[str] | None, Grid]:
    """`head` is the start of `data`. Raises ValueError if the rest is not just as regular."""
    header, top = heading.split(head, options)
    table, first, mark = Table(header, top), int(top.lines[0]), top.delimiter or " "
    if mark == " " or top.width != head.width or top.bad or top.lines[-1] - first >= len(top):
        raise ValueError("irregular start")
    start = len(data[:HEAD]) - len(data[:HEAD].split(b"\n", first - 1)[-1])
    count = _count_rows(data, start, mark.encode(), top.width)

    def parse(types: dict[int, Any], **how: Any) -> Any:
        stream = io.BytesIO(data)
        stream.seek(start)
        known = {at: kind for at, kind in types.items() if kind}
        settings = {"header": None, "keep_default_na": False, "skipinitialspace": True} | _EXACT
        return pd.read_csv(stream, sep=mark, usecols=list(types), dtype=known, **settings, **how)

    # Times and other numbers are left in the file until something asks for them.
    value = table.named(options.value or "", "--value").position
    needed = {table.named(name, "").position for name in options.named if name not in (options.time, options.value)}
    needed |= {each.position for each in table.free if outcomes.is_telling(each)}
    needed |= {each.position for each in table.free if each.is_text and not options.plain}
    # Pandas is quick only on plain numbers, so it is told of the start's decimal mark and commonest word.
    cells = top.column(value)
    known = top.parse(cells, [""])
    word = statistics.mode(cells[np.isnan(known.values)].tolist() or [""])
    commas = "Numbers have decimal commas." in known.notes
    unsettled = bool(_EXACT) if commas else mark == ";" and "." not in "".join(cells)
    types = dict.fromkeys(needed, "category") | {value: object if unsettled else None}
    parts: dict[int, list[Any]] = {at: [] for at in types}
    for chunk in parse(types, chunksize=_CHUNK, low_memory=False, decimal=".,"[commas], na_values={value: [word]}):
        for at in types:
            parts[at].append(_numbers(chunk[at], word, known, top) if at == value else _category(chunk[at]))
    parsed = _joined(parts.pop(value))
    loaded = {at: pd.Series(pd.api.types.union_categoricals(parts.pop(at))) for at in list(parts)}
    if len(parsed.values) != count:
        raise ValueError("blank lines")

    def load(at: int) -> Any:
        return loaded[at] if at in loaded else parse({at: object})[at]

    sources = [Source(functools.cache(functools.partial(load, at)), top.sample(at)) for at in range(top.width)]
    sources = [Source(source.load) if at in loaded else source for at, source in enumerate(sources)]
    sources[value] = sources[value]._replace(parsed=parsed)
    top.trimmed = True
    return header, Frame(sources, top, np.arange(first, first + count, dtype=np.int32))


def _count_rows(data: bytes, start: int, mark: bytes, width: int) -> int:
    """Every line must have `width` cells, since pandas would pad or cut the others without a word."""
    stop = len(data) - 100 + len(data[-100:].rstrip(b"\r\n"))
    last = data[data.rfind(b"\n", 0, stop) + 1 : stop].decode().split(mark.decode())
    odd = any(data.find(sign, start) >= 0 for sign in (b"\0", b"\x1a", b"\x1b", b"\n" + mark * (width - 1)))
    odd |= any(sign in data and data.find(b"\n" + sign, start) >= 0 for sign in (b"#", b"%"))
    if odd or len(mark) > 1 or not any(last[1:]) or not quantities.TOTALS.isdisjoint(map(spelling.plain, last)):
        raise ValueError("comments, a footer or totals")
    others = bytes(set(range(256)) - {*mark, *b'\n"'})
    shape = data.translate(None, others)[len(data[:start].translate(None, others)) :]
    if b'"' in shape:
        shape = re.sub(rb'"[^"\n]*"', b"", shape.replace(b'""', b""))
    shape = shape.rstrip(b"\n") + b"\n"
    if shape != (mark * (width - 1) + b"\n") * (len(shape) // width):
        raise ValueError("lines of different widths")
    return len(shape) // width


def _category(series: Any) -> Any:
    """The chunks must agree on the type of their categories."""
    return pd.Categorical.from_codes(series.cat.codes, pd.Index(series.cat.categories.tolist(), dtype=object))


def _numbers(series: Any, word: str, known: numbers.Numbers, top: Grid) -> numbers.Numbers:
    """`word` is what NaN stands for, and `known` are the numbers at the start of the file."""
    if series.dtype.kind in "biuf" and not (abs(values := series.to_numpy(float)) > LARGEST_VALUE).any():
        failed = np.isnan(values) & (words.is_failure(word, top.options.failure_words) or numbers.is_number(word))
        return known._replace(values=values, failed=failed)
    texts = series.astype(object).where(series.notna(), word).astype(str).to_numpy(object)
    return numbers.parse(texts, str, top.options, semicolons=top.delimiter == ";")


def _joined(parts: list[numbers.Numbers]) -> numbers.Numbers:
    if any(part.unit or part.notes != parts[0].notes or "Percent" in "".join(part.notes) for part in parts):
        raise ValueError("units and decimal marks are settled for a whole column at once")
    failed = np.concatenate(
        [np.zeros(len(part.values), bool) if part.failed is None else part.failed for part in parts]
    )
    values = np.concatenate([part.values for part in parts])
    return numbers.Numbers(values, None, parts[0].notes, failed if failed.any() else None)
