"""The ways to place people in areas, ranked in lexicographic order."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from migcore.runtime.limits import require_memory

Counts: TypeAlias = NDArray[np.int64]

_COUNTS_AT_A_TIME = 10**6


@dataclass(frozen=True)
class Configurations:
    people: int
    areas: int

    @cached_property
    def size(self) -> int:
        return math.comb(self.people + self.areas - 1, self.areas - 1)

    def require_room(self, bytes_each: float, job: str) -> None:
        digits = (
            math.lgamma(self.people + self.areas)
            - math.lgamma(self.people + 1)
            - math.lgamma(self.areas)
        ) / math.log(10)
        size = f"{self.size:,}" if digits < 18 else f"about 10^{digits:,.0f}"
        require_memory(
            bytes_each * (self.size if digits < 18 else 10 ** min(digits, 300)),
            f"{job} of {size} ways to place {self.people:,} people in {self.areas:,} areas",
            "Use simulate(), or the mean values of project().",
        )

    @cached_property
    def later(self) -> Counts:
        """``later[i, t]``: how many put more in area i, and so come later, with t after i."""
        table = np.empty((self.areas - 1, self.people + 1), dtype=np.int64)
        row = np.arange(self.people + 1, dtype=np.int64)
        for area in reversed(range(self.areas - 1)):
            table[area] = row
            row = np.cumsum(row) if area else row
        return table

    def rank(self, counts: Counts) -> Counts:
        """The position of each configuration; the last axis runs over the areas."""
        after = self.people - np.cumsum(counts, axis=-1)[..., :-1]
        return np.asarray(self.size - 1 - self.later[np.arange(self.areas - 1), after].sum(axis=-1))

    def unrank(self, ranks: Counts) -> Counts:
        rest, left = self.size - 1 - ranks, np.full(len(ranks), self.people)
        counts = np.empty((len(ranks), self.areas), dtype=np.int64)
        for area, later in enumerate(self.later):
            after = np.searchsorted(later, rest, side="right") - 1
            counts[:, area], left, rest = left - after, after, rest - later[after]
        counts[:, -1] = left
        return counts

    def chunks(self) -> Iterator[slice]:
        """Runs of ranks, each small enough to unrank at once."""
        length = max(1, _COUNTS_AT_A_TIME // self.areas)
        return (slice(k, min(k + length, self.size)) for k in range(0, self.size, length))
