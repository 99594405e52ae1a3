"""List the supports that may hold an equilibrium, by sweep or by search, and solve them.

Both methods are cut into tasks of about 0.1 s, which carry all that they need. So threads and an
executor share one path, and a time limit or Ctrl-C has to wait for one task at most.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from migcore._kernels import Search, Verdict, sweep_supports
from migcore.core.arrays import Flags
from migcore.core.errors import LimitError
from migcore.core.limits import require_memory
from migcore.core.progress import progress_bar
from migcore.core.tasks import run_tasks
from migcore.nonlinear.conditions import Conditions
from migcore.nonlinear.supports import Solutions, solve_supports

METHODS = ("auto", "sweep", "search")
MOST_SWEPT, MOST_SWEPT_ON_A_CLUSTER = 40, 48
MOST_SEARCHED, MOST_SEARCHED_IN_TIME = 100, 400

_SWEEP_IS_FASTER_UP_TO = 14
_SWEPT_PER_TASK = range(17, 23)  # regions left free in one task
_SEARCH_WORK_PER_TASK = 2 * 10**7  # nodes times regions squared
_NODES_PER_TASK = 32
_SOLVED_PER_TASK = 300
_FEW_CELLS = 30_000
_SECONDS_OF_GRACE = 0.3

Nodes: TypeAlias = NDArray[np.uint8]


@dataclass(frozen=True)
class _Explored:
    """``share`` is the part of all supports that this task has settled."""

    survivors: Flags
    still_open: Nodes
    share: float


def choose_method(method: str, size: int, timed: bool, executor: Executor | None) -> str:
    """The method to use, if the system is within its limit."""
    if method == "auto":
        method = "sweep" if size <= _SWEEP_IS_FASTER_UP_TO else "search"
    local = executor is None or isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor)
    if method == "sweep":
        limit, where = (
            (MOST_SWEPT, "one machine") if local else (MOST_SWEPT_ON_A_CLUSTER, "a cluster")
        )
        job = f"A sweep of {size:,} regions would visit 2^{size} subsets"
        advice = f'on {where}. The search (method="search") finds the same equilibria far sooner.'
    else:
        limit = MOST_SEARCHED_IN_TIME if timed or not local else MOST_SEARCHED
        job = f"A search of {size:,} regions would not end"
        advice = (
            f"({MOST_SEARCHED_IN_TIME} with a time limit or a cluster). Use long_run() or "
            "basins(), or merge regions."
            if limit == MOST_SEARCHED
            else "even in part. Use long_run() or basins(), or merge regions."
        )
    if size > limit:
        raise LimitError(f"{job}; the limit is {limit} regions {advice}", needed=size, limit=limit)
    return method


def enumerate_equilibria(
    conditions: Conditions,
    method: str,
    time_limit: float,
    workers: int,
    executor: Executor | None,
    progress: bool,
) -> tuple[Solutions, bool]:
    """What was found, and whether that is everything."""
    deadline = time.monotonic() + time_limit
    agenda = _Agenda(conditions, method, workers)
    if method == "sweep" and conditions.size < _SWEPT_PER_TASK[0]:
        workers = 1  # one task; starting a thread would take longer
    with (
        progress_bar(progress, "Equilibria", 100, "%") as report,
        closing(run_tasks(agenda.next_task, workers, executor, deadline)) as results,
    ):
        for result in results:
            agenda.record(result)
            report(round(100 * agenda.share, 2))
    complete = agenda.is_finished()
    if not complete:
        agenda.solve_what_is_waiting()
    return agenda.found, complete


class _Agenda:
    """Hands out the next task, and gathers the results."""

    def __init__(self, conditions: Conditions, method: str, workers: int) -> None:
        self.found, self.share = Solutions(), 0.0
        self._conditions, self._workers, size = conditions, workers, conditions.size
        # Kept by size, since supports of one size are solved together.
        self._survivors: dict[int, Flags] = {}
        self._exploring = self._solving = self._handed_out = 0
        free = min(max(size - 4, _SWEPT_PER_TASK[0]), _SWEPT_PER_TASK[-1])
        self._prefix_length = max(size - free, 0)
        self._prefixes = range(2**self._prefix_length if method == "sweep" else 0)
        self._open = np.full((int(method == "search"), size), Verdict.UNDECIDED, dtype=np.uint8)

    def next_task(self) -> Callable[[], _Explored | Solutions] | None:
        more = bool(self._prefixes) or len(self._open) > 0
        waiting = max(map(len, self._survivors.values()), default=0)
        if waiting >= (_SOLVED_PER_TASK if more else 1) and (more or not self._exploring):
            self._solving += 1
            return partial(solve_supports, self._conditions, self._take_survivors())
        if not more:
            return None
        self._exploring += 1
        self._handed_out += 1
        if self._prefixes:
            prefix, self._prefixes = self._prefixes[0], self._prefixes[1:]
            return partial(_sweep, self._conditions, prefix, self._prefix_length)
        # The first tasks are short, so that there are soon enough open nodes for every worker.
        budget = min(200 * self._handed_out, _SEARCH_WORK_PER_TASK // self._conditions.size**2)
        # Dealt like cards, since the last few of a task's open nodes hold most of the work.
        dealt = np.arange(len(self._open))[:: -2 * self._workers][:_NODES_PER_TASK][::-1]
        nodes, self._open = self._open[dealt], np.delete(self._open, dealt, axis=0)
        return partial(_search, self._conditions, nodes, budget)

    def record(self, result: _Explored | Solutions) -> None:
        if isinstance(result, Solutions):
            self._solving -= 1
            self._keep(result)
            return
        self._exploring -= 1
        self.share += result.share
        sizes = result.survivors.sum(axis=1)
        for size in set(sizes.tolist()) - {0, 1}:
            earlier = self._survivors.get(size, result.survivors[:0])
            self._survivors[size] = np.concatenate([earlier, result.survivors[sizes == size]])
        self._open = np.concatenate([self._open, result.still_open])

    def is_finished(self) -> bool:
        waiting = len(self._prefixes) + len(self._open) + len(self._survivors)
        return not (waiting or self._exploring or self._solving)

    def solve_what_is_waiting(self) -> None:
        """At a time limit, so that the supports already found are not wasted."""
        deadline = time.monotonic() + _SECONDS_OF_GRACE
        while self._survivors and time.monotonic() < deadline:
            self._keep(solve_supports(self._conditions, self._take_survivors()))

    def _take_survivors(self) -> Flags:
        # A few supports are mostly Python's work, which threads only slow by taking turns at it.
        if sum(len(group) * size**2 for size, group in self._survivors.items()) <= _FEW_CELLS:
            return np.concatenate([self._survivors.pop(size) for size in list(self._survivors)])
        size = max(self._survivors, key=lambda size: len(self._survivors[size]))
        supports, count = self._survivors.pop(size), min(2 * _SOLVED_PER_TASK, 10**6 // size**2)
        if len(supports) > count:
            self._survivors[size] = supports[count:]
        return supports[:count]

    def _keep(self, solutions: Solutions) -> None:
        self.found.isolated += solutions.isolated
        self.found.degenerate |= solutions.degenerate
        count = len(self.found.isolated) + len(self.found.degenerate)
        require_memory(
            count * (24 * self._conditions.size + 1000),
            f"A list of {count:,} equilibria",
            "Set a time limit, or use basins().",
        )


def _sweep(conditions: Conditions, prefix: int, length: int) -> _Explored:
    conditions = conditions.aligned()
    masks = sweep_supports(conditions.reach, conditions.slope, prefix, length)
    nodes = (masks[:, None] >> np.arange(conditions.size, dtype=np.uint64) & 1).astype(np.uint8)
    if len(nodes):
        # The sweep lets singular supports through on a loose bound; the search's test is tight.
        nodes = Search(conditions.reach, conditions.slope).explore(nodes, 1)[0]
    return _Explored(nodes == Verdict.INHABITED, nodes[:0], 2.0**-length)


def _search(conditions: Conditions, nodes: Nodes, budget: int) -> _Explored:
    conditions = conditions.aligned()
    leaves, still_open = Search(conditions.reach, conditions.slope).explore(nodes, budget)
    return _Explored(leaves == Verdict.INHABITED, still_open, _share(nodes) - _share(still_open))


def _share(nodes: Nodes) -> float:
    return float((0.5 ** (nodes != Verdict.UNDECIDED).sum(axis=1)).sum())
