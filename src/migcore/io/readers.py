"""The public readers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

from migcore.core.age_system import KINDS, AgeSystem
from migcore.core.facts import keep_notices
from migcore.core.system import MigrationSystem
from migcore.io.assembly.age_system import assemble_by_age
from migcore.io.assembly.placing import roster_of
from migcore.io.assembly.system import assemble
from migcore.io.assembly.withheld import with_inflows
from migcore.io.assembly.years import in_year, years_of
from migcore.io.cells.names import Roster, name_key
from migcore.io.cells.sources import Source
from migcore.io.layouts.pair_table import PairTable
from migcore.io.layouts.pairs import read_pairs
from migcore.io.layouts.region_table import RegionTable, keyed_like, read_regions
from migcore.io.options import Options
from migcore.runtime.errors import InputError
from migcore.runtime.notices import Remark, collect_notices, remark, warn
from migcore.runtime.options import as_choice, as_positive
from migcore.runtime.wording import listing


def read_system(
    flow_table: Source,
    region_table: Source | None = None,
    *,
    distance_table: Source | None = None,
    orientation: str | None = None,
    period_length: float = 1.0,
    year: int | str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    drop_unknown: bool = False,
    delimiter: str | None = None,
    diagonal: str | None = None,
    where: Mapping[str, Any] | None = None,
    inflow_table: Source | None = None,
) -> MigrationSystem:
    """Read who moved where.

    Each table is a path (delimited text, a workbook, Parquet, gzip or zip), ``"-"`` for standard
    input, an open file or a frame. Whatever is dropped or assumed is a ``MigcoreWarning``. Print
    the system to see how the file was understood.

    Parameters
    ----------
    flow_table
        Long (origin, destination, count) or square.
    region_table
        A row for each region, with any of population, natural_increase, births and deaths,
        latitude and longitude, and name. It sets the order of the regions.
    distance_table
        Laid out as flows are.
    inflow_table
        The inflow file that goes with the IRS's outflow file, for its totals of withheld flows.
    orientation
        ``"origin-rows"`` or ``"destination-rows"``, for a square table of flows.
    period_length
        The years that the flows, and the natural increase, cover.
    year
        Which year to take from tables that have several.
    columns
        The header of each column that is not recognised, as in ``{"count": "Estimate"}``.
    sheet
        The sheet that holds the flows, where several could.
    encoding
        That of text files which are neither UTF-8 nor UTF-16.
    decimal
        ``"."`` or ``","``, where the numbers leave it open.
    drop_unknown
        Leave out flows to and from regions that the regions table lacks, and the labels that a
        square table has on one side only.
    delimiter
        The character between cells, where it is misjudged.
    diagonal
        ``"stayers"``, or ``"movers"`` within their region, which do not tell the population.
    where
        Keep only the rows with these values, as in ``{"scenario": "medium"}``. A list keeps
        several.

    Examples
    --------
    >>> import io
    >>> table = "origin,destination,persons\\nA,A,90\\nA,B,10\\nB,A,5\\nB,B,195\\n"
    >>> mc.read_system(io.StringIO(table)).population.tolist()
    [100.0, 200.0]
    """
    system = read_either(
        flow_table,
        Options(
            sheet, encoding, decimal, columns, orientation, delimiter, diagonal, where, drop_unknown
        ),
        allow_ages=False,
        region_table=region_table,
        distance_table=distance_table,
        inflow_table=inflow_table,
        period_length=as_positive(period_length, "period_length"),
        year=year,
    )
    return cast(MigrationSystem, system)


def read_panel(
    flow_table: Source,
    region_table: Source | None = None,
    *,
    period_length: float = 1.0,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    drop_unknown: bool = False,
    orientation: str | None = None,
    delimiter: str | None = None,
    diagonal: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> dict[Any, MigrationSystem]:
    """Read a table of several years, as a system for each year, in order.

    Every year has the same regions. Its population comes from a regions table that has years,
    or else from its own stayers. The options are those of ``read_system``.

    Examples
    --------
    >>> import io
    >>> table = "year,from,to,moves\\n2018,A,B,10\\n2019,A,B,12\\n"
    >>> list(mc.read_panel(io.StringIO(table)))
    [2018, 2019]
    """
    options = Options(
        sheet, encoding, decimal, columns, orientation, delimiter, diagonal, where, drop_unknown
    )
    period_length = as_positive(period_length, "period_length")
    return read_years(flow_table, options, region_table=region_table, period_length=period_length)


def read_years(
    flow_table: Source,
    options: Options,
    *,
    region_table: Source | None = None,
    distance_table: Source | None = None,
    period_length: float = 1.0,
) -> dict[Any, MigrationSystem]:
    with said_once() as notices:
        flows, regions = read_tables(flow_table, region_table, options)
        distances = None
        if distance_table is not None:
            distances = read_pairs(distance_table, "the distances", _aside(options), "distance")
        if not (years := years_of(flows)):
            raise InputError(
                "A panel needs a column for the year. If it has another name, pass "
                "--column year=NAME (columns=).",
                file=flows.file,
            )
        roster = roster_of(flows) if regions is None else Roster(regions.names())
        panel = {
            int(year) if year.isdecimal() else year: assemble(
                in_year(flows, year),
                None if regions is None else in_year(regions, year),
                roster,
                distances=distances,
                period_length=period_length,
                drop_unknown=options.drop_unknown,
                diagonal=options.diagonal,
                prefer_stayers=len(years) > 1 and not (regions and years_of(regions)),
            )
            for year in years
        }
    for system in panel.values():  # the remarks differ from year to year, and are too many
        keep_notices(system, (notice for notice in notices if not isinstance(notice, Remark)))
    return panel


def read_age_system(
    flow_table: Source,
    region_table: Source,
    *,
    kind: str,
    year: int | str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    drop_unknown: bool = False,
    delimiter: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> AgeSystem:
    """Read long tables that both have an ``age`` column. The options are those of ``read_system``.

    Parameters
    ----------
    region_table
        The population, and a year's births and deaths, for each region and age group.
    kind
        ``"moves"``: a year's events, by age at the move. ``"transitions"``: where people lived
        one age group's width before a census, stayers included, by age at the census.
    """
    system = read_either(
        flow_table,
        Options(sheet, encoding, decimal, columns, None, delimiter, None, where, drop_unknown),
        allow_ages=True,
        kind=as_choice(kind, "kind", KINDS),
        region_table=region_table,
        year=year,
    )
    return cast(AgeSystem, system)


def read_either(
    flow_table: Source, options: Options, *, allow_ages: bool, kind: str | None = None, **more: Any
) -> MigrationSystem | AgeSystem:
    """A system by age where that is allowed and both tables have ages; else as ``read_system``."""
    with said_once() as notices:
        year = more.pop("year", None)
        options = replace(options, year=None if year is None else str(year))
        tables = read_tables(flow_table, more.pop("region_table", None), options, allow_ages)
        flows, regions = one_year(*tables, options.year)
        aged = regions is not None and "age" in flows.facets and "age" in regions.facets
        system: MigrationSystem | AgeSystem
        if kind is not None or (allow_ages and aged):
            if regions is None:
                raise InputError("A system by age needs a regions table.")
            system = assemble_by_age(flows, regions, kind, options.drop_unknown)
            if more:
                warn(f"A system by age has no use for {listing(more)}.")
        else:
            if (distances := more.pop("distance_table", None)) is not None:
                distances = read_pairs(distances, "the distances", _aside(options), "distance")
            if (inflows := more.pop("inflow_table", None)) is not None:
                aside = replace(
                    _aside(options), sheet=options.sheet and options.sheet.replace("Out", "In")
                )
                flows = with_inflows(
                    flows, in_year(read_pairs(inflows, "the inflows", aside), options.year)
                )
            system = assemble(
                flows,
                regions,
                distances=distances,
                drop_unknown=options.drop_unknown,
                diagonal=options.diagonal,
                **more,
            )
    keep_notices(system, notices)
    return system


def read_tables(
    flow_table: Source, region_table: Source | None, options: Options, allow_ages: bool = False
) -> tuple[PairTable, RegionTable | None]:
    if region_table is None:
        return read_pairs(flow_table, "the flows", options), None
    regions = read_regions(region_table, _aside(options))
    options = replace(
        options,
        by_age=allow_ages and "age" in regions.facets,
        listed=True,
    )
    flows = read_pairs(flow_table, "the flows", options)
    if "region" not in (options.columns or ()):
        regions = keyed_like(regions, flows.origins.texts + flows.destinations.texts)
    if flows.totals:
        totals = set(map(name_key, flows.totals))
        regions = regions.take(~regions.regions.rows_where(lambda name: name_key(name) in totals))
    return flows, regions


def one_year(
    flows: PairTable, regions: RegionTable | None, chosen: str | None
) -> tuple[PairTable, RegionTable | None]:
    if chosen is not None and not years_of(flows) and not (regions and years_of(regions)):
        warn(f"{flows.file} has no column for the year, so all of it was taken to be {chosen}.")
    if chosen in years_of(flows):
        remark(f"The year is {chosen}.")
    flows = in_year(flows, chosen)
    if regions is not None and len(years_of(regions)) > 1:
        regions = in_year(regions, chosen or next(iter(years_of(flows)), None))
    return flows, regions


@contextmanager
def said_once() -> Iterator[list[str]]:
    """Hold warnings back until reading has succeeded, and issue each once."""
    with collect_notices() as notices:
        try:
            yield notices
        except InputError as error:
            for notice in notices:  # what was assumed on the way may be the cause
                if not isinstance(notice, Remark):
                    error.add_note(notice)
            raise
    for notice in notices:
        warn(notice)


def _aside(options: Options) -> Options:
    """The options for a table other than the flows."""
    borrowed = ("origin", "destination", "year", "age")
    return replace(options, sheet=None, orientation=None, delimiter=None, borrowed=borrowed)
