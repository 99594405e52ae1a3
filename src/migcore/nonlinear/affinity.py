"""Affinities between regions, from observed flows or from none."""

from __future__ import annotations

import numpy as np

from migcore.core.facts import full_names, inflow_of, known_population
from migcore.core.system import MigrationSystem
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.wording import listing, people


def observed_affinity(system: MigrationSystem) -> Matrix:
    """``a[i, j] = M[i, j] / (w[i] w[j])``."""
    per_person = per_resident(system)
    return arrays.scaled(system.flows, per_person, per_person)


def uniform_affinity(system: MigrationSystem) -> Floats:
    size = len(system.regions)
    require_memory(16 * size**2, f"Uniform affinity among {size:,} regions", "Aggregate regions.")
    return np.ones((size, size))


def per_resident(system: MigrationSystem) -> Floats:
    """``1 / w``, and zero for an empty region, which attracts nobody in these models."""
    population = known_population(system)
    if np.count_nonzero(population) == len(population):
        return 1.0 / population
    inflow = inflow_of(system)
    if (entered := np.flatnonzero((population == 0) & (inflow > 0))).size:
        warn(
            "A region with no people attracts nobody in this model, so the "
            f"{people(inflow[entered].sum())} moves to "
            f"{listing(np.take(full_names(system), entered))} are not reproduced."
        )
    return arrays.quotient(1, population)
