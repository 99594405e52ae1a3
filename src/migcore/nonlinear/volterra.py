"""The Volterra model: ``M[i, j] = a[i, j] w[i] w[j]``."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Self

from migcore._kernels import UnconstrainedStep
from migcore.core.facts import known_population, model_options, require_system
from migcore.core.model import Model, open_to
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.axes import name_regions, square_size
from migcore.inputs.validation import as_natural_increase, as_pairs
from migcore.nonlinear.affinity import observed_affinity
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers


class VolterraModel(Model[Projection]):
    """Moves are in proportion to the populations at both ends.

    Stayers are what is left over, so a region can be asked for more people than it has. A
    projection then raises ``InadmissibleError``.

    Parameters
    ----------
    affinity
        a, ``[origin, destination]``: moves per person at the origin and per person at the
        destination.

    Examples
    --------
    >>> model = mc.VolterraModel.from_system(mc.datasets.load("us-1970").without_growth())
    >>> model.project(5000).shares[-1].round(3).tolist()
    [0.0, 0.0, 0.0, 1.0]
    """

    def __init__(
        self,
        affinity: Numbers,
        population: Numbers,
        *,
        natural_increase: Numbers = 0.0,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        size = square_size(affinity, "affinity")
        names = name_regions(regions, size, affinity=affinity, population=population)
        super().__init__(names, population, period_length)
        self._affinity = as_pairs(affinity, "The affinity", names)
        self._natural_increase = as_natural_increase(natural_increase, names, self.period_length)

    @classmethod
    def from_system(cls, system: MigrationSystem) -> Self:
        """Hold the observed affinities, ``M[i, j] / (w[i] w[j])``, fixed."""
        require_system(system, MigrationSystem)
        model = cls(observed_affinity(system), known_population(system), **model_options(system))
        return open_to(system, model)

    @property
    def affinity(self) -> Matrix:
        return self._affinity

    @property
    def natural_increase(self) -> Floats:
        return self._natural_increase

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of one period; by default at the base."""
        people = self._state(population)
        return arrays.scaled(self._affinity, people, people)

    def _step(self, threads: int) -> UnconstrainedStep:
        return UnconstrainedStep(arrays.pack(self._affinity), self._natural_increase, True, threads)
