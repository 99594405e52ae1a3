"""Tables to a system."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from migcore.core.system import MigrationSystem
from migcore.inputs.validation import implausible_growth
from migcore.io.assembly.diagonal import population_from_diagonal, years_covered
from migcore.io.assembly.placing import PlacedPairs, distance_matrix, place_pairs, roster_of
from migcore.io.assembly.withheld import withheld_totals
from migcore.io.assembly.years import years_of
from migcore.io.cells.names import Roster
from migcore.io.layouts.pair_table import PairTable
from migcore.io.layouts.region_table import WITHHELD, RegionTable
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix
from migcore.runtime.errors import InputError
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import counted, exact, listing, people

_CENSUS_YEAR = re.compile(r"(?i)census[ _]?year")


def assemble(
    flows: PairTable,
    regions: RegionTable | None,
    roster: Roster | None = None,
    *,
    distances: PairTable | None = None,
    period_length: float = 1.0,
    drop_unknown: bool = False,
    diagonal: str | None = None,
    prefer_stayers: bool = False,
) -> MigrationSystem:
    """``prefer_stayers`` is for a regions table whose populations may be of another year."""
    roster = roster or (roster_of(flows) if regions is None else Roster(regions.names()))
    listed_in = flows.file if regions is None else regions.file
    placed = place_pairs(flows, roster, listed_in, drop_unknown)
    matrix = placed.matrix()
    known = {} if regions is None else _region_figures(regions, roster)
    withheld = known["withheld"] = withheld_totals(placed, flows, roster, known.get("withheld", {}))
    unplaced = np.nan_to_num(withheld.totals["outflow"]) if withheld else np.zeros(placed.size)
    from_diagonal = partial(
        population_from_diagonal, placed, matrix, unplaced, roster.names, diagonal, period_length
    )
    if (years_ago := years_covered(flows.wording)) > 1 and period_length == 1:
        warn(
            f"{flows.file} speaks of {years_ago} years, but its moves were taken for one year's. "
            f"If that is wrong, pass --period-length {years_ago} (period_length=)."
        )
    elif period_length == 1 and any(map(_CENSUS_YEAR.search, flows.wording)):
        remark(
            "Its moves were taken for one year's. A census often asks about five; if so, pass "
            "--period-length 5 (period_length=)."
        )
    if flows.names and "name" not in known.setdefault("attributes", {}):
        known["attributes"]["name"] = [flows.names.get(code, "") for code in roster.names]
    if distances is not None:
        pairs = place_pairs(distances, roster, listed_in, drop_unknown=True)
        known["distances"] = distance_matrix(pairs, roster.names)

    if prefer_stayers and matrix.diagonal().any():
        own = from_diagonal()
        known["population"] = known.get("population") if own is None else own
    elif "population" in known:
        _check_direction(matrix, known["population"], flows.file, listed_in)
        remark(f"The population is that of {listed_in}, so the diagonal was not used.")
    else:
        known["population"] = from_diagonal()
    if regions is not None:
        years = 1.0 if regions.growth_is_yearly else period_length
        rates = _natural_increase(regions, roster, known["population"], years)
        if years != period_length:
            warn(
                f"The natural increase in {regions.file} is a year's, and was compounded over "
                f"{counted(period_length, 'year')}."
            )
            rates = np.maximum(1 + rates, 0) ** period_length - 1
        known["natural_increase"] = rates
    idle = np.flatnonzero(arrays.row_sums(matrix) + arrays.column_sums(matrix) == 0)
    if idle.size and withheld is None:
        warn(
            f"{flows.file} has no flows at all for {counted(idle.size, 'region')}, kept as cut "
            f"off: {listing(roster.names[index] for index in idle)}."
        )
    if flows.variances is not None:
        known["standard_errors"] = _standard_errors(placed)
    movers = arrays.with_diagonal(matrix, 0.0)
    return MigrationSystem(movers, regions=roster.names, period_length=period_length, **known)


def _standard_errors(placed: PlacedPairs) -> Matrix | None:
    table, moved = placed.table, placed.origins != placed.destinations
    variances = table.variances_of_movers()
    lacking = np.isnan(variances) & moved
    if lacking.sum() == np.count_nonzero(table.values[moved]):
        return None
    if lacking.any():
        warn(
            f"{table.file} gives no error for {counted(int(lacking.sum()), 'flow')}, first on line "
            f"{table.lines[lacking.argmax()]}. Each was given the square root of its count, which "
            "is too little for a survey."
        )
    known = replace(table, values=np.where(np.isnan(variances), table.values, variances))
    return replace(placed, table=known).matrix() ** 0.5


def rows_to_regions(table: RegionTable, roster: Roster) -> Indices:
    """The position of each row's region, once every region is known to have a row."""
    place = table.regions.spread(roster.locate(table.regions.texts, table.file))
    absent = np.setdiff1d(np.arange(len(roster.names)), place)
    if absent.size:
        names = [roster.names[index] for index in absent]
        year = "".join(f" in {year}" for year in years_of(table))
        raise InputError(f"There is no row for {listing(names)}{year}.", file=table.file)
    return place


def _region_figures(table: RegionTable, roster: Roster) -> dict[str, Any]:
    place = rows_to_regions(table, roster)
    first = np.unique(place, return_index=True)[1]
    known: dict[str, Any] = {
        "attributes": {name: [c[row] for row in first] for name, c in table.attributes.items()}
    }
    if "population" in table.figures:
        known["population"] = np.bincount(place, table.figures["population"])
    if "net_immigration" in table.figures:
        known["net_immigration"] = np.bincount(place, table.figures["net_immigration"])
    known["withheld"] = {
        role: np.bincount(place, values)
        for role, values in table.figures.items()
        if role in WITHHELD
    }
    if group := known["attributes"].get("withheld_group"):
        known["withheld"]["withheld_group"] = group
    if "latitude" in table.figures:
        axes = [table.figures[axis][first] for axis in ("latitude", "longitude")]
        known["coordinates"] = np.column_stack(axes)
    return known


def _natural_increase(
    table: RegionTable, roster: Roster, population: Floats | None, period_length: float
) -> Floats | float:
    place, figures = rows_to_regions(table, roster), table.figures
    if "natural_increase" in figures:
        _check_unit(table, period_length)
        rates = figures["natural_increase"]
        if len(place) == len(roster.names):
            return np.asarray(rates[np.argsort(place)])
        weights = figures.get("population", np.ones(len(place)))
        return arrays.quotient(np.bincount(place, weights * rates), np.bincount(place, weights))
    if "births" in figures and population is not None:
        if 0 < (events := (figures["births"] + figures["deaths"]).sum()) < population.sum() / 2000:
            warn(
                f"The births and deaths in {table.file} come to {people(events)} among "
                f"{people(population.sum())} people. They were read as counts; if they are rates, "
                "give their difference as natural_increase."
            )
        return arrays.quotient(
            np.bincount(place, figures["births"] - figures["deaths"]), population
        )
    return 0.0


def _check_unit(table: RegionTable, period_length: float) -> None:
    rates = table.figures["natural_increase"]
    if (row := implausible_growth(rates, period_length)) >= 0:
        small = abs(rates[row]) < 40 * max(period_length, 1)
        unit = "percent or per thousand" if small else "a count of people"
        raise InputError(
            f"The natural increase of {table.regions[row]} is {exact(rates[row])}, which looks "
            f"like {unit}. Give a rate per person (0.007 for 0.7%), or put the unit in the header, "
            'as in "natural_increase (%)". For periods of several years, pass --period-length.',
            file=table.file,
            line=int(table.lines[row]),
            region=table.regions[row],
            value=float(rates[row]),
        )


def _check_direction(matrix: Matrix, population: Floats, file: str, listed_in: str) -> None:
    """Stayers and populations together show when a table is the wrong way round."""
    if (
        matrix.diagonal().any()
        and np.allclose(arrays.column_sums(matrix), population, rtol=1e-6)
        and not np.allclose(arrays.row_sums(matrix), population, rtol=1e-6)
    ):
        warn(
            f"The populations in {listed_in} equal the sums by destination in "
            f"{file}, not those by origin. Either they are from the end of the "
            "period, or origins and destinations are swapped (--orientation)."
        )
