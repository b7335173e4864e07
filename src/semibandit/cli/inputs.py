"""FILE and PROBLEM, as every command takes them."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError
from ..formats.kinds import FORMATS, KINDS
from ..problems.objectives.names import OBJECTIVES
from .options import option

if TYPE_CHECKING:
    from ..formats.instance import Instance

_POSING = ("source", "target", "root", "size", "maximize", "directed", "objective")
_SWITCHES = {"maximize": "--minimize", "directed": "--undirected", "day_first": "--month-first"}


@dataclasses.dataclass(frozen=True)
class Inputs:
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
    value: Annotated[str | None, option("COLUMN", "The column or attribute that holds the values.")] = None
    columns: Annotated[
        tuple[str, str] | None, option("A B", "The columns that name a link's ends, or a row and a column.")
    ] = None
    time: Annotated[str | None, option("COLUMN", "The column that orders the rows.")] = None
    zero_missing: Annotated[bool, option("", "A value of 0 means that there is none.", "--zero-missing")] = False
    format: Annotated[str | None, option("NAME", f"If not recognised: {', '.join(FORMATS)}.")] = None
    encoding: Annotated[str | None, option("NAME", "The text's encoding, such as cp1251.")] = None
    decimal: Annotated[str | None, option("MARK", "The decimal mark: . or ,")] = None
    day_first: Annotated[bool | None, option("", "How to read 01/02/2024.", "--day-first/--month-first")] = None
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None
    item: Annotated[str | None, option("COLUMN", "The one column that names the variables.")] = None
    where: Annotated[list[str] | None, option("COLUMN=VALUE", "Keep only such rows. May be repeated.")] = None
    only: Annotated[list[str] | None, option("PATTERN", "Keep only columns or names such as 'rtt_*'.")] = None
    objective: Annotated[str | None, option("NAME", f"What an action is worth: {', '.join(OBJECTIVES)}.")] = None

    def load(self) -> "Instance":
        from ..formats.question import Question
        from ..formats.reading import read

        options = dataclasses.asdict(self)
        file, kind = options.pop("file"), options.pop("problem")
        posing = {name: options.pop(name) for name in _POSING}
        Question(kind, **posing)  # Checks them before a long file is read.
        return read(file, **options).instance(kind, **posing)

    def arguments(self) -> list[str]:
        """The words of a command line that gives these inputs."""
        words = [f"./{self.file}" if self.file.startswith("-") else self.file]
        for field in dataclasses.fields(self)[1:]:
            value, flag = getattr(self, field.name), "--" + field.name.replace("_", "-")
            if value is field.default:
                continue
            if isinstance(value, bool):
                words.append(flag if value else _SWITCHES[field.name])
            elif isinstance(value, list):
                words += [word for each in value for word in (flag, each)]
            else:
                words += [flag, *(value if isinstance(value, tuple) else [str(value)])]
        return words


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
