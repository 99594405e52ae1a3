"""The in-migration model: ``M[i, j] = b[i, j] w[j]``.

Fixing each region's retention at the origin would give the nonlinear model. Fixing it at the
destination replaces w by the x that solves ``b x = m w``, which leaves the model linear::

    G = diag(1 - m + g) + diag(bᵀ 1) b⁻¹ diag(m)
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Self

import numpy as np

from migcore._kernels import LinearStep, Step, UnconstrainedStep
from migcore.core.facts import known_population, model_options, require_system, retention_of
from migcore.core.model import Model, open_to
from migcore.core.projection import InadmissibleError, Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.axes import name_regions, square_size
from migcore.inputs.validation import as_natural_increase, as_pairs, as_parameter
from migcore.nonlinear.affinity import per_resident
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory


class InmigrationModel(Model[Projection]):
    """Each region draws movers in proportion to its own population.

    Without ``retention``, stayers are what is left over, and a projection raises
    ``InadmissibleError`` once a region is asked for more people than it has.

    Parameters
    ----------
    in_rates
        b, ``[origin, destination]``: moves per person at the destination.
    retention
        The share of each region's people who stay, for the constrained form.

    Examples
    --------
    >>> us = mc.datasets.load("us-1970").without_growth()
    >>> mc.InmigrationModel.from_system(us, constrained=True).growth_matrix[:, 0].round(4).tolist()
    [0.7945, 0.0884, 0.0252, 0.0919]
    """

    def __init__(
        self,
        in_rates: Numbers,
        population: Numbers,
        *,
        retention: Numbers | None = None,
        natural_increase: Numbers = 0.0,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        size = square_size(in_rates, "in_rates")
        names = name_regions(regions, size, in_rates=in_rates, population=population)
        super().__init__(names, population, period_length)
        self._in_rates = as_pairs(in_rates, "The in-migration rate", names)
        self._natural_increase = as_natural_increase(natural_increase, names, self.period_length)
        self._constraint = None
        if retention is not None:
            out_rate = 1 - as_parameter(retention, "retention", names, least=0, most=1)
            self._constraint = out_rate, _inverse(self._in_rates) * out_rate

    @classmethod
    def from_system(cls, system: MigrationSystem, *, constrained: bool = False) -> Self:
        """Hold the observed ``M[i, j] / w[j]`` fixed; if ``constrained``, the retention too."""
        require_system(system, MigrationSystem)
        model = cls(
            arrays.scaled(system.flows, columns=per_resident(system)),
            known_population(system),
            retention=retention_of(system) if constrained else None,
            **model_options(system),
        )
        return open_to(system, model)

    @property
    def growth_matrix(self) -> Matrix:
        """G, ``[to, from]``. Unlike that of the linear model, it has negative entries."""
        drawn = arrays.column_sums(self._in_rates)
        if self._constraint is None:
            return arrays.with_diagonal(-self._in_rates, 1 + self._natural_increase + drawn)
        out_rate, to_pull = self._constraint
        return np.diag(1 - out_rate + self._natural_increase) + drawn[:, None] * to_pull

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of one period; by default at the base."""
        pull = self._state(population)
        if self._constraint is not None:
            pull = self._constraint[1] @ pull
            if pull.min() < -1e-9 * pull.max():
                region = self.regions[int(pull.argmin())]
                raise InadmissibleError(
                    f"At this population, only negative flows into {region} keep every region's "
                    "retention fixed.",
                    region=region,
                )
        return arrays.scaled(self._in_rates, columns=np.maximum(pull, 0))

    def _step(self, threads: int) -> Step:
        if self._constraint is not None:
            return LinearStep(arrays.pack(self.growth_matrix), threads)
        return UnconstrainedStep(
            arrays.pack(self._in_rates), self._natural_increase, False, threads
        )


def _inverse(in_rates: Matrix) -> Floats:
    size = in_rates.shape[0]
    require_memory(40 * size**2, f"The constrained form for {size:,} regions", "Aggregate regions.")
    dense = arrays.to_dense(in_rates)
    try:
        inverse = np.linalg.inv(dense)
        if np.linalg.norm(dense, 1) * np.linalg.norm(inverse, 1) < 1e12:
            return np.asarray(inverse, dtype=np.float64)
    except np.linalg.LinAlgError:
        pass
    raise InputError(
        "The in-migration rates form a singular matrix, so no choice of arrivals keeps every "
        "region's retention fixed. Use the unconstrained form, or the nonlinear model."
    )
