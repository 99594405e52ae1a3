"""A value for pairs of regions, in one form whatever the layout of the file."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migcore.io.cells.grid import Integers, TextColumn, groups_of
from migcore.io.cells.numerals import Numerals
from migcore.runtime.arrays import Flags, Floats, Indices
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, listing, quoted

_NIL = re.compile(r"[-\u2013\u2014\u2212]+")
_NOT_APPLICABLE = re.compile(r"|\(?(n/?a|n\.a\.?|nan|null|none|x|\.+)\)?|#n/a", re.IGNORECASE)
_SUPPRESSED = re.compile(
    r"|\.{1,4}[cs]?|[…·•/×]|: ?[a-z]?|\*+|[xdscnz]|[(\[][xdscnz][)\]]|n\.?p\.?|suppressed"
    r"|(<=?|≤) ?\d+|-1(\.0*)?",
    re.IGNORECASE,
)


#: Stand for the far end of moves that are counted but not placed: all, and those within a group.
ELSEWHERE, NEARBY = "\0elsewhere", "\0nearby"


@dataclass(frozen=True)
class PairTable:
    """A row for each pair. ``facets`` are the other columns that may tell two rows apart."""

    file: str
    origins: TextColumn
    destinations: TextColumn
    values: Floats
    lines: Integers
    facets: dict[str, TextColumn] = field(default_factory=dict)
    #: Proper names, where the regions go by codes.
    names: dict[str, str] = field(default_factory=dict)
    #: The rows whose count the file does not give, and which hold zero.
    blank: Flags | None = None
    #: Titles and headings, which may say what is counted.
    wording: tuple[str, ...] = ()
    #: What the diagonal is, where the layout settles that.
    diagonal: str | None = None
    #: The names that turned out to be totals.
    totals: tuple[str, ...] = ()
    #: The squares of the values' standard errors; NaN for a row that has none.
    variances: Floats | None = None

    def take(self, rows: NDArray[Any]) -> PairTable:
        return replace(
            self,
            origins=self.origins.take(rows),
            destinations=self.destinations.take(rows),
            values=self.values[rows],
            lines=self.lines[rows],
            facets={name: column.take(rows) for name, column in self.facets.items()},
            blank=None if self.blank is None else self.blank[rows],
            variances=None if self.variances is None else self.variances[rows],
        )

    def summed_over(self, facets: Collection[str]) -> PairTable:
        """Rows that differ only in these facets become one."""
        kept = {name: column for name, column in self.facets.items() if name not in facets}
        group, count = groups_of([self.origins, self.destinations, *kept.values()])
        first = np.sort(TextColumn([""] * count, group).first_rows())
        values = np.asarray(np.bincount(group, self.values), dtype=float)[group[first]]
        blank = None if self.blank is None else np.bincount(group, self.blank)[group[first]] > 0
        table = replace(replace(self, facets=kept).take(first), values=values, blank=blank)
        if self.variances is None:
            return table
        sums = np.bincount(group, self.variances_of_movers()).astype(float)
        return replace(table, variances=sums[group[first]])

    def variances_of_movers(self) -> Floats:
        """A count of zero has none, whatever the office prints for it."""
        return np.where(self.values > 0, np.nan if self.variances is None else self.variances, 0)

    def with_rows(
        self, like: Indices, values: Floats, *, origin: str = "", destination: str = ""
    ) -> PairTable:
        """With copies of some rows added, with other values and another name at one end."""
        size = len(self.values)
        table = self.take(np.append(np.arange(size), like))
        table.values[size:] = values
        if table.blank is not None:
            table.blank[size:] = False
        ends = []
        for end, name in ((table.origins, origin), (table.destinations, destination)):
            if name and len(like):
                end.codes[size:] = len(end.texts)
                end = TextColumn([*end.texts, name], end.codes).renamed([*end.texts, name])
            ends.append(end)
        return replace(table, origins=ends[0], destinations=ends[1])


def pair_values(
    numerals: Numerals, diagonal: Flags, file: str, role: str
) -> tuple[Floats, Flags | None]:
    """Counts or distances, and which are not given. Such a distance is NaN, and a count zero."""
    values = numerals.values
    odd = ~(values >= 0)
    if not odd.any():
        return values, None
    nothing = numerals.matching(_NIL, odd) | numerals.matching(_NOT_APPLICABLE, odd & diagonal)
    withheld = numerals.matching(_SUPPRESSED, odd & ~nothing)
    if role == "distance":
        withheld &= np.isnan(values)
    excused = nothing | withheld
    numerals.require(~np.isnan(values) | excused, f"The {role}")
    numerals.require(~odd | excused, f"The {role}", "is negative")
    if role == "distance":
        return np.where(excused, np.nan, values), None
    if withheld.any():
        marks = (numerals.texts[code] for code in np.unique(numerals.codes[withheld]))
        warn_suppressed(file, int(withheld.sum()), [quoted(m) if m else "blank" for m in marks])
    return np.where(excused, 0.0, values), withheld | (nothing & diagonal)


def stands_for_a_count(text: str) -> bool:
    return any(mark.fullmatch(text) for mark in (_NIL, _NOT_APPLICABLE, _SUPPRESSED))


def warn_suppressed(file: str, count: int, marks: list[str]) -> None:
    warn(f"{file} has {counted(count, 'suppressed cell')} ({listing(marks)}), read as zero.")
