"""An HTTP request on a connection of its own: the time to its first or last byte, or its throughput."""

import asyncio
import functools
import re
import socket
import ssl
import time
from typing import TYPE_CHECKING, Any

from ... import __version__
from .base import EXIT_KEYS, MEGABITS, MILLISECONDS, Exit, Options, Probe, ProbeError, is_host, milliseconds_since
from .lookup import Lookup

if TYPE_CHECKING:
    import aiohttp

_MEASURES = ("first-byte", "last-byte", "throughput")
_SEARCHED_BYTES = 2**20
# A download that is still going at this share of the timeout counts with what has come.
_DOWNLOAD_SHARE = 0.9
_WORD = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)


class HttpProbe(Probe):
    keys = ("measure", "method", "headers", "body", "status", "expect", "expect_headers", "verify", "proxy", *EXIT_KEYS)

    def __init__(self, options: Options) -> None:
        import aiohttp  # Now, since it would hold up the first probes.

        table = options.table
        self._url, self._proxy = _url(options, "http"), _url(options, "proxy") if "proxy" in table else None
        self._measure = table.choice("measure", _MEASURES, "first-byte")
        self.unit = MEGABITS if self._measure == "throughput" else MILLISECONDS
        self._body = options.text("body").encode() or None
        self._method = options.text("method", "POST" if self._body else "GET").upper()
        if not _WORD.fullmatch(self._method):
            raise options.wrong("method", "one word, such as GET or HEAD")
        self._headers, self._statuses = _headers(options, "headers"), _statuses(options)
        if self._url.user and "authorization" in map(str.lower, self._headers):
            raise table.error("headers", "give a password in the URL or an Authorization header, not both")
        self._expected_headers, self._expected = _headers(options, "expect_headers"), options.text("expect").encode()
        self._tls, self._way_out = _tls(options), Exit.of(options)
        first_hop = self._proxy or self._url
        self._lookup = Lookup(first_hop.raw_host, first_hop.port)
        self._session: aiohttp.ClientSession | None = None

    def _new_session(self) -> "aiohttp.ClientSession":
        import aiohttp

        resolver: Any = _Resolver(self._lookup)
        connector = aiohttp.TCPConnector(
            force_close=True,
            use_dns_cache=False,
            resolver=resolver,
            ssl=self._tls,
            socket_factory=lambda entry: self._way_out.socket(entry[0], entry[1]),
        )
        return aiohttp.ClientSession(
            connector=connector,
            cookie_jar=aiohttp.DummyCookieJar(),
            timeout=aiohttp.ClientTimeout(),
            # Throughput is that of the bytes on the wire.
            headers={"User-Agent": f"semibandit/{__version__}", "Accept-Encoding": "identity"},
            auto_decompress=False,
            middlewares=[_send_once],
        )

    async def measure(self, timeout: float) -> float:
        import aiohttp

        stop = asyncio.get_running_loop().time() + _DOWNLOAD_SHARE * timeout
        session = self._session = self._session or self._new_session()
        await self._lookup.addresses()
        start = time.perf_counter()
        # The client's own messages quote the URL, which may hold a secret.
        try:
            async with session.request(
                self._method,
                self._url,
                headers=self._headers,
                data=self._body,
                proxy=self._proxy,
                allow_redirects=False,
            ) as response:
                first_byte = milliseconds_since(start)
                self._check(response)
                if self._measure == "first-byte" and not self._expected:
                    return first_byte
                size = await self._download(response, stop if self.unit == MEGABITS else None)
        except aiohttp.ClientConnectorCertificateError as error:
            cause = getattr(error.certificate_error, "verify_message", "it is not valid")
            raise ProbeError(f"its certificate is refused: {cause}") from None
        except aiohttp.ClientSSLError:
            raise ProbeError("the TLS handshake failed") from None
        except aiohttp.ClientHttpProxyError as error:
            raise ProbeError(f"the proxy answered with status {error.status}") from None
        except aiohttp.ClientOSError as error:
            raise OSError(error.errno, "cannot connect") from None
        except aiohttp.ClientError:
            raise ProbeError("its answer broke off, or is not HTTP") from None
        if self.unit == MEGABITS:
            return size * 8e-3 / milliseconds_since(start)
        return first_byte if self._measure == "first-byte" else milliseconds_since(start)

    def _check(self, response: "aiohttp.ClientResponse") -> None:
        if response.status not in self._statuses:
            raise ProbeError(f"it answered with status {response.status}")
        for name, text in self._expected_headers.items():
            if not any(text in value for value in response.headers.getall(name, ())):
                raise ProbeError(f"its header {name} is not as expected")

    async def _download(self, response: "aiohttp.ClientResponse", stop: float | None) -> int:
        size, start = 0, bytearray()
        try:
            async with asyncio.timeout_at(stop):
                async for piece in response.content.iter_any():
                    size += len(piece)
                    if self._expected and len(start) < _SEARCHED_BYTES:
                        start += piece
                        if self._measure == "first-byte" and self._expected in start:
                            break
        except TimeoutError:
            if not size:
                raise
        if self._expected not in start:
            raise ProbeError("its body lacks the expected text")
        return size

    async def close(self) -> None:
        if session := self._session:
            self._session = None
            await session.close()


async def _send_once(request: Any, send: Any) -> Any:
    """aiohttp repeats a request whose connection is dropped, which would hide that."""
    import aiohttp

    try:
        return await send(request)
    except aiohttp.ClientConnectorError:
        raise
    except (aiohttp.ServerDisconnectedError, aiohttp.ClientOSError):
        raise ProbeError("it closed the connection without an answer") from None


class _Resolver:
    """A `Lookup`, as aiohttp asks for addresses."""

    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup

    async def resolve(self, host: str, port: int = 0, family: int = 0) -> list[dict[str, Any]]:
        shared = {"hostname": host, "port": port, "proto": 0, "flags": socket.AI_NUMERICHOST}
        return [shared | {"family": kind, "host": address[0]} for kind, address in await self._lookup.addresses()]


def _url(options: Options, key: str) -> Any:
    import yarl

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


def _tls(options: Options) -> ssl.SSLContext | bool:
    if type(given := options.table.raw("verify", True)) is bool:
        return given
    try:
        path = options.table.path("verify")
        return _trusting(str(path), path and path.stat().st_mtime_ns)
    except OSError:
        raise options.wrong("verify", "true, false, or a file of certificates in PEM") from None


@functools.lru_cache(16)
def _trusting(path: str, version: object) -> ssl.SSLContext:
    return ssl.create_default_context(cafile=path)
