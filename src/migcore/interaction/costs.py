"""The cost of each pair in a gravity fit: from a table, or computed from places on each pass."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from migcore._kernels import DistanceRows, PackedMatrix
from migcore.core.facts import given_distances, pairs_without_road
from migcore.core.geography import distance_rows, distances_at
from migcore.core.system import MigrationSystem
from migcore.interaction.distances import distances_between, zero_distance
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Pairs
from migcore.runtime.limits import require_memory, require_work

# Past this many regions, two tables of all pairs take over 64 MB. A dense system, which has one
# such table already, may go to twice as many, since stored costs are three times as fast.
_MOST_STORED = 2000


class Costs(Protocol):
    """Centred costs, and their decay ``exp(coefficient cost)``, which is 0 on the diagonal."""

    closed: Pairs

    def centre_on(self, flows: Matrix) -> None:
        """Make the mean cost of these movers zero."""

    def decay(self, coefficient: float) -> PackedMatrix:
        """Set the coefficient."""

    def blocks(self) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some rows at a time, with their costs and their decay."""


def costs_of(system: MigrationSystem, *, logarithmic: bool) -> Costs:
    size, places = len(system.regions), system.coordinates
    most = _MOST_STORED * (1 if arrays.is_sparse(system.flows) else 2)
    if given_distances(system) is None and places is not None and size > most:
        require_work(400 * size**2, f"A gravity fit to {size:,} regions", "Aggregate regions.")
        _, first, same = np.unique(places, axis=0, return_index=True, return_inverse=True)
        for twin in np.flatnonzero(first[same.ravel()] != np.arange(size))[: int(logarithmic)]:
            raise zero_distance(system.regions[first[same.ravel()[twin]]], system.regions[twin])
        return _FromPlaces(places, logarithmic)
    require_memory(32 * size**2, f"A gravity fit to {size:,} regions", "Aggregate regions.")
    table = distances_between(system, positive=logarithmic)
    return _Stored(np.log(table, out=table) if logarithmic else table, pairs_without_road(system))


class _Stored:
    def __init__(self, cost: Floats, closed: Pairs) -> None:
        self._cost, self._decay, self.closed = cost, np.empty_like(cost), closed

    def centre_on(self, flows: Matrix) -> None:
        sparse = arrays.is_sparse(flows)
        spent = flows.multiply(self._cost).sum() if sparse else np.vdot(flows, self._cost)
        self._cost -= spent / flows.sum()
        np.fill_diagonal(self._cost, 0)
        self._cost[self.closed] = 0

    def decay(self, coefficient: float) -> PackedMatrix:
        np.exp(np.multiply(self._cost, coefficient, out=self._decay), out=self._decay)
        np.fill_diagonal(self._decay, 0)
        self._decay[self.closed] = 0
        return arrays.pack(self._decay)

    def blocks(self) -> Iterator[tuple[slice, Floats, Floats]]:
        yield slice(0, len(self._cost)), self._cost, self._decay


class _FromPlaces:
    def __init__(self, places: Floats, logarithmic: bool) -> None:
        self._places, self._logarithmic = places, logarithmic
        self._centre = self._coefficient = 0.0
        self.closed: Pairs = (np.zeros(0, np.intp), np.zeros(0, np.intp))

    def centre_on(self, flows: Matrix) -> None:
        spent: Any
        if arrays.is_sparse(flows):
            origins, destinations, movers = arrays.entries(flows)
            km = distances_at(self._places, origins, destinations)
            spent = movers @ (np.log(km) if self._logarithmic else km)
        else:
            spent = sum(np.vdot(flows[rows], cost) for rows, cost, _ in self.blocks())
        self._centre = float(spent / flows.sum())

    def decay(self, coefficient: float) -> PackedMatrix:
        self._coefficient = coefficient
        return PackedMatrix.of_distances(self._rows())

    def blocks(self) -> Iterator[tuple[slice, Floats, Floats]]:
        size, source = len(self._places), self._rows()
        cost, decay = np.empty((2, 2**16 // size + 1, size))
        for rows in arrays.row_blocks(size, size):
            count = rows.stop - rows.start
            source.fill(rows.start, cost, decay[:count])
            yield rows, cost[:count], decay[:count]

    def _rows(self) -> DistanceRows:
        return distance_rows(
            self._places,
            logarithmic=self._logarithmic,
            coefficient=self._coefficient,
            centre=self._centre,
        )
