"""The bodies of requests and answers, as OpenAPI describes them."""

from typing import Annotated, Any, Self, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, create_model, model_validator

from ..._core.settings import DECLARED, LIVE, Settings

# The learner checks values itself, since it can name the variable at fault. These only describe them.
_NUMBER = {"anyOf": [{"type": "number"}, {"type": "string", "const": "failed"}]}
_NUMBERS = {"type": "array", "items": _NUMBER}


def _named(value: dict[str, Any]) -> list[dict[str, Any]]:
    pair = {"type": "object", "properties": {"variable": {}, "value": value}, "required": ["variable", "value"]}
    return [{"type": "object", "additionalProperties": value}, {"type": "array", "items": pair}]


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Ask(_Request):
    unavailable: list[Any] = Field([], description="Variables or nodes to leave out this once, by name or label.")
    source: Any = Field(None, description="The node at which the path is to start, if not the problem's source.")
    target: Any = Field(None, description="The node at which it is to end, if not the problem's target.")
    probes: int = Field(0, description="How many variables outside the action you will measure too.")


class _Report(_Request):
    failed: list[Any] = Field([], description="The variables that gave no value, by name or label.")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set & {"values", "failed"}:
            raise ValueError("give values, failed, or both")
        return self


class Tell(_Report):
    id: int = Field(description="The decision's id.")
    values: Annotated[Any, WithJsonSchema({"anyOf": [_NUMBERS, *_named(_NUMBER), _NUMBER]})] = Field(
        {},
        description="A number for each of the decision's names and then its probes, in order; or some of them by name "
        "or label; or the one total, for a learner that sees only totals.",
    )


class Observe(_Report):
    values: Annotated[Any, WithJsonSchema({"anyOf": _named({"anyOf": [_NUMBER, _NUMBERS]})})] = Field(
        {}, description="For each variable, by name or label, a number or a list of numbers, oldest first."
    )


class Forget(_Request):
    variables: list[Any] = Field(description="Variables or nodes, by name or label.")


class Links(_Request):
    add: list[Any] = Field([], description='New links: names for a subset, and otherwise pairs such as ["ams", "lon"].')
    remove: list[Any] = Field([], description="Variables or nodes, by name or label.")


def _setting_fields(default: Any) -> dict[str, Any]:
    """Each setting of a learner, with a list in the place of a pair, as JSON has it."""
    kinds = get_type_hints(Settings) | {"bounds": list[float] | None}
    return {name: (kinds[name], Field(default, description=DECLARED[name].described("null"))) for name in LIVE}


# Their fields come from the declarations, so a type checker cannot know them.
_ChangedSettings: Any = create_model("Settings", __base__=_Request, **_setting_fields(None))
_Settings: Any = create_model("Settings", **_setting_fields(...))


class Migrate(_ChangedSettings):
    """A field that is left out stays as it is."""

    policy: str = Field("auto", description="A name with its options, such as thompson+discount=0.99.")


class Variable(BaseModel):
    variable: Any = Field(description="The label. That of a link or a pair is a list.")
    name: str = Field(description="The label as text, distinct for each variable.")


class Part(Variable):
    coefficient: float = Field(description="1, except in weighted actions such as a tree of routes.")


class _Chosen(BaseModel):
    action: list[Part] = Field(description="What to use. A path is in travel order.")
    nodes: list[Any] | None = Field(description="The labels of a path's nodes, from its source to its target.")
    node_names: list[str] | None = Field(description="The same nodes as text.")
    all_down: bool = Field(description="Whether every action that could be given holds a variable that is down.")


class Best(_Chosen):
    names: list[str] = Field(description="The action's variables as text.")
    value: float | None = Field(description="Its forecast or long-run value; null while part of it is unobserved.")


class Decision(_Chosen):
    id: int = Field(description="Pass it to tell.")
    actions: list[list[Part]] = Field(description="One action for each of the plays, best first.")
    names: list[str] = Field(description="Each variable to use, once, in the order that bare values follow.")
    probes: list[Variable] = Field(description="What to measure but not to use. Bare values for these come last.")


class Told(BaseModel):
    id: int
    new: int = Field(description="How many of the values the decision did not have yet.")
    complete: bool = Field(
        description="Whether the decision now has all the values that it needs. It needs no probe's."
    )
    warning: str | None = Field(None, description="Present while a value that was accepted looks wrong.")


class Observed(BaseModel):
    observed: int = Field(description="How many values and failures were learned from.")
    warning: str | None = Field(None, description="Present while a value that was accepted looks wrong.")


class Forgotten(BaseModel):
    forgotten: int = Field(description="How many variables.")


class Estimate(Variable):
    count: float = Field(description="How many values count; fractional under a discount.")
    mean: float | None = Field(description="The long-run mean. It is null for a learner that sees only totals.")
    sd: float | None
    low: float | None = Field(description="The start of the 95% confidence interval; null if it has none.")
    high: float | None = Field(description="Its end.")
    forecast: float | None = Field(description="What the policy expects in the next round.")
    last: float | None = Field(description="The latest value.")
    last_time: float | None = Field(description="When that was told, in seconds since 1970.")
    failures: int
    failure_rate: float = Field(description="The estimated chance that a use fails.")
    down: bool = Field(description="Whether it is avoided for failing, or for staying silent.")
    silent: bool = Field(description="Whether it is down for giving no answer while others did.")
    degraded: bool = Field(description="Whether its last value or forecast is far worse than usual, or it often fails.")
    unanswered: int = Field(description="How many decisions wait for its value.")
    in_use: bool = Field(description="Whether the latest decision between some source and target holds it.")


class BestPart(Part, Estimate):
    pass


class Summary(_Settings):
    name: str
    problem: str
    objective: str = Field(description="sum, bottleneck, product or transmissions.")
    maximize: bool
    variables: int
    policy: str
    asked: int
    answered: int
    expired: int
    open: int
    observations: int
    unobserved: int
    restarts: int
    switches: int = Field(description="Decisions that differed from the one before, between the same ends.")
    failures: int
    down: int = Field(description="How many variables are down now.")
    all_down: bool = Field(description="Whether every action holds one of them.")
    unit: str | None = Field(description="That of the variables' values, if the learner's metadata has it.")
    value: float | None = Field(description="The best action's long-run value; null while part of it is unobserved.")
    forecast: float | None = Field(description="Its value for the present forecasts.")
    warning: str | None


class ChangedLinks(Summary):
    added: int
    removed: int


class InUse(BaseModel):
    source: Any
    target: Any
    name: str = Field(description="The latest decision's actions, as text.")
    since: float = Field(description="When they took the place of others, in seconds since 1970.")
    switches: int
    value: float | None
    forecast: float | None
    down: bool = Field(description="Whether they hold a variable that is down.")
    unusable: bool = Field(description="Whether all their variables are down or, of each path, any one.")


class ActionEstimate(BaseModel):
    name: str
    action: list[Part]
    count: int = Field(description="Its uses in the history.")
    mean: float | None
    low: float | None
    high: float | None
    forecast: float | None


class Status(Summary):
    best: list[BestPart] = Field(description="The best action for the present forecasts.")
    long_run_best: list[BestPart] = Field(description="The best action for the long-run means.")
    long_run_value: float | None
    in_use: list[InUse] = Field(description="One for each source and target that was asked for.")
    estimates: list[Estimate]
    actions: list[ActionEstimate] = Field(description="For a learner that sees only totals; otherwise empty.")


class Outcome(Part):
    value: float | None
    failed: bool


class PastDecision(BaseModel):
    id: int
    time: float = Field(description="When it was made, in seconds since 1970.")
    state: str = Field(description="open, answered or expired.")
    source: Any
    target: Any
    name: str = Field(description="Its actions as text.")
    switched: bool
    value: float | None = Field(description="What it was worth with the values told, if all of them are there.")
    failed: list[str]
    action: list[Outcome]
    probes: list[Outcome]


class History(BaseModel):
    decisions: list[PastDecision]


class Unreadable(BaseModel):
    name: str
    error: str


class Learners(BaseModel):
    learners: list[Summary | Unreadable]


class Health(BaseModel):
    status: str


class Refusal(BaseModel):
    detail: str = Field(description="The cause and, where there is one, the remedy.")
