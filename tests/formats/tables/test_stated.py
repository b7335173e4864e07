"""What the user states is not guessed."""

import inspect
import json
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import semibandit as sb
from semibandit.cli.app import app
from semibandit.formats.tables import frames, long_csv
from tests.formats.views import items, links, means, said, workbook

HOSTS = {"elm": 11, "oak": 22}
LOG = "host,zone,rtt\nelm,eu,10\noak,eu,22\nelm,us,12\n"
PLAIN = {"format": "log", "item": "host", "value": "rtt"}


@pytest.mark.parametrize("where", ["zone!=us", "zone != U*", ["zone=*", "zone!=us"], {"zone!": "us"}, "rtt!=12"])
def test_not_equal(read, where):
    assert items(read(LOG, item="host", where=where)) == {"elm": 10, "oak": 22}


@pytest.mark.parametrize("flag", ["where", "failed"])
@pytest.mark.parametrize(
    "condition",
    ["rtt>5", "rtt>=10", "rtt<=10", "zone==eu", "zone=~eu", "zone~=eu", "!zone=eu", "zone=!eu", "zone<>eu", "=eu",
     'zone!="us"', "zone!=us and host=elm", "zone!=us,host=elm", {"rtt>": 10}],
)  # fmt: skip
def test_a_condition_that_is_not_understood_is_an_error(read, flag, condition):
    with pytest.raises(sb.InputError, match=f"--{flag} needs"):
        read(LOG, **{flag: condition})


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("id,m1,m2\nkind,a,b\nwhen,elm,oak\n1,10,22\n2,12,22\n", {"header": 3, "format": "wide", "time": "when"}),
        ("note\n\n# host rtt\nelm 11\noak 22\n", {"header": "3"}),
        ("elm:10\noak:22\nelm:12\n", {"separator": ":", "header": "none"}),
        ('host :: rtt\nelm :: 11\n"oak" :: 22\n', {"separator": "::"}),
        ("host\trtt\nelm\t11\noak\t22\n", {"separator": "tab"}),
        (
            '{"to": {"name": "elm"}, "hops": [{"ms": 11}]}\n{"to": {"name": "oak"}, "hops": [{"ms": 22}]}',
            {"item": "to.name", "value": "hops.0.ms"},
        ),
        (
            '[{"tags": {"url": "elm"}, "fields": {"ms": 11}}, {"tags": {"url": "oak"}, "fields": {"ms": 22}}]',
            {"item": "tags.url", "value": "fields.ms"},
        ),
    ],
)
def test_how_a_table_is_written(read, content, options):
    assert items(read(content, **options)) == HOSTS


def test_the_header_of_a_sheet(read):
    sheet = workbook(data=[["Channels"], [1, 6], [10, 22], [12, 22]])
    assert items(read(sheet, header=2, format="wide")) == {1: 11, 6: 22}


@pytest.mark.parametrize("line", ["no route to the server", "oak,22,1,2", "oak,1,2x", 'oak,"1,22', "yew,1"])
@pytest.mark.parametrize("stated", [{}, PLAIN])
def test_bad_lines_are_refused_or_counted(read, line, stated):
    text = f"host,time,rtt\nelm,1,10\n{line}\noak,1,22\nelm,2,12\n{line}\noak,2,22\n"
    with pytest.raises(sb.FormatError, match="line 3.*--skip-bad-lines"):
        items(read(text, **stated))
    dataset = read(text, skip_bad_lines=True, **stated)
    assert items(dataset) == HOSTS
    assert "Skipped 2 bad lines, from line 3" in said(dataset)


@pytest.mark.parametrize(
    "text",
    [
        "time,elm,oak\n1,10,22\nrestarted\n2,9,oops\n3,12,22\n",
        'starting\n{"host": "elm", "rtt": 11}\n{"host": "oak", "rtt": 22}\n{"host": "oak", "r',
        "time,host,rtt\n2030-01-01,elm,11\n2030-01-01,oak,22\n20#0,oak,1\n2030-01-02,,1\n",
    ],
)
def test_bad_lines_of_other_tables(read, text):
    dataset = read(text, skip_bad_lines=True)
    assert (items(dataset), "Skipped 2 bad lines" in said(dataset.instance("subset", size=1))) == (HOSTS, True)


@pytest.mark.parametrize(
    ("stamps", "layout", "start"),
    [
        (["02_01_30 10h", "01_02_30 10h"], "%d_%m_%y %Hh", "2030-01-02T10"),
        (["60", "120"], "unix", "1970-01-01T00:01"),
        (["203001020304", "203001020305"], "%Y%m%d%H%M", "2030-01-02T03:04"),
    ],
)
def test_time_formats(read, stamps, layout, start):
    text = f"ts,host,rtt\n{stamps[1]},elm,2\n{stamps[0]},elm,1\n"
    instance = read(text, time_format=layout).instance("subset", size=1)
    assert (instance.table().ravel().tolist(), instance.times()[0]) == ([1, 2], np.datetime64(start))
    with pytest.raises(sb.FormatError, match="--time-format"):
        read(text, time_format="%H:%M")


@pytest.mark.parametrize("stamp", ["{} février 2030", "{} de marzo de 2030 10:00", "Mo. {}. Okt. 2030", "{} мая 2030"])
def test_dates_in_other_languages_are_times(read, stamp):
    text = "quand,host,rtt\n" + "".join(
        f"{stamp.format(day)},elm,{day + 9}\n{stamp.format(day)},oak,22\n" for day in (1, 3)
    )
    assert items(read(text)) == HOSTS
    with pytest.raises(sb.FormatError, match="--time-format"):
        read(text).instance("subset", size=1).table()
    assert read(text, time_format="order").instance("subset", size=1).table().tolist() == [[10, 22], [12, 22]]


def test_names_of_several_columns(read):
    text = "site,band,ch,busy\nhall,2,1,0.5\nhall,5,1,0.25\nhall,2,1.0,1\n"
    assert items(read(text, item=["site", "band", "ch"])) == {"hall / 2 / 1": 0.75, "hall / 5 / 1": 0.25}


def test_a_plain_log_drops_and_reinterprets_nothing(read):
    text = "host,host_id,metric,rtt\n#ops,1,min,5\nelm,2,min,1\nelm,3,max,21\nTotal,4,min,7\n"
    assert items(read(text, **PLAIN)) == {"#ops": 5, "elm": 11, "Total": 7}
    text = "from,to,key,ms\na,b,x,1\na,b,y,3\n"
    assert links(read(text, format="log", columns=("from", "to"), value="ms")) == {("a", "b"): 2}


def test_a_plain_wide_table_keeps_the_columns_named(read):
    text = "elm,oak,seq,total\n" + "".join(f"{10 + at},{at * at},{at},9\n" for at in range(4))
    assert items(read(text, only=["elm", "oak"])) == {"elm": 11.5, "oak": 3.5}
    assert items(read(text, format="wide", only="*")) == {"elm": 11.5, "oak": 3.5, "seq": 1.5, "total": 9}


def test_a_data_frame_keeps_its_labels_and_stays_numbers(monkeypatch):
    labels = ["7", "007", 7, " x", "NA", 868.1, ("a", 1)]
    frame = pd.DataFrame({"host": labels, "rtt": np.arange(7) / 3, "ok": True})
    frame["time"] = pd.Timestamp("2030-01-01 01:00", tz="Europe/Paris")
    monkeypatch.setattr(frames.Frame, "cells", None)
    instance = sb.read(pd.concat([frame, frame]), **PLAIN).instance("subset", size=1)
    assert means(instance) == dict(zip(labels, frame["rtt"], strict=True))
    assert instance.times()[0] == np.datetime64("2030-01-01T00:00")
    assert items(sb.read(pd.DataFrame({"11": [1.5], "12": [2.5]}), format="wide")) == {"11": 1.5, "12": 2.5}
    assert list(items(sb.read(frame[:2].assign(n=5), item=["host", "n"], value="rtt"))) == [("7", 5), ("007", 5)]


def long_log():
    rng = np.random.default_rng(0)
    rows = zip(
        range(400),
        rng.choice(["elm", "Zürich", "NA"], 400),
        rng.lognormal(size=400),
        rng.choice([200, 200, 502], 400),
        strict=True,
    )
    return "time,host,rtt,status\n" + "".join(
        f"{1900000000 + at},{host},{rtt},{code}\n" for at, host, rtt, code in rows
    )


LONG = long_log()


@pytest.mark.parametrize(
    ("text", "is_regular"),
    [
        (LONG, True),
        ("\ufeffTitle\n\n" + LONG.replace("\n", "\r\n") + "\r\n", True),
        (LONG.replace(",", ";").replace(".", ","), True),
        (
            LONG.replace("elm", '"e,""lm"""')
            + "1900000500, NA ,timeout,200\n1900000501,Zu\u0308rich,,200\n1900000502,NA,-1,200",
            True,
        ),
        (LONG + "1900000500,,1,200\n", True),
        (LONG.replace(",", ";"), True),
        (LONG.replace("status\n", "status\n1899999999,elm,timeout,200\n") + "1900000500,elm,,200\n", True),
        (LONG.replace("status\n", "status\n1899999999,elm,NA,200\n") + "1900000500,elm,lost,200\n", True),
        (LONG.replace("status\n", "status\n1899999999,elm,-1,200\n") + "1900000500,elm,nan,200\n", True),
        ((LONG + "1900000500,elm,1:200,200\n").replace(",", ";").replace(".", ",").replace(":", "."), True),
        (LONG + "1900000500,elm,1,200,7\n1900000501,elm,1\n", False),
        (LONG + "\n" + LONG, False),
        (LONG + "#1900000500,elm,1,200\n1900000501,elm,1,200\n", False),
        (LONG + ",,,\n1900000501,elm,1,200\n", False),
        (LONG + "Total,,5,\n", False),
        (LONG + "1900000500,elm,inf,200\n", False),
        (LONG + "1900000500,elm,5 ms,200\n", False),
    ],
    ids=range(17),
)
@pytest.mark.parametrize("options", [PLAIN, {"item": "host", "value": "rtt", "where": "host!=Z*"}])
def test_a_long_file_is_read_as_a_short_one(read, monkeypatch, text, is_regular, options):
    def outcome():
        try:
            instance = read(text, failure_word=-1, **options).instance("subset", size=1)
            return instance.names, instance.means.tolist(), instance.notes, str(instance.log()), instance.keywords
        except sb.FormatError as error:
            return str(error)

    short, made = outcome(), []
    monkeypatch.setattr(long_csv, "HEAD", 2000)
    monkeypatch.setattr(long_csv, "_CHUNK", 150)
    monkeypatch.setattr(long_csv, "Frame", lambda *given: made.append(1) or frames.Frame(*given))
    assert outcome() == short
    assert bool(made) == is_regular


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Probes\nwhen;host;rtt\n2030-01-01;elm;1,5\n2030-01-01;oak;2\n", "subset --size 1"),
        ("time,seq,elm [1],oak,Total\n1,1,10,22,32\n2,2,12,22,34\n", "subset --size 1"),
        ("link_id,from,to,km\n1,a,b,4\n2,a,b,6\n3,b,c,8\n", "spanning-tree"),
        ("src,dst,channel,pdr\na,b,11,0.5\na,b,12,0.9\n", "assignment"),
        ("user,x,y\nann,1,2\nbob,4,3\nTotal,5,5\n", "assignment"),
    ],
)
def test_the_flags_shown_repeat_the_reading(tmp_path, text, problem):
    (path := tmp_path / "table").write_text(text)

    def solve(*flags):
        return CliRunner().invoke(app, ["solve", str(path), *flags], catch_exceptions=False).stdout

    flags = shlex.split(solve("--problem", *problem.split(), "--show-flags").splitlines()[-1])
    first, again = (json.loads(solve(*words, "--json")) for words in (["--problem", *problem.split()], flags))
    assert "--format" in flags
    assert (again["top"], again["variables"], again["flags"]) == (first["top"], first["variables"], flags)


@pytest.mark.parametrize("command", ["solve", "run", "init", "migrate"])
def test_every_keyword_is_a_flag_of_every_command(command):
    text = CliRunner().invoke(app, [command, "--help"]).stdout
    _, *keywords = inspect.signature(sb.read).parameters
    assert "failure_word" in keywords
    assert [name for name in keywords if "--" + name.replace("_", "-") not in text] == []
