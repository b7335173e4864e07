"""What one column holds, and the part that it plays. Each fact is worked out once, when first asked for."""

import enum
import functools

import numpy as np

from ...cells import addresses, numbers, times, words
from ...extract import Labels, Texts, Values, whole
from ...headers import quantities, roles, spelling
from ...headers.roles import Role
from ..grid import Grid


class Content(enum.Enum):
    EMPTY = enum.auto()
    TIME = enum.auto()
    ADDRESS = enum.auto()
    NAME = enum.auto()
    #: Words such as "up", "slow" and "timeout".
    STATUS = enum.auto()
    #: Whole numbers from 0, which may be identifiers, counts or values.
    WHOLE = enum.auto()
    #: Numbers with a fraction, a sign or a unit.
    QUANTITY = enum.auto()


class Column:
    """`header` is None if the table has none. `name` is then the column's number from 1, as flags take it."""

    def __init__(self, body: Grid, position: int, header: str | None) -> None:
        self._body, self.position, self.header = body, position, header
        self.name = str(position + 1) if header is None else header
        #: What a flag would call it.
        self.flag = self.name or str(position + 1)

    @functools.cached_property
    def cells(self) -> Texts:
        return self._body.column(self.position)

    @functools.cached_property
    def sample(self) -> list[str]:
        return self._body.sample(self.position)

    @functools.cached_property
    def labels(self) -> Labels:
        return self._body.labels(self.position)

    @functools.cached_property
    def content(self) -> Content:
        if not self.sample:
            return Content.EMPTY
        answers = [cell for cell in self.sample if not words.is_failure(cell)]
        if answers and not _mostly([numbers.is_name(cell) for cell in answers]):
            figures = filter(numbers.is_number, answers)
            return Content.WHOLE if all(map(_is_whole, figures)) else Content.QUANTITY
        if not answers and not roles.expects_words(self.name):
            return Content.QUANTITY  # Of something that never answered.
        if _mostly([times.is_time(cell) for cell in self.sample]):
            return Content.QUANTITY if self._holds_durations() else Content.TIME
        if _mostly([addresses.is_address(cell) for cell in self.sample]):
            return Content.ADDRESS
        return Content.STATUS if all(map(words.is_status, self.sample)) else Content.NAME

    @functools.cached_property
    def role(self) -> Role:
        """What the header says, unless the cells say better."""
        if self.content is Content.TIME:
            return Role.TIME
        if self.content is Content.WHOLE and self._is_index():
            return Role.COUNTER
        if self.name.lower() in ("direction", "dir") and self.content is Content.WHOLE:
            return Role.DIRECTION
        if self.name.lower() == "code" and "200" in self.sample:
            return Role.STATUS
        if self.is_numeric or self.content is Content.EMPTY:
            role = roles.of_numbers(self.name)
            return role if self.content is not Content.QUANTITY or self._could_be_fraction(role) else Role.NONE
        if self._holds_directions():
            return Role.DIRECTION
        role = roles.of_text(self.name)
        if role in (Role.SOURCE, Role.TARGET, Role.DIRECTION, Role.STATUS, Role.REMARK):
            return role
        if self.content is Content.STATUS and role is not Role.THING:
            return Role.STATUS
        return Role.METRIC if self._names_quantities() else role

    @property
    def is_numeric(self) -> bool:
        return self.content in (Content.WHOLE, Content.QUANTITY)

    @property
    def is_text(self) -> bool:
        return self.content in (Content.NAME, Content.ADDRESS, Content.STATUS)

    @property
    def is_bare(self) -> bool:
        """Whether it holds numbers under a header that does not say of what."""
        return self.is_numeric and self.role in (Role.NONE, Role.COUNTER)

    @property
    def holds_truths(self) -> bool:
        return all(cell.lower() in words.TRUE | words.FALSE | words.MISSING for cell in self.labels.names)

    @property
    def is_empty(self) -> bool:
        return not self.sample and not self.labels.names

    @property
    def is_blank(self) -> bool:
        """Whether even its header is empty."""
        return not self.header and self.is_empty

    @functools.cached_property
    def is_constant(self) -> bool:
        if len(self._body) < 2 or len(set(self.sample)) > 1:
            return False
        return len(self.labels.names) == 1

    @functools.cached_property
    def is_unique(self) -> bool:
        """Whether no cell repeats."""
        return len(set(self.sample)) == len(self.sample) and len(self.labels.names) == len(self._body)

    @functools.cached_property
    def figures(self) -> Values:
        """The sample as numbers, without those that take more than a decimal comma to read."""
        found = numbers.plain(np.array([cell.replace(",", ".") for cell in self.sample], object))
        return np.empty(0) if found is None else found

    @property
    def is_sorted(self) -> bool:
        return len(self.figures) > 0 and bool((np.diff(self.figures) >= 0).all())

    @functools.cached_property
    def counts_up(self) -> bool:
        """Whether the cells are four or more consecutive whole numbers."""
        if self.content is not Content.WHOLE or len(self._body) < 4 or not self.is_sorted:
            return False
        return self.figures[-1] - self.figures[0] < len(self._body) and self._spans_the_rows()

    @property
    def holds_unix_times(self) -> bool:
        return times.unix_unit(self.figures) is not None

    @property
    def may_be_duration(self) -> bool:
        """Numbers under "time" may say how long a link or a ping takes, rather than when."""
        return self.is_numeric and spelling.plain(self.name) == "time" and not self.holds_unix_times

    def _spans_the_rows(self) -> bool:
        first, last = map(whole, self._body.column(self.position, [0, -1]))
        return first is not None and last == first + len(self._body) - 1 and self.is_unique

    def _is_index(self) -> bool:
        """An id that repeats, or says what it is the id of, names things."""
        if self.header is None or not roles.is_index(self.header):
            return False
        if not roles.is_id(self.header):
            return True
        return roles.side(self.header) is None and not roles.is_thing(self.header) and self.is_unique

    def _could_be_fraction(self, role: Role) -> bool:
        """Of the things that have names, only frequencies have names like 868.1."""
        if role in (Role.THING, Role.COUNTER, Role.STATUS):
            return roles.core(self.name) in roles.FREQUENCIES
        return role not in (Role.SOURCE, Role.TARGET) or roles.core(self.name) not in roles.VAGUE

    def _holds_durations(self) -> bool:
        named = quantities.is_duration(self.name) and not roles.is_time(self.name)
        return named and all(map(numbers.STOPWATCH.fullmatch, self.sample))

    def _holds_directions(self) -> bool:
        """Whether the cells are words such as "both" and "forward", or as in Gephi's column "Type"."""
        known = words.ONE_WAY | words.TWO_WAY | words.BACKWARD
        if spelling.last_word(self.name) not in ("direction", "dir") and not all(
            cell.lower() in known for cell in self.sample
        ):
            return False
        # Gephi writes "Directed" unless told otherwise, so that alone says nothing.
        return any(name.lower() in known - words.ONE_WAY for name in self.labels.names)

    def _names_quantities(self) -> bool:
        """Whether the cells are words such as "rtt" and "ttl"."""
        distinct = list(dict.fromkeys(self.sample)) if self.content is Content.NAME and self.name != "link" else []
        found = sum(map(quantities.is_quantity, distinct))
        # A host may be called "ping", so under such a header it takes every cell.
        is_specific = roles.is_thing(self.name) and roles.core(self.name) not in roles.GENERIC
        enough = found == len(distinct) if is_specific else 2 * found >= len(distinct)
        return enough and bool(quantities.mixture(distinct))


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _is_whole(cell: str) -> bool:
    return cell.isdigit() or (whole(cell) is not None and cell[0] != "-")
