"""Tables that the survey could as well have found.

Each flow is drawn by itself from the gamma distribution with that flow as its mean and its
standard error as its deviation. Zeros stay zero, and populations stay as they are.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from migcore._kernels import draw_gammas
from migcore.core.facts import outflow_of, with_flows
from migcore.core.system import MigrationSystem
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats


class Draws:
    """Draw k depends on the seed and on k alone. With no standard errors, variance is the flow."""

    def __init__(self, system: MigrationSystem, seed: int) -> None:
        self._system = system
        means = arrays.stored_values(system.flows).ravel()
        variances = means if system.standard_errors is None else _errors_of(system) ** 2
        # A deviation under the rounding of its flow changes nothing.
        cells = np.flatnonzero((means > 0) & (variances > 1e-32 * means**2))
        scale = variances[cells] / means[cells]
        key = np.random.SeedSequence(seed).generate_state(32, np.uint64)
        self._gammas: tuple[Any, ...] = cells, means[cells] / scale, scale, key

    @property
    def size(self) -> int:
        """How many flows vary."""
        return len(self._gammas[0])

    def take(self, number: int) -> tuple[MigrationSystem, bool]:
        """The system, and whether it had to be scaled back so that no region is overdrawn."""
        system = self._system
        flows = system.flows.copy()
        table = arrays.stored_values(flows).reshape(-1)
        cells, shape, scale, key = map(arrays.aligned, self._gammas)
        draw_gammas(table, cells, shape, scale, key, number)
        system = with_flows(system, flows)
        people, outflow = system.population, outflow_of(system)
        if people is None or not np.count_nonzero(outflow > people):
            return system, False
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
