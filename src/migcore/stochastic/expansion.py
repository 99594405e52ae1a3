"""Cover a long time in few products, by a Chebyshev expansion, where that is safe.

Detailed balance makes the generator Q symmetric in the norm ``|p|² = sum p² / π``, which bounds
the L1 norm. With its eigenvalues in ``[-2 z, 0]``::

    P(t) = e^(-z t) (I_0(z t) + 2 sum_k I_k(z t) T_k(I + Q / z)) P(0)

needs about ``sqrt(z t)`` terms where uniformisation needs ``z t``. But truncation and rounding both
grow with ``|P(0)|``, which is huge far from the stationary distribution π. So it is used only near.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from migcore._kernels import Generator
from migcore.runtime.arrays import Floats
from migcore.stochastic.configurations import Configurations, Counts
from migcore.stochastic.stationary import LEAST_MARGINAL, StationaryDistribution

# For each term and each unit of the start's norm: several times the most seen on random models.
_ROUNDING = 5e-17
# Past this, SciPy has no Bessel functions.
_LONGEST_REACH = 1e9


@dataclass(frozen=True)
class Remoteness:
    """How far a distribution is from π: its norm, and the largest ``p / π``, which never grows."""

    norm: float
    peak: float

    @classmethod
    def of(
        cls, probability: Floats, space: Configurations, stationary: StationaryDistribution
    ) -> Remoteness:
        square = peak = 0.0
        for chunk in space.chunks():
            if (ranks := chunk.start + np.flatnonzero(probability[chunk])).size:
                chances = stationary._chances(space.unrank(ranks))
                if not chances.min() > 1e-290:
                    return cls(math.inf, math.inf)
                ratios = probability[ranks] / chances
                square, peak = square + ratios @ probability[ranks], max(peak, ratios.max())
        return cls(math.sqrt(square), peak)


def likely_box(stationary: StationaryDistribution, live: Counts, edge: float) -> Counts:
    """A box around ``live`` with at most ``edge`` of π on those faces that shut anything out."""
    marginals = stationary._marginals
    areas, people = len(marginals), marginals.shape[1] - 1
    each = edge / 2 / areas - LEAST_MARGINAL
    low, high = (
        np.maximum((np.cumsum(side, axis=1) <= each).sum(axis=1) - 1, 0)
        for side in (marginals, marginals[:, ::-1])
    )
    return np.array([np.minimum(low, live[0]), np.maximum(people - high, live[1])], dtype=np.int64)


def coefficients(reach: float, norm: float, allowed: float) -> tuple[Floats, float] | None:
    """Those that matter at ``z t = reach``, and their error; None if rounding would be too much."""
    from scipy.special import ive

    most = int(12 * math.sqrt(reach)) + 50
    if not (reach < _LONGEST_REACH and _ROUNDING * norm * most / 2 <= allowed):
        return None
    terms = 2 * ive(np.arange(most), reach)
    terms[0] /= 2
    tails = norm * np.cumsum(terms[::-1])[::-1]
    count = max(int((tails > allowed).sum()), 1)
    return terms[:count], float(tails[count])


def expand(
    generator: Generator, start: Floats, terms: Floats, z: float, report: Callable[[float], object]
) -> Floats:
    """Sum the series within the generator's box, by Clenshaw's recurrence."""
    first, last = np.flatnonzero(start)[[0, -1]]
    span, now, after = slice(first, last + 1), np.zeros(len(start)), np.zeros(len(start))
    for k in reversed(range(len(terms))):
        twice = 2 if k else 1
        generator.step(now, after, twice / z, twice, -1)
        after[span] += terms[k] * start[span]
        now, after = after, now
        report(1 - k / len(terms))
    return now
