"""Scale a period's result to national totals by sex and age, to regional totals, or to both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore.balancing.balance import balance
from migcore.cohorts.rows import as_rows
from migcore.inputs.cohorts import Grid
from migcore.runtime.arrays import Floats, Numbers, quotient
from migcore.runtime.errors import InfeasibleError, InputError
from migcore.runtime.wording import counted, exact

# Totals in whole persons differ in their sums by rounding. The national ones then win.
_ROUNDING = 1e-4


@dataclass(frozen=True)
class Totals:
    """A row for each period from 1 on."""

    national: Floats | None
    regional: Floats | None
    grid: Grid

    @classmethod
    def of(cls, grid: Grid, national: Numbers, regional: Numbers, periods: int) -> Totals | None:
        if national is None and regional is None:
            return None
        if national is not None:
            table = _whole(grid, national, "national_totals", ("sex", "age"), periods)
            national = as_rows(table[..., None], len(grid.ages))[:, 0]
        if regional is not None:
            regional = _whole(grid, regional, "regional_totals", ("region",), periods)
        if national is not None and regional is not None:
            a, b = national.sum(axis=1), regional.sum(axis=1)
            for k in np.flatnonzero(np.abs(a - b) > _ROUNDING * a)[:1].tolist():
                raise InfeasibleError(
                    f"In {grid.period(k + 1)} the national totals add up to {exact(a[k])} and the "
                    f"regional ones to {exact(b[k])}. Scale one to the other."
                )
            regional = regional * quotient(a, b)[:, None]
        return cls(national, regional, grid)

    def impose(self, people: Floats, period: int, threads: int) -> None:
        """In place, on the result of the step from ``period``."""
        factors = []
        for axis, totals in enumerate((self.national, self.regional)):
            if totals is not None:
                sums = people.sum(axis=axis)
                for k in np.flatnonzero((sums == 0) & (totals[period] > 0))[:1].tolist():
                    roles, index = (("region",), [k]) if axis else (("sex", "age"), [k % 2, k // 2])
                    cell = self.grid.cell(roles, [period + 1, *index], [2, 2, 2][: len(index) + 1])
                    raise InfeasibleError(
                        f"The total{cell} is {exact(totals[period][k])}, but there is nobody to "
                        "scale."
                    )
                factors.append(np.expand_dims(quotient(totals[period], sums), axis))
        if self.national is not None and self.regional is not None:
            found = balance(
                people,
                row_totals=self.regional[period],
                column_totals=self.national[period],
                tolerance=1e-12,
                workers=threads,
            )
            people[:] = found.matrix
        else:
            people *= factors[0]


def _whole(grid: Grid, values: Numbers, what: str, roles: tuple[str, ...], periods: int) -> Floats:
    """A total does not broadcast, nor hold past its last period."""
    table = grid.table(values, what, roles, later=1)
    if table.shape[1:] != tuple(len(grid.names(role)) for role in roles):
        raise InputError(f"{what} must be by period and {' and '.join(roles)}.")
    if len(table) < periods:
        raise InputError(
            f"{what} has nothing for {grid.period(len(table) + 1)}: it covers "
            f"{counted(len(table), 'period')} of the {periods:,} to be projected."
        )
    return table[:periods]
