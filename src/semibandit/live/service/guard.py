"""The checks that every request passes before a route sees it."""

import asyncio
import base64
import binascii
import time

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...errors import InputError
from ..parsing import parse_json
from .access import Access
from .metrics import Traffic
from .replies import refusal

_BODY_SECONDS = 30
_READS = ("GET", "HEAD")
_HEADERS = [
    (b"cache-control", b"no-store"),
    (b"x-content-type-options", b"nosniff"),
    (
        b"content-security-policy",
        b"default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
    ),
]


class Guard:
    def __init__(
        self, app: ASGIApp, access: Access, max_body: int, traffic: Traffic, *, read_only: bool = False
    ) -> None:
        self._read_only = read_only
        self._app, self._access, self._max_body, self._traffic = app, access, max_body, traffic

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started, headers = time.perf_counter(), Headers(scope=scope)

        async def finish(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
                route = getattr(scope.get("route"), "path", "other")
                self._traffic.count(route, message["status"], time.perf_counter() - started)
            await send(message)

        refused = self._stranger(headers) or self._unproven(headers, scope)
        if not refused and self._read_only and scope["method"] not in _READS:
            refused = refusal(405, "this is a controller, which only its file can change", {"Allow": "GET"})
        if not refused and scope["method"] == "POST":
            refused = await self._take_body(Request(scope, receive))
        await (refused or self._app)(scope, receive, finish)

    def _stranger(self, headers: Headers) -> Response | None:
        """Refuse what a foreign page in the operator's browser could send, under its own name or across origins."""
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._access.knows_host(host):
            return refusal(403, f"the Host {host!r:.80} is not this service's; allow it with --allow-host")
        if origin is not None and origin.lower() not in (f"http://{host.lower()}", f"https://{host.lower()}"):
            return refusal(403, f"requests from pages at the Origin {origin!r:.80} are refused")
        return None

    def _unproven(self, headers: Headers, scope: Scope) -> Response | None:
        if self._access.token is None or (scope["path"] == "/health" and scope["method"] in _READS):
            return None
        scheme, _, credentials = headers.get("authorization", "").partition(" ")
        offered, reading = credentials.strip().encode("latin-1"), scope["method"] in _READS
        if scheme.lower() == "bearer" and self._access.is_token(offered):
            return None
        # A browser asks for a password and then sends it unbidden, so that form may only read.
        if scheme.lower() == "basic" and reading and self._access.is_token(_password(offered)):
            return None
        answer = refusal(401, "send the token as 'Authorization: Bearer TOKEN'", {"WWW-Authenticate": "Bearer"})
        if reading:
            answer.headers.append("WWW-Authenticate", 'Basic realm="semibandit: the token is the password"')
        return answer

    async def _take_body(self, request: Request) -> Response | None:
        """Leave the parsed body in `request.state.body`, or refuse it."""
        if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            return refusal(415, "a POST needs the header 'Content-Type: application/json', even with no body")
        try:
            async with asyncio.timeout(_BODY_SECONDS):
                body = await self._read(request)
            if body is None:
                return refusal(413, f"the body is over {self._max_body:,} bytes; send less, or raise --max-body")
            request.state.body = parse_json(body, "the body")
        except TimeoutError:
            return refusal(408, f"the body took over {_BODY_SECONDS} seconds to arrive", {"Connection": "close"})
        except ClientDisconnect:
            return refusal(400, "the connection closed before the body ended")
        except InputError as error:
            return refusal(400, str(error))
        return None

    async def _read(self, request: Request) -> bytes | None:
        if int(request.headers.get("content-length", 0)) > self._max_body:
            return None
        body = bytearray()
        async for piece in request.stream():
            body += piece
            if len(body) > self._max_body:
                return None
        return bytes(body) or b"{}"


def _password(credentials: bytes) -> bytes:
    try:
        return base64.b64decode(credentials).partition(b":")[2]
    except binascii.Error:
        return b""
