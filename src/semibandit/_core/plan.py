"""What a policy is told about its task, and the steps with which it answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from .actions import Actions, Choice
from .memory import Memory
from .outages import Outages
from .step import Step
from .struct import Floats, Struct
from .tally import Tally


@dataclass(frozen=True)
class PolicySetting:
    tally: Tally
    plays: int
    #: For policies that choose among whole actions: a new solver, and all actions unless there are more than a limit.
    solver: Callable[[], Step]
    actions: Callable[[int], Actions | None]
    #: Raises an error, about the thing that it is given, unless an action is worth the sum of its variables.
    require_sum: Callable[[str], None] = lambda what: None
    #: The shape, besides a flat one, in which per-variable settings may be given.
    shape: tuple[int, ...] | None = None
    #: How many probes come with each action, where that is known beforehand.
    probes: int = 0
    #: The agent weighs it. A policy may also count it against its own exploring.
    switch_cost: float = 0.0


class ProbeQuestion(Struct):
    """Which variables outside the chosen action are worth a probe. The tally's clock has not yet moved on."""

    tally: Tally
    choice: Choice
    #: The round's solver, and a choice with weights of its own for further solves.
    solve: Step
    spare: Choice
    #: The answer, which starts as ones. The `budget` variables with the most interest × staleness are probed.
    interest: Floats
    budget: int = 0


class OwnState(Protocol):
    """What a user's policy keeps in Python. It can be got and set only if it is `storable`."""

    storable: bool
    #: Whether the policy is told what is observed.
    updates: bool

    def get(self) -> Any: ...

    def set(self, state: Any) -> None: ...


@dataclass
class Plan:
    """Every step is optional, but for one of `weigh` and `select`."""

    #: Given the tally, writes its weights for the round `tally.clock + 1`.
    weigh: Step = field(default_factory=Step)
    #: Given a choice, fills it without the help of weights.
    select: Step = field(default_factory=Step)
    #: Given the tally, writes its `forecasts` for the next round, and changes nothing else. By default, the means.
    forecast: Step = field(default_factory=Step)
    #: Given the tally whenever its clock has moved on, before the new round's feedback.
    age: list[Step] = field(default_factory=list)
    #: Given each feedback once the tally holds it.
    observe: list[Step] = field(default_factory=list)
    #: Given the tally once it was emptied, because a step of `observe` has set `tally.changed`.
    restart: list[Step] = field(default_factory=list)
    #: Given each choice that is made, if its answer may be late.
    expect: Step = field(default_factory=Step)
    #: Given the feedback on a whole action, once for each decision.
    credit: Step = field(default_factory=Step)
    #: Given a `ProbeQuestion` once the action is chosen, if not all other variables can be probed.
    #: It is made only when probes are first wanted, so that who wants none does not wait for it to compile.
    interest: Callable[[], Step] = Step
    #: By how much a proposal must beat the current action. It takes the place of weighing a switch cost.
    tolerance: float = 0.0
    #: Whether to start by playing every variable that some action holds.
    covers: bool = True
    #: Whether the policy's own weights stand for variables that were never observed.
    weighs_unobserved: bool = False
    #: Whether the forecasts are the policy's long-run means, since the tally holds only shares of totals.
    forecasts_means: bool = False
    #: Whether chance decides between equal weights, and between fresh variables.
    breaks_ties: bool = False
    #: Whether ties must break as in `Problem.solve`, whatever was solved before.
    cold: bool = False
    #: The policy's own model of outages. It then prices them itself, and `forecast` also writes the `penalties`.
    outages: Outages | None = None
    #: State beside the tally that a live learner must store.
    states: dict[str, Memory] = field(default_factory=dict)
    #: The run's own copy of a user's policy, and its state if it keeps any.
    policy: Any = None
    own_state: OwnState | None = None
    #: Something that the user should know about how the policy runs here.
    note: str | None = None

    def add_note(self, note: str) -> None:
        self.note = f"{self.note}; {note}" if self.note else note
