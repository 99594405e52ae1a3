"""Gravity models: ``ln E[M[i, j]] = coefficient × cost[i, j] + origin term + destination term``."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migcore.core.facts import full_names, known_population, require_system
from migcore.core.system import MigrationSystem
from migcore.display.formats import percent
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.interaction.costs import Costs, costs_of
from migcore.interaction.poisson import Margin, PoissonFit, fit_poisson
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Pairs
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.options import as_choice
from migcore.runtime.wording import counted, listing, number, people
from migcore.runtime.workers import kernel_threads

CONSTRAINTS = ("both", "origin", "destination", "none")
DECAYS = ("power", "exponential")


@dataclass(frozen=True, eq=False, repr=False)
class GravityFit(Result):
    """A gravity model, fitted by Poisson maximum likelihood.

    Attributes
    ----------
    coefficients, standard_errors, scaled_standard_errors
        By name: ``"distance"``, and the ``"origin"`` and ``"destination"`` population
        elasticities of the unconstrained sides. The scaled errors allow for ``dispersion``.
    dispersion
        Pearson's: how many times the Poisson variance the flows scatter by.
    allocated_share
        The share of movers that the fitted flows put in the right cell.
    origin_factors, destination_factors
        The fitted flows are these two times the decay with distance, up to a constant.
    """

    coefficients: dict[str, float]
    standard_errors: dict[str, float]
    deviance: float
    dispersion: float
    allocated_share: float
    origin_factors: Floats
    destination_factors: Floats
    constraint: str
    decay: str
    iterations: int
    regions: Names
    _costs: Costs

    @cached_property
    def fitted_flows(self) -> Floats:
        """``[origin, destination]``: a dense table, built on first use."""
        size = len(self.regions)
        require_memory(8 * size**2, "The table of fitted flows", "Use the two sets of factors.")
        fitted = np.empty((size, size))
        for rows, _, decay in self._costs.blocks():
            fitted[rows] = arrays.scaled(decay, self.origin_factors[rows], self.destination_factors)
        return fitted

    @property
    def distance_coefficient(self) -> float:
        return self.coefficients["distance"]

    @property
    def standard_error(self) -> float:
        """Poisson's, for the distance coefficient. Real flows scatter far more than it implies."""
        return self.standard_errors["distance"]

    @property
    def scaled_standard_errors(self) -> dict[str, float]:
        return {name: error * self.dispersion**0.5 for name, error in self.standard_errors.items()}

    def _effect(self) -> str:
        slope = self.distance_coefficient
        if self.decay == "power":
            change = 2**slope - 1
            direction = "more" if change > 0 else "fewer"
            return f"Twice the distance means {abs(change):.0%} {direction} moves."
        span = number(np.log(2) / abs(slope), 4) if slope else "infinitely many"
        return f"Moves {'double' if slope > 0 else 'halve'} with every {span} units of distance."

    def _table(self) -> Table:
        sides = {"both": "both sides", "none": "neither side"}.get(
            self.constraint, f"the {self.constraint}"
        )
        labels = [
            name if name == "distance" else f"{name} population" for name in self.coefficients
        ]
        figures = "constraint decay distance_coefficient standard_error deviance dispersion"
        return Table(
            title=f"Gravity model with {self.decay} decay, constrained on {sides}",
            sentences=[
                self._effect(),
                f"The fit puts {percent(self.allocated_share)} of the movers in the right cell, "
                f"with a deviance of {people(self.deviance)}.",
                f"The flows scatter with {people(self.dispersion)} times the Poisson variance, "
                "which the scaled errors allow for.",
            ],
            columns=[
                Column("terms", None, list(self.coefficients)),
                Column(None, "Term", labels),
                Column("coefficients", "Coefficient", list(self.coefficients.values()), number),
                Column(
                    "standard_errors", "Poisson error", list(self.standard_errors.values()), _short
                ),
                Column(
                    "scaled_standard_errors",
                    "Scaled error",
                    list(self.scaled_standard_errors.values()),
                    _short,
                ),
            ],
            facts={name: getattr(self, name) for name in (*figures.split(), "allocated_share")},
        )


def _short(value: float) -> str:
    return number(value, 3)


def fit_gravity(
    system: MigrationSystem,
    *,
    constraint: str = "both",
    decay: str = "power",
    workers: int | None = None,
) -> GravityFit:
    """Fit a gravity model to the flows between different regions, zeros included.

    Parameters
    ----------
    constraint
        The sides whose totals the fit reproduces, with a free term for each region: ``"both"``,
        ``"origin"``, ``"destination"`` or ``"none"``. The others get a population elasticity.
    decay
        The cost is ``ln distance`` for ``"power"``, and the distance for ``"exponential"``.

    Examples
    --------
    >>> round(mc.fit_gravity(mc.datasets.synthetic(200, seed=1)).distance_coefficient, 1)
    -1.1
    """
    require_system(system, MigrationSystem)
    as_choice(constraint, "constraint", CONSTRAINTS)
    power = as_choice(decay, "decay", DECAYS) == "power"
    costs = costs_of(system, logarithmic=power)
    closed = costs.closed
    free = constraint in ("both", "origin"), constraint in ("both", "destination")
    flows = system.flows if free[1] else _without_empty_destinations(system)
    if closed[0].size:
        flows = _on_roads(system, flows, closed, say=power)
    if not (total := flows.sum()):
        raise InputError("There are no moves between regions to fit.")
    costs.centre_on(flows)
    origin = _margin(system, arrays.row_sums(flows), free[0], "leaves", "origins")
    destination = _margin(system, arrays.column_sums(flows), free[1], "enters", "destinations")

    # Flows fall roughly as the inverse of distance.
    fit = fit_poisson(costs, origin, destination, -1.0 if power else 0.0, kernel_threads(workers))
    names = [
        "distance",
        *(n for n, f in zip(("origin", "destination"), free, strict=True) if not f),
    ]
    deviance, pearson, allocated = _agreement(flows, costs, fit)
    terms = sum(side.weight.sum() - 1 for side in (origin, destination) if side.log_size is None)
    cells = origin.weight.sum() * destination.weight.sum() - origin.weight @ destination.weight
    cells -= origin.weight[closed[0]] @ destination.weight[closed[1]]
    freedom = cells - terms - len(names) - 1
    return GravityFit(
        dict(zip(names, fit.coefficients.tolist(), strict=True)),
        dict(zip(names, np.sqrt(np.diag(fit.covariance)).tolist(), strict=True)),
        deviance,
        float(pearson / freedom) if freedom > 0 else np.inf,
        float(allocated / total),
        fit.origin_factors,
        fit.destination_factors,
        constraint,
        decay,
        fit.iterations,
        system.regions,
        costs,
    )


def _on_roads(system: MigrationSystem, flows: Matrix, closed: Pairs, *, say: bool) -> Matrix:
    """Under exponential decay a pair so far apart has no movers, left out or not."""
    lost = flows[closed].sum()
    if say or lost:
        first = " to ".join(system.regions[end[0]] for end in closed)
        warn(
            f"The distance of {counted(len(closed[0]), 'pair')}, such as {first}, is so large that "
            f"it was taken to mean no road. The gravity fit leaves them out, with "
            f"{counted(lost, 'mover')}."
        )
    return arrays.without_cells(flows, *closed)


def _without_empty_destinations(system: MigrationSystem) -> Matrix:
    inhabited = known_population(system) > 0
    return (
        system.flows
        if inhabited.all()
        else arrays.scaled(system.flows, columns=inhabited.astype(float))
    )


def _margin(system: MigrationSystem, totals: Floats, free: bool, verb: str, side: str) -> Margin:
    sizes = totals if free else known_population(system)
    if (out := np.flatnonzero(sizes == 0)).size:
        warn(
            f"Nobody {verb if free else 'lives in'} {counted(out.size, 'region')}, left out of the "
            f"{side} in the gravity fit: {listing(np.take(full_names(system), out), 2)}."
        )
    logs = np.log(np.where(sizes > 0, sizes, 1))
    return Margin(
        totals, (sizes > 0).astype(float), None if free else logs - totals @ logs / totals.sum()
    )


def _agreement(flows: Matrix, costs: Costs, fit: PoissonFit) -> tuple[float, float, float]:
    """The deviance, Pearson's statistic, and the movers in the right cell.

    The fitted and observed totals are equal, so only cells with movers add to any of them.
    """
    sums, o, d = np.zeros(3), fit.origin_factors, fit.destination_factors
    for block, _, decay in costs.blocks():
        for rows in arrays.row_blocks(*decay.shape):
            own = slice(block.start + rows.start, block.start + rows.stop)
            if arrays.is_sparse(flows):
                i, j, movers = arrays.entries(flows[own])
                fitted = o[own][i] * decay[rows][i, j] * d[j]
            else:
                movers, fitted = flows[own].ravel(), arrays.scaled(decay[rows], o[own], d).ravel()
            ratio = np.maximum(movers, 1e-150) / np.maximum(fitted, 1e-150)
            sums += (
                2 * movers @ np.log(ratio),
                movers @ (ratio - 1),
                np.minimum(movers, fitted).sum(),
            )
    deviance, pearson, allocated = np.maximum(sums, 0).tolist()
    return deviance, pearson, allocated
