"""Between flows and the growth matrix.

With M the movers, w the population, m the out-migration rate and g natural increase::

    G[j, i] = M[i, j] / w[i]        G[i, i] = 1 - m[i] + g[i]
"""

from __future__ import annotations

from migcore.core.facts import known_population, retention_of
from migcore.core.system import MigrationSystem
from migcore.inputs.axes import TO_FROM
from migcore.inputs.labels import Names
from migcore.inputs.validation import check_table, pair_table
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers


def growth_matrix_of(system: MigrationSystem) -> Matrix:
    rates = arrays.scaled(system.flows, arrays.quotient(1, known_population(system)))
    staying = retention_of(system) + system.natural_increase
    return arrays.frozen(arrays.transposed(arrays.with_diagonal(rates, staying)))


def implied_flows(growth_matrix: Matrix, population: Floats) -> Matrix:
    return arrays.with_diagonal(arrays.scaled(arrays.transposed(growth_matrix), population), 0.0)


def as_growth_matrix(values: Numbers, what: str, regions: Names) -> Matrix:
    matrix = pair_table(values, what, regions, TO_FROM).copy()
    check_table(
        matrix, lambda j, i: (f"The entry of {what} to {regions[j]} from {regions[i]}", regions[i])
    )
    return arrays.frozen(matrix)
