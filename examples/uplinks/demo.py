"""The controller moves a router's default route among three uplinks, as they fail and come back.

Run `python -m examples.uplinks.demo` as root on Linux. The router and the far host are new network namespaces, so no
packet leaves them, and the machine's routes and firewall stay as they are. It needs ip, ping and nft, and for the
delays either the kernel's netem or vde_switch and wirefilter.
"""

import contextlib
import ctypes
import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from examples.controlling import controller, until

TOOLS = ("ip", "tc", "ping", "nft", "unshare", "nsenter")
DELAY_TOOLS = ("vde_switch", "wirefilter")
HOST = "198.51.100.1"
#: Each uplink's round trip in milliseconds. The backup is faster than cable, and must still wait its turn.
UPLINKS = {"fibre": 10, "cable": 90, "lte": 40}
_NEW_NETWORK = 0x40000000


def run(command, check=True):
    return subprocess.run(command.split(), check=check, capture_output=True, text=True)


def background(stack, command):
    process = subprocess.Popen(command.split(), stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


def wait(condition):
    for _ in range(600):
        if condition():
            return
        time.sleep(0.05)
    raise SystemExit("The network could not be built.")


def wire(stack, folder, near, far, milliseconds):
    """Two interfaces, with this round trip between them."""
    run(f"ip link add {near} type veth peer name {far}")
    if not run(f"tc qdisc add dev {near} root netem delay {milliseconds}ms", check=False).returncode:
        return
    run(f"ip link delete {near}")
    background(stack, f"vde_switch --hub --tap {near} --sock {folder / near}")
    wait((folder / near / "ctl").exists)
    background(stack, f"wirefilter -v {folder / near}:tap://{far} -d {milliseconds / 2}")
    wait(lambda: not any(run(f"ip link show {name}", check=False).returncode for name in (near, far)))


def build(stack, folder):
    """Make this process the router. Gives the words that run a command on the far host."""
    if ctypes.CDLL(None, use_errno=True).unshare(_NEW_NETWORK):
        raise SystemExit(f"Cannot make a network namespace: {os.strerror(ctypes.get_errno())}.")
    for name in ("all", "default"):  # Answers come in on uplinks that the default route does not use.
        Path(f"/proc/sys/net/ipv4/conf/{name}/rp_filter").write_text("0")
    holder = background(stack, "unshare --net cat")
    wait(lambda: os.readlink(f"/proc/{holder.pid}/ns/net") != os.readlink("/proc/self/ns/net"))
    there = f"nsenter --target {holder.pid} --net"
    run(f"{there} ip link set lo up")
    run(f"{there} ip address add {HOST}/32 dev lo")
    for number, (name, milliseconds) in enumerate(UPLINKS.items()):
        near, gateway = f"wan{number}", f"192.0.2.{4 * number + 1}"
        wire(stack, folder, near, name, milliseconds)
        run(f"ip link set {name} netns {holder.pid}")
        run(f"{there} ip address add {gateway}/30 dev {name}")
        run(f"{there} ip link set {name} up")
        run(f"ip address add 192.0.2.{4 * number + 2}/30 dev {near}")
        run(f"ip link set {near} up")
        run(f"ip route add default via {gateway} dev {near} metric {10 + number}")
    run(f"{there} nft add table inet faults")
    run(f"{there} nft add chain inet faults in {{ type filter hook input priority 0 ; }}")
    return there


def round_trip_over(name):
    """That of an ordinary ping, if the controller's route is on this uplink and the ping is answered."""
    routes = json.loads(run("ip -json route show default").stdout)
    if [route["dev"] for route in routes if not route.get("metric")] != [f"wan{list(UPLINKS).index(name)}"]:
        return None
    return re.search(r"time=([\d.]+)", run(f"ping -n -c 1 -W 1 {HOST}", check=False).stdout)


def main():
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shutil.copy(Path(__file__).with_name("control.toml"), folder)
        there = build(stack, folder)
        process = stack.enter_context(controller(folder))
        for story, losing, best in [
            ("all three work", [], "fibre"),
            ("fibre loses every packet", ["fibre"], "cable"),
            ("so does cable", ["fibre", "cable"], "lte"),
            ("fibre is back", ["cable"], "fibre"),
        ]:
            drop = f"; add rule inet faults in iifname {{ {', '.join(losing)} }} drop" * bool(losing)
            run(f"{there} nft flush chain inet faults in {drop}")
            found = until(process, lambda best=best: round_trip_over(best))
            print(f"== {story}: the default route is on {best}, and a ping takes {found[1]} ms", flush=True)


if __name__ == "__main__":
    main()
