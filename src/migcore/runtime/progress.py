"""Cut long kernel calls into slices, so that progress and Ctrl-C need no callbacks."""

from __future__ import annotations

import functools
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

# Multiply-adds: about 0.1 s when they stream from memory.
_WORK_PER_SLICE = 10**8
_NO_BAR = nullcontext(lambda done: None)


def steps_per_slice(work_per_step: float) -> int:
    return max(1, int(_WORK_PER_SLICE / (work_per_step + 100)))


def slice_ends(steps: int, work_per_step: float) -> Iterable[int]:
    """The step at which each slice stops; the last is ``steps``."""
    length = steps_per_slice(work_per_step)
    return itertools.chain(range(length, steps, length), [steps] if steps > 0 else [])


def progress_bar(
    shown: bool, task: str, total: float | None, unit: str
) -> AbstractContextManager[Callable[[float], object]]:
    """Give a function to call with the amount done so far. The bar goes to standard error."""
    return _shown_bar(task, total, unit) if shown else _NO_BAR


@contextmanager
def _shown_bar(task: str, total: float | None, unit: str) -> Iterator[Callable[[float], object]]:
    with _bar_type()(
        desc=task, total=total, unit=f" {unit}", unit_scale=True, leave=False, miniters=0
    ) as bar:
        yield lambda done: bar.update(done - bar.n)


@functools.cache
def _bar_type() -> Any:
    """tqdm's own would start a thread, and its lock would fix multiprocessing's start method."""
    from tqdm import tqdm

    bar: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
    bar.set_lock(threading.RLock())
    return bar
