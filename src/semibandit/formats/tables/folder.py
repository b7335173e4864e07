"""A folder or archive of matrices, one for each time step."""

import dataclasses
import re
from pathlib import PurePosixPath

import numpy as np

from ..._core.text import counted, listed, quoted
from ...errors import FormatError
from .. import files, limits
from ..extract import Extract
from ..files import File
from ..options import Options
from . import delimited
from .layout import ranking


def read(found: list[File], options: Options) -> Extract:
    series = _series(found)
    options = dataclasses.replace(options, format="matrix")
    first = _matrix(series[0], options)
    size, steps = len(first.values), len(series)
    limits.check_count(size * steps, limits.CELLS, "cells")
    values, failed = np.empty((steps, size)), np.zeros((steps, size), bool)
    for step, file in enumerate(series):
        matrix = _matrix(file, options) if step else first
        if _sides(matrix) != _sides(first):
            raise FormatError(
                f"{quoted(file.name)} does not have the same rows and columns as {quoted(series[0].name)}; "
                "every matrix of a folder must"
            )
        values[step], failed[step] = matrix.values, False if matrix.failed is None else matrix.failed
    order = f"{counted(steps, 'file')} in time order, from {quoted(series[0].name)} to {quoted(series[-1].name)}."
    skipped = sorted({file.name for file in found} - {file.name for file in series})
    unused = [f"Files not used: {listed(skipped, 3)}."] if skipped else []

    def over_time(matrix: Extract) -> Extract:
        repeated = np.tile(np.arange(size, dtype=np.int32), steps)
        return dataclasses.replace(
            matrix,
            values=values.ravel(),
            failed=failed.ravel() if failed.any() else None,
            first=matrix.first.take(repeated),
            second=matrix.second.take(repeated) if matrix.second else None,
            clock=lambda: np.repeat(np.arange(steps), size),
            notes=[order, *matrix.notes, *unused],
            guessed={},
            instead={},
        )

    return dataclasses.replace(over_time(first), instead={"links": lambda: over_time(first.for_use("links"))})


def _series(found: list[File]) -> list[File]:
    """The files with numbers in their names, in the order of those numbers."""
    numbered = [file for file in found if re.search("[0-9]", PurePosixPath(file.name).stem)]
    patterns = {re.sub("[0-9]+", "0", PurePosixPath(file.name).name.lower()) for file in numbered}
    if len(patterns) != 1:
        raise FormatError(
            f"its files ({listed(sorted(file.name for file in numbered or found), 3)}) are not one series of "
            "matrices, named alike but for a number; give one file, or a folder with only the series"
        )
    return sorted(numbered, key=lambda file: [int(number) for number in re.findall("[0-9]+", file.name)])


def _matrix(file: File, options: Options) -> Extract:
    try:
        notes: list[str] = []
        extract = ranking.read(delimited.read(files.decode(file.data, options.encoding, notes), options), options)
    except FormatError as error:
        raise FormatError(f"{file.name}: {error}") from None
    extract.notes += notes
    return extract


def _sides(extract: Extract) -> list[list[str]]:
    return [side.names for side in (extract.first, extract.second) if side]
