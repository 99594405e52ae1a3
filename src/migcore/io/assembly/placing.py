"""Place the rows of a table of flows or distances among the regions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from migcore.io.cells.names import Roster
from migcore.io.layouts.facets import repeated_pair
from migcore.io.layouts.pair_table import ELSEWHERE, NEARBY, PairTable
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, Indices, Matrix
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, listing, people, quoted, suggestion

# A table with more regions than this, and under this share of its pairs, is kept sparse.
_ALWAYS_DENSE, _SPARSE_BELOW = 200, 0.25
_HOW_TO_DROP = " To leave such regions out, pass --drop-unknown (drop_unknown=True)."


@dataclass(frozen=True)
class PlacedPairs:
    """A table's rows, with the position of each origin and destination among ``size`` regions."""

    table: PairTable
    origins: Indices
    destinations: Indices
    size: int

    def matrix(self, rows: Flags | slice = slice(None), *, sparse: bool | None = None) -> Matrix:
        values = self.table.values[rows]
        if sparse is None:
            filled = int(np.count_nonzero(values)) / self.size**2
            sparse = self.size > _ALWAYS_DENSE and filled < _SPARSE_BELOW
        if not sparse:
            require_memory(24 * self.size**2, f"The table {self.table.file}", "Aggregate regions.")
        shape = (self.size, self.size)
        return arrays.from_entries(
            self.origins[rows], self.destinations[rows], values, shape, sparse=sparse
        )


def roster_of(table: PairTable) -> Roster:
    """The table's regions in order of first appearance."""
    table = split_unplaced(table)[0]
    merged = Roster()
    ends = (table.origins, table.destinations)
    first = np.full(sum(len(end.texts) for end in ends), 2 * len(table.values))
    for offset, end in enumerate(ends):
        places = merged.locate(end.texts, table.file, extend=True)
        np.minimum.at(first, places, 2 * end.first_rows() + offset)
    return Roster(merged.names[index] for index in np.argsort(first[: len(merged.names)]))


def split_unplaced(table: PairTable) -> tuple[PairTable, PairTable | None]:
    """The pairs, and the rows for movers whose other end is not given, if there are any."""
    stand_ins = (ELSEWHERE, NEARBY)
    if not any(
        name in end.texts for end in (table.origins, table.destinations) for name in stand_ins
    ):
        return table, None
    rows = table.origins.rows_where(stand_ins.__contains__)
    rows |= table.destinations.rows_where(stand_ins.__contains__)
    return table.take(~rows), table.take(rows)


def place_pairs(
    table: PairTable, roster: Roster, listed_in: str, drop_unknown: bool | None
) -> PlacedPairs:
    """``drop_unknown`` is None where the user has no such option."""
    table = split_unplaced(table)[0]
    ends = (table.origins, table.destinations)
    found = [roster.locate(end.texts, table.file) for end in ends]
    origins, destinations = (
        end.spread(np.array(at, dtype=np.intp)) for end, at in zip(ends, found, strict=True)
    )
    unknown = {
        text: end
        for end, at in zip(ends, found, strict=True)
        for text, index in zip(end.texts, at, strict=True)
        if index < 0
    }
    if unknown:
        known = (origins >= 0) & (destinations >= 0)
        if not (drop_unknown and known.any()):
            advice = "" if drop_unknown is None else _HOW_TO_DROP
            raise _unknown_names(table, list(unknown), known, origins, roster, listed_in, advice)
        warn(
            f"Left out of {table.file}, as not in {listed_in}: {listing(map(quoted, unknown))} "
            f"({counted(len(unknown), 'name')}, with {people(np.nansum(table.values[~known]))} in "
            f"{counted(int((~known).sum()), 'cell')})."
        )
        table, origins, destinations = table.take(known), origins[known], destinations[known]
    placed = PlacedPairs(table, origins, destinations, len(roster.names))
    _refuse_repeats(placed)
    return placed


def distance_matrix(placed: PlacedPairs, names: list[str]) -> Floats:
    """A distance given in one direction serves for both."""
    require_memory(24 * placed.size**2, f"The table {placed.table.file}", "Aggregate regions.")
    table = np.full((placed.size, placed.size), np.nan)
    table[placed.origins, placed.destinations] = placed.table.values
    table = np.where(np.isnan(table), table.T, table)
    np.fill_diagonal(table, 0)
    if np.isnan(table).any():
        origin, destination = np.argwhere(np.isnan(table))[0]
        raise InputError(
            f"There is no distance between {names[origin]} and {names[destination]}.",
            file=placed.table.file,
            region=names[origin],
        )
    return table


def _unknown_names(
    table: PairTable,
    names: list[str],
    known: Flags,
    origins: Indices,
    roster: Roster,
    listed_in: str,
    advice: str,
) -> InputError:
    row = int(known.argmin())
    first = (table.origins if origins[row] < 0 else table.destinations)[row]
    fault = f"{quoted(first)} is not in {listed_in}.{suggestion(first, roster.names)}"
    others = [name for name in names if name != first]
    for name in others[:4]:
        fault += f" Nor is {quoted(name)}.{suggestion(name, roster.names)}"
    if len(others) > 4:
        fault += f" Nor are {counted(len(others) - 4, 'other name')}."
    return InputError(
        fault + advice,
        file=table.file,
        line=int(table.lines[row]),
        region=first,
        value=first,
    )


def _all_differ(keys: Indices) -> bool:
    if (span := int(keys.max(initial=0)) + 1) > 8 * len(keys):
        return bool(np.diff(np.sort(keys)).all())
    seen = np.zeros(span, dtype=bool)
    seen[keys] = True
    return int(np.count_nonzero(seen)) == len(keys)


def _refuse_repeats(placed: PlacedPairs) -> None:
    keys: Any = placed.origins * placed.size + placed.destinations
    for column in placed.table.facets.values():
        keys = keys * len(column.texts) + column.codes
    if not _all_differ(keys):
        raise repeated_pair(placed.table, keys)
