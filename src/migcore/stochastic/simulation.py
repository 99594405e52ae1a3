"""Exact event-by-event simulation (Gillespie), in tasks that can stop and go on."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migcore._kernels import RANDOM_STREAMS, AliasMoves, Status, simulate_runs
from migcore.display.result import Result, as_xarray
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, aligned
from migcore.runtime.limits import require_memory, require_work
from migcore.runtime.progress import progress_bar
from migcore.runtime.tasks import run_tasks
from migcore.runtime.wording import counted, people
from migcore.stochastic.rates import Rates

# Draws, times the work of each: about 0.1 s.
_WORK_PER_TASK = 10**8
# Up to these, running sums in vectors beat alias tables.
_FEW_AREAS = 64


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """``population`` has the shape (runs, periods + 1, regions); ``moves`` counts each run's."""

    population: Floats
    moves: Floats
    regions: Names
    period_length: float

    @property
    def mean(self) -> Floats:
        """Over the runs, for each period and region."""
        return np.asarray(self.population.mean(axis=0))

    @property
    def variance(self) -> Floats:
        return np.asarray(self.population.var(axis=0, ddof=len(self.population) > 1))

    def to_xarray(self) -> Any:
        """``population`` as a DataArray."""
        runs, periods, _ = map(range, self.population.shape)
        return as_xarray(self.population, {"run": runs, "period": periods, "region": self.regions})

    def _table(self) -> Table:
        runs, rows, _ = self.population.shape
        last = self.population[:, -1]
        low, high = np.quantile(last, [0.025, 0.975], axis=0)
        return Table(
            title=f"{counted(runs, 'run')} over {counted(rows - 1, 'period')}",
            sentences=[f"A run has {people(self.moves.mean())} moves on average. At the end:"],
            columns=[
                Column("regions", "Area", self.regions),
                Column("start", "Start", self.population[0, 0], people, True),
                Column("mean", "Mean", last.mean(axis=0), people, True),
                Column("lower", "2.5%", low, people),
                Column("upper", "97.5%", high, people),
            ],
            facts={"population": self.population, "moves": self.moves},
            rank=last.mean(axis=0),
            row_noun="areas",
        )


@dataclass(frozen=True)
class _Rules:
    utility: Floats
    mobility: Floats | None
    levels: tuple[float, float, float]
    budget: int
    #: For many areas, the mobility as ``AliasMoves`` takes it.
    links: tuple[Any, ...] | None


@dataclass(frozen=True)
class _Batch:
    """Some runs, from number ``first`` on, as far as they have got."""

    first: int
    random: NDArray[np.uint64]
    counts: Floats
    bases: Floats
    times: Floats
    moves: NDArray[np.int64]
    paths: Floats
    status: Status = Status.UNFINISHED


def simulate(
    rates: Rates,
    start: Floats,
    periods: int,
    runs: int,
    seed: int,
    workers: int | None,
    executor: Executor | None,
    progress: bool,
) -> tuple[Floats, Floats]:
    """Each run's path and its number of moves."""
    areas, job = len(start), f"{counted(runs, 'run')} over {counted(periods, 'period')}"
    require_memory(16 * runs * (periods + 2) * areas, job, "Ask for fewer.")
    rates.level(periods)
    draw = 100 if areas > _FEW_AREAS else 50 + areas * (3 if rates.is_pairwise else 0.3)
    weights = rates.exponentials(start)
    # Rates far from home are high but brief: nobody moves downhill more than once an area.
    typical = start @ np.minimum(rates.reach(weights) / weights, 30 * rates.reach(np.ones(areas)))
    rules = _rules(rates, start.sum(), int(_WORK_PER_TASK / draw))
    each = float((typical + areas * (1 + 10 * rules.levels[2])) * periods + 1) * draw
    require_work(
        runs * each, job, "Scale the population down, or use the mean values of project()."
    )

    size = int(np.clip(_WORK_PER_TASK / each, 1, -(-runs // 16)))
    fresh = iter(range(0, runs, size))
    waiting: list[_Batch] = []

    def next_task() -> Callable[[], _Batch] | None:
        if not waiting and (first := next(fresh, None)) is not None:
            return partial(
                _begin, rules, start, periods, seed, range(first, min(first + size, runs))
            )
        return partial(_continue, rules, waiting.pop()) if waiting else None

    paths, moves, reached = np.empty((runs, periods + 1, areas)), np.empty(runs), np.zeros(runs)
    with progress_bar(progress, "Simulating", runs, "runs") as report:

        def record(batch: _Batch) -> None:
            rows = slice(batch.first, batch.first + len(batch.times))
            if batch.status == Status.INADMISSIBLE:
                stuck = int(np.argmax(batch.times < periods))
                raise rates.overflow(batch.counts[stuck] + [[0], [1]], batch.times[stuck])
            if batch.status == Status.UNFINISHED:
                waiting.append(batch)
            else:
                paths[rows], moves[rows] = batch.paths, batch.moves
            if progress:
                reached[rows] = batch.times
                report(reached.sum() / max(periods, 1))

        run_tasks(next_task, record, workers, executor)
    return paths, moves


def _rules(rates: Rates, total: float, budget: int) -> _Rules:
    table, links, areas = None, None, len(rates.regions)
    if areas > _FEW_AREAS:
        rows = rates.mobility if rates.is_pairwise else np.ones((1, areas))
        entries = arrays.stored_values(rows).size
        require_memory(48 * entries, f"Simulating {areas:,} areas", "Aggregate them.")
        rows = arrays.to_csr(rows)
        links = rows.indptr.astype(np.int64), rows.indices.astype(np.int32), rows.data
        # Each task builds its tables afresh, and must be long enough to pay for that.
        budget = max(budget, rows.nnz // 2)
    elif rates.is_pairwise:
        table = np.pad(rates.mobility_table(), ((0, 0), (0, -len(rates.regions) % 8)))
    fastest = (
        np.ptp(rates.drift[0]) + 2 * (total ** np.arange(1, 3) @ np.abs(rates.drift[1:])).max()
    )
    levels = (1.0 if rates.is_pairwise else rates.mobility, rates.mobility_drift, float(fastest))
    return _Rules(
        np.ascontiguousarray([rates.terms.T, rates.drift.T]), table, levels, budget, links
    )


def _begin(rules: _Rules, start: Floats, periods: int, seed: int, numbers: range) -> _Batch:
    """A run's streams start from words of a counter-based generator, at the run's own number."""
    source, runs = np.random.Philox(seed, counter=RANDOM_STREAMS * numbers.start), len(numbers)
    random = source.random_raw(4 * RANDOM_STREAMS * runs).reshape(runs, -1)
    paths, counts = np.tile(start, (runs, periods + 1, 1)), np.tile(start, (runs, 1))
    terms = rules.utility[0].T
    bases = np.tile(terms[0] + (start + 1) * (terms[1] + (start + 1) * terms[2]), (runs, 1))
    batch = _Batch(
        numbers.start, random, counts, bases, np.zeros(runs), np.zeros(runs, np.int64), paths
    )
    return _continue(rules, batch)


def _continue(rules: _Rules, batch: _Batch) -> _Batch:
    # An executor may run a task again, so it must leave what it was given unchanged.
    random, counts, times = batch.random.copy(), batch.counts.copy(), batch.times.copy()
    bases, moves, paths = batch.bases.copy(), batch.moves.copy(), batch.paths.copy()
    utility, budget = aligned(rules.utility), rules.budget
    if rules.links is None:
        table = None if rules.mobility is None else aligned(rules.mobility)
        status = simulate_runs(
            utility, table, rules.levels, random, counts, times, moves, paths, budget
        )
    else:
        kernel = AliasMoves(utility, tuple(map(aligned, rules.links)), rules.levels)
        status = kernel.advance(random, counts, bases, times, moves, paths, budget)
    return _Batch(batch.first, random, counts, bases, times, moves, paths, Status(status))
