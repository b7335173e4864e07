"""What the controller uses with 200 links probed each second, all on loopback.

    python -m benchmarks.control [--seconds 60] [--links 200] [KIND ...]

Its page is served, and its metrics are read every 15 s. The processor time includes that of `ping`. The first 30 s
are not counted, since the history fills in them.
"""

import argparse
import contextlib
import re
import shutil
import socketserver
import subprocess
import tempfile
import threading
import time
import urllib.request
from pathlib import Path

import psutil

from benchmarks.common import row, table
from examples.controlling import controller, until
from examples.haproxy.upstreams import Upstreams

SETTLING, SCRAPE = 30, 15
PROBES = {
    "http": 'http = "http://{web}/{{name}}"',
    "tcp": 'tcp = "{web}"',
    "dns": 'dns = "{dns}"\nquery = "{{name}}.test"',
    "ping": 'ping = "127.0.0.1"',
}


class EmptyAnswer(socketserver.BaseRequestHandler):
    def handle(self):
        query, connection = self.request
        connection.sendto(query[:2] + bytes([query[2] | 0x80]) + query[3:], self.client_address)


def measure(probe, links, seconds):
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        names = [f"link{number}" for number in range(links)]
        (folder / "control.toml").write_text(
            f'every = 1\napply = ["true"]\nlisten = 0\nlinks = {names}\n[probe]\n{probe}'
        )
        log = stack.enter_context((folder / "log").open("w"))
        running = stack.enter_context(controller(folder, stdout=log, stderr=subprocess.STDOUT))
        url = until(running, lambda: re.search(r"(?s)page is at (\S+).* using ", (folder / "log").read_text()))[1]
        process = psutil.Process(running.pid)

        def sample(after):
            time.sleep(after)
            metrics = urllib.request.urlopen(f"{url}/metrics").read().decode()
            values = int(re.search(r"^semibandit_observations_total\S+ (\d+)", metrics, re.MULTILINE)[1])
            size = sum(file.stat().st_size for file in folder.glob("control.db*"))
            return time.monotonic(), sum(process.cpu_times()[:4]), values, process.memory_info().rss / 1e6, size / 1e6

        sample(0)
        first, *_, last = [sample(SETTLING), *(sample(SCRAPE) for _ in range(max(1, round(seconds / SCRAPE))))]
    elapsed = last[0] - first[0]
    return [
        f"{(last[2] - first[2]) / elapsed:.0f}",
        f"{(last[1] - first[1]) / elapsed:.0%}",
        f"{first[3]:.1f} → {last[3]:.1f}",
        f"{first[4]:.2f} → {last[4]:.2f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--links", type=int, default=200)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"any of {', '.join(PROBES)}; by default all")
    options = parser.parse_args()
    kinds = options.kinds or [kind for kind in PROBES if kind != "ping" or shutil.which("ping")]
    table("Probe", "Values a second", "Share of a core", "Memory in MB", "State and its log in MB")
    with Upstreams(lambda *_: 0.02) as web, socketserver.UDPServer(("127.0.0.1", 0), EmptyAnswer) as dns:
        threading.Thread(target=dns.serve_forever, daemon=True).start()
        for kind in kinds:
            probe = PROBES[kind].format(web=web.addresses["alder"], dns=f"127.0.0.1:{dns.server_address[1]}")
            row(kind, *measure(probe, options.links, options.seconds))
        dns.shutdown()


if __name__ == "__main__":
    main()
