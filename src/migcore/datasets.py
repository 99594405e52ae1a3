"""Small published systems, and realistic made-up ones of any size."""

from __future__ import annotations

import numpy as np

from migcore.core.synthetic import synthetic
from migcore.core.system import MigrationSystem
from migcore.runtime.options import as_choice

__all__ = ["NAMES", "load", "synthetic"]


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
