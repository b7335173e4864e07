"""OR-Library assignment problems: n, then n² costs wrapped over any number of lines."""

import re

import numpy as np

from ...errors import FormatError
from .. import limits
from ..cells import numbers
from ..extract import Extract
from ..options import Options
from .layout import matrices


def fits(text: str) -> bool:
    """Whether a lone whole number is followed by rows that it could be the size of."""
    start = re.match(r"\s*([0-9]{1,9})[ \t]*\n\s*((?:[-+.0-9]+[ \t]+)+[-+.0-9]+)[ \t]*$", text[:100_000], re.MULTILINE)
    return start is not None and (len(start[2].split()) > 3 or len(text.split()) == int(start[1]) ** 2 + 1)


def read(text: str, options: Options) -> Extract:
    options.refuse("an OR-Library file")
    first, *cells = text.split()
    if not re.fullmatch(r"[1-9][0-9]{0,8}", first):
        raise FormatError("an OR-Library file starts with the number of rows")
    size = int(first)
    limits.check_count(size**2, limits.VARIABLES, "variables")
    if len(cells) != size**2:
        raise FormatError(f"as an OR-Library file of size {size} it needs {size**2:,} costs, but it has {len(cells):,}")
    if options.value not in (None, "cost"):
        raise FormatError("an OR-Library file holds only costs; drop --value")

    def where(position: int) -> str:
        seen = np.cumsum([len(line.split()) for line in text.split("\n")])
        return f"line {np.searchsorted(seen, position + 2) + 1}"

    costs = numbers.parse(np.array(cells, object), where, options, infinite_is_missing=True).values
    extract = matrices.from_array(costs.reshape(size, size))
    extract.value_name, extract.maximize = "cost", False
    extract.notes = [f"OR-Library: a {size:,} × {size:,} matrix, with rows and columns numbered from 0."]
    return extract
