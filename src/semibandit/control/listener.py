"""`listen`: the service's page, metrics and other reading routes, on a thread of their own."""

import contextlib
import logging
import os
import socket
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import InputError
from ..live.learner import Learner
from ..live.service.access import Access, access_for, is_loopback, resolve
from ..live.service.owner import OwnerStatus
from ..live.service.server import Service, listen_on, require_extra, url_of
from .document import Table
from .probes.base import Options, split_address
from .templates import Secrets

LISTEN_KEYS = ("listen", "token", "allow_hosts")
_log = logging.getLogger("semibandit.control")


class Listen(NamedTuple):
    #: As `getaddrinfo` gives it.
    address: tuple[Any, ...]
    access: Access

    @classmethod
    def of(cls, top: Table, secrets: Secrets) -> "Listen | None":
        if "listen" not in top:
            return None
        options, given = Options(top, {}, secrets), top.raw("listen")
        found = split_address(f"127.0.0.1:{given}" if type(given) is int else options.text("listen"))
        if not found:
            raise options.wrong("listen", "HOST:PORT, such as 127.0.0.1:9464")
        token = options.text("token") if "token" in top else os.environ.get("SEMIBANDIT_TOKEN")
        hosts = top.words("allow_hosts")
        try:
            require_extra()
            address = resolve(*found)
            if token is None and not is_loopback(address[4][0]):
                remedy = 'set SEMIBANDIT_TOKEN, or token = "{file:PATH}"'
                raise InputError(f"{found[0]} is open to other machines, so it needs a token; {remedy}")
            return cls(address, access_for(found[0], address[4][0], token, hosts))
        except InputError as error:
            raise top.error("listen", str(error)) from None


class Listener:
    def __init__(self, status: Callable[[], OwnerStatus]) -> None:
        self._status = status
        self._listen: Listen | None = None
        self._socket: socket.socket | None = None
        self._running: tuple[Service, threading.Thread] | None = None

    def bind(self, listen: Listen | None, undo: contextlib.ExitStack) -> socket.socket | None:
        """The socket for `serve`: the present one if the address stays, so that no request is refused meanwhile."""
        if listen and self._listen and listen.address == self._listen.address:
            return self._socket
        return listen and listen_on(listen.address, undo)

    def serve(self, listen: Listen | None, bound: socket.socket | None, name: str, learner: Learner) -> None:
        self._stop(keep=bound)
        self._listen, self._socket = listen, bound
        if listen and bound:
            service = Service({name: learner}, listen.access, owner=self._status)
            thread = threading.Thread(target=service.run, args=[bound.dup()], daemon=True)
            thread.start()
            _log.info("the status page is at %s", url_of(bound))
            self._running = service, thread

    def close(self) -> None:
        self._stop(keep=None)

    def _stop(self, keep: Any) -> None:
        if self._running:
            (service, thread), self._running = self._running, None
            service.stop()
            thread.join(2)
        if self._socket and self._socket is not keep:
            self._socket.close()
