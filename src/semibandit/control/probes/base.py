"""What all probes share."""

import errno
import ipaddress
import re
import socket
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ..document import ConfigError, Table
from ..templates import Secrets

MILLISECONDS, MEGABITS = "ms", "Mbit/s"
#: The keys that choose the way out of the machine.
EXIT_KEYS = ("interface", "source_address")


class ProbeError(Exception):
    """The link answered, but not as it should."""


@dataclass(frozen=True)
class Options:
    """A link's keys, with their placeholders filled. Errors quote the file, and so never a secret."""

    table: Table
    fields: Mapping[str, str]
    secrets: Secrets

    def fill(self, key: str, text: str) -> str:
        return self.secrets.fill(self.table, key, text, self.fields)

    def text(self, key: str, default: str = "") -> str:
        return self.expanded(key, self.table.get(key, str, default))

    def expanded(self, key: str, text: str) -> str:
        """As `fill`, for text that no shell will see."""
        if found := re.search(r"\$\{(\w+)\}", text):
            raise self.table.error(key, f"for a variable of the environment, write {{env:{found[1]}}}")
        return self.fill(key, text)

    def wrong(self, key: str, form: str) -> ConfigError:
        return self.table.error(key, f"{key} must be {form}")

    def address(self, key: str, default_port: int | None = None) -> tuple[str, int]:
        found = split_address(self.text(key), default_port)
        if not found or not found[1]:
            raise self.wrong(key, "HOST:PORT, such as 127.0.0.1:8002 or [::1]:8002")
        return found


def is_host(text: str) -> bool:
    try:
        return bool(ipaddress.ip_address(text))
    except ValueError:
        return bool(re.fullmatch(r"(?![\d.]+$)\w[\w-]{0,62}(\.[\w-]{1,63})*\.?", text))


def split_address(text: str, default_port: int | None = None) -> tuple[str, int] | None:
    if default_port is not None and is_host(text.strip("[]")):
        return text.strip("[]"), default_port
    found = re.fullmatch(r"(?:\[(.+)\]|([^:]+)):([0-9]{1,5})", text)
    if not found or not is_host(host := found[1] or found[2]) or int(found[3]) > 65_535:
        return None
    return host, int(found[3])


class Exit(NamedTuple):
    """The interface and the address from which a probe leaves. Either may be empty."""

    interface: str
    address: str

    @classmethod
    def of(cls, options: Options) -> "Exit":
        # Whether they exist is not asked, since a modem's come and go with its link.
        interface, address = map(options.text, EXIT_KEYS)
        if interface and (sys.platform != "linux" or not re.fullmatch(r"[^\s/\0]{1,15}", interface)):
            raise options.wrong("interface", "the name of a network interface on Linux, such as wan0")
        try:
            return cls(interface, address and str(ipaddress.ip_address(address)))
        except ValueError:
            raise options.wrong("source_address", "an IP address of this machine") from None

    def socket(self, family: int, kind: int, protocol: int = 0) -> socket.socket:
        made = socket.socket(family, kind, protocol)
        try:
            made.setblocking(False)
            if self.interface:
                made.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, self.interface.encode())
            if self.address:
                made.bind((self.address, 0))
        except BaseException as error:
            made.close()
            lacking = {errno.ENODEV: f"interface {self.interface}", errno.EADDRNOTAVAIL: f"address {self.address}"}
            if isinstance(error, OSError) and error.errno in lacking:
                raise ProbeError(f"this machine has no {lacking[error.errno]}") from None
            raise
        return made


class Probe(ABC):
    """Making one checks its options, and sends nothing."""

    #: The keys that it takes besides its own.
    keys: ClassVar[tuple[str, ...]]
    #: None if the user says what the values are.
    unit: str | None = MILLISECONDS

    @abstractmethod
    def __init__(self, options: Options) -> None: ...

    @abstractmethod
    async def measure(self, timeout: float) -> float:
        """One value, or `ProbeError` or `OSError`. The caller cancels it after `timeout` seconds."""


def milliseconds_since(start: float) -> float:
    return 1000 * (time.perf_counter() - start)
