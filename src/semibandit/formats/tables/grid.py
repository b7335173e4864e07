"""A table as cells of text that remember their lines, before anything is known of its layout."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import FormatError
from .. import limits
from ..cells import numbers, words
from ..extract import Codes, Options, Texts, whole

_CHUNK = 2**13
_NO_BREAK_SPACE = "\xa0"


@dataclasses.dataclass
class Grid:
    #: Stripped, and padded with "" to a rectangle.
    cells: Texts
    lines: Codes
    #: How many cells each row had before padding.
    widths: Codes
    #: The format, in words.
    kind: str
    #: What `lines` counts.
    unit: str = "line"
    delimiter: str | None = None
    #: Whether the first row is known to be the header.
    headed: bool = False
    notes: list[str] = dataclasses.field(default_factory=list)

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], kind: str, **details: Any) -> "Grid":
        """Rows are taken in chunks and equal cells share one string, so a long log takes little memory."""
        blocks, widths, count, widest = [], [], 0, 1
        rows = iter(rows)
        while chunk := list(map(tuple, itertools.islice(rows, _CHUNK))):
            width = np.fromiter(map(len, chunk), np.int32)
            count, widest = count + len(chunk), max(widest, int(width.max()))
            limits.check_count(count * widest, limits.CELLS, "cells")
            codes, texts = pd.factorize(np.fromiter(itertools.chain.from_iterable(chunk), object))
            if _NO_BREAK_SPACE in "".join(texts):
                texts = [text.replace(_NO_BREAK_SPACE, " ") for text in texts]
            block = np.full((len(chunk), widest), "", object)
            block[np.arange(widest) < width[:, None]] = np.fromiter(map(str.strip, texts), object)[codes]
            blocks.append(block)
            widths.append(width)
        if not count:
            raise FormatError("it is empty")
        cells = np.full((count, widest), "", object)
        for start, block in zip(range(0, count, _CHUNK), blocks, strict=True):
            cells[start : start + _CHUNK, : block.shape[1]] = block
        return cls(cells, np.arange(1, count + 1), np.concatenate(widths), kind, **details)

    def rows(self, keep: Any) -> "Grid":
        return dataclasses.replace(
            self, cells=self.cells[keep], lines=self.lines[keep], widths=self.widths[keep], notes=[*self.notes]
        )

    def columns(self, start: int, stop: int | None = None) -> "Grid":
        cells = self.cells[:, start:stop]
        return dataclasses.replace(self, cells=cells, widths=np.minimum(self.widths - start, cells.shape[1]))

    def select(self, columns: list[int]) -> "Grid":
        """Some columns, given in rising order."""
        widths = np.searchsorted(columns, self.widths)
        cells = self.cells if columns == list(range(self.cells.shape[1])) else self.cells[:, columns]
        return dataclasses.replace(self, cells=cells, widths=widths, notes=[*self.notes])

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def sample(self, column: int) -> list[str]:
        """Cells from all along a column, without the missing ones."""
        cells = self.cells[:, column]
        spread = cells[:: max(1, len(cells) // 100)]
        return [cell for cell in spread if not words.is_missing(cell)] or [
            cell for cell in pd.unique(cells)[:100] if not words.is_missing(cell)
        ]

    def mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        sample = self.sample(column)
        return 2 * sum(map(test, sample)) > len(sample)

    def holds_names(self, column: int) -> bool:
        """Whether a column is mostly words, or codes such as 007."""
        return self.mostly(column, lambda cell: numbers.is_name(cell) and not words.is_failure(cell))

    def holds_ids(self, column: int) -> bool:
        """Whether a column could name things: it has no gaps and no fractions."""
        sample = self.sample(column)
        fractions = any(numbers.is_number(cell) and not cell.isdigit() and whole(cell) is None for cell in sample)
        return not fractions and all(self.cells[:, column])

    def parse(self, cells: Texts, columns: Sequence[str], options: Options, **how: Any) -> numbers.Numbers:
        """The numbers in `cells`, which are those of some columns, row by row. Errors name the `columns`."""

        def where(position: int) -> str:
            row, column = divmod(position, len(columns))
            return f"{self.place(row)}, column {columns[column]}"

        return numbers.parse(cells, where, options.decimal, semicolons=self.delimiter == ";", **how)
