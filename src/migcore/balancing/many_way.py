"""Balancing in any number of dimensions: the prior times a table of factors for each margin."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from migcore._kernels import MarginScaler
from migcore.balancing.many_way_inputs import Margin, Problem, read_problem
from migcore.display.result import Result, as_xarray
from migcore.display.tables import Column, Table
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix, Numbers
from migcore.runtime.errors import ConvergenceError, InfeasibleError, LimitError
from migcore.runtime.extras import import_extra
from migcore.runtime.limits import require_memory
from migcore.runtime.progress import progress_bar
from migcore.runtime.wording import counted, exact, people

# An error that falls by under the second share in so many sweeps has stalled.
_PATIENCE, _LEAST_GAIN = 200, 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class BalancedTable(Result):
    """``matrix`` is the prior times the ``factors`` of each margin.

    Attributes
    ----------
    factors
        By the keys of ``margins``, with the axes in the prior's order.
    iterations
        How many times each margin was met in turn.
    error
        A bound on the relative error of any total.
    """

    factors: dict[Any, Floats]
    iterations: int
    error: float
    _problem: Problem

    @cached_property
    def matrix(self) -> Matrix:
        """The balanced table, built on first use from the prior, which must not have changed."""
        problem, shape = self._problem, self._problem.shape
        values, cells = problem.values.copy(), problem.cells
        for margin in problem.margins:
            factors = self.factors[margin.key]
            if cells is None:
                values *= factors.reshape(
                    [n if k in margin.axes else 1 for k, n in enumerate(shape)]
                )
            else:
                values *= factors[tuple(cells[k] for k in margin.axes)]
        if cells is None:
            return values
        if problem.is_sparse:
            table = scipy.sparse.coo_array((values, cells), shape)
            return arrays.to_csr(table) if len(shape) == 2 else table
        require_memory(8 * math.prod(shape), "The whole table", "Pass the prior as a sparse array.")
        table = np.zeros(shape)
        table[cells] = values
        return table

    def to_xarray(self) -> Any:
        """``matrix`` as a DataArray, with the labels that came in."""
        axes = {axis.role: axis.names for axis in self._problem.axes}
        return as_xarray(arrays.to_dense(self.matrix), axes)

    def to_pandas(self) -> Any:
        """``matrix`` as a Series, with a level of its index for each axis."""
        pandas, axes = import_extra("pandas", "pandas"), self._problem.axes
        index = pandas.MultiIndex.from_product(
            [a.names for a in axes], names=[a.role for a in axes]
        )
        return pandas.Series(arrays.to_dense(self.matrix).ravel(), index)

    def _table(self) -> Table:
        problem = self._problem
        names = [
            ", ".join(problem.axes[k].role for k in own.axes) or "all" for own in problem.margins
        ]
        return Table(
            title=f"Balanced table of {' × '.join(f'{n:,}' for n in problem.shape)}",
            sentences=[
                f"After {counted(self.iterations, 'iteration')}, every total is met to "
                f"{self.error:.1e}."
            ],
            columns=[
                Column("margins", "Margin", names),
                Column("sizes", "Totals", [own.totals.size for own in problem.margins], people),
            ],
            facts={"iterations": self.iterations, "error": self.error, "factors": self.factors},
        )


def balance_to_margins(
    prior: Numbers,
    margins: Mapping[Any, Numbers],
    tolerance: float,
    most: int,
    threads: int,
    progress: bool,
) -> BalancedTable:
    problem = read_problem(prior, margins, tolerance)
    order = sorted(problem.margins, key=lambda margin: 0 not in margin.axes)
    starts = np.cumsum([0, *(margin.totals.size for margin in order)])
    totals = np.concatenate([margin.totals.ravel() for margin in order])
    factors = (totals > 0).astype(float)
    iterations, error, least, earlier = 0, 0.0, math.inf, math.inf
    if not problem.values.size and totals.any():
        raise _unreachable(problem, order, starts, int(totals.argmax()))
    with progress_bar(progress, "Balancing", None, "passes") as report:
        scaler = _scaler(problem, order, starts, totals, factors, threads) if totals.any() else None
        while scaler:
            iterations += 1
            # Once a margin is met, only the changes that follow can move it.
            changes = scaler.sweep()
            error = float(np.prod(1 + np.minimum(changes[1:], 1e3)) - 1) + 1e-15
            if iterations == 1 and np.isinf(factors).any():
                raise _unreachable(problem, order, starts, int(np.isinf(factors).argmax()))
            if (
                error <= 0.99 * tolerance
                and np.isfinite(changes).all()
                and np.isfinite(factors).all()
            ):
                break
            least = min(least, error)
            stalled = not iterations % _PATIENCE and least > (1 - _LEAST_GAIN) * earlier
            if stalled or iterations >= most or not np.isfinite(changes).all():
                raise ConvergenceError(
                    f"After {counted(iterations, 'iteration')} a total of "
                    f"margins[{order[changes.argmax()].key!r}] is still off by "
                    f"{changes.max():.1e}, where the tolerance is {tolerance:g}. Margins can "
                    "agree, and still force cells to zero or be out of the prior's reach.",
                    error=error,
                    iterate=factors,
                )
            earlier = earlier if iterations % _PATIENCE else least
            scaler.extrapolate()
            report(iterations)
    found = {
        m.key: factors[k : k + m.totals.size].reshape(m.totals.shape)
        for m, k in zip(order, starts, strict=False)
    }
    return BalancedTable({key: found[key] for key in margins}, iterations, error, problem)


def _scaler(
    problem: Problem,
    order: list[Margin],
    starts: Indices,
    totals: Floats,
    factors: Floats,
    threads: int,
) -> MarginScaler:
    shape, cells = problem.shape, problem.cells
    whole_rows = cells is None and len(shape) > 1
    values = problem.values.reshape(-1, shape[-1] if whole_rows else 1)
    require_memory(
        (16 + 4 * len(order)) * len(values) + 8 * (threads + 56) * starts[-1],
        "Balancing this table",
        "Aggregate it.",
    )
    if starts[-1] >= 2**31:
        raise LimitError(
            "The margins have over 2^31 totals. Aggregate the table.",
            needed=int(starts[-1]),
            limit=2**31,
        )
    index = cells or np.indices((*shape[:-1], 1) if whole_rows else shape, sparse=True)
    rows = np.broadcast_shapes(*(along.shape for along in index))
    places = np.empty((*rows, len(order)), np.int32)
    for m, margin in enumerate(order):
        strides = np.array(margin.totals.strides) // margin.totals.itemsize
        places[..., m] = starts[m] + sum(
            index[k] * step for k, step in zip(margin.axes, strides, strict=True)
        )
    along = np.array([whole_rows and len(shape) - 1 in margin.axes for margin in order], np.uint8)
    slabs = np.arange(shape[0] + 1)
    slabs = slabs * (len(values) // shape[0]) if cells is None else np.searchsorted(cells[0], slabs)
    layout = slabs.astype(np.int64), starts.astype(np.int64), sum(0 in m.axes for m in order)
    return MarginScaler(
        values, places.reshape(-1, len(order)), along, layout, totals, factors, threads
    )


def _unreachable(problem: Problem, order: list[Margin], starts: Indices, k: int) -> InfeasibleError:
    number = int(np.searchsorted(starts, k, side="right")) - 1
    margin = order[number]
    index = np.unravel_index(k - starts[number], margin.totals.shape)
    return InfeasibleError(
        f"margins[{margin.key!r}] is "
        f"{exact(float(margin.totals[index]))}{problem.at(margin.axes, index)}, but every cell "
        "there is zero in the prior, or has a total of zero in another margin."
    )
