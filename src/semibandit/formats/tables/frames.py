"""Tables whose columns have types: data frames, and Parquet files through them."""

import dataclasses
import functools
import io
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.arguments import LARGEST_VALUE
from ...errors import FormatError
from .. import files, limits
from ..cells import numbers
from ..extract import Label, Labels, Texts, text_of
from ..options import Options
from .grid import Grid


class Source(NamedTuple):
    #: Gives the column as a series. It may have to read a file again.
    load: Callable[[], Any]
    #: Some of its cells, and its numbers, if they are known without that.
    sample: list[str] | None = None
    parsed: numbers.Numbers | None = None

    def take(self, keep: Any) -> "Source":
        parsed = self.parsed
        if parsed is not None:
            failed = None if parsed.failed is None else parsed.failed[keep]
            parsed = parsed._replace(values=parsed.values[keep], failed=failed)
        return Source(functools.cache(lambda: self.load().iloc[keep]), self.sample, parsed)


class Frame(Grid):
    """A column becomes text only if a guess asks for its cells. If `typed`, labels stay what they are."""

    def __init__(self, sources: list[Source], like: Grid, lines: Any, typed: bool = False) -> None:
        vars(self).update({field.name: getattr(like, field.name) for field in dataclasses.fields(Grid)[1:]})
        self._sources, self._typed, self.lines, self.notes = sources, typed, lines, [*like.notes]
        self.width, self.widths = len(sources), np.broadcast_to(len(sources), len(lines))

    @functools.cached_property
    def cells(self) -> Texts:  # type: ignore[override]
        return np.column_stack([self.column(at) for at in range(self.width)])

    def rows(self, keep: Any) -> Grid:
        return Frame([source.take(keep) for source in self._sources], self, self.lines[keep], self._typed)

    def select(self, columns: Sequence[int]) -> Grid:
        return Frame([self._sources[at] for at in columns], self, self.lines, self._typed)

    def column(self, at: int, rows: Any = slice(None)) -> Texts:
        return _labels(self._sources[at].load().iloc[rows], self._typed).texts()

    def labels(self, at: int) -> Labels:
        return _labels(self._sources[at].load(), self._typed)

    def sample(self, column: int) -> list[str]:
        return self._sources[column].sample or super().sample(column)

    def figures(self, at: int) -> numbers.Numbers | None:
        if (parsed := self._sources[at].parsed) is None and (series := self._sources[at].load()).dtype.kind in "biufm":
            values = _numeric(series).to_numpy(float, na_value=np.nan, copy=True)
            parsed = None if (abs(values) > LARGEST_VALUE).any() else numbers.Numbers(values, None, [])
        return parsed and numbers.with_failures(parsed, self.options.failure_words)

    def stamps(self, at: int) -> Callable[[], Any]:
        def load() -> Any:
            series = self._sources[at].load()
            if series.dtype.kind not in "iufM" or series.hasnans or "%" in (self.options.time_format or ""):
                return self.column(at)
            return (
                pd.to_datetime(series, utc=True).dt.tz_localize(None) if series.dtype.kind == "M" else series
            ).to_numpy()

        return load


def read_frame(frame: Any, options: Options, kind: str = "Data frame") -> tuple[list[str] | None, Grid]:
    """The header, unless the columns are merely numbered, and the rows. An index that says something is a column."""
    options.refuse("a data frame", "header", "separator")
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if frame.empty:
        raise FormatError("it is empty")
    limits.check_count(frame.size, limits.CELLS, "cells")
    typed, index = bool(options.naming or options.format), frame.index
    names, columns = list(frame.columns), [frame.iloc[:, at] for at in range(frame.shape[1])]
    numbered = isinstance(index, pd.RangeIndex) and index.name is None and isinstance(frame.columns, pd.RangeIndex)
    if not numbered and not (index.names == [None] and index.equals(pd.RangeIndex(len(index)))):
        names = [*index.names, *names]
        columns = [index.get_level_values(level).to_series() for level in range(index.nlevels)] + columns
    about = Grid(np.empty((0, 0)), np.empty(0, int), np.empty(0, int), kind, unit="row", options=options)
    body: Grid = Frame([Source(column.copy) for column in columns], about, np.arange(len(frame)), typed)
    if not options.plain and (blank := np.logical_and.reduce([column.isna().to_numpy() for column in columns])).any():
        body = body.rows(~blank)
    return None if numbered else [_text(name, typed) for name in names], body


def _numeric(series: Any) -> Any:
    return series / pd.Timedelta(seconds=1) if series.dtype.kind == "m" else series


def _text(label: Any, typed: bool) -> str:
    text = " → ".join(map(str, label)) if isinstance(label, tuple) else text_of(label)
    return Label.of(label, label if isinstance(label, str) else text) if typed and text else text


def _labels(series: Any, typed: bool) -> Labels:
    try:
        codes, distinct = pd.factorize(_numeric(series))
    except TypeError:  # Lists and dictionaries, in a column that is probably not used.
        codes, distinct = pd.factorize(series.map(str))
    texts = [_text(label, typed) for label in distinct.tolist()]
    if typed and len(set(texts)) < len(texts):  # 1 and "1" are two labels.
        texts = [Label.of(label, repr(label)) for label in distinct.tolist()]
    return Labels.of([*texts, ""]).take(codes)


def read_parquet(data: bytes) -> Any:
    parquet, arrow = files.optional("pyarrow.parquet", "parquet"), files.optional("pyarrow", "parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        limits.check_count(about.num_rows * about.num_columns, limits.CELLS, "cells")
        limits.check_bytes(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        return file.read(use_threads=False).to_pandas(use_threads=False)
    except (arrow.ArrowException, OSError) as error:
        raise FormatError(f"it is not a readable Parquet file ({error})") from None
