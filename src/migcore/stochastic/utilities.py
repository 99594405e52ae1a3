"""Estimate utilities and mobility by Poisson maximum likelihood.

``M[i, j]`` has the mean ``n[i] mobility[i, j] exp(u[j] - u[i])``. Given each pair's total, that is
a Bradley-Terry model: ``M[i, j] / M[j, i] = exp(x[j] - x[i])``, with ``x = 2 u - ln n``.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migcore._kernels import contest_sums
from migcore.core import connectivity
from migcore.core.facts import full_names, inflow_of, known_population, outflow_of, require_system
from migcore.core.system import MigrationSystem
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix
from migcore.runtime.errors import ConvergenceError, InputError
from migcore.runtime.wording import counted, listing, number


@dataclass(frozen=True, eq=False, repr=False)
class UtilityFit(Result):
    """``utilities`` sum to zero. ``mobility`` is symmetric, and zero for a pair with no moves."""

    utilities: Floats
    population: Floats
    regions: Names
    _flows: Matrix

    @cached_property
    def mobility(self) -> Matrix:
        """A pair's moves both ways, over what a mobility of 1 would give."""
        flows, value = self._flows, np.exp(self.utilities)
        leaving = self.population / value
        if arrays.is_sparse(flows):
            i, j, both = arrays.entries(arrays.to_csr(flows + flows.T))
            rates = both / (leaving[i] * value[j] + leaving[j] * value[i])
            return arrays.from_entries(i, j, rates, flows.shape, sparse=True)
        table = flows + flows.T
        for rows in arrays.row_blocks(*table.shape):
            table[rows] /= np.outer(leaving[rows], value) + np.outer(value[rows], leaving)
        return table

    @property
    def mean_mobility(self) -> float:
        """Over all pairs of regions."""
        return float(self.mobility.sum() / len(self.regions) / (len(self.regions) - 1))

    def _table(self) -> Table:
        # What is left of utility once a region's sheer size is allowed for.
        appeal = self.utilities - np.log(self.population) / 2
        appeal -= appeal.mean()
        best, worst = (self.regions[int(pick(appeal))] for pick in (np.argmax, np.argmin))
        return Table(
            title="Utilities",
            sentences=[
                "Migration alone would bring populations in proportion to exp(2 utility).",
                f"For its size, {best} has the highest utility and {worst} the lowest.",
                f"The mean mobility of a pair is {number(self.mean_mobility, 4)}.",
            ],
            columns=[
                Column("regions", "Region", self.regions),
                Column("utilities", "Utility", self.utilities, "{:+.4f}".format),
                Column(None, "For its size", appeal, "{:+.4f}".format),
            ],
            facts={"mobility": self._mobility_for_json()},
            rank=self.utilities,
        )

    def _mobility_for_json(self) -> object:
        if not arrays.is_sparse(self.mobility):
            return self.mobility
        return dict(
            zip(("origin", "destination", "value"), arrays.entries(self.mobility), strict=True)
        )


def fit_utilities(system: MigrationSystem) -> UtilityFit:
    """Split the flows into a symmetric mobility and each region's utility.

    Examples
    --------
    >>> mc.fit_utilities(mc.datasets.load("us-1970")).utilities.round(4).tolist()
    [-0.1693, -0.0045, 0.2011, -0.0273]
    """
    require_system(system, MigrationSystem)
    population, size = known_population(system), len(system.regions)
    _require_two_way(system)
    x = _on_dense_table(system.flows) if arrays.is_large_dense(system.flows) else None
    if x is None:
        origins, destinations, movers = arrays.entries(system.flows)
        x = _bradley_terry(origins, destinations, movers / movers.sum(), size)
    utilities = (x + np.log(population)) / 2
    utilities -= utilities.mean()
    return UtilityFit(utilities, population, system.regions, system.flows)


def _require_two_way(system: MigrationSystem) -> None:
    class_of = connectivity.classes_of(system.flows)
    if len(class_of) > 1 and not class_of.any():
        return
    one_way = (outflow_of(system) == 0) | (inflow_of(system) == 0)
    apart = np.flatnonzero(one_way if one_way.any() else class_of != np.bincount(class_of).argmax())
    raise InputError(
        f"There is no finite utility for {counted(apart.size, 'region')} that people do not both "
        f"enter from the rest and leave for it: {listing(np.take(full_names(system), apart), 2)}. "
        "Merge them, or leave them out.",
        region=system.regions[apart[0]],
    )


def _on_dense_table(flows: Floats) -> Floats | None:
    """Newton's method by passes over the table. ``None`` if it needs the guarded steps below."""
    from scipy.sparse.linalg import LinearOperator, cg

    x = zeros = np.zeros(len(flows))
    for _ in range(20):
        strength = np.exp(x)
        score, degree, _ = contest_sums(flows, strength, zeros)
        unit = degree**-0.5

        def multiply(y: Floats, strength: Floats = strength, unit: Floats = unit) -> Floats:
            return np.asarray(unit * contest_sums(flows, strength, unit * y)[2])

        information = LinearOperator(flows.shape, multiply, dtype=float)
        floor = 1e-13 * np.sqrt(degree.sum())
        step = unit * cg(information, unit * score, rtol=1e-3, atol=floor, maxiter=200)[0]
        if (longest := np.ptp(step)) < 1e-7:
            return np.asarray(x + step)
        x = x + step / max(1, longest / 4)
    return None


def _bradley_terry(origins: Indices, destinations: Indices, movers: Floats, size: int) -> Floats:
    """Newton's method from x = 0, with steps halved until they help."""
    from scipy.special import expit, log_expit

    x = np.zeros(size)
    for _ in range(200):
        lead = x[destinations] - x[origins]
        surprise = movers * expit(-lead)
        score = np.bincount(destinations, surprise, size) - np.bincount(origins, surprise, size)
        step = connectivity.solve_laplacian(
            origins, destinations, surprise * expit(lead), score.astype(float)
        )
        if (longest := np.abs(step).max()) < 1e-9:
            return x + step
        step /= max(1, longest / 5)
        likelihood = movers @ log_expit(lead)
        while movers @ log_expit(lead + step[destinations] - step[origins]) < likelihood - 1e-14:
            step /= 2
        x += step
    raise ConvergenceError("The utilities did not settle.", error=float(longest), iterate=x)
