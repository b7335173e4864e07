"""The table of problems that can be posed on a file."""

import pytest

import semibandit as sb
from semibandit.formats.kinds import KINDS, Kind

LINKS = "from,to,value\na,b,1\nb,c,5\nc,d,1\n"


def test_one_entry_adds_a_problem(read, monkeypatch):
    monkeypatch.setitem(KINDS, "pairing", Kind("matching:Matching", "links", "Pairing", directable=False))
    instance = read(LINKS).instance("pairing")
    assert instance.describe(instance.problem.solve(instance.means)) == [("b – c", 1)]
    assert "Pairing on 4 nodes and 3 undirected links." in instance.notes


def test_an_unknown_problem_is_refused(read):
    with pytest.raises(sb.InputError, match="'ring' is unknown"):
        read(LINKS).instance("ring")
