"""Drive the compiled RAS: plainly, and in logarithms for priors of extreme range."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from migcore._kernels import FactorSolver, PackedMatrix, Status
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix
from migcore.runtime.limits import require_memory
from migcore.runtime.progress import steps_per_slice

# In logarithms: the range of entries that plain RAS crosses quickly.
EASY_RANGE = 30.0
_STAGE_TOLERANCE, _STAGE_PASSES = 1e-4, 300


class Ras:
    """Row and column factors for one table, in as many instalments as the caller likes."""

    def __init__(
        self,
        table: Matrix,
        row_totals: Floats,
        column_totals: Floats,
        threads: int,
        start: Floats | None = None,
    ) -> None:
        self.table, packed = table, table if isinstance(table, PackedMatrix) else arrays.pack(table)
        self._solver = FactorSolver(packed, 0, 0, threads)
        self._slice = steps_per_slice(packed.work + 100 * (len(row_totals) + len(column_totals)))
        if start is None:
            start = np.log(np.where(column_totals > 0, column_totals, 1))
        self._solver.begin(row_totals, column_totals, start)
        self.status = Status.UNFINISHED

    def run(
        self, tolerance: float, until: int, report: Callable[[float], object] = float
    ) -> Status:
        """Go on until the tolerance is met, or ``until`` passes have been made in all."""
        while self.status == Status.UNFINISHED and self.passes < until:
            self.status = self._solver.solve(tolerance, min(self._slice, until - self.passes))
            report(self.passes)
        return self.status

    @property
    def passes(self) -> int:
        return self._solver.passes

    @property
    def error(self) -> float:
        return self._solver.error

    @property
    def factors(self) -> tuple[Floats, Floats]:
        return self._solver.factors()


@dataclass(frozen=True)
class Annealed:
    """``ras`` is for the prior times ``exp(row_logs[i] + column_logs[j])``."""

    ras: Ras
    row_logs: Floats
    column_logs: Floats
    earlier_passes: int


def log_range(prior: Matrix) -> float:
    values = arrays.stored_values(prior)
    least = values.min(where=values > 0, initial=np.inf)
    return float(np.log(values.max()) - np.log(least)) if least < np.inf else 0.0


def anneal(
    prior: Matrix,
    row_totals: Floats,
    column_totals: Floats,
    tolerance: float,
    passes: int,
    threads: int,
) -> Annealed:
    """Balance a small power of the prior, and double the power until it is 1.

    The factors' logarithms grow in step with the power, so each stage starts near its answer, and
    each works on a copy with the factors so far built in, so that nothing overflows.
    """
    cells = int(np.count_nonzero(arrays.stored_values(prior)))
    require_memory(80 * cells, "Balancing a prior of such range", "Rescale its rows and columns.")
    row, column, values = arrays.entries(prior)
    used = (row_totals[row] > 0) & (column_totals[column] > 0)
    row, column, logs = row[used], column[used], np.log(values[used])
    row_logs, column_logs, spent = np.zeros(prior.shape[0]), np.zeros(prior.shape[1]), 0
    power = 2.0 ** -np.ceil(np.log2(max(np.ptp(logs) / EASY_RANGE, 1)))
    while True:
        row_logs = -_largest(row, power * logs + column_logs[column], len(row_logs))
        column_logs = -_largest(column, power * logs + row_logs[row], len(column_logs))
        stage = np.exp(power * logs + row_logs[row] + column_logs[column])
        table = arrays.from_entries(row, column, stage, prior.shape, sparse=arrays.is_sparse(prior))
        ras = Ras(table, row_totals, column_totals, threads, np.zeros(len(column_logs)))
        if power == 1:
            ras.run(tolerance, max(passes - spent, 1))
            return Annealed(ras, row_logs, column_logs, spent)
        ras.run(_STAGE_TOLERANCE, _STAGE_PASSES)
        factors = np.clip(ras.factors[1], 1e-130, 1e130)
        power, spent = 2 * power, spent + ras.passes
        column_logs = 2 * (column_logs + np.log(factors))


def _largest(group: Indices, values: Floats, size: int) -> Floats:
    largest = np.full(size, -np.inf)
    np.maximum.at(largest, group, values)
    return np.where(largest > -np.inf, largest, 0)
