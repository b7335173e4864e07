"""Runs the manual's examples, and compares or refreshes what the pages say that they print.

A page's `sh` and `python` blocks run in order, in one empty folder. A `text` block right after one of them is what it
prints, on standard output and standard error together. Only times and spacing may differ, so give every example a seed.
`...` stands for anything.

    python -m tests.manual [PAGE...]    # writes what is printed now into the text blocks, by default of all pages
"""

import contextlib
import io
import logging
import os
import re
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path
from unittest import mock

import matplotlib

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BODY = r"(?:(?!```).*\n)*"
EXAMPLE = re.compile(
    rf"^```(?P<language>python|sh)\n(?P<code>{_BODY})```$(?:\n+```text\n(?P<shown>{_BODY})```$)?", re.MULTILINE
)
# A figure, a word, or a run of one sign, such as a table's rule, whose length follows the figures' width.
_TOKEN = re.compile(
    r"(?P<figure>[-+−]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?(?:\.(?!\.))?)|[^\W\d]+|(?P<sign>[^.\s])(?P=sign)*|\."
)
# What the clock decides: a moment, as a date or in seconds since 1970, and an age. Milliseconds are measured values.
_TIME = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d(?:\.\d+)?|(?<![\d.,])(?:[12]\d{9}(?:\.\d+)?|\d+ (?:s|min|h|d))\b"
)
# Whether it appears depends on what ran before.
_COMPILING = re.compile(r"^Compiling for this machine.*\n", re.MULTILINE)


def run(text, name):
    """Each example of a page, as a match of `EXAMPLE`, with what it printed."""
    matplotlib.use("Agg")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = {"PATH": path, "COLUMNS": "120", "NO_COLOR": "1", "PYTHONUNBUFFERED": "1"}
    namespace, examples = {"__name__": "example"}, []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), mock.patch.dict(os.environ, variables):
        for example in EXAMPLE.finditer(text):
            if example["language"] == "sh":
                printed = _run_shell(example["code"])
            else:
                # Blank lines in front give a traceback the page's line numbers.
                lines_before = "\n" * text.count("\n", 0, example.start("code"))
                printed = _run_python(compile(lines_before + example["code"], name, "exec"), namespace)
            printed = _COMPILING.sub("", printed).replace(os.path.realpath(folder), ".")
            examples.append((example, "".join(f"{line.rstrip()}\n" for line in printed.splitlines())))
    return examples


def _run_shell(code):
    command = ["bash", "-euo", "pipefail", "-c", code]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
    assert done.returncode == 0, f"{code}\nended with status {done.returncode}:\n{done.stdout}"
    return done.stdout


def _run_python(code, namespace):
    printed, logger = io.StringIO(), logging.getLogger("semibandit")
    # As in a program that has not set up logging, whatever earlier tests did.
    with (
        mock.patch.multiple(logger, handlers=[], propagate=False),
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(printed),
    ):
        exec(code, namespace)
    return printed.getvalue()


def _masked(text):
    """Columns and rules follow the width of the times."""
    return re.sub(r"([ ─])\1+", r"\1", _TIME.sub("TIME", text))


def matches(shown, printed):
    """Whether the page shows what is printed, to the last digit."""
    pieces = re.split(r"(^\.\.\.\n|\.\.\.)", _masked(shown), flags=re.MULTILINE)
    wildcards = {"...\n": r"(?:[^\n]*\n)*", "...": ".*"}
    return bool(re.fullmatch("".join(wildcards.get(x, re.escape(x)) for x in pieces), _masked(printed), re.DOTALL))


def _kinds(tokens):
    return [0 if token["figure"] else token["sign"] or token[0] for token in tokens]


def updated(shown, printed):
    """`shown` with the figures of `printed` and its own wildcards, or None if the two differ in more than figures."""
    tokens, pieces = list(_TOKEN.finditer(printed)), shown.split("...")
    kinds, position, renewed = _kinds(tokens), 0, []
    for number, piece in enumerate(pieces):
        wanted = _kinds(_TOKEN.finditer(piece))
        last_start = len(kinds) - len(wanted)
        starts = range(position, last_start + 1)
        starts = starts[:1] if number == 0 else starts
        starts = [start for start in starts if start == last_start] if number == len(pieces) - 1 else starts
        start = next((start for start in starts if kinds[start : start + len(wanted)] == wanted), None)
        if start is None:
            return None
        position = start + len(wanted)
        if wanted:
            piece = piece.replace(piece.strip(), printed[tokens[start].start() : tokens[position - 1].end()], 1)
        renewed.append(piece)
    return "...".join(renewed) if len(pieces) > 1 else printed


def refreshed(text, name):
    """The page with what is printed now in its text blocks. One that is abridged and still fits stays abridged."""
    for example, printed in reversed(run(text, name)):
        if example["shown"] is not None and not matches(example["shown"], printed):
            (start, end), abridged = example.span("shown"), updated(example["shown"], printed)
            text = text[:start] + (abridged if abridged and matches(abridged, printed) else printed) + text[end:]
    return text


if __name__ == "__main__":
    failed = []
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        before = page.read_text(encoding="utf-8")
        try:
            after = refreshed(before, str(page))
        except Exception:
            traceback.print_exc()
            failed.append(page.name)
            continue
        if after != before:
            page.write_text(after, encoding="utf-8")
            print(f"Refreshed {page.name}.")
    if failed:
        sys.exit(f"An example failed in {', '.join(failed)}.")
