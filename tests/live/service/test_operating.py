"""What an operator does with the service besides asking and telling."""

import itertools
import re
import signal

import networkx as nx

import semibandit as sb
from semibandit._core.text import told_apart
from semibandit.live.json_api import JsonApi
from semibandit.live.service import pages
from tests.cli.commands import posix_only
from tests.live.support import LINKS, routes, served


@posix_only
def test_best_links_and_an_outage_of_everything_over_http(path):
    with sb.Learner(routes(), path=path, metadata={"unit": "ms"}) as learner:
        learner.observe({link: [ms, 1.9 * ms] for link, ms in zip(LINKS, [10, 10, 10, 100, 200], strict=True)})
    with served(path) as client:
        client.process.send_signal(signal.SIGHUP)
        best = client.get("/learners/state/best", params={"long_run": True}).json()
        assert (best["nodes"], best["value"], best["all_down"]) == (["ams", "lon", "nyc"], 159.5, False)
        around = client.get("/learners/state/best", params={"unavailable": ["lon"], "source": "fra"}).json()
        assert around["names"] == ["fra → nyc"]
        assert client.get("/learners/state/best", params={"unavailable": ["lon", "fra"]}).status_code == 422
        page = client.get("/").text
        assert "Mean (ms)" in page
        assert re.findall(r"<td>([^<]+) to ", page) == ["0"] * 7
        assert 'semibandit_all_down{learner="state"} 0' in client.get("/metrics").text

        changed = client.post("/learners/state/links", json={"add": [["ams", "nyc"]], "remove": ["fra"]}).json()
        assert [changed[key] for key in ("added", "removed", "variables", "asked")] == [1, 3, 3, 0]
        client.post("/learners/state/observe", json={"values": dict.fromkeys(["ams,nyc", "lon,nyc"], ["failed"] * 8)})
        assert client.post("/learners/state/ask", json={}).json()["all_down"]
        assert client.get("/learners/state/best").json()["all_down"]
        assert 'semibandit_all_down{learner="state"} 1' in client.get("/metrics").text
        page = client.get("/").text
        assert "Every choice has a link that is down." in page
        assert "Best now" not in page
        assert "partly down" not in page
        assert client.process.poll() is None


def test_long_routes_that_differ_in_the_middle_get_labels_that_differ():
    before, after = ([f"{side}-router-{number}" for number in range(5)] for side in ("west", "east"))
    graph = nx.DiGraph(link for via in ("north", "south") for link in itertools.pairwise([*before, via, *after]))
    learner = sb.Learner(sb.ShortestPath(graph, before[0], after[-1]), seed=0)
    learner.ask(["north"]), learner.ask(["south"])
    assert sorted(name for _, name, _ in pages.gather(JsonApi(learner))["chart"].key) == [
        f"west-router-0 → … → {via} → … → east-router-4" for via in ("north", "south")
    ]
    reordered = ["start → x → y → end", "start → y → x → end"]
    assert list(told_apart(reordered, 9).values()) == reordered
