"""One round trip of ICMP: through a socket where Linux allows one, and otherwise by the system's ping.

A process for each probe costs several times as much. The libraries for ICMP cannot bind to an interface.
"""

import asyncio
import contextlib
import errno
import math
import os
import re
import shutil
import socket
import struct
import sys
import time
from typing import Any, ClassVar, NamedTuple

from .. import process
from .base import EXIT_KEYS, Exit, Options, ProbeError, is_host, milliseconds_since
from .sockets import SocketProbe

# As many as ping sends.
_PAYLOAD_BYTES = 56


class _Version(NamedTuple):
    #: The types of the two messages.
    request: int
    reply: int
    #: The level and name of IP_RECVERR, with which a router's refusal ends the wait.
    report_errors: tuple[int, int]


_VERSIONS = {
    socket.AF_INET: _Version(8, 0, (socket.IPPROTO_IP, 11)),
    socket.AF_INET6: _Version(128, 129, (socket.IPPROTO_IPV6, 25)),
}


class PingProbe(SocketProbe):
    keys = EXIT_KEYS
    protocols: ClassVar = {socket.AF_INET: socket.IPPROTO_ICMP, socket.AF_INET6: socket.IPPROTO_ICMPV6}

    def __init__(self, options: Options) -> None:
        if not is_host(host := options.text("ping")):
            raise options.wrong("ping", "a host name or an IP address, with no port")
        super().__init__(options, (host, 0))
        self.kind = _allowed_kind(self._way_out)
        self._program = None if self.kind else _SystemPing(options, host, self._way_out)

    async def measure(self, timeout: float) -> float:
        return await (self._program.measure(timeout) if self._program else super().measure(timeout))

    async def _exchange(self, connection: socket.socket, address: Any) -> float:
        loop, version, payload = asyncio.get_running_loop(), _VERSIONS[connection.family], os.urandom(_PAYLOAD_BYTES)
        connection.setsockopt(*version.report_errors, 1)
        connection.connect(address)
        request, start = _echo_request(version, payload), time.perf_counter()
        await loop.sock_sendall(connection, request)
        # A raw socket also hears what the host answers to others. Only there, and in IPv4, an IP header comes first.
        while True:
            try:
                packet = await loop.sock_recv(connection, 2048)
            except OSError as error:
                if _is_refused(connection, request, error):
                    raise
            else:
                if packet.endswith(payload) and packet[-len(request)] == version.reply:
                    return milliseconds_since(start)


def _allowed_kind(way_out: Exit) -> int:
    """A datagram socket needs a group in net.ipv4.ping_group_range, and a raw one CAP_NET_RAW. It is 0 for neither."""
    for kind in (socket.SOCK_DGRAM, socket.SOCK_RAW) if sys.platform == "linux" else ():
        # Before Linux 5.7, binding to an interface needs that capability too.
        trial = Exit(way_out.interface and "lo", "")
        with contextlib.suppress(OSError), trial.socket(socket.AF_INET, kind, socket.IPPROTO_ICMP):
            return kind
    return 0


def _echo_request(version: _Version, payload: bytes) -> bytes:
    """The kernel writes the checksum anew, except on a raw socket of IPv4. The identifier only has to be new."""
    rest = os.urandom(2) + b"\0\1" + payload
    # The sum of 16-bit words with the carries added back, which RFC 1071 asks for, is the whole number modulo 65,535.
    checksum = -((version.request << 8) + int.from_bytes(rest)) % 0xFFFF
    return struct.pack("!BBH", version.request, 0, checksum) + rest


def _is_refused(connection: socket.socket, request: bytes, error: OSError) -> bool:
    """Whether an error ends this request. It may be a router's redirect, or about another program's packet."""
    try:
        quoted = connection.recv(2048, socket.MSG_ERRQUEUE)
    except BlockingIOError:
        return True
    # A router need only quote the header, whose identifier is the kernel's in a datagram socket.
    is_ours = connection.type == socket.SOCK_DGRAM or request[4:8] == quoted[4:8]
    return is_ours and error.errno not in (errno.EREMOTEIO, errno.EPROTO)


class _SystemPing:
    def __init__(self, options: Options, host: str, way_out: Exit) -> None:
        if not (program := shutil.which("ping")):
            advice = "grant CAP_NET_RAW, or on Debian install iputils-ping"
            raise options.table.error("ping", f"this user may not send ICMP, and there is no ping in PATH; {advice}")
        flags = [word for each in way_out if each for word in ("-I", each)]
        self._words, self._host = [program, "-n", "-c", "1", *flags], host
        self._folder, self._environment = options.table.document.folder, os.environ | {"LC_ALL": "C"}

    async def measure(self, timeout: float) -> float:
        # Its own limit, in whole seconds, only has to be later than ours.
        limit = ["-W", str(math.ceil(timeout) + 1)]
        ended = await process.run([*self._words, *limit, self._host], self._folder, environment=self._environment)
        if not ended.status and (found := re.search(r"time[=<]([0-9.]+) ?ms", ended.output)):
            return float(found[1])
        refusal = re.search(r"^From .* icmp_seq=\d+ (.*)", ended.output, re.MULTILINE)
        raise ProbeError(refusal[1] if refusal else process.last_line(ended.errors) or "no answer")
