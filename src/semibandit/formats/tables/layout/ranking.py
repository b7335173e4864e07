"""Takes the reading that is clearly best for each kind of problem, or refuses with the candidates."""

import functools
import typing
from typing import NoReturn

from ...._core.text import listed
from ....errors import FormatError
from ...extract import Extract
from ...kinds import Use
from ...options import Options
from .. import heading, margins
from ..grid import Grid
from . import evidence, grid_candidates, log_candidates, logs, matrices, selection, values
from .readings import Long, Matrix, Reading
from .table import Table

_MOST_SHOWN = 6


def read(grid: Grid, options: Options) -> Extract:
    return of_table(*heading.split(grid, options))


def of_table(header: list[str] | None, body: Grid) -> Extract:
    """The extract of the likeliest reading, which can give way to another for a problem that it does not suit."""
    table = selection.apply(Table(header, body))
    uses: tuple[Use, ...] = ("pairs",) if body.options.format == "matrix" else typing.get_args(Use)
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
    if options.naming:
        flag = "--item" if options.items else "--columns"
        naming = tuple(table.named(name, flag) for name in options.naming)
        if len(set(naming)) < len(naming):
            raise FormatError(f"{flag} needs different columns")
        return [Long(naming, joined=len(options.items) > 1)]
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
    leaders = [(points, reading) for points, reading in scored if points > scored[0][0] - evidence.CLEAR_LEAD]
    if (
        use == "items"
        and len(leaders) == 1
        and isinstance(best := scored[0][1], Long)
        and evidence.is_doubtful_pair(table, best)
    ):
        halves = [Long((column,)) for column in best.naming]
        leaders += [each for each in scored if each[1] in halves and each not in leaders]
    return leaders


def _settle(table: Table, rivals: list[Reading]) -> Extract:
    return _extract(table, rivals[0]) if len(rivals) == 1 else _refuse(table, rivals)


def _extract(table: Table, reading: Reading) -> Extract:
    if isinstance(reading, Long):
        return logs.read(table, reading)
    margins.check_first_row(table.header, table.body, as_matrix=isinstance(reading, Matrix))
    return matrices.read_matrix(table, reading) if isinstance(reading, Matrix) else matrices.read_wide(table, reading)


def _refuse(table: Table, rivals: list[Reading]) -> NoReturn:
    if not any(column.is_text for column in table.columns):
        margins.check_first_row(table.header, table.body, as_matrix=any(isinstance(each, Matrix) for each in rivals))
    if not rivals:
        raise FormatError(
            f"the columns {listed((column.name for column in table.columns), 12)} are not a log, a matrix or a column "
            "for each variable; name the variables with --item or --columns, "
            "their values with --value, and see --header, --separator and --failure-word"
        )
    shown = sorted(rivals[:_MOST_SHOWN], key=lambda reading: isinstance(reading, Long))
    flags = [_flags(table, reading, rivals) for reading in shown]
    width = max(map(len, flags))
    lines = [f"  {flag:<{width}}   {reading.meaning()}" for flag, reading in zip(flags, shown, strict=True)]
    rows = any(isinstance(each, Long) and sum(column.is_text for column in each.naming) == 2 for each in rivals)
    hint = " (--where COLUMN=VALUE keeps one kind of row)" if rows else ""
    hint += " (and --header 1 if the first line is one)" * (table.header is None and not table.options.header)
    ways = " or ".join(flags) if len(flags) == 2 else "one of these"
    raise FormatError("\n".join([f"it can be read in {len(rivals)} ways; say which with {ways}{hint}:", *lines]))


def _flags(table: Table, reading: Reading, rivals: list[Reading]) -> str:
    if not isinstance(reading, Long):
        return reading.flags()
    only_log = sum(isinstance(rival, Long) for rival in rivals) == 1
    if only_log and len(table.columns) == 3 and reading.naming == tuple(table.columns[:2]):
        return "--format log"
    needs_value = table.options.value is None and len(values.choices(table, list(reading.naming), [])) > 1
    return reading.flags() + " --value COLUMN" * needs_value
