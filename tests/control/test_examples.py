"""The two examples run for real, and the files in deploy/ pass their tools' checks."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from examples.haproxy import demo as haproxy
from examples.haproxy import upstreams
from examples.uplinks import demo as uplinks
from tests.cli.commands import wait_for

ROOT = Path(__file__).resolve().parents[2]


def require(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"{', '.join(missing)} must be on the PATH")


def run(*words, **options):
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_haproxy_follows_the_controller():
    require(*haproxy.TOOLS)
    done = run(sys.executable, "-m", "examples.haproxy.demo")
    assert re.findall(r"requests go to (\w+)", done.stdout) == ["alder", "birch", "damson"]
    assert "alder is down: it answered with status 503" in done.stderr


def test_a_mistyped_server_leaves_haproxy_as_it_was(tmp_path):
    require(*haproxy.TOOLS)
    shutil.copytree(ROOT / "examples/haproxy", tmp_path, dirs_exist_ok=True)
    with upstreams.Upstreams(lambda *_: 0) as servers, upstreams.haproxy(tmp_path, servers) as (_, ports):
        wait_for((tmp_path / "admin.sock").exists)
        good, *bad = (
            subprocess.run(["./use-upstream", *words], cwd=tmp_path, capture_output=True, text=True)
            for words in (["cedar"], ["ceder"], ["alder", "apj"])
        )
        assert {haproxy.served_by(ports["FRONT"]) for _ in range(8)} == {"cedar"}
    assert (good.returncode, good.stderr) == (0, "")
    assert [(x.returncode, x.stderr) for x in bad] == [(1, "No such server.\n"), (1, "No such backend.\n")]


def test_the_default_route_follows_the_controller():
    require(*uplinks.TOOLS)
    netem = ["unshare", "--net", "tc", "qdisc", "add", "dev", "lo", "root", "netem"]
    if subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("making a network namespace needs root")
    if subprocess.run(netem, capture_output=True).returncode:
        require(*uplinks.DELAY_TOOLS)
        if not os.path.exists("/dev/net/tun"):
            pytest.skip("the kernel has neither netem nor tap devices")
    found = re.findall(
        r"is on (\w+), and a ping takes (\S+)", run(sys.executable, "-m", "examples.uplinks.demo").stdout
    )
    assert [name for name, _ in found] == ["fibre", "cable", "lte", "fibre"]
    assert all(float(milliseconds) > 0.8 * uplinks.UPLINKS[name] for name, milliseconds in found)


def test_the_unit_is_valid(tmp_path):
    require("systemd-analyze")
    text = (ROOT / "deploy/semibandit.service").read_text()
    (tmp_path / "semibandit.service").write_text(text.replace("/opt/semibandit/bin/semibandit", sys.executable))
    done = run("systemd-analyze", "verify", tmp_path / "semibandit.service")
    assert "semibandit.service" not in done.stderr


def test_the_alerts_fire_when_they_should():
    require("promtool")
    run("promtool", "test", "rules", "tests/control/alerts_test.yml")
