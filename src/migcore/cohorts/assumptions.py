"""What the cohort model assumes, by period, checked and laid out for the kernel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from migcore.cohorts.moves import ROUNDING, FactoredMoves, FullMoves
from migcore.cohorts.rows import as_rows
from migcore.inputs.cohorts import Grid
from migcore.inputs.labelled import unpack
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, exact, listing

# Births a woman and year. The highest ever recorded are about 0.55.
_MOST_FERTILITY = 1.0


@dataclass(frozen=True)
class Assumptions:
    """Each has a period axis in front. ``fertility`` is zero for men and for the newborn."""

    mortality: Floats
    emigration: Floats
    immigrants: Floats
    fertility: Floats
    sex_ratio: Floats
    newborn: list[Matrix] | None
    moves: FactoredMoves | FullMoves

    @cached_property
    def is_open(self) -> bool:
        return bool(self.emigration.any() or self.immigrants.any())

    def warn_if_too_short(self, periods: int, grid: Grid) -> None:
        lengths = {
            name: len(getattr(self, name) or ()) if name == "newborn" else len(getattr(self, name))
            for name in (
                "mortality",
                "fertility",
                "emigration",
                "immigrants",
                "sex_ratio",
                "newborn",
            )
        }
        lengths["migration"] = min((n for n in self.moves.periods if n > 1), default=1)
        for length in sorted({n for n in lengths.values() if 1 < n < periods}):
            names = listing(name for name, n in lengths.items() if n == length)
            warn(
                f"The assumptions for {names} end with {grid.period(length - 1)}, whose values "
                f"were held for {counted(periods - length, 'more period')}."
            )


def checked(grid: Grid, **given: Numbers) -> dict[str, Any]:
    """Those fields of ``Assumptions`` that are given."""
    found: dict[str, Any] = {}
    for name, values in given.items():
        if name in ("fertility", "newborn"):
            found[name] = (_as_fertility if name == "fertility" else as_newborn)(grid, values)
        elif name == "sex_ratio":
            found[name] = grid.table(values, name, (), most=10).copy()
        else:
            table = grid.table(values, name, most=np.inf if name == "immigrants" else 1)
            if name == "immigrants" and unpack(values, name).has_labels:
                _warn_if_repeated(grid, table)
            found[name] = as_rows(table, len(grid.ages))
    return found


def _warn_if_repeated(grid: Grid, immigrants: Floats) -> None:
    copies = 2 * len(grid.ages) * len(grid.regions) // immigrants[0].size
    if copies > 1 and immigrants.any():
        warn(
            f"immigrants is not by sex, age and region, so each count stands in {copies:,} cells. "
            "If it is their total, share it out first."
        )


def _as_fertility(grid: Grid, values: Numbers) -> Floats:
    """Labelled rates need cover only the ages at which women have children."""
    table = grid.table(values, "fertility", ("age", "region"), most=_MOST_FERTILITY, fertile=True)
    mothers = np.zeros((len(table), 2, len(grid.ages), table.shape[2]))
    mothers[:, 0] = table
    mothers[:, 0, 0] = 0
    return as_rows(mothers, len(grid.ages))


def as_newborn(grid: Grid, values: Numbers | None) -> list[Matrix] | None:
    if values is None:
        return None
    tables = grid.pair_tables(values, "newborn", most=1)
    for period, sums in enumerate(map(arrays.row_sums, tables)):
        for k in np.flatnonzero(np.abs(sums - 1) > ROUNDING)[:1]:
            when = f" in {grid.period(period)}" * (len(tables) > 1)
            raise InputError(
                f"The shares of the newborn of mothers in {grid.regions[k]}{when} add up to "
                f"{exact(sums[k])}, not 1.",
                region=grid.regions[k],
                value=float(sums[k]),
            )
    return [arrays.scaled(table, 1 / arrays.row_sums(table)) for table in tables]
