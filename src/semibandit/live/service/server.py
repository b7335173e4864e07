"""Starting and stopping the service."""

import contextlib
import importlib.util
import os
import socket
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..._core.arguments import whole_number
from ...errors import InputError
from ..learner import Learner
from .access import Access, access_for, resolve
from .owner import OwnerStatus

_SHUTDOWN_SECONDS = 10
# Longer than clients keep an idle connection, so that none sends an `ask` into one that is closing.
_IDLE_SECONDS = 120


def serve(
    learners: Mapping[str, Learner],
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    token: str | None = None,
    allowed_hosts: Iterable[str] = (),
    max_body: int = 1_048_576,
    ready: Callable[[str], object] | None = None,
) -> None:
    """Serve learners over HTTP, each under its name, until interrupted. It needs the extra `server`.

    Args:
        host: The address to listen on. Any but a loopback address needs a token.
        port: 0 takes a free one.
        token: A secret that every request but `/health` must then carry as a bearer token.
        allowed_hosts: Further names by which clients reach the service, as through a proxy.
        max_body: The largest request body, in bytes.
        ready: Called with the service's URL once it takes connections.
    """
    _check(learners)
    max_body, address = whole_number(max_body, "max_body"), resolve(host, port)
    access = access_for(host, address[4][0], token, allowed_hosts)
    require_extra()
    service = Service(learners, access, max_body)
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        listener = listen_on(address, stack)
        if ready:
            ready(url_of(listener))
        service.run(listener)


class Service:
    """With an `owner`, a program that drives the learners itself, it has only the routes that read."""

    def __init__(
        self,
        learners: Mapping[str, Learner],
        access: Access,
        max_body: int = 0,
        owner: Callable[[], OwnerStatus] | None = None,
    ) -> None:
        import uvicorn

        from .app import create_app
        from .guard import Guard
        from .metrics import Traffic
        from .worker import Worker

        self._workers, traffic = {name: Worker(learner) for name, learner in learners.items()}, Traffic()
        app = create_app(self._workers, traffic, needs_token=access.token is not None, owner=owner)
        settings = uvicorn.Config(
            Guard(app, access, max_body, traffic, read_only=owner is not None),
            log_config=None,  # Uvicorn's own would close every log handler of the calling program.
            log_level="warning",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            lifespan="off",
            http="h11",
            ws="none",
            timeout_keep_alive=_IDLE_SECONDS,
            timeout_graceful_shutdown=1 if owner else _SHUTDOWN_SECONDS,
        )
        self._server = uvicorn.Server(settings)

    def run(self, listener: socket.socket) -> None:
        """Answer requests until `stop` or, on the main thread, a signal. It closes the socket."""
        try:
            self._server.run([listener])
        finally:
            for worker in self._workers.values():
                worker.close()

    def stop(self) -> None:
        self._server.should_exit = True


def require_extra() -> None:
    if not all(map(importlib.util.find_spec, ("fastapi", "uvicorn"))):
        raise InputError("the service needs FastAPI and Uvicorn; install semibandit with its extra [server]")


def url_of(listener: socket.socket) -> str:
    name, number = listener.getsockname()[:2]
    return f"http://[{name}]:{number}" if ":" in name else f"http://{name}:{number}"


def _check(learners: Any) -> None:
    if not isinstance(learners, Mapping) or not learners or not all(isinstance(x, Learner) for x in learners.values()):
        raise InputError(f"learners must map one or more names to learners, not {learners!r:.80}")
    for name in learners:
        if not isinstance(name, str) or not name.strip(".") or "/" in name or not name.isprintable():
            raise InputError(f"{name!r} cannot name a learner in a URL; use printable text without a slash")


def listen_on(address: tuple[Any, ...], stack: contextlib.ExitStack) -> socket.socket:
    family, kind, protocol, _, place = address
    try:
        # Only on a socket that names its protocol does asyncio turn off Nagle's delay.
        listener = stack.enter_context(socket.socket(family, kind, protocol))
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(place)
        listener.listen(socket.SOMAXCONN)
    except OSError as error:
        raise InputError(f"cannot listen on {place[0]} port {place[1]}: {error.strerror}; choose another") from None
    return listener
