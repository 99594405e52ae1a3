"""The totals of the flows that a table withholds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from migcore.inputs.labels import Names
from migcore.inputs.validation import as_texts, as_vector, named_columns
from migcore.runtime.arrays import Floats, Indices, Pairs, frozen
from migcore.runtime.errors import InputError
from migcore.runtime.options import as_choice
from migcore.runtime.wording import exact

_SIDES = ("outflow", "inflow")
_COUNTS = (*_SIDES, "outflow_within", "inflow_within")


@dataclass(frozen=True)
class Withheld:
    """``totals`` has a count by region under each of ``_COUNTS`` that is given, NaN if unknown.

    ``cells`` are the only pairs that may hold those movers, where the table marks them. ``whole``
    says that the regions are those that the totals were counted for.
    """

    totals: dict[str, Floats]
    group: Names | None = None
    cells: Pairs | None = None
    whole: bool = True

    @classmethod
    def of(cls, given: Any, regions: Names) -> Withheld:
        if isinstance(given, Withheld):
            return given
        parts = named_columns(given, "withheld")
        for key in parts:
            as_choice(key, "A key of withheld", (*_COUNTS, "group"))
        if not parts.keys() & set(_SIDES):
            raise InputError('withheld needs "outflow", "inflow" or both.')
        unknown = frozen(np.full(len(regions), np.nan))
        totals = dict.fromkeys(_SIDES, unknown) | {
            key: as_vector(parts[key], f"The withheld {key}", regions, may_lack=True)
            for key in _COUNTS
            if key in parts
        }
        if ("group" in parts) != (len(totals) > 2):
            raise InputError('In withheld, "group" goes with "outflow_within" and "inflow_within".')
        if "group" not in parts:
            return cls(totals)
        for side in _SIDES:
            within = totals.setdefault(f"{side}_within", unknown)
            for k in np.flatnonzero(within > totals[side] * (1 + 1e-12))[:1]:
                raise InputError(
                    f"The withheld {side} of {regions[k]} is {exact(totals[side][k])}, but must "
                    f"include the {exact(within[k])} within its group.",
                    region=regions[k],
                )
        return cls(totals, as_texts(parts["group"], "The withheld group", regions))

    @property
    def movers(self) -> float:
        return max(float(np.nansum(self.totals[side])) for side in _SIDES)

    def as_mapping(self) -> dict[str, Any]:
        return {**self.totals, **({} if self.group is None else {"group": self.group})}

    def select(self, kept: Indices) -> Withheld:
        size, cells = len(self.totals["outflow"]), self.cells
        if cells is not None:
            place = np.full(size, -1)
            place[kept] = np.arange(len(kept))
            both = (place[cells[0]] >= 0) & (place[cells[1]] >= 0)
            cells = place[cells[0][both]], place[cells[1][both]]
        return Withheld(
            {key: frozen(values[kept]) for key, values in self.totals.items()},
            self.group and tuple(self.group[index] for index in kept),
            cells,
            self.whole and len(kept) == size,
        )

    def merged(self, group_of: Indices) -> Withheld:
        """Where whole groups are merged, the moves within them count as staying."""
        totals, group = self.totals, None
        if self.group is not None:
            pairs = set(zip(group_of.tolist(), self.group, strict=True))
            if len(pairs) == len(set(self.group)):
                totals = {side: totals[side] - totals[f"{side}_within"] for side in _SIDES}
            elif len(pairs) == group_of.max() + 1:
                group = tuple(name for _, name in sorted(pairs))
            else:
                totals = {side: totals[side] for side in _SIDES}
        sums = {
            key: frozen(
                np.where(
                    np.bincount(group_of, ~np.isnan(own)),
                    np.bincount(group_of, np.nan_to_num(own)),
                    np.nan,
                )
            )
            for key, own in totals.items()
        }
        return Withheld(sums, group, None, whole=False)
