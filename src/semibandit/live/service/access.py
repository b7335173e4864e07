"""Who may reach the service, decided before it listens."""

import hmac
import ipaddress
import re
import socket
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::\d{1,5})?")


@dataclass(frozen=True)
class Access:
    token: str | None = field(repr=False)
    #: The names besides loopback addresses that a Host header may hold; None for any.
    hosts: frozenset[str] | None

    def knows_host(self, header: str) -> bool:
        name = _host_name(header)
        return self.hosts is None or name in self.hosts or is_loopback(name)

    def is_token(self, offered: bytes) -> bool:
        return self.token is not None and hmac.compare_digest(offered, self.token.encode())


def resolve(host: str, port: int) -> tuple[Any, ...]:
    """The one address to listen on, as `getaddrinfo` gives it."""
    if type(port) is not int or not 0 <= port <= 65535:
        raise InputError(f"the port must be from 0 to 65535, not {port!r}")
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host!r}: {getattr(error, 'strerror', error)}") from None
    return min(found, key=lambda entry: entry[0] != socket.AF_INET)


def access_for(host: str, address: str, token: str | None, allowed_hosts: Iterable[str]) -> Access:
    """The rules for listening on `address`, which the user called `host`."""
    if token is not None and not (isinstance(token, str) and re.fullmatch(r"[!-~]+", token)):
        raise InputError("the token must be one word of ASCII letters, digits and signs, and not empty")
    if token is None and not is_loopback(address):
        raise InputError(
            f"{host} is open to other machines, so it needs a token; set SEMIBANDIT_TOKEN, or pass --token-file "
            "(in Python, token=)"
        )
    allowed = {
        name: _host_name(name) for name in ([allowed_hosts] if isinstance(allowed_hosts, str) else allowed_hosts)
    }
    for name in allowed:
        if not allowed[name]:
            raise InputError(f"{name!r} is not a host name; give one such as bandit.example.net, with no scheme")
    if not allowed and not is_loopback(address):
        return Access(token, None)  # Its names cannot be known, and a foreign page does not have the token.
    return Access(token, frozenset({"localhost", host.lower(), *allowed.values()}))


def _host_name(header: str) -> str:
    match = _HOST.fullmatch(header.lower())
    return match[1] or match[2] if match else ""


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False
