"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ..._core.text import listed, quoted
from ...errors import FormatError
from .. import files
from ..cells import numbers
from ..extract import text_of
from ..headers import spelling
from ..options import Options
from .grid import Grid


def read(data: bytes, options: Options) -> Grid:
    openpyxl = files.optional("openpyxl", "excel")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _choose(book.worksheets, options.sheet)
            grid = Grid.of(_rows(sheet), f"Excel sheet {quoted(sheet.title)}", unit="row")
            if (grid.cells == "").any():
                _check_formulas(openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title], grid)
                if _has_merged_cells(data):  # Only the slower, full reader gives them.
                    _fill_merged(openpyxl.load_workbook(io.BytesIO(data))[sheet.title], grid)
            return grid
    except (FormatError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise FormatError(f"it is not a readable xlsx workbook ({error})") from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    for row in sheet.iter_rows(values_only=True):
        yield list(map(text_of, row))


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        if (position := spelling.match(titles, wanted)) is None:
            raise FormatError(f"there is no sheet {quoted(wanted)}; the sheets are {listed(titles)}")
        return sheets[position]
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    filled = [sheet for sheet in shown if any(any(map(str.isdigit, "".join(row))) for row in _rows(sheet))]
    tables = [sheet for sheet in filled if any(sum(map(bool, row)) > 1 for row in _rows(sheet))] or filled
    if len(tables) > 1:
        raise FormatError(f"the sheets {listed(sheet.title for sheet in tables)} hold data; choose one with --sheet")
    return (tables or shown or sheets)[0]


def _has_merged_cells(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return any(b"mergeCell " in archive.read(name) for name in archive.namelist() if "worksheets/" in name)


def _fill_merged(sheet: Any, grid: Grid) -> None:
    """A name counts for every row that it spans, and a number for every cell. `heading` joins headings across."""
    for area in sheet.merged_cells.ranges:
        block = grid.cells[area.min_row - 1 : area.max_row, area.min_col - 1 : area.max_col]
        if block.size and numbers.is_number(block[0, 0]):
            block[:] = block[0, 0]
        elif block.size:
            block[:, 0] = block[0, 0]


def _check_formulas(sheet: Any, grid: Grid) -> None:
    """A formula that no spreadsheet has calculated would pass for a missing value."""
    for row, cells in enumerate(_rows(sheet)):
        for column, cell in enumerate(cells):
            if cell.startswith("=") and '""' not in cell and not grid.cells[row, column]:
                raise FormatError(
                    f"row {row + 1}, column {column + 1}: the formula {quoted(cell)} has no stored result; "
                    "open the workbook in a spreadsheet program and save it"
                )
