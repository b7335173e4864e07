"""An HTTP request on a connection of its own: the time to its first or last byte, or its throughput.

h11 speaks the protocol. A whole client took half as much processor time again, which counts in what is measured, and
repeated a request whose connection was dropped, which hides that.
"""

import asyncio
import base64
import contextlib
import functools
import re
import socket
import ssl
import time
from collections.abc import AsyncGenerator
from typing import Any, NamedTuple

import h11
import yarl

from ... import __version__
from .base import EXIT_KEYS, MEGABITS, MILLISECONDS, Options, ProbeError, is_host, milliseconds_since
from .sockets import SocketProbe

_MEASURES = ("first-byte", "last-byte", "throughput")
_LONGEST_HEAD, _SEARCHED_BYTES = 2**18, 2**20
# A download that is still going at this share of the timeout counts with what has come.
_DOWNLOAD_SHARE = 0.9
_WORD = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
# Throughput is that of the bytes on the wire, so they are not to be compressed.
_USUAL_HEADERS = {"User-Agent": f"semibandit/{__version__}", "Accept": "*/*", "Accept-Encoding": "identity"}
_Head = h11.Response | h11.InformationalResponse


class _Request(NamedTuple):
    head: h11.Request
    body: bytes = b""

    def written(self, protocol: h11.Connection) -> bytes:
        events = (self.head, h11.Data(self.body), h11.EndOfMessage())
        return b"".join(protocol.send(event) or b"" for event in events)


class _Exchange:
    """One request, which making this sends, and its answer."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, request: _Request) -> None:
        self._reader, self._protocol = reader, h11.Connection(h11.CLIENT, _LONGEST_HEAD)
        writer.write(request.written(self._protocol))

    async def head(self) -> _Head:
        """Hints such as 103 are passed over, but a switch of protocols is the answer."""
        while isinstance(event := await self._next(), h11.InformationalResponse) and event.status_code != 101:
            pass
        assert isinstance(event, _Head)
        return event

    async def body(self) -> AsyncGenerator[bytes, None]:
        while isinstance(event := await self._next(), h11.Data):
            yield event.data

    async def _next(self) -> object:
        try:
            while (event := self._protocol.next_event()) is h11.NEED_DATA:
                is_silent = self._protocol.their_state is h11.SEND_RESPONSE and not self._protocol.trailing_data[0]
                received = await self._reader.read(_SEARCHED_BYTES)
                if is_silent and not received:
                    raise ProbeError("it closed the connection without an answer")
                self._protocol.receive_data(received)
        except h11.RemoteProtocolError:
            raise ProbeError("its answer broke off, or is not HTTP") from None
        return event


class HttpProbe(SocketProbe):
    keys = ("measure", "method", "headers", "body", "status", "expect", "expect_headers", "verify", "proxy", *EXIT_KEYS)
    kind = socket.SOCK_STREAM

    def __init__(self, options: Options) -> None:
        table = options.table
        self._url, self._proxy = _url(options, "http"), _url(options, "proxy") if "proxy" in table else None
        self._first_hop = self._proxy or self._url
        super().__init__(options, (self._first_hop.raw_host, self._first_hop.port))
        self._measure = table.choice("measure", _MEASURES, "first-byte")
        self.unit = MEGABITS if self._measure == "throughput" else MILLISECONDS
        self._tunnel = _tunnel(self._url, self._proxy) if self._proxy and self._url.scheme == "https" else None
        self._request = _request(options, self._url, None if self._tunnel else self._proxy)
        self._statuses, self._expected_headers = _statuses(options), _headers(options, "expect_headers")
        self._expected = options.text("expect").encode()
        self._tls = _tls(options)

    async def measure(self, timeout: float) -> float:
        stop = asyncio.get_running_loop().time() + _DOWNLOAD_SHARE * timeout if self.unit == MEGABITS else None
        connection, milliseconds = await self._reach(timeout)
        start = time.perf_counter() - milliseconds / 1000
        reader, writer = await asyncio.open_connection(sock=connection)
        try:
            await self._secure(writer, self._first_hop)
            if self._tunnel:
                if (status := (await _Exchange(reader, writer, self._tunnel).head()).status_code) // 100 != 2:
                    raise ProbeError(f"the proxy answered with status {status}")
                await self._secure(writer, self._url)
            exchange = _Exchange(reader, writer, self._request)
            head, first_byte = await exchange.head(), milliseconds_since(start)
            self._check(head)
            size = await self._download(exchange, stop) if self._measure != "first-byte" or self._expected else 0
        except OSError:
            raise ProbeError("it reset the connection") from None
        finally:
            writer.transport.abort()
        if self.unit == MEGABITS:
            return size * 8e-3 / milliseconds_since(start)
        return first_byte if self._measure == "first-byte" else milliseconds_since(start)

    async def _secure(self, writer: asyncio.StreamWriter, url: yarl.URL) -> None:
        try:
            if url.scheme == "https":
                await writer.start_tls(self._tls, server_hostname=(url.raw_host or "").rstrip("."))
        except ssl.SSLCertVerificationError as error:
            raise ProbeError(f"its certificate is refused: {error.verify_message}") from None
        except OSError:
            raise ProbeError("the TLS handshake failed") from None

    def _check(self, head: _Head) -> None:
        if head.status_code not in self._statuses:
            raise ProbeError(f"it answered with status {head.status_code}")
        for name, text in self._expected_headers.items():
            if not any(key == name.lower().encode() and text.encode() in value for key, value in head.headers):
                raise ProbeError(f"its header {name} is not as expected")

    async def _download(self, exchange: _Exchange, stop: float | None) -> int:
        size, start = 0, bytearray()
        try:
            async with asyncio.timeout_at(stop), contextlib.aclosing(exchange.body()) as pieces:
                async for piece in pieces:
                    size += len(piece)
                    if self._expected and len(start) < _SEARCHED_BYTES:
                        start += piece
                        if self._measure == "first-byte" and self._expected in start:
                            break
        except TimeoutError:
            if not size:
                raise ProbeError("its body did not come in time") from None
        if self._expected not in start:
            raise ProbeError("its body lacks the expected text")
        return size


def _request(options: Options, url: yarl.URL, proxy: yarl.URL | None) -> _Request:
    body, given = options.text("body").encode(), _headers(options, "headers")
    method = options.text("method", "POST" if body else "GET").upper()
    if not _WORD.fullmatch(method):
        raise options.wrong("method", "one word, such as GET or HEAD")
    replaced = set(map(str.lower, given))
    if url.user and "authorization" in replaced:
        raise options.table.error("headers", "give a password in the URL or an Authorization header, not both")
    usual = {"Host": url.host_port_subcomponent or "", **_USUAL_HEADERS, "Connection": "close"}
    usual |= _credentials("Authorization", url) | (_credentials("Proxy-Authorization", proxy) if proxy else {})
    if body:
        usual["Content-Type"] = "application/octet-stream"
    if (body or method in ("POST", "PUT", "PATCH")) and "transfer-encoding" not in replaced:
        usual["Content-Length"] = str(len(body))
    headers = {name: text for name, text in usual.items() if name.lower() not in replaced} | given
    target = f"http://{url.host_port_subcomponent}" * bool(proxy) + url.raw_path_qs
    try:
        lines = [(name.encode(), text.strip().encode()) for name, text in headers.items()]
        request = _Request(h11.Request(method=method, target=target, headers=lines), body)
        request.written(h11.Connection(h11.CLIENT))
    except h11.LocalProtocolError:  # Its words may quote a secret.
        raise options.wrong("headers", "valid in HTTP/1.1, with a length that is the body's") from None
    return request


def _tunnel(url: yarl.URL, proxy: yarl.URL) -> _Request:
    target = f"{url.host_subcomponent}:{url.port}"
    headers = {"Host": target} | _credentials("Proxy-Authorization", proxy)
    return _Request(h11.Request(method="CONNECT", target=target, headers=list(headers.items())))


def _credentials(header: str, url: yarl.URL) -> dict[str, str]:
    pair = f"{url.user or ''}:{url.password or ''}"
    return {header: f"Basic {base64.b64encode(pair.encode()).decode()}"} if pair != ":" else {}


def _url(options: Options, key: str) -> Any:
    text = options.text(key)
    try:
        url = yarl.URL(text)
        if url.scheme in ("http", "https") and is_host(url.raw_host or "") and url.port:
            return url
    except ValueError:
        pass
    raise options.wrong(key, "a URL such as http://127.0.0.1:8001/health")


def _headers(options: Options, key: str) -> dict[str, str]:
    headers = {name: options.expanded(key, text) for name, text in options.table.texts(key).items()}
    if not all(_WORD.fullmatch(name) and text.isprintable() for name, text in headers.items()):
        raise options.wrong(key, 'a table such as { Host = "api.example.net" }, with each value on one line')
    return headers


def _statuses(options: Options) -> frozenset[int]:
    given = options.table.raw("status", list(range(200, 400)))
    listed = given if type(given) is list else [given]
    if not listed or not all(type(status) is int and 100 <= status <= 599 for status in listed):
        raise options.wrong("status", "a status of HTTP or a list of them, such as [200, 204]")
    return frozenset(listed)


def _tls(options: Options) -> ssl.SSLContext:
    try:
        if type(given := options.table.raw("verify", True)) is bool:
            return _context(given)
        path = options.table.path("verify")
        return _context(True, str(path), path and path.stat().st_mtime_ns)
    except OSError:
        raise options.wrong("verify", "true, false, or a file of certificates in PEM") from None


@functools.lru_cache(16)
def _context(verifies: bool, trusted: str | None = None, version: object = None) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=trusted)
    if not verifies:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context
