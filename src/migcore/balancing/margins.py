"""A table to balance and its totals, checked and aligned."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from migcore.inputs.axes import Axis, arranged, as_floats, oriented
from migcore.inputs.labelled import Labelled
from migcore.inputs.labels import Names, OwnLabels
from migcore.inputs.validation import as_vector, check_table
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InfeasibleError, InputError
from migcore.runtime.options import as_choice
from migcore.runtime.wording import exact, listing, quoted

RESCALE = ("rows", "columns")


@dataclass(frozen=True)
class Side:
    """The rows or the columns, with their totals."""

    kind: str
    names: Names
    labelled: bool
    totals: Floats

    def keys(self, indices: Iterable[int]) -> tuple[object, ...]:
        return tuple(self.names[i] if self.labelled else int(i) for i in indices)

    def phrase(self, indices: Iterable[int]) -> str:
        """``"row 0"``, ``"columns A and B"``."""
        names = [self.names[index] for index in indices]
        return f"{self.kind}{'s' * (len(names) > 1)} {listing(names)}"


def read_margins(
    prior: Numbers,
    row_totals: Numbers,
    column_totals: Numbers,
    tolerance: float,
    rescale: str | None,
) -> tuple[Matrix, Side, Side]:
    given = oriented(prior, "prior", [Axis("row"), Axis("column")])
    if given.ndim != 2 or 0 in given.shape:
        raise InputError(
            f"prior must be a table, but its shape is {given.shape}.", value=given.shape
        )
    across = oriented(row_totals, "row_totals", [Axis("row")])
    down = oriented(column_totals, "column_totals", [Axis("column")])
    swapped = (down.axis_names + across.axis_names) == given.axis_names
    if swapped and len(set(given.axis_names) - {""}) == 2:
        raise InputError(
            f"row_totals goes by {quoted(given.axis_names[1])}, which names the columns of the "
            "prior. Swap the totals, or transpose the prior."
        )
    # Totals go by the prior's labels. Without those, a square table's columns go as its rows do.
    row_names = _names(given, 0, across)
    column_names = _names(given, 1, down)
    if not _is_labelled(given, 1, down) and set(row_names or ()) == set(column_names or ()):
        column_names = row_names
    rows = _side("row", row_names, across, given.shape[0])
    columns = _side("column", column_names, down, given.shape[1])
    if given.cells is None:
        table = as_floats(given, "prior")
    else:
        axes = Axis("row", rows.names), Axis("column", columns.names)
        table = arranged(given, "prior", axes, absent=0.0)
    sums = [float(side.totals.sum()) for side in (rows, columns)]
    if rescale is not None and as_choice(rescale, "rescale", RESCALE) and min(sums) > 0:
        if rescale == "rows":
            return table, _scaled(rows, sums[1] / sums[0]), columns
        return table, rows, _scaled(columns, sums[0] / sums[1])
    if not math.isclose(*sums, rel_tol=max(tolerance / 2, 1e-15)):
        rows_short = sums[0] < sums[1]
        raise InfeasibleError(
            f"The row totals add up to {exact(sums[0])} and the column totals to {exact(sums[1])}, "
            'so no table has both. To scale one side to the other, pass rescale="rows" or '
            '"columns" (--rescale).',
            rows=() if rows_short else rows.keys(range(table.shape[0])),
            columns=() if rows_short else columns.keys(range(table.shape[1])),
        )
    return table, rows, columns


def check_cells(table: Matrix, rows: Side, columns: Side) -> None:
    check_table(
        table,
        lambda i, j: (f"The prior in {rows.phrase([i])}, {columns.phrase([j])}", rows.names[i]),
    )


def _is_labelled(prior: Labelled, axis: int, totals: Labelled) -> bool:
    """A default index counts where the totals go by just its numbers."""
    own = prior.labels[axis]
    return isinstance(own, tuple) or set(map(str, own or ())) == set(totals.names(0) or [None])


def _names(prior: Labelled, axis: int, totals: Labelled) -> Names | None:
    if _is_labelled(prior, axis, totals):
        return OwnLabels(map(str, prior.labels[axis] or ()))
    return totals.names(0)


def _side(kind: str, labels: Names | None, totals: Labelled, size: int) -> Side:
    labelled = labels is not None and len(labels) == size
    names = labels if labels and labelled else tuple(map(str, range(size)))
    if totals.names(0) is not None and not labelled:
        raise InputError(f"{kind}_totals has {totals.shape[0]:,} values for {size:,} {kind}s.")
    vector = as_vector(totals, f"{kind}_totals", names, most=np.finfo(float).max / size, unit=kind)
    return Side(kind, names, labelled, vector)


def _scaled(side: Side, factor: float) -> Side:
    return Side(side.kind, side.names, side.labelled, side.totals * factor)
