"""Totals that came along with a table, as a crosstab's margins do."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from migcore._kernels import largest_and_rest
from migcore.inputs.labelled import Labelled
from migcore.inputs.labels import Names
from migcore.inputs.vocabulary import is_total
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, Matrix, to_dense
from migcore.runtime.notices import warn
from migcore.runtime.wording import quoted


def agrees(stated: ArrayLike, summed: ArrayLike, terms: ArrayLike) -> Flags:
    """Whether rounding each of the terms could explain the gap."""
    slack = np.minimum(np.divide(terms, 2), 0.01 * np.abs(stated)) + 1e-9 * np.abs(stated)
    return np.asarray(np.abs(np.subtract(stated, summed)) <= slack)


def without_margins(table: Labelled) -> tuple[Labelled, list[str]]:
    """Leave out each label that says "Total" or the like, and holds the sum of the others."""
    dropped = []
    for axis in range(table.ndim):
        names = table.names(axis) or ()
        for position in reversed([k for k, name in enumerate(names) if is_total(name)]):
            if _is_sum_of_others(table, axis, position):
                table = table.without(axis, position)
                dropped.append(names[position])
    return table, list(dict.fromkeys(dropped))


def warn_of_hidden_total(flows: Matrix, stayers: Floats, outflow: Floats, regions: Names) -> None:
    """A region that is called a total, or whose figures are those of one, but not both."""
    largest, most, rest = largest_and_rest(outflow, stayers)
    if len(regions) < 3 or not 0 < 0.9 * rest < most:
        return
    name, stayers = regions[largest], np.nan_to_num(stayers)
    row = to_dense(flows[[largest]]).ravel()
    others = np.arange(len(regions)) != largest
    arrivals = (arrays.column_sums(flows) + stayers - row)[others]
    summed = len(regions) > 3 and row[others].all() and np.allclose(row[others], arrivals, 1e-6)
    if summed or is_total(name):
        warn(
            f"The region {quoted(name)} looks like the total of the others, but was kept. If it "
            "is one, leave it out, or people are counted twice."
        )


def _is_sum_of_others(table: Labelled, axis: int, position: int) -> bool:
    cells, values = table.entries()
    try:
        values = np.nan_to_num(values.astype(float))
    except (TypeError, ValueError):
        return False
    others = [along * (k != axis) for k, along in enumerate(cells)]
    group = np.unique(np.ravel_multi_index(others, table.shape), return_inverse=True)[1]
    own = cells[axis] == position
    stated, summed = (np.bincount(group, values * rows) for rows in (own, ~own))
    given = stated != 0  # the corner, where two totals meet, is often left empty
    return bool(given.any() and agrees(stated, summed, table.shape[axis])[given].all())
