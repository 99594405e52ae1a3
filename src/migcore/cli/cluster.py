"""The flag that runs tasks on a Dask cluster."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from migcore.runtime.errors import InputError
from migcore.runtime.extras import import_extra

_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 10, 5


def add_scheduler_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


@contextmanager
def chosen_executor(arguments: Namespace) -> Iterator[Executor | None]:
    if arguments.scheduler is None:
        yield None
        return
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(
            arguments.scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False
        )
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {arguments.scheduler}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except TimeoutError:
            raise InputError(
                f"The Dask cluster at {arguments.scheduler} has no workers. Start one with: "
                f"dask worker {arguments.scheduler}"
            ) from None
        yield client
