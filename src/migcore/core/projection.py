"""A population's path through time, and the error for one that cannot go on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from migcore.display.formats import percent
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats, Indices, quotient
from migcore.runtime.errors import MigcoreError
from migcore.runtime.extras import import_extra
from migcore.runtime.wording import counted, people

_PRINTED_PERIODS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Result):
    """The population of each region, period by period.

    Attributes
    ----------
    population
        A row for each kept period and a column for each region. Row 0 is the start.
    periods
        The period of each row: 0, 1, 2, ... unless ``every=`` thinned them.
    """

    population: Floats
    periods: Indices
    regions: Names
    period_length: float

    @property
    def total(self) -> Floats:
        """The population of all regions together, for each row."""
        total: Floats = self.population.sum(axis=1)
        return total

    @property
    def shares(self) -> Floats:
        """Each region's share of the total, for each row."""
        return quotient(self.population, self.total[:, None])

    @property
    def growth_ratio(self) -> Floats:
        """The total's growth in one period, from each row to the next: one value fewer."""
        total = self.total
        return quotient(total[1:], total[:-1]) ** (1 / np.diff(self.periods))

    def to_pandas(self) -> Any:
        """``population`` as a DataFrame, with a row a period and a column a region."""
        pandas = import_extra("pandas", "pandas")
        return pandas.DataFrame(
            self.population,
            index=pandas.Index(self.periods, name="period"),
            columns=pandas.Index(self.regions, name="region"),
            copy=True,
        )

    def _table(self) -> Table:
        rows = np.unique(np.linspace(0, len(self.periods) - 1, _PRINTED_PERIODS).astype(int))
        total, last = self.total, int(self.periods[-1])
        return Table(
            title=f"Projection over {counted(last, 'period')} "
            f"({counted(last * self.period_length, 'year')})",
            sentences=[f"The total goes from {people(total[0])} to {people(total[-1])}."],
            columns=[
                Column("regions", "Region", self.regions),
                *(
                    Column(
                        None, f"Period {self.periods[row]:,}", self.population[row], people, True
                    )
                    for row in rows
                ),
                Column(None, "Last share", quotient(self.population[-1], total[-1]), percent, True),
            ],
            facts={
                "period_length": self.period_length,
                "periods": self.periods,
                "population": self.population,
                "total": total,
            },
            rank=self.population[rows].max(axis=0),
        )


class InadmissibleError(MigcoreError):
    """A projection would go negative, overflow, or move more people than a region has.

    The step that fails starts from ``period``, in ``region``. ``projection`` holds the path up
    to and including that period.
    """

    def __init__(
        self,
        message: str,
        *,
        period: int | None = None,
        region: str | None = None,
        projection: Projection | None = None,
    ) -> None:
        super().__init__(message)
        self.period = period
        self.region = region
        self.projection = projection
