"""The real time of each round of a replay."""

import numpy as np
import pytest

TIMES = np.array(["2030-03-17T17:46:40", "2030-03-17T17:46:41.5"], "datetime64[us]")


def replay(read, first, second, **options):
    text = f"time,link,value\n{second},elm,failed\n{second},oak,4\n{first},elm,1\n{first},oak,2\n"
    return read(text, **options).instance("subset", size=1)


@pytest.mark.parametrize(
    "stamps",
    [
        ("2030-03-17T17:46:40+00:00", "2030-03-17T17:46:41.500+00:00"),
        ("2030-03-17T19:46:40+02:00", "2030-03-17T17:46:41.5Z"),
        ("17/03/2030 17:46:40", "17/03/2030 17:46:41.5"),
        (1900000000, 1900000001.5),
        (1900000000000, 1900000001500),
        (1900000000000000000, 1900000001500000000),
    ],
)
def test_each_round_has_its_time(read, stamps):
    instance = replay(read, *stamps)
    np.testing.assert_array_equal(instance.times(), TIMES)
    np.testing.assert_array_equal(instance.table(), [[1, 2], [np.nan, 4]])
    assert instance.failures().tolist() == [[False, False], [True, False]]


@pytest.mark.parametrize("stamps", [(1, 2), ("10:00", "10:01"), ("01/02/2030 10:00", "01/02/2030 10:01")])
def test_stamps_that_settle_no_date_give_no_times(read, stamps):
    assert replay(read, *stamps).times() is None


def test_a_merged_round_starts_with_its_first_probe(read):
    rows = "".join(f"2030-01-01T00:00:0{at}Z,{'abc'[at % 3]},{at}\n" for at in range(9))
    instance = read("time,link,value\n" + rows).instance("subset", size=1)
    assert (instance.times() - np.datetime64("2030-01-01")).astype("m8[s]").astype(int).tolist() == [0, 3, 6]


@pytest.mark.parametrize(
    "names", [("primary", "backup"), ("up", "down"), ("ping", "speed"), ("1", "2"), ("a->b", "b->c")]
)
def test_a_controllers_log_is_read_whatever_its_links_are_called(read, names):
    cells = ["failed", "failed", "failed", "20.5", "failed", "22.5", "9", "failed"]
    rows = "".join(f"2030-01-01T00:00:0{at // 2}Z,{names[at % 2]},{cell}\n" for at, cell in enumerate(cells))
    instance = read("time,link,value\n" + rows).instance("subset", size=1)
    assert (instance.names, instance.means.tolist()) == (list(names), [9, 21.5])
    assert instance.failures().sum(axis=0).tolist() == [3, 2]
