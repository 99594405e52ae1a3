"""Run independent tasks on threads, or on any ``concurrent.futures.Executor``."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from dataclasses import dataclass
from typing import Generic, TypeVar

from migcore.runtime.dask_cluster import DaskCluster, is_dask
from migcore.runtime.errors import InputError
from migcore.runtime.workers import count_workers

_Result = TypeVar("_Result")

# An executor does not tell its size. This many waiting tasks keep a fair-sized cluster busy.
_QUEUED_ON_EXECUTOR = 256
# Seconds. A short wait lets Ctrl-C through on every platform.
_LONGEST_WAIT = 0.2
_THIS_THREAD = threading.local()


def run_tasks(
    next_task: Callable[[], Callable[[], _Result] | None],
    record: Callable[[_Result], object],
    workers: int | None,
    executor: Executor | None,
    deadline: float = math.inf,
) -> None:
    """Record each task's result as it comes, until none is left or ``time.monotonic`` is past.

    ``next_task`` gives ``None`` when it has nothing for now, and is asked again after each result,
    so results may lead to more tasks. It and ``record`` run on any thread, but one call at a time.
    Tasks should be short, or call ``stop_if_abandoned``.
    """
    job, workers = _Job(next_task, record, deadline), count_workers(workers)
    if executor is None:
        _Crew(job, workers).run()
    elif not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    else:
        _run_on_executor(job, executor, max(_QUEUED_ON_EXECUTOR, 2 * workers))


def stop_if_abandoned(_progress: float) -> None:
    """End a long task once nobody waits for it, since our own threads are joined after Ctrl-C."""
    if (over := getattr(_THIS_THREAD, "over", None)) and over.is_set():
        raise CancelledError


@dataclass(frozen=True)
class _Job(Generic[_Result]):
    next_task: Callable[[], Callable[[], _Result] | None]
    record: Callable[[_Result], object]
    deadline: float


def _run_on_executor(job: _Job[_Result], executor: Executor, most_queued: int) -> None:
    running: set[Future[_Result]] = set()
    cluster = DaskCluster(executor) if is_dask(executor) else None
    try:
        while (left := job.deadline - time.monotonic()) > 0:
            while len(running) < most_queued and (task := job.next_task()):
                running.add((cluster or executor).submit(task))
            if not running:
                return
            done, running = wait(running, min(left, _LONGEST_WAIT), FIRST_COMPLETED)
            for future in done:
                job.record(cluster.result(future) if cluster else future.result())
            if cluster and not done:
                cluster.check_workers()
    finally:
        for future in running:
            future.cancel()


class _Crew(Generic[_Result]):
    """The calling thread and its helpers, each of which fetches its own next task.

    With a pool, a further thread would wake after every task, and take a core and the GIL.
    """

    def __init__(self, job: _Job[_Result], size: int) -> None:
        self._job, self._size, self._busy = job, size, 0
        self._lock, self._over = threading.Lock(), threading.Event()
        self._changed = threading.Condition(self._lock)
        self._helpers: list[threading.Thread] = []
        self._failures: list[BaseException] = []

    def run(self) -> None:
        self._work()
        for helper in self._helpers:
            helper.join()
        if self._failures:
            raise self._failures[0]

    def _work(self) -> None:
        try:
            _THIS_THREAD.over = self._over
            while task := self._fetch():
                result = task()
                with self._lock:
                    self._job.record(result)
                    self._busy -= 1
                    self._changed.notify_all()
        except BaseException as failure:  # Ctrl-C too
            self._failures.append(failure)
        finally:
            _THIS_THREAD.over = None
            with self._lock:
                self._over.set()
                self._changed.notify_all()

    def _fetch(self) -> Callable[[], _Result] | None:
        with self._lock:
            while not self._over.is_set():
                task = self._job.next_task() if time.monotonic() < self._job.deadline else None
                if task:
                    self._busy += 1
                    if len(self._helpers) < self._busy < self._size:
                        # As a daemon, one whose start Ctrl-C cuts short cannot block the exit.
                        helper = threading.Thread(target=self._work, name="migcore", daemon=True)
                        helper.start()
                        self._helpers.append(helper)
                if task or not self._busy:
                    return task
                self._changed.wait(_LONGEST_WAIT)
        return None
