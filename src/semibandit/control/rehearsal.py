"""Compiling and importing all that a round needs before the first one, whose probes that work would slow down."""

import gc
from typing import Any

from numba.core import event

from .._core.cache import can_save
from .config import Config
from .store import new_learner


def rehearse(config: Config) -> bool:
    """Whether it compiled something that the next start will find saved."""
    with event.install_recorder("numba:compile") as compiled, new_learner(config) as learner:
        for report in list[Any]([1.0, "failed"]):
            decision = learner.ask(probes=config.probes or len(config.links))
            learner.tell(decision, dict.fromkeys([*decision.action, *decision.probes], report))
            learner.observe({config.links[0].label: 1.0})
            learner.finish(learner.ask(probes=1))
        learner.status(full=True)
    gc.collect()
    return bool(compiled.buffer) and can_save()
