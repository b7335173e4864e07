"""The ways to measure a link, one class for each key of the file."""

from .base import Probe
from .command import CommandProbe
from .http import HttpProbe
from .ping import PingProbe
from .sockets import DnsProbe, TcpProbe

PROBES: dict[str, type[Probe]] = {
    "http": HttpProbe,
    "tcp": TcpProbe,
    "ping": PingProbe,
    "dns": DnsProbe,
    "command": CommandProbe,
}
