"""Scale a table's rows and columns to given totals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from migcore._kernels import Status
from migcore.balancing.feasibility import forced_zeros, zeros_may_matter
from migcore.balancing.margins import Side, check_cells
from migcore.balancing.scaling import EASY_RANGE, Ras, anneal, log_range
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix
from migcore.runtime.errors import ConvergenceError
from migcore.runtime.extras import import_extra
from migcore.runtime.notices import warn
from migcore.runtime.progress import progress_bar
from migcore.runtime.wording import counted, listing, number, people

# A table that is still off after this many passes has its zeros examined, and then its range.
_PASSES_BEFORE_ZEROS, _PASSES_BEFORE_RANGE = 16, 400
# A smaller share of the whole has no effect on the rest, and its factor could leave the range of
# a float. It is solved for at this size, and scaled down afterwards.
_LEAST_SHARE = 1e-40


@dataclass(frozen=True, eq=False, repr=False)
class Balanced(Result):
    """``matrix[i, j] = row_factors[i] * prior[i, j] * column_factors[j]``.

    Attributes
    ----------
    iterations
        Passes over the table.
    error
        The largest relative error of any total.
    zeroed
        The positive cells of the prior, as (row, column), that the totals force to zero. The
        factors apply to the prior without them.
    """

    row_factors: Floats
    column_factors: Floats
    iterations: int
    error: float
    zeroed: tuple[tuple[object, object], ...]
    _rows: Side
    _columns: Side
    _parts: tuple[Matrix, tuple[Floats, Floats], tuple[Floats, Floats]]

    @cached_property
    def matrix(self) -> Matrix:
        """The balanced table, built on first use from the prior, which must not have changed."""
        table, factors, (row_scale, column_scale) = self._parts
        # In this order no product leaves the range of a float.
        result = arrays.scaled(table, *factors)
        if np.ptp(row_scale) or np.ptp(column_scale):
            return arrays.scaled(result, row_scale, column_scale)
        arrays.stored_values(result)[...] *= row_scale[0]
        return result

    def to_pandas(self) -> Any:
        """``matrix`` as a DataFrame, with the labels that came in."""
        index, columns = (list(s.keys(range(len(s.names)))) for s in (self._rows, self._columns))
        return import_extra("pandas", "pandas").DataFrame(
            arrays.to_dense(self.matrix), index, columns
        )

    def _table(self) -> Table:
        size = listing(counted(len(side.names), side.kind) for side in (self._rows, self._columns))
        return Table(
            title="Balanced table",
            sentences=[
                f"After {counted(self.iterations, 'iteration')}, the totals of {size} are met to "
                f"{self.error:.1e}."
            ],
            columns=[
                Column("rows", "Row", self._rows.names),
                Column("row_totals", "Total", self._rows.totals, people, True),
                Column("row_factors", "Factor", self.row_factors, number),
            ],
            facts={
                "columns": self._columns.names,
                **{
                    name: getattr(self, name)
                    for name in ("column_factors", "iterations", "error", "zeroed")
                },
            },
            rank=self._rows.totals,
            row_noun="rows",
        )


def balance_two_way(
    table: Matrix,
    rows: Side,
    columns: Side,
    tolerance: float,
    most: int,
    threads: int,
    progress: bool,
) -> Balanced:
    doubtful = zeros_may_matter(table, rows, columns)
    total = float(rows.totals.sum()) or 1.0
    shares = _shares(rows.totals, total), _shares(columns.totals, total)
    # The margin is for the rounding in building the matrix and summing it again.
    goal = max(tolerance - 2e-15, tolerance / 2)
    zeroed: tuple[tuple[object, object], ...] = ()
    logs, spent = (np.zeros(table.shape[0]), np.zeros(table.shape[1])), 0

    with progress_bar(progress, "Balancing", None, "passes") as report:
        ras = Ras(table, *shares, threads)
        ras.run(goal, min(most, _PASSES_BEFORE_ZEROS), report)
        # An infinite cell stops the first pass, unless its row and column are to be empty.
        if ras.status == Status.INADMISSIBLE or not (shares[0].all() and shares[1].all()):
            check_cells(table, rows, columns)
        if doubtful and ras.status != Status.DONE:
            cells = forced_zeros(table, rows, columns, tolerance)
            if cells[0].size:
                zeroed, table = (
                    _name_zeroed(*cells, rows, columns),
                    arrays.without_cells(table, *cells),
                )
                spent, ras = ras.passes, Ras(table, *shares, threads)
        ras.run(goal, min(most - spent, _PASSES_BEFORE_RANGE), report)
        slow = ras.status == Status.UNFINISHED and spent + ras.passes < most
        if ras.status == Status.INADMISSIBLE or (slow and log_range(table) > EASY_RANGE):
            spent += ras.passes
            annealed = anneal(table, *shares, goal, most - spent, threads)
            ras, spent = annealed.ras, spent + annealed.earlier_passes
            logs = annealed.row_logs, annealed.column_logs
        ras.run(goal, most - spent, report)

    iterations = spent + ras.passes
    if ras.status != Status.DONE:
        cause = "the factors have stopped improving" if iterations < most else "no more are allowed"
        raise ConvergenceError(
            f"After {counted(iterations, 'iteration')} a total is still off by {ras.error:.1e}, "
            f"where the tolerance is {tolerance:g}, and {cause}.",
            error=ras.error,
            iterate=np.concatenate(ras.factors),
        )
    row_scale, column_scale = (
        np.where(share == _LEAST_SHARE, side.totals / _LEAST_SHARE / unit, total / unit)
        for side, share, unit in ((rows, shares[0], 1), (columns, shares[1], total))
    )
    with np.errstate(divide="ignore"):
        logs = logs[0] + np.log(row_scale), logs[1] + np.log(column_scale)
    row_factors, column_factors = _whole_factors(ras.factors, logs)
    parts = ras.table, ras.factors, (row_scale, column_scale)
    result = Balanced(
        row_factors, column_factors, iterations, ras.error, zeroed, rows, columns, parts
    )
    if any((share == _LEAST_SHARE).any() for share in shares):
        _require_met(result.matrix, rows, columns, tolerance)
    return result


def _shares(totals: Floats, whole: float) -> Floats:
    return np.where(totals > 0, np.maximum(totals / whole, _LEAST_SHARE), 0)


def _require_met(table: Matrix, rows: Side, columns: Side, tolerance: float) -> None:
    """Tiny totals can be missed where they depend on each other, or are beyond a float's digits."""
    for side, sums in ((rows, arrays.row_sums(table)), (columns, arrays.column_sums(table))):
        errors = arrays.quotient(np.abs(sums - side.totals), side.totals)
        if errors.max() > tolerance:
            worst = int(errors.argmax())
            raise ConvergenceError(
                f"The total of {side.phrase([worst])}, {side.totals[worst]:g}, is too small "
                "beside the others to be met. Set it to 0, or balance the tiny part by itself.",
                error=float(errors[worst]),
            )


def _name_zeroed(
    row: Indices, column: Indices, rows: Side, columns: Side
) -> tuple[tuple[object, object], ...]:
    cells = tuple(zip(rows.keys(row), columns.keys(column), strict=True))
    warn(
        f"The totals can be met only with {counted(len(cells), 'positive cell')} of the prior at "
        f"zero: {listing(f'(row {i}, column {j})' for i, j in cells)}. The factors apply to the "
        "prior with that change."
    )
    return cells


def _whole_factors(factors: tuple[Floats, Floats], logs: tuple[Floats, Floats]) -> list[Floats]:
    """Only products of a row's and a column's factor matter: centre the two sets on each other."""
    whole = [
        np.log(factor, out=np.full(len(factor), -np.inf), where=factor > 0) + log
        for factor, log in zip(factors, logs, strict=True)
    ]
    both = np.concatenate([whole[0], -whole[1]])
    both = both[np.isfinite(both)]
    shift = (both.max() + both.min()) / 2 if both.size else 0
    if both.size and np.ptp(both) > 1400:
        warn(
            "Some factors are beyond the range of a float, and are cut to it. The matrix is right."
        )
    return [
        np.exp(np.where(np.isfinite(log), np.clip(log + move, -700, 700), -np.inf))
        for log, move in zip(whole, (-shift, shift), strict=True)
    ]
