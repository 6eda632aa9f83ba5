"""Running many projects, on this machine's cores. One that fails costs no other its result."""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from methodsl.diagnostics import Diagnostic, Span
from methodsl.engine.projects import run_project
from methodsl.engine.results import Result

Done = Iterator[tuple[int, Result]]
"""Each project's place in the list, and its result, as they finish."""


def lost(path: Path, why: object) -> Result:
    """The result of a project whose process failed."""
    cause, mend = f"This project could not be run: {why}.", "Run it by itself, to see why."
    return Result(
        str(path), diagnostics=(Diagnostic("worker-failed", cause, Span(str(path)), mend),)
    )


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_here(paths: Sequence[Path], get: Sequence[str], settings: Sequence[str], jobs: int) -> Done:
    """A process that dies takes the whole pool with it, so then its projects go one at a time."""
    waiting, together = dict(enumerate(paths)), min(jobs, len(paths), 60)
    while waiting:
        context = multiprocessing.get_context("spawn")  # polars hangs in a forked process
        pool = ProcessPoolExecutor(
            together, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)
        )
        try:
            futures = {
                pool.submit(run_project, path, get, settings): at for at, path in waiting.items()
            }
            for future in as_completed(futures):
                if not isinstance(error := future.exception(), BrokenProcessPool):
                    path = waiting.pop(futures[future])
                    yield futures[future], lost(path, repr(error)) if error else future.result()
        except BrokenProcessPool:
            pass
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        if waiting and together == 1:
            at, why = min(waiting), "its process was stopped, perhaps for lack of memory"
            yield at, lost(waiting.pop(at), why)
        together = 1
