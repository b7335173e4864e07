"""The manual's examples run, its links lead somewhere, and the reference is complete."""

import re
import runpy

import pytest

import semibandit as sb
from tests import manual

ROOT, PAGES = manual.ROOT, manual.PAGES


@pytest.mark.parametrize(
    "page", [page for page in PAGES if manual.EXAMPLE.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_examples_run_in_order_and_print_what_the_page_shows(page):
    for example, printed in manual.run(page.read_text(encoding="utf-8"), str(page)):
        if example["shown"] is not None:
            assert manual.matches(example["shown"], printed), (
                f"{example[0]}\nnow prints:\n{printed}\n"
                f"If that is right, run: python -m tests.manual {page.relative_to(ROOT)}"
            )


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("regret 37.28\n", "regret 37.29\n", False),
        ("68 ms\n", "69 ms\n", False),
        ("mean 0.5 s\n", "mean 0.6 s\n", False),
        ("3 switches\n", "4 switches\n", False),
        ("a 1\n...\n", "a 12\nb\n", False),
        ("...\n2 left\n", "a\n12 left\n", False),
        ("a 1\n...\nz 2\n", "a 1\nb\nz 9\nz 2\n", True),
        ("a\n...\nid ..., 2\n", "a\nid f3a, 2\n", True),
        ("a  3 s  6.8\n", "a 2 min 6.8\n", True),
        ("a  3 s  6.8\n", "a 11 s 6.9\n", False),
        ("1 2026-12-19 21:49:53 1797716993.5\n", "1 2027-01-02 03:04:05 1798859045.25\n", True),
    ],
)
def test_shown_output_may_differ_only_in_times_and_where_it_is_abridged(shown, printed, same):
    assert manual.matches(shown, printed) == same


@pytest.mark.parametrize(
    ("shown", "printed", "now"),
    [
        ("llr  1,204.5 in 3 runs.\n", "llr 7e-05 in -12 runs.\n", "llr 7e-05 in -12 runs.\n"),
        ("── 5.\n", "──── 0.25.\n", "──── 0.25.\n"),
        ("a 1\n...\nz 2\n", "a 3\nb\nz 9\nz 4\n", "a 3\n...\nz 4\n"),
        ("...\nid ..., 2 left\n...\n", "x\nid f3a, 10 left\ny\n", "...\nid ..., 10 left\n...\n"),
        ("ams → lon\n", "ams → nyc\n", None),
        ("1 2\n", "1 2 3\n", None),
        ("regret 1\n", "regret nan\n", None),
        ("b\n...\n", "a\nb\n", None),
        ("...\na\n", "a\nb\n", None),
        ("a ... a\n", "a\n", None),
        ("", "a\n", None),
    ],
)
def test_refreshing_keeps_an_abridgement_if_only_figures_differ(shown, printed, now):
    assert manual.updated(shown, printed) == now


def test_refreshing_rewrites_only_the_text_blocks_that_follow_an_example():
    page = (
        "```sh\necho 6 > n; echo said >&2\n```\n\n```text\n{}```\n\n```python\nn = int(open('n').read())\n```\n\n"
        "Not output:\n\n```text\nkept\n```\n\n```python\nprint(7 * n)\n```\n```text\n{}```\n"
    )
    assert manual.refreshed(page.format("", "stale\n"), "page") == page.format("said\n", "42\n")


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], target


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in sb.__all__ if not re.search(rf"`{name}\b", text)] == []


def test_the_cognitive_radio_example_learns_the_best_channels(capsys):
    runpy.run_path(str(ROOT / "examples/cognitive_radio.py"), run_name="__main__")
    assert "ann on channel 11, bob on channel 6, eve on channel 40" in capsys.readouterr().out
