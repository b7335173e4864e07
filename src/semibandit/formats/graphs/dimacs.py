"""DIMACS: directed `p sp` files of arcs, and undirected `p edge` files."""

import collections
import re
from typing import Any

import numpy as np

from ..._core.arguments import first_true
from ..._core.text import counted, quoted
from ...errors import FormatError
from .. import limits
from ..extract import Extract, Labels
from ..options import Options
from ..tables import delimited
from ..tables.grid import Grid
from . import graph_file


def read(text: str, options: Options) -> Extract:
    options.refuse("a DIMACS file")
    rows = (() if line.lstrip()[:1] in ("c", "#") else line.split() for line in delimited.lines(text))
    grid = Grid.of(rows, "DIMACS", options=options)
    grid = grid.rows(grid.widths > 0)
    if not len(grid.cells) or not re.fullmatch(r"p \S+ [0-9]+ [0-9]+", " ".join(grid.cells[0]).strip()):
        raise FormatError("DIMACS needs a first line such as 'p sp NODES ARCS' or 'p edge NODES EDGES'")
    problem, size, promised = grid.cells[0, 1], int(grid.cells[0, 2][:30]), int(grid.cells[0, 3][:30])
    if problem not in ("sp", "edge", "edges", "col", "mat"):
        raise FormatError(f"the DIMACS problem {quoted(problem)} is not read; 'p sp' and 'p edge' are")
    limits.check_count(size, limits.VARIABLES, "nodes")
    letter = "a" if problem == "sp" else "e"
    grid = grid.rows(slice(1, None))
    grid = grid.rows(grid.cells[:, 0] != "n")
    weighted = letter == "a" or bool((grid.widths > 3).any())
    if (row := first_true((grid.cells[:, 0] != letter) | (grid.widths != 3 + weighted))) is not None:
        raise FormatError(f"{grid.place(row)} is not of the form '{letter} FROM TO{' WEIGHT' * weighted}'")
    lines, both_ways = len(grid.cells), letter == "e" and _lists_both_ways(grid)
    if both_ways:
        grid = grid.rows(np.array([(len(tail), tail) <= (len(head), head) for tail, head in grid.cells[:, 1:3]]))
    if len(grid.cells) != promised:  # The header may count either lines or edges.
        check_promise(lines, promised)
    nodes: dict[str, dict[str, Any]] = {str(node): {} for node in range(1, size + 1)}
    first, second = Labels.of(grid.cells[:, 1]), Labels.of(grid.cells[:, 2])
    for ends in (first, second):
        for position, name in enumerate(ends.names):
            if name not in nodes:
                place = grid.place(int(np.argmax(ends.codes == position)))
                raise FormatError(f"{place}: the node {quoted(name)} is not a number from 1 to {size}")
    if options.value not in (None, "weight", "hops"):
        raise FormatError(f"a DIMACS file has no {quoted(options.value)}; --value can be 'weight' or 'hops'")
    remark = ", each listed both ways" if both_ways else ""
    notes = [f"DIMACS: {counted(size, 'node')} and {counted(len(grid.cells), 'link')}{remark}."]
    if weighted and options.value != "hops":
        values, name = grid.parse(grid.cells[:, 3], ["4"]).values, "weight"
    else:
        values, name = np.ones(len(grid.cells)), "hops"
    return graph_file.links(first, second, values, letter == "a", nodes=nodes, value_name=name, notes=notes)


def _lists_both_ways(grid: Grid) -> bool:
    """Whether each edge is there once in each direction, as in the colouring benchmarks."""
    edges = collections.Counter(map(tuple, grid.cells[:, 1:]))
    mirrored = all(edges[head, tail, *weight] == count for (tail, head, *weight), count in edges.items())
    return mirrored and any(tail != head for tail, head, *_ in edges)


def check_promise(found: int, promised: int) -> None:
    if found != promised:
        raise FormatError(
            f"its header announces {counted(promised, 'link')}, but it has {found:,}; it may be cut short, "
            "or else correct the header"
        )
