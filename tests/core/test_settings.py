import inspect

import pytest
import typer

import semibandit as sb
from semibandit._core.settings import DECLARED, LIVE, SIMULATED, Settings
from semibandit.cli.app import app
from semibandit.live.service import schemas


@pytest.mark.parametrize(("taker", "names"), [(sb.Learner, LIVE), (sb.simulate, SIMULATED)])
def test_the_signatures_have_the_declared_settings_with_their_defaults_and_help(taker, names):
    defaults = {name: each.default for name, each in inspect.signature(taker).parameters.items() if name in DECLARED}
    assert set(defaults) == set(names)
    assert Settings(**defaults) == Settings()
    for name in names:
        assert " ".join(taker.__doc__.split()).count(f"{name}: {DECLARED[name].help}") == 1


@pytest.mark.parametrize(("command", "names"), [("init", LIVE), ("migrate", LIVE), ("run", SIMULATED)])
def test_the_commands_have_a_flag_for_each(command, names):
    flags = {flag for each in typer.main.get_command(app).commands[command].params for flag in each.opts}
    assert {f"--{name.replace('_', '-')}" for name in names} <= flags


def test_the_service_takes_and_shows_each():
    assert set(schemas.Migrate.model_fields) == {*LIVE, "policy"}
    assert set(schemas.Summary.model_fields) > set(LIVE)


@pytest.mark.parametrize(
    "bad", [{"plays": 0}, {"bounds": (1, 1)}, {"switch_cost": -1}, {"failure_cost": 1e200}, {"feedback": None}]
)
def test_every_way_in_refuses_a_bad_setting_in_the_same_words(bad):
    problem, messages = sb.Subset(2, 1), set()
    for call in (
        lambda: sb.Learner(problem, **bad),
        lambda: sb.Learner(problem, "llr").migrate(**bad),
        lambda: sb.simulate(problem, sb.Bernoulli([0.1, 0.2]), rounds=1, **bad),
    ):
        with pytest.raises(sb.InputError) as refusal:
            call()
        messages.add(str(refusal.value))
    assert len(messages) == 1
