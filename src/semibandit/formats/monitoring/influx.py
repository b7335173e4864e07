"""InfluxDB's answers: annotated CSV from Flux, and CSV or JSON from InfluxQL."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._core.text import quoted
from ...errors import FormatError
from ..extract import Options
from ..tables import delimited, json_tables
from ..tables.grid import Grid

OPENING = r'"?#(?:group|datatype|default)"?[,;\t]|(?:"")?[,;\t]"?result"?[,;\t]"?table\b|name,tags,time,'
#: The number of the series, and the span of the query.
_BOOKKEEPING = ("", "table", "_start", "_stop")

_Rows = Iterator[tuple[int, dict[str, Any]]]


def read_csv(text: str, options: Options) -> Grid:
    """One table, with the columns of all the tables in the file."""
    grid = delimited.read(text, options)
    rows = zip(grid.lines.tolist(), map(list, grid.cells), strict=True)
    rows = _influxql(rows) if text.lstrip().startswith("name,") else _flux(rows)
    table = json_tables.of_objects(rows, "InfluxDB CSV", "line")
    # A query with several yields, such as a mean and a maximum, names each in "result".
    header = table.cells[0]
    one_yield = (header == "result") & (table.cells[1:] == table.cells[-1]).all(axis=0)
    header[header == "result"] = "aggregation"
    return table.select(np.flatnonzero(~one_yield).tolist())


def fits_json(document: Any) -> bool:
    results = document.get("results") if isinstance(document, dict) else None
    return isinstance(results, list) and any(isinstance(each, dict) and "series" in each for each in results)


def read_json(document: dict[str, Any]) -> Grid:
    try:
        rows = [
            {
                "_measurement": series.get("name"),
                **series.get("tags", {}),
                **dict(zip(series["columns"], row, strict=True)),
            }
            for result in document["results"]
            for series in result.get("series", [])
            for row in series["values"]
        ]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise FormatError('each series from InfluxDB needs "columns", and "values" with a cell for each') from None
    return json_tables.of_objects(enumerate(rows, 1), "InfluxDB JSON", "object")


def _flux(rows: Iterator[tuple[int, list[str]]]) -> _Rows:
    header: list[str] = []
    defaults: list[str] = []
    for line, row in rows:
        if row[0].startswith("#"):
            header, defaults = [], row if row[0] == "#default" else defaults
        elif not any(row):
            continue
        elif not header or row[1:3] == ["result", "table"]:
            header = row
        elif header[1:3] == ["error", "reference"]:
            raise FormatError(f"line {line} is an error from InfluxDB, so the data are incomplete: {quoted(row[1])}")
        else:
            cells = [cell or default for cell, default in zip(row, defaults or row, strict=True)]
            yield line, {name: cell for name, cell in zip(header, cells, strict=True) if name not in _BOOKKEEPING}


def _influxql(rows: Iterator[tuple[int, list[str]]]) -> _Rows:
    header: list[str] = []
    for line, row in rows:
        if row[:2] == ["name", "tags"]:
            header = row
        elif any(row):
            tags = dict(re.findall(r"([^,=]+)=((?:\\.|[^,\\])*)", row[1]))
            named = {name: re.sub(r"\\(.)", r"\1", value) for name, value in tags.items()}
            yield line, {"_measurement": row[0], **named, **dict(zip(header[2:], row[2:], strict=False))}
