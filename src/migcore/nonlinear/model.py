"""The nonlinear attraction model of McGinnis and Henry.

Each region loses a fixed share m of its people, who choose among destinations in proportion to
affinity times population::

    z[i] = m[i] w[i] / sum_k a[i, k] w[k]
    M[i, j] = z[i] a[i, j] w[j]
    w'[j] = w[j] (1 - m[j] + g[j] + sum_i z[i] a[i, j])
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Self

import numpy as np

from migcore._kernels import LEAST_SHARE, AttractionStep, PackedMatrix
from migcore.core import arrays
from migcore.core.arrays import Floats, Matrix, Numbers
from migcore.core.labels import name_regions
from migcore.core.model import Model
from migcore.core.system import MigrationSystem
from migcore.core.validation import as_choice, as_pairs, as_parameter, square_size
from migcore.nonlinear.affinity import observed_affinity, uniform_affinity

_AFFINITIES = {"observed": observed_affinity, "uniform": uniform_affinity}


class NonlinearModel(Model):
    """A fixed share leaves each region, and is drawn to where people already are.

    Parameters
    ----------
    affinity
        a, ``[origin, destination]``, dense or sparse. The diagonal is ignored, and scaling a row
        changes nothing.
    retention
        ``1 - m``: the share of each region's people who stay for the period.
    population
        The base population.
    natural_increase
        g: births less deaths, per person and period.

    Examples
    --------
    >>> model = mc.NonlinearModel.from_system(mc.datasets.load("us-1970"))
    >>> model.project(899).shares[-1].round(3).tolist()
    [0.0, 0.188, 0.433, 0.379]
    """

    def __init__(
        self,
        affinity: Numbers,
        retention: Numbers,
        population: Numbers,
        *,
        natural_increase: Numbers = 0.0,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        size = square_size(affinity, "affinity")
        names = name_regions(
            regions, size, affinity=affinity, retention=retention, population=population
        )
        super().__init__(names, population, period_length)
        self._affinity = as_pairs(affinity, "The affinity", names)
        self._retention = as_parameter(retention, "retention", names, least=0, most=1)
        self._natural_increase = as_parameter(natural_increase, "natural_increase", names, least=-1)

    @classmethod
    def from_system(cls, system: MigrationSystem, *, affinity: str = "observed") -> Self:
        """Hold the observed retention, affinities and natural increase fixed.

        Parameters
        ----------
        affinity
            ``"observed"`` is ``M[i, j] / (w[i] w[j])``, which reproduces the base flows.
            ``"uniform"`` is 1 for every pair, so that distance plays no part (Ledent's model II).
        """
        return cls(
            _AFFINITIES[as_choice(affinity, "affinity", _AFFINITIES)](system),
            system._retention,
            system._known_population(),
            natural_increase=system.natural_increase,
            regions=system.regions,
            period_length=system.period_length,
        )

    @property
    def affinity(self) -> Matrix:
        return self._affinity

    @property
    def retention(self) -> Floats:
        return self._retention

    @property
    def natural_increase(self) -> Floats:
        return self._natural_increase

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of one period, ``M[i, j] = z[i] a[i, j] w[j]``; by default at the base."""
        people = self._state(population)
        shares = people / people.sum()
        shares[shares < LEAST_SHARE] = 0
        pull = arrays.scaled(self._tame_affinity, columns=shares)
        choice = arrays.scaled(pull, arrays.quotient(1, arrays.row_sums(pull)))
        return arrays.scaled(choice, (1 - self._retention) * people * (shares > 0))

    @cached_property
    def _tame_affinity(self) -> Matrix:
        """The affinities, with rows rescaled only if their products could leave a float's range."""
        largest = arrays.row_maxima(self._affinity)
        if np.all((largest == 0) | ((largest > 1e-50) & (largest < 1e50))):
            return self._affinity
        return arrays.scaled(self._affinity, arrays.quotient(1, largest))

    @cached_property
    def _packed(self) -> PackedMatrix:
        return arrays.pack(self._tame_affinity)

    def _step(self, threads: int) -> AttractionStep:
        persistence = self._retention + self._natural_increase
        return AttractionStep(self._packed, 1 - self._retention, persistence, threads)
