"""Tables that the survey could as well have found.

Each flow is drawn by itself from the gamma distribution with that flow as its mean and its
standard error as its deviation. Zeros stay zero, and populations stay as they are.
"""

from __future__ import annotations

import numpy as np

from migcore.core.facts import with_flows
from migcore.core.system import MigrationSystem
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats


class Draws:
    """Draw k depends on the seed and on k alone. With no standard errors, variance is the flow."""

    def __init__(self, system: MigrationSystem, seed: int) -> None:
        self._system, self._seed = system, seed
        means = arrays.stored_values(system.flows).ravel()
        variances = means if system.standard_errors is None else _errors_of(system) ** 2
        # A deviation under the rounding of its flow changes nothing.
        self._cells = np.flatnonzero((means > 0) & (variances > 1e-32 * means**2))
        self._scale = variances[self._cells] / means[self._cells]
        self._shape = means[self._cells] / self._scale

    @property
    def size(self) -> int:
        """How many flows vary."""
        return len(self._cells)

    def take(self, number: int) -> tuple[MigrationSystem, bool]:
        """The system, and whether it had to be scaled back so that no region is overdrawn."""
        system = self._system
        random = np.random.Generator(np.random.SFC64([self._seed, number]))
        drawn = random.standard_gamma(self._shape)
        drawn *= self._scale
        flows = system.flows.copy()
        arrays.stored_values(flows).reshape(-1)[self._cells] = drawn
        people, outflow = system.population, arrays.row_sums(flows)
        if people is None or not (outflow > people).any():
            return with_flows(system, flows), False
        cut = np.minimum(arrays.quotient(people, outflow), 1)
        return with_flows(system, arrays.scaled(flows, cut)), True


def _errors_of(system: MigrationSystem) -> Floats:
    """One for each stored flow."""
    flows, errors = system.flows, system.standard_errors
    assert errors is not None
    if not arrays.is_sparse(flows):
        return arrays.to_dense(errors).ravel()
    rows = np.repeat(np.arange(flows.shape[0]), np.diff(flows.indptr))
    return np.asarray(errors[rows, flows.indices]).ravel() if flows.nnz else np.zeros(0)
