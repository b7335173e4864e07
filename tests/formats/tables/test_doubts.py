"""Tables that look like something else are read rightly, or refused with the flag that mends it."""

import json

import pytest

import semibandit as sb
from tests.formats.views import items, links, said


@pytest.mark.parametrize(
    ("text", "flag", "options", "truth"),
    [
        ("time,elm,oak,failures\n1,20,30,0\n2,22,32,1\n", "--only", {"only": ["elm", "oak"]}, {"elm": 21, "oak": 31}),
        ("time,p (ms),q (ms),Fehler\n1,20,30,0\n2,22,32,1\n", "--only", {"only": "*ms*"}, {"p": 21, "q": 31}),
        (
            "elm,oak,ash\n10,3,.5\n11,1,.5\n12,3,.5\n13,1,.5\n",
            "--format wide",
            {"format": "wide"},
            {"elm": 11.5, "oak": 2, "ash": 0.5},
        ),
        ("Jahr,elm,oak\n2021,2.5,5\n2022,1.5,5\n2023,3,6\n2024,1,4\n", "--time 1", {"time": 1}, {"elm": 2, "oak": 5}),
        ("p,Lauf,q\n.5,1,2.5\n.5,2,2.5\n.5,3,2.5\n.5,4,2.5\n", "--only", {"only": ["p", "q"]}, {"p": 0.5, "q": 2.5}),
        ("date,lost pings,elm\n2030-01-01,1,20\n2030-01-02,3,22\n", "--only", {"only": "elm"}, {"elm": 21}),
        ("36,40\n-70,-80\n-72,-81\n-71,-82\n", "--header 1", {"header": 1, "format": "wide"}, {36: -71, 40: -81}),
        ("host,Monat,rtt\na,Mai,1\nb,Mai,5\na,Juni,3\nb,Juni,7\n", "--item host", {"item": "host"}, {"a": 2, "b": 6}),
        (
            "hôte,mesure,valeur\na,délai,9\na,gigue,8\nb,délai,7\nb,gigue,6\n",
            "--where",
            {"where": "mesure=délai"},
            {"a": 9, "b": 7},
        ),
    ],
)
def test_what_is_in_doubt_is_asked(read, text, flag, options, truth):
    with pytest.raises(sb.FormatError, match=flag):
        items(read(text))
    assert items(read(text, **options)) == truth


@pytest.mark.parametrize(
    ("column", "one", "other", "far"),
    [
        ("period", "day", "night", 9),
        ("measurement", "m1", "m2", 3),
        ("field", "north", "south", 3),
        ("stat", "x", "y", 3),
    ],
)
@pytest.mark.parametrize("stated", [{}, {"columns": ("from", "to"), "value": "value"}])
def test_harmless_columns_are_pooled(read, column, one, other, far, stated):
    text = f"from,to,{column},value\na,b,{one},2\na,b,{other},{far}\n"
    assert links(read(text, **stated)) == {("a", "b"): (2 + far) / 2}


def test_several_words_for_a_delay(read):
    assert items(read("time,eth_delay,sat_rtt\n1,2,600\n")) == {"eth_delay": 2, "sat_rtt": 600}
    with pytest.raises(sb.FormatError, match="--only"):
        items(read("time,eth_delay,eth_rtt\n1,2,4\n"))


def test_an_id_that_numbers_the_rows_makes_no_parallel_links(read):
    text = "link_id,from,to,ms\n1,a,b,1\n2,b,c,5\n3,a,b,3\n4,b,c,7\n"
    assert items(read(text)) == {"a → b": 2, "b → c": 6}
    assert len(items(read(text, key="link_id"))) == 4


@pytest.mark.parametrize("more", [{"avg": 9, "dst_name": "x"}, {"result": "ok", "dst_addr": "x"}])
def test_a_probe_id_does_not_make_ripe_atlas(read, more):
    rows = [{"prb_id": 1, "source": "a", "target": end, "value": at} | more for at, end in enumerate("bc")]
    assert links(read(json.dumps(rows))) == {("a", "b"): 0, ("a", "c"): 1}


def test_a_column_of_directions(read):
    text = "from,to,direction,km\na,b,Both,1\nb,c,forward,2\nc,d,{},3\n"
    known = {("a", "b"): 1, ("b", "c"): 2}
    assert links(read(text.format("backward"))) == known | {("b", "a"): 1, ("d", "c"): 3}
    with pytest.raises(sb.FormatError, match="line 4.*--where 'direction=\\*'"):
        read(text.format("north"))
    assert links(read(text.format("north"), where="direction=*")) == known | {("c", "d"): 3}


@pytest.mark.parametrize(
    ("header", "rewards"),
    [("latency", False), ("time_total", False), ("error_rate", False), ("Laufzeit (ms)", False), ("throughput", True),
     ("value", None), ("delay_score", None), ("idle_time", None)],
)  # fmt: skip
def test_a_plain_name_says_whether_values_are_rewards(read, header, rewards):
    dataset = read(f"from,to,{header}\na,b,1.5\nb,c,2\n", value=header)
    for kind, arguments, default in (("subset", {"size": 1}, True), ("spanning-tree", {}, False)):
        instance = dataset.instance(kind, **arguments)
        assert instance.problem.maximize is (default if rewards is None else rewards)
        assert ("By their name" in said(instance)) is (rewards is (not default))
        assert dataset.instance(kind, maximize=not rewards, **arguments).problem.maximize is (not rewards)
    assert not dataset.instance("path", source="a", target="c").problem.maximize


def test_the_columns_of_a_wide_table_say_it_too(read):
    assert not read("time,rtt_a,rtt_b\n1,2,3\n").instance("subset", size=1).problem.maximize


@pytest.mark.parametrize(("both", "one"), [("B", "F"), (2, 1), ("beide", "hin")])
def test_directions_that_are_not_understood_are_asked_about(read, both, one):
    dataset = read(f"from,to,direction,km\na,b,{both},1\nb,c,{one},2\n")
    with pytest.raises(sb.FormatError, match="--directed or --undirected"):
        dataset.instance("path", source="a", target="c")
    assert dataset.instance("path", source="a", target="c", directed=True).means.tolist() == [1, 2]
    assert dataset.instance("spanning-tree").means.tolist() == [1, 2]


def test_a_count_among_measurements_is_asked_about(read):
    text = "time,WLAN,LTE,Ausfälle\n1,20.5,30.5,0\n2,21.5,31.5,1\n"
    with pytest.raises(sb.FormatError, match="--only WLAN --only LTE"):
        items(read(text))
    assert len(items(read(text, format="wide"))) == 3


def test_row_numbers_inside_a_matrix_are_not_values(read):
    text = "p,Zeile,q\n3.5,1,9.5\n7.5,2,2.5\n8.5,3,7.5\n9.5,4,9.5\n"
    with pytest.raises(sb.FormatError, match="'Zeile' looks like a count.*--only p --only q"):
        read(text).instance("assignment")
    assert read(text, only=["p", "q"]).instance("assignment").means.tolist() == [3.5, 9.5, 7.5, 2.5, 8.5, 7.5, 9.5, 9.5]


def test_a_host_may_have_a_word_for_failure_in_its_name(read):
    assert items(read("time,lost-creek,elm\n2030-01-01,12,20\n2030-01-02,14,22\n")) == {"lost-creek": 13, "elm": 21}


def test_from_and_to_in_another_language_are_not_in_doubt(read):
    text = "Von;Nach;Dauer\na;c;3\nb;c;4\na;d;5\nb;d;1\n"
    assert items(read(text)) == {"a → c": 3, "b → c": 4, "a → d": 5, "b → d": 1}
