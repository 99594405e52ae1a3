"""The conditions for an equilibrium of the nonlinear model.

An equilibrium is shares y with a growth ratio ``1 + r``. On its support S, the regions that keep
people, z and y are positive, and z is zero elsewhere::

    sum_i z[i] a[i, j]  = r + m[j] - g[j]       for j in S
    sum_i z[i] a[i, j] <= r + m[j] - g[j]       for j outside S: it cannot grow back
    z[i] sum_k a[i, k] y[k] = m[i] y[i]         for i in S

Since ``r = g·y``, it lies between the least and the greatest g. The first two lines do not involve
y, and are a linear complementarity problem in z and r. The kernels solve that, in units in which
every variable lies in [0, 1]::

    s[j] = 1 - slope[j] t - sum_i z[i] reach[i, j],    z[j] s[j] = 0

where t runs from 0 at the greatest g to 1 at the least, and s is the slack in the second line.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore.runtime.arrays import Floats, aligned


@dataclass(frozen=True)
class Conditions:
    """``affinity`` is scaled, row by row, so that its z is the z of ``reach``."""

    affinity: Floats
    out_rate: Floats
    natural_increase: Floats
    most_arrivals: Floats  # r + m - g at the greatest r: the unit of s
    reach: Floats
    slope: Floats
    own_t: Floats  # the t at which r is each region's own natural increase

    @classmethod
    def of(cls, affinity: Floats, out_rate: Floats, natural_increase: Floats) -> Conditions:
        """Every region must have leavers, and somewhere for them to go."""
        most_arrivals = natural_increase.max() - natural_increase + out_rate
        affinity = affinity / (affinity / most_arrivals).max(axis=1)[:, None]
        slope = np.ptp(natural_increase) / most_arrivals
        reach = affinity / most_arrivals
        own_t = (natural_increase.max() - natural_increase) / (np.ptp(natural_increase) or 1)
        return cls(affinity, out_rate, natural_increase, most_arrivals, reach, slope, own_t)

    @property
    def size(self) -> int:
        return len(self.out_rate)

    def aligned(self) -> Conditions:
        return Conditions(*map(aligned, vars(self).values()))
