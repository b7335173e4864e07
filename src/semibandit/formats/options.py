"""What a user can say about a file: the keywords of `read`, and the commands' flags. Nothing heavy is imported here."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple

from ..errors import FormatError, InputError

LAYOUTS = ("log", "matrix", "wide")
FORMATS = (*LAYOUTS, "csv", "dimacs", "gml", "graphml", "json", "k7", "markdown", "orlib", "tntp")
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
#: No other operator may pass for a part of the column or the value.
_CONDITION = re.compile(r"""([^=!]*[^=!<>~ ]) *(!?)= *(?![ =!~"']|[<>]\d|.*(?:&&|(?:,| and | or ) *\w+ *!?=))(.*)""")
_KEY = re.compile(r"(?!!)(.*[^=!<>~ ]) *(!?)=?()")

_Several = str | int | float | Sequence[Any] | None
_Conditions = Mapping[str, Any] | str | Sequence[str] | None


class Flag(NamedTuple):
    """How an option appears on the command line. The `word` of a switch is its spelling."""

    word: str
    help: str
    type: Any = str


class Condition(NamedTuple):
    """A cell meets it if it fits one of `wanted`, should there be any, and none of `unwanted`."""

    column: str
    wanted: list[str]
    unwanted: list[str]


@dataclasses.dataclass(kw_only=True)
class Options:
    """A column is given by its name or its number from 1, and a field of nested JSON as "a.b"."""

    value: Annotated[str | None, Flag("COLUMN", "The column or attribute that holds the values, or hops.")] = None
    item: Annotated[_Several, Flag("COLUMN", "The column that names the variables, or several.", list[str])] = None
    columns: Annotated[Sequence[str] | None, Flag("A B", "The two columns that name a link.", tuple[str, str])] = None
    key: Annotated[str | None, Flag("COLUMN", "The column that tells parallel links apart, or none.")] = None
    time: Annotated[str | None, Flag("COLUMN", "The column that orders the rows.")] = None
    where: Annotated[_Conditions, Flag("COLUMN=VALUE", "Keep only such rows; != works too.", list[str])] = None
    only: Annotated[_Several, Flag("PATTERN", "Keep only columns or names such as 'rtt_*'.", list[str])] = None
    failed: Annotated[_Conditions, Flag("COLUMN=VALUE", "Rows that failed, as 'code!=2*', or none.", list[str])] = None
    failure_word: Annotated[_Several, Flag("CELL", "What stands for a failed probe, such as -1.", list[str])] = None
    zero_missing: Annotated[bool, Flag("--zero-missing", "A value of 0 means that there is none.", bool)] = False
    format: Annotated[str | None, Flag("NAME", f"The layout or format: {', '.join(FORMATS)}.")] = None
    header: Annotated[int | str | None, Flag("LINE", "The number of the header's line, from 1, or none.")] = None
    separator: Annotated[str | None, Flag("TEXT", "What stands between cells, such as ';', tab or space.")] = None
    skip_bad_lines: Annotated[bool, Flag("--skip-bad-lines", "Leave out and count unreadable lines.", bool)] = False
    time_format: Annotated[str | None, Flag("FORMAT", "As '%d.%m.%Y %H:%M'; or unix, unix-ms or order.")] = None
    day_first: Annotated[bool | None, Flag("--day-first/--month-first", "How to read 01/02/2024.", bool)] = None
    decimal: Annotated[str | None, Flag("MARK", "The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, Flag("NAME", "The text's encoding, such as cp1251.")] = None
    sheet: Annotated[str | None, Flag("NAME", "The sheet of a workbook, or the number of a Markdown table.")] = None

    def __post_init__(self) -> None:
        for name in ("value", "key", "time", "sheet"):
            setattr(self, name, "".join(_texts(getattr(self, name))) or None)
        self.items, self.patterns, self.failure_words = map(_texts, (self.item, self.only, self.failure_word))
        #: The columns that name the variables.
        self.naming = self.items or _texts(self.columns)
        self.conditions = _conditions(self.where, "--where")
        self.finds_failures = _texts(self.failed) != ["none"]
        self.failures = _conditions(self.failed, "--failed") if self.finds_failures else []
        self.separator = _SEPARATORS.get(self.separator or "", self.separator)
        if self.format not in (None, *FORMATS):
            raise InputError(f"the format {self.format!r} is unknown; use one of {', '.join(FORMATS)}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.header is not None and not re.fullmatch("[1-9][0-9]{0,8}|none", str(self.header)):
            raise InputError(f"--header must be the number of a line, from 1, or none; not {self.header!r}")
        if self.separator is not None and not re.fullmatch('[^"\r\n]+', self.separator):
            raise InputError(f"--separator must be text such as ';', or tab or space; not {self.separator!r}")
        if not re.fullmatch("order|unix(-[mun]?s)?|.*%.*", self.time_format or "%"):
            raise InputError("--time-format must be like '%d.%m.%Y %H:%M', or unix, unix-ms, unix-us, unix-ns or order")
        if self.columns is not None and len(_texts(self.columns)) != 2:
            raise InputError(f"columns must be two names, not {self.columns!r}")
        if self.items and self.columns is not None:
            raise InputError("--item names the columns of items and --columns those of links; give only one of them")
        if self.format in ("matrix", "wide"):
            self.refuse(f"--format {self.format}", "item", "key")

    @property
    def plain(self) -> bool:
        """Whether the layout and the columns are stated, so that no row or column is dropped on a guess."""
        stated = {"log": self.naming and self.value, "wide": self.patterns, "matrix": self.header}
        return bool(stated.get(self.format or ""))

    @property
    def named(self) -> list[str]:
        """Every column that an option names."""
        tested = [condition.column for condition in (*self.conditions, *self.failures)]
        return [name for name in (*self.naming, self.value, self.key, self.time, *tested) if name and name != "none"]

    def refuse(self, what: str, *names: str) -> None:
        """Refuse options that would silently do nothing; by default, all that only a table has a use for."""
        for name in names or (*TABULAR, "where"):
            if _texts(getattr(self, name)) and (name != "failed" or self.failures):
                raise FormatError(f"--{name.replace('_', '-')} has no meaning for {what}; drop it")


TABULAR = ("item", "key", "only", "failed", "header", "separator", "time_format")
FLAGS: dict[str, Flag] = {name: hint.__metadata__[0] for name, hint in Options.__annotations__.items()}


def _texts(given: Any) -> list[str]:
    several = [] if given is None else given if isinstance(given, list | tuple | set) else [given]
    return [str(int(each) if isinstance(each, bool) else each).strip() for each in several]


def _conditions(given: _Conditions, flag: str) -> list[Condition]:
    found: dict[str, Condition] = {}
    pairs = given.items() if isinstance(given, Mapping) else ((text, None) for text in _texts(given or None))
    for text, cells in pairs:
        if not (match := (_KEY if isinstance(given, Mapping) else _CONDITION).fullmatch(str(text))):
            raise InputError(f"{flag} needs one COLUMN=VALUE or COLUMN!=VALUE, with * for any text; not {text!r}")
        condition = found.setdefault(match[1].casefold(), Condition(match[1], [], []))
        (condition.unwanted if match[2] else condition.wanted).extend(_texts(cells) or [match[3]])
    return list(found.values())
