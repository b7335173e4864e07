"""The settings of learners and simulations, each declared once with its default, its check and its description.

The commands' flags, the service's fields, `migrate`, `status` and the stored definition all follow from `Settings`.
Only the signatures of `Learner` and `simulate` repeat the names. The command lists them, so NumPy loads late here.
"""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from ..errors import InputError

_Check = Callable[[Any, str], Any]
_Documented = TypeVar("_Documented", bound=Callable[..., Any])


class Declaration(NamedTuple):
    #: Given a value and the setting's name, gives the value as it is kept, or raises `InputError`.
    check: _Check
    #: What stands for the value in a command's help.
    metavar: str
    help: str
    #: What None means, if it is allowed. The command line spells it `inf`.
    none: str = ""
    #: Whether a learner takes it, and so stores it, and whether `simulate` does.
    live: bool = True
    simulated: bool = True

    def described(self, none: str) -> str:
        """The help, with None spelled as the reader must spell it."""
        return f"{self.help} Give {none} for {self.none}." if self.none else self.help


def _declare(default: Any, *declaration: Any, **more: Any) -> Any:
    return dataclasses.field(default=default, metadata={"declaration": Declaration(*declaration, **more)})


def _count(value: Any, name: str) -> int:
    from .arguments import whole_number

    return whole_number(value, name)


def _count_from_0(value: Any, name: str) -> int:
    from .arguments import whole_number

    return whole_number(value, name, least=0)


def _seconds(value: Any, name: str) -> float:
    from .arguments import real_number

    return real_number(value, name, low=1e-3)


def _price(value: Any, name: str) -> float:
    from .arguments import LARGEST_VALUE, real_number

    return 0.0 if value is None else real_number(real_number(value, name, low=0), name, 0, LARGEST_VALUE)


def _bounds(value: Any, _: str) -> tuple[float, float] | None:
    from .arguments import value_bounds

    return value_bounds(value)


def _one_of(*words: str) -> _Check:
    def check(value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in words:
            raise InputError(f"{name} must be one of {', '.join(words)}, not {value!r}")
        return value

    return check


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """Checked as it is made. A stored learner that lacks a setting gets its default, so defaults must not change."""

    bounds: tuple[float, float] | None = _declare(
        None, _bounds, "LOW HIGH", "The least and the greatest possible value, in your units.", none="no bounds"
    )
    plays: int = _declare(1, _count, "K", "How many distinct actions a decision holds.")
    probes: int = _declare(
        0,
        _count_from_0,
        "K",
        "How many variables outside the action are measured too, in each round. Only the action is scored.",
        live=False,
    )
    clip: bool = _declare(
        False,
        lambda value, _: bool(value),
        "",
        "Whether a value outside the bounds is moved to the nearer one. Otherwise it is refused.",
        simulated=False,
    )
    expire_after: float | None = _declare(
        86_400.0,
        _seconds,
        "SECONDS",
        "The seconds after which an unanswered decision expires.",
        none="never",
        simulated=False,
    )
    max_open: int = _declare(
        10_000, _count, "N", "The most unanswered decisions. Asking for more expires the oldest.", simulated=False
    )
    history: int = _declare(
        1_000,
        _count,
        "N",
        "How many answered decisions are kept, to be listed and so that a repeated tell is recognised. As many expired "
        "ones are kept too, in the room that open ones leave.",
        simulated=False,
    )
    switch_cost: float = _declare(
        0.0,
        _price,
        "COST",
        "The price of changing the action, in the values' units. It then changes only when that is likely to pay.",
    )
    failure_cost: float | None = _declare(
        None,
        _price,
        "COST",
        "What one failed use of a variable costs in the place of its value, such as your timeout.",
        none="a cost that is worse than any answer",
    )
    feedback: str = _declare(
        "each",
        _one_of("each", "first-failure", "total"),
        "KIND",
        "What is seen of an action: each variable's value (each), those up to the first 0 (first-failure), or only "
        "their sum (total).",
    )

    def __post_init__(self) -> None:
        for name, declaration in DECLARED.items():
            if (value := getattr(self, name)) is not None or not declaration.none:
                object.__setattr__(self, name, declaration.check(value, name))

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> "Settings":
        """From those of `values` that are settings, such as a function's `locals()`."""
        return cls(**{name: values[name] for name in DECLARED if name in values})

    def replace(self, **changes: Any) -> "Settings":
        return dataclasses.replace(self, **changes)

    def to_dict(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}


DECLARED: dict[str, Declaration] = {field.name: field.metadata["declaration"] for field in dataclasses.fields(Settings)}
LIVE = tuple(name for name, declaration in DECLARED.items() if declaration.live)
SIMULATED = tuple(name for name, declaration in DECLARED.items() if declaration.simulated)


def documents_settings(taker: _Documented) -> _Documented:
    """Add to the `Args` of a docstring the settings in the signature. What it says of one follows that one's help."""
    text = inspect.cleandoc(taker.__doc__ or "")
    for name in reversed([name for name in inspect.signature(taker).parameters if name in DECLARED]):
        shared = textwrap.fill(f"{name}: {DECLARED[name].described('None')}", 108).replace("\n", "\n        ")
        text, found = re.subn(rf"(?m)^    {name}: ", f"    {shared}\n        ", text)
        text = text if found else text.replace("Args:\n", f"Args:\n    {shared}\n")
    taker.__doc__ = text
    return taker
