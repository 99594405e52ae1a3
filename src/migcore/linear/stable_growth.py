"""The long run of a linear model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from migcore.core.connectivity import cycle_period
from migcore.display.formats import AS_COMPUTED, Precision, duration, percent, ratio, yearly_growth
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.linear.growth_matrix import Growth
from migcore.linear.limit import ACCURATE, Classes, Limit, find_limit, within
from migcore.linear.roots import second_modulus
from migcore.linear.well_mixed import well_mixed_limit
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix
from migcore.runtime.errors import InputError
from migcore.runtime.interfaces import for_subclasses
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, listing

_HALF_LIFE_ACCURACY = 1e-4
_SPEEDS = ("damping_ratio", "half_life")


class HasWhole(Protocol):
    """A growth matrix in whatever form, which is built in full only if it is needed."""

    @property
    def whole(self) -> Matrix: ...


@dataclass(frozen=True)
class GrowthClass:
    """Regions that can all reach each other.

    ``root`` is the growth ratio that they would have with no arrivals. ``reached`` says whether
    the starting population ever gets there, and ``ruling`` whether the class sets the long run.
    """

    regions: Names
    root: float
    reached: bool
    ruling: bool

    @property
    def size(self) -> int:
        return len(self.regions)


@dataclass(frozen=True, eq=False, repr=False)
class StableGrowth(Result):
    """The steady growth that a linear model settles into: ``w(t) -> (v·w) λ^t ξ``.

    Attributes
    ----------
    growth_ratio
        λ, the largest root that the starting population can reach.
    shares
        ξ, its right vector, summing to 1. With tied roots, the limit from this start.
    reproductive_value
        v, its left vector, with ``v·ξ = 1``: what a person in each region adds to the long run.
    stable_equivalent
        ``(v·w) ξ``: the population that, growing by λ from today, meets the projection.
    classes
        The strongly connected classes, by falling root.
    period
        The length of the cycle that the shares run through for ever; 1 if they settle.
    """

    growth_ratio: float
    shares: Floats
    reproductive_value: Floats
    stable_equivalent: Floats
    classes: tuple[GrowthClass, ...]
    period: int
    population: Floats
    regions: Names
    period_length: float
    _matrix: HasWhole
    _limit: Limit

    @property
    def intrinsic_rate(self) -> float:
        """``ln λ`` a year."""
        return math.log(self.growth_ratio) / self.period_length

    @property
    def momentum(self) -> float:
        """The stable equivalent total over today's."""
        return float(self.stable_equivalent.sum() / self.population.sum())

    @property
    def keyfitz_distance(self) -> float:
        """The share of people who would have to move for today's shares to be the stable ones."""
        return float(np.abs(self.population / self.population.sum() - self.shares).sum() / 2)

    @property
    def damping_ratio(self) -> float:
        """``λ / |λ2|``: the factor by which the slowest departure from ξ fades each period."""
        ratio, doubt = self._damping
        if doubt:
            warn(doubt)
        return ratio

    @cached_property
    def _damping(self) -> tuple[float, str | None]:
        """The damping ratio, and why it is not to be trusted, if so."""
        classes, root = self._limit.classes, self.growth_ratio
        if classes.ruling.sum() > 1 or self.period > 1:
            return 1.0, None
        ruling = classes.members[int(classes.ruling.argmax())]
        inner, error = self._limit.second or second_modulus(
            within(self._matrix.whole, ruling), _HALF_LIFE_ACCURACY
        )
        others = classes.roots[classes.reached & ~classes.ruling]
        rival = float(np.abs(others).max(initial=self._lesser_root()))
        second, error = max(inner, rival), max(error * (inner + error > rival), 1e-15 * root)
        doubt = (
            f"The second root is ill-conditioned: it is {ratio(second)}, give or take {error:.0e}. "
            "So the damping ratio and the half-life are not known."
        )
        known = error <= _HALF_LIFE_ACCURACY * abs(root - second)
        return root / second if second else math.inf, None if known else doubt

    @for_subclasses
    def _lesser_root(self) -> float:
        """The largest root that is among neither the classes nor the ruling one's own."""
        return 0.0

    @property
    def half_life(self) -> float:
        """Years for the slowest departure from the stable shares to halve."""
        fading = math.log(self.damping_ratio)
        return self.period_length * math.log(2) / fading if fading > 0 else math.inf

    @property
    def sensitivity(self) -> Matrix:
        """``dλ / dG[j, i] = v[j] ξ[i]``, ``[to, from]``. Sparse: only where G has entries."""
        right, left = self._vectors()
        return arrays.scaled(self._pattern(), left, right)

    @property
    def elasticity(self) -> Matrix:
        """``d ln λ / d ln G[j, i]``, ``[to, from]``. The entries sum to 1."""
        right, left = self._vectors()
        return arrays.scaled(self._matrix.whole, left / self.growth_ratio, right)

    @property
    def migration_sensitivity(self) -> Matrix:
        """``dλ / d rate[i, j] = (v[j] - v[i]) ξ[i]``, ``[origin, destination]``."""
        return self._gain_from_moves(self._pattern())

    @property
    def migration_elasticity(self) -> Matrix:
        """``d ln λ / d ln rate[i, j]``, ``[origin, destination]``."""
        return self._gain_from_moves(self._matrix.whole) / self.growth_ratio

    @for_subclasses
    def _vectors(self) -> tuple[Floats, Floats]:
        """ξ and v, for the derivatives of λ."""
        if not np.isfinite(self.reproductive_value).all():
            raise InputError(
                "The growth ratio has no derivative here: two classes share it, and one feeds "
                "the other."
            )
        return self.shares, self.reproductive_value

    def _pattern(self) -> Matrix:
        if arrays.is_sparse(self._matrix.whole):
            return (self._matrix.whole != 0).astype(np.float64)
        require_memory(
            3 * self._matrix.whole.nbytes, "A table of sensitivities", "Use a sparse matrix."
        )
        return np.ones(self._matrix.whole.shape)

    @for_subclasses
    def _gain_from_moves(self, weights: Matrix) -> Matrix:
        right, left = self._vectors()
        to, origin, weight = arrays.entries(weights)
        gain = weight * (left[to] - left[origin]) * right[origin]
        return arrays.from_entries(
            origin, to, gain, weights.shape, sparse=arrays.is_sparse(weights)
        )

    def _cautions(self, labels: Names) -> list[str]:
        """What makes this long run other than it seems."""
        cautions = []
        ruling = [
            self._limit.classes.members[k] for k in np.flatnonzero(self._limit.classes.ruling)
        ]
        rulers = np.unique(np.concatenate(ruling) % len(self.regions))
        share = self.population[rulers].sum() / self.population.sum()
        if share < 0.5:
            largest = max(self.classes, key=lambda group: group.size)
            cautions.append(
                f"The long run is ruled by {listing((labels[i] for i in rulers), 3)}, with "
                f"{percent(share)} of today's people. The regions fall into "
                f"{counted(len(self.classes), 'class', 'classes')} with no moves both ways "
                "between them, and the class that grows fastest wins in the end, however small."
            )
            if not largest.ruling and largest.size > 1:
                cautions[-1] += (
                    f" The largest class, of {counted(len(largest.regions), 'region')}, has a "
                    f"growth ratio of {ratio(largest.root)} by itself."
                )
        if self._limit.error > ACCURATE:
            size = (
                f"be off by {self._limit.error:.0e} of themselves"
                if self._limit.error < 0.1
                else "be far off"
            )
            cautions.append(
                "Some regions are barely linked to the rest, so the long run is ill-conditioned: "
                f"the stable shares and reproductive values may {size}, and would take far too "
                "long to reach. The growth ratio holds."
            )
        if self.period > 1:
            cautions.append(
                f"The shares never settle, but repeat every {self.period} periods. The stable "
                "shares are their average over that cycle."
            )
        if math.isinf(self.momentum):
            cautions.append(
                "One class feeds another that has the same growth ratio, so the total outruns "
                "steady growth and the stable equivalent population is infinite."
            )
        return cautions

    def _table(self, labels: Names | None = None, to: Precision = AS_COMPUTED) -> Table:
        labels = labels or self.regions
        today = self.population / self.population.sum()
        growth = yearly_growth(self.growth_ratio, self.period_length)
        sentences = [
            f"In the end the population {growth} (a ratio of {ratio(self.growth_ratio)} a period).",
            f"To reach the stable shares, {to.share(self.keyfitz_distance)} of today's people "
            "would have to live in another region.",
        ]
        if doubt := self._damping[1]:
            sentences.append(doubt)
        elif math.isfinite(self.half_life):
            years = duration(self.half_life)
            sentences.append(f"The slowest part of that gap halves every {years} years.")
        if math.isfinite(self.momentum):
            sentences.append(
                f"The stable equivalent population, which would get to the same place by steady "
                f"growth alone, is {to.people(self.stable_equivalent.sum())} "
                f"({to.share(self.momentum)} of today's)."
            )
        if (tied := int(self._limit.classes.ruling.sum())) > 1:
            sentences.append(
                f"{tied:,} classes of regions share this growth ratio, so the stable shares "
                "depend on where people live today."
            )
        figures = "growth_ratio intrinsic_rate momentum keyfitz_distance"
        return Table(
            title="Stable growth",
            sentences=sentences,
            columns=[
                Column("regions", None, self.regions),
                Column(None, "Region", labels),
                Column(None, "Share today", today, to.share, True),
                Column("shares", "Stable share", self.shares, to.share, True),
                Column(
                    "stable_equivalent",
                    "Stable equivalent",
                    self.stable_equivalent,
                    to.people,
                    True,
                ),
                Column(
                    "reproductive_value",
                    "Reproductive value",
                    self.reproductive_value,
                    ("{:,.4f}" if to is AS_COMPUTED else "{:,.2f}").format,
                ),
            ],
            facts={
                **{name: getattr(self, name) for name in figures.split()},
                **{name: None if doubt else getattr(self, name) for name in _SPEEDS},
                "period": self.period,
                "classes": [vars(group) | {"size": group.size} for group in self.classes],
            },
            rank=np.maximum(self.shares, today),
            notes=self._cautions(labels),
        )


def find_stable_growth(
    growth: Growth, population: Floats, regions: Names, period_length: float, threads: int
) -> StableGrowth:
    def described(limit: Limit, classes: tuple[GrowthClass, ...], period: int) -> StableGrowth:
        found = limit.growth_ratio, limit.shares, limit.reproductive_value, limit.stable_equivalent
        return StableGrowth(
            *found, classes, period, population, regions, period_length, growth, limit
        )

    if limit := well_mixed_limit(growth, population, threads):  # which calls for no caution
        return described(limit, (GrowthClass(regions, limit.growth_ratio, True, True),), 1)
    limit = find_limit(growth.whole, population, threads)
    result = described(
        limit, name_classes(limit.classes, regions), ruling_period(growth.whole, limit.classes)
    )
    # Only a negative diagonal can put a root further from zero than the largest real one.
    if growth.diagonal().min() < 0 and result._damping[0] < 1:
        region = regions[int(growth.diagonal().argmin())]
        raise InputError(
            f"{region} loses more people to death and migration than it has, and the swings "
            "that follow outgrow every steady path.",
            region=region,
        )
    warn_of_cautions(result)
    return result


def warn_of_cautions(result: StableGrowth) -> None:
    for caution in result._cautions(result.regions):
        warn(caution)


def name_classes(
    classes: Classes, regions: Names, within: float = math.inf
) -> tuple[GrowthClass, ...]:
    """With ages, a class beyond the first ``within`` rows is of interest only if it rules."""
    return tuple(
        GrowthClass(
            tuple(map(regions.__getitem__, np.unique(classes.members[k] % len(regions)).tolist())),
            float(classes.roots[k]),
            bool(classes.reached[k]),
            bool(classes.ruling[k]),
        )
        for k in np.argsort(-classes.roots, kind="stable")
        if classes.ruling[k]
        or math.isinf(within)
        or (classes.members[k][0] < within and classes.roots[k] > 0)
    )


def ruling_period(matrix: Matrix, classes: Classes) -> int:
    ruling = (classes.members[k] for k in np.flatnonzero(classes.ruling))
    return math.lcm(*(cycle_period(within(matrix, group)) for group in ruling if len(group) > 1))
