"""What Prometheus, InfluxDB, RIPE Atlas, ping and fping write."""

import json

import numpy as np
import pytest

import semibandit as sb
from tests.formats.views import items, links, said


def series(values, **labels):
    return {"metric": labels, "values": [[1900000000 + 15.5 * at, str(value)] for at, value in enumerate(values)]}


def answer(*result, kind="matrix"):
    return json.dumps({"status": "success", "data": {"resultType": kind, "result": result}})


def test_a_range_query_of_blackbox_probes(read):
    about = {"__name__": "probe_duration_seconds", "job": "blackbox", "module": "icmp"}
    result = series([1, "NaN", 3], instance="elm:9115", **about), series([4, 6, "+Inf"], instance="oak:9115", **about)
    for text in (answer(*result), json.dumps(result), json.dumps({"resultType": "matrix", "result": result})):
        assert items(read(text)) == {"elm:9115": 2, "oak:9115": 5}
    instance = read(answer(*result)).instance("subset", size=1)
    assert instance.value_name == "probe_duration_seconds"
    assert np.argwhere(instance.failures()).tolist() == [[2, 1]]


@pytest.mark.parametrize("ends", [("src", "dst"), ("instance", "target"), ("source_node", "destination_node")])
def test_labels_name_the_ends_of_links(read, ends):
    result = [
        series([v, v + 2], job="mesh", **dict(zip(ends, pair, strict=True))) for v, pair in enumerate(["ab", "bc"])
    ]
    assert links(read(answer(*result))) == {("a", "b"): 1, ("b", "c"): 2}


def test_an_instant_query(read):
    result = [{"metric": {"channel": str(at)}, "value": [1900000000, f"0.{at}"]} for at in (11, 12)]
    assert items(read(answer(*result, kind="vector"))) == {11: 0.11, 12: 0.12}


@pytest.mark.parametrize(
    ("label", "one", "other"),
    [("__name__", "a_seconds", "a_total"), ("phase", "tls", "connect"), ("quantile", "0.5", "0.99")],
)
def test_series_of_several_quantities(read, label, one, other):
    text = answer(
        *(series([v], instance=host, **{label: kind}) for v, host in enumerate("xy") for kind in (one, other))
    )
    with pytest.raises(sb.FormatError, match=f"'{label}' holds different quantities"):
        items(read(text))
    assert items(read(text, where={label: one})) == {"x": 0, "y": 1}


FLUX = """#group,false,false,true,true,false,false,true,true,true,true
#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string,string
#default,mean,,,,,,,,,
,result,table,_start,_stop,_time,_value,_field,_measurement,host,url
,,0,2030-01-01T00:00:00Z,2030-01-02T00:00:00Z,2030-01-01T00:02:00Z,12,average_response_ms,ping,lab,elm
,,0,2030-01-01T00:00:00Z,2030-01-02T00:00:00Z,2030-01-01T00:01:00Z,10,average_response_ms,ping,lab,elm

#group,false,false,false,false,true,true,true,true
#datatype,string,long,dateTime:RFC3339,double,string,string,string,string
#default,mean,,,,,,,lab
,result,table,_time,_value,url,_field,_measurement,host
,,1,2030-01-01T00:01:00Z,22,oak,average_response_ms,ping,

"""
TTL = "#datatype,string,long,dateTime:RFC3339,long,string,string\n,result,table,_time,_value,_field,url\n"


def test_annotated_csv_with_several_tables(read):
    instance = read(FLUX).instance("subset", size=1)
    assert (instance.names, instance.value_name) == (["elm", "oak"], "average_response_ms")
    np.testing.assert_array_equal(instance.table(), [[10, 22], [12, np.nan]])
    both = FLUX + TTL + ",mean,2,2030-01-01T00:01:00Z,57,ttl,oak\n"
    with pytest.raises(sb.FormatError, match="'_field'.*--where _field=average_response_ms"):
        read(both)
    assert items(read(both, where="_field=ttl")) == {"oak": 57}


@pytest.mark.parametrize(
    "text",
    [
        ",result,table,_time,_value,url\n,_result,0,2030-01-01T00:00:00Z,11,elm\n,_result,1,2030-01-01T00:00:00Z,22,oak\n",
        ",result,table,_time,_measurement,elm,oak\n,_result,0,2030-01-01T00:00:00Z,ping,11,22\n",
        ",result,table,_time,_value,_field\n,_result,0,2030-01-01T00:00:00Z,11,elm\n,_result,1,2030-01-01T00:00:00Z,22,oak\n",
        'name,tags,time,mean\nping,"host=lab,url=elm",1900000000000000000,11\nping,"host=lab,url=oak",1900000000000000000,22\n',
        "name,time,url,rtt,ttl\nping,1900000000000000000,elm,11,57\nping,1900000000000000000,oak,22,51\n",
        json.dumps(
            {
                "results": [
                    {
                        "series": [
                            {"name": "ping", "tags": {"url": url}, "columns": ["time", "mean"], "values": [[1, value]]}
                            for url, value in (("elm", 11), ("oak", 22))
                        ]
                    }
                ]
            }
        ),
    ],
)
def test_other_answers_of_influxdb(read, text):
    assert items(read(text)) == {"elm": 11, "oak": 22}


def result(probe, time, *rtts, **more):
    packets = [{"x": "*"} if rtt is None else {"rtt": rtt} for rtt in rtts]
    got = [rtt for rtt in rtts if rtt is not None] or [-1]
    figures = {"min": min(got), "avg": sum(got) / len(got), "max": max(got), "sent": len(rtts), "ttl": 50 + probe}
    ends = {"dst_name": "k.example", "dst_addr": "192.0.2.9", "src_addr": "192.168.1.2", "from": f"198.51.100.{time}"}
    about = {"prb_id": probe, "timestamp": 1900000000 + time, "msm_id": 1001, "type": "ping", "step": 240, "lts": time}
    return {key: value for key, value in ({"result": packets} | figures | ends | about | more).items() if value != ""}


RESULTS = [
    result(7, 0, 9, 11, None),
    result(8, 0, 20, 24, src_addr="", avg=""),
    result(7, 240, 12, 12),
    result(8, 240, None, None, dst_addr=""),
]


@pytest.mark.parametrize("text", [json.dumps(RESULTS), "\n".join(map(json.dumps, RESULTS))])
def test_ripe_atlas_pings(read, text):
    instance = read(text).instance("subset", size=1)
    assert instance.names == ["7 → 192.0.2.9", "8 → 192.0.2.9"]
    np.testing.assert_array_equal(instance.table(), [[10, 22], [12, np.nan]])
    assert instance.failures().tolist() == [[False, False], [False, True]]
    assert items(read(text, value="min", item="prb_id")) == {7: 10.5, 8: 20}
    assert read(text).instance("path", source=7, target="k.example").problem.target == "192.0.2.9"


LINUX = """PING elm.example (192.0.2.1) 56(84) bytes of data.
[1900000000.1] 64 bytes from a.example (192.0.2.1): icmp_seq=1 ttl=57 time=10.0 ms
[1900000002.1] 64 bytes from a.example (192.0.2.1): icmp_seq=3 ttl=57 time=12.0 ms
[1900000002.2] 64 bytes from a.example (192.0.2.1): icmp_seq=3 ttl=57 time=99.0 ms (DUP!)

--- elm.example ping statistics ---
3 packets transmitted, 2 received, +1 duplicates, 33% packet loss, time 2003ms
rtt min/avg/max/mdev = 10.0/11.0/12.0/1.0 ms
PING oak (192.0.2.2) 56(84) bytes of data.
[1900000000.1] 64 bytes from 192.0.2.2: icmp_seq=1 ttl=57 time=22 ms
[1900000001.1] From 10.0.0.1 icmp_seq=2 Destination Host Unreachable
3 packets transmitted, 1 received, +1 errors, 66% packet loss, time 2003ms
"""
MAC = """$ ping -c 3 elm.example
PING elm.example (192.0.2.1): 56 data bytes
64 bytes from 192.0.2.1: icmp_seq=0 ttl=57 time=10.000 ms
Request timeout for icmp_seq 1
64 bytes from 192.0.2.1: icmp_seq=2 ttl=57 time=12.000 ms
PING oak (192.0.2.2): 56 data bytes
Request timeout for icmp_seq 0
64 bytes from 192.0.2.2: icmp_seq=0 ttl=57 time=22.000 ms
Request timeout for icmp_seq 1
3 packets transmitted, 1 packets received, 66.7% packet loss
"""
WINDOWS = """
Pinging elm.example [192.0.2.1] with 32 bytes of data:
Reply from 192.0.2.1: bytes=32 time=10ms TTL=57
Request timed out.
Reply from 192.0.2.1: bytes=32 time=12ms TTL=57

Ping statistics for 192.0.2.1:
    Packets: Sent = 3, Received = 2, Lost = 1 (33% loss),

Pinging oak [2001:db8::2] with 32 bytes of data:
Reply from 2001:db8::2: time=22ms
Reply from 10.0.0.1: Destination host unreachable.
General failure.
"""
FPING = """elm.example : [0], 64 bytes, 10.0 ms (10.0 avg, 0% loss)
oak         : [0], 64 bytes, 22.0 ms (22.0 avg, 0% loss)
oak         : [1], timed out (22.0 avg, 50% loss)
elm.example : [2], 64 bytes, 12.0 ms (11.0 avg, 33% loss)
oak         : [2], timed out (22.0 avg, 66% loss)

elm.example : xmt/rcv/%loss = 3/2/33%, min/avg/max = 10.0/11.0/12.0
oak         : xmt/rcv/%loss = 3/1/66%, min/avg/max = 22.0/22.0/22.0
"""


@pytest.mark.parametrize("text", [LINUX, MAC, WINDOWS, FPING, "elm.example : 10.0 - 12.0\noak         : 22.0 - -\n"])
def test_the_output_of_ping(read, text):
    instance = read(text).instance("subset", size=1)
    assert dict(zip(instance.names, instance.means, strict=True)) == {"elm.example": 11, "oak": 22}
    assert instance.failures().sum(axis=0).tolist() == [1, 2]
    assert "3 of 6 probes failed" in said(instance)


@pytest.mark.parametrize(
    "text",
    [
        "a : xmt/rcv/%loss = 3/3/0%, min/avg/max = 1.0/2.5/4.0\nb : xmt/rcv/%loss = 3/0/100%\n",
        "a is alive (2.5 ms)\nb is unreachable\n",
        "2030-05-01 10:00:00: 64 bytes from a: icmp_seq=1 ttl=57 time=2.5 ms\n",
    ],
)
def test_summaries_and_lone_replies(read, text):
    assert items(read(text)) == {"a": 2.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"status": "error", "errorType": "bad_data", "error": "parse error"}', "error from Prometheus.*parse error"),
        (answer(), "no series"),
        (answer(series([1], a="b"), {"metric": {}}), "series 2"),
        (FLUX + "#datatype,string,long\n,error,reference\n,out of memory,897\n", "line 16.*out of memory"),
        (json.dumps([result(7, 0, 1, type="traceroute")]), "'traceroute'"),
        ("PING a (192.0.2.1) 56(84) bytes of data.\n2 packets transmitted, 0 received\n", "failed probe"),
    ],
)
def test_answers_without_data(read, text, message):
    with pytest.raises(sb.FormatError, match=message):
        read(text)


STATISTICS = "--- {0} ping statistics ---\n4 packets transmitted, {1} received\nrtt min/avg/max/mdev = 1/{2}/30/1 ms\n"
PING6 = "PING6(56=40+8+8 bytes) 2001:db8::9 --> oak\n" + "".join(
    f"16 bytes from 2001:db8::2, icmp_seq={at} hlim=57 time=22 ms\n" for at in (0, 1, 3)
)


@pytest.mark.parametrize(
    "text",
    [
        "".join(
            f"PING {run[0]} (::1) 56 data bytes\n" + STATISTICS.format(*run) for run in (("elm", 4, 11), ("oak", 3, 22))
        ),
        STATISTICS.format("elm", 4, 11) + STATISTICS.format("oak", 3, 22),
        "PING elm (192.0.2.1): 56 data bytes\n"
        + "".join(f"64 bytes from x: icmp_seq={at} time=11 ms\n" for at in range(4))
        + PING6,
        "elm : xmt/rcv/%loss = 4/4/0%, min/avg/max = 1/11/30\noak : xmt/rcv/%loss = 4/3/25%, min/avg/max = 1/22/30\n",
    ],
)
def test_quiet_runs_and_ping6(read, text):
    assert items(read(text)) == {"elm": 11, "oak": 22}
    assert "1 of 8 probes failed" in said(read(text))


ELM = {"name": "ping", "tags": {"url": "elm"}, "columns": ["time", "mean"], "values": [[1, 11]]}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"results": [{"series": [ELM | {"partial": True}]}]}),
        json.dumps({"results": [{"series": [ELM], "partial": True}]}),
        json.dumps({"results": [{"series": [ELM]}, {"statement_id": 1, "error": "limit exceeded"}]}),
        json.dumps(json.loads(answer(series([11], instance="elm"))) | {"warnings": ["a store is down"]}),
        ",result,table,_time,_value,url\n,r,0,2030-01-01,11,elm\n\nerror,reference\ntimeout,\n",
        ",result,table,_time,url,_value\n,r,0,2030-01-01,elm,11\n,r,1,2030-01-01,oa",
    ],
)
def test_an_answer_that_is_cut_off_does_not_pass_as_whole(read, text):
    with pytest.raises(sb.FormatError, match="--skip-bad-lines"):
        read(text)
    dataset = read(text, skip_bad_lines=True, item="instance" if "store" in text else "url")
    assert (items(dataset), "incomplete" in said(dataset)) == ({"elm": 11}, True)


def test_the_chunks_of_an_answer_are_joined(read):
    chunks = [{"series": [ELM], "partial": True}, {"series": [ELM | {"tags": {"url": "oak"}}]}]
    assert items(read("\n".join(json.dumps({"results": [each]}) for each in chunks))) == {"elm": 11, "oak": 11}
