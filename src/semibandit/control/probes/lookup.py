"""Host names to addresses, outside the time that a probe measures.

asyncio's own lookups share a small pool of threads, which a few names that hang would fill, and which holds up the
exit. Here each name has at most one thread, and that is a daemon.
"""

import asyncio
import contextlib
import ipaddress
import socket
import threading
import time
from typing import Any

_FRESH_SECONDS = 30


class Lookup:
    """A host's addresses. The last that were found serve while they are renewed, and while that fails."""

    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        self._found: list[tuple[int, Any]] = []
        self._error: OSError | None = None
        self._stale_at, self._idle = 0.0, asyncio.Event()
        self._idle.set()
        with contextlib.suppress(ValueError):
            if not getattr(ipaddress.ip_address(host), "scope_id", None):
                self._found, self._stale_at = self._look_up(), float("inf")

    async def addresses(self) -> list[tuple[int, Any]]:
        """Each with its family before it."""
        if self._idle.is_set() and time.monotonic() >= self._stale_at:
            self._idle.clear()
            threading.Thread(target=self._renew, args=[asyncio.get_running_loop()], daemon=True).start()
        if not self._found:
            await self._idle.wait()
        if not self._found:
            raise OSError(f"cannot look up its name: {getattr(self._error, 'strerror', 'it is not valid')}")
        return self._found

    def _look_up(self) -> list[tuple[int, Any]]:
        return [(entry[0], entry[4]) for entry in socket.getaddrinfo(self._host, self._port, type=socket.SOCK_STREAM)]

    def _renew(self, loop: asyncio.AbstractEventLoop) -> None:
        try:
            self._found, self._stale_at = self._look_up(), time.monotonic() + _FRESH_SECONDS
        except (OSError, UnicodeError) as error:
            self._error = error if isinstance(error, OSError) else None
        with contextlib.suppress(RuntimeError):  # The loop has ended.
            loop.call_soon_threadsafe(self._idle.set)
