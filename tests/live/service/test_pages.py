"""The service's pages in a real browser."""

import http.server
import shutil
import threading

import numpy as np
import pytest

import semibandit as sb
from semibandit.live.json_api import JsonApi
from semibandit.live.service.chart import chart_of
from tests.live.support import drive, served, three_routes

MARKUP = "<img src=x onerror=\"document.title='run'\"><script>document.title='run'</script>"
NAME = "<b>lab & co"
TOKEN = "correct-horse"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        pytest.skip("Chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def state(tmp_path):
    with sb.Learner(sb.Subset([MARKUP, "plain", *range(250)], 1), path=tmp_path / f"{NAME}.db") as learner:
        learner.observe({MARKUP: [8, 10], "plain": 1})
    return tmp_path / f"{NAME}.db"


def test_an_operator_with_the_token_sees_names_as_text_and_nothing_else_loads(browser, state):
    with served(state, SEMIBANDIT_TOKEN=TOKEN) as client:
        assert client.get("/").status_code == 401
        page, requests, complaints = browser.new_page(http_credentials={"username": "", "password": TOKEN}), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(str(client.base_url))
        assert page.title() == "semibandit status"
        assert page.inner_text("h2") == NAME
        assert page.inner_text(".best tbody tr").split("\t") == [MARKUP, "2", "9", "0 to 21.71"]
        assert page.locator("img, script, b").count() == 0
        assert "52 more" in page.inner_text("main")

        client.post(f"/learners/{NAME}/ask", json={}, headers={"Authorization": f"Bearer {TOKEN}"})
        page.reload()
        assert [page.inner_text(f"dd.{key}") for key in ("asked", "open", "observations")] == ["1", "1", "3"]

        page.get_by_role("link", name="API", exact=True).click()
        page.wait_for_url("**/docs")
        assert "POST /learners/{name}/tell" in page.inner_text("main")
        assert all(url.startswith(str(client.base_url)) for url in requests)
        assert not complaints


def test_a_link_in_trouble_looks_broken_and_the_chart_has_the_recent_past(browser, path):
    with three_routes(path=path) as learner, learner.writing():
        drive(learner, 30, np.random.default_rng(0))
        learner.observe({("s", "c"): [35] * 30 + [3000]})
        learner.tell(learner.ask(["b", "c"]), [20, "failed"])
        now = " → ".join(learner.ask(["c"]).nodes)
    with served(path) as client:
        page = browser.new_page()
        page.goto(str(client.base_url))
    assert page.locator(".estimates tr.broken th").all_inner_texts() == ["a → t down: failing", "s → c degraded"]
    assert page.inner_text(".in-use tbody th") == now
    assert [page.locator(f".chart .{kind}").count() for kind in ("value", "failed", "waiting")] == [30, 1, 1]


@pytest.mark.parametrize("values", [[0], [5, 5], [-3, 0.2], [1e-9, 3e-9], [40, 30_000], [-1e100, 1e100]])
def test_the_chart_holds_any_values_in_their_order(values):
    learner = sb.Learner(sb.Subset(1, 1), "greedy")
    for value in values:
        learner.tell(learner.ask(), [value])
    chart = chart_of(JsonApi(learner).past(None))
    (bottom, _), *_, (top, _) = chart.levels
    heights = [bottom, *(mark.y for mark in chart.marks), top]
    assert heights == sorted(heights, reverse=True)
    assert len({label for _, label in chart.levels}) == len(chart.levels) <= 7


class Blank(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()


def test_a_page_from_another_origin_cannot_drive_a_learner(browser, state):
    attempts = """url => Promise.allSettled([
        fetch(url, {method: "POST", mode: "no-cors"}),
        fetch(url, {method: "POST", mode: "no-cors", body: "{}"}),
        fetch(url, {method: "POST", body: "{}", headers: {"Content-Type": "application/json"}}),
    ])"""
    with served(state) as client, http.server.ThreadingHTTPServer(("127.0.0.1", 0), Blank) as other:
        threading.Thread(target=other.serve_forever, args=(0.01,), daemon=True).start()
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        page.evaluate(attempts, str(client.base_url.join(f"/learners/{NAME}/ask")))
        other.shutdown()
        assert 'route="other",code="403"} 3' in client.get("/metrics").text
        assert client.get(f"/learners/{NAME}/status").json()["asked"] == 0
