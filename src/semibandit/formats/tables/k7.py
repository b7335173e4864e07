"""K7 connectivity traces: a line of JSON, then a log of links on channels."""

import dataclasses

import numpy as np

from ..._core.text import counted
from ..extract import Extract
from ..options import Options
from . import delimited, trimming
from .layout import ranking


def read(text: str, options: Options) -> Extract:
    # The description says nothing that the rows do not. Its line stays, blank, so that the others keep their numbers.
    grid = trimming.without_blank_rows(delimited.read(text[text.find("\n", text.find("{")) :], options))
    grid.kind = "K7 trace"
    # The format leaves an end empty in a row that is about all neighbours of a node.
    ends = grid.cells[:, np.isin(grid.cells[0], ["src", "dst"])]
    open_ended = np.isin(ends, ["", "None", "null", "nan"]).any(axis=1) & (grid.widths == grid.widths[0])
    if open_ended.any():
        grid = grid.rows(~open_ended)
        grid.notes.append(f"Skipped {counted(open_ended.sum(), 'row')} with no source or no target.")
    extract = ranking.read(grid, dataclasses.replace(options, value=options.value or "pdr", format="log"))
    return dataclasses.replace(extract, guessed={"format": "k7", "value": extract.guessed["value"]})
