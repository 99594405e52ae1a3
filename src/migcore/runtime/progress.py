"""Cut long kernel calls into slices, so that progress and Ctrl-C need no callbacks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Multiply-adds: about 0.1 s when they stream from memory.
_WORK_PER_SLICE = 10**8


def steps_per_slice(work_per_step: float) -> int:
    return max(1, int(_WORK_PER_SLICE / (work_per_step + 100)))


def slice_ends(steps: int, work_per_step: float) -> Iterator[int]:
    """The step at which each slice stops; the last is ``steps``."""
    length = steps_per_slice(work_per_step)
    return (min(end, steps) for end in range(length, steps + length, length))


@contextmanager
def progress_bar(
    shown: bool, task: str, total: float | None, unit: str
) -> Iterator[Callable[[float], object]]:
    """Give a function to call with the amount done so far. The bar goes to standard error."""
    if not shown:
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(desc=task, total=total, unit=f" {unit}", unit_scale=True, leave=False) as bar:
        yield lambda done: bar.update(done - bar.n)
