"""The controller steers a real haproxy through an outage, and to an idle upstream that improves.

Run `python -m examples.haproxy.demo`. It needs haproxy and socat, and sends traffic only to loopback.
"""

import contextlib
import http.client
import shutil
import tempfile
from pathlib import Path

from examples.controlling import controller, until
from examples.haproxy.upstreams import Upstreams, haproxy

TOOLS = ("haproxy", "socat")


def served_by(port):
    """The upstream that answers a request through haproxy, or None for an error."""
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=5)) as connection:
        connection.request("GET", "/")
        answer = connection.getresponse()
        return answer.read().decode() if answer.status == 200 else None


def main():
    seconds = {"alder": 0.01, "birch": 0.07, "cedar": 0.14, "damson": 0.21}
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shutil.copytree(Path(__file__).parent, folder, dirs_exist_ok=True)
        upstreams = stack.enter_context(Upstreams(lambda name, _: seconds[name]))
        environment, ports = stack.enter_context(haproxy(folder, upstreams))
        process = stack.enter_context(controller(folder, environment))
        for story, change, best in [
            ("alder is the fastest", {}, "alder"),
            ("alder fails", {"alder": None}, "birch"),
            ("damson, which has no traffic, gets fast", {"damson": 0.01}, "damson"),
        ]:
            seconds |= change
            until(process, lambda best=best: all(served_by(ports["FRONT"]) == best for _ in range(5)))
            print(f"== {story}: requests go to {best}", flush=True)


if __name__ == "__main__":
    main()
