"""Takes the reading that is clearly best for each kind of problem, or refuses with the candidates."""

import functools
import typing
from typing import NoReturn

from ...._core.text import listed
from ....errors import FormatError
from ...extract import Extract, Options
from ...kinds import Use
from .. import heading
from ..grid import Grid
from . import evidence, grid_candidates, log_candidates, logs, matrices, selection, values
from .readings import Long, Matrix, Reading
from .table import Table

_MOST_SHOWN = 6


def read(grid: Grid, options: Options) -> Extract:
    """The extract of the likeliest reading, which can give way to another for a problem that it does not suit."""
    table = selection.apply(Table(*heading.split(grid, options), options))
    uses: tuple[Use, ...] = ("pairs",) if options.format == "matrix" else typing.get_args(Use)
    leaders = {use: _leaders(table, use) for use in uses}
    clear = [found[0] for found in leaders.values() if len(found) == 1]
    if not clear:
        _refuse(table, [reading for _, reading in leaders[uses[-1]]])
    _, likeliest = max(clear, key=lambda scored: scored[0])
    extract = _extract(table, likeliest)
    for use, found in leaders.items():
        rivals = [reading for _, reading in found]
        if rivals != [likeliest]:
            extract.instead[use] = functools.partial(_settle, table, rivals)
    return extract


def _candidates(table: Table, use: Use) -> list[Reading]:
    """The readings that the user's flags and the columns' contents allow."""
    options = table.options
    if options.format == "matrix":
        return [grid_candidates.as_matrix(table)]
    if options.format == "wide":
        return [grid_candidates.as_wide(table)]
    if options.item is not None:
        return [Long((table.named(options.item, "--item"),))]
    if options.columns is not None:
        first, second = (table.named(name, "--columns") for name in options.columns)
        if first is second:
            raise FormatError("--columns needs two different columns")
        return [Long((first, second))]
    as_logs: list[Reading] = [*log_candidates.candidates(table, use)]
    if options.format == "log" or (options.value is not None and as_logs):
        return as_logs
    return [*as_logs, *grid_candidates.candidates(table)]


def _leaders(table: Table, use: Use) -> list[tuple[int, Reading]]:
    """The best reading with its score, and those that it is not clearly ahead of."""
    candidates = _candidates(table, use)
    if len(candidates) < 2:
        return [(0, reading) for reading in candidates]
    scored = sorted(((evidence.score(table, reading, use), reading) for reading in candidates), key=lambda x: -x[0])
    return [(points, reading) for points, reading in scored if points > scored[0][0] - evidence.CLEAR_LEAD]


def _settle(table: Table, rivals: list[Reading]) -> Extract:
    return _extract(table, rivals[0]) if len(rivals) == 1 else _refuse(table, rivals)


def _extract(table: Table, reading: Reading) -> Extract:
    if isinstance(reading, Long):
        return logs.read(table, reading)
    return matrices.read_matrix(table, reading) if isinstance(reading, Matrix) else matrices.read_wide(table, reading)


def _refuse(table: Table, rivals: list[Reading]) -> NoReturn:
    if not rivals:
        raise FormatError(
            f"the columns {listed((column.name for column in table.columns), 12)} are not a log, a matrix or a column "
            "for each variable; name the variables with --item or --columns, and their values with --value"
        )
    shown = sorted(rivals[:_MOST_SHOWN], key=lambda reading: isinstance(reading, Long))
    flags = [_flags(table, reading, rivals) for reading in shown]
    width = max(map(len, flags))
    lines = [f"  {flag:<{width}}   {reading.meaning()}" for flag, reading in zip(flags, shown, strict=True)]
    ways = " or ".join(flags) if len(flags) == 2 else "one of these"
    raise FormatError("\n".join([f"it can be read in {len(rivals)} ways; say which with {ways}:", *lines]))


def _flags(table: Table, reading: Reading, rivals: list[Reading]) -> str:
    if not isinstance(reading, Long):
        return reading.flags()
    only_log = sum(isinstance(rival, Long) for rival in rivals) == 1
    if only_log and len(table.columns) == 3 and reading.naming == tuple(table.columns[:2]):
        return "--format log"
    needs_value = table.options.value is None and len(values.choices(table, list(reading.naming), [])) > 1
    return reading.flags() + " --value COLUMN" * needs_value
