"""What the zeros of a prior allow: totals that cannot be met, and cells that must go to zero.

Send as much as possible from the rows to the columns through the non-zero cells. If some is left,
the rows that it can be shifted among need more than their columns hold. Otherwise a cell can be
positive only if it lies on a cycle along which flow can be shifted.
"""

from __future__ import annotations

import numpy as np
import scipy

from migcore._kernels import MaxFlow, Status, weigh_zeros
from migcore.balancing.margins import Side, check_cells
from migcore.core import connectivity
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, Indices, Matrix
from migcore.runtime.errors import InfeasibleError
from migcore.runtime.limits import require_memory
from migcore.runtime.wording import exact


def zeros_may_matter(prior: Matrix, rows: Side, columns: Side) -> bool:
    """Trouble needs a block of zeros whose rows' and columns' totals make up a whole table's.

    The same pass refuses a negative or missing cell.
    """
    if arrays.is_sparse(prior):
        check_cells(prior, rows, columns)
        return True
    across, down = weigh_zeros(prior, rows.totals, columns.totals)
    if np.isnan(across).any():
        check_cells(prior, rows, columns)
    return not across.max() + down.max() < 0.999 * rows.totals.sum()


def forced_zeros(
    prior: Matrix, rows: Side, columns: Side, tolerance: float
) -> tuple[Indices, Indices]:
    """The positive cells that the totals force to zero. Raises if no table meets the totals."""
    count = np.count_nonzero(arrays.stored_values(prior))
    require_memory(120 * int(count), "Checking that the totals can be met", "Aggregate the table.")
    row, column, _ = arrays.entries(prior)
    used = (rows.totals[row] > 0) & (columns.totals[column] > 0)
    totals, size = np.concatenate([rows.totals, columns.totals]), len(rows.totals)
    flow, left = _maximum_flow(row[used], column[used], size, totals)
    tails, heads = row[used], size + column[used]

    # Rounding leaves crumbs in the flow, which must not count as room to move.
    smaller = np.minimum(totals[tails], totals[heads])
    crumb = np.clip(4e-15 * totals.sum(), 0.01 * min(tolerance, 1e-10) * smaller, 1e-6 * smaller)
    back = flow > crumb
    edges = np.concatenate([tails, heads[back]]), np.concatenate([heads, tails[back]])
    shifts = scipy.sparse.csr_array((np.ones(len(edges[0]), bool), edges), (len(totals),) * 2)
    for threshold in (tolerance, 0.0):
        stuck = connectivity.reachable(
            shifts, (left > threshold * totals) & (np.arange(len(totals)) < size)
        )
        _refuse_if_short(stuck[:size], row, column, rows, columns, tolerance)
    class_of = connectivity.strong_classes(shifts)
    forced = class_of[tails] != class_of[heads]
    return tails[forced], heads[forced] - size


def _maximum_flow(
    row: Indices, column: Indices, size: int, totals: Floats
) -> tuple[Floats, Floats]:
    """The flow through each cell, and what is left of each total."""
    by_column = np.argsort(column, kind="stable")
    network = MaxFlow(
        np.searchsorted(row, np.arange(size + 1)).astype(np.int64),
        column.astype(np.int32),
        np.searchsorted(column[by_column], np.arange(len(totals) - size + 1)).astype(np.int64),
        row[by_column].astype(np.int32),
        by_column.astype(np.int64),
        totals,
    )
    while network.push_phase() == Status.UNFINISHED:
        pass
    return np.asarray(network.flow), np.asarray(network.left)


def _refuse_if_short(
    stuck: Flags, row: Indices, column: Indices, rows: Side, columns: Side, tolerance: float
) -> None:
    """The proof is worked out from the prior and the totals, not taken from the flow."""
    needy, outlets = np.flatnonzero(stuck), np.unique(column[stuck[row]])
    need, room = rows.totals[needy].sum(), columns.totals[outlets].sum()
    if need <= room * (1 + max(tolerance, 1e-14)):
        return
    fault = f"No table meets these totals: {rows.phrase(needy)} must hold {exact(need)}, but "
    if outlets.size:
        fault += f"can use only {columns.phrase(outlets)}, with room for {exact(room)}."
    else:
        fault += "the prior is zero all along."
    starved = np.setdiff1d(np.flatnonzero(columns.totals), outlets)
    if 0 < len(starved) < len(needy):
        supply = rows.totals[np.unique(row[np.isin(column, starved)])].sum()
        fault += (
            f" Seen from the other side, {columns.phrase(starved)} must hold "
            f"{exact(columns.totals[starved].sum())}, and can get at most {exact(supply)}."
        )
    raise InfeasibleError(
        f"{fault} Change the totals, or make some zeros of the prior positive.",
        rows=rows.keys(needy),
        columns=columns.keys(outlets),
    )
