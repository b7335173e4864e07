"""A table as cells of text that remember their lines, before anything is known of its layout."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._core.text import counted
from ...errors import FormatError
from .. import limits
from ..cells import numbers, words
from ..extract import Codes, Labels, Mask, Texts, whole
from ..options import Options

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
    #: Whether it is known to have no footer and no totals.
    trimmed: bool = False
    options: Options = dataclasses.field(default_factory=Options)
    notes: list[str] = dataclasses.field(default_factory=list)
    #: The lines that were skipped as bad.
    bad: tuple[int, ...] = ()
    #: The lines of probes that failed, by a row that is not kept.
    down: tuple[int, ...] = ()
    #: The keywords of `read` that would state how it was found.
    guessed: dict[str, Any] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        self.width = self.cells.shape[1]

    def __len__(self) -> int:
        return len(self.lines)

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], kind: str, **details: Any) -> "Grid":
        """Rows are taken in chunks and equal cells share one string, so a long log takes little memory."""
        blocks, widths, count, widest, given = [], [], 0, 1, 0
        rows = iter(rows)
        while chunk := list(map(tuple, itertools.islice(rows, _CHUNK))):
            width = np.fromiter(map(len, chunk), np.int32)
            count, widest, given = count + len(chunk), max(widest, int(width.max())), given + int(width.sum())
            limits.check_growth(count * widest, given, "cells")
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

    def select(self, columns: Sequence[int]) -> "Grid":
        """Some columns, given in rising order."""
        widths = np.searchsorted(columns, self.widths)
        is_span = len(columns) > 0 and columns[-1] - columns[0] < len(columns)  # Which needs no copy.
        cells = self.cells[:, slice(columns[0], columns[-1] + 1) if is_span else columns]
        return dataclasses.replace(self, cells=cells, widths=widths, notes=[*self.notes])

    def column(self, at: int, rows: Any = slice(None)) -> Texts:
        return self.cells[rows, at]

    def row(self, at: int) -> list[str]:
        return [self.column(column, [at])[0] for column in range(self.width)]

    def labels(self, at: int) -> Labels:
        return Labels.of(self.column(at))

    def figures(self, at: int) -> numbers.Numbers | None:
        """A column's numbers, if it has them without parsing."""
        return None

    def stamps(self, at: int) -> Callable[[], Any]:
        """A function that gives a column of times. It does not keep the other cells alive."""
        return self.column(at).copy().view

    def without_bad(self, bad: Mask, why: Callable[[int], str] = str) -> "Grid":
        """Without these rows if the user allows it. Otherwise the first is refused with its place and `why`."""
        if not bad.any():
            return self
        row = int(bad.argmax())
        if not self.options.skip_bad_lines:
            raise FormatError(f"{self.place(row)}{why(row)}, or add --skip-bad-lines")
        if bad.all():
            raise FormatError(f"every {self.unit} is bad; check --header, --separator, --value and --time-format")
        kept = self.rows(~bad)
        kept.bad += tuple(self.lines[bad].tolist())
        return kept

    def incomplete(self, why: str, options: Options) -> None:
        if not options.skip_bad_lines:
            raise FormatError(f"{why}; export it again, or add --skip-bad-lines to use what there is")
        self.notes.append(f"The data are incomplete: {why}.")

    def remarks(self) -> list[str]:
        if not self.bad:
            return [*self.notes]
        return [*self.notes, f"Skipped {counted(len(self.bad), f'bad {self.unit}')}, from {self.unit} {min(self.bad)}."]

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def sample(self, column: int) -> list[str]:
        """Cells from all along a column, without the missing ones."""
        spread = self.column(column, slice(None, None, max(1, len(self) // 100)))
        found = [cell for cell in spread if not words.is_missing(cell)] or [
            cell for cell in self.labels(column).names[:100] if not words.is_missing(cell)
        ]
        stated = self.options.failure_words
        return [
            "failed" if stated and numbers.is_text(cell) and words.is_failure(cell, stated) else cell for cell in found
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
        return not fractions and all(self.column(column))

    def parse(self, cells: Texts, columns: Sequence[str], **how: Any) -> numbers.Numbers:
        """The numbers in `cells`, which are those of some columns, row by row. Errors name the `columns`."""

        def where(position: int) -> str:
            row, column = divmod(position, len(columns))
            return f"{self.place(row)}, column {columns[column]}"

        return numbers.parse(cells, where, self.options, semicolons=self.delimiter == ";", **how)
