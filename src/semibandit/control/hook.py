"""Applying a choice: the user's command, run until it succeeds."""

import asyncio
import contextlib
import logging
from typing import NamedTuple

from .._core.text import counted, json_text
from . import process
from .choice import Choice
from .document import Table
from .network import Network
from .templates import Secrets, filled, placeholders, require_program

_LONGEST_WAIT = 30.0
_log = logging.getLogger("semibandit.control")


class Change(NamedTuple):
    choice: Choice
    reason: str


class Command:
    def __init__(self, top: Table, network: Network, secrets: Secrets, *, must_exist: bool) -> None:
        self._words, self._secrets, self._folder = top.words("apply"), secrets, top.document.folder
        self._timeout = top.number("apply_timeout", 30.0, 0.001, 86_400, "seconds")
        #: The seconds after which it is run again for the same choice, if ever.
        self.every = top.number("apply_every", None, 0.01, 86_400, "seconds")
        if not self._words:
            raise top.error("apply", "apply must be a program and its arguments")
        lists = dict.fromkeys(["names", "previous", *["nodes"] * (network.kind == "path")])
        for link in network.links:
            for word in self._words:
                secrets.require(top, "apply", word, link.fields | lists)
        for link in network.links if must_exist else ():
            require_program(top, "apply", filled(self._words[0], link.fields | secrets.values), self._words[0])

    def words(self, choice: Choice, previous: Choice | None) -> list[str]:
        """A word with a link's field is repeated for each link. A list that is a whole word becomes several."""
        lists = {"names": choice.names, "nodes": choice.nodes or []}
        shared = {name: ",".join(items) for name, items in lists.items()} | self._secrets.values
        shared["previous"] = ",".join(previous.names if previous else ())
        words = list[str]()
        for word in self._words:
            if word in ("{names}", "{nodes}"):
                words += lists[word[1:-1]]
            elif placeholders(word) & choice.links[0].fields.keys():
                words += [filled(word, link.fields | shared) for link in choice.links]
            else:
                words.append(filled(word, shared))
        return words

    async def run(self, change: Change, previous: Choice | None) -> str | None:
        """Why it failed, or None."""
        document = change.choice.to_json() | {"previous": previous and previous.names, "reason": change.reason}
        try:
            async with asyncio.timeout(self._timeout):
                words = self.words(change.choice, previous)
                ended = await process.run(words, self._folder, f"{json_text(document)}\n".encode())
        except TimeoutError:
            return f"it did not end within {self._timeout:g} s"
        except (OSError, ValueError) as error:
            return f"cannot run it: {getattr(error, 'strerror', 'an argument is not valid')}"
        return self._secrets.hidden(ended.complaint) if ended.status else None


class Hook:
    """Runs one command at a time, always for the latest choice. Probes and decisions go on meanwhile."""

    def __init__(self) -> None:
        #: The last choice for which the command succeeded, and why it has failed since.
        self.applied: Choice | None = None
        self.failing: str | None = None
        self.runs = self.failures = 0
        self._wanted: tuple[Command, Change] | None = None
        self._changed, self._idle = asyncio.Event(), asyncio.Event()
        self._idle.set()

    def want(self, command: Command, change: Change) -> None:
        self._wanted = command, change
        self._changed.set()

    async def finish(self, patience: float) -> None:
        """Let a command that is running end, since one that is cut short may leave things half done."""
        self._wanted = None
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._idle.wait(), patience)

    async def work(self) -> None:
        wait: float | None = None
        tries = 0
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(wait):
                    await self._changed.wait()
            if is_new := self._changed.is_set():
                tries = 0
            self._changed.clear()
            if not self._wanted:
                return
            command, change = self._wanted
            is_repeat = not is_new and not self.failing
            await self._run(command, change._replace(reason="it is due again") if is_repeat else change, tries)
            wait = min(_LONGEST_WAIT, 0.5 * 2 ** min(tries, 10)) if self.failing else command.every
            tries = tries + 1 if self.failing else 0

    async def _run(self, command: Command, change: Change, tries: int) -> None:
        self._idle.clear()
        cause = await command.run(change, self.applied)
        self._idle.set()
        self.runs += 1
        if cause:
            self.failures += 1
            if not tries:
                _log.error("apply failed for %s, and will be retried: %s", change.choice, cause)
        else:
            self.applied = change.choice
            if self.failing:
                _log.info(
                    "apply succeeded for %s%s", change.choice, f" after {counted(tries, 'failure')}" * bool(tries)
                )
        self.failing = cause
