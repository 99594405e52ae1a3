"""Migration by age, as Rogers and Castro's curve: children, young workers, and a constant::

rate(x) = a1 exp(-alpha1 x) + a2 exp(-alpha2 (x - mu2) - exp(-lambda2 (x - mu2))) + c
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.ages import age_span
from migcore.inputs.axes import Axis, as_floats, oriented
from migcore.inputs.validation import as_vector
from migcore.runtime.arrays import Floats, Numbers
from migcore.runtime.errors import ConvergenceError, InputError
from migcore.runtime.wording import number, people, quoted

#: Rogers and Castro (1981), Model Migration Schedules, IIASA RR-81-30.
STANDARD = {
    "a1": 0.02,
    "alpha1": 0.1,
    "a2": 0.06,
    "alpha2": 0.1,
    "mu2": 20.0,
    "lambda2": 0.4,
    "c": 0.003,
}
_LEVELS = np.array([name in ("a1", "a2", "c") for name in STANDARD])
_PEAKS_TRIED = (20, 17, 25, 32)


def schedule_rates(parameters: Mapping[str, float], ages: Floats) -> Floats:
    a1, alpha1, a2, alpha2, mu2, lambda2, c = (parameters[name] for name in STANDARD)
    rise = np.exp(np.minimum(-lambda2 * (ages - mu2), 50))
    workers = np.exp(np.minimum(-alpha2 * (ages - mu2) - rise, 50))
    return np.asarray(a1 * np.exp(-alpha1 * ages) + a2 * workers + c)


@dataclass(frozen=True, eq=False, repr=False)
class ScheduleFit(Result):
    """The seven ``parameters`` by name, and the Poisson ``deviance`` of the fit."""

    parameters: dict[str, float]
    deviance: float
    degrees_of_freedom: int

    def rates(self, ages: ArrayLike) -> Floats:
        """Moves a person and year, at these ages."""
        return schedule_rates(self.parameters, as_floats(ages, "ages"))

    def _table(self) -> Table:
        ages = np.arange(10, 60, 0.1)
        rates = self.rates(ages)
        return Table(
            title="Migration schedule",
            sentences=[
                f"Among adults, moves peak at the age of {ages[rates.argmax()]:.0f}, at "
                f"{rates.max():.1%} a year. The deviance is {people(self.deviance)}, on "
                f"{self.degrees_of_freedom:,} degrees of freedom."
            ],
            columns=[
                Column("names", "Parameter", list(self.parameters)),
                Column("values", "Estimate", list(self.parameters.values()), number),
            ],
            facts={
                name: getattr(self, name)
                for name in ("parameters", "deviance", "degrees_of_freedom")
            },
        )


def fit_schedule(moves: Numbers, exposure: Numbers, *, ages: Numbers | None = None) -> ScheduleFit:
    """Fit Rogers and Castro's seven parameters by Poisson likelihood.

    Parameters
    ----------
    moves, exposure
        The moves at each age, and the person-years in which they were made.
    ages
        By default those of the labels, with a group at its middle; else 0, 1, 2, ...

    Examples
    --------
    >>> x = np.arange(80)
    >>> rates = 0.02 * np.exp(-0.1 * x) + 0.06 * np.exp(-0.1 * (x - 22) - np.exp(0.4 * (22 - x)))
    >>> fit = mc.fit_schedule(5000 * (rates + 0.003), np.full(80, 5000))
    >>> round(fit.parameters["mu2"], 3)
    22.0
    """
    from scipy.optimize import least_squares
    from scipy.special import kl_div

    x, counts, years = _observations(moves, exposure, ages)

    def residuals(logs: Floats) -> Floats:
        """Their squares add up to the deviance."""
        fitted = years * schedule_rates(dict(zip(STANDARD, np.exp(logs), strict=True)), x)
        return np.asarray(
            np.sign(counts - fitted) * np.sqrt(2 * np.maximum(kl_div(counts, fitted), 0))
        )

    level = counts.sum() / (years @ schedule_rates(STANDARD, x))
    fits = []
    for peak in _PEAKS_TRIED:
        start = np.log(np.array(list((STANDARD | {"mu2": peak}).values())) * level**_LEVELS)
        # A part that the data lack may fade to nothing.
        bounds = start - np.where(_LEVELS, 25, 6), start + np.where(_LEVELS, 10, 4)
        fits.append(
            least_squares(
                residuals,
                start,
                "3-point",
                bounds,
                ftol=1e-14,
                xtol=1e-12,
                gtol=1e-12,
                max_nfev=500,
            )
        )
    best = min(fits, key=lambda fit: fit.cost)
    if not (best.success or best.optimality < 1e-3):
        raise ConvergenceError(
            "The schedule did not settle.", error=best.optimality, iterate=np.exp(best.x)
        )
    parameters = dict(zip(STANDARD, np.exp(best.x).tolist(), strict=True))
    return ScheduleFit(parameters, 2 * float(best.cost), len(x) - len(STANDARD))


def _observations(moves: Numbers, exposure: Numbers, ages: Numbers | None) -> tuple[Floats, ...]:
    tables = [
        oriented(own, what, [Axis("age")])
        for what, own in (("moves", moves), ("exposure", exposure))
    ]
    labels = (
        tables[0].names(0) or tables[1].names(0) or tuple(map(str, range(sum(tables[0].shape[:1]))))
    )
    counts, years = (
        as_vector(own, what, labels, unit="age")
        for what, own in zip(("moves", "exposure"), tables, strict=True)
    )
    x = (
        np.array(list(map(_middle, labels)))
        if ages is None
        else as_vector(ages, "ages", labels, unit="age", most=150)
    )
    for k in np.flatnonzero((years == 0) & (counts > 0))[:1]:
        raise InputError(f"There are moves at the age {labels[k]}, but no exposure.")
    if np.count_nonzero(years) <= len(STANDARD) or not counts.any():
        raise InputError(
            "A schedule has seven parameters, and needs moves over eight ages or more."
        )
    return x[years > 0], counts[years > 0], years[years > 0]


def _middle(label: str) -> float:
    if (span := age_span(label)) is None:
        raise InputError(
            f"The label {quoted(label)} is no age. Give the ages as ages=.", value=label
        )
    return span[0] if span[1] in (None, np.inf) else (span[0] + (span[1] or 0) - 1) / 2
