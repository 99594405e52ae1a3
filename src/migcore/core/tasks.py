"""Run independent tasks on threads, or on any ``concurrent.futures.Executor``."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import nullcontext
from typing import TypeVar

from migcore.core.errors import InputError
from migcore.core.workers import count_workers

_Result = TypeVar("_Result")

# An executor does not tell its size. This many waiting tasks keep a fair-sized cluster busy.
_QUEUED_ON_EXECUTOR = 256
_THIS_THREAD = threading.local()


def run_tasks(
    next_task: Callable[[], Callable[[], _Result] | None],
    workers: int | None,
    executor: Executor | None,
    deadline: float = math.inf,
) -> Generator[_Result, None, None]:
    """Yield each task's result as it comes, until none is left or ``time.monotonic`` is past.

    ``next_task`` gives ``None`` when it has nothing for now, and is asked again after each result,
    so results may lead to more tasks. Tasks should be short, or call ``stop_if_abandoned``.
    """
    workers = count_workers(workers)
    if executor is None and workers == 1:
        while time.monotonic() < deadline and (task := next_task()):
            yield task()
        return
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    most = 2 * workers if executor is None else max(_QUEUED_ON_EXECUTOR, 2 * workers)
    running: set[Future[_Result]] = set()
    abandoned = threading.Event()
    with _own_pool(workers, abandoned) if executor is None else nullcontext(executor) as pool:
        try:
            while (left := deadline - time.monotonic()) > 0:
                while len(running) < most and (task := next_task()):
                    running.add(pool.submit(task))
                if not running:
                    return
                # A short wait lets Ctrl-C through on every platform.
                done, running = wait(running, min(left, 0.2), FIRST_COMPLETED)
                for future in done:
                    yield future.result()
        finally:
            abandoned.set()
            for future in running:
                future.cancel()


def _own_pool(workers: int, abandoned: threading.Event) -> Executor:
    return ThreadPoolExecutor(workers, initializer=lambda: setattr(_THIS_THREAD, "flag", abandoned))


def stop_if_abandoned(_progress: float) -> None:
    """End a long task once nobody waits for it, since our own threads are joined after Ctrl-C."""
    if hasattr(_THIS_THREAD, "flag") and _THIS_THREAD.flag.is_set():
        raise CancelledError


def run_all(
    tasks: Iterable[Callable[[], _Result]], workers: int | None, executor: Executor | None
) -> Generator[_Result, None, None]:
    """The results of a fixed set of tasks, in the order in which they finish."""
    remaining = iter(tasks)
    return run_tasks(lambda: next(remaining, None), workers, executor)
