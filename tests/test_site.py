"""The site that `make docs` builds works from a folder, with no network, and its build notices what is broken."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import semibandit as sb
from semibandit._core.settings import DECLARED
from semibandit.cli.app import app

pytest.importorskip("myst_parser", reason="the docs extra is not installed")

ROOT = Path(__file__).resolve().parents[1]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def build(pages, site):
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--no-color", pages, site]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_broken_link_a_broken_anchor_and_a_forgotten_page_each_fail_the_build(tmp_path):
    (docs := tmp_path / "docs").mkdir()
    for name in ("conf.py", "site.css"):
        shutil.copy(ROOT / "docs" / name, docs)
    (tmp_path / "README.md").write_text("# Top\n\nSee the [manual](docs/index.md).\n")
    (docs / "index.md").write_text("# Manual\n\n## Guides\n\n- [One](one.md)\n")
    (docs / "one.md").write_text("# One\n\n[a](gone.md) [b](../README.md#lost) [c](../README.md#top) [d](#one)\n")
    (docs / "forgotten.md").write_text("# Forgotten\n")
    done = build(docs, tmp_path / "site")
    assert done.returncode == 1
    assert sorted(re.search("gone|lost|forgotten.md", line)[0] for line in done.stderr.splitlines()) == [
        "forgotten.md",
        "gone",
        "lost",
    ]


def test_the_generated_pages_have_every_flag_and_setting():
    generated = runpy.run_path(str(ROOT / "docs/conf.py"))["GENERATED"]
    sections = dict(section.split("\n", 1) for section in generated["commands"]().split("\n## ")[1:])
    assert len(sections) == len(app.registered_commands)
    for name, section in sections.items():
        flags = re.findall(r"(?m)^  (--[\w-]+)", CliRunner().invoke(app, [name, "--help"]).output)
        assert re.findall(r"(?m)^\| `(--[\w-]+)", section) == flags != []
    assert re.findall(r"(?m)^\| `(\w+)`", generated["settings"]()) == list(DECLARED)
    assert "| `max_open` | `10000` | `Learner` |" in generated["settings"]()


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")
def test_search_leads_to_the_docstrings_with_no_network(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    done = build(ROOT / "docs", tmp_path)
    assert done.returncode == 0, done.stderr
    requests, complaints = [], []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM).new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.goto((tmp_path / "index.html").as_uri())
        page.get_by_placeholder("Search").fill("Subset")
        page.keyboard.press("Enter")
        page.get_by_role("link", name="semibandit.Subset", exact=True).click()
        page.wait_for_url("**/api.html#semibandit.Subset")
        assert "the classic bandit" in page.inner_text("dl:has(> [id='semibandit.Subset'])")
        shown = page.eval_on_selector_all("dt[id]", "entries => entries.map(entry => entry.id)")
    assert {f"semibandit.{name}" for name in [*sb.__all__, "Problem.solve"]} <= set(shown)
    assert "semibandit.Problem.sb_solver" not in shown
    assert [url for url in requests if not url.startswith("file://")] == complaints == []
