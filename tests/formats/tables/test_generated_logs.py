"""Logs with known columns, in many spellings and among distractions, are read rightly or refused."""

import collections
import csv
import io
import itertools
import random
import statistics

import pytest

import semibandit as sb

NODES = [
    ["ams", "lon", "nyc", "sfo"],
    ["New York", "Rio de Janeiro", "Le Havre", "St. Paul, MN"],
    ["10.100.100.101", "10.100.100.102", "172.160.100.200", "198.151.100.200"],
    ["2001:db8::1", "2001:db8::2", "2001:db8::a", "fe80::1"],
    ["00:11:22:33:44:55", "00:11:22:33:44:56", "10:20:30:40:50:60", "aa:bb:cc:dd:ee:ff"],
    ["db-1:5432", "db-2:5432", "web-1:80", "web-2:80"],
    [3, 14, 15, 92],
]
ITEMS = ["host", "Server", "target", "url", "node_id", "device name", "endpoint", "dst"]
ENDS = [
    ("source", "target"),
    ("src_ip", "dst_ip"),
    ("From", "To"),
    ("node1", "node2"),
    ("Origin Zone", "Destination Zone"),
]
ENDS += [("srcHost", "dstHost"), ("sender", "receiver"), ("host", "peer")]
VALUES = ["rtt", "latency_ms", "Delay (ms)", "value", "avgRtt", "response_time", "Mean Travel Time (Seconds)"]
TIMES = [
    ("timestamp", lambda step: 1900000000 + 60 * step),
    ("Time", lambda step: f"2030-05-01 10:{step:02}:00"),
    ("checked_at", lambda step: f"2030-05-01T10:{step:02}:00Z"),
    ("round", lambda step: step),
]


def distractions(rng):
    """For each kind of extra column, a header and a function from the row's number to its cell."""
    states = rng.choice([["up", "slow"], ["OK", "WARN"], ["true", "false"], [200, 503], ["green", "amber"]])
    constant = rng.choice([("region", "eu"), ("version", 3), ("protocol", "icmp"), ("size", 64), ("env", "prod")])
    start = rng.choice([0, 1, 5000])
    return {
        "status": (rng.choice(["status", "state", "result", "Ampel"]), lambda _: rng.choice(states)),
        "counter": (rng.choice(["seq", "id", "#", "icmp_seq", "lfd"]), lambda row: start + row),
        "constant": (constant[0], lambda _: constant[1]),
        "metric": (rng.choice(["ttl", "loss", "jitter_ms", "bytes", "rssi"]), lambda _: rng.randint(40, 64)),
    }


def generate(seed):
    """A log, the mean of each of its variables, and whether it is plain."""
    rng = random.Random(seed)
    nodes, paired = rng.choice(NODES), rng.random() < 0.5
    names = list(rng.choice(ENDS)) if paired else [rng.choice(ITEMS)]
    value, (time, stamp) = rng.choice(VALUES), rng.choice(TIMES)
    foreign = rng.random() < 0.2
    if foreign:
        names, value = ["Von", "Nach"] if paired else ["Rechner"], "Laufzeit"
    variables = rng.sample(list(itertools.combinations(nodes, 2)), 4) if paired else [(node,) for node in nodes]
    extras = dict(rng.sample(list(distractions(rng).items()), rng.choice([0, 0, 1, 1, 2, 4])))
    fields, digits = ["rtt", "ttl"] if rng.random() < 0.1 else [None], rng.choice([None, 1, 3])
    rows, pools = [], collections.defaultdict(list)
    for step, variable, field in itertools.product(range(rng.choice([1, 2, 6])), variables, fields):
        cell = 64 if field == "ttl" else round(rng.uniform(5, 30), digits)
        row = {time: stamp(step), **dict(zip(names, variable, strict=True)), value: cell}
        rows.append(row | {header: fill(len(rows)) for header, fill in extras.values()} | {"_field": field})
        status = extras["status"][0] if "status" in extras else "Ampel"
        failed = status != "Ampel" and rows[-1][status] in ("false", 503)
        pools[variable] += [cell] * (field != "ttl" and not failed)
    columns = [time] * (rng.random() < 0.7) + [*names, value]
    for header in [header for header, _ in extras.values()] + ["_field"] * (len(fields) > 1):
        columns.insert(rng.randint(0, len(columns)), header)
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore", delimiter=rng.choice(",,;\t"))
    writer.writeheader()
    writer.writerows(rows)
    truth = {" → ".join(map(str, variable)): statistics.fmean(pool) for variable, pool in pools.items() if pool}
    unfamiliar = {"Ampel", "lfd", "loss", "jitter_ms"}.intersection(columns) or "amber" in text.getvalue()
    return text.getvalue(), truth, not (foreign or unfamiliar or len(fields) > 1)


def outcome(dataset, paired):
    """The means by name: of the items and, for a log of links, of the graph."""
    instance = dataset.instance("subset", size=1)
    found = [dict(zip(instance.names, instance.means.tolist(), strict=True))]
    if paired:
        found.append({f"{tail} → {head}": mean for tail, head, mean in dataset.graph().edges(data="weight")})
    return found


@pytest.mark.parametrize("batch", range(4))
def test_a_log_is_read_rightly_or_refused(read, batch):
    for seed in range(60 * batch, 60 * batch + 60):
        text, truth, plain = generate(seed)
        try:
            results = outcome(read(text, decimal="."), "→" in "".join(truth))
        except sb.FormatError as refusal:
            results = [str(refusal)]
        for found in results:
            is_fair_refusal = isinstance(found, str) and "--" in found and not (plain and truth)
            assert is_fair_refusal or found == pytest.approx(truth), f"seed {seed}:\n{text}"
