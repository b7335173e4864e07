"""InfluxDB's answers: annotated CSV from Flux, and CSV or JSON from InfluxQL."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._core.text import quoted
from ...errors import FormatError
from ..options import Options
from ..tables import delimited, json_tables
from ..tables.grid import Grid

OPENING = (
    r'"?#(?:group|datatype|default)"?[,;\t]|(?:"")?[,;\t]"?result"?[,;\t]"?table\b|name,tags,time,|,?error,reference$'
)
#: The number of the series, and the span of the query.
_BOOKKEEPING = ("", "table", "_start", "_stop")

_Rows = Iterator[tuple[int, dict[str, Any]]]


def read_csv(text: str, options: Options) -> Grid:
    """One table, with the columns of all the tables in the file."""
    reader = _influxql if text.lstrip().startswith("name,") else _flux
    faults: list[str] = []
    table = _table(reader(delimited.read(text, options), faults), "CSV", "line", faults, options)
    # A query with several yields, such as a mean and a maximum, names each in "result".
    header = table.cells[0]
    one_yield = (header == "result") & (table.cells[1:] == table.cells[-1]).all(axis=0)
    header[header == "result"] = "aggregation"
    return table.select(np.flatnonzero(~one_yield).tolist())


def fits_json(document: Any) -> bool:
    results = document.get("results") if isinstance(document, dict) else None
    if isinstance(results, list):
        return any(isinstance(each, dict) and ("series" in each or "statement_id" in each) for each in results)
    return isinstance(document, dict) and set(document) in ({"error"}, {"code", "message"})


def read_json(chunks: list[Any], options: Options) -> Grid:
    """An answer may come in chunks, of which all but the last say that they are partial."""
    try:
        results = [result for chunk in chunks for result in chunk.get("results", [])]
        rows = [
            {
                "_measurement": series.get("name"),
                **series.get("tags", {}),
                **dict(zip(series["columns"], row, strict=True)),
            }
            for result in results
            for series in result.get("series", [])
            for row in series["values"]
        ]
        said = [each.get("error") or each.get("message") for each in chunks + results]
        said += [
            note.get("text") for each in results for note in each.get("messages", []) if note.get("level") != "info"
        ]
        faults = [f"InfluxDB reports {quoted(text)}" for text in said if text]
        last = [*chunks[-1].get("results", []), chunks[-1]]
        if any(each.get("partial") for result in last for each in (result, *result.get("series", []))):
            faults.append("InfluxDB marks the answer as partial, so it is cut off")
    except (AttributeError, KeyError, TypeError, ValueError):
        raise FormatError('each series from InfluxDB needs "columns", and "values" with a cell for each') from None
    return _table(enumerate(rows, 1), "JSON", "object", faults, options)


def _table(rows: _Rows, kind: str, unit: str, faults: list[str], options: Options) -> Grid:
    grid = json_tables.of_objects(rows, f"InfluxDB {kind}", unit)
    if len(grid) < 2:
        raise FormatError(faults[0] if faults else "InfluxDB found no series for this query")
    if faults:
        grid.incomplete(faults[0] + f", and {len(faults) - 1:,} more" * (len(faults) > 1), options)
    return grid


def _filled(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    rows = zip(grid.lines.tolist(), grid.cells, grid.widths, strict=True)
    return ((line, list(row[:width])) for line, row, width in rows if any(row))


def _flux(grid: Grid, faults: list[str]) -> _Rows:
    header: list[str] = []
    defaults: list[str] = []
    for line, row in _filled(grid):
        if row[0].startswith("#"):
            header, defaults = [], row if row[0] == "#default" else defaults
        elif not header or row[1:3] == ["result", "table"] or ["error", "reference"] in (row[:2], row[1:3]):
            header = row
        elif ["error", "reference"] in (header[:2], header[1:3]):
            faults.append(f"line {line} is an error from InfluxDB ({quoted(row[0] or row[1])})")
        elif len(row) < len(header) or any(row[len(header) :]):
            faults.append(f"line {line} has {len(row)} cells instead of {len(header)}")
        else:
            cells = [cell or default for cell, default in zip(row, defaults + [""] * len(row), strict=False)]
            yield line, {name: cell for name, cell in zip(header, cells, strict=False) if name not in _BOOKKEEPING}


def _influxql(grid: Grid, faults: list[str]) -> _Rows:
    header: list[str] = []
    for line, row in _filled(grid):
        if row[:2] == ["name", "tags"]:
            header = row
        elif len(row) < len(header):
            faults.append(f"line {line} is cut short, or is a message ({quoted(row[0])})")
        else:
            tags = dict(re.findall(r"([^,=]+)=((?:\\.|[^,\\])*)", row[1]))
            named = {name: re.sub(r"\\(.)", r"\1", value) for name, value in tags.items()}
            yield line, {"_measurement": row[0], **named, **dict(zip(header[2:], row[2:], strict=False))}
