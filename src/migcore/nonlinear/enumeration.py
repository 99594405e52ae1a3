"""List the supports that may hold an equilibrium, by sweep or by search, and solve them.

Both methods are cut into tasks of about 0.1 s, which carry all that they need. So threads and an
executor share one path, and a time limit or Ctrl-C has to wait for one task at most.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from migcore._kernels import Search, Verdict, sweep_supports
from migcore.nonlinear.conditions import Conditions
from migcore.nonlinear.supports import Solutions, solve_supports
from migcore.runtime.arrays import Flags
from migcore.runtime.errors import LimitError
from migcore.runtime.limits import require_memory
from migcore.runtime.progress import progress_bar
from migcore.runtime.tasks import run_tasks

METHODS = ("auto", "sweep", "search")
MOST_SWEPT, MOST_SWEPT_ON_A_CLUSTER = 40, 48
MOST_SEARCHED, MOST_SEARCHED_IN_TIME = 100, 400

_SWEEP_IS_FASTER_UP_TO = 14
_SWEPT_PER_TASK = range(17, 23)  # regions left free in one task
_SEARCH_WORK_PER_TASK = 2 * 10**7  # nodes times regions squared
_NODES_PER_TASK, _ENOUGH_NODES = 32, 256
_UNSOLVED_PER_TASK = 10_000
# Plain numbers: NumPy probes an enum through Python code, and swallows a Ctrl-C that lands there.
_INHABITED, _UNDECIDED = Verdict.INHABITED.value, Verdict.UNDECIDED.value

Nodes: TypeAlias = NDArray[np.uint8]


@dataclass(frozen=True)
class _Outcome:
    """``share`` is the part of all supports that this task has explored."""

    found: Solutions
    unsolved: Flags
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
    with progress_bar(progress, "Equilibria", 100, "%") as report:

        def record(outcome: _Outcome) -> None:
            agenda.record(outcome)
            report(round(100 * agenda.share, 2))

        run_tasks(agenda.next_task, record, workers, executor, deadline)
    return Solutions.joined(agenda.found, conditions.size), agenda.is_finished()


class _Agenda:
    """Hands out the next task, and gathers the results."""

    def __init__(self, conditions: Conditions, method: str, workers: int) -> None:
        self.found: list[Solutions] = []
        self.share, self._conditions, self._workers = 0.0, conditions, workers
        self._unsolved: list[Flags] = []
        self._count = self._running = self._cut_short = 0
        size = conditions.size
        free = min(max(size - 4, _SWEPT_PER_TASK[0]), _SWEPT_PER_TASK[-1])
        self._prefix_length = max(size - free, 0)
        self._prefixes = range(2**self._prefix_length if method == "sweep" else 0)
        self._open = np.full((int(method == "search"), size), _UNDECIDED, dtype=np.uint8)

    def next_task(self) -> Callable[[], _Outcome] | None:
        if not self._has_tasks():
            return None
        self._running += 1
        if self._unsolved:
            return partial(_solve, self._conditions, self._unsolved.pop())
        if self._prefixes:
            prefix, self._prefixes = self._prefixes[0], self._prefixes[1:]
            return partial(_sweep, self._conditions, prefix, self._prefix_length)
        # The first tasks are short, so that there are soon enough open nodes for every worker.
        budget = min(150 * (1 + self._cut_short), _SEARCH_WORK_PER_TASK // self._conditions.size**2)
        return partial(_search, self._conditions, self._deal_nodes(), budget)

    def _deal_nodes(self) -> Nodes:
        """Like cards, since a few shallow nodes hold most of the work.

        While there are few, those are split first. After that the newest go first, which keeps
        their number from growing.
        """
        if len(self._open) < _ENOUGH_NODES:
            order = np.argsort((self._open != _UNDECIDED).sum(axis=1))
            dealt = order[:: self._workers][:_NODES_PER_TASK]
        else:
            dealt = np.arange(len(self._open))[:: -2 * self._workers][:_NODES_PER_TASK][::-1]
        nodes, self._open = self._open[dealt], np.delete(self._open, dealt, axis=0)
        return nodes

    def record(self, outcome: _Outcome) -> None:
        self._running -= 1
        self._cut_short += len(outcome.still_open) > 0
        self.share += outcome.share
        self._open = np.concatenate([self._open, outcome.still_open])
        for first in range(0, len(outcome.unsolved), _UNSOLVED_PER_TASK):
            self._unsolved.append(outcome.unsolved[first : first + _UNSOLVED_PER_TASK])
        if count := len(outcome.found.rates) + len(outcome.found.degenerate):
            self.found.append(outcome.found)
            self._count += count
            require_memory(
                self._count * (24 * self._conditions.size + 1000),
                f"A list of {self._count:,} equilibria",
                "Set a time limit, or use basins().",
            )

    def is_finished(self) -> bool:
        return not (self._running or self._has_tasks())

    def _has_tasks(self) -> bool:
        return bool(self._unsolved or self._prefixes or len(self._open))


def _solve(conditions: Conditions, supports: Flags) -> _Outcome:
    no_nodes = np.zeros((0, conditions.size), np.uint8)
    return _Outcome(*solve_supports(conditions.aligned(), supports), no_nodes, 0.0)


def _sweep(conditions: Conditions, prefix: int, length: int) -> _Outcome:
    conditions = conditions.aligned()
    masks = sweep_supports(conditions.reach, conditions.slope, prefix, length)
    nodes = (masks[:, None] >> np.arange(conditions.size, dtype=np.uint64) & 1).astype(np.uint8)
    if len(nodes):
        # The sweep lets singular supports through on a loose bound; the search's test is tight.
        nodes = Search(conditions.reach, conditions.slope).explore(nodes, 1)[0]
    solved = solve_supports(conditions, nodes == _INHABITED)
    return _Outcome(*solved, nodes[:0], 2.0**-length)


def _search(conditions: Conditions, nodes: Nodes, budget: int) -> _Outcome:
    conditions = conditions.aligned()
    leaves, still_open = Search(conditions.reach, conditions.slope).explore(nodes, budget)
    solved = solve_supports(conditions, leaves == _INHABITED)
    return _Outcome(*solved, still_open, _share(nodes) - _share(still_open))


def _share(nodes: Nodes) -> float:
    return float((0.5 ** (nodes != _UNDECIDED).sum(axis=1)).sum())
