"""FILE and PROBLEM, as every command takes them."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError
from ..formats.kinds import KINDS
from ..formats.options import FLAGS
from ..problems.objectives.names import OBJECTIVES
from .options import option
from .reading_flags import ReadingFlags, flag_words

if TYPE_CHECKING:
    from ..formats.instance import Instance

_POSING = ("source", "target", "root", "size", "maximize", "directed", "objective")
_OPPOSITES = {"maximize": "--minimize", "directed": "--undirected"}


@dataclasses.dataclass(frozen=True)
class Inputs(ReadingFlags):
    """The fields are the command line's arguments, under the names that `read` and `Dataset.instance` give them."""

    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A log, matrix or topology; a folder of matrices; or topohub:NAME.")
    ]
    problem: Annotated[str, option("KIND", f"What to choose: {', '.join(KINDS)}.", "--problem")]
    source: Annotated[str | None, option("NODE", "Where a path starts, by id or label.")] = None
    target: Annotated[str | None, option("NODE", "Where a path ends.")] = None
    root: Annotated[str | None, option("NODE", "Where a tree starts.")] = None
    size: Annotated[int | None, option("K", "How many items a subset has.")] = None
    maximize: Annotated[bool | None, option("", "Whether values are rewards or costs.", "--maximize/--minimize")] = None
    directed: Annotated[bool | None, option("", "Whether links are one-way.", "--directed/--undirected")] = None
    objective: Annotated[str | None, option("NAME", f"What an action is worth: {', '.join(OBJECTIVES)}.")] = None

    def load(self) -> "Instance":
        from ..formats.question import Question
        from ..formats.reading import read

        posing = {name: getattr(self, name) for name in _POSING}
        Question(self.problem, **posing)  # Checks them before a long file is read.
        return read(self.file, **{name: getattr(self, name) for name in FLAGS}).instance(self.problem, **posing)

    def arguments(self, instance: "Instance | None" = None) -> list[str]:
        """The words of a command line that gives these inputs, and that states what was guessed for `instance`."""
        given = dataclasses.asdict(self)
        if instance is not None:
            given |= instance.keywords
            if self.objective in (None, "sum", "bottleneck"):
                given["maximize"] = instance.problem.maximize
        words = [f"./{self.file}" if self.file.startswith("-") else self.file, "--problem", self.problem]
        for name in _POSING:
            if isinstance(given[name], bool):
                words.append(f"--{name}" if given[name] else _OPPOSITES[name])
            elif given[name] is not None:
                words += [f"--{name}", str(given[name])]
        return words + flag_words(given)


def with_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command FILE and all options of `Inputs` in the place of its parameter `inputs`, which receives them.

    If that parameter is an `Inputs | None`, FILE may be left out, and the command then gets None.
    """
    own = inspect.signature(command, eval_str=True).parameters
    optional = own["inputs"].annotation == Inputs | None
    shared = [_optional(each) if optional else each for each in inspect.signature(Inputs).parameters.values()]
    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (shared if name == "inputs" else [own[name]])
    ]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        fields = {parameter.name: given.pop(parameter.name) for parameter in shared}
        command(inputs=_inputs(fields), **given)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _optional(parameter: inspect.Parameter) -> inspect.Parameter:
    return parameter.replace(default=None) if parameter.default is parameter.empty else parameter


def _inputs(fields: dict[str, Any]) -> Inputs | None:
    inputs = Inputs(**fields)
    if inputs.file is not None and inputs.problem is not None:
        return inputs
    if inputs.file is not None:
        raise InputError("a FILE needs --problem")
    if inputs.problem is not None or dataclasses.replace(inputs, file="", problem="") != Inputs("", ""):
        raise InputError("options that read a file or pose a problem need a FILE")
    return None
