"""A linear model whose rates change: ``w(t) = G(t) ... G(1) w(0)``."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Self, Unpack

import numpy as np

from migcore._kernels import LinearStep, SequenceStep, Step
from migcore.ages.blocks import AgeBlocks, as_age_growth_matrix
from migcore.ages.results import AgeProjection
from migcore.changing.ergodicity import Ergodicity, measure_ergodicity
from migcore.core.facts import known_population
from migcore.core.model import Model, ProjectOptions, with_project_options
from migcore.core.panel import as_panel
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.ages import age_labels, age_shape, as_age_population, name_columns
from migcore.inputs.axes import (
    PAIRS,
    Axis,
    name_regions,
    oriented,
    period_order,
    square_size,
)
from migcore.inputs.labelled import Labelled, unpack
from migcore.inputs.labels import Names
from migcore.linear.growth_matrix import Growth, as_growth_matrix, implied_flows
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.options import as_choice, as_count, as_positive
from migcore.runtime.wording import counted

_AFTERWARDS = ("stop", "hold", "cycle")


class ChangingRatesModel(Model[Projection]):
    """A growth matrix for each period.

    Parameters
    ----------
    growth_matrices
        G(1), G(2), ..., each ``[to, from]``.
    population
        By region; or ``[age, region]``, with matrices laid out as for ``AgeModel``.
    afterwards
        What a projection does past the last matrix: ``"stop"`` with an error, ``"hold"`` to it,
        or ``"cycle"`` from the first.

    Examples
    --------
    >>> matrices = [[[1 - a, c], [a, 1 - c]] for a, c in [(0.1, 0.2), (0.3, 0.1), (0.2, 0.4)]]
    >>> found = mc.ChangingRatesModel(matrices, [1, 1]).ergodicity()
    >>> found.kind, found.contraction.round(3).tolist()
    ('weak', [0.7, 0.42, 0.168])
    """

    def __init__(
        self,
        growth_matrices: Iterable[Numbers],
        population: Numbers,
        *,
        afterwards: str = "stop",
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        given = _of_one_size(growth_matrices, "growth matrix", first_period=1)
        self._afterwards = as_choice(afterwards, "afterwards", _AFTERWARDS)
        self._ages: Names = ()
        if oriented(population, "population", [Axis("region")], quiet=True).ndim == 2:
            names = name_columns(regions, population, "population")
            self._ages = age_labels(
                age_shape(population, "population")[0], as_positive(period_length, "period_length")
            )
        else:
            size = square_size(given[0], "growth_matrices")
            names = name_regions(regions, size, growth_matrices=given[0], population=population)
        super().__init__(names, population, period_length)
        self._matrices = tuple(
            as_age_growth_matrix(matrix, what, self._ages, names)
            if self._ages
            else as_growth_matrix(matrix, what, names)
            for period, matrix in enumerate(given, 1)
            for what in [f"the growth matrix of period {period}"]
        )
        #: What to measure the contraction on, where the growth matrices have negative entries.
        self._mixing: tuple[Matrix, ...] | None = None

    @classmethod
    def from_panel(cls, panel: Mapping[Any, MigrationSystem], *, afterwards: str = "stop") -> Self:
        """Take each year's rates in turn, from the first year's population."""
        years, systems = as_panel(panel)
        first = systems[0]
        if (
            all(isinstance(year, Real) for year in years)
            and (np.diff(years) != first.period_length).any()
        ):
            warn(
                "The years of the panel are not one period apart, but each is taken as one period."
            )
        if any(system.net_immigration.any() for system in systems):
            warn("Changing rates describe the closed system, and leave net immigration out.")
        # The constructor gets stand-ins, since a system's own matrices may hold what it refuses:
        # the negative diagonal of a region that loses more people than stay.
        model = cls(
            [arrays.with_diagonal(first.flows, 0.0)] * len(systems),
            known_population(first),
            afterwards=afterwards,
            regions=first.regions,
            period_length=first.period_length,
        )
        model._matrices = tuple(Growth.of(system).whole for system in systems)
        return model

    @classmethod
    def from_generations(
        cls,
        life_expectancies: Iterable[Numbers],
        net_reproductions: Iterable[Numbers],
        population: Numbers,
        *,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> Self:
        """Step a generation at a time: ``G(t) = e(t)ᵀ R(t)ᵀ e(t - 1)⁻ᵀ``.

        Parameters
        ----------
        life_expectancies
            e(0), e(1), ..., each ``[born in, lived in]``.
        net_reproductions
            R(1), R(2), ...: one table fewer, in the same form.
        """
        years = _of_one_size(life_expectancies, "life expectancy", first_period=0)
        tables = _of_one_size(net_reproductions, "net reproduction", first_period=1)
        model = cls(
            map(_rows_as_given, tables), population, regions=regions, period_length=period_length
        )
        if len(years) != len(model._matrices) + 1:
            raise InputError(
                f"{counted(len(model._matrices), 'table')} of net reproduction need "
                f"{len(model._matrices) + 1} of life expectancy, not {len(years)}."
            )
        lives = [
            arrays.to_dense(
                as_growth_matrix(_rows_as_given(table), f"life expectancy {t}", model.regions)
            ).T
            for t, table in enumerate(years)
        ]
        for period, table in enumerate(lives[:-1]):
            if not np.linalg.cond(table) < 1e12:
                raise InputError(f"The life expectancy of period {period} is a singular matrix.")
        # Births carry the mixing: from one generation to the next they are multiplied by Rᵀ.
        model._mixing = tuple(arrays.to_dense(table).T for table in model._matrices)
        model._matrices = tuple(
            lives[t + 1] @ births @ np.linalg.inv(lives[t])
            for t, births in enumerate(model._mixing)
        )
        return model

    @property
    def growth_matrices(self) -> tuple[Matrix, ...]:
        return self._matrices

    @with_project_options
    def project(self, periods: int | None = None, **options: Unpack[ProjectOptions]) -> Projection:
        """Carry the population forward, as every model does; by default through every matrix."""
        count = len(self._matrices)
        periods = count if periods is None else as_count(periods, "periods")
        if periods > count and self._afterwards == "stop":
            raise InputError(
                f"There is no growth matrix for period {count + 1:,}. To go on past period "
                f'{count:,}, build the model with afterwards="hold" or "cycle".',
                value=periods,
            )
        return super().project(periods, **options)

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of the first period; by default at the base."""
        if self._ages or self._mixing is not None:
            raise InputError("These growth matrices mix moves with births, so they give no flows.")
        return implied_flows(self._matrices[0], self._state(population))

    def ergodicity(self, *, tolerance: float = 1e-6) -> Ergodicity:
        """Whether, and how soon, the population forgets where it began."""
        lasting = self.population.size
        if self._ages:
            blocks = (AgeBlocks.split(matrix, len(self._ages)) for matrix in self._matrices)
            lasting = len(self.regions) * max(matrix.lasting_ages for matrix in blocks)
        return measure_ergodicity(
            self._matrices, self._mixing, lasting, as_positive(tolerance, "tolerance")
        )

    def _as_state(self, population: Numbers, what: str) -> Floats:
        if self._ages:
            return as_age_population(population, what, self._ages, self.regions)
        return super()._as_state(population, what)

    def _projection(self, path: Floats, periods: Indices) -> Projection:
        if self._ages:
            return AgeProjection.of(path, periods, self._ages, self.regions, self.period_length)
        return super()._projection(path, periods)

    def _step(self, threads: int) -> SequenceStep:
        steps: list[Step] = [LinearStep(arrays.pack(matrix), threads) for matrix in self._matrices]
        return SequenceStep(steps, self._afterwards == "cycle")


def _of_one_size(tables: Iterable[Numbers], what: str, *, first_period: int) -> Sequence[Numbers]:
    if isinstance(tables, Mapping) or not isinstance(tables, Iterable):
        raise InputError(f"Give a list with a {what} for each period. For a panel, use from_panel.")
    if hasattr(tables, "dims") or hasattr(tables, "iloc"):
        whole = oriented(tables, what, [Axis("period"), Axis("to"), Axis("from")])
        tables = map(whole.at, period_order(whole)) if whole.ndim == 3 else [whole]
    given = list(tables)
    if not given:
        raise InputError(f"Give at least one {what}.")
    if any(unpack(table, what).ndim >= 4 for table in given):  # labelled by age and region
        return given
    sizes = [square_size(t, f"The {what} of period {k}") for k, t in enumerate(given, first_period)]
    for period, size in enumerate(sizes, first_period):
        if size != sizes[0]:
            raise InputError(
                f"The {what} of period {period} has {counted(size, 'row')}, but that of period "
                f"{first_period} has {sizes[0]:,}.",
                value=size,
            )
    return given


def _rows_as_given(table: Numbers) -> Labelled:
    """A table ``[born in, lived in]``, with no axis names left to turn it into ``[to, from]``."""
    what = "A generation's table"
    given = oriented(table, what, [Axis(role) for role in PAIRS])
    return replace(given, axis_names=("",) * given.ndim)
