"""Names and numbers as people read them, kept short whatever a file holds."""

import collections
import json
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a name cannot move a cursor or reorder a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text)


def figure(value: float, digits: int = 4) -> str:
    """A number to about `digits` significant digits, with all its whole digits if there are not too many."""
    if not math.isfinite(value) or value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value + 0.0:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def counted(count: Any, noun: str) -> str:
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, most: int = 40) -> str:
    """`text` without its middle, since long names often differ only at one end."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - (most + 1) // 2 :]}"


def joined(names: list[str], joint: str, most: int) -> str:
    """As many whole names from both ends as fit in `most` characters."""
    text, kept = joint.join(names), min(len(names) - 1, most)
    while len(text) > most and kept > 0:
        text = joint.join([*names[: (kept + 1) // 2], "…", *names[len(names) - kept // 2 :]])
        kept -= 1
    return shortened(text, most)


def told_apart(names: Iterable[str], most: int) -> dict[str, str]:
    """Short forms of routes or lists that all differ. The middle that goes may be where two do, so theirs stays."""
    short = {name: shortened(name, most) for name in names}
    for form in {form for form, count in collections.Counter(short.values()).items() if count > 1}:
        alike = {name: re.split(r"( → |, | \| )", name) for name in short if short[name] == form}
        shared = set.intersection(*map(set, alike.values()))
        for name, parts in alike.items():
            kept = [parts[0]]
            for place in range(2, len(parts), 2):
                word = "…" if parts[place] in shared and place < len(parts) - 1 else parts[place]
                kept += [parts[place - 1], word] * (word != "…" or kept[-1] != "…")
            short[name] = "".join(kept)
    uses = collections.Counter(short.values())
    return {name: form if uses[form] == 1 else name for name, form in short.items()}


def quoted(text: Any) -> str:
    return repr(shortened(str(text)))


def listed(names: Iterable[Any], most: int = 8) -> str:
    names = list(names)
    return ", ".join(map(quoted, names[:most])) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def json_text(document: Any) -> str:
    try:
        return json.dumps(document, allow_nan=False)
    except (TypeError, ValueError):  # Most documents hold neither NumPy's types nor NaN, and need no search.
        return json.dumps(_plain(document), allow_nan=False)


def _plain(value: Any) -> Any:
    """JSON's own types, with null for numbers that it cannot hold."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
