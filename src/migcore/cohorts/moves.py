"""Who moves where in the cohort model: in full, or as those who leave and their destinations.

With attraction, an origin's destinations are weighted by their ``pull``, and scaled back to the
same sum. An origin whose destinations are all empty keeps its people.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from migcore.cohorts.rows import as_rows, in_period
from migcore.inputs.ages import age_span
from migcore.inputs.cohorts import CELLS, MOVES, Grid
from migcore.inputs.labelled import unpack
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.wording import exact

#: Published shares are rounded. Within this of 1, they are scaled to it.
ROUNDING = 0.005
#: Sparse shares by column, for the kernel; or what turns a band's movers into its arrivals.
Arrive = tuple[Any, ...] | Callable[[Floats, Floats], object]


class Band(NamedTuple):
    """The cohorts ``first`` to ``last`` in one period."""

    first: int
    last: int
    leaving: Floats
    spread: Floats
    arrive: Arrive
    #: From the movers, the flows of all these cohorts, before any pull.
    flows: Callable[[Floats], Matrix]


@dataclass(frozen=True)
class Destinations:
    """Shares in proportion to a table, which may be a system's own flows."""

    table: Matrix

    @cached_property
    def sums(self) -> Floats:
        return arrays.row_sums(self.table)

    @property
    def arrive(self) -> Arrive:
        """Not cached, since a pickle would hold a dense table's transpose as a second copy."""
        if arrays.is_sparse(self.table):
            return self._columns
        return partial(np.matmul, self.table.T)

    @cached_property
    def _columns(self) -> tuple[Any, ...]:
        table = self.table.tocsc()
        return table.indptr.astype(np.int32), table.indices.astype(np.int32), table.data

    def flows(self, movers: Floats) -> Matrix:
        return arrays.scaled(self.table, movers.sum(axis=1))


@dataclass(frozen=True)
class FactoredMoves:
    """``leaving`` by period, and from each band's first age group, its destinations by period."""

    leaving: Floats
    destinations: dict[int, list[Destinations]]

    @property
    def periods(self) -> list[int]:
        return [len(self.leaving), *map(len, self.destinations.values())]

    def bands(self, period: int, pull: Floats | None) -> Iterator[Band]:
        """The newborn come last."""
        leaving, newborn = in_period(self.leaving, period), []
        edges = [*(2 * age for age in self.destinations), leaving.shape[1]]
        for first, last, tables in zip(edges, edges[1:], self.destinations.values(), strict=False):
            own = in_period(tables, period)
            spread = quotient(1, own.sums if pull is None else own.table @ pull)
            for ends in [(max(first, 2), last), *[(0, 2)] * (not first)]:
                band = Band(*ends, leaving, spread, own.arrive, own.flows)
                if not ends[0]:
                    newborn.append(band)
                elif ends[0] < ends[1]:
                    yield band
        yield from newborn


@dataclass(frozen=True)
class FullMoves:
    """For each period, the cohorts' tables of probabilities, one under another."""

    tables: list[Matrix]

    @property
    def periods(self) -> list[int]:
        return [len(self.tables)]

    def bands(self, period: int, pull: Floats | None) -> Iterator[Band]:
        table = in_period(self.tables, period)
        size, leaving = table.shape[1], arrays.row_sums(table)
        weights = quotient(1, leaving if pull is None else table @ pull).reshape(-1, size)
        leaving = np.ascontiguousarray((leaving.reshape(-1, size) * (weights > 0)).T)

        def gathered(first: int, last: int, movers: Floats, *, by_cohort: bool) -> Matrix:
            rows = np.arange(first * size, last * size)
            groups = rows // size - first if by_cohort else rows % size
            chosen = (movers.T * weights[first:last]).ravel(), (groups, rows)
            return scipy.sparse.csr_array(chosen, (groups.max() + 1, table.shape[0])) @ table

        def arrive(first: int, last: int, movers: Floats, arrivals: Floats) -> None:
            arrivals[:] = arrays.to_dense(gathered(first, last, movers, by_cohort=True)).T

        for ends in ((2, len(weights)), (0, 2)):
            flows = partial(gathered, *ends, by_cohort=False)
            yield Band(*ends, leaving, np.ones(size), partial(arrive, *ends), flows)


def as_moves(
    grid: Grid, migration: Numbers, leaving: Numbers, destinations: Numbers
) -> FactoredMoves | FullMoves:
    if isinstance(migration, FactoredMoves | FullMoves):
        return migration
    if (leaving is None) != (destinations is None) or not (migration is None or leaving is None):
        raise InputError("Give migration, or else both leaving and destinations.")
    ages, size = len(grid.ages), len(grid.regions)
    if leaving is not None:
        rates = grid.table(leaving, "leaving", most=1)
        return FactoredMoves(as_rows(rates, ages), _bands(grid, destinations, rates))
    if migration is None:
        nowhere = Destinations(scipy.sparse.csr_array((size, size)))
        return FactoredMoves(np.zeros((1, 1, 2 * ages)), {0: [nowhere]})
    tables = [
        without_stayers(own) for own in grid.pair_tables(migration, "migration", MOVES, most=1)
    ]
    return checked_moves(grid, tables)


def checked_moves(grid: Grid, tables: list[Matrix]) -> FactoredMoves | FullMoves:
    size = len(grid.regions)
    sums = np.array([arrays.row_sums(table) for table in tables])
    rates = sums.reshape(len(tables), -1, min(2, sums.shape[1] // size), size).swapaxes(1, 2)
    for index in np.argwhere(rates > 1 + 1e-9)[:1].tolist():
        raise InputError(
            f"The probabilities of moving{grid.cell(CELLS, index, rates.shape)} add up to "
            f"{exact(rates[tuple(index)])}, but cannot be over 1.",
            region=grid.regions[index[-1]],
        )
    if sums.shape[1] > size:
        return FullMoves(tables)
    return FactoredMoves(as_rows(rates, len(grid.ages)), {0: list(map(Destinations, tables))})


def without_stayers(table: Matrix) -> Matrix:
    """The tables are our own, so a dense one is changed in place."""
    size = table.shape[1]
    if not arrays.is_sparse(table):
        table[np.arange(len(table)), np.arange(len(table)) % size] = 0
        return table
    rows, columns, values = arrays.entries(table)
    return arrays.from_entries(
        rows, columns, values * (rows % size != columns), table.shape, sparse=True
    )


def _bands(grid: Grid, given: Numbers, leaving: Floats) -> dict[int, list[Destinations]]:
    if not (isinstance(given, Mapping) and all(map(_is_table, given.values()))):
        given = {0: given}
    firsts = {}
    for key, table in given.items():
        group = (age_span(str(key)) or (math.nan,))[0] / grid.period_length
        if not (group.is_integer() and group < len(grid.ages)) or group in firsts:
            raise InputError(
                f"The key {key!r} of destinations is not the first age of an age group.", value=key
            )
        firsts[int(group)] = table, "destinations" + f"[{key!r}]" * (len(given) > 1)
    if 0 not in firsts:
        raise InputError("The first band of destinations must begin at the age 0.")
    bands, edges = {}, [*sorted(firsts), len(grid.ages)]
    for first, last in itertools.pairwise(edges):
        table, what = firsts[first]
        bands[first] = [Destinations(without_stayers(own)) for own in grid.pair_tables(table, what)]
        sums = np.array([own.sums for own in bands[first]])
        used = (leaving[:, :, first:last] if leaving.shape[2] > 1 else leaving).max(axis=(1, 2))
        for period in range(max(len(sums), len(used))):
            own = in_period(sums, period)
            for k in np.flatnonzero((np.abs(own - 1) > ROUNDING) * in_period(used, period))[:1]:
                when = f" in {grid.period(period)}" * (len(sums) > 1)
                raise InputError(
                    f"In {what}{when}, the shares from {grid.regions[k]} to other regions add up "
                    f"to {exact(own[k])}, not 1.",
                    region=grid.regions[k],
                    value=float(own[k]),
                )
    return bands


def _is_table(item: Numbers) -> bool:
    return (isinstance(item, list | tuple) and bool(item) and arrays.is_sparse(item[0])) or unpack(
        item, "destinations"
    ).ndim > 1
