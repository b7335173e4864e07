"""A failed probe never wins, and the user has the last word on what one looks like."""

import numpy as np
import pytest

import semibandit as sb
from tests.formats.views import items, said


def log(column, good, bad, fast=2):
    """Oak is slower than elm, but fails quickly."""
    return f"host,latency,{column}\nelm,20,{good}\noak,30,{good}\nelm,22,{good}\noak,{fast},{bad}\n"


TRUTH = {"elm": 21, "oak": 30}


@pytest.mark.parametrize(
    "cells",
    [
        ("success", "true", "false"),
        ("is_up", 1, 0),
        ("probe_success", "1.0", "0.0"),
        ("failed", "no", "yes"),
        ("timed_out", "False", "True"),
        ("status", "ok", "error"),
        ("status", "OK", "KO"),
        ("Zustand", "up", "down"),
        ("result", "pass", "Connection refused"),
        ("rcode", "NOERROR", "SERVFAIL"),
        ("http_code", 200, "000"),
        ("status", 301, 502),
        ("status_code", 204, 429),
        ("responseCode", 200, "Non HTTP response code: java.net.SocketException"),
        ("status", "200 OK", "503 Service Unavailable"),
        ("error", "", "tls: bad certificate"),
        ("exit_code", 0, 28),
        ("msg", "200 - OK", "connect ECONNREFUSED 192.0.2.1:443"),
        ("loss (%)", 0, 100),
        ("upstream_status", 200, 504),
        ("elb_status_code", 200, 502),
        ("TcpTestSucceeded", "True", "False"),
        ("completed", "true", "false"),
        ("error_count", 0, 1),
    ],
)
@pytest.mark.parametrize("stated", [{}, {"format": "log", "item": "host", "value": "latency"}])
def test_a_row_that_says_it_failed_has_no_value(read, cells, stated):
    stated = stated or {"value": "latency"}
    instance = read(log(*cells), **stated).instance("subset", size=1)
    assert dict(zip(instance.names, instance.means, strict=True)) == TRUTH
    assert np.argwhere(instance.failures()).tolist() == [[1, 1]]
    assert items(read(log(*cells), **stated, failed="none"))["oak"] == 16


@pytest.mark.parametrize("cells", [("loss", 0.2, 1.0), ("packet_loss", "0%", "100%"), ("lost", 1, 20), ("rcvd", 5, 0)])
@pytest.mark.parametrize("filler", [0, "0.0", "", -1])
def test_total_loss_has_no_round_trip(read, cells, filler):
    dataset = read(log(*cells, filler), value="latency")
    assert (items(dataset), "1 of 4 probes failed" in said(dataset)) == (TRUTH, True)


@pytest.mark.parametrize(
    "cells",
    [
        ("loss", 0, 1),
        ("cache_ok", "true", "false"),
        ("timeout", 1, 1),
        ("area_code", 200, 502),
        ("response", 200, 457),
        ("status", "ok", "slow"),
    ],
)
def test_other_columns_fail_nothing(read, cells):
    assert items(read(log(*cells), item="host", value="latency"))["oak"] == 16


def test_values_that_are_about_failure_keep_their_failed_rows(read):
    text = "host,status,success,loss\nelm,ok,1,0\nelm,down,0,100\n"
    assert items(read(text, value="success")) == {"elm": 0.5}
    assert items(read(text, value="loss")) == {"elm": 50}


@pytest.mark.parametrize("cells", [("status", 1, 0), ("Status", "erfolgreich", "Fehler"), ("state", "ok", "critical")])
def test_quick_rows_of_an_unknown_status_are_asked_about(read, cells):
    column, _, bad = cells
    with pytest.raises(sb.FormatError, match=f"--failed {column}={bad}"):
        read(log(*cells), item="host")
    assert items(read(log(*cells), item="host", failed=f"{column}={bad}")) == TRUTH
    assert "see --failed" in said(read(log(*cells, 28), item="host"))


@pytest.mark.parametrize(
    "failed", ["k=7", "k!=1*", ["k!=10", "k!=11"], ["k=7", "host=yew"], {"k": [7, 8]}, {"k!": 10}, "latency=2"]
)
def test_stated_failures(read, failed):
    assert items(read(log("k", 10, 7), item="host", value="latency", failed=failed)) == TRUTH


def test_a_stated_failure_overrides_only_its_own_column(read):
    text = "host,ms,code,ok\nelm,20,404,true\nelm,1,500,true\nelm,2,200,false\n"
    assert items(read(text, failed="code=5*")) == {"elm": 20}


def test_a_failed_row_may_hold_any_text(read):
    assert items(read(log("ok", "true", "false", "curl said 7"))) == TRUTH


@pytest.mark.parametrize(
    ("cell", "word"), [("-1.0", -1), ("9999", "9999"), ("kaputt", "Kaputt"), ("E42", "E*"), ("", ""), ("NA", "NA")]
)
@pytest.mark.parametrize("text", ["host,ms\nelm,21\noak,30\noak,{}\n", "time,elm,oak\n1,21,30\n2,21,{}\n"])
def test_failure_words(read, text, cell, word):
    dataset = read(text.format(cell), failure_word=word)
    assert (items(dataset), "probes failed" in said(dataset.instance("subset", size=1))) == (TRUTH, True)


def test_a_negative_round_trip_is_asked_about(read):
    with pytest.raises(sb.FormatError, match="--failure-word=-1"):
        read("host,rtt\nelm,21\noak,-1\n")
    assert items(read("host,rtt\nelm,21\noak,-1\n", failed="none"))["oak"] == -1


def test_stated_failures_in_a_wide_table(read):
    text = "time,elm,oak,status\n1,21,30,1\n2,3,4,0\n3,21,0,1\n"
    assert items(read(text, failed=["status=0", "oak=0"])) == TRUTH


def test_a_wide_row_that_says_it_failed_is_asked_about(read):
    text = "time,elm,oak,status\n1,21.5,30,ok\n2,1,2,error\n"
    with pytest.raises(sb.FormatError, match="line 3.*--failed status=error"):
        items(read(text))
    assert items(read(text.replace("1,2,", "21.5,timeout,"))) == {"elm": 21.5, "oak": 30}


def test_codes_without_a_header_are_asked_about(read):
    text = "elm 200 21\noak 502 2\noak 200 30\n"
    with pytest.raises(sb.FormatError, match="--failed 2=502"):
        read(text, item=1, value=3)
    assert items(read(text, item=1, value=3, failed="2!=200")) == TRUTH


def test_success_in_a_row_of_its_own(read):
    probes = [(1, "elm", 21, 1), (1, "oak", 2, 0), (2, "oak", 30, 1)]
    rows = "".join(f"{t},{host},duration,{ms}\n{t},{host},probe_success,{up}\n" for t, host, ms, up in probes)
    assert items(read("time,host,metric,value\n" + rows, where="metric=duration")) == TRUTH
    assert items(read("time,host,metric,value\n" + rows, where="metric=probe_success")) == {"elm": 1, "oak": 0.5}


@pytest.mark.parametrize(
    "cells", [("status", "ok", "error"), ("success", "true", "false"), ("rcode", "NOERROR", "SERVFAIL")]
)
def test_a_status_before_the_values_does_not_name_them(read, cells):
    column, good, bad = cells
    assert items(read(f"{column},latency,Ziel\n{good},21,elm\n{good},30,oak\n{bad},2,oak\n")) == TRUTH


@pytest.mark.parametrize(
    ("good", "bad", "stated"),
    [
        ('"reply": {"status": 200}', '"reply": {"status": 502}', {}),
        ('"error": null', '"error": {"why": "bad certificate"}', {"item": "host", "value": "rtt"}),
    ],
)
def test_a_nested_field_can_say_that_a_row_failed(read, good, bad, stated):
    rows = [("elm", 21, good), ("oak", 30, good), ("oak", 2, bad)]
    text = "".join(f'{{"host": "{host}", "rtt": {rtt}, {rest}}}\n' for host, rtt, rest in rows)
    assert items(read(text, **stated)) == TRUTH
