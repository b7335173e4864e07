"""Real requests through haproxy: the controller, beside haproxy's own checks and beside the lowest of the last probes.

    python -m benchmarks.haproxy [--seconds 250] [--seeds 0 1 2 3]

All rules run at once, each behind a front of its own, on the same four upstreams on loopback. All check every 0.25 s
with a timeout of 1 s, and none retries a request. Each request goes to every front at the same moment, with the same
jitter and the same luck under loss, so the rules differ only by where they send it.
"""

import argparse
import asyncio
import contextlib
import itertools
import math
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import aiohttp
import numpy as np

from benchmarks.common import row, table
from examples.controlling import controller, until
from examples.haproxy import demo
from examples.haproxy.upstreams import NAMES, Upstreams, haproxy

EVERY, TIMEOUT, REQUESTS_A_SECOND = 0.25, 1.0, 20
PHASES = ("drift", "outages that refuse", "outages that hang", "1% loss", "idle one improves")
#: How often the levels move in a phase.
STEPS = 250
TOLERANCES = {"lowest10": 0.01, "lowest50": 0.05}
RULES = {
    "roundrobin": "haproxy's checks, round robin",
    "leastconn": "haproxy's checks, least connections",
    "lowest10": "lowest probe, tolerance 10 ms",
    "lowest50": "lowest probe, tolerance 50 ms",
    "api": "`semibandit control`",
}


class World:
    """The upstreams' seconds drift throughout, and each request has a jitter of 20%. The phases are equally long."""

    def __init__(self, seconds, seed):
        self.seconds, self.start, self._rng = seconds, math.inf, np.random.default_rng(seed)
        # The logarithm of each level wanders by 0.35, with a memory of 100 steps.
        keep, walk = math.exp(-1 / 100), np.zeros((STEPS * len(PHASES), len(NAMES)))
        for step in range(1, len(walk)):
            walk[step] = keep * walk[step - 1] + 0.35 * math.sqrt(1 - keep**2) * self._rng.normal(size=len(NAMES))
        self._levels = np.array([0.03, 0.04, 0.06, 0.12]) * np.exp(walk)
        # The slowest falls to half of what the fastest other one takes then.
        fall = int(4.2 * STEPS)
        self._levels[fall:, -1] *= self._levels[fall, :-1].min() / 2 / self._levels[fall, -1]
        # Three outages of each kind, each of the upstream that is fastest when it begins, anywhere between two probes.
        starts = np.add.outer([1, 2], [0.08, 0.4, 0.72]).ravel() + self._rng.uniform(0, 0.04, 6)
        self._outages = [(start, NAMES[self._levels[int(STEPS * start)].argmin()]) for start in starts]
        self._luck = self._rng.random(count := int(seconds * REQUESTS_A_SECOND)), self._rng.normal(size=count)

    def delay(self, name, path):
        phase = len(PHASES) * min(max(0.0, (time.monotonic() - self.start) / self.seconds), 0.999)
        if any(name == down and start <= phase < start + 0.16 for start, down in self._outages):
            return None if phase < 2 else 2 * TIMEOUT
        if path[1:].isdigit():
            chance, jitter = (draws[int(path[1:])] for draws in self._luck)
        else:
            chance, jitter = self._rng.random(), self._rng.normal()
        if 3 <= phase < 4 and chance < 0.01:
            return 2 * TIMEOUT
        return self._levels[int(STEPS * phase), NAMES.index(name)] * math.exp(0.2 * jitter)


def prepare(folder):
    """The example's files, with a front for each rule. The controller's file is the example's own."""
    shutil.copytree(Path(demo.__file__).parent, folder, dirs_exist_ok=True)
    text = (folder / "haproxy.cfg").read_text().partition("listen api")[0] + "    retries 0\n"
    for rule in RULES:
        text += f'listen {rule}\n    bind "${{FRONT_{rule}}}"\n'
        if rule in ("roundrobin", "leastconn"):
            text += f"    balance {rule}\n    option httpchk GET /health\n    timeout check {TIMEOUT:g}s\n"
            text += f"    default-server check inter {1000 * EVERY:g}ms\n"
        text += "".join(f'    server {name} "${{{name.upper()}}}"\n' for name in NAMES)
    (folder / "haproxy.cfg").write_text(text)


async def timed(session, url):
    """The seconds until the answer, or infinity for an error."""
    start = time.perf_counter()
    with contextlib.suppress(aiohttp.ClientError, TimeoutError):
        async with session.get(url, timeout=aiohttp.ClientTimeout(total=TIMEOUT)) as answer:
            await answer.read()
            return time.perf_counter() - start if answer.status == 200 else math.inf
    return math.inf


async def lowest(session, folder, addresses, rule, switches):
    """Use the upstream whose last probe was lowest, unless the present one is within the tolerance of it."""
    last, news, current = dict.fromkeys(NAMES, math.inf), asyncio.Event(), None

    async def probe(name):
        while True:
            turn = time.monotonic() + EVERY
            last[name] = await timed(session, f"http://{addresses[name]}/health")
            news.set()
            await asyncio.sleep(turn - time.monotonic())

    async with asyncio.TaskGroup() as probes:
        for name in NAMES:
            probes.create_task(probe(name))
        while await news.wait():
            news.clear()
            best = min(last, key=last.get)
            if current is None or last[best] + TOLERANCES[rule] < last[current]:
                current = best
                switches.append(time.monotonic())
                await (await asyncio.create_subprocess_exec("./use-upstream", best, rule, cwd=folder)).wait()


async def play(world, folder, addresses, ports):
    """Each rule's seconds for each request, and the rivals' numbers of switches."""
    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(force_close=True, limit=0)) as session:
        switches, requests = {rule: [] for rule in TOLERANCES}, {rule: [] for rule in RULES}
        rivals = [asyncio.create_task(lowest(session, folder, addresses, x, switches[x])) for x in TOLERANCES]
        await asyncio.sleep(2)
        world.start, earlier = time.monotonic(), own_switches(folder)
        rules = list(RULES)
        for number in range(int(world.seconds * REQUESTS_A_SECOND)):
            await asyncio.sleep(world.start + number / REQUESTS_A_SECOND - time.monotonic())
            # The fronts take turns to be first.
            for rule in itertools.islice(itertools.cycle(rules), number % len(rules), number % len(rules) + len(rules)):
                url = f"http://127.0.0.1:{ports[f'FRONT_{rule}']}/{number}"
                requests[rule].append(asyncio.create_task(timed(session, url)))
        counts = {rule: sum(moment >= world.start for moment in own) for rule, own in switches.items()}
        counts["api"] = own_switches(folder) - earlier
        seconds = {rule: np.array(await asyncio.gather(*own)) for rule, own in requests.items()}
        for rival in rivals:
            rival.cancel()
        await asyncio.gather(*rivals, return_exceptions=True)
        return seconds, counts


def own_switches(folder):
    return (folder / "control.log").read_text().count(" switched from ")


def measure(world, shows_log):
    with contextlib.ExitStack() as stack:
        prepare(folder := Path(stack.enter_context(tempfile.TemporaryDirectory())))
        upstreams = stack.enter_context(Upstreams(world.delay))
        environment, ports = stack.enter_context(haproxy(folder, upstreams, [f"FRONT_{rule}" for rule in RULES]))
        log = stack.enter_context((folder / "control.log").open("w"))
        process = stack.enter_context(controller(folder, environment, stdout=log, stderr=subprocess.STDOUT))
        until(process, lambda: " using " in (folder / "control.log").read_text())
        found = asyncio.run(play(world, folder, upstreams.addresses, ports))
        if shows_log:
            print((folder / "control.log").read_text())
    return found


def mean_and_errors(milliseconds):
    return f"{milliseconds[np.isfinite(milliseconds)].mean():.2f}, {np.isinf(milliseconds).sum()}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=250)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2, 3])
    parser.add_argument("--log", action="store_true", help="also print the controller's log")
    options = parser.parse_args()
    if not all(map(shutil.which, demo.TOOLS)):
        return print("Skipped the haproxy benchmark: it needs haproxy and socat.", file=sys.stderr)
    runs = [measure(World(options.seconds, seed), options.log) for seed in options.seeds]
    times = {rule: 1000 * np.array([seconds[rule] for seconds, _ in runs]) for rule in RULES}
    # A rule that fails over sooner answers more requests from a slower upstream, which raises its own mean.
    shared = np.isfinite(list(times.values())).all(axis=0)
    print(f"{shared.size:,} requests to each front, of which every rule answered {shared.sum():,}. Times are in ms.")
    means = "Mean of those answered, errors", "Mean of those that all answered", "Mean with errors as timeouts"
    table("Rule", *means, "99th percentile", "Switches", *PHASES, *(f"seed {seed}" for seed in options.seeds))
    for rule, name in RULES.items():
        slowest = np.quantile(times[rule][np.isfinite(times[rule])], 0.99)
        switches = sum(counts[rule] for _, counts in runs) if rule in runs[0][1] else ""
        parts = [*np.array_split(times[rule], len(PHASES), axis=1), *times[rule]]
        others = [f"{each.mean():.2f}" for each in (times[rule][shared], np.minimum(times[rule], 1000 * TIMEOUT))]
        row(name, mean_and_errors(times[rule]), *others, f"{slowest:.0f}", switches, *map(mean_and_errors, parts))
    return None


if __name__ == "__main__":
    main()
