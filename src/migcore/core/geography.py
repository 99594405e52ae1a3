"""Distances on the globe."""

from __future__ import annotations

import numpy as np

from migcore.inputs.labels import Names, labels_of
from migcore.inputs.validation import aligned_table, as_vector
from migcore.runtime.arrays import Floats, Numbers, frozen, to_dense
from migcore.runtime.limits import require_memory

EARTH_RADIUS = 6371.0088  # km, the mean radius
_AXES = ("latitude", "longitude")


def as_coordinates(values: Numbers, regions: Names) -> Floats:
    """A row of latitude and longitude, in degrees, for each region."""
    axes = _AXES if labels_of(values, "coordinates", axis=1) else ("0", "1")
    table = to_dense(aligned_table(values, "coordinates", regions, axes))
    latitude = as_vector(table[:, 0], "latitude", regions, least=-90, most=90)
    longitude = as_vector(table[:, 1], "longitude", regions, least=-180, most=360)
    return frozen(np.column_stack([latitude, longitude]))


def great_circle_distances(coordinates: Floats) -> Floats:
    """Kilometres between each pair of places."""
    from scipy.spatial.distance import cdist

    size = len(coordinates)
    require_memory(8 * size**2, f"A table of distances for {size:,} regions", "Aggregate regions.")
    points = _on_unit_sphere(coordinates) / 2
    # Half the chord is the sine of half the angle, and is accurate for near neighbours.
    distances: Floats = cdist(points, points)
    np.arcsin(np.minimum(distances, 1, out=distances), out=distances)
    distances *= 2 * EARTH_RADIUS
    return distances


def centres(coordinates: Floats, weights: Floats, group_of: Numbers) -> Floats:
    """The weighted centre of each group of places, right across the date line too."""
    x, y, z = (np.bincount(group_of, weights * axis) for axis in _on_unit_sphere(coordinates).T)
    angles = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
    return np.column_stack([np.degrees(angle) for angle in angles])


def _on_unit_sphere(coordinates: Floats) -> Floats:
    latitude, longitude = np.radians(coordinates).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
