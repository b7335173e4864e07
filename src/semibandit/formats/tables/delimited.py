"""CSV, TSV and columns separated by spaces."""

import array
import collections
import csv
import itertools
import operator
import re
from collections.abc import Iterable, Iterator, MutableSequence

import numpy as np

from ...errors import FormatError
from .. import limits
from ..cells import numbers, words
from ..headers import roles
from ..options import Options
from .grid import Grid

_KINDS = {"\t": "TSV", ";": "CSV with semicolons", ",": "CSV", "|": "Text with bars", " ": "Text"}
#: A failed probe is one cell, though it has spaces.
_PHRASE = re.compile(r"(?:[Rr]equest )?timed out|[Rr]equest timeout|(?:[Dd]estination )?[Hh]ost [Uu]nreachable")


def read(text: str, options: Options) -> Grid:
    if declared := re.match(r'(?i)"?sep=([^\n"])"?[,;\t]*\n', text):
        text = text[declared.end() - 1 :]
    delimiter = separator = options.separator or (declared[1] if declared else _detect(text, options))
    if len(separator) > 1:
        delimiter, text = "\x1f", text.replace(separator, "\x1f")
    if options.skip_bad_lines and '"' in text and delimiter != " ":
        try:
            collections.deque(_quoted_rows(lines(text), delimiter, array.array("q")), 0)
        except FormatError:  # Each line with a stray quote becomes one cell, and so a bad line.
            text = "\n".join("bad" if line.count('"') % 2 else line for line in lines(text))
    starts = array.array("q")
    if delimiter == " ":
        rows: Iterable[list[str]] = map(_words, lines(text))
    else:
        limits.check_count(text.count(delimiter), limits.CELLS, "cells")
        # Splitting is twice as quick as parsing, and the same where nothing is quoted.
        split = operator.methodcaller("split", delimiter)
        rows = _quoted_rows(lines(text), delimiter, starts) if '"' in text else map(split, lines(text))
    grid = Grid.of(rows, _KINDS.get(delimiter, "CSV"), delimiter=delimiter)
    grid.guessed["separator"] = {"\t": "tab", " ": "space"}.get(separator, separator)
    if starts:
        grid.lines = np.array(starts)
    return grid


def lines(text: str) -> Iterator[str]:
    """The lines, without a second copy of the whole text."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 2**16)
        stop = len(text) - text.endswith("\n") if stop < 0 else stop
        yield from text[start:stop].split("\n")
        start = stop + 1


def _quoted_rows(source: Iterable[str], delimiter: str, starts: MutableSequence[int]) -> Iterator[list[str]]:
    """`starts` is given the line on which each row starts, since a quoted cell may hold line breaks."""
    # A stray quote would swallow the rest of the file, and this last line with it.
    reader = csv.reader(
        itertools.chain((line + "\n" for line in source), ["\0"]), delimiter=delimiter, skipinitialspace=True
    )
    line = 0
    try:
        for row in reader:
            if row and row[-1].endswith("\0"):
                if row == ["\0"]:
                    return
                break
            if reader.line_num > line + 1 and any(
                "\n" in cell and cell.count(delimiter) >= len(row) - 1 > 0 for cell in row
            ):
                break
            starts.append(line + 1)
            line = reader.line_num
            yield row
    except csv.Error:
        raise FormatError(
            f"line {line + 1} has a quote that is never closed, or a cell far too long; see --skip-bad-lines"
        ) from None
    raise FormatError(f"line {line + 1} has a quote that is not closed; close it, or add --skip-bad-lines")


def _words(line: str) -> list[str]:
    if "#" in line:
        line = re.sub(r"(?<=[0-9]\s)\s*#\s.*", "", line, count=1)
    if "out" in line or "nreachable" in line:
        line = _PHRASE.sub(lambda match: match[0].replace(" ", "_"), line)
    if '"' not in line and line.isascii():
        return line.split()
    # No-break spaces stay, since they group the digits of a number.
    return [inside or bare for inside, bare in re.findall(r'"([^"]*)"|([^ \t\n]+)', line)]


def _detect(text: str, options: Options) -> str:
    """The delimiter that reveals a known header, or else the most numbers. Names may hold any of the others."""
    head = [line[:20_000] for line in itertools.islice(filter(str.strip, lines(text)), 500)]
    sample = ([line for line in head if line.lstrip()[0] not in "#%"] or head)[:40]
    if options.decimal == "," and all(numbers.is_number(line.strip()) for line in sample[1:]):
        return " "
    tables = {mark: [next(csv.reader([line], delimiter=mark)) for line in sample] for mark in "\t;,|"}
    tables = {mark: rows for mark, rows in tables.items() if 2 * sum(len(row) > 1 for row in rows) >= len(rows)}
    if not tables:
        return " "
    best = max(tables, key=lambda mark: (_has_header(tables[mark]), _count_values(tables[mark])))
    return " " if _spaces_fit_better(sample, best, tables[best], options) else best


def _spaces_fit_better(sample: list[str], mark: str, marked: list[list[str]], options: Options) -> bool:
    spaced = [_words(line) for line in sample]
    if mark == "\t" and _is_even(spaced) and not _is_even(marked):
        return True  # Tabs that merely align columns come in varying numbers.
    if _has_header(marked) or any(f'"{mark}' in line or f'{mark}"' in line for line in sample):
        return False
    marks_end_words = all(row[0].endswith(mark) for row in spaced if row)
    only_numbers = _count_values(spaced) == sum(len(row[:12]) for row in spaced) and not marks_end_words
    decimal_commas = mark == "," and _commas_are_inside_numbers(sample, spaced)
    if decimal_commas and (only_numbers or options.decimal == ","):
        return True
    if only_numbers:
        return _count_values(spaced) > _count_values(marked)
    if _is_even(marked) and 2 * _count_values(marked) >= len(sample) - 1:
        return False
    if _has_header([row for row in spaced if len(row) <= len(spaced[-1])]):
        return True
    return _count_values(spaced) > _count_values(marked) and 2 * _count_values(marked) < len(sample)


def _commas_are_inside_numbers(sample: list[str], spaced: list[list[str]]) -> bool:
    """The commas of "0,5 0,25" are decimal marks, and those of "0, 5" are not."""
    return min(map(len, spaced)) > 1 and not re.search(r"\D,|,\D", "".join(sample))


def _is_even(rows: list[list[str]]) -> bool:
    return len({*map(len, rows)}) == 1


def _has_header(rows: list[list[str]]) -> bool:
    return any(roles.names_ends(row) for row in rows[:20] if len(row) < 100 and not numbers.is_number(row[-1]))


def _count_values(rows: list[list[str]]) -> int:
    cells = (cell.strip() for row in rows if len(row) > 1 for cell in row[:12])
    return sum(numbers.is_number(cell) or words.is_failure(cell) for cell in cells)
