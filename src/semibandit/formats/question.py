"""What the user asks of a file: a kind of problem with its arguments."""

import dataclasses
from typing import Any

from ..errors import InputError
from ..problems.objectives.names import OBJECTIVES
from .kinds import KINDS, Kind


@dataclasses.dataclass(frozen=True)
class Question:
    """The arguments of `Dataset.instance`. They are checked here, so that a mistake shows before a file is read."""

    kind: str
    source: Any = None
    target: Any = None
    root: Any = None
    size: int | None = None
    maximize: bool | None = None
    directed: bool | None = None
    objective: str | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"the problem {self.kind!r} is unknown; use one of {', '.join(KINDS)}")
        if self.objective not in (None, *OBJECTIVES):
            raise InputError(f"the objective {self.objective!r} is unknown; use one of {', '.join(OBJECTIVES)}")
        self._check_arguments()
        if self.kind == "path-tree" and not self.is_sum:
            raise InputError("a path-tree counts a link once for each route, so it has only the sum; drop --objective")
        if self.kind == "path-tree" and self.maximize:
            raise InputError("the problem path-tree can only be minimised; drop --maximize")
        if self.directed and not self.entry.directable:
            raise InputError(f"a {self.kind} is always undirected; drop --directed, or use --problem assignment")
        if self.entry.use != "links" and self.directed is not None:
            flag = "--directed" if self.directed else "--undirected"
            raise InputError(f"{flag} has no meaning for the problem {self.kind}; drop it")

    @property
    def entry(self) -> Kind:
        return KINDS[self.kind]

    @property
    def is_sum(self) -> bool:
        return self.objective in (None, "sum")

    @property
    def takes_rates(self) -> bool:
        return self.objective in ("product", "transmissions")

    @property
    def nodes(self) -> dict[str, Any]:
        """The source, target and root that were given."""
        nodes = {"source": self.source, "target": self.target, "root": self.root}
        return {role: node for role, node in nodes.items() if node is not None}

    @property
    def leaves_ends_open(self) -> bool:
        """A path under an objective may be tried out with no ends."""
        return self.kind == "path" and not self.is_sum and not self.nodes

    def _check_arguments(self) -> None:
        given = [*self.nodes, *["size"] * (self.size is not None)]
        needed, allowed = self.entry.needs, self.entry.allows
        missing = [f"--{name}" for name in needed if name not in given]
        if missing and not self.leaves_ends_open:
            raise InputError(f"the problem {self.kind} needs {' and '.join(missing)}")
        for name in given:
            if name not in needed + allowed:
                raise InputError(f"--{name} has no meaning for the problem {self.kind}; drop it")
