"""Labels that arithmetic shows to be totals, whatever they are called."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migcore.inputs.margins import agrees
from migcore.io.cells.grid import Integers, TextColumn
from migcore.io.layouts.pair_table import PairTable
from migcore.runtime.arrays import Flags, Floats, Indices

_PROBES = 12


@dataclass(frozen=True)
class Cut:
    """A table's counts by one column's label, and by all else that tells its rows apart.

    ``own`` has, for each of those ``groups``, the label that is the same region, or -1.
    """

    labels: TextColumn
    groups: Integers
    own: Indices
    table: PairTable

    def sums(self, named: Iterable[int]) -> list[int]:
        """The labels that equal all the others, or a run of their neighbours, in every cell."""
        size = len(self.labels.texts)
        left = np.setdiff1d(np.arange(size), list(named))
        if len(left) < 3:
            return []
        probes, own = self._probes()
        found: list[int] = []
        # A country is the sum of its parts only once their own sums are gone.
        while fresh := [
            label
            for label, parts in _candidates(probes, own, left, nested=bool(found))
            if self._is_sum(label, parts, of_all=len(parts) == len(left) - 1)
        ]:
            found += fresh
            left = np.setdiff1d(left, fresh)
        return list(dict.fromkeys(found))

    def _probes(self) -> tuple[Floats, Indices]:
        """The counts in a few of the groups, which is enough to find what may be a sum."""
        count = len(self.own)
        chosen = np.unique(np.linspace(0, count - 1, _PROBES).astype(np.intp))
        if count > 10 * _PROBES:  # of many, a table with few moves may leave most empty
            mass = np.bincount(self.groups[:200_000], self.table.values[:200_000], count)
            chosen = np.argsort(-mass)[: 4 * _PROBES : 4]
        place = np.full(count, -1, dtype=np.int8)
        place[chosen] = np.arange(len(chosen))
        rows = np.flatnonzero(place.take(self.groups) >= 0)
        cells = self.labels.codes[rows] * len(chosen) + place[self.groups[rows]]
        sums = np.bincount(cells, self.table.values[rows], len(self.labels.texts) * len(chosen))
        return sums.reshape(-1, len(chosen)).astype(float), self.own[chosen]

    def _is_sum(self, label: int, parts: Indices, *, of_all: bool) -> bool:
        values, codes = self.table.values, self.labels.codes
        among = np.isin(np.arange(len(self.labels.texts)), parts)[codes]
        stated, terms = (
            self._by_group(values * (codes == label)),
            self._by_group(among & (values > 0)),
        )
        summed = self._by_group(values * among)
        moved = self._by_group(values * (among & (self.own[self.groups] != codes)))
        fit = self._fits(stated, summed, terms) | self._fits(stated, moved, terms)
        if self.table.blank is not None:
            gaps = self._by_group(self.table.blank & (among | (codes == label))) > 0
            fit |= gaps & ((stated >= moved) | (stated == 0))
        # Where a sum meets itself or its own parts, offices differ in what they count.
        judged = (self.own != label) & (of_all | ~np.isin(self.own, parts)) & (stated + moved > 0)
        evidence = np.count_nonzero(judged & (stated > 0) & (terms >= min(2, len(parts))))
        if fit[judged].all():
            return bool(
                evidence >= (2 if of_all or len(parts) > 2 else 3) and (stated > 0).sum() > 2
            )
        # That of all may also hold a few whose other end is not shown.
        for total in (summed, moved):
            fit |= (0.85 * stated <= total) & (total <= stated)
        return bool(of_all and evidence >= 5 and fit[judged].mean() > 0.9)

    def _by_group(self, weights: Floats | Flags) -> Floats:
        return np.asarray(np.bincount(self.groups, weights, len(self.own)), dtype=float)

    def _fits(self, stated: Floats, summed: Floats, terms: Floats) -> Flags:
        unit = self._rounding
        small = (np.abs(stated - summed) <= 2 * unit) & (summed > 0) & (unit > 1)
        return agrees(stated, summed, (terms + 1) * unit) | small

    @cached_property
    def _rounding(self) -> int:
        """Offices round to threes, fives or tens."""
        values = self.table.values[:10_000]
        if (values % 1).any() or values.max() > 1e15 or np.count_nonzero(values) < 20:
            return 1
        return int(np.gcd(np.gcd.reduce(values.astype(np.int64)), 300))


def _candidates(
    probes: Floats, own: Indices, left: Indices, *, nested: bool
) -> Iterator[tuple[int, Indices]]:
    """Each label that may be a sum, with its parts."""
    if len(left) < 3:
        return
    counts = probes[left]
    moves = counts * (left[:, None] != own)
    # A sum has half of the moves, apart from where it meets itself.
    elsewhere = (left[:, None] != own) @ moves.sum(axis=0)
    for row in np.flatnonzero(moves.sum(axis=1) > 0.3 * elsewhere).tolist():
        yield int(left[row]), np.delete(left, row)
    for order in (slice(None), slice(None, None, -1)):
        labels, values = left[order], counts[order]
        running = np.cumsum(values, axis=0)
        slack = np.minimum(0.01 * values, 10) + 1e-9 * values
        # For each label and probe: the first and last run of the labels after it that fits.
        first, last = (
            np.column_stack([np.searchsorted(running[:, k], bound[:, k]) for k in range(len(own))])
            for bound in (running + values - slack, running + values + slack)
        )
        fits = (first < last) & (values > 0)
        enough = np.maximum(2, 0.5 * np.count_nonzero(values, axis=1))
        for row in np.flatnonzero(fits.sum(axis=1) >= enough)[:2000].tolist():
            low, high = first[row, fits[row]], last[row, fits[row]]
            votes = ((low <= low[:, None]) & (low[:, None] < high)).sum(axis=1)
            end = int(low[votes.argmax()])
            # Two regions that are equal are no total, unless the table has levels.
            least = 1 if nested and order.step is None else 2
            if votes.max() >= enough[row] and least <= end - row < len(left) - 1:
                yield int(labels[row]), labels[row + 1 : end + 1]
