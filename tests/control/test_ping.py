"""Each way to ping, in a network namespace that a thread makes for itself."""

import ctypes
import shutil
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from semibandit.control.document import ConfigError
from semibandit.control.probes import ping
from tests.control.support import configured, probed

pytestmark = pytest.mark.skipif(sys.platform != "linux" or not shutil.which("ip"), reason="needs Linux and ip")


def build_network(groups):
    """Nobody has 192.0.2.9, so the kernel soon reports it as unreachable."""
    if ctypes.CDLL(None).unshare(0x40000000):
        pytest.skip("making a network namespace needs root")
    commands = ["link set lo up", "link add near type veth peer name far", "link set near up", "link set far up"]
    commands += ["address add 192.0.2.1/24 dev near", "ntable change name arp_cache dev near retrans 20"]
    subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)
    Path("/proc/sys/net/ipv4/ping_group_range").write_text(groups)


@pytest.fixture(params=[socket.SOCK_DGRAM, socket.SOCK_RAW, None], ids=["datagram", "raw", "program"])
def inside(request, monkeypatch, tmp_path):
    """Calls a function in the namespace."""
    if not request.param:
        if not shutil.which("ping"):
            pytest.skip("ping must be on the PATH")
        monkeypatch.setattr(ping, "_allowed_kind", lambda _: 0)
    with ThreadPoolExecutor(1) as thread:
        thread.submit(build_network, "0 2147483647" if request.param == socket.SOCK_DGRAM else "1 0").result()
        config = thread.submit(configured, tmp_path, 'links = [{name = "x", ping = "127.0.0.1"}]').result()
        assert config.links[0].probe.kind == (request.param or 0)
        yield lambda *words: thread.submit(*words).result()


def test_it_gives_the_round_trip_or_the_cause(inside, tmp_path):
    for link in ['"127.0.0.1"\ninterface = "lo"\nsource_address = "127.0.0.9"', '"localhost"']:
        assert 0 < inside(probed, tmp_path, f"ping = {link}") < 5000
    assert "absent0" in inside(probed, tmp_path, 'ping = "127.0.0.1"\ninterface = "absent0"')
    assert "unreachable" in inside(probed, tmp_path, 'ping = "198.51.100.1"').lower()
    assert inside(probed, tmp_path, 'ping = "192.0.2.9"') in ("no route to host", "Destination Host Unreachable")


@pytest.mark.skipif(not Path("/proc/net/if_inet6").exists(), reason="the kernel has no IPv6")
def test_it_speaks_ipv6(inside, tmp_path):
    assert 0 < inside(probed, tmp_path, 'ping = "::1"') < 5000


def test_another_programs_answers_and_errors_are_not_its_own(inside, tmp_path):
    def among_others():
        Path("/proc/sys/net/ipv4/icmp_echo_ignore_all").write_text("1")
        done = threading.Event()

        def disturb():
            with socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP) as other:
                while not done.wait(0.02):
                    other.sendto(with_checksum(0, bytes(4) + b"not yours!"), ("127.0.0.1", 0))
                    header = b"\x45\0\0\x1c" + bytes(4) + b"\x01\x01\0\0" + 2 * socket.inet_aton("127.0.0.1")
                    expired = bytes(4) + header + with_checksum(8, bytes(4))
                    other.sendto(with_checksum(11, expired), ("127.0.0.1", 0))

        thread = threading.Thread(target=disturb)
        thread.start()
        try:
            return probed(tmp_path, 'ping = "127.0.0.1"', "timeout = 0.2")
        finally:
            done.set()
            thread.join()

    assert inside(among_others) == "no answer within 0.2 s"


def with_checksum(kind, rest):
    total = (kind << 8) + sum(int.from_bytes(rest[start : start + 2]) for start in range(0, len(rest), 2))
    while total >> 16:
        total = (total & 0xFFFF) + (total >> 16)
    return bytes([kind, 0]) + (total ^ 0xFFFF).to_bytes(2) + rest


def test_with_no_way_to_ping_the_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(ping, "_allowed_kind", lambda _: 0)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ConfigError, match="line 1.*CAP_NET_RAW"):
        configured(tmp_path, 'links = [{name = "x", ping = "127.0.0.1"}]')
