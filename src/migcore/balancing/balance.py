"""Balancing (RAS, IPF, Furness, Sinkhorn): scale a table to given totals."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, overload

from migcore.balancing.many_way import BalancedTable, balance_to_margins
from migcore.balancing.margins import read_margins
from migcore.balancing.two_way import Balanced, balance_two_way
from migcore.inputs.labelled import unpack
from migcore.runtime.arrays import Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.options import as_count, as_positive
from migcore.runtime.workers import kernel_threads


@overload
def balance(
    prior: Numbers,
    *,
    row_totals: Numbers,
    column_totals: Numbers,
    tolerance: float = ...,
    rescale: str | None = ...,
    max_iterations: int = ...,
    workers: int | None = ...,
    progress: bool = ...,
) -> Balanced: ...
@overload
def balance(
    prior: Numbers,
    *,
    margins: Mapping[Any, Numbers],
    tolerance: float = ...,
    max_iterations: int = ...,
    workers: int | None = ...,
    progress: bool = ...,
) -> BalancedTable | Balanced: ...
def balance(
    prior: Numbers,
    *,
    row_totals: Numbers | None = None,
    column_totals: Numbers | None = None,
    margins: Mapping[Any, Numbers] | None = None,
    tolerance: float = 1e-10,
    rescale: str | None = None,
    max_iterations: int = 20_000,
    workers: int | None = None,
    progress: bool = False,
) -> Balanced | BalancedTable:
    """Scale a table until its rows and columns, or any of its margins, have the given totals.

    Parameters
    ----------
    prior
        A non-negative table of any shape, dense or sparse. Its zeros and odds ratios are kept.
    margins
        In place of the two totals, for a table of any number of axes: the totals for each tuple of
        axes that is kept, by position or by name.
    tolerance
        The largest relative error allowed in any total.
    rescale
        ``"rows"`` or ``"columns"``: scale those totals to the sum of the others.

    Raises
    ------
    InfeasibleError
        If no table meets the totals. It names the rows and columns that prove it.
    ConvergenceError
        If the totals are not met to the tolerance.

    Examples
    --------
    >>> result = mc.balance([[1, 1], [1, 4]], row_totals=[3, 3], column_totals=[3, 3])
    >>> result.matrix.round(6).tolist()
    [[2.0, 1.0], [1.0, 2.0]]
    >>> margins = {(0, 1): [[2, 6], [4, 8]], (2,): [5, 15]}
    >>> mc.balance(np.ones((2, 2, 2)), margins=margins).matrix[0].round(6).tolist()
    [[0.5, 1.5], [1.5, 4.5]]
    """
    tolerance = as_positive(tolerance, "tolerance")
    most, threads = as_count(max_iterations, "max_iterations", least=1), kernel_threads(workers)
    if margins is not None and row_totals is None and column_totals is None:
        if not (
            isinstance(margins, Mapping)
            and margins.keys() == {(0,), (1,)}
            and unpack(prior, "prior").ndim == 2
        ):
            if rescale is not None:
                raise InputError("rescale is for the rows and columns of a two-way table.")
            return balance_to_margins(prior, margins, tolerance, most, threads, progress)
        row_totals, column_totals = margins[0,], margins[1,]
    elif margins is not None or row_totals is None or column_totals is None:
        raise InputError("Give row_totals and column_totals, or else margins.")
    table, rows, columns = read_margins(prior, row_totals, column_totals, tolerance, rescale)
    return balance_two_way(table, rows, columns, tolerance, most, threads, progress)
