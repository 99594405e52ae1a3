"""Factors on push or pull, by region and period."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from migcore.inputs.axes import Axis, arranged, as_floats, oriented, period_order
from migcore.inputs.labelled import Labelled, unpack
from migcore.inputs.labels import Names, positions
from migcore.inputs.validation import as_parameter, check_table
from migcore.runtime.arrays import Floats, Numbers, to_dense
from migcore.runtime.errors import InputError


def as_scenario(scale: Numbers | None, what: str, regions: Names, periods: int) -> Floats:
    """One row for all periods, or a row for each."""
    if scale is None:
        return np.ones((1, len(regions)))
    if isinstance(scale, Mapping) and not any(isinstance(key, tuple) for key in scale):
        paths = [_by_period(unpack(path, what), what) for path in scale.values()]
        for name, path in zip(scale, paths, strict=True):
            if path.ndim and path.shape != (periods,):
                raise InputError(
                    f"{what} has {math.prod(path.shape):,} values for {name}, for {periods:,} "
                    "periods."
                )
        table = np.ones((periods if any(path.ndim for path in paths) else 1, len(regions)))
        for index, path in zip(positions(scale, regions, what), paths, strict=True):
            table[:, index] = as_floats(path, what)
    elif oriented(scale, what, [Axis("region")], quiet=True).ndim < 2:
        table = as_parameter(scale, what, regions, least=0)[None]
    else:
        axes = Axis("period", tuple(map(str, range(periods)))), Axis("region", regions)
        given = _by_period(oriented(scale, what, [Axis("period"), axes[1]]), what)
        if given.shape != (periods, len(regions)):
            raise InputError(
                f"{what} must have a row for each period and a column for each region, "
                f"{(periods, len(regions))}, not {given.shape}.",
                value=given.shape,
            )
        table = to_dense(arranged(given, what, axes))
    check_table(table, lambda t, i: (f"{what} of {regions[i]} in period {t}", regions[i]))
    return np.ascontiguousarray(table)


def _by_period(table: Labelled, what: str) -> Labelled:
    """Rows that are labelled by year, or by period, go in that order."""
    if not table.names(0):
        return table
    ranks = np.argsort(period_order(table))
    table = replace(table, labels=(tuple(map(str, ranks)), *table.labels[1:]))
    if table.ndim > 1:
        return table
    return Labelled.bare(arranged(table, what, [Axis("period", tuple(map(str, np.sort(ranks))))]))
