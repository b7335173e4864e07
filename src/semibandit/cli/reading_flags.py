"""The flags that say how to read a file, made from the keywords of `read`."""

import dataclasses
from collections.abc import Mapping
from typing import Annotated, Any

from ..formats.options import FLAGS, Flag, Options
from .options import option


def _annotation(flag: Flag) -> Any:
    if flag.type is bool:
        return Annotated[bool | None, option("", flag.help, flag.word)]
    return Annotated[flag.type | None, option(flag.word, flag.help + " May be repeated." * (flag.type == list[str]))]


#: A dataclass with a field for each flag.
ReadingFlags: Any = dataclasses.make_dataclass(
    "ReadingFlags",
    [(name, _annotation(flag), getattr(Options, name)) for name, flag in FLAGS.items()],
    frozen=True,
    kw_only=True,
)


def flag_words(keywords: Mapping[str, Any]) -> list[str]:
    """The words of a command line that gives these keywords of `read`."""
    words: list[str] = []
    for name, flag in FLAGS.items():
        value, spelled = keywords.get(name), "--" + name.replace("_", "-")
        if value is None or value is getattr(Options, name):
            continue
        several = [str(each) for each in (value if isinstance(value, list | tuple) else [value])]
        if flag.type is bool:
            words.append(flag.word.split("/")[not value])
        elif flag.type == list[str]:
            words += [word for each in several for word in (spelled, each)]
        else:
            words += [spelled, *several]
    return words
