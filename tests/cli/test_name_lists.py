"""`init` on names alone."""

import pytest

from tests.cli.commands import call, document, output, refusal

NAMES = ["alder", "Björk east", "10.0.0.1:80", "wan0"]


@pytest.mark.parametrize(
    "data",
    [
        None,
        "\n".join(NAMES).encode(),
        "\r\n".join(["# ours", "Name", *(f'"{name}" ' for name in NAMES), "", ""]).encode("utf-16"),
    ],
)
def test_names_come_from_the_command_line_or_one_from_each_line(tmp_path, data):
    (tmp_path / "names.txt").write_bytes(data or b"")
    given = tmp_path / "names.txt" if data else type(tmp_path)(", ".join(NAMES))
    output("init", tmp_path / "s.db", given, "--problem subset --minimize --unit ms")
    status = document("status", tmp_path / "s.db")
    assert [row["name"] for row in status["estimates"]] == NAMES
    assert (status["maximize"], status["unit"]) == (False, "ms")


def test_names_need_a_sense_and_a_file_with_values_is_still_read_as_one(tmp_path):
    assert "add --minimize" in refusal("init", tmp_path / "s.db", "a,b --problem subset")
    assert "listed 2 times" in refusal("init", tmp_path / "s.db", "a,b,a --problem subset --minimize")
    (tmp_path / "values.txt").write_text("link rtt_ms\na 10\nb 20.5\n")
    made = document("init", tmp_path / "s.db", tmp_path / "values.txt", "--problem subset --size 1 --warm-start")
    assert (made["variables"], made["observations"], made["unit"]) == (2, 2, "ms")


def test_ask_and_status_say_when_everything_is_down(tmp_path):
    output("init", state := tmp_path / "s.db", "a,b --problem subset --minimize")
    output("observe", state, "a=1 b=2", "a=failed b=failed " * 8)
    assert "every choice has a link that is down" in call("ask", state)[2]
    assert output("status", state).endswith("so nothing is best now.\n")
