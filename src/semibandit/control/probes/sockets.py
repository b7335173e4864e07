"""What probes with a socket share, the time to connect over TCP, and that of a DNS query."""

import asyncio
import functools
import socket
import time
from asyncio.staggered import staggered_race
from typing import Any, ClassVar

from .base import EXIT_KEYS, Exit, Options, Probe, ProbeError, milliseconds_since
from .lookup import Lookup

# The seconds after which a host's next address is tried beside the last, as RFC 8305 advises.
_HEAD_START = 0.25


class SocketProbe(Probe):
    kind: int
    #: By the family of the address.
    protocols: ClassVar[dict[int, int]] = {}

    def __init__(self, options: Options, address: tuple[str, int]) -> None:
        self._lookup, self._way_out = Lookup(*address), Exit.of(options)
        self._working: tuple[int, Any] | None = None

    async def measure(self, timeout: float) -> float:
        connection, milliseconds = await self._reach(timeout)
        connection.close()
        return milliseconds

    async def _reach(self, timeout: float) -> tuple[socket.socket, float]:
        """A socket to the address that answers first, and its own time. The one that did so last has a head start."""
        found = sorted(await self._lookup.addresses(), key=lambda entry: entry != self._working)
        if len(found) == 1:
            return await self._try(*found[0])
        tries = [functools.partial(self._try, *entry) for entry in found]
        reached, winner, errors = await staggered_race(tries, min(_HEAD_START, timeout / len(found)))
        if winner is None:
            raise next(filter(None, errors))
        self._working = found[winner]
        return reached

    async def _try(self, family: int, address: Any) -> tuple[socket.socket, float]:
        connection = self._way_out.socket(family, self.kind, self.protocols.get(family, 0))
        try:
            return connection, await self._exchange(connection, address)
        except BaseException:
            connection.close()
            raise

    async def _exchange(self, connection: socket.socket, address: Any) -> float:
        """The milliseconds until the host answers, by default to a connection."""
        start = time.perf_counter()
        await asyncio.get_running_loop().sock_connect(connection, address)
        return milliseconds_since(start)


class TcpProbe(SocketProbe):
    keys, kind = EXIT_KEYS, socket.SOCK_STREAM

    def __init__(self, options: Options) -> None:
        super().__init__(options, options.address("tcp"))


class DnsProbe(SocketProbe):
    keys, kind = ("query", "record", *EXIT_KEYS), socket.SOCK_DGRAM

    def __init__(self, options: Options) -> None:
        import dns.exception
        import dns.message
        import dns.name
        import dns.rdatatype

        super().__init__(options, options.address("dns", 53))
        if not (name := options.text("query")):
            raise options.table.error("dns", 'a dns probe needs a name to ask for, such as query = "example.com"')
        try:
            self._name = dns.name.from_text(name)
        except dns.exception.DNSException:
            raise options.wrong("query", "a domain name") from None
        try:
            self._record = dns.rdatatype.from_text(options.text("record", "A"))
        except (dns.exception.DNSException, ValueError):
            raise options.wrong("record", "a type of record, such as A, AAAA or SOA") from None

    async def _exchange(self, connection: socket.socket, address: Any) -> float:
        import dns.exception
        import dns.message
        import dns.rcode

        loop, query = asyncio.get_running_loop(), dns.message.make_query(self._name, self._record)
        # Connected, unlike dnspython's own socket, it learns at once of a closed port.
        connection.connect(address)
        wire, start = query.to_wire(), time.perf_counter()
        await loop.sock_sendall(connection, wire)
        wire = await loop.sock_recv(connection, 65_535)
        value = milliseconds_since(start)
        try:
            answer = dns.message.from_wire(wire, question_only=True)
        except dns.exception.DNSException:
            raise ProbeError("its answer is not DNS") from None
        if not query.is_response(answer):
            raise ProbeError("it answered another query")
        if answer.rcode() != dns.rcode.NOERROR:
            raise ProbeError(f"it answered {dns.rcode.to_text(answer.rcode())}")
        return value
