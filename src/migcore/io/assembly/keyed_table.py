"""A long table of several figures, each row for one year, region, sex and age, or some of those."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from migcore.inputs.labelled import Labelled
from migcore.inputs.vocabulary import means
from migcore.io.cells.grid import Cells, Integers, TextColumn, groups_of
from migcore.io.cells.names import Roster
from migcore.io.cells.periods import period_in
from migcore.io.cells.sources import Source, WrongTableError, read_table
from migcore.io.headers import REGION_KIND, unit_of
from migcore.io.layouts.facets import is_total_label, kind_of, one_spelling, rows_wanted
from migcore.io.layouts.pair_table import stands_for_a_count
from migcore.io.layouts.records import Records, columns_for, header_rows
from migcore.io.layouts.totals import total_rows
from migcore.io.options import Options
from migcore.runtime.arrays import Flags, Floats
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, listing, quoted, suggestion

_RATES = ("mortality", "fertility", "emigration", "share")
_PLACES = ("region", "origin", "destination", "mother_region", "child_region")


@dataclass(frozen=True)
class KeyedTable:
    """``keys`` and ``figures`` go by role. A blank figure is NaN."""

    file: str
    keys: dict[str, TextColumn]
    figures: dict[str, Floats]
    lines: Integers

    def take(self, rows: Flags) -> KeyedTable:
        keys = {role: column.take(rows) for role, column in self.keys.items()}
        figures = {role: values[rows] for role, values in self.figures.items()}
        return KeyedTable(self.file, keys, figures, self.lines[rows])

    def without(self, role: str) -> KeyedTable:
        return replace(self, keys={key: own for key, own in self.keys.items() if key != role})

    def years(self) -> Floats:
        """That of each row. A span, such as 2020-2025, goes by its start."""
        column, years = self.keys["year"], []
        for text in column.texts:
            period = period_in(text)
            if not (text.isdecimal() or (period and period.label == text and period.parts <= 1)):
                line = int(self.lines[column.first_row(text)])
                raise InputError(
                    f"The year {quoted(text)} is not a whole year.", file=self.file, line=line
                )
            years.append(period.year if period else int(text))
        return column.spread(np.array(years, dtype=float))

    def dated(self, years: Floats) -> KeyedTable:
        known, codes = np.unique(years, return_inverse=True)
        column = TextColumn([f"{year:g}" for year in known], codes.astype(np.int32))
        return replace(self, keys=self.keys | {"year": column})

    def added_up(self) -> KeyedTable:
        """With one row for all that have the same keys."""
        group, count = groups_of(list(self.keys.values()))
        first = np.zeros(len(group), dtype=bool)
        first[np.unique(group, return_index=True)[1]] = True
        sums = {
            k: np.bincount(group, v, count)[group[first]].astype(float)
            for k, v in self.figures.items()
        }
        return replace(self.take(first), figures=sums)

    def tidied(self) -> KeyedTable:
        """With plain years, and without a key that says only "Total"."""
        keys = {
            role: own for role, own in self.keys.items() if not all(map(is_total_label, own.texts))
        }
        table = replace(self, keys=keys)
        return table.dated(table.years()) if "year" in keys else table

    def among(self, roster: Roster, listed_in: str) -> KeyedTable:
        """With its regions spelled as the roster has them."""
        keys = dict(self.keys)
        for role in keys.keys() & set(_PLACES):
            places = roster.locate(keys[role].texts, self.file)
            for name in [name for name, at in zip(keys[role].texts, places, strict=True) if at < 0][
                :1
            ]:
                raise InputError(
                    f"{quoted(name)} is not in {listed_in}.{suggestion(name, roster.names)}",
                    file=self.file,
                    line=int(self.lines[keys[role].first_row(name)]),
                    region=name,
                )
            keys[role] = keys[role].renamed(roster.names[at] for at in places)
        return replace(self, keys=keys)

    def labelled(self, figure: str) -> Labelled:
        """One figure, as the constructors take it."""
        columns = list(self.keys.values())
        if not columns:
            if len(self.lines) > 1:
                raise InputError("No column tells the rows apart.", file=self.file)
            return Labelled.bare(self.figures[figure][0, ...])
        group, count = groups_of(columns)
        if count < len(group):
            first, second = np.flatnonzero(group == np.bincount(group).argmax())[:2]
            raise InputError(
                f"{', '.join(column[second] for column in columns)} is also on line "
                f"{self.lines[first]}. To keep some rows only, pass --where COLUMN=VALUE (where=).",
                file=self.file,
                line=int(self.lines[second]),
            )
        return Labelled(
            self.figures[figure],
            tuple(tuple(column.texts) for column in columns),
            tuple(self.keys),
            tuple(len(column.texts) for column in columns),
            tuple(column.codes.astype(np.intp) for column in columns),
        )


def read_keyed(
    source: Source, what: str, options: Options, keys: Sequence[str], figures: Sequence[str]
) -> KeyedTable:
    """Whichever of these keys and figures the table has, without its totals."""
    return read_table(source, what, options, partial(_interpret, keys=keys, figures=figures))


def _interpret(
    cells: Cells, options: Options, *, keys: Sequence[str], figures: Sequence[str]
) -> KeyedTable:
    headed = (
        r
        for r in header_rows(cells)
        if any(columns_for(cells.row(r), own, options) for own in figures)
    )
    if (row := next(headed, None)) is None:
        raise WrongTableError(
            f"There is no column for any of {listing(figures, 9)}. Name one with --column "
            "ROLE=NAME.",
            file=cells.file,
        )
    table = Records.under(cells, row, options)
    values = {role: k for role in figures if (k := table.find(role)) is not None}
    found: dict[str, int] = {}
    for role in sorted(keys, key=_PLACES.__contains__):
        free = [k for k in range(len(table.header)) if k not in (*values.values(), *found.values())]
        if (column := _key_column(table, role, free)) is not None:
            found[role] = column
    table = table.trimmed(list(found.values()) or [0])
    if options.where:
        columns = {name: table.text(k) for k, name in enumerate(table.header) if name}
        if (wanted := rows_wanted(columns, options.where, table.file, strict=False)) is not None:
            table = table.take(np.flatnonzero(wanted))
    labels = {role: table.names(found[role], role) for role in keys if role in found}
    labels = {role: own.renamed(one_spelling(own.texts)) for role, own in labels.items()}
    result = KeyedTable(
        table.file,
        labels,
        {role: _figures(table, k, role) for role, k in values.items()},
        table.lines,
    )
    used = (*values.values(), *found.values())
    if spare := [
        name
        for k, name in enumerate(table.header)
        if name and k not in used and table.is_numeric(k)
    ]:
        warn(f"In {table.file}, no use was made of {listing(map(quoted, spare))}.")
    totals = np.zeros(len(result.lines), dtype=bool)
    for own in labels.values():
        totals |= total_rows(own)
    if totals.any():
        warn(f"{table.file} has {counted(int(totals.sum()), 'row')} of totals, left out.")
    return result.take(~totals).tidied()


def _key_column(table: Records, role: str, free: list[int]) -> int | None:
    if (named := table.find(role)) is not None:
        return named
    for k in free:
        header = table.header[k]
        if role == "region" and (
            means(header, "place") or REGION_KIND.fullmatch(header.casefold())
        ):
            return k
        if role not in _PLACES and (means(header, role) or kind_of(header, table.text(k)) == role):
            return k
    return None


def _figures(table: Records, column: int, role: str) -> Floats:
    if role not in _RATES and unit_of(table.header[column]) < 1:
        raise table.error(f"The {role} must be a count of people, not a rate.", 0, column)
    numerals = table.numerals(column, small=role in _RATES)
    values, what = numerals.values, f"The {role}"
    values[np.array([text == "-" for text in numerals.texts])[numerals.codes]] = 0
    blank = np.array(list(map(stands_for_a_count, numerals.texts)))[numerals.codes]
    numerals.require(~np.isnan(values) | blank, what)
    numerals.require(~(values < 0), what, "is negative")
    if role in _RATES:
        hint = '; if a count, head it "emigrants"' * (role == "emigration")
        numerals.require(
            ~(values > 1), what, f"is above 1. If it is per thousand, say so in the header{hint}"
        )
    return values
