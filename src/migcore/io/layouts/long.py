"""A table with a row for each pair: origin, destination, value."""

from __future__ import annotations

import re

import numpy as np

from migcore.inputs.vocabulary import plain_words
from migcore.io.cells.grid import Cells, TextColumn
from migcore.io.headers import has_role, unit_of
from migcore.io.layouts.names import same_region
from migcore.io.layouts.pair_table import PairTable, pair_values
from migcore.io.layouts.records import Records, columns_for, header_rows
from migcore.io.layouts.square import SIDE_COLUMNS
from migcore.io.options import Options
from migcore.runtime.errors import InputError
from migcore.runtime.wording import listing, quoted

# Columns that differ between two copies of a row without making them different people.
_INCIDENTAL = re.compile(
    r"|unnamed \d+|x|(row )?(id|index|no|number)|row|notes?|comments?|flags?|moe|se"
    r"|margin of error|standard error"
)
_MEASURE = re.compile(r"measures?|statistics?|indicator|units?( (of )?measure)?")
_STATISTIC = re.compile(r"moe|margin of error|standard error|percent(age)?|rate")
_YEAR = re.compile(r"(19|20)\d\d([-/\u2013]\d{2,4}){0,2}")


def find_long_header(cells: Cells, options: Options) -> int | None:
    for row in header_rows(cells):
        header = cells.row(row)
        if columns_for(header, "origin", options) and columns_for(header, "destination", options):
            if _names_recur_below(cells, row):
                return None
            below = cells.codes[row + 1 : row + 2]
            # Two words over a square table may also say which side is which.
            if np.count_nonzero(cells.codes[row]) > 2 or np.count_nonzero(below) <= 2:
                return row
    return None


def _names_recur_below(cells: Cells, row: int) -> bool:
    """Whether this heads a square table, whose regions may be called "O" and "D"."""
    header = cells.codes[row]
    names = np.unique(header[header != 0])
    below = cells.codes[row + 1 : row + 1 + 2 * len(header), :SIDE_COLUMNS]
    return any(np.isin(names, column).sum() > max(1, len(names) / 2) for column in below.T)


def read_long(cells: Cells, row: int, options: Options, role: str) -> PairTable:
    table = Records.under(cells, row, options)
    if options.orientation == "destination-rows":
        raise InputError(
            "The orientation is for square tables, and this one names its origin and destination "
            "columns. To swap them, use --column origin=NAME --column destination=NAME.",
            file=table.file,
        )
    sides = [_side(table, "origin"), _side(table, "destination")]
    table = table.trimmed(sides)
    known = {name: index for name in ("year", "age") if (index := table.find(name)) is not None}
    others = [
        index
        for index, name in enumerate(table.header)
        if index not in (*sides, *known.values())
        and not _INCIDENTAL.fullmatch(plain_words(name))
        and not (has_role(name, "origin") or has_role(name, "destination"))
    ]
    if "year" not in known and (year := _column_of_years(table, role, others)) is not None:
        known["year"] = year
        others.remove(year)
    value = _value_column(table, role, others)
    if role == "count" and unit_of(table.header[value]) < 1:
        raise table.error("The count must be of people, not a rate.", 0, value)
    if role == "count" and unit_of(table.header[value]) == 1:
        table.warn_of_unit_in_title()
    table = table.with_totals_labelled(
        [*sides, *known.values(), *(k for k in others if k != value)]
    )

    origins, destinations = table.names(sides[0], "origin"), table.names(sides[1], "destination")
    numerals = table.numerals(value)
    values = numerals.values
    if not values.min() >= 0:
        values = pair_values(numerals, same_region(origins, destinations), table.file, role)

    facets = {name: table.names(index, name) for name, index in known.items()}
    for index in others:
        if index != value and not _is_measure(table, index):
            facets[table.header[index]] = table.text(index)
            _refuse_mixed_measures(table, index, facets[table.header[index]])
    return PairTable(table.file, origins, destinations, values, table.lines, facets)


def _side(table: Records, role: str) -> int:
    """The column for one end of a move. Of a code and a name for it, the code."""
    found = columns_for(table.header, role, table.options)
    codes = [k for k in found if re.search(r"\b(code|id|fips)\b", plain_words(table.header[k]))]
    named = [k for k in found if plain_words(table.header[k]).endswith(" name")]
    if len(found) == 2 and len(codes) == len(named) == 1:
        return codes[0]
    return table.find(role) or found[0]


def _column_of_years(table: Records, role: str, others: list[int]) -> int | None:
    """Years under a header that is not recognised, which must not be added up as if sexes."""
    value = table.find(role)
    for index in others:
        if index == value or re.search("birth|born|cohort", table.header[index].casefold()):
            continue
        # Where nothing else could be the count, figures near 2000 are counts.
        counted_elsewhere = value is not None or any(
            table.is_numeric(k) for k in others if k != index
        )
        if counted_elsewhere and all(map(_YEAR.fullmatch, table.text(index).texts)):
            return index
    return None


def _value_column(table: Records, role: str, others: list[int]) -> int:
    value = table.find(role)
    if value is not None:
        return value
    rival = "distance" if role == "count" else "population"
    numeric = [k for k in others if table.is_numeric(k) and not has_role(table.header[k], rival)]
    if len(numeric) != 1:
        raise table.which(role, numeric)
    return numeric[0]


def _refuse_mixed_measures(table: Records, index: int, column: TextColumn) -> None:
    """Sexes add up to a count of people. An estimate and its margin of error do not."""
    if len(column.texts) > 1 and (
        _MEASURE.fullmatch(plain_words(table.header[index]))
        or any(_STATISTIC.fullmatch(plain_words(text)) for text in column.texts[:20])
    ):
        raise table.error(
            f"The rows hold {listing(map(quoted, column.texts))}, which cannot be added up. "
            "Keep only the rows that count people.",
            int(np.argmax(column.codes != column.codes[0])),
            index,
        )


def _is_measure(table: Records, column: int) -> bool:
    """Whether a column holds figures, which unlike a code for sex or class hardly repeat."""
    if not table.is_numeric(column) or plain_words(table.header[column]) in ("sex", "gender"):
        return False
    if any(has_role(table.header[column], role) for role in ("count", "distance")):
        return True
    return 2 * len(table.text(column).texts) > len(table.body)
