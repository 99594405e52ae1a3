"""Choosing one year of a table that has several, or that has its quarters or months."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from migcore.io.cells.grid import groups_of
from migcore.io.cells.periods import period_in, periods_of_year
from migcore.io.layouts.facets import repeated_pair
from migcore.io.layouts.pair_table import PairTable
from migcore.io.layouts.region_table import RegionTable
from migcore.runtime.errors import InputError
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import listing

_Table = TypeVar("_Table", PairTable, RegionTable)


def years_of(table: PairTable | RegionTable) -> list[str]:
    column = table.facets.get("year")
    return [] if column is None else sorted(column.texts, key=lambda year: (len(year), year))


def in_year(table: _Table, year: str | None) -> _Table:
    """The rows of one year. A table without years holds for every year."""
    years = years_of(table)
    if not years or (year is None and len(years) == 1):
        return table
    chosen, expected = ([str(year)], 1) if year in years else periods_of_year(years, year)
    if not chosen or (len(chosen) > 1 and isinstance(table, RegionTable)):
        fault = "There are several years" if year is None else f"There is no year {year}, only"
        if len(years) > 12:  # a year stands for its quarters
            years = sorted({str(p.year) if (p := period_in(y)) and p.parts else y for y in years})
        raise InputError(
            f"{fault}: {listing(years, 12)}. Choose one with --year (year=).",
            file=table.file,
            value=year,
        )
    table = table.take(table.facets["year"].rows_where(chosen.__contains__))
    if isinstance(table, PairTable) and expected > 1:
        return _added_up(table, chosen, expected)
    return table


def _added_up(table: PairTable, parts: list[str], expected: int) -> PairTable:
    said = f"In {table.file}, the year is the sum of {listing(parts, 4)}."
    if len(parts) < expected:
        warn(f"{said} That is {len(parts)} of its {expected} parts, so some moves are missing.")
    else:
        remark(said)
    group, count = groups_of([table.origins, table.destinations, *table.facets.values()])
    if count < len(group):
        raise repeated_pair(table, group)
    return replace(table.summed_over(["year"]), diagonal="summed" if parts[1:] else table.diagonal)
