"""The US Census Bureau's table of state-to-state migration flows.

Rows are current residences. Three lines head the columns: a group ("Same house 1 year ago"), a
state of previous residence, and "Estimate" or "MOE". They repeat down the sheet, as do the row
names across it.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from migcore.inputs.vocabulary import is_total, plain_words
from migcore.io.cells.grid import Cells, TextColumn
from migcore.io.cells.names import name_key, same_region
from migcore.io.cells.numerals import looks_numeric, read_numerals
from migcore.io.cells.sampling_errors import read_variances
from migcore.io.headers import has_role
from migcore.io.layouts.pair_table import ELSEWHERE, PairTable, pair_values
from migcore.io.layouts.records import Records, header_rows
from migcore.io.layouts.totals import without_places
from migcore.io.options import Options
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import InputError
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import listing, people, quoted

_FOOTNOTE_MARK = re.compile(r"^[.\s]+|[\d\s,*†/()¹²³⁴⁵]+$")
_NOT_A_STATE = re.compile(r"puerto rico|.*\b(island areas?|foreign|abroad)\b.*")
_POINT_IN_THOUSANDS = re.compile(r"\d{1,3}(\.\d{3})+")
_STAYED = {"house": re.compile("same (house|residence)"), "state": re.compile(".*same state")}


@dataclass(frozen=True)
class _Columns:
    """Where the estimates are: by state of origin, of stayers, and of arrivals from outside."""

    states: dict[str, int]
    stayers: list[int]
    outside: list[int]


def find_census_header(cells: Cells) -> tuple[int, int] | None:
    """The first and last rows of the header."""
    first = None
    for row in header_rows(cells):
        texts = [text.casefold() for text in cells.row(row)[:30] if text]
        if texts and texts[0].startswith("current residence"):
            first = row
        elif first is not None and row <= first + 3 and texts.count("estimate") > 1:
            # Its supplements have the same words, and no states across the top.
            return (first, row) if row - 1 > first and cells.codes[row - 1].any() else None
    return None


def read_census(cells: Cells, header: tuple[int, int], options: Options) -> PairTable:
    first, last = header
    if options.orientation == "origin-rows":
        raise InputError(
            "The rows of the Census Bureau's table are destinations. Leave out --orientation.",
            file=cells.file,
        )
    side = int(np.argmax(cells.codes[first] != 0))
    columns = _estimate_columns(cells, first, last)
    rows, outside = _state_rows(cells, last, side, columns)
    names, size = list(rows), len(rows)
    # The estimates are whole, so "1,700" is settled unless the file was saved again abroad.
    resaved = any(map(_POINT_IN_THOUSANDS.fullmatch, cells.texts))
    decimal = options.decimal or (None if resaved else ".")

    def counts(down: list[int], across: list[int]) -> Floats:
        grid = np.ix_(down, across)
        diagonal = np.zeros(cells.codes.shape, dtype=bool)
        diagonal[list(rows.values()), by_origin] = True
        diagonal[np.ix_(list(outside.values()), columns.outside)] = True
        numerals = read_numerals(
            cells,
            cells.codes[grid].ravel(),
            decimal,
            lambda at, fault: _error(cells, down[at // len(across)], fault),
        )
        values, _ = pair_values(numerals, diagonal[grid].ravel(), cells.file, "count")
        return values.reshape(len(down), len(across))

    by_origin = [columns.states[name_key(name)] for name in names]
    table = counts(list(rows.values()), [*by_origin, *columns.stayers, *columns.outside])
    moves, stayers, arrivals = np.split(table, [size, size + len(columns.stayers)], axis=1)
    if columns.stayers:
        np.fill_diagonal(moves, stayers.sum(axis=1))
    if outside or columns.outside:
        departures = counts(list(outside.values()), by_origin).sum()
        places = listing([*outside, "abroad"] if columns.outside else outside)
        warn(
            f"{cells.file} was read as the Census Bureau's table, without {places}: "
            f"{people(arrivals.sum())} moves from there and {people(departures)} to there."
        )
    remark(f"The rows of {cells.file} are destinations, as in all the Census Bureau's tables.")
    origins, destinations = (grid.ravel() for grid in np.indices((size, size)))
    return PairTable(
        cells.file,
        TextColumn(names, origins),
        TextColumn(names, destinations),
        moves.T.ravel(),
        cells.lines[list(rows.values())][destinations],
        diagonal="stayers" if columns.stayers else "movers",
        variances=_variances(cells, last, list(rows.values()), by_origin, decimal),
    )


def _variances(
    cells: Cells, last: int, rows: list[int], estimates: list[int], decimal: str | None
) -> Floats | None:
    """Each estimate has its margin of error to its right."""
    kinds, beside = [*cells.row(last), ""], [column + 1 for column in estimates]
    if not all(has_role(kinds[column], "margin_of_error") for column in beside):
        return None
    return read_variances(
        cells,
        cells.codes[np.ix_(rows, beside)].T.ravel(),
        decimal,
        lambda at, fault: _error(cells, rows[at % len(rows)], fault),
        kinds[beside[0]],
    )


def with_census_supplement(table: PairTable, cells: Cells, options: Options) -> PairTable:
    """From 2024 the table is long, and another sheet has the stayers and each state's total."""
    if not any("state to state migration" in plain_words(text) for text in table.wording):
        return table
    names = {*table.origins.texts, *table.destinations.texts}
    table = without_places(table, {n for n in names if _NOT_A_STATE.fullmatch(plain_words(n))})
    for sheet in (name for name in cells.siblings if re.match("(?i)supplement.*year ago", name)):
        if figures := _supplement(cells.siblings[sheet](), set(table.origins.texts), options):
            diagonal = same_region(table.origins, table.destinations)
            rows = np.flatnonzero(diagonal)
            everyone, *stayed = np.array([figures[table.origins[row]] for row in rows]).T
            table.values[rows] = sum(stayed)
            listed = np.bincount(table.origins.codes, table.values)[table.origins.codes[rows]]
            table = replace(table, diagonal="stayers")
            remark(f"The stayers and the populations are from the sheet {quoted(sheet)}.")
            more = everyone > listed
            return table.with_rows(rows[more], (everyone - listed)[more], destination=ELSEWHERE)
    return table


def _supplement(cells: Cells, states: set[str], options: Options) -> dict[str, list[float]]:
    """By state: its people a year ago, those in the same house, and those in the same state."""
    wanted = ("population living in state", "with same res", "within same state|within the same")
    for row in header_rows(cells):
        header = list(map(plain_words, cells.row(row)))
        found = [[k for k, text in enumerate(header) if re.search(words, text)] for words in wanted]
        if all(found):
            table = Records.under(cells, row, options)
            table = table.take(np.flatnonzero(table.text(0).rows_where(states.__contains__)))
            figures = np.array([table.numerals(columns[0]).values for columns in found]).T
            if len(figures) == len(states) and (figures >= 0).all():
                return {table.row(k)[0]: own for k, own in enumerate(figures.tolist())}
    return {}


def _estimate_columns(cells: Cells, first: int, last: int) -> _Columns:
    columns, group, stayed = _Columns({}, [], []), "", []
    headings = zip(cells.row(first), cells.row(last - 1), cells.row(last), strict=True)
    for index, (top, label, kind) in enumerate(headings):
        group = plain_words(top) or group
        if kind.casefold() != "estimate":
            continue
        name = _bare(label)
        if kinds := [kind for kind, words in _STAYED.items() if words.match(group)]:
            columns.stayers.append(index)
            stayed.append(kinds[0])
        elif not name or is_total(name) or group.startswith("population"):
            continue
        elif group.startswith("abroad") or _NOT_A_STATE.fullmatch(plain_words(name)):
            columns.outside.append(index)
        elif columns.states.setdefault(name_key(name), index) != index:
            raise _error(cells, last - 1, f"Two columns are called {quoted(name)}.")
    if stayed and sorted(stayed) != ["house", "state"]:
        raise _error(cells, first, 'Stayers need one column each: "Same house" and "Same state".')
    if not columns.states:
        raise _error(cells, last - 1, "No column names a state of previous residence.")
    return columns


def _state_rows(
    cells: Cells, last: int, side: int, columns: _Columns
) -> tuple[dict[str, int], dict[str, int]]:
    """The row of each state, and of each other place."""
    states: dict[str, int] = {}
    outside: dict[str, int] = {}
    awaited = dict(columns.states)
    for row in range(last + 1, len(cells.codes)):
        texts = cells.row(row)
        name = _bare(texts[side])
        if awaited.pop(name_key(name), None) is not None:
            states[name] = row
        elif not any(looks_numeric(texts[index]) for index in columns.states.values()):
            continue
        elif name_key(name) in columns.states:
            raise _error(cells, row, f"Two rows are called {quoted(name)}.")
        elif _NOT_A_STATE.fullmatch(plain_words(name)):
            outside[name] = row
        elif not (is_total(name) or plain_words(name) == "united states"):
            raise _error(cells, row, f"{quoted(name)} has a row but no column.")
    for index in awaited.values():
        fault = f"{quoted(cells.row(last - 1)[index])} has a column but no row."
        raise _error(cells, last - 1, fault)
    return states, outside


def _bare(name: str) -> str:
    return " ".join(_FOOTNOTE_MARK.sub("", name[:200]).split())


def _error(cells: Cells, row: int, fault: str) -> InputError:
    return InputError(fault, file=cells.file, line=int(cells.lines[row]))
