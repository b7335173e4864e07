"""Probes that run a program: the system's ping, or any that prints a number."""

import math
import os
import re
import shutil

from .. import process
from ..templates import require_program
from .base import EXIT_KEYS, Exit, Options, Probe, ProbeError, is_host

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_LARGEST = 1e15


class PingProbe(Probe):
    keys = EXIT_KEYS

    def __init__(self, options: Options) -> None:
        if not is_host(host := options.text("ping")):
            raise options.wrong("ping", "a host name or an IP address, with no port")
        if not (program := shutil.which("ping")):
            raise options.table.error("ping", "there is no ping in PATH; on Debian, install iputils-ping")
        way_out = [word for each in Exit.of(options) if each for word in ("-I", each)]
        self._words, self._host = [program, "-n", "-c", "1", *way_out], host
        self._folder, self._environment = options.table.document.folder, os.environ | {"LC_ALL": "C"}

    async def measure(self, timeout: float) -> float:
        # Its own limit, in whole seconds, only has to be later than ours.
        limit = ["-W", str(math.ceil(timeout) + 1)]
        ended = await process.run([*self._words, *limit, self._host], self._folder, environment=self._environment)
        if not ended.status and (found := re.search(r"time[=<]([0-9.]+) ?ms", ended.output)):
            return float(found[1])
        refusal = re.search(r"^From .* icmp_seq=\d+ (.*)", ended.output, re.MULTILINE)
        raise ProbeError(refusal[1] if refusal else process.last_line(ended.errors) or "no answer")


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
