"""Call any function of a system on seeded draws, in tasks."""

from __future__ import annotations

import re
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migcore.core.facts import require_system
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.runtime.errors import InputError, MigcoreError
from migcore.runtime.limits import require_memory, require_work
from migcore.runtime.notices import Remark, collect_notices, warn
from migcore.runtime.options import as_count
from migcore.runtime.progress import progress_bar
from migcore.runtime.tasks import run_tasks, stop_if_abandoned
from migcore.runtime.wording import counted
from migcore.runtime.workers import count_workers
from migcore.uncertainty.draws import Draws
from migcore.uncertainty.outcomes import Ensemble

# Enough tasks to share out and to show progress, and few enough that a cluster's cost is small.
_TASKS = 64
_MOST_WARNINGS = 5
# Threads lose more than they gain on draws of under so many seconds, in handing over the GIL.
_WORTH_THREADS, _SMALL = 1e-3, 300


@dataclass
class _Found:
    """What some draws gave, by their numbers. Warnings that differ only in figures are one."""

    outcomes: dict[int, Any] = field(default_factory=dict)
    failures: dict[int, MigcoreError] = field(default_factory=dict)
    warnings: dict[tuple[int, str], str] = field(default_factory=dict)
    scaled_back: int = 0


def ensemble(
    system: MigrationSystem,
    function: Callable[[MigrationSystem], Any],
    *,
    draws: int = 200,
    seed: int,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Ensemble:
    """Call a function on tables that the survey could as well have found.

    Draw k depends on ``seed`` and k alone. The result holds sampling error, and says nothing of
    lasting changes in behaviour.

    Parameters
    ----------
    function
        Takes a system, and gives numbers, a projection, or anything that can be counted. Unless
        ``workers`` is 1, it is called from several threads at once.
    executor
        Where to run the draws, in place of ``workers`` threads.

    Examples
    --------
    >>> flows, errors = [[900, 100], [50, 950]], [[0, 20], [10, 0]]
    >>> survey = mc.MigrationSystem(flows, standard_errors=errors)
    >>> found = mc.ensemble(survey, lambda s: s.flows[0, 1], draws=2000, seed=1)
    >>> low, high = found.interval()
    >>> bool(66 < low < 73 and 131 < high < 139)
    True
    """
    require_system(system, MigrationSystem)
    if not callable(function):
        raise InputError(f"function must take a system and give a result, not be {function!r}.")
    draws, source = as_count(draws, "draws", least=1), Draws(system, as_count(seed, "seed"))
    job = f"An ensemble of {draws:,} draws"
    require_work(draws * (100 * source.size + 10**5), job, "Ask for fewer.")
    if system.standard_errors is None:
        warn(
            "The table has no standard errors, so each flow varies only by the chance in a count. "
            "If it comes from a survey, its true error is many times that."
        )
    length, found = -(-draws // _TASKS), _Found()
    tried = min(draws, 2) if executor is None and len(system.regions) <= _SMALL else 0
    tasks = (
        partial(_run_draws, source, function, range(first, min(first + length, draws)))
        for first in range(tried, draws, length)
    )
    with progress_bar(progress, "Drawing", draws, "draws") as report:

        def record(more: _Found) -> None:
            for outcome in list(more.outcomes.values())[: not found.outcomes]:
                size = getattr(getattr(outcome, "population", outcome), "nbytes", 0)
                require_memory(3 * draws * size, job, "Ask for fewer, or keep less of each.")
            found.outcomes |= more.outcomes
            found.failures |= more.failures
            found.warnings |= more.warnings
            found.scaled_back += more.scaled_back
            report(len(found.outcomes) + len(found.failures))

        workers = count_workers(workers)
        for number in range(tried):
            began = time.perf_counter()
            record(_run_draws(source, function, range(number, number + 1)))
            workers = 1 if time.perf_counter() - began < _WORTH_THREADS else workers
        run_tasks(partial(next, tasks, None), record, workers, executor)
    if not found.outcomes:
        found.failures[0].add_note(f"Every one of {counted(draws, 'draw')} failed.")
        raise found.failures[0]
    _say_what_happened(found, draws)
    outcomes = [found.outcomes[number] for number in sorted(found.outcomes)]
    regions, periods = system.regions, None
    if all(isinstance(outcome, Projection) for outcome in outcomes):
        regions, periods = outcomes[0].regions, outcomes[0].periods
        outcomes = [path.population for path in outcomes]
    failures = {number: str(found.failures[number]) for number in sorted(found.failures)}
    return Ensemble(
        _stacked(outcomes), failures, found.scaled_back, regions, periods, system.period_length
    )


def _run_draws(source: Draws, function: Callable[[MigrationSystem], Any], numbers: range) -> _Found:
    found = _Found()
    for number in numbers:
        stop_if_abandoned(number)
        system, was_cut = source.take(number)
        found.scaled_back += was_cut
        with collect_notices() as notices:
            try:
                outcome = function(system)
            except MigcoreError as error:
                found.failures[number] = error
            else:
                # A view would keep all that it was cut from.
                found.outcomes[number] = outcome.copy() if type(outcome) is np.ndarray else outcome
        for notice in notices:
            if not isinstance(notice, Remark):
                found.warnings[number, re.sub(r"[\d,.]+", "", notice)] = notice
    return found


def _stacked(outcomes: list[Any]) -> NDArray[Any]:
    try:
        values = np.array(outcomes)
        if values.dtype.kind in "biuf" and values.size:
            return values.astype(float) if values.dtype.kind != "b" else values
    except (ValueError, TypeError):
        pass  # of uneven shapes
    return np.fromiter(outcomes, object, len(outcomes))


def _say_what_happened(found: _Found, draws: int) -> None:
    if found.scaled_back:
        warn(
            f"{found.scaled_back:,} of {counted(draws, 'draw')} took more people from a region "
            "than it has, and were scaled back."
        )
    if found.failures:
        warn(
            f"{len(found.failures):,} of {counted(draws, 'draw')} failed, and the result is that "
            f"of the rest, which may mislead. The first: {found.failures[min(found.failures)]}"
        )
    order = sorted(found.warnings)
    first = {kind: found.warnings[number, kind] for number, kind in reversed(order)}
    kinds = Counter(kind for _, kind in order).most_common()
    for kind, count in kinds[:_MOST_WARNINGS]:
        warn(f"In {count:,} of {counted(draws, 'draw')}: {first[kind]}")
    if rest := kinds[_MOST_WARNINGS:]:
        warn(f"The draws gave {counted(len(rest), 'rarer warning')} too.")
