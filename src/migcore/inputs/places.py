"""Coordinates and distances, as a caller gives them."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from migcore.inputs.axes import Axis, arranged
from migcore.inputs.labelled import Labels, unpack
from migcore.inputs.labels import Names
from migcore.inputs.validation import as_pairs, as_vector, pair_table
from migcore.runtime.arrays import Floats, Numbers, frozen, is_sparse, to_dense
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted

_DEGREES = {"latitude": re.compile(r"lat(itude)?"), "longitude": re.compile(r"lng|long?|longitude")}


def as_coordinates(values: Numbers, regions: Names) -> Floats:
    """A row of latitude and longitude, in degrees, for each region."""
    given = unpack(values, "coordinates")
    given = replace(given, labels=tuple(map(_spelled_out, given.labels)))
    axes = Axis("region", regions), Axis("coordinate", tuple(_DEGREES))
    table = to_dense(arranged(given, "coordinates", axes))
    latitude = as_vector(table[:, 0], "latitude", regions, least=-90, most=90)
    longitude = as_vector(table[:, 1], "longitude", regions, least=-180, most=360)
    return frozen(np.column_stack([latitude, longitude]))


def _spelled_out(labels: Labels) -> Labels:
    if not isinstance(labels, tuple) or len(labels) != 2:
        return labels
    names = [n for text in labels for n, form in _DEGREES.items() if form.fullmatch(text.lower())]
    return tuple(names) if len(set(names)) == 2 else labels


def as_distances(values: Numbers, regions: Names) -> Floats:
    """A distance that is missing, or zero, in one direction is that of the other."""
    if is_sparse(values):
        raise InputError("distances must be a dense table: every pair of regions has a distance.")
    table = pair_table(values, "distances", regions, absent=np.nan)
    if np.count_nonzero(table > 0) < table.size - len(table) or table.diagonal().any():
        back = table.T
        zeros = (table == 0) & (back > 0)
        table = np.where(zeros | np.isnan(table), back, table)
        if zeros.any():
            i, j = divmod(int(zeros.argmax()), len(table))
            warn(
                f"The distance from {regions[i]} to {regions[j]} is 0 in that direction only, as "
                f"in half a table. For {counted(int(zeros.sum()), 'such pair')}, the distance back "
                "was taken."
            )
    distances: Floats = as_pairs(table, "The distance", regions)
    return distances
