"""The routes, on a real server."""

import logging
import re
import signal
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

import semibandit as sb
from tests.live.support import routes, served, state_of, three_routes

ODD = 'a"b\\c é'
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    sb.Learner(routes(), seed=0, path=folder / "routes.db").close()
    sb.Learner(sb.Subset(["a", "b", "c"], 2), bounds=(0, 1), max_open=3, path=folder / "strict.db").close()
    sb.Learner(sb.Subset(["a", "b", "c"], 1), path=folder / "probed.db").close()
    three_routes(path=folder / "relays.db").close()
    for name in (ODD, "moving", "lost"):
        sb.Learner(sb.Subset(["a", "b"], 2), path=folder / f"{name}.db").close()
    return folder


@pytest.fixture(scope="module")
def client(folder):
    with served(*folder.glob("*.db"), "--max-body", 20_000, "--allow-host", "bandit.test") as client:
        yield client


def post(client, route, **body):
    response = client.post(f"/learners/{route}", json=body)
    assert response.status_code == 200, response.text
    return response.json()


def samples(client):
    lines = [line for line in client.get("/metrics").text.splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r'\w+\{(\w+="([^"\\]|\\["\\n])*",?)+\} [\d.e+-]+', line) for line in lines)
    return {name.removeprefix("semibandit_"): float(value) for name, value in (line.rsplit(" ", 1) for line in lines)}


def test_a_round_in_every_form_matches_the_described_answers(client):
    from semibandit.live.service import schemas

    decision = post(client, "routes/ask", unavailable=["ams,lon", ["fra", "nyc"]])
    assert decision["names"] == ["ams → fra", "fra → lon", "lon → nyc"]
    assert decision["action"][0] == {"variable": ["ams", "fra"], "name": "ams → fra", "coefficient": 1}
    for values, new, complete in [
        ({"fra → lon": 2}, 1, False),
        ([{**decision["action"][0], "value": 1}], 1, False),
        ([1, 2, 3], 1, True),
        ([1, 2, 3], 0, True),
    ]:
        assert post(client, "routes/tell", id=1, values=values) == {"id": 1, "new": new, "complete": complete}
    assert post(client, "routes/observe", values={"ams->lon": [50, 60], "lon,nyc": 5}) == {"observed": 3}
    status = client.get("/learners/routes/status").json()
    assert (status["answered"], status["observations"], status["value"]) == (1, 6, 7)
    assert [part["name"] for part in status["best"]] == decision["names"]
    for model, answer in [
        (schemas.Decision, decision),
        (schemas.Status, status),
        (schemas.History, client.get("/learners/routes/history").json()),
        (schemas.Learners, client.get("/learners").json()),
    ]:
        assert model.model_validate(answer).model_dump() == answer


def test_openapi_lists_the_routes(client):
    paths = client.get("/openapi.json").json()["paths"]
    names = ("ask", "tell", "observe", "best", "status", "history", "forget", "migrate", "links")
    calls = {f"/learners/{{name}}/{call}" for call in names}
    assert set(paths) == {*calls, "/learners", "/health", "/metrics"}
    assert paths["/learners/{name}/tell"]["post"]["requestBody"]["content"]["application/json"]["schema"]
    assert client.get("/health").json() == {"status": "ok"}


def test_bad_requests_get_their_cause_and_change_nothing(client, folder):
    for _ in range(4):
        post(client, "strict/ask", unavailable=["c"])
    post(client, "strict/tell", id=2, values={"a": 0.5})
    cases = [
        ("tell", '{"id": 1, "values": [0, 0]}', 410, "has expired"),
        ("tell", '{"id": 2, "values": [0, 0]}', 409, "already has the value 0.5"),
        ("tell", '{"id": 99999999999999999999999, "values": []}', 404, "ids run from 1 to 4"),
        ("tell", '{"id": 3, "values": [0, NaN]}', 422, "for 'b' is nan"),
        ("tell", '{"id": 3, "values": [0, 1e999]}', 422, "for 'b' must be finite"),
        ("tell", '{"id": 3, "values": [0, 2]}', 422, "outside the bounds"),
        ("tell", '{"id": 3, "values": [0, "1"]}', 422, "not a number"),
        ("tell", '{"id": 3, "values": [0]}', 422, "has 2 variable"),
        ("tell", '{"id": 3, "values": [0, {}]}', 422, "values must be a list of numbers"),
        ("tell", '{"id": 3, "values": null}', 422, "values must be"),
        ("tell", '{"id": 3, "values": {"c": 0}}', 422, "not part of decision 3"),
        ("tell", '{"id": 3, "values": {"\\ud800": 0}}', 422, "no variable called"),
        ("tell", '{"id": 3, "values": {"a": 0, "a": 1}}', 400, "'a' appears twice"),
        ("tell", '{"id": NaN, "values": [0, 0]}', 422, "id: Input should be a valid integer"),
        ("tell", '{"id": true, "values": [0, 0]}', 422, "id: Input should be a valid integer"),
        ("tell", "", 422, "id: Field required"),
        ("tell", '{"id": 3}', 422, "give values, failed, or both"),
        ("tell", '{"id": 3, "failed": ["c"]}', 422, "not part of decision 3"),
        ("tell", '{"id": 3, "failed": "a"}', 422, "failed: Input should be a valid list"),
        ("tell", '{"id": 2, "failed": ["a"]}', 409, "already has the value 0.5"),
        ("ask", '{"source": "a"}', 422, "only a ShortestPath takes a source"),
        ("forget", '{"variables": ["a", "z"]}', 422, "no variable called 'z'"),
        ("migrate", '{"policy": "beacon"}', 422, "users with no controller"),
        ("migrate", '{"bounds": [0, 0.1]}', 422, "'a' has the mean 0.5"),
        ("migrate", '{"problem": "x"}', 422, "problem: Extra inputs"),
        ("tell", "[]", 422, "must be a JSON object"),
        ("tell", '{"id": 3,', 400, "cannot be read as JSON"),
        ("tell", b'{"\xff": 1}', 400, "cannot be read as JSON"),
        ("tell", "9" * 5000, 400, "cannot be read as JSON"),
        ("tell", "[" * 9000 + "]" * 9000, 400, "nested more than"),
        ("ask", '{"unavailable": ' + "[" * 500 + "]" * 500 + "}", 400, "nested more than"),
        ("ask", '{"unavailable": ["a", "b"]}', 422, "no action is feasible without 'a', 'b'"),
        ("ask", '{"unavailable": "a"}', 422, "unavailable: Input should be a valid list"),
        ("ask", '{"unavailable": [{"a": 1}]}', 422, "no variable called"),
        ("ask", '{"unavailible": ["a"]}', 422, "unavailible: Extra inputs"),
        ("ask", '{"\\ud800": 1}', 422, "string"),
        ("observe", '{"values": [0, 0, 0]}', 422, "values must be an object"),
        ("observe", '{"values": {"a": 0, "b": [0, [1]]}}', 422, "not a number"),
        ("observe", " " * 20_001, 413, "over 20,000 bytes"),
        ("observe", iter([b" " * 9000] * 3), 413, "over 20,000 bytes"),
        ("status", "{}", 405, "no route POST"),
        ("erase", "{}", 404, "no route POST"),
        ("../nobody/ask", "{}", 404, "no learner called 'nobody'"),
    ]
    with sb.Learner.open(folder / "strict.db") as learner:
        before = state_of(learner)
        for route, body, status, cause in cases:
            response = client.post(f"/learners/strict/{route}", content=body, headers=JSON)
            assert (response.status_code, cause in response.json()["detail"]) == (status, True), response.text
        assert state_of(learner) == before


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 415),
        ({"Content-Type": "text/plain; application/json"}, 415),
        ({"Content-Type": "application/x-www-form-urlencoded"}, 415),
        ({**JSON, "Host": "other.test"}, 403),
        ({**JSON, "Host": "127.0.0.1.other.test"}, 403),
        ({**JSON, "Origin": "http://other.test"}, 403),
        ({**JSON, "Origin": "http://127.0.0.1:1"}, 403),
        ({**JSON, "Origin": "null"}, 403),
        ({"Content-Type": "Application/JSON; charset=utf-8", "Host": "LOCALHOST:80"}, 200),
        ({**JSON, "Host": "[::1]:8000"}, 200),
        ({**JSON, "Host": "bandit.test", "Origin": "https://bandit.test"}, 200),
    ],
)
def test_only_what_a_foreign_page_cannot_send_is_taken(client, headers, status):
    before = client.get("/learners/routes/status").json()["asked"]
    assert client.post("/learners/routes/ask", headers=headers).status_code == status
    assert client.get("/learners/routes/status").json()["asked"] == before + (status == 200)
    assert client.get("/learners", headers=headers).status_code == (403 if status == 403 else 200)


def test_metrics_count_and_escape(client):
    before, answers = samples(client), 'http_requests_total{route="/learners/{name}/ask",code="200"}'
    post(client, f"{ODD}/ask")
    client.get("/no/such/page")
    after = samples(client)
    assert after[r'decisions_open{learner="a\"b\\c é"}'] == after[r'up{learner="a\"b\\c é"}'] == 1
    assert after[answers] == before.get(answers, 0) + 1
    assert not any("such" in name for name in after)
    buckets = [value for name, value in after.items() if '_bucket{route="/learners/{name}/ask"' in name]
    assert buckets == sorted(buckets)
    assert buckets[-1] == after['http_request_duration_seconds_count{route="/learners/{name}/ask"}']


def test_failures_routes_history_and_repair(client):
    decision = post(client, "relays/ask", unavailable=["b", "c"])
    assert decision["nodes"] == decision["node_names"] == ["s", "a", "t"]
    assert post(client, "relays/tell", id=1, values=[20], failed=["a,t"]) == {"id": 1, "new": 2, "complete": True}
    assert post(client, "relays/ask", source="b")["nodes"] == ["b", "t"]
    assert "b → t was told the negative cost -1" in post(client, "relays/tell", id=2, values=[-1])["warning"]
    assert post(client, "relays/observe", failed=[["s", "c"]])["observed"] == 1
    (past,) = client.get("/learners/relays/history?last=1").json()["decisions"]
    assert (past["id"], past["source"], past["name"], past["value"]) == (2, "b", "b → t", -1)
    assert [client.get(f"/learners/relays/history?last={last}").status_code for last in (0, "x")] == [422, 422]

    found = samples(client)
    assert [found[f'{name}{{learner="relays"}}'] for name in ("failures_total", "variables_down")] == [2, 2]
    assert [found[f'variable_down{{learner="relays",variable="{x}"}}'] for x in ("a → t", "s → a")] == [1, 0]
    assert found['variable_last_value{learner="relays",variable="s → a"}'] == 20
    assert 0 <= found['variable_age_seconds{learner="relays",variable="s → a"}'] < 600
    assert found['action_value{learner="relays",source="b",target="t"}'] == -1

    assert post(client, "relays/forget", variables=["b", "a,t"]) == {"forgotten": 3}
    status = post(client, "relays/migrate", policy="greedy", switch_cost=5, expire_after=None)
    expected = {"policy": "greedy", "switch_cost": 5, "expire_after": None, "history": 1000, "down": 1, "warning": None}
    assert status.items() >= expected.items()


def test_a_writer_that_waits_for_another_process_holds_up_no_read(client, folder):
    connection = sqlite3.connect(folder / "routes.db", isolation_level=None)
    connection.execute("BEGIN IMMEDIATE")
    with ThreadPoolExecutor(1) as pool:
        asked = pool.submit(post, client, "routes/ask")
        for _ in range(10):
            assert samples(client)['up{learner="routes"}'] == 1
            assert client.get("/learners/routes/status").status_code == 200
        assert not asked.done()
        connection.close()
        assert asked.result()["id"]


def test_serving_from_python_keeps_log_handlers_and_reports_a_stuck_learner(tmp_path, monkeypatch):
    import uvicorn

    monkeypatch.setattr("semibandit.live.service.app._PATIENCE_FOR_EACH", 0.01)
    servers, run = [], uvicorn.Server.run
    monkeypatch.setattr(uvicorn.Server, "run", lambda self, sockets: servers.append(self) or run(self, sockets))
    handler, urls, ready = logging.FileHandler(tmp_path / "log", "w"), [], threading.Event()
    learners = {"stuck": sb.Learner(routes()), "fine": sb.Learner(sb.Subset(250, 1))}
    with ThreadPoolExecutor(1) as pool:
        pool.submit(sb.serve, learners, port=0, ready=lambda url: urls.append(url) or ready.set())
        assert ready.wait(60)
        try:
            with learners["stuck"].writing(), httpx.Client(base_url=urls[0], trust_env=False, timeout=60) as client:
                found = samples(client)
        finally:
            servers[0].should_exit = True
    assert [found[f'up{{learner="{name}"}}'] for name in learners] == [0, 1]
    assert sum(name.startswith("variable_down{") for name in found) == 200
    handler.emit(logging.makeLogRecord({"msg": "still open"}))
    handler.close()
    assert (tmp_path / "log").read_text() == "still open\n"


def test_the_service_follows_what_another_process_does(client, folder):
    post(client, "moving/ask")
    with sb.Learner.open(folder / "moving.db") as learner:
        learner.migrate(sb.Subset(["b", "c"], 2))
    assert post(client, "moving/tell", id=1, values={"a": 1, "b": 2})["complete"]
    assert post(client, "moving/ask")["names"] == ["b", "c"]


def test_a_learner_that_cannot_be_read_is_reported_beside_the_others(client, folder):
    with sb.Learner.open(folder / "lost.db") as learner:
        learner.migrate(sb.Custom(["a"], lambda _: [1]))
    assert client.post("/learners/lost/ask", json={}).status_code == 503
    assert [row["name"] for row in client.get("/learners").json()["learners"] if "error" in row] == ["lost"]
    assert [samples(client)[f'up{{learner="{name}"}}'] for name in ("lost", "routes")] == [0, 1]
    assert "a solver of your own" in client.get("/").text


def test_every_acknowledged_pair_of_many_clients_survives_a_kill(path):
    sb.Learner(sb.Subset(6, 2), path=path).close()

    def work(_):
        number = post(client, "state/ask")["id"]
        # A refusal among the requests that share a commit must not take the others with it.
        assert client.post("/learners/state/tell", json={"id": number, "values": [1, None]}).status_code == 422
        assert post(client, "state/tell", id=number, values=[number, number])["new"] == 2
        return number

    with served(path) as client, ThreadPoolExecutor(16) as pool:
        ids = sorted(pool.map(work, range(160)))
    with sb.Learner.open(path) as learner:
        frame = learner.estimates()
    assert ids == list(range(1, 161))
    assert (frame["count"].sum(), (frame["count"] * frame["mean"]).sum()) == pytest.approx((320, 2 * sum(ids)))


def test_a_full_disk_is_a_503_until_there_is_room_and_sigterm_leaves_one_file(path):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("only Linux can limit another process's files")
    sb.Learner(sb.Subset(2, 2), path=path).close()
    with served(path) as client:
        ids = [post(client, "state/ask")["id"] for _ in range(8)]

        def tell(number):
            return client.post("/learners/state/tell", json={"id": number, "values": [1, 1]})

        roomy = resource.prlimit(client.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(client.process.pid, resource.RLIMIT_FSIZE, (4096, roomy[1]))
        with ThreadPoolExecutor(8) as pool:
            for response in pool.map(tell, ids):
                assert (response.status_code, response.headers["retry-after"]) == (503, "1")
                assert "is the disk full" in response.json()["detail"]
        assert client.get("/learners/state/status").json()["observations"] == 0
        resource.prlimit(client.process.pid, resource.RLIMIT_FSIZE, roomy)
        assert [tell(number).json()["new"] for number in ids] == [2] * 8
        client.process.send_signal(signal.SIGTERM)
        assert client.process.wait() == 0
        assert client.process.stdout.read() == b""
        with pytest.raises(httpx.TransportError):
            client.get("/health")
    assert list(path.parent.iterdir()) == [path]


def test_nodes_that_read_alike_get_series_of_their_own():
    import networkx as nx

    from semibandit.live.json_api import JsonApi
    from semibandit.live.service import metrics

    learner = sb.Learner(sb.ShortestPath(nx.DiGraph([(1, "t"), ("1", "t")]), 1, "t"))
    for source, cost in [(1, 5), ("1", 7)]:
        learner.tell(learner.ask(source=source), [cost])
    text = metrics.exposition([{"name": "a", **metrics.gather(JsonApi(learner))}], metrics.Traffic())
    values = re.findall(r'^semibandit_action_value\{learner="a",source="(.*)",target="t"\} (.*)', text, re.MULTILINE)
    assert {source: float(value) for source, value in values} == {"1": 5, r"\"1\"": 7}
    assert len(re.findall(r"^semibandit_variable_mean\{", text, re.MULTILINE)) == 2


def test_probes_are_asked_for_told_and_listed(client):
    decision = post(client, "probed/ask", probes=1, unavailable=["a"])
    [probe] = decision["probes"]
    assert sorted([*decision["names"], probe["name"]]) == ["b", "c"]
    assert post(client, "probed/tell", id=1, values={probe["name"]: 5}) == {"id": 1, "new": 1, "complete": False}
    assert post(client, "probed/tell", id=1, values=[4, 5]) == {"id": 1, "new": 1, "complete": True}
    [past] = client.get("/learners/probed/history").json()["decisions"]
    assert (past["value"], past["probes"]) == (4, [probe | {"coefficient": 0, "value": 5, "failed": False}])
    assert client.post("/learners/probed/ask", json={"probes": -1}).status_code == 422
