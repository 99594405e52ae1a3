"""Projection and stable growth, with ages."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from migcore.ages.blocks import AgeBlocks
from migcore.ages.renewal import renewal_limit
from migcore.core.projection import Projection
from migcore.display.formats import AS_COMPUTED, Precision
from migcore.display.result import as_xarray
from migcore.display.tables import Table
from migcore.inputs.labels import Names
from migcore.linear.limit import find_limit
from migcore.linear.stable_growth import StableGrowth, name_classes, ruling_period, warn_of_cautions
from migcore.runtime.arrays import Floats, Indices, Matrix, quotient
from migcore.runtime.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class AgeProjection(Projection):
    """A projection by region that also has ``by_age``, of shape (periods + 1, ages, regions)."""

    by_age: Floats
    ages: Names

    @classmethod
    def of(
        cls, path: Floats, periods: Indices, ages: Names, regions: Names, period_length: float
    ) -> AgeProjection:
        by_age = path.reshape(len(path), len(ages), len(regions))
        return cls(by_age.sum(axis=1), periods, regions, period_length, by_age, ages)

    def to_xarray(self) -> Any:
        """``by_age`` as a DataArray."""
        axes: dict[str, Any] = {"period": self.periods, "age": self.ages, "region": self.regions}
        return as_xarray(self.by_age, axes)

    def _table(self) -> Table:
        table = super()._table()
        return replace(table, facts={**table.facts, "ages": self.ages, "by_age": self.by_age})


@dataclass(frozen=True, eq=False, repr=False)
class AgeStableGrowth(StableGrowth):
    """Stable growth by region, with ``shares_by_age`` and ``reproductive_value_by_age`` beside it.

    A region's ``reproductive_value`` is the mean over its stable ages. The sensitivities are to
    the entries of the whole growth matrix.
    """

    shares_by_age: Floats
    reproductive_value_by_age: Floats
    ages: Names
    _blocks: AgeBlocks

    def _lesser_root(self) -> float:
        return self._blocks.staying_root * (self._blocks.staying_root < 0.99 * self.growth_ratio)

    def _vectors(self) -> tuple[Floats, Floats]:
        super()._vectors()
        return self.shares_by_age.ravel(), self.reproductive_value_by_age.ravel()

    def _gain_from_moves(self, weights: Matrix) -> Matrix:
        raise InputError(
            "With ages, a migration rate enters several blocks of the growth matrix. Use "
            "sensitivity and elasticity, which are to its entries."
        )

    def _table(self, labels: Names | None = None, to: Precision = AS_COMPUTED) -> Table:
        table = super()._table(labels, to)
        by_age = {"ages": self.ages, "shares_by_age": self.shares_by_age}
        return replace(table, facts={**table.facts, **by_age})


def find_age_stable_growth(
    matrix: AgeBlocks,
    population: Floats,
    ages: Names,
    regions: Names,
    period_length: float,
    threads: int,
) -> AgeStableGrowth:
    start, period = population.ravel(), 1
    if (limit := renewal_limit(matrix, start, threads)) is None:
        limit = find_limit(matrix.whole, start, threads)
        period = ruling_period(matrix.whole, limit.classes)
    shares = limit.shares.reshape(population.shape)
    value = limit.reproductive_value.reshape(population.shape)
    weighted = shares * np.where(shares > 0, value, 0)
    result = AgeStableGrowth(
        limit.growth_ratio,
        shares.sum(axis=0),
        quotient(weighted.sum(axis=0), shares.sum(axis=0)),
        limit.stable_equivalent.reshape(population.shape).sum(axis=0),
        name_classes(limit.classes, regions, within=matrix.lasting_ages * len(regions)),
        period,
        population.sum(axis=0),
        regions,
        period_length,
        matrix,
        limit,
        shares,
        value,
        ages,
        matrix,
    )
    warn_of_cautions(result)
    return result
