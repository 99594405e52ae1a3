"""Distances on the globe."""

from __future__ import annotations

import numpy as np

from migcore._kernels import DistanceRows
from migcore.runtime.arrays import Flags, Floats, Indices, Numbers, quotient
from migcore.runtime.limits import require_memory

EARTH_RADIUS = 6371.0088  # km, the mean radius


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


def distance_rows(
    coordinates: Floats,
    *,
    logarithmic: bool,
    coefficient: float,
    centre: float = 0.0,
    least: float = 1e-100,
) -> DistanceRows:
    """``exp(coefficient (cost - centre))``, a row at a time, where the cost is km or its log."""
    points = np.ascontiguousarray(_on_unit_sphere(coordinates).T / 2)
    return DistanceRows(points, 2 * EARTH_RADIUS, least, logarithmic, coefficient, centre)


def distances_at(coordinates: Floats, origins: Indices, destinations: Indices) -> Floats:
    """Kilometres for some pairs."""
    points = _on_unit_sphere(coordinates) / 2
    chords = np.sqrt(sum((axis[origins] - axis[destinations]) ** 2 for axis in points.T))
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.minimum(chords, 1)))


def centres(coordinates: Floats, weights: Floats, group_of: Numbers) -> Floats:
    """The weighted centre of each group of places, right across the date line too."""
    x, y, z = (np.bincount(group_of, weights * axis) for axis in _on_unit_sphere(coordinates).T)
    angles = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
    return np.column_stack([np.degrees(angle) for angle in angles])


def _on_unit_sphere(coordinates: Floats) -> Floats:
    latitude, longitude = np.radians(coordinates).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def without_road(distances: Floats) -> Flags | None:
    """The pairs whose distance is a code for "no road", such as 999999, if there are any.

    That is a value a hundred times any other, or ten times if it is all nines.
    """
    limit = top = float(distances.max())
    while top >= 999:
        below = float(distances.max(where=distances < top, initial=0))
        if not below or top < (10 if set(f"{top:.0f}") == {"9"} else 100) * below:
            break
        top = below
    # With nothing left to vary, the large values are the distances.
    if top == limit or not ((distances > 0) & (distances < top)).any():
        return None
    return distances > top


def mean_distances(distances: Floats, weights: Floats) -> Floats:
    """Between groups, with a row of weights each, over the pairs that have a road."""
    if (closed := without_road(distances)) is None:
        return weights @ distances @ weights.T
    share = weights @ ~closed @ weights.T
    means = quotient(weights @ np.where(closed, 0, distances) @ weights.T, share)
    return np.where(share > 0, means, distances.max())
