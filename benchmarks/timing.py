"""Time migcore beside its baselines, in turns, so that a busy machine slows both alike."""

import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from threadpoolctl import threadpool_limits

from migcore.runtime.workers import count_workers

SECONDS_A_CASE = 6.0
MOST_ROUNDS = 1000


@dataclass
class Case:
    """One row of the comparison.

    ``ours`` takes a number of workers. ``check`` gets our result and a baseline's, and raises
    unless they agree. ``threaded`` says that the baselines gain from more threads too;
    ``on_all_cores`` is the baseline's call for that, if it is another.
    """

    name: str
    ours: Callable[[int], Any]
    baselines: dict[str, Callable[[], Any]]
    check: Callable[[Any, Any], None]
    reach: float | None = None
    aim: float | None = None
    threaded: bool = False
    on_all_cores: Callable[[], Any] | None = None
    remark: Callable[["Timing"], str] | None = None


@dataclass
class Timing:
    """The best seconds of each, on one thread and on all."""

    ours: float
    ours_all: float
    baselines: dict[str, float]
    baselines_all: dict[str, float] = field(default_factory=dict)


def measure(case: Case) -> Timing:
    cores = count_workers(None)
    calls = {"ours": lambda: case.ours(1), "ours_all": lambda: case.ours(cores), **case.baselines}
    with threadpool_limits(1, user_api="blas"):
        best, results = best_times(calls)
    for name in case.baselines:
        case.check(results["ours"], results[name])
        case.check(results["ours_all"], results[name])
    timing = Timing(best.pop("ours"), best.pop("ours_all"), best)
    if case.threaded or case.on_all_cores:
        fastest = min(best, key=best.get)
        timing.baselines_all = best_times({fastest: case.on_all_cores or case.baselines[fastest]})[
            0
        ]
    return timing


def gain_from_two(call: Callable[[int], Any]) -> float:
    """The median ratio of one worker's time to two workers', each pair taken back to back.

    Best times would not do: on a shared machine one core is often left alone, and two seldom are.
    """

    def seconds(workers: int) -> float:
        start = time.perf_counter()
        call(workers)
        return time.perf_counter() - start

    gains, until = [], time.perf_counter() + SECONDS_A_CASE
    with threadpool_limits(1, user_api="blas"):
        while len(gains) < 9 or time.perf_counter() < until:
            gains.append(seconds(1) / seconds(2))
    return statistics.median(gains)


def best_times(calls: dict, seconds_in_all: float = SECONDS_A_CASE) -> tuple[dict, dict]:
    """Each call runs until it has had its seconds, and at least three times unless it is slow."""
    best, spent, results = dict.fromkeys(calls, math.inf), dict.fromkeys(calls, 0.0), {}
    allowance = seconds_in_all / len(calls)
    for turn in range(MOST_ROUNDS):
        for name, call in calls.items():
            if spent[name] < (allowance if turn > 2 else max(allowance, SECONDS_A_CASE)):
                results.pop(name, None)
                start = time.perf_counter()
                results[name] = call()
                seconds = time.perf_counter() - start
                best[name], spent[name] = min(best[name], seconds), spent[name] + seconds
    return best, results
