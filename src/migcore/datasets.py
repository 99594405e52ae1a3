"""Small published systems, and realistic made-up ones of any size."""

from __future__ import annotations

import numpy as np

from migcore.cohorts.model import CohortModel
from migcore.core.facts import known_population
from migcore.core.synthetic import synthetic
from migcore.core.system import MigrationSystem
from migcore.runtime.options import as_choice

__all__ = ["NAMES", "load", "synthetic", "synthetic_cohorts"]


def load(name: str) -> MigrationSystem:
    """A published system.

    ``"us-1970"``
        The four US census regions, 1965-70, in five-year periods (Ledent 1978).
    ``"belgium-1970"``
        Brussels, Flanders and Wallonia, in one-year periods (Willekens and Philipov 1981).
    ``"new-zealand"``
        Three regions in five-year periods, with travel minutes as distances and no natural
        increase (Nijkamp and Poot 1986).

    Examples
    --------
    >>> mc.datasets.load("belgium-1970").regions
    ('Brussels', 'Flanders', 'Wallonia')
    """
    return _SYSTEMS[as_choice(name, "The example", _SYSTEMS)]()


def synthetic_cohorts(size: int = 4, *, seed: int = 0) -> CohortModel:
    """A made-up country of ``size`` regions, by sex and single ages to 100.

    Examples
    --------
    >>> mc.datasets.synthetic_cohorts().project(30).by_sex_and_age.shape
    (31, 2, 101, 4)
    """
    system, age = synthetic(size, seed=seed), np.arange(101.0)
    random, people = np.random.default_rng(seed), known_population(system)
    # Gompertz's law, with men five years ahead of women, and the first year's own risk.
    hazard = 1.2e-5 * np.exp(0.1 * (age + np.array([[0], [5]]))) + 2e-4 + 3e-3 * (age == 0)
    boom = 1 + 0.3 * np.exp(-(((age - 58) / 9) ** 2))
    youth = np.exp(np.outer(age - 40, random.normal(0, 0.004, size)))
    shares = (np.exp(-hazard.cumsum(axis=1)) * boom)[..., None] * youth
    mothers, newcomers = (
        np.exp(-(((age - peak) / width) ** 2)) for peak, width in ((31, 7.5), (27, 13))
    )
    return CohortModel.from_system(
        system,
        people * shares / shares.sum(axis=(0, 1)),
        mortality=-np.expm1(-hazard)[..., None],
        fertility=np.outer(mothers / mothers.sum(), random.uniform(1.4, 1.9, size)),
        emigration=0.012 * newcomers[:, None],
        immigrants=np.outer(newcomers / newcomers.sum(), 0.004 * people),
    )


def _united_states() -> MigrationSystem:
    rates = [
        [0, 0.01065, 0.02518, 0.01122],
        [0.00809, 0, 0.02615, 0.02003],
        [0.01164, 0.01872, 0, 0.01585],
        [0.00848, 0.01921, 0.02699, 0],
    ]
    population = 174.6e6 * np.array([0.24197, 0.28082, 0.30820, 0.16901])
    return MigrationSystem(
        population[:, None] * rates,
        population,
        natural_increase=[0.00599, 0.00780, 0.00910, 0.01003],
        regions=["North East", "North Central", "South", "West"],
        period_length=5,
    )


def _belgium() -> MigrationSystem:
    growth_matrix = np.array(
        [
            [0.969497, 0.002615, 0.004221],
            [0.017749, 1.000175, 0.002383],
            [0.012907, 0.001435, 0.993583],
        ]
    )
    population = np.array([1_079_520, 5_386_158, 3_155_988])
    return MigrationSystem(
        (growth_matrix * population).T,
        population,
        natural_increase=growth_matrix.sum(axis=0) - 1,
        regions=["Brussels", "Flanders", "Wallonia"],
    )


def _new_zealand() -> MigrationSystem:
    rates = [[0, 0.0320, 0.0168], [0.0686, 0, 0.0269], [0.0285, 0.0293, 0]]
    population = 3.1e6 * np.array([0.45, 0.27, 0.28])
    return MigrationSystem(
        population[:, None] * rates,
        population,
        regions=["Auckland", "Rest of North Island", "South Island"],
        distances=[[0, 675, 1230], [675, 0, 555], [1230, 555, 0]],
        period_length=5,
    )


_SYSTEMS = {"us-1970": _united_states, "belgium-1970": _belgium, "new-zealand": _new_zealand}

#: The names that ``load`` takes.
NAMES = tuple(_SYSTEMS)
