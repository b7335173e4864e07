"""A TOML file whose errors name their line."""

import bisect
import codecs
import difflib
import math
import re
import tomllib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from .._core.text import quoted
from ..errors import InputError

_Keys = tuple[str | int, ...]
_LARGEST_FILE = 2**22
_KINDS = {str: "text in quotes", bool: "true or false", int: "a whole number", list: "a list", dict: "a table"}
# What other tools call our keys.
_ELSEWHERE = {
    "interval": "every",
    "url": "http",
    "icmp": "ping",
    "k": "size",
    "choose": "size",
    "tolerance": "switch_cost",
    "weight": "penalty",
    "count": "attempts",
    "hook": "apply",
    "source": "source_address",
}


class ConfigError(InputError):
    """The message starts with the file and, if the fault has one, the line."""


class Document:
    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.absolute().parent
        text = self._text()
        self._lines = text.split("\n")
        try:
            self.top = Table(self, (), tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error), re.DOTALL)
            cause, line = (found[1], found[2] or len(text.rstrip().split("\n"))) if found else (error, 1)
            raise ConfigError(f"{path}, line {line}: this is not TOML: {cause}{_advice(str(cause))}") from None
        except (RecursionError, ValueError):
            raise ConfigError(f"{path}: a value is nested too deep or too long") from None

    def _text(self) -> str:
        try:
            with self.path.open("rb") as file:
                data = file.read(_LARGEST_FILE + 1)
        except OSError as error:
            raise ConfigError(f"cannot read {self.path}: {error.strerror}") from None
        if len(data) > _LARGEST_FILE:
            raise ConfigError(f"{self.path} is over {_LARGEST_FILE:,} bytes; is it the right file?")
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            return re.sub(r"\r\n?", "\n", data.decode("utf-16" if is_wide else "utf-8-sig"))
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise ConfigError(f"{self.path}, line {line}: this is not UTF-8; save the file as UTF-8") from None

    def error(self, keys: _Keys, cause: str) -> ConfigError:
        """`keys` lead from the top of the file to what is at fault."""
        if not keys:
            return ConfigError(f"{self.path}: {cause}")
        # The parser keeps no positions, so find the shortest start of the file that holds the keys.
        line = bisect.bisect_left(range(len(self._lines)), True, key=lambda count: self._holds(count, keys))
        return ConfigError(f"{self.path}, line {line}: {cause}")

    def _holds(self, count: int, keys: _Keys) -> bool:
        """Whether the first `count` lines do. A value that they cut is closed, or else read to its end."""
        for end in range(count, len(self._lines) + 1):
            for closing in ("", "\n]"):
                try:
                    found: Any = tomllib.loads("\n".join(self._lines[:end]) + closing)
                    for key in keys:
                        found = found if isinstance(found, str) else found[key]
                except tomllib.TOMLDecodeError:
                    continue
                except LookupError:
                    return False
                return True
        return True


def _advice(cause: str) -> str:
    if cause.startswith(("Cannot overwrite", "Cannot declare")):
        return "; give each key once, and start each link with [[links]]"
    return "; text needs straight quotes, and numbers take no unit" if cause.startswith(("Invalid", "Expected")) else ""


class Table:
    """Gives a table's values, checked. Those that it lacks come from `defaults`, and are blamed on that table."""

    def __init__(self, document: Document, keys: _Keys, data: dict[str, Any], defaults: "Table | None" = None) -> None:
        self.document, self._keys, self.own, self._defaults = document, keys, data, defaults

    def over(self, defaults: "Table") -> "Table":
        return Table(self.document, self._keys, self.own, defaults)

    def at(self, key: str) -> "Table":
        """An empty table whose errors name the key's line."""
        return Table(self.document, (*self._keys, key), {})

    def __contains__(self, key: str) -> bool:
        return key in self._holder(key).own

    def _holder(self, key: str | None) -> "Table":
        return self._defaults if key not in self.own and self._defaults and key in self._defaults.own else self

    def error(self, key: str | None, cause: str) -> ConfigError:
        """At the key's line, or at the table's if it has no such key."""
        holder = self._holder(key)
        return self.document.error((*holder._keys, key) if key and key in holder.own else self._keys, cause)

    def allow(self, known: Collection[str], *, misplaced: Collection[str] = ()) -> None:
        """Refuse other keys. `misplaced` are those of the top of the file, which land here if they come too late."""
        for key in self.own:
            if key in known:
                continue
            close = [_ELSEWHERE[key]] if _ELSEWHERE.get(key) in known else difflib.get_close_matches(key, known, 1)
            if key in misplaced and key not in _ELSEWHERE:
                hint = "it belongs at the top of the file, before the first line in [brackets]"
            else:
                hint = f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(known)}"
            raise self.error(key, f"the key {quoted(key)} is unknown here; {hint}")

    def raw(self, key: str, default: Any = None) -> Any:
        return self._holder(key).own.get(key, default)

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        if key in self and type(self.raw(key)) is not kind:
            raise self.error(key, f"{key} must be {_KINDS[kind]}")
        return self.raw(key, default)

    def number(self, key: str, default: Any, low: float = 0, high: float = 1e12, unit: str = "") -> Any:
        if key not in self:
            return default
        if type(value := self.raw(key)) not in (int, float) or not low <= value <= high:
            limits = f"from {low:g} to {high:g}" if high < 1e12 else f"of at least {low:g}"
            raise self.error(key, f"{key} must be a number {limits}{unit and f', in {unit}'}, with no quotes")
        return float(value)

    def count(self, key: str, default: Any, high: float = math.inf) -> Any:
        if key in self and not 1 <= self.get(key, int) <= high:
            raise self.error(key, f"{key} must be {'at least 1' if high == math.inf else f'from 1 to {high}'}")
        return self.raw(key, default)

    def choice(self, key: str, choices: Collection[str], default: str) -> str:
        if (value := self.get(key, str, default)) not in choices:
            raise self.error(key, f"{key} must be one of {', '.join(choices)}, not {quoted(value)}")
        return value

    def words(self, key: str) -> list[str]:
        """A program and its arguments, or any other list of texts."""
        value = self.raw(key, [])
        if type(value) is not list or not all(type(word) is str and "\0" not in word for word in value):
            raise self.error(key, f'{key} must be a list of texts in quotes, such as ["one", "two"]; there is no shell')
        return value

    def texts(self, key: str) -> dict[str, str]:
        """A table of texts or numbers, with the defaults' entries under its own."""
        table = self.get(key, dict, {})
        if not all(type(value) in (str, int, float) for value in table.values()):
            raise self.error(key, f"each entry of {key} must be text or a number")
        inherited = self._defaults.texts(key) if self._defaults else {}
        return inherited | {name: str(value) for name, value in table.items()}

    def path(self, key: str) -> Path | None:
        if (text := self.get(key, str)) is not None and (not text or "\0" in text):
            raise self.error(key, f"{key} must be the name of a file")
        return None if text is None else self.document.folder / text

    def table(self, key: str) -> "Table":
        return Table(self.document, (*self._keys, key) if key in self.own else (), self.get(key, dict, {}))

    def tables(self, key: str, shorthand: str) -> Iterator["Table"]:
        """A list of tables, in which a text stands for a table with that value for `shorthand`."""
        if type(listed := self.raw(key, [])) is not list or not all(type(each) in (str, dict) for each in listed):
            raise self.error(key, f"start each of the {key} with the line [[{key}]], in double brackets")
        for place, each in enumerate(listed):
            yield Table(self.document, (*self._keys, key, place), each if type(each) is dict else {shorthand: each})
