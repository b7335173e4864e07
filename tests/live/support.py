"""What the tests of the live learner share."""

import contextlib
import json
import multiprocessing
import os
import signal
import sqlite3
import subprocess
import sys

import httpx
import networkx as nx
import numpy as np

import semibandit as sb

LINKS = [("ams", "lon"), ("ams", "fra"), ("fra", "lon"), ("lon", "nyc"), ("fra", "nyc")]


def routes(links=LINKS, kind=nx.DiGraph):
    return sb.ShortestPath(kind(links), "ams", "nyc")


def three_routes(**options):
    """A learner of the routes from s to t through a, b or c."""
    graph = nx.DiGraph([link for relay in "abc" for link in [("s", relay), (relay, "t")]])
    return sb.Learner(sb.ShortestPath(graph, "s", "t"), **{"seed": 0} | options)


def drive(learner, rounds, rng, times=(40, 50, 70), report=None):
    """The relay of each decision. `report(decision, values)` takes the place of telling all the values."""
    relays = []
    for jitter in rng.normal(1, 0.1, (rounds, 2)).tolist():
        decision = learner.ask()
        relays.append(decision.nodes[1])
        half = times["abc".index(relays[-1])] / 2
        (report or learner.tell)(decision, {link: half * x for link, x in zip(decision.action, jitter, strict=True)})
    return relays


def variables_of(decision):
    return list(dict.fromkeys(label for action in decision.actions for label in action))


def play(learner, rounds, start=0):
    """The decisions made. Values depend only on the round and the variable, and tie often."""
    problem, decisions = learner.problem, []
    for number in range(start, start + rounds):
        values = np.random.default_rng(number).integers(0, 3, len(problem.variables)) / 2
        decision = learner.ask()
        learner.tell(decision.id, {label: values[problem.index(label)] for label in variables_of(decision)})
        decisions.append((decision.id, [list(action.items()) for action in decision.actions]))
    return decisions


def state_of(learner):
    """Everything that a learner stores, but for times."""
    state = json.loads(learner.to_json())
    del state["checksum"]
    for decision in state["decisions"]:
        del decision["asked"]
    del state["arrays"]["activity.times"]
    for name, entry in state["entries"].items():
        if name.startswith("in use"):
            del entry["since"]
    return state


def assert_keeps(learner, text):
    """It has all of an older export, but for caches, and for memories that have since been given other fields."""
    old, new = json.loads(text), json.loads(learner.to_json())
    caches = {"tally.widths", "tally.waiting", "tally.unobserved", "tally.fresh_count", "naive.widths", "silence.open"}
    caches |= {"auto.kept", "auto.settled", "auto.calm", "auto.turn"}
    same = {name for name, version in new["versions"].items() if version == old.get("versions", {}).get(name, 1)}
    assert same >= {"tally", "totals", "random"}
    for part in ("arrays", "numbers"):
        kept = {name: x for name, x in old[part].items() if name not in caches and name.split(".")[0] in same}
        assert {name: new[part].get(name) for name in kept} == kept
        assert caches.isdisjoint(new[part])
    assert new["decisions"] == old["decisions"]
    for part in ("definition", "entries"):
        assert new[part].items() >= old.get(part, {}).items()


@contextlib.contextmanager
def served(*words, **variables):
    """A client of `semibandit serve` on a free loopback port. The server is its attribute `process`."""
    command = [sys.executable, "-m", "semibandit", "serve", *map(str, words), "--port", "0", "--json"]
    environment = {key: value for key, value in os.environ.items() if key != "SEMIBANDIT_TOKEN"} | variables
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        try:
            url = json.loads(process.stdout.readline())["url"]
            with httpx.Client(base_url=url, trust_env=False, timeout=120) as client:
                client.process = process
                yield client
        finally:
            process.kill()


@contextlib.contextmanager
def child(function):
    """Run `function(send)` in a forked process, and give that and a function that waits for what it sends."""
    context = multiprocessing.get_context("fork")
    inbox, outbox = context.Pipe(duplex=False)
    process = context.Process(target=function, args=(outbox.send,))
    process.start()
    outbox.close()
    try:
        yield process, inbox.recv
    finally:
        process.kill()
        process.join()
        inbox.close()


def in_child(function):
    """What `function` returns in a forked process, which is then killed."""

    def run(send):
        send(function())
        signal.pause()

    with child(run) as (_, receive):
        return receive()


def run_sql(path, statement):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()
