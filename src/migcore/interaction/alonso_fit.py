"""Calibrate Alonso's model from one table, in two stages.

The doubly constrained power model gives the factors o and d, and so ``R = outflow / o`` and
``A = inflow / d``. Then least squares fits::

    ln outflow = constant + α ln w + ν ln R        ln inflow = constant + β ln w + μ ln A
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore.core.facts import inflow_of, known_population, outflow_of, require_system
from migcore.core.regression import least_squares
from migcore.core.system import MigrationSystem
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.interaction.gravity import GravityFit, fit_gravity
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import InputError

_MEANINGS = {
    "alpha": "outflow, to the origin's population",
    "beta": "inflow, to the destination's population",
    "nu": "outflow, to the opportunities elsewhere",
    "mu": "inflow, to the movers within reach",
    "distance_coefficient": "a flow, to its distance",
}


@dataclass(frozen=True, eq=False, repr=False)
class AlonsoFit(Result):
    """Alonso's elasticities as estimated, even where ν or μ lies outside [0, 1].

    ``standard_errors`` go by the same names; that of the distance coefficient allows for
    dispersion. ``gravity`` is the first stage.
    """

    alpha: float
    beta: float
    nu: float
    mu: float
    distance_coefficient: float
    standard_errors: dict[str, float]
    gravity: GravityFit

    def _table(self) -> Table:
        estimates = {name: getattr(self, name) for name in _MEANINGS}
        sentences = [
            f"A region with 10% more people sends {1.1**self.alpha - 1:.1%} more movers and draws "
            f"{1.1**self.beta - 1:.1%} more.",
            "Least squares is biased here, since the systemic variables depend on the flows.",
        ]
        if not (0 <= self.nu <= 1 and 0 <= self.mu <= 1):
            sentences.append("A model built from these estimates clips nu and mu to [0, 1].")
        return Table(
            title="Alonso's elasticities",
            sentences=sentences,
            columns=[
                Column("parameters", "Parameter", list(estimates)),
                Column("estimates", "Estimate", list(estimates.values()), "{:.4f}".format),
                Column(
                    "standard_errors",
                    "Error",
                    [self.standard_errors[n] for n in estimates],
                    "{:.4f}".format,
                ),
                Column(None, "The response of", list(_MEANINGS.values())),
            ],
            facts=estimates,
        )


def fit_alonso(system: MigrationSystem, *, workers: int | None = None) -> AlonsoFit:
    """Estimate how outflows and inflows respond to population and to the rest of the system.

    Examples
    --------
    >>> round(mc.fit_alonso(mc.datasets.synthetic(200, seed=1)).alpha, 1)
    1.0
    """
    require_system(system, MigrationSystem)
    population = known_population(system)
    return calibrate(system, population, fit_gravity(system, workers=workers))


def calibrate(system: MigrationSystem, population: Floats, gravity: GravityFit) -> AlonsoFit:
    (alpha, nu), push_errors = _regress(outflow_of(system), gravity.origin_factors, population)
    (beta, mu), pull_errors = _regress(inflow_of(system), gravity.destination_factors, population)
    errors = dict(zip(("alpha", "nu", "beta", "mu"), push_errors + pull_errors, strict=True))
    errors["distance_coefficient"] = gravity.scaled_standard_errors["distance"]
    return AlonsoFit(alpha, beta, nu, mu, gravity.distance_coefficient, errors, gravity)


def _regress(
    totals: Floats, factors: Floats, population: Floats
) -> tuple[list[float], list[float]]:
    used = (totals > 0) & (population > 0)
    if used.sum() < 4:
        raise InputError("Alonso's elasticities need four or more regions with people and moves.")
    regressors = np.log([population[used], totals[used] / factors[used]]).T
    fit = least_squares(regressors, np.log(totals[used]), "population and the systemic variable")
    return fit.slopes.tolist(), fit.standard_errors.tolist()
