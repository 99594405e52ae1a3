"""Factors on push or pull, by region and period."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from migcore.inputs.labels import Names, alignment, labels_of, positions
from migcore.inputs.validation import as_floats, as_parameter, check_table
from migcore.runtime.arrays import Floats, Numbers, to_dense
from migcore.runtime.errors import InputError


def as_scenario(scale: Numbers | None, what: str, regions: Names, periods: int) -> Floats:
    """One row for all periods, or a row for each."""
    if scale is None:
        return np.ones((1, len(regions)))
    if isinstance(scale, Mapping):
        paths = [as_floats(path, what) for path in scale.values()]
        for name, path in zip(scale, paths, strict=True):
            if path.ndim and path.shape != (periods,):
                raise InputError(
                    f"{what} has {path.size:,} values for {name}, for {periods:,} periods."
                )
        table = np.ones((periods if any(path.ndim for path in paths) else 1, len(regions)))
        for index, path in zip(positions(scale, regions, what), paths, strict=True):
            table[:, index] = path
    elif (table := to_dense(as_floats(scale, what))).ndim < 2:
        table = as_parameter(scale, what, regions, least=0)[None]
    else:
        if (labels := labels_of(scale, what, axis=1)) is not None:
            table = table[:, alignment(labels, regions, what)]
        if table.shape != (periods, len(regions)):
            raise InputError(
                f"{what} must have a row for each period and a column for each region, "
                f"{(periods, len(regions))}, not {table.shape}.",
                value=table.shape,
            )
    check_table(table, lambda t, i: (f"{what} of {regions[i]} in period {t}", regions[i]))
    return np.ascontiguousarray(table)
