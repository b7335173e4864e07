"""Markdown tables, alone or within a page of text."""

import html
import itertools
import re

import numpy as np

from ..._core.text import counted, listed
from ...errors import FormatError
from ..options import Options
from .grid import Grid

#: The line below a table's header.
_UNDERLINE = re.compile(r"(?=.*(?:--|:-|-:))\|?(?: *+:?-++:? *+\|)++(?: *+:?-++:?)?")
_MARKUP = (
    (re.compile(r"!?\[([^\[\]]*)\]\([^()]*\)"), r"\1"),
    (re.compile(r"(\*\*|`|~~)(.+?)\1"), r"\2"),
    (re.compile(r"^(__|[*_])(\w.*?)\1$"), r"\2"),
    (re.compile(r"</?(?:b|i|em|strong|code)>"), ""),
    (re.compile(r"<br ?/?>"), " "),
    (re.compile(r"\\([^\w\s])"), r"\1"),
)


def fits(head: str) -> bool:
    lines = head[:100_000].split("\n") if "|" in head else []
    return any("|" in header and _UNDERLINE.fullmatch(line.strip()) for header, line in itertools.pairwise(lines))


def read(text: str, options: Options) -> Grid:
    lines = text.split("\n")
    starts = [at - 1 for at, line in enumerate(lines) if at and _UNDERLINE.fullmatch(line.strip())]
    tables = [
        [start, *itertools.takewhile(lambda at: "|" in lines[at], range(start + 2, len(lines)))] for start in starts
    ]
    tables = [rows for rows in tables if any(re.search("[0-9]", lines[at]) for at in rows[1:])] or tables
    rows = _chosen(tables, lines, options.sheet)
    cells = [_cells(lines[at]) for at in rows]
    for at, row in zip(rows, cells, strict=True):
        if any(row[len(cells[0]) :]):
            raise FormatError(f"line {at + 1} has {len(row)} cells, but the header has {len(cells[0])}; write | as \\|")
    grid = Grid.of(cells, "Markdown table", headed=True)
    grid.lines = np.array(rows) + 1
    return grid


def _chosen(tables: list[list[int]], lines: list[str], number: str | None) -> list[int]:
    if not tables:
        raise FormatError("it has no Markdown table, whose header is underlined as in |---|---|")
    if number is not None and number in map(str, range(1, len(tables) + 1)):
        return tables[int(number) - 1]
    if len(tables) == 1 and number is None:
        return tables[0]
    headers = listed((lines[rows[0]].strip() for rows in tables), 4)
    raise FormatError(f"it has {counted(len(tables), 'table')} ({headers}); choose by number, as with --sheet 1")


def _cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|"))
    for markup, plain in _MARKUP:
        cells = [markup.sub(plain, cell.strip()) for cell in cells]
    return [html.unescape(cell) for cell in cells]
