"""The nonlinear model's rule for one period, on its own affinities or on a system's flows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore._kernels import AttractionStep, FlowAttractionStep, PackedMatrix, Step
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, Indices, Matrix


@dataclass(frozen=True)
class Attraction:
    """The affinities are ``table``, times ``per_resident`` along each row if that is given.

    Scaling a row changes nothing, so a large system's flows serve as they are.
    """

    table: Matrix
    per_resident: Floats | None
    out_rate: Floats
    natural_increase: Floats

    def block(self, members: Indices) -> Floats:
        """The affinities among some regions."""
        table = arrays.to_dense(arrays.block(self.table, members, members))
        return table if self.per_resident is None else table * self.per_resident[members]

    def step(self, packed: PackedMatrix, threads: int) -> Step:
        """``packed`` is ``table``."""
        persistence = 1 - self.out_rate + self.natural_increase
        if self.per_resident is None:
            return AttractionStep(packed, self.out_rate, persistence, threads)
        everyone = np.arange(len(persistence))
        return FlowAttractionStep(
            packed, everyone, self.per_resident, self.out_rate, persistence, threads
        )

    def step_from(self, origins: Indices, stranded: Flags, threads: int) -> Step:
        """A step in which only these origins' movers arrive. The ``stranded`` keep their people."""
        keeping = stranded & ~np.isin(np.arange(len(stranded)), origins)
        persistence = 1 - self.out_rate * ~keeping + self.natural_increase
        rows = arrays.pack(self.table[origins])
        return FlowAttractionStep(rows, origins, self.scale, self.out_rate, persistence, threads)

    @property
    def scale(self) -> Floats:
        return np.ones(len(self.out_rate)) if self.per_resident is None else self.per_resident

    def largest_affinities(self) -> Floats:
        """Each origin's."""
        if self.per_resident is None:
            return arrays.row_maxima(self.table)
        blocks = arrays.row_blocks(*self.table.shape)
        return np.concatenate(
            [(self.table[rows] * self.per_resident).max(axis=1) for rows in blocks]
        )
