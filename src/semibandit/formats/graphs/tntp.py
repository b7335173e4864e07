"""Road networks of the Transportation Networks for Research collection."""

import re

import numpy as np

from ..._core.arguments import first_true
from ..._core.text import counted, quoted
from ...errors import FormatError
from ..extract import Extract, Labels, whole
from ..headers import spelling
from ..options import Options
from ..tables import delimited, trimming
from ..tables.grid import Grid
from . import graph_file
from .dimacs import check_promise

# The format fixes their order, whereas files spell their names in many ways.
_COLUMNS = [
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
]


def read(text: str, options: Options) -> Extract:
    options.refuse("a TNTP file")
    about = {name.upper(): int(number) for name, number in re.findall(r"<([A-Za-z ]+)>[ \t]*([0-9]{1,18})", text)}
    if "NUMBER OF LINKS" not in about:
        raise FormatError("it has no <NUMBER OF LINKS>, so it is not a TNTP network; use the file ending in _net.tntp")
    header = re.search(r"(?m)^[ \t]*~(.*\t.*)$", text[:100_000])
    width = len(_between_tabs(header[1])) if header else len(_COLUMNS)
    rows = (() if line.lstrip()[:1] in "<~" else _cells(line, width) for line in delimited.lines(text))
    grid = Grid.of(rows, "TNTP", delimiter=" ", options=options)
    grid = grid.rows(grid.widths > 0)
    check_promise(len(grid.cells), about["NUMBER OF LINKS"])
    names = _COLUMNS[: grid.cells.shape[1]]
    grid = trimming.rectangular(grid, len(names))
    if options.value == "hops":
        values, name = np.ones(len(grid.cells)), "hops"
    else:
        column = spelling.require(names, options.value or "free_flow_time", "--value")
        name = names[column]
        values = grid.parse(grid.cells[:, column], [quoted(name)], infinite_is_missing=True).values
    if bad := first_true(~np.vectorize(str.isdecimal, otypes=[bool])(grid.cells[:, :2])):
        row, column = bad
        raise FormatError(f"{grid.place(row)}: the node {quoted(grid.cells[row, column])} is not a whole number")
    first, second = Labels.of(grid.cells[:, 0]), Labels.of(grid.cells[:, min(1, len(names) - 1)])
    nodes = dict.fromkeys(first.names + second.names)
    zones = {node: {"no_transit": True} for node in nodes if (whole(node) or 0) < about.get("FIRST THRU NODE", 0)}
    notes = [f"TNTP: {counted(len(nodes), 'node')} and {counted(len(values), 'link')}.", *grid.remarks()]
    if zones:
        notes.append(f"Routes may start or end at the {counted(len(zones), 'zone')}, but not pass through.")
    return graph_file.links(first, second, values, True, nodes=zones, value_name=name, notes=notes)


def _cells(line: str, width: int) -> list[str]:
    """Two tabs in a row enclose an empty cell, unless that makes too many, as where tabs only align the columns."""
    cells, words = _between_tabs(line), line.replace(";", " ").split()
    one_word_each = [cell for cell in cells if cell] == words
    return cells if one_word_each and len(cells) <= width and all(cells[:2]) else words


def _between_tabs(line: str) -> list[str]:
    return [cell.strip() for cell in line.strip().removesuffix(";").rstrip(" ").removesuffix("\t").split("\t")]
