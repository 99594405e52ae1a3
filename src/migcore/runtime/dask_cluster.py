"""Send tasks to a Dask cluster, of which only the workers need migcore."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from importlib import import_module
from typing import Any

from migcore.runtime.errors import MigcoreError
from migcore.runtime.notices import warn

# Seconds without any worker: until a warning, and until giving up on a cluster that cannot grow.
_SECONDS_TO_WARN, _SECONDS_TO_WAIT = 2, 30


def is_dask(executor: object) -> bool:
    return any(kind.__module__.startswith("distributed.") for kind in type(executor).__mro__)


class DaskCluster:
    """A Dask client, or the executor that one gave."""

    def __init__(self, given: Any) -> None:
        is_client = hasattr(given, "get_executor")
        self._executor = given.get_executor(pure=False) if is_client else given
        self._client = given if is_client else vars(given)["_client"]
        self._version = vars(import_module(__name__.partition(".")[0]))["__version__"]
        self._last_seen, self._warned = time.monotonic(), False

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        # The scheduler unpickles what it is sent. A local function travels as its code, and the
        # task as plain bytes, so that nothing of ours is imported until a worker runs it.
        def run(packed: bytes, version: str) -> bytes | str:
            try:
                found = __import__("migcore").__version__
            except ImportError as error:
                return f"cannot import migcore ({error})"
            if found != version:
                return f"has migcore {found}"
            return pickle.dumps(pickle.loads(packed)())

        # Dask requires cloudpickle, which takes the lambdas that users give to an ensemble.
        packed = import_module("cloudpickle").dumps(task)
        future: Future[Any] = self._executor.submit(run, packed, self._version)
        return future

    def result(self, future: Future[Any]) -> Any:
        self._last_seen = time.monotonic()
        try:
            answer = future.result()
        except (CancelledError, OSError, import_module("distributed").KilledWorker) as error:
            raise MigcoreError(f"The Dask cluster lost a task: {error!r}") from error
        if isinstance(answer, str):
            raise MigcoreError(
                f"A worker of the Dask cluster {answer}. Every worker needs migcore "
                f"{self._version}."
            )
        return pickle.loads(answer)

    def check_workers(self) -> None:
        """Called while nothing finishes."""
        waited = time.monotonic() - self._last_seen
        if waited < _SECONDS_TO_WARN:
            return
        if self._client.nthreads():
            self._last_seen = time.monotonic()
        elif waited > _SECONDS_TO_WAIT and not getattr(self._client.cluster, "plan", None):
            raise MigcoreError(
                f"The Dask cluster has had no workers for {_SECONDS_TO_WAIT} seconds. Start some; "
                "if they are slow to come, call client.wait_for_workers(1) first."
            )
        elif not self._warned:
            self._warned = True
            warn("The Dask cluster has no workers. Waiting for one to join.")
