"""The linear model: ``w(t + 1) = G w(t)``."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Self

from migcore._kernels import PackedMatrix, Step
from migcore.core.facts import known_population, require_system
from migcore.core.model import Model, open_to
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.axes import name_regions, square_size
from migcore.inputs.validation import Checked
from migcore.linear.growth_matrix import Growth, as_growth_matrix, implied_flows
from migcore.linear.modes import METHODS, find_modes
from migcore.linear.spectrum import Spectrum, name_modes
from migcore.linear.stable_growth import StableGrowth, find_stable_growth
from migcore.runtime import arrays
from migcore.runtime.arrays import Matrix, Numbers
from migcore.runtime.options import as_choice
from migcore.runtime.workers import kernel_threads


class LinearModel(Model[Projection]):
    """Each region sends a fixed share of its people to each other region (Rogers).

    Parameters
    ----------
    growth_matrix
        G, ``[to, from]``, dense or sparse: ``w(t + 1) = G w(t)``.
    population
        The base population.

    Examples
    --------
    >>> model = mc.LinearModel([[0.9, 0.2], [0.1, 0.8]], [100, 200])
    >>> model.project(1).population[1].round().tolist()
    [130.0, 170.0]
    """

    def __init__(
        self,
        growth_matrix: Numbers,
        population: Numbers,
        *,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        size = square_size(growth_matrix, "growth_matrix")
        names = name_regions(regions, size, growth_matrix=growth_matrix, population=population)
        super().__init__(names, population, period_length)
        self._growth = Growth(as_growth_matrix(growth_matrix, "growth_matrix", names))

    @classmethod
    def from_system(cls, system: MigrationSystem) -> Self:
        """Hold the observed migration rates and natural increase fixed."""
        # Not through the constructor, which refuses the negative diagonal of a region that
        # everyone leaves and where deaths exceed births. Arrivals may well make that good.
        require_system(system, MigrationSystem)
        model = cls.__new__(cls)
        Model.__init__(
            model, system.regions, Checked(known_population(system)), system.period_length
        )
        model._growth = Growth.of(system)
        return open_to(system, model)

    @property
    def growth_matrix(self) -> Matrix:
        """G, ``[to, from]``."""
        return self._growth.whole

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of one period, ``M[i, j] = G[j, i] w[i]``; by default at the base."""
        return implied_flows(self.growth_matrix, self._state(population))

    def stable_growth(self, *, workers: int | None = None) -> StableGrowth:
        """The growth ratio and the shares that the population settles into.

        Examples
        --------
        >>> stable = mc.LinearModel.from_system(mc.datasets.load("belgium-1970")).stable_growth()
        >>> round(stable.growth_ratio, 6), stable.shares.round(3).tolist()
        (1.003007, [0.082, 0.699, 0.219])
        """
        self._say_closed("Stable growth")
        return find_stable_growth(
            self._growth,
            self.population,
            self.regions,
            self.period_length,
            kernel_threads(workers),
        )

    def spectrum(self, count: int | None = None, *, method: str = "auto") -> Spectrum:
        """The modes whose sum is the projection: ``w(t) = sum_k c[k] λ[k]^t ξ[k]``.

        Parameters
        ----------
        count
            How many of the leading modes to find. By default all, or 20 for a large system.
        method
            ``"faddeev-leverrier"`` goes through the characteristic polynomial and the adjugate,
            as the z-transform does. It is accurate only for a few regions.

        Examples
        --------
        >>> spectrum = mc.LinearModel.from_system(mc.datasets.load("belgium-1970")).spectrum()
        >>> spectrum.kinds, spectrum.trends().shapes[0]
        (('dominant', 'spatial', 'spatial'), 'falls, then rises')
        """
        method = as_choice(method, "method", METHODS)
        self._say_closed("The spectrum")
        modes = find_modes(self.growth_matrix, self.population, count, method)
        return name_modes(modes, self)

    @cached_property
    def _packed(self) -> PackedMatrix:
        return arrays.pack(self._growth.table)

    def _step(self, threads: int) -> Step:
        return self._growth.step(self._packed, threads)
