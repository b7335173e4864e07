"""Data frames, and Parquet files through them."""

import io
from typing import Any

import numpy as np
import pandas as pd

from ...errors import FormatError
from .. import files, limits
from ..extract import Texts, text_of
from .grid import Grid


def read_frame(frame: Any, kind: str = "Data frame") -> Grid:
    """The frame as it would be saved, so that one set of rules reads every table."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if frame.empty:
        raise FormatError("it is empty")
    limits.check_count(frame.size, limits.CELLS, "cells")
    header = [" → ".join(map(str, name)) if isinstance(name, tuple) else text_of(name) for name in frame.columns]
    columns = [_texts(frame.iloc[:, at]) for at in range(frame.shape[1])]
    index = frame.index
    if isinstance(index, pd.RangeIndex) and index.name is None and isinstance(frame.columns, pd.RangeIndex):
        header = []
    else:
        header = ["" if name is None else str(name) for name in index.names] + header
        columns = [_texts(index.get_level_values(level)) for level in range(index.nlevels)] + columns
        if index.names == [None] and index.equals(pd.RangeIndex(len(index))):
            header, columns = header[1:], columns[1:]
    cells = np.column_stack(columns)
    if header:
        cells = np.vstack([np.array(header, object), cells])
    lines = np.arange(len(cells)) - bool(header)
    return Grid(cells, lines, np.full(len(cells), len(columns)), kind, unit="row", headed=bool(header))


def _texts(column: Any) -> Texts:
    if pd.api.types.is_bool_dtype(column.dtype):
        column = column.astype("Int8")
    elif pd.api.types.is_timedelta64_dtype(column.dtype):
        column = column / pd.Timedelta(seconds=1)
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # Lists and dictionaries, in a column that is probably not used.
        codes, distinct = pd.factorize(column.map(str))
    texts = distinct.astype(str) if isinstance(distinct, pd.DatetimeIndex) else distinct
    return np.array([*map(text_of, texts.tolist()), ""], object)[codes]


def read_parquet(data: bytes) -> Grid:
    parquet, arrow = files.optional("pyarrow.parquet", "parquet"), files.optional("pyarrow", "parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        limits.check_count(about.num_rows * about.num_columns, limits.CELLS, "cells")
        limits.check_bytes(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
    except (arrow.ArrowException, OSError) as error:
        raise FormatError(f"it is not a readable Parquet file ({error})") from None
    return read_frame(frame, "Parquet")
