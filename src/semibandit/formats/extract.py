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

from .._core.text import counted, listed, quoted
from ..errors import FormatError
from .kinds import Use
from .options import Condition

Codes = NDArray[np.integer[Any]]
Values = NDArray[np.float64]
Mask = NDArray[np.bool_]
#: An array of `str` objects.
Texts = NDArray[Any]

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:\.0+)?")


class Label(str):
    """The text of a data frame's label, which remembers the label itself."""

    label: Any

    @classmethod
    def of(cls, label: Any, text: str) -> "Label":
        made = cls(text)
        made.label = int(label) if isinstance(label, float) and label.is_integer() else label
        return made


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

    def apply(self, function: Callable[[str], Any], blank: Any) -> NDArray[Any]:
        """The function of each row's name, or `blank` if it has none."""
        return np.array([*map(function, self.names), blank])[self.codes]

    def where(self, test: Callable[[str], bool], *, blank: bool = False) -> Mask:
        return self.apply(test, blank)

    def texts(self) -> Texts:
        return np.array([*self.names, ""], object)[self.codes]

    def compacted(self) -> "Labels":
        """Without the names that no row has."""
        codes, used = pd.factorize(self.codes)
        return Labels.of(Labels(used, self.names).texts()).take(codes)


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
    #: Why it cannot be told which way links run, unless the user says.
    doubt: str | None = None
    #: Whether `first` and `second` are rows and columns, which need not be the same things.
    two_sided: bool = False
    #: The nodes that the file declares, with their attributes.
    nodes: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)
    #: Other names that the file has for a node, such as its id beside its name.
    aliases: dict[str, str] = dataclasses.field(default_factory=dict)
    #: Why there are no values, if the file gives only a structure until the user chooses some.
    unvalued: str | None = None
    #: The keywords of `read` that would state what was guessed.
    guessed: dict[str, Any] = dataclasses.field(default_factory=dict)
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

    def fail(self, down: Mask) -> None:
        if down.any():
            self.values = np.where(down, np.nan, self.values)
            self.failed = down if self.failed is None else down | self.failed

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
    spellings = {cell.casefold(), cell.casefold() if whole(cell) is None else str(whole(cell))}
    wanted = [pattern.casefold() for pattern in patterns]
    if any(spellings & truth and truth.intersection(wanted) for truth in ({"true", "1"}, {"false", "0"})):
        return True
    return any(each == pattern or fnmatch.fnmatchcase(each, pattern) for each in spellings for pattern in wanted)


def meets(labels: Labels, condition: Condition) -> Mask:
    """Which rows meet a condition. Only an empty pattern fits an empty cell."""
    _, wanted, unwanted = condition
    kept = labels.where(lambda cell: not wanted or matches(cell, wanted), blank=not wanted or "" in wanted)
    return kept & ~labels.where(lambda cell: matches(cell, unwanted), blank="" in unwanted)


def chosen(labels: Labels, condition: Condition, noun: str, notes: list[str]) -> Mask:
    """The rows or links that a condition of --where keeps, of which there must be some."""
    keep, name = meets(labels, condition), quoted(condition.column)
    if not keep.any():
        have = "it has" if noun == "row" else "they have"
        wanted = listed(condition.wanted) or f"anything but {listed(condition.unwanted)}"
        raise FormatError(f"no {noun} has {wanted} in {name}; {have} {listed(labels.names)}, so change --where")
    notes.append(f"Kept {keep.sum():,} of {counted(len(keep), noun)} by {name}.")
    return keep


def identify(names: list[str]) -> tuple[Codes, list[Any]]:
    """Distinct labels, and each name's position among them: sorted integers if all are, else text in file order."""
    own: dict[str, Any] = {name: name.label for name in reversed(names) if isinstance(name, Label)}
    numbers = [whole(name) if type(own.get(name, 0)) is int else None for name in names]
    if None in numbers:
        codes, texts = pd.factorize(np.array(names, object))
        return codes, [own.get(text, text) for text in texts]
    codes, labels = pd.factorize(np.array(numbers, np.int64), sort=True)
    return codes, labels.tolist()


def rank_within(groups: Codes) -> Codes:
    """How many earlier rows are in the same group."""
    return pd.Series(groups).groupby(groups, sort=False).cumcount().to_numpy()
