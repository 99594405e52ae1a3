"""The closed-form least squares of Haag and Weidlich (1983).

With ``r[i, j] = ln(M[i, j] / n[i])``, ``s[k] = sum_i (r[i, k] + r[k, i])`` and
``t[k] = sum_i (r[i, k] - r[k, i])``::

    ln mobility = sum s / (2 L (L - 1))        cooperation[k] = (s[k] - mean s) / (L - 2)
    preference[k] = t[k] / (2 L) - (n[k] + 1/2) cooperation[k],  centred on zero
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore.core.facts import known_population, require_system
from migcore.core.system import MigrationSystem
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import number

# If a region's own people change its utility by more than this, one mover upsets the balance.
_PLAUSIBLE_EFFECT = 30


@dataclass(frozen=True, eq=False, repr=False)
class PreferenceFit(Result):
    """One ``mobility``, and a ``preference`` and ``cooperation`` for each region, each centred."""

    mobility: float
    preference: Floats
    cooperation: Floats
    regions: Names

    def _table(self) -> Table:
        return Table(
            title="Preferences and cooperation",
            sentences=[f"The mobility is {number(self.mobility)}."],
            columns=[
                Column("regions", "Region", self.regions),
                Column("preference", "Preference", self.preference, number),
                Column("cooperation", "Cooperation", self.cooperation, number),
            ],
            facts={"mobility": self.mobility},
        )


def fit_preferences(system: MigrationSystem) -> PreferenceFit:
    """The 1983 estimator, for three or more regions with moves between every pair.

    It recovers the parameters of flows that the model made. On real counts its cooperation is
    meaningless, and it warns: use ``fit_utilities``.

    Examples
    --------
    >>> round(mc.fit_preferences(mc.MigrationSystem(np.ones((3, 3)), [10, 10, 10])).mobility, 6)
    0.1
    """
    require_system(system, MigrationSystem)
    population, size = known_population(system), len(system.regions)
    if size < 3:
        raise InputError(f"This estimator needs three or more regions, not {size}.", value=size)
    destinations = arrays.row_sums(system.flows > 0)
    if (destinations < size - 1).any():
        i = int(destinations.argmin())
        row = arrays.to_dense(system.flows[[i]]).ravel()
        j = int(np.flatnonzero((row == 0) & (np.arange(size) != i))[0])
        raise InputError(
            f"Nobody moves from {system.regions[i]} to {system.regions[j]}, and this estimator "
            "takes the logarithm of every flow. Use fit_utilities, which allows zeros.",
            region=system.regions[i],
            value=0.0,
        )
    r = np.log(arrays.to_dense(system.flows) / population[:, None] + np.eye(size))
    s, t = (r + r.T).sum(axis=0), (r - r.T).sum(axis=0)
    cooperation = (s - s.mean()) / (size - 2)
    preference = t / (2 * size) - (population + 0.5) * cooperation
    if (effect := np.abs(cooperation * population)).max() > _PLAUSIBLE_EFFECT:
        worst = int(effect.argmax())
        warn(
            f"The cooperation of {system.regions[worst]} is {number(cooperation[worst], 3)} a "
            "person, which makes the dynamics meaningless: it has taken up differences in "
            "mobility between pairs. Use fit_utilities."
        )
    mobility = float(np.exp(s.sum() / (2 * size * (size - 1))))
    return PreferenceFit(mobility, preference - preference.mean(), cooperation, system.regions)
