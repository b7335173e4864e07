"""Objectives by name. The command line lists them, so nothing heavy is imported here."""

from typing import TYPE_CHECKING

from ...errors import InputError

if TYPE_CHECKING:
    from ..base import Problem

OBJECTIVES = ("sum", "bottleneck", "product", "transmissions")


def with_objective(problem: "Problem", name: str | None, *, maximize: bool | None = None) -> "Problem":
    """The problem under the named objective. `maximize` says whether the values are rewards, if the user said so."""
    from .bottleneck import Bottleneck
    from .product import Product
    from .transmissions import Transmissions

    if name in (None, "sum"):
        return problem
    if name not in OBJECTIVES:
        raise InputError(f"the objective must be one of {', '.join(OBJECTIVES)}, not {name!r}")
    if name == "bottleneck":
        return Bottleneck(problem, maximize=maximize)
    if maximize is not None and not maximize:
        raise InputError(
            f"the objective {name} takes success rates, of which higher is better, so they cannot be minimised; "
            "if the values are loss rates, give 1 minus each"
        )
    return Product(problem) if name == "product" else Transmissions(problem)
