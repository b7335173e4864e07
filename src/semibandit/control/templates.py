"""Placeholders such as {name}, and the secrets that {env:NAME} and {file:PATH} bring in."""

import os
import re
import shutil
import urllib.parse
from collections.abc import Mapping

from .._core.text import printable, quoted
from .document import Table

_NAME = r"(?:env|file):[^{}]+|[A-Za-z_][\w.-]*"
# Other braces stay as they are, such as JSON's. So do a shell's ${...} and curl's %{...}.
_PLACEHOLDER = re.compile(rf"\{{(?P<escaped>\{{(?:{_NAME})\}})\}}|(?P<sign>[$%]?)\{{(?P<name>{_NAME})\}}")


def placeholders(text: str) -> set[str]:
    return {found["name"] for found in _PLACEHOLDER.finditer(text) if found["name"] and found["sign"] != "$"}


def filled(text: str, fields: Mapping[str, str]) -> str:
    """In one pass, so that braces in a name or a secret stay text."""

    def replacement(found: re.Match[str]) -> str:
        if found["name"] in fields and found["sign"] != "$":
            return found["sign"] + fields[found["name"]]
        return found["escaped"] or found[0]

    return _PLACEHOLDER.sub(replacement, text)


class Secrets:
    """Reads each secret once, and takes them all out of what is to be shown."""

    def __init__(self) -> None:
        self.values: dict[str, str] = {}

    def require(self, table: Table, key: str, text: str, fields: Mapping[str, object]) -> None:
        """Read the secrets in `text`, which stands at `key`, and refuse any other placeholder that is no field."""
        for found in _PLACEHOLDER.finditer(text):
            name = found["name"]
            if not name or found["sign"] == "$" or name in fields or name in self.values:
                continue
            if name.startswith(("env:", "file:")):
                self.values[name] = _read(table, key, name)
            elif not found["sign"]:
                whose = f" for {quoted(fields['name'])}" if fields.get("name") else ""
                known = ", ".join(f"{{{field}}}" for field in (*fields, "env:NAME", "file:PATH"))
                raise table.error(
                    key, f"{{{name}}} has no value{whose}; there are {known}, and {{{{{name}}}}} keeps the braces"
                )

    def fill(self, table: Table, key: str, text: str, fields: Mapping[str, str]) -> str:
        self.require(table, key, text, fields)
        return filled(text, {**fields, **self.values})

    def hidden(self, text: str, most: int = 200) -> str:
        """Another program's words as one short line, without any secret."""
        secrets = {*self.values.values(), os.environ.get("SEMIBANDIT_TOKEN", "")}
        forms = {form for x in secrets for form in (x, *x.splitlines(), urllib.parse.quote(x), repr(x)[1:-1])}
        for form in sorted(filter(str.strip, forms), key=len, reverse=True):
            text = text.replace(form, "***")
        return printable(" ".join(text.split()))[:most]


def _read(table: Table, key: str, name: str) -> str:
    kind, _, place = name.partition(":")
    try:
        value = os.environ.get(place) if kind == "env" else (table.document.folder / place).read_text("utf-8-sig")
    except (OSError, ValueError) as error:
        raise table.error(key, f"cannot read {{{name}}}: {getattr(error, 'strerror', 'it is not text')}") from None
    if not value or not value.strip() or "\0" in value:
        cause = "the environment has no such variable" if value is None else "it is empty, or not text"
        raise table.error(key, f"cannot read {{{name}}}: {cause}")
    return value.strip()


def require_program(table: Table, key: str, program: str, shown: str) -> None:
    """A name with a slash is a path from the file's folder, and any other is looked for in PATH."""
    beside = table.document.folder / program
    if shutil.which(beside if "/" in program else program):
        return
    if beside.is_file():
        cause = "it is not executable; run chmod +x on it" if "/" in program else f"write ./{shown}"
    elif " " in program:
        cause = "there is no shell, so give each argument as a text of its own"
    else:
        cause = f"there is no such program {'from ' + str(table.document.folder) if '/' in program else 'in PATH'}"
    raise table.error(key, f"cannot run {shown!r}: {cause}")
