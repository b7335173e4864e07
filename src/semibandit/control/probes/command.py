"""A probe that runs any program which prints a number."""

import re

from .. import process
from ..templates import require_program
from .base import Options, Probe, ProbeError

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_LARGEST = 1e15


class CommandProbe(Probe):
    keys, unit = (), None

    def __init__(self, options: Options) -> None:
        if not (words := options.table.words("command")):
            raise options.wrong("command", "a program and its arguments")
        self._words, self._folder = [options.fill("command", word) for word in words], options.table.document.folder
        require_program(options.table, "command", self._words[0], words[0])

    async def measure(self, timeout: float) -> float:
        ended = await process.run(self._words, self._folder)
        if ended.status:
            raise ProbeError(ended.complaint)
        line = process.last_line(ended.output)
        if not _NUMBER.fullmatch(line) or abs(float(line)) > _LARGEST:
            raise ProbeError(f"its last line must be just a number, but is: {line}" if line else "it printed nothing")
        return float(line)
