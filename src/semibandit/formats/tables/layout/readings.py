"""The ways in which a table could be read."""

import shlex
from typing import NamedTuple

from ...._core.text import listed, quoted
from ...headers import quantities
from .columns import Column


class Long(NamedTuple):
    """A value in each row, of the item that one column names or the pair that two do."""

    naming: tuple[Column, ...]
    #: How plainly the header says that the two columns belong together, in the points of `evidence`.
    header_weight: int = 0
    two_sided: bool = False
    #: Whether the columns together name one item.
    joined: bool = False

    def flags(self) -> str:
        names = [column.flag for column in self.naming]
        return shlex.join(["--item" if len(names) == 1 else "--columns", *names])

    def meaning(self) -> str:
        names = " and ".join(quoted(column.name) for column in self.naming)
        return f"each row is a value of the {'item in column' if len(self.naming) == 1 else 'pair in columns'} {names}"


class Matrix(NamedTuple):
    """A variable in each cell."""

    row_names: Column | None
    cells: list[Column]

    def flags(self) -> str:
        return "--format matrix"

    def meaning(self) -> str:
        return "each cell is the value of a row and a column"


class Wide(NamedTuple):
    """A variable in each column, and a time step in each row."""

    clocks: list[Column]
    cells: list[Column]

    def flags(self) -> str:
        mixed = quantities.mixture([column.name for column in self.cells])
        return "--format wide" + " --only PATTERN" * bool(mixed)

    def meaning(self) -> str:
        return f"each of the columns {listed((column.name for column in self.cells), 3)} is a variable"


Reading = Long | Matrix | Wide
