"""What `run` adds for logs in time order, failures, baselines, objectives and users with no controller."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.cli.commands import document, output, refusal

ONE = "--problem subset --size 1 --minimize --runs 2"
ROUTE = "links.csv --problem path --source a --target d --rounds 100 --runs 2"
LINKS = "from,to,ms\na,b,2\nb,c,3\nc,d,4\na,c,9\nb,d,20\n"


def write_log(name, rows):
    lines = [f"{time},{item},{value}\n" for time, row in enumerate(rows) for item, value in zip("xy", row, strict=True)]
    Path(name).write_text("time,item,latency\n" + "".join(lines))


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS)
    Path("matrix.csv").write_text("0.1,0.5,0.9\n0.8,0.2,0.3\n")
    rows = np.repeat([[10, 30], [40, 20]], [200, 100], axis=0)
    write_log("log.csv", rows)
    write_log("shuffled.csv", np.random.default_rng(0).permutation(rows))
    write_log("outage.csv", [("timeout" if 100 <= time < 200 else 10, 30) for time in range(300)])


def test_a_log_whose_order_matters_points_to_the_replay():
    assert "depend on their order in time" in output("run log.csv --rounds 50", ONE)
    assert "--replay" not in output("run shuffled.csv --rounds 50", ONE)
    words = [f"log.csv {ONE}", f"shuffled.csv {ONE}", ROUTE]
    assert [document("run --rounds 50", each)["depends_on_order"] for each in words] == [True, False, None]


def test_a_replay_shows_each_policy_beside_the_best_fixed_action_and_the_best_possible():
    found = document("run log.csv --replay", ONE)
    assert (found["best_fixed"], found["best_possible"]) == pytest.approx((20, 40 / 3))
    assert found["policies"]["auto"]["played"] == pytest.approx(20 + found["policies"]["auto"]["regret"] / 300)
    assert "Value a round: 20 for the best fixed action, and 13.3333 for" in output("run log.csv --replay", ONE)


def test_failed_probes_are_replayed_and_priced():
    priced = document("run outage.csv --replay --failure-cost 40", ONE)
    assert (priced["failure_value"], priced["best_fixed"]) == (40, pytest.approx(20))
    assert document("run outage.csv --replay", ONE)["failure_value"] == 4 * 30
    assert "Add --replay to count them" in output("run outage.csv --rounds 50", ONE)


@pytest.mark.parametrize(
    ("words", "kind", "value"),
    [
        ([], "fewest hops", 13),
        (["a,b,d"], "given", 22),
        (["a -> b -> d"], "given", 22),
        (["a", "b", "d"], "given", 22),
        (["b,d", "a → b"], "given", 22),
        (["a-b,b-d"], "given", 22),
    ],
)
def test_the_baseline_is_given_or_has_the_fewest_hops(words, kind, value):
    found = document("run", ROUTE, *(Path(f"--baseline={word}") for word in words))
    assert (found["baseline"]["kind"], found["baseline"]["value"]) == (kind, value)
    assert sum(part["mean"] for part in found["baseline"]["action"]) == value
    assert found["policies"]["auto"]["gain_over_baseline"] == pytest.approx(value - found["policies"]["auto"]["value"])


@pytest.mark.parametrize(
    "words",
    [
        f"outage.csv {ONE} --replay --failure-cost 99 --switch-cost 2.5 --delay 1-4 --baseline y",
        f"{ROUTE} --feedback total",
        f"{ROUTE} --objective bottleneck --maximize",
    ],
)
def test_the_recorded_command_holds_every_setting(words):
    found = document("run", words)
    assert document(*map(Path, shlex.split(found["command"])[1:])) == found


def test_users_with_no_controller_are_in_the_same_table_with_their_warnings():
    text = output("run matrix.csv --problem assignment --rounds 300 --policy auto --policy mctopm")
    for part in ("Collisions", "Mean value by user under mctopm: 0 = ", "assumes that all users see the same means"):
        assert part in " ".join(text.split())
    assert len(text.splitlines()) <= 24


def test_the_lower_bound_is_shown_where_it_applies():
    words = "run matrix.csv --problem assignment --rounds 50"
    assert f"at least {document(words)['lower_bound']['constant']:.4}"[:-1] in output(words)
    assert document(words, "--plays 2")["lower_bound"] is document("run", ROUTE)["lower_bound"] is None


@pytest.mark.parametrize(
    ("words", "culprit"),
    [
        ("--baseline a,d", "no link does"),
        ("--baseline a-b", "do not form an action"),
        ("--baseline nowhere", "--baseline: there is no variable called 'nowhere'"),
        ("--delay 5-2", "must rise"),
        ("--switch-cost -1", "switch_cost"),
        ("--failure-cost 9", "--replay"),
        ("--feedback some", "feedback"),
        ("--policy beacon", "needs an assignment"),
        ("--objective product", "from 0 to 1"),
    ],
)
def test_bad_input_is_refused_by_name(words, culprit):
    assert culprit in refusal("run", ROUTE, words)


@pytest.mark.parametrize("ends", ["", "--source 0 --target 38"])
def test_the_most_reliable_route_is_learned_on_a_real_mesh(shared, ends):
    file = shared / "data/k7-6tisch/grenoble.k7.gz"
    found = document("run", file, "--problem path --objective product --runs 1", ends)
    assert found["optimum"] == pytest.approx(np.prod([part["mean"] for part in found["best"]]))
    assert found["policies"]["auto"]["value"] > 0.95 * found["optimum"]


def test_a_replay_says_each_thing_once():
    text = output("run log.csv --replay", ONE)
    assert "Replay of 300 rounds" in text
    assert "Noise" not in text
    assert "Optimum" not in text


def test_a_policys_note_is_given_once(caplog):
    text = output("run matrix.csv --problem assignment --policy mctopm --rounds 50 --runs 1")
    assert (text + caplog.text).count("assumes that all users see the same means") == 1


def test_rates_that_are_not_packets_are_pointed_out_under_first_failure():
    Path("rates.csv").write_text("from,to,pdr\na,b,0.5\na,b,0.7\nb,c,1\nb,c,0.9\n")
    words = "run rates.csv --problem path --source a --target c --objective product --feedback first-failure --rounds 9"
    assert "use --noise bernoulli" in output(words)
    assert "use --noise bernoulli" not in output(words, "--noise bernoulli")


def test_a_replays_gaps_can_be_absences():
    Path("gaps.csv").write_text("time,a,b\n" + "".join(f"2024-01-01 00:{t:02}:00,{t % 2 or ''},5\n" for t in range(40)))
    words = "run gaps.csv --problem subset --size 1 --minimize --replay --policy llr --runs 1"
    assert "--available measured" in " ".join(output(words).split())
    found = document(words, "--available measured")
    assert (found["best_available"], found["skipped"]) == (3, 0)
    assert "--available measured" in found["command"]
    assert "Best available" in output(words.replace("--replay", "--available 0.5"))
    assert "no round has an action" in refusal(words, "--available 0")
