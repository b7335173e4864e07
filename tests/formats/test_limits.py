"""What is too large, too deep or out of reach is refused with a message."""

import contextlib
import gzip
import json
import random
import sys

import pytest

import semibandit as sb
from semibandit.formats import limits


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("BYTES", gzip.compress(b"a,b,1\n" * 1000, mtime=0)),
        ("CELLS", "a,b,1\n" * 1000),
        ("VARIABLES", "".join(f"a,b{at},1\n" for at in range(1000))),
    ],
    ids=["bytes", "cells", "variables"],
)
def test_sizes(read, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 999)
    with pytest.raises(sb.FormatError, match="limit"):
        read(content).instance("assignment")


@pytest.mark.parametrize(
    "text",
    ["[" * 5000 + "]" * 5000, "graph [" + "a [" * 5000, "<graphml>" + "<a>" * 5000, "p sp 99999999999 1\na 1 2 3\n"],
    ids=["json", "gml", "graphml", "dimacs"],
)
def test_depth_and_announced_sizes(read, text):
    with pytest.raises(sb.FormatError, match="limit"):
        read(text)


def test_xml_entities_are_not_expanded(read):
    with pytest.raises(sb.FormatError, match="entities"):
        read('<!DOCTYPE graphml [<!ENTITY a "b">]><graphml><graph><node id="&a;"/></graph></graphml>')


def test_a_missing_extra_is_named(read, monkeypatch):
    for module in ("topohub", "pyarrow.parquet"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(sb.FormatError, match=r"semibandit\[topohub\]"):
        sb.read("topohub:sndlib/polska")
    with pytest.raises(sb.FormatError, match=r"semibandit\[parquet\]"):
        read(b"PAR1\0PAR1")


SAMPLES = [
    "time,from,to,key,ms\n2024-01-02,a,b,0,1.5\n2024-01-03,b,c,0,2\n2024-01-04,a,b,0,3\n",
    ",1,2,3\n1,0,2.5,3\n2,4,0,6\n3,7,8,0\n",
    "# u v\n1 2 5\n2 3 4\n1 3 7\n3 4 1\n",
    "t;a-b;b-c\n1;0,5;2\n2;1;3\n",
    "Title\nitem,value\nx,1\ny,2\nTotal,3\n",
    "a b {'weight': 1}\nb c {'weight': 2}\n",
    "time,from_id,from,to_id,to,status,oneway,rtt,unit\n1,1,a,2,b,ok,0,1 ms,\n2,3,a,2,b,down,1,*,s\n",
    "| | a | b |\n|-|--|--|\n| a | | 1 |\n| **b** | 2 s | |\n",
    "#datatype,a,b\n#default,r,,,\n,result,table,_time,_value,url\n,,0,2030-01-01,1,a\n,,1,2030-01-01,2,b\n",
    '{"data": {"result": [{"metric": {"src": "a", "dst": "b"}, "values": [[1, "2"], [2, "3"]]}]}}',
    '[{"prb_id": 1, "dst_addr": "a", "result": [{"rtt": 1}, {"x": "*"}], "timestamp": 1}]',
    "PING a (1.1.1.1) 56 data bytes\n64 bytes from a: icmp_seq=2 time=1.5 ms\n3 packets transmitted\n",
    "a : [0], 64 bytes, 1.5 ms\na : [2], timed out\n",
    "p sp 3 2\na 1 2 5\na 2 3 1\n",
    "2\n1 2 3\n4\n",
    "<NUMBER OF LINKS> 2\n<FIRST THRU NODE> 2\n1 2 9 7 1 ;\n2 3 9 7 1 ;\n",
    '{"a": 1}\ndatetime,src,dst,channel,pdr\n2018-01-01,0,1,11,0.5\n2018-01-02,0,1,11,1\n',
    '{"from": 1, "to": 2, "value": 3}\n{"from": 2, "to": 3, "value": 4}\n',
    '{"nodes": [{"id": 1, "pos": [0, 1]}, {"id": 2, "pos": [2, 3]}], "edges": [{"source": 1, "target": 2}]}',
    'graph [ node [ id 1 lat 1 lon 2 label "x" ] node [ id 2 lat 3 lon 4 ] edge [ source 1 target 2 ] ]',
    '<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(text) + 1)
        insert = rng.choice(["", "", ",", "\n", " ", '"', "#", "x", "0", "-", ".", ";", "NA", "[", "}", "\t", "é"])
        text = text[:start] + insert + text[start + rng.choice([0, 1, 1, 2, 5, 20, 200]) :]
    return text


@pytest.mark.parametrize("sample", range(len(SAMPLES)))
def test_damaged_files_never_crash(read, sample):
    rng = random.Random(sample)
    for _ in range(40):
        text = damaged(SAMPLES[sample], rng)
        for kind, arguments in (("assignment", {}), ("spanning-tree", {}), ("subset", {"size": 1})):
            with contextlib.suppress(sb.SemibanditError):
                instance = read(text).instance(kind, **arguments)
                assert len(instance.names) == len(instance.means)
                instance.table()


@pytest.mark.parametrize(
    "make",
    [
        lambda: "".join(f"a : [{at * 60_000}], 64 bytes, 1.5 ms\n" for at in range(100)),
        lambda: "PING a (192.0.2.1) 56 data bytes\n65000 packets transmitted, 0 received\n" * 100,
        lambda: json.dumps([{"metric": {f"k{at}": "x"}, "value": [1, "2"]} for at in range(3000)]),
        lambda: "".join(f'{{"k{at}": 1}}\n' for at in range(3000)),
        lambda: "," * 3000 + "\n" + "a,1\n" * 3000,
    ],
    ids=["fping", "ping", "labels", "json lines", "csv"],
)
def test_small_files_do_not_expand_without_bound(read, make):
    with pytest.raises(sb.FormatError, match="so small a file"):
        read(make())
