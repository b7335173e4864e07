"""A link in use whose answers are overdue, with probes that follow a script."""

import asyncio
import contextlib

from semibandit.control.prober import Prober
from tests.control.support import APPLY, calls, configured, running, server, wait_for_call, written


class Script:
    """Its first probes wait for so many seconds each, and give that time. Later ones are like the last."""

    def __init__(self, link, *waits):
        self.waits, self.calls = waits, 0
        link.probe.measure = self.measure

    async def measure(self, timeout):
        wait, self.calls = self.waits[min(self.calls, len(self.waits) - 1)], self.calls + 1
        await asyncio.sleep(wait)
        return 1000 * wait


class Clock(asyncio.SelectorEventLoop):
    """Time passes only when all wait, and then at once."""

    now = 1.0

    def __init__(self):
        super().__init__()
        self._selector.select = self._skip

    def time(self):
        return self.now

    def _skip(self, timeout):
        self.now += timeout or 0.0
        return []


def played(folder, monkeypatch, waits, seconds, other=(0.03,), keys=""):
    """Two rounds, with a in use. Gives what is taken so long after the second began, and the number of a's probes."""
    config = configured(folder, f'timeout = 2\nlinks = ["a", {{name = "b"{keys}}}]\n[probe]\ntcp = "127.0.0.1:1"')
    script, _ = Script(config.links[0], *waits), Script(config.links[1], *other)

    async def play():
        async with contextlib.aclosing(Prober(config, lambda: None)) as prober:
            prober.in_use = config.links[:1]
            for pause in (1, seconds):
                prober.take()
                prober.start(config.links)
                await asyncio.sleep(pause)
            return prober.take()

    with asyncio.Runner(loop_factory=Clock) as runner, monkeypatch.context() as patch:
        for module in ("prober", "stalls"):
            clock = type("Time", (), dict.fromkeys(("time", "monotonic"), runner.get_loop().time))
            patch.setattr(f"semibandit.control.{module}.time", clock)
        results, stall = runner.run(play())
    values = [result.value for result in results if result.link.name == "a"]
    return values, stall and ([x.name for x in stall.silent], [x.name for x in stall.answering]), script.calls - 1


def test_three_overdue_probes_are_a_stall_and_no_failure(tmp_path, monkeypatch):
    assert played(tmp_path, monkeypatch, [0.01, 99], 0.59) == ([], None, 3)
    assert played(tmp_path, monkeypatch, [0.01, 99], 0.61) == ([], (["a"], ["b"]), 3)
    assert played(tmp_path, monkeypatch, [0.01, 99], 2.41)[:2] == ([None] * 3, None)


def test_a_slow_link_gets_as_much_longer(tmp_path, monkeypatch):
    assert played(tmp_path, monkeypatch, [0.2, 0.375], 1.9) == ([375], None, 1)
    assert played(tmp_path, monkeypatch, [0.2, 99], 1.19)[1] is None
    assert played(tmp_path, monkeypatch, [0.2, 99], 1.21)[1]


def test_a_lost_packet_is_no_stall_and_still_counts_as_a_failure(tmp_path, monkeypatch):
    assert played(tmp_path, monkeypatch, [0.01, 99, 0.01], 1) == ([10], None, 2)
    assert played(tmp_path, monkeypatch, [0.01, 99, 0.01], 3) == ([10, None, 10], None, 3)


def test_rechecks_that_an_answer_has_overtaken_do_not_take_the_link_down_again(tmp_path, monkeypatch):
    assert played(tmp_path, monkeypatch, [0.01, 99, 99, 99, 0.01], 3) == ([None, 10], None, 4)


def test_only_a_link_that_has_answered_since_and_is_better_than_the_wait_may_take_over(tmp_path, monkeypatch):
    assert played(tmp_path, monkeypatch, [0.01, 99], 0.7, other=[0.03, 99])[1] == (["a"], [])
    assert played(tmp_path, monkeypatch, [0.01, 99], 0.7, keys=", penalty = 900")[1] == (["a"], [])
    assert played(tmp_path, monkeypatch, [0.01, 99], 1.0, keys=", penalty = 900")[1] == (["a"], ["b"])


def test_traffic_leaves_a_link_that_hangs_before_its_timeout(tmp_path, monkeypatch):
    monkeypatch.setattr("semibandit.control.stalls._LEAST_SHARE", 0.2 / 6000)
    hanging = []

    def answer(handler):
        if b"/a " in handler.request.recv(999) and hanging:
            handler.request.recv(1)
        handler.request.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")

    with server(answer) as address:
        links = f'links = ["a", {{name = "b", penalty = 300}}]\n[probe]\nhttp = "http://{address}/{{name}}"'
        with running(written(tmp_path, f"every = 0.05\ntimeout = 6000\n{APPLY}{links}")):
            wait_for_call(tmp_path, "a")
            hanging.append(True)
            assert wait_for_call(tmp_path, "b")["reason"].startswith("a has not answered for ")
    assert len(calls(tmp_path)) == 2
