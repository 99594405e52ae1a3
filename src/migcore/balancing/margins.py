"""A table to balance and its totals, checked and aligned."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from migcore.inputs.labels import Names, labels_of
from migcore.inputs.validation import as_floats, as_vector, check_table
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InfeasibleError, InputError
from migcore.runtime.options import as_choice
from migcore.runtime.wording import exact, listing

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
    table = as_floats(prior, "prior")
    if table.ndim != 2 or 0 in table.shape:
        raise InputError(
            f"prior must be a table, but its shape is {table.shape}.", value=table.shape
        )
    # Totals go by the prior's labels. Without those, a square table's columns go as its rows do.
    row_names = labels_of(prior, "prior") or labels_of(row_totals, "row_totals")
    column_names = labels_of(prior, "prior", 1) or labels_of(column_totals, "column_totals")
    if labels_of(prior, "prior", 1) is None and set(row_names or ()) == set(column_names or ()):
        column_names = row_names
    rows = _side("row", row_names, row_totals, table.shape[0])
    columns = _side("column", column_names, column_totals, table.shape[1])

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


def _side(kind: str, labels: Names | None, totals: Numbers, size: int) -> Side:
    labelled = labels is not None and len(labels) == size
    names = labels if labels and labelled else tuple(map(str, range(size)))
    if labels_of(totals, kind) is not None and not labelled:
        raise InputError(f"{kind}_totals has {len(totals):,} values for {size:,} {kind}s.")
    vector = as_vector(totals, f"{kind}_totals", names, most=np.finfo(float).max / size, unit=kind)
    return Side(kind, names, labelled, vector)


def _scaled(side: Side, factor: float) -> Side:
    return Side(side.kind, side.names, side.labelled, side.totals * factor)
