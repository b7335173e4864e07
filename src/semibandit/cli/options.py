"""The arguments and options that several commands share."""

import contextlib
import functools
import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

import typer

from .._core.settings import DECLARED, Settings

if TYPE_CHECKING:
    from ..live.json_api import JsonApi

_Command = Callable[..., None]
_INFINITE = (math.inf, (-math.inf, math.inf))


def option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar or None, help=text, show_default=False)


def count_option(text: str, metavar: str = "N") -> Any:
    """A whole number that may also be written as 1e6 or 1_000_000."""
    return typer.Option(metavar=metavar, help=text, show_default=False, parser=_count)


def _count(text: str) -> int:
    try:
        if float(text) == int(float(text)):
            return int(float(text))
    except (ValueError, OverflowError):
        pass
    raise typer.BadParameter(f"{text!r} is not a whole number")


AsJson = Annotated[bool, option("", "Print one JSON object and nothing else.", "--json")]
State = Annotated[str, typer.Argument(metavar="STATE", help="The learner's file.")]
NewState = Annotated[str, typer.Argument(metavar="STATE", help="The learner's file, which must not exist yet.")]


def with_settings(names: Sequence[str], *, show_defaults: bool = True) -> Callable[[_Command], _Command]:
    """Give a command a flag for each of these settings. Its parameter `settings` receives those that were given."""

    def decorate(command: _Command) -> _Command:
        flags = [_flag(name, show_defaults) for name in names]
        own = inspect.signature(command).parameters.values()
        parameters = [
            each.replace(kind=each.KEYWORD_ONLY) for x in own for each in (flags if x.name == "settings" else [x])
        ]

        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            values = {name: value for name in names if (value := given.pop(name)) is not None}
            nothing = [name for name in values if DECLARED[name].none and values[name] in _INFINITE]
            command(settings=values | dict.fromkeys(nothing), **given)

        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return wrapper

    return decorate


def _flag(name: str, show_default: bool) -> inspect.Parameter:
    declared, kind, default = DECLARED[name], get_type_hints(Settings)[name], getattr(Settings, name)
    text, word = declared.described("-inf inf" if " " in declared.metavar else "inf"), name.replace("_", "-")
    if show_default and default:
        text += f" Default: {default if isinstance(default, str) else format(default, ',g')}."
    flags = [f"--{word}/--no-{word}"] * (kind is bool)
    flag = count_option(text, declared.metavar) if kind is int else option(declared.metavar, text, *flags)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, flag]
    )


def setting_words(settings: dict[str, Any]) -> list[str]:
    """The words of a command line that gives these settings of a simulation."""
    given = {name: x if isinstance(x, tuple) else (x,) for name, x in settings.items() if x is not None}
    return [word for name, values in given.items() for word in (f"--{name.replace('_', '-')}", *map(str, values))]


@contextlib.contextmanager
def opened(state: str) -> Iterator["JsonApi"]:
    from ..live.json_api import JsonApi
    from ..live.learner import Learner

    with Learner.open(state) as learner:
        yield JsonApi(learner)
