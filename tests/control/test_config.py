"""Reading the file: what it poses, and what is said of a bad one."""

import networkx as nx
import pytest

from semibandit.control.choice import Choice
from semibandit.control.config import load
from semibandit.errors import InputError
from tests.cli.commands import output, refusal
from tests.control.support import APPLY, FROM_FILES, configured, written

SMALLEST = """state = "api.db"
every = 1
timeout = 2
apply = ["./hook", "{name}"]

[[links]]
name = "alder"
http = "http://127.0.0.1:8001/health"

[[links]]
name = "birch"
tcp = "127.0.0.1:8002"
"""
TRIANGLE = 'links = [{from = "a", to = "b"}, {from = "b", to = "c"}, {from = "a", to = "c"}]\n'


def test_check_says_what_the_file_means_and_writes_nothing(tmp_path):
    path = written(tmp_path, SMALLEST)
    assert output("control", path, "--check").endswith(
        "It chooses 1 of 2 links, probing all every 1 s; a switch costs 10 ms; a failure costs 2,000 ms.\n"
    )
    assert sorted(each.name for each in tmp_path.iterdir()) == ["control.toml", "hook"]
    assert load(path).state == tmp_path / "api.db"
    written(tmp_path, SMALLEST.replace("every", "evry"))
    assert "line 2: the key 'evry' is unknown here; did you mean every?" in refusal("control", path, "--check")


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("every = 1", "interval = 1", 2, "did you mean every"),
        ("every = 1", "every = 1s", 2, "not TOML"),
        ("every = 1", 'every = "1s"', 2, "in seconds"),
        ("every = 1", "every = 0", 2, "from 0.01"),
        ("every = 1", "every = nan", 2, "must be a number"),
        ("every = 1", "every = true", 2, "must be a number"),
        ("every = 1", "size = 3", 2, "from 1 to 2"),
        ("every = 1", "probes = 0", 2, "at least 1"),
        ("every = 1", "deadline = 2000", 2, "below the cost of a failure"),
        ("every = 1", "maximize = true", 2, "for commands"),
        ("every = 1", 'unit = "s"', 2, "gives ms"),
        ("every = 1", 'source = "a"', 2, 'only with problem = "path"'),
        ("every = 1", 'problem = "path"', 2, "needs a source and a target"),
        ("every = 1", 'policy = "atuo"', 2, "did you mean auto"),
        ("every = 1", 'policy = "thompson"', 2, "needs bounds"),
        ("every = 1", 'log = "api.db"', 2, "different files"),
        ("every = 1", 'log = "control.toml"', 2, "a file of its own"),
        ("every = 1", 'listen = "0.0.0.0:1"', 2, "needs a token"),
        ('"api.db"', '"gone/api.db"', 1, "no folder"),
        ('["./hook", "{name}"]', '"./hook {name}"', 4, "no shell"),
        ('["./hook", "{name}"]', '["./hook {name}"]', 4, "no shell"),
        ('"./hook"', '"hook"', 4, "write ./hook"),
        ('"./hook"', '"./control.toml"', 4, "chmod"),
        ('"{name}"]', '\n"{gateway}",\n]', 4, "{gateway} has no value for 'alder'"),
        ('"birch"', '"alder"', 11, "already a link"),
        ('"birch"', '"=1+1"', 11, "printable text"),
        ('name = "birch"\n', "", 10, "needs a name"),
        ('tcp = "127.0.0.1:8002"', "", 10, "needs one of http"),
        (':8002"', '"', 12, "HOST:PORT"),
        (':8002"', ':80020"', 12, "HOST:PORT"),
        (':8002"', ':8002"\nping = "127.0.0.1"', 13, "one probe"),
        (':8002"', ':8002"\nstatus = 200', 13, "no meaning for a tcp probe"),
        (':8002"', ':8002"\n\n# every = 1\nevery = 1', 15, "belongs at the top"),
        (':8002"', ':8002"\npenalty = -1', 13, "at least 0"),
        (':8002"', ':8002"\n[probe]\nattempts = 0', 14, "from 1 to 100"),
        ("tcp =", "dns =", 12, "needs a name to ask for"),
        ("http://", "", 8, "must be a URL"),
        ('health"', 'health"\nmeasure = "throughput"', 11, "cannot be compared"),
        ('health"', 'health"\nheaders = { Key = "{env:NOT_SET_ANYWHERE}" }', 9, "no such variable"),
        ('health"', 'health"\nheaders = { Key = "${KEY}" }', 9, "write {env:KEY}"),
        ('health"', 'health"\nbody = """\nname = 1\n"""\nstatus = "200"', 12, "a status of HTTP"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_and_cause(tmp_path, monkeypatch, old, new, line, cause):
    monkeypatch.delenv("SEMIBANDIT_TOKEN", raising=False)
    with pytest.raises(InputError) as raised:
        load(written(tmp_path, SMALLEST.replace(old, new)))
    assert f"control.toml, line {line}: " in str(raised.value)
    assert cause in str(raised.value)


def test_an_entry_of_a_list_over_many_lines_has_its_own_line(tmp_path):
    text = f'links = [\n  "a",\n  {{name = "b", backup = "yes"}},\n  "c",\n]\n{FROM_FILES}'
    with pytest.raises(InputError, match="line 3: backup must be true or false"):
        configured(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_alike(tmp_path, encoding):
    path = written(tmp_path, "")
    path.write_bytes(SMALLEST.replace("birch", "björk").replace("\n", "\r\n").encode(encoding))
    assert [link.name for link in load(path).links] == ["alder", "björk"]


def test_only_a_dry_run_does_without_a_command(tmp_path):
    path = written(tmp_path, SMALLEST.replace("apply", "# apply"))
    assert load(path, dry_run=True).command is None
    with pytest.raises(InputError, match="no command to run"):
        load(path)


@pytest.mark.parametrize(
    ("keys", "best"),
    [
        ('problem = "path"\nsource = "a"\ntarget = "c"', {"a → c"}),
        ('problem = "path"\nsource = "a"\ntarget = "c"\nobjective = "bottleneck"', {"a → b", "b → c"}),
        ('problem = "path"\nsource = "c"\ntarget = "a"\ndirected = false\nmaximize = true', {"a – c"}),
        ('problem = "spanning-tree"', {"a – b", "b – c"}),
        ('problem = "path-tree"\nroot = "a"', {"a → b", "a → c"}),
        ('problem = "assignment"', {"a → b", "b → c"}),
    ],
)
def test_each_kind_of_problem_is_posed(tmp_path, keys, best):
    config = configured(tmp_path, f"{keys}\n{TRIANGLE}{FROM_FILES}")
    problem, at, values = config.problem, config.link_at(), dict(zip(config.links, [2, 3, 4], strict=True))
    action = problem.describe(problem.solve([values.get(at.get(label), 0) for label in problem.variables]))
    assert {at[label].name for label in action} == best


def test_a_topology_gives_the_links_and_a_listed_link_replaces_its_own(tmp_path):
    nx.write_gml(nx.MultiGraph([("ams", "lon"), ("lon", "nyc"), ("lon", "nyc"), ("ams", "nyc")]), tmp_path / "net.gml")
    config = configured(
        tmp_path,
        'problem = "path"\nsource = "ams"\ntarget = "nyc"\ntopology = "net.gml"\n'
        'links = [{from = "nyc", to = "ams", penalty = 5}]\n'
        '[nodes]\nams.port = 1\nlon.port = 2\nnyc.port = 3\n[probe]\ntcp = "127.0.0.1:{to.port}"',
    )
    assert {link.name: (link.penalty, link.fields["to.port"]) for link in config.links} == {
        "nyc – ams": (5, "1"),
        "ams – lon": (0, "2"),
        "lon – nyc [1]": (0, "3"),
        "lon – nyc [2]": (0, "3"),
    }
    assert len(config.problem.variables) == 4


def test_placeholders_become_arguments_and_other_braces_stay(tmp_path, monkeypatch):
    monkeypatch.setenv("KEY", "{name}")
    words = '"{name}", "--to={ip}", "{names}", "all={names}", "{previous}", "{env:KEY}", "{{name}}", "${name} %{x} {}"'
    links = 'links = [{name = "a b", vars = {ip = 1}}, {name = "{ip}; c", vars = {ip = 2}}]\n'
    config = configured(tmp_path, APPLY.replace('"{names}"', words) + links + FROM_FILES)
    both, first = (Choice.of(dict.fromkeys(config.links[:count], 1.0), None) for count in (2, 1))
    assert config.command.words(both, first)[1:] == [
        *("a b", "{ip}; c", "--to=1", "--to=2", "a b", "{ip}; c", "all=a b,{ip}; c"),
        *("a b", "{name}", "{name}", "${name} %{x} {}"),
    ]
