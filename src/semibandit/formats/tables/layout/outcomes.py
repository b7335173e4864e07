"""Which rows of a log are probes that failed: those that the user describes, and those that say so themselves."""

import http
import re
import shlex
from collections.abc import Callable

import numpy as np

from ...._core.arguments import first_true
from ...._core.text import listed, quoted
from ....errors import FormatError
from ...cells import numbers, words
from ...extract import Extract, Mask, Values, meets, whole
from ...headers import quantities, spelling
from ...headers.roles import Role
from ...headers.spelling import vocabulary
from .columns import Column
from .table import Table, groups

#: Headers, without the words in `_FILLERS`.
_FILLERS = vocabulary("is was has probe ping icmp tcp dns grpc request req check test link host curl last")
_SUCCESSES = vocabulary("success successful succeeded ok up alive reachable passed healthy online available connected")
_SUCCESSES |= {"expectedresponse", "completed", "valid"}
_FAILURES = vocabulary("failed fail failure error err timeout timedout unreachable")
_ERRORS = re.compile(
    r"(error|err|failure)(message|msg|reason|code|type|text|count)?|exception|errno|rc|exit(code|status)?|returncode"
)
_CODES = re.compile(r"(http)?(response|resp|result|return)?(code)?|.*status(code|text)?|rc|rcode|state|outcome")
_RECEIVED = vocabulary("received rcvd recv rcv replies responses")
_LOSSES = vocabulary("loss lost packetloss dropped")
#: Values with these names are about failure themselves, so a row that failed still has one.
_OF_FAILURE = _LOSSES | _SUCCESSES | _FAILURES | {"errors", "failures"}
_KNOWN_CODES = {str(int(code)) for code in (*http.HTTPStatus, 499, *range(520, 531))}
_HTTP = re.compile(r"(?i:HTTP\S* )?([1-5])\d\d(\.0| .*)?")


def _subject(column: Column | str) -> str:
    """What a header is about. Whatever is nested in an error describes it."""
    *outer, name = (column if isinstance(column, str) else column.name).split(".")
    return "errortext" if "error" in outer else "".join(word for word in spelling.words(name) if word not in _FILLERS)


def _is_code(column: Column) -> bool:
    return bool(_subject(column) and _CODES.fullmatch(_subject(column)))


def is_telling(column: Column) -> bool:
    """Whether the column could say how each probe went."""
    named = _subject(column) in _SUCCESSES | _FAILURES or _ERRORS.fullmatch(_subject(column)) or _is_code(column)
    worded = column.role in (Role.STATUS, Role.REMARK) and _subject(column) not in ("direction", "dir")
    return bool(named) or worded or _could_be_http(column)


def _could_be_http(column: Column) -> bool:
    """Whether numbers with no header look like the codes that curl writes."""
    cells = set(column.sample) - {"000"}
    return column.header is None and "200" in cells and all(map(_HTTP.fullmatch, cells))


def is_outcome(column: Column) -> bool:
    return _subject(column) in _SUCCESSES and column.holds_truths


def stated(table: Table) -> dict[Column, Mask]:
    """The rows that meet --failed, by the column that it tests."""
    tested = [(table.named(condition.column, "--failed"), condition) for condition in table.options.failures]
    return {column: meets(column.labels, condition) for column, condition in tested}


def reported(table: Table, others: list[Column]) -> dict[Column, Mask]:
    """The rows that each column says have failed. --failed has the last word on the columns that it names."""
    found, chosen = stated(table), [table.named(each.column, "--where") for each in table.options.conditions]
    # A load test that expects a 404 says so in a column of its own.
    worst = "5" if any(map(is_outcome, others)) else "45"
    for column in filter(is_telling, others if table.options.finds_failures else ()):
        down = column.labels.where(_test(column, worst, table.options.failure_words))
        if not (column in chosen and down.all()):  # Who keeps only the failures wants their values.
            found.setdefault(column, down)
    if table.body.down and table.options.finds_failures:
        found[chosen[0]] = found.get(chosen[0], False) | np.isin(table.body.lines, table.body.down)
    return found


def failed_beside(table: Table, metric: Column) -> list[int]:
    """The lines whose probe failed by a row of its own, such as probe_success beside probe_duration_seconds."""
    value = next((column for column in table.free if spelling.last_word(column.name) == "value"), None)
    says = metric.labels.where(lambda name: _subject(name) in _SUCCESSES)
    if value is None or not table.clocks or metric.role is not Role.METRIC or not says.any():
        return []
    names = [each for each in table.free if each not in (metric, value) and (each.labels.codes[says] >= 0).any()]
    probes = groups(column.labels for column in (*table.clocks, *names))
    down = says & value.labels.where(lambda cell: cell.lower() in words.FALSE or whole(cell) == 0)
    return table.body.lines[np.isin(probes, probes[down]) & ~says].tolist()


def check_wide(table: Table, others: list[Column], values: Values) -> None:
    """A row of a wide table that says it failed, and has every value, does not say whose they are."""
    whole_rows = ~np.isnan(values).any(axis=1)
    for column, down in reported(table, others).items() if not table.options.failures else ():
        if (row := first_true(down & whole_rows)) is not None:
            raise FormatError(
                f"{table.body.place(row)} says that it failed, but has values; to fail such rows, add "
                f"--failed {shlex.quote(f'{column.name}={column.cells[row]}')}, or else --failed none"
            )


def _test(column: Column, worst: str, failure_words: list[str]) -> Callable[[str], bool]:
    subject, cells = _subject(column), [cell for cell in column.labels.names if not words.is_missing(cell)]
    if is_outcome(column):
        return lambda cell: cell.lower() in words.FALSE
    if subject in _FAILURES and column.holds_truths:  # A timeout that is always 1 is a setting.
        return lambda cell: cell.lower() in words.TRUE and (len(cells) > 1 or not column.is_numeric)
    if _is_http(column):
        return lambda cell: code[1] in worst if (code := _HTTP.fullmatch(cell)) else not words.is_fine(cell)
    if _ERRORS.fullmatch(subject) and not (subject in ("error", "err") and column.is_numeric):
        return lambda cell: not words.is_fine(cell) and cell.lower() not in words.FALSE
    denials = (
        {"false", "no", "ko", "nok", "unhealthy"} if _is_code(column) or subject in {"health", *_SUCCESSES} else set()
    )
    stated = [word for word in failure_words if numbers.is_text(word)]
    return lambda cell: words.is_failure(cell, stated) or cell.lower() in denials


def _is_http(column: Column) -> bool:
    cells = column.labels.names if _is_code(column) else []
    codes = {cell for cell in cells if _HTTP.fullmatch(cell)}
    # Under a header such as "code" or "response", the numbers may be anything.
    heads = {cell[:3] for cell in codes}
    is_named = re.search("http|status|responsecode", _subject(column)) or ("200" in heads and heads <= _KNOWN_CODES)
    return bool(codes and is_named) and all(cell in codes or not numbers.bare(cell) > 0 for cell in cells)


def mark(extract: Extract, table: Table, found: dict[Column, Mask], others: list[Column]) -> list[Column]:
    """Take the values from the rows that failed. The result is the columns that showed any."""
    values, name, options, given = extract.values, extract.value_name, table.options, stated(table)
    reward = quantities.is_reward(name)
    # A latency of 0 or -1 only fills the cell, whereas a throughput of 0 is real.
    blank = np.isnan(values) | (values <= 0 if reward is False else values == -1)
    binary = reward is not False and np.isin(values[~blank], (0, 1)).all()
    about_failure = binary or not _OF_FAILURE.isdisjoint(spelling.words(name))
    real = ~np.isnan(values) if about_failure else (values == 0) & bool(reward)
    for column in others if options.finds_failures and not about_failure else ():
        silent = _unanswered(column, values, blank) if column.is_numeric and column not in given else None
        if silent is not None:
            found[column] = found.get(column, False) | silent
    failed = {column: down if column in given else down & ~real for column, down in found.items()}
    telling = [column for column, down in failed.items() if down.any()]
    for column in telling:
        extract.fail(failed[column])
    extract.notes += [f"Failures are told by {listed(column.name for column in telling)}."] * bool(telling)
    extract.notes += [f"No row meets --failed in {quoted(column.name)}." for column in given if column not in telling]
    if options.finds_failures and not (given or reward or about_failure):
        for column in found:
            _check_unexplained(extract, column)
    return telling


def _unanswered(column: Column, values: Values, blank: Mask) -> Mask | None:
    """The rows with no real value in which nothing came back, by a count of losses or replies, or by a code."""
    said = set(spelling.words(column.name))
    if is_telling(column):  # Codes differ between programs, but one that never comes with a value is a failure.
        codes = column.labels.codes
        return blank & (codes >= 0) & ~np.isin(codes, codes[~blank]) if blank.any() else None
    in_percent = "%" in column.name + column.sample[0] or not said.isdisjoint(("pct", "percent"))
    empty = blank | (values == 0)
    if said.isdisjoint(_LOSSES | _RECEIVED) or not (in_percent or empty.any()):
        return None
    counts = column.labels.apply(numbers.bare, np.nan)
    if said & _RECEIVED:
        return empty & (counts == 0)
    return counts == 100 if in_percent else empty & (counts >= max(1, np.nanmax(counts, initial=0)))


def _check_unexplained(extract: Extract, column: Column) -> None:
    """A status of unknown meaning counts as an answer, unless its rows are so quick that they may be failures."""
    answered, (codes, cells) = ~np.isnan(extract.values) & (column.labels.codes >= 0), column.labels
    named = re.fullmatch(".*status(code)?|result|outcome|code|error", _subject(column)) or _could_be_http(column)
    named = named or _subject(column) in _SUCCESSES
    worded = column.role is Role.STATUS and any(map(words.is_status, cells)) and not column.holds_truths
    if not (named or worded) or not 1 < len(cells) <= 12 or _is_http(column):
        return
    counts = np.bincount(codes[answered], minlength=len(cells))
    sums = np.bincount(codes[answered], extract.values[answered], len(cells))
    unknown = [at for at, cell in enumerate(cells) if not words.is_fine(cell) and cell != "200"]
    unknown = [at for at in unknown if 0 < counts[at] < counts.sum()]
    for at in unknown:
        if 0 <= 2 * sums[at] / counts[at] < (sums.sum() - sums[at]) / (counts.sum() - counts[at]):
            raise FormatError(
                f"the rows with {quoted(cells[at])} in {quoted(column.name)} have far lower values than the others; "
                f"say which rows failed, as with --failed {shlex.quote(f'{column.name}={cells[at]}')}, or --failed none"
            )
    if unknown:
        shown = listed((cells[at] for at in unknown), 4)
        extract.notes.append(f"Took {shown} in {quoted(column.name)} for answers; see --failed.")
