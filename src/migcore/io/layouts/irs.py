"""The US Internal Revenue Service's files of state and county inflows and outflows.

``y1`` is the origin and ``y2`` the destination. ``n2`` counts people, and a place paired with
itself is its non-migrants. State codes from 57 up stand for totals, remainders and abroad.
"""

from __future__ import annotations

import re

import numpy as np

from migcore.inputs.vocabulary import plain_words
from migcore.io.cells.grid import Cells, TextColumn
from migcore.io.layouts.pair_table import PairTable, pair_values
from migcore.io.layouts.records import Records, header_rows
from migcore.io.layouts.state_codes import STATE_NAMES
from migcore.io.options import Options
from migcore.runtime.arrays import Flags, Floats, Indices
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, people

_ABROAD, _REMAINDERS = 57, (58, 59)
_COUNTIES_IN_A_STATE = 1000
_CODE = re.compile(r"[0-9]{1,3}")
_NON_MIGRANTS = re.compile(r"\s*\bnon-? ?migrants?$", re.IGNORECASE)
# Files up to 2010-11 hold the same columns under these headers.
_OLDER = {
    "statecodeorigin": "y1statefips",
    "statecodedest": "y2statefips",
    "countycodeorigin": "y1countyfips",
    "countycodedest": "y2countyfips",
    "exmptnum": "n2",
    "stateabbrv": "state",
}


def find_irs_header(cells: Cells, options: Options) -> int | None:
    if {"origin", "destination"} & set(options.columns or ()):
        return None
    for row in header_rows(cells):
        if {"y1statefips", "y2statefips"} <= set(_keys(cells.row(row)[:30])):
            return row
    return None


def read_irs(cells: Cells, row: int, options: Options) -> PairTable:
    table = Records.under(cells, row, options)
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
    values = pair_values(flows.numerals(count), ends[0] == ends[1], table.file, "count")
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
    return PairTable(
        table.file, origins, destinations, values[order], flows.lines[order], {}, names
    )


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
            "to be given by place, so moves and populations are understated."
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
