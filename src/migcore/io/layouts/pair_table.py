"""A value for pairs of regions, in one form whatever the layout of the file."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from migcore.io.cells.grid import Integers, TextColumn
from migcore.io.layouts.numerals import Numerals
from migcore.runtime.arrays import Flags, Floats
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, listing, quoted

_NIL = re.compile(r"-+")
_NOT_APPLICABLE = re.compile(r"|\(?(n/?a|n\.a\.?|nan|null|none|x|\.+)\)?|#n/a", re.IGNORECASE)
_SUPPRESSED = re.compile(
    r"|\.{2,3}|…|:|\*+|[xdsc]|[(\[][xdsc][)\]]|suppressed|(<=?|≤) ?\d+|-1(\.0*)?", re.IGNORECASE
)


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

    def take(self, rows: Flags) -> PairTable:
        return PairTable(
            self.file,
            self.origins.take(rows),
            self.destinations.take(rows),
            self.values[rows],
            self.lines[rows],
            {name: column.take(rows) for name, column in self.facets.items()},
            self.names,
        )


def pair_values(numerals: Numerals, diagonal: Flags, file: str, role: str) -> Floats:
    """Counts or distances. An absent distance is NaN, and a suppressed count is zero."""
    values = numerals.values
    odd = ~(values >= 0)
    if not odd.any():
        return values
    nothing = numerals.matching(_NIL, odd) | numerals.matching(_NOT_APPLICABLE, odd & diagonal)
    withheld = numerals.matching(_SUPPRESSED, odd & ~nothing)
    if role == "distance":
        withheld &= np.isnan(values)
    excused = nothing | withheld
    numerals.require(~np.isnan(values) | excused, f"The {role}")
    numerals.require(~odd | excused, f"The {role}", "is negative")
    if role == "distance":
        return np.where(excused, np.nan, values)
    if withheld.any():
        marks = (numerals.texts[code] for code in np.unique(numerals.codes[withheld]))
        warn_suppressed(file, int(withheld.sum()), [quoted(m) if m else "blank" for m in marks])
    return np.where(excused, 0.0, values)


def stands_for_a_count(text: str) -> bool:
    return any(mark.fullmatch(text) for mark in (_NIL, _NOT_APPLICABLE, _SUPPRESSED))


def warn_suppressed(file: str, count: int, marks: list[str]) -> None:
    warn(f"{file} has {counted(count, 'suppressed cell')} ({listing(marks)}), read as zero.")
