"""The distances that the interaction models need."""

from __future__ import annotations

import numpy as np

from migcore.core.system import MigrationSystem
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import InputError


def distances_between(system: MigrationSystem, *, positive: bool) -> Floats:
    """A table for the caller to change, with ones on its diagonal."""
    distances = system.distances
    if distances is None:
        raise InputError(
            "The distances between regions are needed, and are unknown. Give latitude and "
            "longitude in the regions table, or a table of distances (--distances)."
        )
    if not distances.flags.writeable:  # the system's own
        distances = distances.copy()
    np.fill_diagonal(distances, 1)
    if positive and distances.min() == 0:
        first, second = (system.regions[i] for i in divmod(int(distances.argmin()), len(distances)))
        raise zero_distance(first, second)
    return distances


def zero_distance(first: str, second: str) -> InputError:
    return InputError(
        f"The distance from {first} to {second} is 0, which has no power or logarithm. Correct "
        "it, merge the two, or use exponential decay.",
        region=first,
        value=0.0,
    )
