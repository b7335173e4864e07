"""Policies from text such as `llr`, `epsilon-greedy:epsilon=0.05` or `auto+window=1000+restart`."""

import dataclasses
import difflib
import functools
import importlib
import json
import pkgutil
import re
from pathlib import Path
from typing import Any

from ..errors import InputError
from .base import Policy

#: The rules for users with no controller, which are not policies of one agent.
PLAYER_NAMES = ("beacon", "mctopm", "rho-rand", "selfish")


@functools.cache
def _by_key(folder: str) -> dict[str, Any]:
    """The classes with a `sb_key` in the modules of a folder here, so that a new policy or modifier is just a file."""
    found = {}
    for file in pkgutil.iter_modules([str(Path(__file__).parent / folder)]):
        module = importlib.import_module(".".join(filter(None, [__package__, folder, file.name])))
        for member in vars(module).values():
            if isinstance(member, type) and issubclass(member, Policy) and "sb_key" in vars(member):
                found[vars(member)["sb_key"]] = member
    return dict(sorted(found.items()))


def policy_names() -> list[str]:
    """The names of the built-in policies.

    >>> "llr" in policy_names()
    True
    """
    return list(_by_key(""))


def as_policy(given: Any) -> Policy:
    if isinstance(given, Policy):
        return given
    if isinstance(given, type) and issubclass(given, Policy):
        raise InputError(f"{given.__name__} is a class; pass an instance of it, {given.__name__}()")
    if not isinstance(given, str):
        raise InputError(f"a policy is a name or an instance of semibandit.Policy, not {given!r}")
    # A plus sign before a digit belongs to a number such as 1e+16.
    first, *options = re.split(r"\+(?!\d)", given.lower().replace(" ", ""))
    key, _, settings = first.partition(":")
    if (dashed := key.replace("_", "-")) in PLAYER_NAMES:
        raise InputError(
            f"{dashed} is for users with no controller: give it to simulate or run with an assignment, or to Player"
        )
    kind = _look_up(dashed, _by_key(""), "policy", PLAYER_NAMES)
    fields = dict.fromkeys(field.name for field in dataclasses.fields(kind))
    arguments = {}
    for setting in filter(None, re.split(r",(?![^=]*\])", settings)):
        name, _, text = setting.replace("-", "_", setting.partition("=")[0].count("-")).partition("=")
        _look_up(name, fields, f"setting of {key}")
        arguments[name] = _value(text or "true", name)
    policy = kind(**arguments)
    for option in options:
        key, _, text = option.partition("=")
        policy = _look_up(key, _by_key("modifiers"), "option")(policy, *([_value(text, key)] if text else []))
    return policy


def _look_up(key: str, known: dict[str, Any], what: str, players: tuple[str, ...] = ()) -> Any:
    if key in known:
        return known[key]
    close = "".join(f" (did you mean {match}?)" for match in difflib.get_close_matches(key, [*known, *players], 1))
    choices = f"choose from {', '.join(known)}" if known else "it has none"
    if players:
        choices += f"; or, for users with no controller, {', '.join(players)}"
        choices += ". A policy of your own has no name here: pass the object, in Python"
    raise InputError(f"there is no {what} called {key!r}{close}; {choices}")


def _value(text: str, name: str) -> Any:
    if text in ("true", "false"):
        return text == "true"
    try:
        return json.loads(text) if text.startswith("[") else float(text)
    except (ValueError, RecursionError):
        raise InputError(f"{name} must be a number, a list such as [1,0.5], true or false, not {text!r:.80}") from None
