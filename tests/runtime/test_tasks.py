import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from migcore.runtime.tasks import run_tasks, stop_if_abandoned


@pytest.mark.parametrize(("workers", "pooled"), [(1, False), (2, False), (9, False), (2, True)])
def test_results_that_lead_to_more_tasks_are_each_recorded_once(workers, pooled):
    waiting, seen = [1], []

    def record(node):
        seen.append(node)
        waiting.extend([2 * node, 2 * node + 1] if node < 512 else [])

    def next_task():
        return partial(int, waiting.pop()) if waiting else None

    with ThreadPoolExecutor(2) as pool:
        run_tasks(next_task, record, workers, pool if pooled else None)
    assert sorted(seen) == list(range(1, 1024))


def test_every_worker_gets_a_task_and_no_thread_is_left():
    barrier, threads, before = threading.Barrier(4), set(), threading.active_count()

    def meet():
        barrier.wait(60)
        return threading.get_ident()

    tasks = iter([meet] * 8)
    run_tasks(lambda: next(tasks, None), threads.add, 4, None)
    assert len(threads) == 4
    assert threading.active_count() <= before


@pytest.mark.parametrize("failing", [0, 1])
def test_a_failure_on_either_thread_is_raised_and_stops_the_other(failing):
    barrier = threading.Barrier(2)

    def fail():
        barrier.wait(60)
        raise KeyError

    def never_end():
        barrier.wait(60)
        while True:
            stop_if_abandoned(0)
            time.sleep(0.001)

    tasks = iter([never_end, fail] if failing else [fail, never_end])
    with pytest.raises(KeyError):
        run_tasks(lambda: next(tasks, None), print, 2, None)
