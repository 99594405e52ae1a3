"""Between flows and the growth matrix.

With M the movers, w the population, m the out-migration rate and g natural increase::

    G[j, i] = M[i, j] / w[i]        G[i, i] = 1 - m[i] + g[i]
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migcore._kernels import FlowStep, LinearStep, PackedMatrix, RowPass, Step
from migcore.core.facts import known_population, retention_of
from migcore.core.system import MigrationSystem
from migcore.inputs.axes import TO_FROM
from migcore.inputs.labels import Names
from migcore.inputs.validation import check_table, pair_table
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers


@dataclass(frozen=True)
class Growth:
    """G, either whole, or as a large system's own flows with ``1 / w`` and the diagonal."""

    table: Matrix
    per_person: Floats | None = None
    staying: Floats | None = None

    @classmethod
    def of(cls, system: MigrationSystem) -> Growth:
        per_person = arrays.quotient(1, known_population(system))
        shared = cls(system.flows, per_person, retention_of(system) + system.natural_increase)
        return shared if arrays.is_large_dense(system.flows) else cls(shared.whole)

    @cached_property
    def whole(self) -> Matrix:
        if self.per_person is None or self.staying is None:
            return self.table
        if arrays.is_sparse(self.table):
            rates = arrays.with_diagonal(arrays.scaled(self.table, self.per_person), self.staying)
            return arrays.frozen(arrays.transposed(rates))
        whole = np.multiply(self.table.T, self.per_person, order="C")
        np.fill_diagonal(whole, self.staying)
        return arrays.frozen(whole)

    def diagonal(self) -> Floats:
        return self.table.diagonal() if self.staying is None else self.staying

    def step(self, packed: PackedMatrix, threads: int) -> Step:
        """``packed`` is ``table``."""
        if self.per_person is None or self.staying is None:
            return LinearStep(packed, threads)
        return FlowStep(packed, self.per_person, self.staying, threads)

    def products(self, threads: int) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
        """A function that gives ``G x`` and ``v G`` from one pass over the table."""
        through = RowPass(arrays.pack(self.table), threads)

        def both(x: Floats, v: Floats) -> tuple[Floats, Floats]:
            if self.per_person is None or self.staying is None:
                return through(x, v, 0)[::2]
            onward, _, arriving = through(v, x * self.per_person, 0)
            return arriving + self.staying * x, onward * self.per_person + self.staying * v

        return both


def implied_flows(growth_matrix: Matrix, population: Floats) -> Matrix:
    return arrays.with_diagonal(arrays.scaled(arrays.transposed(growth_matrix), population), 0.0)


def as_growth_matrix(values: Numbers, what: str, regions: Names) -> Matrix:
    matrix = pair_table(values, what, regions, TO_FROM).copy()
    check_table(
        matrix, lambda j, i: (f"The entry of {what} to {regions[j]} from {regions[i]}", regions[i])
    )
    return arrays.frozen(matrix)
