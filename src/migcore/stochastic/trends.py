"""Utilities over a panel of years: size effects, trends, and what else moves with them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from migcore.core.facts import model_options
from migcore.core.panel import as_panel
from migcore.core.regression import Regression, least_squares
from migcore.core.system import MigrationSystem
from migcore.display.formats import signed_percent
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.options import as_choice, as_number
from migcore.runtime.wording import number
from migcore.stochastic.model import WeidlichHaagModel
from migcore.stochastic.motivation import Motivation, regress_on_factors
from migcore.stochastic.utilities import UtilityFit, fit_utilities

_PARAMETERS = ("preference", "utilities", "mobility")


@dataclass(frozen=True, eq=False, repr=False)
class TrendFit(Result):
    """Each year's fit, and what they show together.

    Attributes
    ----------
    utilities, preference
        ``[year, region]``. The preferences are the utilities less the size effects.
    mobility
        Each year's mean over pairs.
    cooperation, saturation
        The size effects, from the pooled regression of utility on n and n² within years.
    """

    years: Floats
    utilities: Floats
    preference: Floats
    mobility: Floats
    cooperation: float
    saturation: float
    size_correlation: float
    regions: Names
    _last: tuple[MigrationSystem, UtilityFit]

    @property
    def trends(self) -> dict[str, Any]:
        """The change a year in ``"preference"``, ``"utilities"`` and ``"mobility"``."""
        elapsed = self.years - self.years.mean()
        return {name: elapsed @ getattr(self, name) / (elapsed @ elapsed) for name in _PARAMETERS}

    def extrapolate(self, year: float) -> dict[str, Any]:
        """The same three on their trend lines, in any year."""
        elapsed = as_number(year, "year") - self.years.mean()
        return {
            name: getattr(self, name).mean(axis=0) + elapsed * slope
            for name, slope in self.trends.items()
        }

    def model(self) -> WeidlichHaagModel:
        """The model of the last year, with the size effects, drifting on by the trends."""
        (system, fit), trends = self._last, self.trends
        return WeidlichHaagModel(
            fit.mobility,
            self.preference[-1],
            system.population,
            cooperation=self.cooperation,
            saturation=self.saturation,
            drift={
                "preference": trends["preference"] * system.period_length,
                "mobility": trends["mobility"] * system.period_length / self.mobility[-1],
            },
            **model_options(system),
        )

    def explain(
        self, factors: Mapping[str, Numbers], *, parameter: str = "preference"
    ) -> Motivation:
        """Regress a detrended parameter on detrended, standardised motivation factors.

        Parameters
        ----------
        factors
            By name. Each is a mapping or DataFrame by year, or an array with a row for each
            year. A year holds a value for each region, or one for all. Only the years that every
            factor has are used.
        parameter
            ``"preference"``, ``"utilities"`` or ``"mobility"``.
        """
        values = getattr(self, as_choice(parameter, "parameter", _PARAMETERS))
        return regress_on_factors(parameter, values, factors, self.years, self.regions)

    def _table(self) -> Table:
        trends = self.trends
        change = signed_percent(trends["mobility"] / self.mobility.mean())
        return Table(
            title=f"Trends from {self.years[0]:g} to {self.years[-1]:g}",
            sentences=[
                f"Size alone has a correlation of {self.size_correlation:.3f} with utility, with a "
                f"cooperation of {number(self.cooperation, 3)} and a saturation of "
                f"{number(self.saturation, 3)}.",
                f"Mobility changes by {change} a year.",
            ],
            columns=[
                Column("regions", "Region", self.regions),
                Column("utilities", "Last utility", self.utilities[-1], "{:+.4f}".format),
                Column("preference", "Last preference", self.preference[-1], "{:+.4f}".format),
                Column(
                    "preference_trend", "Its change a year", trends["preference"], "{:+.5f}".format
                ),
            ],
            facts={
                **{
                    name: getattr(self, name)
                    for name in ("years", "mobility", "cooperation", "saturation")
                },
                "mobility_trend": trends["mobility"],
            },
            rank=np.abs(trends["preference"]),
        )


def fit_trends(panel: Mapping[Any, MigrationSystem]) -> TrendFit:
    """Fit the utilities of each year, then their size effects and trends.

    Examples
    --------
    >>> us = mc.datasets.load("us-1970")
    >>> same = {"regions": us.regions, "period_length": 5}
    >>> faster = mc.MigrationSystem(1.1 * us.flows, us.population, **same)
    >>> fit = mc.fit_trends({1970: us, 1975: faster})
    >>> round(float(fit.extrapolate(1980)["mobility"] / fit.mobility[0]), 6)
    1.2
    """
    keys, systems = as_panel(panel)
    if len(keys) < 2:
        raise InputError("Trends need a panel of two or more years.")
    years, fits = np.array([as_number(key, "A year of the panel") for key in keys]), []
    for year, system in zip(keys, systems, strict=True):
        try:
            fits.append(fit_utilities(system))
        except InputError as error:
            raise InputError(f"In {year}: {error}", region=error.region) from None
    utilities = np.array([fit.utilities for fit in fits])
    # Utilities are fixed only up to a constant each year, so sizes are centred in the same way.
    sizes = np.array([[fit.population, fit.population**2] for fit in fits]).transpose(0, 2, 1)
    centred = (sizes - sizes.mean(axis=1, keepdims=True)).reshape(-1, 2)
    pooled = _size_effects(centred, utilities.ravel(), len(years))
    preference = utilities - (centred @ pooled.slopes).reshape(utilities.shape)
    return TrendFit(
        years,
        utilities,
        preference,
        np.array([fit.mean_mobility for fit in fits]),
        float(pooled.slopes[0]),
        float(pooled.slopes[1]),
        pooled.correlation,
        systems[0].regions,
        (systems[-1], fits[-1]),
    )


def _size_effects(sizes: Floats, utilities: Floats, years: int) -> Regression:
    """On n and n²; or on as much of that as the data can tell apart, with the rest at zero."""
    for terms in (2, 1):
        try:
            fit = least_squares(sizes[:, :terms], utilities, "size", absorbed=years)
        except InputError:
            term = ("cooperation", "saturation")[terms - 1]
            warn(f"The regions' sizes vary too little to estimate {term}, which is taken as 0.")
        else:
            slopes, errors = (np.pad(x, (0, 2 - terms)) for x in (fit.slopes, fit.standard_errors))
            return Regression(slopes, errors, fit.correlation)
    return Regression(np.zeros(2), np.zeros(2), 0.0)
