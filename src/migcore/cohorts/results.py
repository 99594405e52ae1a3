"""A projection by sex and age, with its components of change."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from migcore.cohorts.stepper import COMPONENTS
from migcore.core.projection import Projection
from migcore.display.tables import Table
from migcore.inputs.labels import Names
from migcore.inputs.sexes import SEXES
from migcore.runtime.arrays import Floats
from migcore.runtime.extras import import_extra
from migcore.runtime.wording import listing, people

CHANGES = (*COMPONENTS, "adjustment")


@dataclass(frozen=True, eq=False, repr=False)
class CohortProjection(Projection):
    """A projection that also has sexes, ages and the components of change.

    Attributes
    ----------
    by_sex_and_age
        ``[period, sex, age, region]``, females first.
    births, deaths, arrivals, departures, immigrants, emigrants, adjustment
        ``[period, region]``: what takes each row of ``population`` to the next, so one row fewer.
        Births count where the child begins, and the adjustment is what scaling to totals added.
    years
        Those of the rows; from 0, if the inputs had no years.
    """

    by_sex_and_age: Floats
    births: Floats
    deaths: Floats
    arrivals: Floats
    departures: Floats
    immigrants: Floats
    emigrants: Floats
    adjustment: Floats
    ages: Names
    years: Floats

    def to_xarray(self) -> Any:
        """A Dataset. Each component stands at the period in which it begins, so the last is NaN."""
        last = np.full((1, len(self.regions)), np.nan)
        changes = {
            name: (("period", "region"), np.vstack([getattr(self, name), last])) for name in CHANGES
        }
        return import_extra("xarray", "xarray").Dataset(
            {"population": (("period", "sex", "age", "region"), self.by_sex_and_age), **changes},
            {
                "period": self.periods,
                "year": ("period", self.years),
                "sex": list(SEXES),
                "age": list(self.ages),
                "region": list(self.regions),
            },
        )

    def to_pandas(self) -> Any:
        """``by_sex_and_age`` as a DataFrame: a row a period, sex and age, and a column a region."""
        pandas = import_extra("pandas", "pandas")
        levels = [self.periods, SEXES, self.ages]
        return pandas.DataFrame(
            self.by_sex_and_age.reshape(-1, len(self.regions)),
            index=pandas.MultiIndex.from_product(levels, names=["period", "sex", "age"]),
            columns=pandas.Index(self.regions, name="region"),
            copy=True,
        )

    def _table(self) -> Table:
        table, changes = super()._table(), {name: getattr(self, name) for name in CHANGES}
        counts = listing(
            f"{people(changes[name].sum())} {name}" for name in (*COMPONENTS[:2], *COMPONENTS[4:])
        )
        moves = (
            f"On the way come {counts}, and {people(self.arrivals.sum())} moves between regions."
        )
        more = {"years": self.years, "ages": self.ages, "by_sex_and_age": self.by_sex_and_age}
        return replace(
            table, sentences=[*table.sentences, moves], facts={**table.facts, **more, **changes}
        )
