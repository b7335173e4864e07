"""What probes with a socket share, the time to connect over TCP, and that of a DNS query."""

import asyncio
import contextlib
import socket
import time
from abc import abstractmethod
from typing import Any, ClassVar

from .base import EXIT_KEYS, Exit, Options, Probe, ProbeError, milliseconds_since
from .lookup import Lookup


class SocketProbe(Probe):
    kind: int
    #: By the family of the address.
    protocols: ClassVar[dict[int, int]] = {}

    def __init__(self, options: Options, address: tuple[str, int]) -> None:
        self._lookup, self._way_out = Lookup(*address), Exit.of(options)
        self._ranks: dict[tuple[int, Any], float] = {}

    async def measure(self, timeout: float) -> float:
        """Of a host's addresses, the one that worked last is tried first, and one that failed or hung goes last."""
        deadline, found = asyncio.get_running_loop().time() + timeout, await self._lookup.addresses()
        self._ranks = {each: self._ranks.get(each, 0.0) for each in found}
        *others, last = sorted(found, key=self._ranks.__getitem__)
        for each in others:
            with contextlib.suppress(OSError):
                return await self._time(each, deadline)
        return await self._time(last, deadline)

    async def _time(self, entry: tuple[int, Any], deadline: float) -> float:
        (family, address), self._ranks[entry] = entry, time.monotonic()
        with self._way_out.socket(family, self.kind, self.protocols.get(family, 0)) as connection:
            value = await self._exchange(connection, address, deadline)
        self._ranks[entry] = -1.0
        return value

    @abstractmethod
    async def _exchange(self, connection: socket.socket, address: Any, deadline: float) -> float:
        """`deadline` is when it will be cancelled, by the loop's clock."""


class TcpProbe(SocketProbe):
    keys, kind = EXIT_KEYS, socket.SOCK_STREAM

    def __init__(self, options: Options) -> None:
        super().__init__(options, options.address("tcp"))

    async def _exchange(self, connection: socket.socket, address: Any, deadline: float) -> float:
        start = time.perf_counter()
        await asyncio.get_running_loop().sock_connect(connection, address)
        return milliseconds_since(start)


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

    async def _exchange(self, connection: socket.socket, address: Any, deadline: float) -> float:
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
