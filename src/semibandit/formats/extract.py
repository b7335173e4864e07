"""What every reader is given, and what it returns."""

import dataclasses
import fnmatch
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import FormatError
from .kinds import Use

Codes = NDArray[np.integer[Any]]
Values = NDArray[np.float64]
Mask = NDArray[np.bool_]
#: An array of `str` objects.
Texts = NDArray[Any]

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:\.0+)?")


@dataclasses.dataclass(frozen=True)
class Options:
    """The user's answers to what a file leaves open. `read` describes them."""

    value: str | None = None
    format: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: tuple[str, str] | None = None
    time: str | None = None
    day_first: bool | None = None
    sheet: str | None = None
    item: str | None = None
    #: For each column, the cells of the rows to keep.
    where: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    only: tuple[str, ...] = ()

    def refuse_choices(self, what: str, *, but_where: bool = False) -> None:
        """For formats that are no tables, in which choosing columns or rows would silently do nothing."""
        given = {"--item": self.item, "--only": self.only, "--where": self.where and not but_where}
        for flag, value in given.items():
            if value:
                raise FormatError(f"{flag} has no meaning for {what}; drop it")


class Labels(NamedTuple):
    """A name for each row, as a position in `names`; -1 where it has none."""

    codes: Codes
    names: list[str]

    @classmethod
    def of(cls, texts: Texts | Iterable[str]) -> "Labels":
        array = texts if isinstance(texts, np.ndarray) else np.fromiter(texts, object)
        codes, names = pd.factorize(array)
        for blank in np.flatnonzero(names == ""):
            codes, names = np.where(codes == blank, -1, codes - (codes > blank)), np.delete(names, blank)
        return cls(codes.astype(np.int32), names.tolist())

    def take(self, positions: Any) -> "Labels":
        return Labels(self.codes[positions], self.names)

    def where(self, test: Callable[[str], bool], *, blank: bool = False) -> Mask:
        """Which rows have a name that passes the test. `blank` is the answer for those with none."""
        return np.array([*map(test, self.names), blank], bool)[self.codes]

    def compacted(self) -> "Labels":
        """Without the names that no row has."""
        return Labels.of(np.array([*self.names, ""], object)[self.codes])


@dataclasses.dataclass
class Extract:
    """One value per row, NaN where missing, of the item `first` or the pair (`first`, `second`)."""

    values: Values
    first: Labels
    second: Labels | None = None
    #: Tells parallel links apart.
    key: Labels | None = None
    channel: Labels | None = None
    #: Gives each row's date, or a number that grows with time. Only a replay calls it, so dates cost nothing else.
    clock: Callable[[], NDArray[Any]] | None = None
    #: Which rows are probes that failed, if any are. Their values are NaN.
    failed: Mask | None = None
    value_name: str = "value"
    notes: list[str] = dataclasses.field(default_factory=list)
    #: What the file itself says, if anything.
    directed: bool | None = None
    maximize: bool | None = None
    #: Which links work both ways, if the file says so of some but not all.
    two_way: Mask | None = None
    #: Whether `first` and `second` are rows and columns, which need not be the same things.
    two_sided: bool = False
    #: The nodes that the file declares, with their attributes.
    nodes: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)
    #: Other names that the file has for a node, such as its id beside its name.
    aliases: dict[str, str] = dataclasses.field(default_factory=dict)
    #: Why there are no values, if the file gives only a structure until the user chooses some.
    unvalued: str | None = None
    #: Other readings of a table whose layout depends on the problem.
    instead: dict[Use, Callable[[], "Extract"]] = dataclasses.field(default_factory=dict)

    def for_use(self, use: Use) -> "Extract":
        return self.instead[use]().for_use(use) if use in self.instead else self

    def take(self, positions: Any) -> "Extract":
        """Some of the rows, by a mask or by their positions."""
        parts = {name: getattr(self, name) for name in ("first", "second", "key", "channel")}
        arrays = {name: getattr(self, name) for name in ("values", "failed", "two_way")}
        changes = {name: part.take(positions).compacted() for name, part in parts.items() if part is not None}
        changes |= {name: array[positions] for name, array in arrays.items() if array is not None}
        clock = self.clock
        return dataclasses.replace(self, clock=(lambda: clock()[positions]) if clock else None, **changes)

    def set_two_way(self, two_way: Mask) -> None:
        if two_way.all():
            self.directed = False
        elif two_way.any():
            self.two_way = two_way

    def count_hops(self) -> None:
        """Give every link the value 1."""
        self.values, self.value_name, self.unvalued = np.ones(len(self.values)), "hops", None


def text_of(value: Any) -> str:
    """A typed value as a text file would hold it. `str` keeps a float exact."""
    if isinstance(value, str):
        # JSON can spell half a surrogate pair, which could not be printed.
        return (
            value if value.isascii() else unicodedata.normalize("NFC", value.encode(errors="replace").decode())
        ).strip()
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def whole(name: str) -> int | None:
    """The integer that `name` spells. Spreadsheets write 11 as 11.0, but 007 is a name."""
    return int(match[1]) if (match := _WHOLE.fullmatch(name)) else None


def matches(cell: str, patterns: Sequence[str]) -> bool:
    """Whether a cell is one that the user asks for, in any letter case. * and ? are wildcards, and 11 is 11.0."""
    spellings = {cell.casefold(), str(whole(cell) or cell).casefold()}
    wanted = [pattern.casefold() for pattern in patterns]
    return any(each == pattern or fnmatch.fnmatchcase(each, pattern) for each in spellings for pattern in wanted)


def identify(names: list[str]) -> tuple[Codes, list[Any]]:
    """Distinct labels, and each name's position among them: sorted integers if all are, else text in file order."""
    numbers = [whole(name) for name in names]
    if None in numbers:
        codes, labels = pd.factorize(np.array(names, object))
    else:
        codes, labels = pd.factorize(np.array(numbers, np.int64), sort=True)
    return codes, labels.tolist()


def rank_within(groups: Codes) -> Codes:
    """How many earlier rows are in the same group."""
    return pd.Series(groups).groupby(groups, sort=False).cumcount().to_numpy()
