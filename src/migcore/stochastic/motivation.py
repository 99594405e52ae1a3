"""Which outside factors move with a parameter, once trends are taken out of both."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from migcore.core.regression import least_squares
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.axes import Axis, oriented
from migcore.inputs.labelled import unpack
from migcore.inputs.labels import Names
from migcore.inputs.validation import as_parameter
from migcore.runtime.arrays import Floats, Numbers, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import listing, number


@dataclass(frozen=True, eq=False, repr=False)
class Motivation(Result):
    """``coefficients`` are the change in the parameter for one standard deviation of each factor.

    Compare rival sets of factors by ``correlation``, that of the fitted with the observed values.
    """

    parameter: str
    coefficients: dict[str, float]
    standard_errors: dict[str, float]
    correlation: float
    years: Floats

    def _table(self) -> Table:
        return Table(
            title=f"Motivation factors for {self.parameter}",
            sentences=[
                f"Over {len(self.years)} years, with trends taken out, the factors together have "
                f"a correlation of {self.correlation:.3f} with it."
            ],
            columns=[
                Column("factors", "Factor", list(self.coefficients)),
                Column("coefficients", "Coefficient", list(self.coefficients.values()), number),
                Column("standard_errors", "Error", list(self.standard_errors.values()), number),
            ],
            facts={"correlation": self.correlation, "years": self.years},
            row_noun="factors",
        )


def regress_on_factors(
    parameter: str, values: Floats, factors: Mapping[str, Numbers], years: Floats, regions: Names
) -> Motivation:
    if not isinstance(factors, Mapping) or not factors:
        raise InputError("factors must map one or more names to their values by year.")
    tables = {
        str(name): _by_year(factor, str(name), years, regions) for name, factor in factors.items()
    }
    used = np.array([all(year in table for table in tables.values()) for year in years])
    if used.sum() < 3:
        raise InputError("The factors and the panel must have three or more years in common.")
    if not used.all():
        warn(f"Not every factor covers {listing(f'{year:g}' for year in years[~used])}, left out.")
    observed, columns = _detrended(values[used].reshape(used.sum(), -1), years[used]), []
    for table in tables.values():
        factor = np.array([table[year] for year in years[used]])
        factor = factor if values.ndim == 2 else factor.mean(axis=1, keepdims=True)
        swings = _detrended(factor, years[used])
        spread = swings.std(axis=0)
        columns.append(
            quotient(swings, spread * (spread > 1e-12 * np.abs(factor).max(axis=0))).ravel()
        )
    fit = least_squares(
        np.column_stack(columns), observed.ravel(), listing(tables), absorbed=2 * observed.shape[1]
    )
    slopes, errors = (
        dict(zip(tables, x.tolist(), strict=True)) for x in (fit.slopes, fit.standard_errors)
    )
    return Motivation(parameter, slopes, errors, fit.correlation, years[used])


def _by_year(factor: Numbers, name: str, years: Floats, regions: Names) -> dict[float, Floats]:
    if isinstance(factor, Mapping) and all(isinstance(year, Real) for year in factor):
        return {
            year: as_parameter(row, f"{name} in {year}", regions) for year, row in factor.items()
        }
    table = unpack(factor, name)
    if table.ndim > 1:
        table = oriented(table, name, [Axis("period"), Axis("region", regions)])
    if table.names(0) is None and table.shape[:1] != years.shape:
        raise InputError(f"{name} must have a row for each of the {len(years)} years.")
    rows = {}
    for position, year in enumerate(table.names(0) or years):
        if not re.fullmatch(r"-?\d+(\.\d*)?", str(year)):
            raise InputError(f"A year of {name} must be a number, not {year!r}.", value=year)
        row = table.at(position)
        # A frame of one column holds one value for all.
        row = row.at(0) if row.shape == (1,) else row
        rows[float(year)] = as_parameter(row, f"{name} in {year}", regions)
    return rows


def _detrended(series: Floats, years: Floats) -> Floats:
    elapsed, centred = years - years.mean(), series - series.mean(axis=0)
    return np.asarray(centred - np.outer(elapsed, elapsed @ centred) / (elapsed @ elapsed))
