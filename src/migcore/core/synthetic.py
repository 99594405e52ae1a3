"""A made-up country whose migration looks like a real one's."""

from __future__ import annotations

import numpy as np

from migcore.core.geography import great_circle_distances
from migcore.core.system import MigrationSystem
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix
from migcore.runtime.limits import require_memory
from migcore.runtime.options import as_count

_DENSE_UP_TO = 3000
_NEAR_DESTINATIONS = 10
_FAR_DESTINATIONS = 6


def synthetic(size: int, *, seed: int, sparse: bool | None = None) -> MigrationSystem:
    """A system of ``size`` regions with skewed populations and flows that fall with distance.

    Parameters
    ----------
    seed
        The same seed gives the same system.
    sparse
        Give each region about 16 destinations, its neighbours and some large far ones, in place
        of all. By default, only above 3,000 regions.

    Examples
    --------
    >>> mc.datasets.synthetic(500, seed=1, sparse=True).flows.shape
    (500, 500)
    """
    size = as_count(size, "size", least=2)
    sparse = size > _DENSE_UP_TO if sparse is None else sparse
    needed = 2000 * size if sparse else 40 * size**2
    require_memory(needed, f"A system of {size:,} regions", "Ask for fewer, or for a sparse one.")
    random = np.random.default_rng(as_count(seed, "seed"))
    coordinates = random.uniform([30, -120], [48, -75], (size, 2))
    population = np.ceil(random.lognormal(11, 1.2, size))
    appeal = population**0.85 * random.lognormal(0, 0.3, size)
    choices = (_few_destinations if sparse else _all_destinations)(coordinates, appeal, random)
    leavers = population * random.uniform(0.015, 0.06, size)
    return MigrationSystem(
        arrays.scaled(choices, leavers / arrays.row_sums(choices)),
        population,
        natural_increase=random.normal(0.002, 0.003, size),
        regions=[f"R{number:0{len(str(size))}}" for number in range(1, size + 1)],
        coordinates=coordinates,
    )


def _all_destinations(coordinates: Floats, appeal: Floats, random: np.random.Generator) -> Matrix:
    choices = appeal / (great_circle_distances(coordinates) + 20) ** 1.2
    choices *= random.lognormal(0, 0.4, choices.shape)
    np.fill_diagonal(choices, 0)
    return choices


def _few_destinations(coordinates: Floats, appeal: Floats, random: np.random.Generator) -> Matrix:
    from scipy.spatial import KDTree

    size = len(appeal)
    near = KDTree(coordinates).query(coordinates, min(size, _NEAR_DESTINATIONS + 1))[1][:, 1:]
    far = random.choice(size, (size, _FAR_DESTINATIONS), p=appeal / appeal.sum())
    destinations = np.hstack([near, far])
    weights = np.hstack([appeal[near] / appeal[near].mean(), np.full(far.shape, 0.4)])
    weights *= random.lognormal(0, 0.4, weights.shape)
    origins = np.repeat(np.arange(size), destinations.shape[1])
    choices = arrays.from_entries(
        origins, destinations.ravel(), weights.ravel(), (size, size), sparse=True
    )
    return arrays.with_diagonal(choices, 0.0)
