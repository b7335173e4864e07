"""What is chosen for given measurements, round by round, with no clock and no traffic."""

import collections
import contextlib

import numpy as np
import pytest

import semibandit as sb
from semibandit.control.chooser import Chooser
from semibandit.control.measurements import MeasurementLog
from semibandit.control.prober import Result
from semibandit.control.stalls import Stall
from semibandit.control.store import new_learner, open_learner
from tests.cli.commands import document, output
from tests.control.support import FROM_FILES, configured

SQUARE = (
    'problem = "path"\nsource = "d"\ntarget = "a"\ndirected = false\nlinks = [{from = "a", to = "b", name = "ab"}, '
    '{from = "b", to = "d", name = "bd"}, {from = "a", to = "c", name = "ac"}, {from = "c", to = "d", name = "cd"}]'
)


class Rounds:
    def __init__(self, folder, text, learner=new_learner):
        self.config = configured(folder, f"{text}\n{FROM_FILES}")
        self.learner = learner(self.config)
        self.chooser, self.changes, self.probed = Chooser(self.config, self.learner), [], []

    def play(self, rounds, **values):
        """A link without a value fails. Gives the names in use at the end."""
        for _ in range(rounds):
            links = self.chooser.wanted
            self.probed.append([link.name for link in links])
            drawn = [value() if callable(value := values.get(link.name)) else value for link in links]
            results = [Result(link, 1.0, x, "refused" * (x is None)) for link, x in zip(links, drawn, strict=True)]
            self.changes += filter(None, [self.chooser.step(results)])
        return " ".join(self.chooser.choice.names)


def test_each_switch_outage_and_recovery_is_one_line_with_its_reason(tmp_path, lines):
    rounds = Rounds(tmp_path, 'links = ["a", "b"]')
    assert rounds.play(30, a=10, b=50) == "a"
    assert rounds.play(6, b=50) == "b"
    assert rounds.play(100, a=10, b=50) == "a"
    assert lines()[0] == "using a"
    assert [line for line in lines() if line.startswith("a is down")] == ["a is down: refused"]
    assert len([line for line in lines() if line.startswith("a is up again after")]) == 1
    away, back = (line for line in lines() if line.startswith("switched"))
    assert away in ("switched from a to b: a is down", "switched from a to b: a probe of a failed: refused")
    assert back.startswith("switched from b to a: expecting ")
    assert len(lines()) == 5


@pytest.mark.parametrize(
    ("text", "values", "used"),
    [
        ('links = ["a", "b", "c"]', {"a": 50, "b": 10, "c": 30}, "b"),
        (SQUARE, {"ab": 1, "bd": 1, "ac": 40, "cd": 40}, "bd ab"),
    ],
)
def test_with_everything_down_the_last_choice_stays(tmp_path, lines, text, values, used):
    rounds = Rounds(tmp_path, text)
    assert rounds.play(20, **values) == rounds.play(300) == used
    assert len(rounds.changes) == 1
    assert len([line for line in lines() if line.startswith("every choice has a link that is down")]) == 1
    assert rounds.learner.status()["switches"] == 0
    rounds.play(6, **values)
    assert "there is a working choice again" in lines()


@pytest.mark.parametrize(
    ("text", "values", "silent", "answering", "used"),
    [
        ('links = ["a", "b", "c"]', {"a": 10, "b": 30, "c": 50}, "a", "b c", "b"),
        ('links = ["a", "b", "c"]', {"a": 10, "b": 30, "c": 50}, "a", "c", "c"),
        ('links = ["a", "b", "c"]', {"a": 10, "b": 30, "c": 50}, "a", "", "a"),
        ('links = ["a", {name = "b", backup = true}]', {"a": 10, "b": 5}, "a", "b", "a"),
        ('size = 2\nlinks = ["a", "b", "c"]', {"a": 10, "b": 30, "c": 50}, "a", "c", "b c"),
        (SQUARE, {"ab": 1, "bd": 1, "ac": 40, "cd": 40}, "ab", "bd ac cd", "cd ac"),
        (SQUARE, {"ab": 1, "bd": 1, "ac": 40, "cd": 40}, "ab", "bd ac", "bd ab"),
    ],
)
def test_a_stalled_link_gives_way_only_to_links_that_answer(tmp_path, text, values, silent, answering, used):
    rounds = Rounds(tmp_path, text)
    before, links = rounds.play(20, **values), {link.name: link for link in rounds.config.links}
    change = rounds.chooser.step([], Stall({links[silent]: 0.6}, {links[name] for name in answering.split()}))
    assert " ".join(rounds.chooser.choice.names) == used
    assert (change and change.reason) == (None if used == before else f"{silent} has not answered for 0.6 s")
    assert rounds.learner.status()["failures"] == 0
    assert rounds.play(20, **values) == before


def test_a_link_that_has_stalled_gets_no_traffic_until_it_is_judged_and_holds_none_up(tmp_path):
    rounds = Rounds(tmp_path, 'links = ["a", "b", {name = "c", backup = true}]')
    rounds.play(20, a=10, b=50, c=20)
    a, b, c = rounds.config.links

    def step(results, silent, answering=()):
        results = [Result(link, 1.0, x, "refused" * (x is None)) for link, x in results]
        rounds.chooser.step(results, Stall(dict.fromkeys(silent, 0.6), set(answering)) if silent else None)
        return rounds.chooser.choice.names

    assert step([(b, 50), (c, 20)], [a], [b, c]) == ["b"]
    assert step([], [a, b]) == ["b"]
    rounds.chooser = Chooser(rounds.config, rounds.learner, rounds.chooser)  # As at a reload.
    assert [step([(b, 50), (c, 20)], []) for _ in range(5)] == [["b"]] * 5
    assert step([(b, None)] * 3 + [(c, 20)], [a], [c]) == ["c"]
    assert rounds.play(100, a=10, b=50, c=20) == "a"


def test_a_link_that_turns_slow_is_left_once(tmp_path):
    rounds = Rounds(tmp_path, 'links = ["a", "b"]')
    rounds.play(20, a=5, b=60)
    a, b = rounds.config.links
    changes = [rounds.chooser.step([Result(b, 1.0, 60)], Stall({a: 0.6}, {b}))]
    changes += [rounds.chooser.step([Result(a, None, 700)]) for _ in range(3)]
    assert rounds.play(20, a=700, b=60) == "b"
    assert len([*filter(None, changes), *rounds.changes[1:]]) == 1


def test_lone_lost_probes_seldom_move_traffic(tmp_path):
    rounds, rng = Rounds(tmp_path, 'links = ["a", "b"]'), np.random.default_rng(0)
    lossy = {
        name: lambda ms=ms: None if rng.random() < 0.01 else ms * rng.normal(1, 0.1)
        for name, ms in [("a", 10), ("b", 50)]
    }
    assert rounds.play(500, **lossy) == "a"
    assert rounds.learner.status()["failures"] >= 6
    assert len(rounds.changes) <= 3


def test_traffic_never_moves_to_a_link_that_has_not_answered_yet(tmp_path):
    rounds = Rounds(tmp_path, 'links = ["a", "b", "hanging"]')
    a, b, _ = rounds.config.links
    for value in [10.0] * 20 + [None] * 20:
        rounds.changes += filter(
            None, [rounds.chooser.step([Result(a, 1.0, value, "lost" * (not value)), Result(b, 1.0, 900.0)])]
        )
    assert [str(change.choice) for change in rounds.changes] == ["a", "b"]


def test_of_k_links_the_living_are_used_even_if_they_are_too_few(tmp_path):
    rounds = Rounds(tmp_path, 'size = 2\nlinks = ["a", "b", "c", "d"]')
    assert rounds.play(20, a=1, b=2, c=50, d=60) == "a b"
    assert rounds.play(60, d=60) in ("a d", "b d")
    assert len(rounds.changes) == 2


def test_a_backup_is_used_only_while_the_others_are_down(tmp_path):
    rounds = Rounds(tmp_path, 'rise = 10\nlinks = ["a", "b", {name = "lte", backup = true}]')
    assert rounds.play(30, a=100, b=200, lte=1) == "a"
    assert rounds.play(30, b=200, lte=1) == "b"
    assert rounds.play(30, lte=1) == "lte"
    assert rounds.play(9, b=200, lte=1) == "lte"
    assert rounds.play(1, b=200, lte=1) == "b"
    assert [str(change.choice) for change in rounds.changes] == ["a", "b", "lte", "b"]


def test_no_more_backups_are_used_than_are_needed_and_the_best_of_them(tmp_path):
    links = 'links = ["a", "b", {name = "x", backup = true}, {name = "y", backup = true}]'
    assert Rounds(tmp_path, f"size = 2\n{links}").play(30, a=500, x=1, y=1) in ("a x", "a y")
    assert Rounds(tmp_path, links).play(30, x=90, y=10) == "y"


def test_a_penalty_counts_against_a_link_in_either_sense(tmp_path):
    links = 'links = ["a", {name = "b", penalty = 30}]'
    assert [Rounds(tmp_path, links).play(30, a=a, b=10) for a in (35, 45)] == ["a", "b"]
    assert [Rounds(tmp_path, f"maximize = true\n{links}").play(30, a=a, b=100) for a in (75, 65)] == ["a", "b"]


def test_a_deadline_prefers_the_link_that_is_seldom_late_to_the_lower_mean(tmp_path):
    def share_of_steady(keys):
        rounds, rng = Rounds(tmp_path, f'{keys}\nlinks = ["steady", "erratic"]'), np.random.default_rng(0)
        used = [rounds.play(1, steady=90, erratic=lambda: 120 if rng.random() < 0.2 else 20) for _ in range(300)]
        return used[100:].count("steady") / 200

    assert share_of_steady("") < 0.1 < 0.9 < share_of_steady("deadline = 100")


@pytest.mark.parametrize(("keys", "size"), [("", 10), ('unit = "points"', 0.001), ("maximize = true", 1e6)])
def test_by_default_links_that_are_alike_are_seldom_swapped_and_a_clear_gain_is_taken(tmp_path, keys, size):
    rounds, rng = Rounds(tmp_path, f'{keys}\nlinks = ["a", "b"]'), np.random.default_rng(0)
    idle = "b" if rounds.play(200, **dict.fromkeys("ab", lambda: size * rng.normal(1, 0.1))) == "a" else "a"
    assert len(rounds.changes) <= 5
    better = size * (2 if "maximize" in keys else 0.5)
    assert rounds.play(60, **{"a": size, "b": size, idle: better}) == idle


def test_a_slow_probe_counts_once_when_it_comes_and_nothing_is_held_against_it(tmp_path, lines):
    rounds = Rounds(tmp_path, 'links = ["slow", "quick"]')
    slow, quick = rounds.config.links
    for number in range(200):
        rounds.chooser.step([Result(quick, 1.0, 900.0), *[Result(slow, 1.0, 5.0)] * (number % 10 == 0)])
    known = rounds.learner.estimates()
    assert (known["count"].tolist(), known["failures"].sum()) == ([20, 200], 0)
    assert lines() == ["using slow"]
    assert rounds.learner.status()["open"] == 1


def test_a_budget_is_kept_and_no_link_stays_unseen(tmp_path):
    names = [f"n{number}" for number in range(12)]
    rounds = Rounds(tmp_path, f'probes = 2\nlinks = [{str(names)[1:-1]}, {{name = "lte", backup = true}}]')
    values = {name: 100 + 10 * number for number, name in enumerate(names)} | {"lte": 1}
    assert rounds.play(100, **values) == "n0"
    assert rounds.play(150, **values | {"n11": 5}) == "n11"
    assert max(map(len, rounds.probed)) == 3
    seen = collections.Counter(name for probed in rounds.probed[100:] for name in probed)
    assert seen.keys() == values.keys()
    assert seen["lte"] < 30
    assert rounds.play(100, lte=1) == "lte"
    rounds.play(30)
    assert rounds.play(40, n5=100) == "n5"


def test_a_state_that_cannot_be_written_does_not_prevent_a_failover(tmp_path, monkeypatch, lines):
    def refuse(*_, **__):
        raise sb.StateError("the disk is full")

    rounds = Rounds(tmp_path, 'links = ["a", "b"]')
    assert rounds.play(20, a=10, b=50) == "a"
    with monkeypatch.context() as patch:
        for call in ("ask", "tell", "observe"):
            patch.setattr(rounds.learner, call, refuse)
        assert rounds.play(6, b=50) == "b"
        assert rounds.chooser.failing == "the disk is full"
    assert rounds.play(6, b=50) == "b"
    assert [line for line in lines() if "written" in line or "switched" in line][::2] == [
        "the disk is full; going on in memory until it can be written",
        "the state can be written again",
    ]
    assert len(rounds.changes) == 2


@pytest.mark.parametrize(
    ("text", "counts", "set_aside"),
    [
        ('links = ["c", "b"]\nswitch_cost = 7', [0, 5], False),
        ('links = ["a", "b"]\nsize = 2\npolicy = "greedy"', [5, 5], False),
        ('links = ["a", {name = "b", penalty = 9}]', [5, 0], False),
        ('links = ["a", "b"]\ndeadline = 30', [0, 0], False),
        ('links = ["x", "y"]', [0, 0], True),
        ('links = ["a", "b"]\nmaximize = true', [0, 0], True),
        (SQUARE, [0, 0, 0, 0], True),
    ],
)
def test_a_changed_file_keeps_what_still_holds_and_loses_nothing(tmp_path, text, counts, set_aside):
    first = Rounds(tmp_path, 'links = ["a", "b"]', open_learner)
    first.play(5, a=10, b=50)
    with first.learner, Rounds(tmp_path, text, open_learner).learner as learner:
        assert learner.estimates()["count"].tolist() == counts
    kept = [document("status", path)["observations"] for path in tmp_path.glob("control.2*.db")]
    assert kept == [10] * set_aside
    assert document("status", tmp_path / "control.db")["observations"] == 10 * (not set_aside)


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ('links = ["far, away", "10.0.0.1", "7"]', "7"),
        ('maximize = true\nlinks = ["1", "2", "3"]', "2"),
        (SQUARE, "d → b → a"),
        (SQUARE.replace("]", ', {from = "a", to = "b", name = "ab2"}]'), "b → a [ab2]"),
        (
            'problem = "assignment"\nlinks = [{from = "u", to = "x"}, {from = "v", to = "x"}, {from = "v", to = "y"}]',
            "v → y",
        ),
    ],
)
def test_the_log_is_replayed_by_the_command_that_check_prints(tmp_path, text, best):
    config = configured(tmp_path, f'log = "log.csv"\n{text}\n{FROM_FILES}')
    (tmp_path / "log.csv").write_text("other,columns\n")
    log, values = MeasurementLog(config), [20.5, 30.5, 12.25, 90, 1.5]
    for number in range(20):
        pairs = enumerate(config.links)
        log.write(
            [Result(link, 1.8e9 + number / 4, None if (at, number) == (0, 3) else values[at]) for at, link in pairs]
        )
    assert [path.read_text() for path in tmp_path.glob("log.2*.csv")] == ["other,columns\n"]
    with contextlib.chdir(tmp_path):
        printed = output(config.replay_command().removeprefix("semibandit "), "--runs 1 --policy greedy")
        solved = output("solve log.csv", *config.network.flags(config.problem))
    assert f"1 of {20 * len(config.links)} probes failed" in printed
    assert "Replay of 20 rounds" in printed
    assert all(part in solved.partition("Best value")[2] for part in best.split(" → "))
