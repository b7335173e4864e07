"""Performing many runs: on this process's threads, or on any executor."""

import contextlib
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import Any

from ..errors import InputError
from .archive import Archive
from .deciders import is_compiled
from .processes import result_of, submit
from .run import Outcome, Run, perform

_REFRESH_SECONDS = 0.1


def as_executor(given: Any) -> futures.Executor | None:
    if hasattr(given, "get_executor"):  # A Dask client.
        return given.get_executor(pure=False)
    if given is not None and (isinstance(given, type) or not hasattr(given, "submit")):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {given!r:.80}")
    return given


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def perform_all(
    runs: list[Run], archive: Archive | None, jobs: int, executor: futures.Executor | None, bar: bool
) -> list[Outcome]:
    """The outcomes in the runs' order. Those that the archive holds are not performed again."""
    outcomes = {id(run): outcome for run in runs if archive and (outcome := archive.load(run))}
    if outcomes:
        logging.getLogger("semibandit").info("Resuming: %d of %d runs were finished.", len(outcomes), len(runs))

    def finish(run: Run, outcome: Outcome) -> None:
        outcomes[id(run)] = outcome
        if archive:
            archive.save(run, outcome)

    _dispatch([run for run in runs if id(run) not in outcomes], finish, jobs=jobs, executor=executor, progress=bar)
    return [outcomes[id(run)] for run in runs]


def _dispatch(
    runs: Sequence[Run],
    finish: Callable[[Run, Outcome], None],
    *,
    jobs: int,
    executor: futures.Executor | None,
    progress: bool,
) -> None:
    """Call `finish` for each run as it ends. An error or Ctrl-C stops the others."""
    played, stopping = [0] * len(runs), threading.Event()
    # A solver or policy written in Python holds the interpreter, so more threads would only get in each other's way.
    turn = threading.Lock()

    def perform_here(position: int) -> Outcome:
        def report(rounds: int) -> None:
            played[position] += rounds
            if stopping.is_set():
                raise futures.CancelledError

        with contextlib.nullcontext() if is_compiled(runs[position].spec) else turn:
            report(0)
            return perform(runs[position], report)

    # Even one job gets a thread, which leaves the main thread free to take Ctrl-C.
    pool = executor or futures.ThreadPoolExecutor(jobs, "semibandit")
    pending: dict[futures.Future[Outcome], int] = {}
    try:
        for position, run in enumerate(runs):
            pending[submit(executor, run) if executor else pool.submit(perform_here, position)] = position
        with _progress_bar(sum(int(run.checkpoints[-1]) for run in runs), progress) as show:
            while pending:
                for future in futures.wait(pending, _REFRESH_SECONDS, futures.FIRST_COMPLETED).done:
                    position = pending.pop(future)
                    finish(runs[position], result_of(future, executor))
                    played[position] = int(runs[position].checkpoints[-1])
                show(sum(played))
    finally:
        stopping.set()
        for future in pending:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=not pending)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextlib.contextmanager
def _progress_bar(total: int, wanted: bool) -> Iterator[Callable[[int], None]]:
    if not wanted:
        yield lambda played: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False) as bar:
        task = bar.add_task("Simulating", total=total)
        yield lambda played: bar.update(task, completed=played, refresh=True)
