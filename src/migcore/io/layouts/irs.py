"""The US Internal Revenue Service's files of state and county inflows and outflows.

``y1`` is the origin and ``y2`` the destination. ``n2`` counts people, and a place paired with
itself is its non-migrants. State codes from 57 up stand for totals, remainders and abroad.
"""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np

from migcore.inputs.vocabulary import ENDS, plain_words
from migcore.io.cells.grid import Cells, TextColumn
from migcore.io.cells.names import same_region
from migcore.io.layouts.melting import filled_right
from migcore.io.layouts.pair_table import ELSEWHERE, NEARBY, PairTable, pair_values
from migcore.io.layouts.records import Records, header_rows
from migcore.io.layouts.state_codes import STATE_NAMES
from migcore.io.options import Options
from migcore.runtime.arrays import Flags, Floats, Indices
from migcore.runtime.errors import InputError
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import counted, people

_ABROAD, _REMAINDERS, _US_TOTAL = 57, (58, 59), 97
_COUNTIES_IN_A_STATE = 1000
_CODE = re.compile(r"[0-9]{1,3}")
_NON_MIGRANTS = re.compile(r"\s*\bnon-? ?migrants?$", re.IGNORECASE)
_PEOPLE = re.compile(r"number of (exemptions|individuals)( \d)?")
_WORKBOOK = {
    "state code": "statefips",
    "county code": "countyfips",
    "county name": "countyname",
    "state name": "statename",
    "state": "state",
}
# Files up to 2010-11 hold the same columns under these headers.
_OLDER = {
    "statecodeorigin": "y1statefips",
    "statecodedest": "y2statefips",
    "countycodeorigin": "y1countyfips",
    "countycodedest": "y2countyfips",
    "exmptnum": "n2",
    "stateabbrv": "state",
}


def find_irs_table(cells: Cells, options: Options) -> Records | None:
    if {"origin", "destination"} & set(options.columns or ()):
        return None
    for row in itertools.islice(header_rows(cells), 20):
        texts = cells.row(row)[:30]
        if {"y1statefips", "y2statefips"} <= set(_keys(texts)):
            return Records.under(cells, row, options)
        if any(_PEOPLE.fullmatch(plain_words(text)) for text in texts) and row + 1 < len(
            cells.codes
        ):
            header = _workbook_header(cells.row(row), cells.row(row + 1))
            if {"y1statefips", "y2statefips"} <= set(header):
                table = replace(Records.under(cells, row, options), header=header)
                coded = table.text(header.index("y1statefips")).rows_where(_CODE.fullmatch)
                return table.take(np.flatnonzero(coded))
    return None


def _workbook_header(top: list[str], below: list[str]) -> list[str]:
    """The two rows over a state's workbook, as the CSV files head the same columns."""
    header = []
    for group, part in zip(filled_right(top), below, strict=True):
        words, end = plain_words(f"{group} {part}"), {"origin": "y1", "destination": "y2"}
        if prefix := end.get(words.partition(" ")[0]):
            kinds = (name for ending, name in _WORKBOOK.items() if words.endswith(ending))
            header.append(prefix + next(kinds, ""))
        else:
            header.append(
                "n2" if _PEOPLE.fullmatch(words) else "n1" if "returns" in words else words
            )
    return header


def read_irs(table: Records) -> PairTable:
    options = table.options
    if options.orientation == "destination-rows":
        raise InputError(
            "In the IRS's files y1 is always the origin. Leave out --orientation.", file=table.file
        )
    at = {key: index for index, key in enumerate(_keys(table.header))}
    table = table.trimmed([at["y1statefips"], at["y2statefips"]])
    count = table.find("count") if "count" in (options.columns or ()) else at.get("n2")
    if count is None:
        raise table.which("count", [])
    states = np.array([_codes(table, at[f"{end}statefips"]) for end in ("y1", "y2")])
    places, real = states, np.logical_and(*((states > 0) & (states < _ABROAD)))
    by_county = "y1countyfips" in at or "y2countyfips" in at
    if by_county:
        if not {"y1countyfips", "y2countyfips"} <= set(at):
            raise InputError("Only one end of the moves has a county code.", file=table.file)
        counties = np.array([_codes(table, at[f"{end}countyfips"]) for end in ("y1", "y2")])
        # County 000 is the whole state, and the only one in older state files.
        if by_county := bool(counties[:, real].any()):
            places = states * _COUNTIES_IN_A_STATE + counties
            real &= (counties > 0).all(axis=0)
    if not real.any():
        raise InputError("Every row is a total, or for moves abroad.", file=table.file)

    flows = table.take(np.flatnonzero(real))
    used, ends = np.unique(places[:, real].ravel(), return_inverse=True)
    ends = ends.reshape(2, -1)
    values, blank = pair_values(flows.numerals(count), ends[0] == ends[1], table.file, "count")
    if not real.all():
        _say_what_is_left_out(table, count, states, real)
    codes = [f"{place:0{5 if by_county else 2}}" for place in used.tolist()]
    # The file names only the far end of each move, whose codes come second.
    far = int("y2state" in at or ("y1state" not in at and at["y1statefips"] < at["y2statefips"]))
    if by_county:
        regions, names = codes, _county_names(flows, at, codes, ends[far])
    else:
        regions, names = [STATE_NAMES.get(code, code) for code in codes], {}
    # With the stayers first, by code, inflow and outflow files give their regions in one order.
    order = np.lexsort((ends[1], ends[0], ends[0] != ends[1]))
    origins, destinations = (TextColumn.of(regions, end[order]) for end in ends)
    blank = None if blank is None else blank[order]
    pairs = PairTable(
        table.file, origins, destinations, values[order], flows.lines[order], {}, names, blank
    )
    remark(
        f"In {table.file}, as in all the IRS's files, the first year's place is the origin. They "
        "count only the people on tax returns, who are fewer than the residents."
    )
    region_of = dict(zip(used.tolist(), regions, strict=True))
    unplaced = _Unplaced(table, count, places, region_of, near=1 - far)
    pairs = unplaced.of_counties(pairs) if by_county else unplaced.of_states(pairs, at)
    return replace(pairs, diagonal="stayers")


@dataclass(frozen=True)
class _Unplaced:
    """The rows for movers whose other place is not given. The file is of the end ``near``."""

    table: Records
    count: int
    places: Indices
    region_of: dict[int, str]
    near: int

    def of_states(self, pairs: PairTable, at: dict[str, int]) -> PairTable:
        """Those who moved within their state stayed in it. The rest of its total is suppressed."""
        names = [at[key] for key in ("y1statename", "y2statename", "statename") if key in at]
        if not names:
            return pairs
        totals, words = self.places[1 - self.near] == _US_TOTAL, self.table.text(names[0])
        within = self._counts(totals & words.rows_where(re.compile("(?i)same st").search))
        diagonal = same_region(pairs.origins, pairs.destinations)
        for row in np.flatnonzero(diagonal & (pairs.values > 0)):
            pairs.values[row] += within.get(pairs.origins[row], 0)
        end = (pairs.origins, pairs.destinations)[self.near]
        listed = dict(zip(end.texts, np.bincount(end.codes, pairs.values * ~diagonal), strict=True))
        moved = self._counts(totals & words.rows_where(re.compile(r"(?i)[- ]US$").search))
        rest = {name: total - listed[name] for name, total in moved.items() if name in listed}
        return self._added(pairs, {name: n for name, n in rest.items() if n > 0}, ELSEWHERE)

    def of_counties(self, pairs: PairTable) -> PairTable:
        for state, name in zip(_REMAINDERS, (NEARBY, ELSEWHERE), strict=True):
            rows = self.places[1 - self.near] == state * _COUNTIES_IN_A_STATE
            pairs = self._added(pairs, self._counts(rows), name)
        return pairs

    def _counts(self, rows: Flags) -> dict[str, float]:
        values = self.table.take(np.flatnonzero(rows)).numerals(self.count).values
        found = zip(self.places[self.near][rows].tolist(), values.tolist(), strict=True)
        return {
            self.region_of[place]: n for place, n in found if place in self.region_of and n >= 0
        }

    def _added(self, pairs: PairTable, counts: dict[str, float], name: str) -> PairTable:
        end = (pairs.origins, pairs.destinations)[self.near]
        row_of = dict(zip(end.texts, end.first_rows().tolist(), strict=True))
        found = {row_of[region]: n for region, n in counts.items() if region in row_of}
        rows, values = np.array(list(found), dtype=np.intp), np.array(list(found.values()))
        return pairs.with_rows(rows, values, **{ENDS[1 - self.near]: name})


def _keys(header: list[str]) -> list[str]:
    keys = (plain_words(name[:40]).replace(" ", "") for name in header)
    return [_OLDER.get(key, key) for key in keys]


def _codes(table: Records, column: int) -> Indices:
    codes = table.names(column, "code")
    for text in codes.texts:
        if not _CODE.fullmatch(text):
            raise table.error("This is not a FIPS code.", codes.first_row(text), column)
    return codes.spread([int(text) for text in codes.texts])


def _say_what_is_left_out(table: Records, count: int, states: Indices, real: Flags) -> None:
    notice = (
        f"{table.file} was read as an IRS file, without its "
        f"{counted(int((~real).sum()), 'row')} of totals and of moves to or from abroad."
    )
    # In county files the rows of 59 overlap (regions, and their sum), so no total is given.
    remainders = np.isin(states, _REMAINDERS).any(axis=0)
    if remainders.any():
        notice += (
            f' They include {counted(int(remainders.sum()), "row")} of "other flows", too small '
            "to be given by place, which are kept as totals of withheld flows."
        )
    elif (abroad := np.flatnonzero((states == _ABROAD).any(axis=0))).size:
        moves: Floats = table.take(abroad).numerals(count).values
        notice += f" The latter come to {people(moves[moves > 0].sum())} people."
    warn(notice)


def _county_names(
    flows: Records, at: dict[str, int], codes: list[str], named: Indices
) -> dict[str, str]:
    def column(suffix: str) -> TextColumn | None:
        keys = [key for end in ("y1", "y2", "") if (key := end + suffix) in at]
        return flows.text(at[keys[0]]) if keys else None

    counties, states = column("countyname"), column("state")
    names: dict[str, str] = {}
    if counties is None:
        return names
    # A row of non-migrants may say nothing else, so any other row is a better source.
    stayed = counties.spread([bool(_NON_MIGRANTS.search(text[-40:])) for text in counties.texts])
    order = np.argsort(stayed, kind="stable")
    for row in order[np.unique(named[order], return_index=True)[1]].tolist():
        if county := _NON_MIGRANTS.sub("", counties[row][:200]):
            names[codes[named[row]]] = f"{county}, {states[row]}" if states else county
    return names
