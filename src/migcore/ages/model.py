"""The linear model by age and region (Rogers 1975)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Self

import numpy as np

from migcore._kernels import BlockStep
from migcore.ages.blocks import AgeBlocks, as_age_growth_matrix
from migcore.ages.life_table import LifeTable, build_life_table
from migcore.ages.modes import find_age_modes, periods_to_fade
from migcore.ages.results import AgeProjection, AgeStableGrowth, find_age_stable_growth
from migcore.core.age_system import AgeSystem
from migcore.core.model import Model
from migcore.inputs.ages import age_labels, age_shape, as_age_population, name_columns
from migcore.inputs.labels import Names
from migcore.linear.growth_matrix import implied_flows
from migcore.linear.perron import largest_root
from migcore.linear.spectrum import Spectrum, name_modes
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.options import as_positive
from migcore.runtime.workers import kernel_threads


class AgeModel(Model[AgeProjection]):
    """People age, migrate, give birth and die at rates that depend on their age and region.

    Parameters
    ----------
    growth_matrix
        ``[to, from]``, dense or sparse, over every region at the first age, then every region
        at the second, and so on. Only its non-zero blocks are kept.
    population
        ``[age, region]``.
    period_length
        The width of an age group, in years.

    Examples
    --------
    >>> rabbits = mc.AgeModel([[1, 1], [1, 0]], [[1], [0]])
    >>> rabbits.project(6).by_age[:, 0, 0].tolist()
    [1.0, 1.0, 2.0, 3.0, 5.0, 8.0, 13.0]
    """

    def __init__(
        self,
        growth_matrix: Numbers,
        population: Numbers,
        *,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        self._start(population, name_columns(regions, population, "population"), period_length)
        matrix = as_age_growth_matrix(growth_matrix, "growth_matrix", self.ages, self.regions)
        self._blocks = AgeBlocks.split(matrix, len(self.ages))
        self._life_table: LifeTable | None = None

    def _start(self, population: Numbers, regions: Names, period_length: float) -> None:
        width = as_positive(period_length, "period_length")
        self._ages = age_labels(age_shape(population, "population")[0], width)
        super().__init__(regions, population, width)

    @classmethod
    def from_system(cls, system: AgeSystem) -> Self:
        """Hold the observed rates fixed, through the multiregional life table."""
        if not isinstance(system, AgeSystem):
            raise InputError("AgeModel needs an AgeSystem, as read_age_system gives.")
        model = cls.__new__(cls)  # the blocks are at hand, and the whole matrix is never needed
        model._start(system.population, system.regions, system.period_length)
        model._life_table, model._blocks = build_life_table(system)
        return model

    @property
    def ages(self) -> Names:
        return self._ages

    @property
    def growth_matrix(self) -> Matrix:
        """The whole matrix, sparse."""
        return self._blocks.whole

    @property
    def life_table(self) -> LifeTable:
        if self._life_table is None:
            raise InputError("A growth matrix does not hold a life table. Use from_system.")
        return self._life_table

    @property
    def life_expectancy(self) -> Floats:
        """Years, ``[born in, lived in]``."""
        return self.life_table.life_expectancy

    @property
    def net_reproduction(self) -> Floats:
        """Births a person, ``[born in, giving birth in]``."""
        return self.life_table.net_reproduction

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """Those alive at both ends of a period, and in different regions then, over all ages."""
        people = self._state(population)
        survivors = (
            arrays.to_dense(implied_flows(block, people[origin]))
            for (to, origin), block in self._blocks.blocks.items()
            if to > 0
        )
        return sum(survivors, np.zeros((len(self.regions),) * 2))

    def stable_growth(self, *, workers: int | None = None) -> AgeStableGrowth:
        """The growth ratio, and the shares by region and age, that the population settles to."""
        return find_age_stable_growth(
            self._blocks,
            self.population,
            self.ages,
            self.regions,
            self.period_length,
            kernel_threads(workers),
        )

    def spectrum(self, count: int | None = None) -> Spectrum:
        """The modes, as for ``LinearModel``, taken on the ages up to the last with births."""
        blocks, lasting = self._blocks, self._blocks.lasting_ages
        # Only a life table's open group is known to be mere survivors, and they must fade.
        if blocks.staying is not None and (self._life_table is None or not _outgrows(self)):
            lasting = blocks.ages
        modes, older = (
            find_age_modes(blocks, self.population, count, lasting),
            blocks.ages - lasting,
        )
        # Zero roots outlast the older ages where some regions have no births at the last one.
        periods = len(self.ages) + (periods_to_fade(blocks, abs(modes.roots[0])) if older else 0)
        opening = self.project(periods).population if older else None
        return name_modes(modes, self, older, opening)

    def _as_state(self, population: Numbers, what: str) -> Floats:
        return as_age_population(population, what, self.ages, self.regions)

    def _projection(self, path: Floats, periods: Indices) -> AgeProjection:
        return AgeProjection.of(path, periods, self.ages, self.regions, self.period_length)

    def _step(self, threads: int) -> BlockStep:
        return self._blocks.step(threads)


def count_modes(model: AgeModel) -> int:
    """The size of the whole spectrum."""
    return model._blocks.lasting_ages * len(model.regions)


def _outgrows(model: AgeModel) -> bool:
    """Whether births keep the population ahead of its open age group."""
    blocks = model._blocks
    young = slice(blocks.lasting_ages * blocks.regions)
    return blocks.staying_root < 0.98 * largest_root(blocks.whole[young, young])
