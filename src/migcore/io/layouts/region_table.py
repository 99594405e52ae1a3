"""A table with a row for each region, or for each region in each year or age group."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from migcore.inputs.margins import agrees
from migcore.inputs.vocabulary import plain_words
from migcore.io.cells.grid import Cells, Integers, TextColumn
from migcore.io.cells.names import code_key, name_key
from migcore.io.cells.sources import Source, WrongTableError, read_table
from migcore.io.headers import REGION_KIND, unit_of
from migcore.io.layouts.facets import kind_of, rows_wanted
from migcore.io.layouts.pair_table import stands_for_a_count
from migcore.io.layouts.records import Records, columns_for, header_rows
from migcore.io.layouts.totals import PROJECT_BY_SEX_AND_AGE, total_rows
from migcore.io.options import Options
from migcore.runtime.arrays import Flags, Floats
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, exact, quoted

WITHHELD = (
    "withheld_outflow",
    "withheld_inflow",
    "withheld_outflow_within",
    "withheld_inflow_within",
)
_COUNTS = ("population", "births", "deaths", "outflow", "inflow", *WITHHELD)
_SMALL = {"natural_increase": (-np.inf, np.inf), "latitude": (-90, 90), "longitude": (-180, 360)}
_FACETS = ("year", "age")
_FIGURES = (*_COUNTS, "net_immigration", *_SMALL)
_YEARLY = re.compile(r"annual|yearly|\b(per|a) (year|annum)")
_SOUNDS_LIKE = {
    "population": r"\bpop|resident|inhabitant",
    "natural_increase": r"natural|increase|growth|birth|death",
}


@dataclass(frozen=True)
class RegionTable:
    """``figures`` and the ``facets`` year and age go by role, and ``attributes`` by header."""

    file: str
    regions: TextColumn
    lines: Integers
    figures: dict[str, Floats]
    facets: dict[str, TextColumn]
    attributes: dict[str, TextColumn]
    #: Whether the header of natural increase, or of births, says that it is a year's.
    growth_is_yearly: bool

    def take(self, rows: Flags) -> RegionTable:
        return RegionTable(
            self.file,
            self.regions.take(rows),
            self.lines[rows],
            {role: values[rows] for role, values in self.figures.items()},
            {role: column.take(rows) for role, column in self.facets.items()},
            {name: column.take(rows) for name, column in self.attributes.items()},
            self.growth_is_yearly,
        )

    def names(self) -> list[str]:
        """Each region once, in the table's order and as first spelled."""
        spelling: dict[str, str] = {}
        for row in np.sort(np.unique(self.regions.codes, return_index=True)[1]):
            spelling.setdefault(name_key(self.regions[row]), self.regions[row])
        return list(spelling.values())


def keyed_like(table: RegionTable, names: list[str]) -> RegionTable:
    """Of a code and a name for each region, go by the one that the flows use."""

    def keys(texts: list[str]) -> set[str]:
        return {code_key(name_key(text)) for text in texts}

    wanted = keys(names)
    if wanted & keys(table.regions.texts):
        return table
    for header, column in table.attributes.items():
        one_each = all(column.texts) and len(set(map(name_key, column.texts))) == len(table.names())
        if one_each and 2 * len(wanted & keys(column.texts)) > len(wanted):
            pairs = table.regions.codes.astype(np.int64) * len(column.texts) + column.codes
            if len(np.unique(pairs)) == len(column.texts):
                others = {name: c for name, c in table.attributes.items() if name != header}
                former = {"code" if header == "name" else "name": table.regions}
                return replace(table, regions=column, attributes=former | others)
    return table


def read_regions(source: Source, options: Options, what: str = "the regions table") -> RegionTable:
    return read_table(source, what, options, _interpret)


def _interpret(cells: Cells, options: Options) -> RegionTable:
    table = Records.under(cells, _header_row(cells, options), options)
    key = _region_column(table)
    table = table.trimmed([key])
    if options.where:
        columns = {name: table.text(k) for k, name in enumerate(table.header) if name}
        if (wanted := rows_wanted(columns, options.where, table.file, strict=False)) is not None:
            table = table.take(np.flatnonzero(wanted))
    roles = {
        role: k for role in (*_FIGURES, *_FACETS, "name") if (k := table.find(role)) is not None
    }
    for pair in (("births", "deaths"), ("latitude", "longitude")):
        if (pair[0] in roles) != (pair[1] in roles):
            raise table.which(pair[pair[0] in roles], [])
    table = table.with_totals_labelled([key, *(roles[role] for role in _FACETS if role in roles)])
    regions = table.names(key, "region")
    facets = {role: table.names(k, role) for role, k in roles.items() if role in _FACETS}

    totals = np.logical_or.reduce([total_rows(column) for column in (regions, *facets.values())])
    attributes = {
        "name" if k == roles.get("name") else name: table.text(k)
        for k, name in enumerate(table.header)
        if name and k != key and (k not in roles.values() or k == roles.get("name"))
    }
    if (group := table.find("withheld_group")) is not None:
        attributes["withheld_group"] = attributes.pop(table.header[group])
    result = RegionTable(table.file, regions, table.lines, {}, facets, attributes, False)
    _refuse_repeats(result.take(~totals))
    figures = {
        role: _figures(table, roles[role], role, totals) for role in _FIGURES if role in roles
    }
    _warn_of_unused(table, attributes, figures)
    growth = roles.get("natural_increase", roles.get("births"))
    yearly = growth is not None and bool(_YEARLY.search(plain_words(table.header[growth])))
    result = replace(result, figures=figures, growth_is_yearly=yearly)
    if totals.any():
        _report_totals(result, totals)
        result = result.take(~totals)
    return result


def _header_row(cells: Cells, options: Options) -> int:
    rows = {row: cells.row(row) for row in header_rows(cells)}
    for row, header in rows.items():
        if columns_for(header, "origin", options) and columns_for(header, "destination", options):
            break
        # pandas leaves the header of its index empty.
        indexed = not header[0] and rows.get(row + 1, [""])[0]
        if (sum(map(bool, header)) > 1 or indexed) and any(
            columns_for(header, r, options) for r in _FIGURES
        ):
            return row
    for row, header in rows.items():
        if columns_for(header, "region", options):
            return row
    raise WrongTableError(
        "There is no header with the columns region and population, or others of a regions table. "
        "If they have other names, pass --column region=NAME --column population=NAME.",
        file=cells.file,
    )


def _region_column(table: Records) -> int:
    """The column called "region", unless it groups the rows; else the first that names them."""
    called = table.find("region")
    if called is not None and "region" in (table.options.columns or ()):
        return called
    kinds = [k for k, name in enumerate(table.header) if REGION_KIND.fullmatch(plain_words(name))]
    texts = [
        k for k in range(len(table.header)) if table.body[:, k].any() and not table.is_numeric(k)
    ]
    unnamed = [0] if not table.header[0] and table.body[:, 0].any() else []
    candidates = [k for k in (called, *kinds, *texts, *unnamed) if k is not None]
    if not candidates:
        raise table.which("region", [])
    one_row_each = table.find("year") is None and table.find("age") is None
    if (
        one_row_each
        and called is not None
        and 3 * len(table.text(called).texts) < 2 * len(table.body)
    ):
        return next((k for k in kinds if len(table.text(k).texts) == len(table.body)), called)
    return candidates[0]


def _figures(table: Records, column: int, role: str, totals: Flags) -> Floats:
    if role not in _SMALL and unit_of(table.header[column]) < 1:
        raise table.error(f"The {role} must be a count of people, not a rate.", 0, column)
    numerals = table.numerals(column, small=role in _SMALL)
    values, what = numerals.values, f"The {role.replace('_', ' ')}"
    shown = any(text.endswith("%") for text in numerals.texts)
    if unit_of(table.header[column]) == 0.01 and table.cells.stored is not None and not shown:
        _warn_of_percent_format(table, column, values)
    least, most = _SMALL.get(role, (0 if role in _COUNTS else -np.inf, np.inf))
    if role in WITHHELD:  # such a total may itself be withheld
        marked = np.array(list(map(stands_for_a_count, numerals.texts)))[numerals.codes]
        values[marked] = np.where(numerals.matching(re.compile("-+"), marked)[marked], 0, np.nan)
        totals = totals | marked
    numerals.require(~np.isnan(values) | totals, what)
    fault = "is negative" if least == 0 else f"is not between {least} and {most}"
    numerals.require(~((values < least) | (values > most)) | totals, what, fault)
    return values


def _warn_of_percent_format(table: Records, column: int, rates: Floats) -> None:
    """A cell that shows 0.7% holds 0.007, which a header in percent would divide once more."""
    if 0 < np.abs(np.nan_to_num(rates)).max() < 0.0005:
        warn(
            f"The column {quoted(table.header[column])} of {table.file} was divided by 100, which "
            "leaves every rate under 0.05%. If its cells are formatted as percentages, take the "
            "unit out of the header."
        )


def _warn_of_unused(
    table: Records, attributes: dict[str, TextColumn], figures: dict[str, Floats]
) -> None:
    for role, pattern in _SOUNDS_LIKE.items():
        if role in figures or (role == "natural_increase" and "births" in figures):
            continue
        for name in attributes:
            if not re.search(pattern, words := plain_words(name)):
                continue
            advice = f"If it is the {role.replace('_', ' ')}, pass --column {role}={quoted(name)}."
            if ("birth" in words) != ("death" in words):
                advice = (
                    "Give counts in the columns births and deaths, or the birth rate less the "
                    "death rate as natural_increase."
                )
            warn(f"The column {quoted(name)} of {table.file} was not used. {advice}")


def _report_totals(table: RegionTable, totals: Flags) -> None:
    notice = f"{table.file} has {counted(int(totals.sum()), 'row')} of totals, left out."
    for role in _COUNTS:
        if role in table.figures and not table.facets:
            stated, parts = table.figures[role][totals][-1], table.figures[role][~totals]
            if stated > 0 and not agrees(stated, parts.sum(), len(parts)):
                notice += (
                    f" Line {table.lines[totals][-1]} gives the {role} as {exact(stated)}, "
                    f"where the regions add up to {exact(parts.sum())}."
                )
    warn(notice)


def _refuse_repeats(table: RegionTable) -> None:
    columns = [table.regions, *table.facets.values()]
    keys = zip(*(c.spread([name_key(t) for t in c.texts]).tolist() for c in columns), strict=True)
    by_sex = "age" in table.facets and any(
        kind_of(*own) == "sex" for own in table.attributes.items()
    )
    advice = f" The table has sexes and ages. {PROJECT_BY_SEX_AND_AGE}" * by_sex
    seen: dict[tuple[str, ...], int] = {}
    for row, key in enumerate(keys):
        if (first := seen.setdefault(key, row)) != row:
            raise InputError(
                f"{quoted(table.regions[row])} is also on line {table.lines[first]}. To keep "
                f"some rows only, pass --where COLUMN=VALUE (where=).{advice}",
                file=table.file,
                line=int(table.lines[row]),
                region=table.regions[row],
            )
