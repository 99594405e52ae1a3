"""A growth matrix over ``[age, region]``, kept as its non-zero blocks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from migcore._kernels import BlockStep
from migcore.inputs.labels import Names
from migcore.inputs.validation import as_floats
from migcore.linear.growth_matrix import as_growth_matrix
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InputError


@dataclass(frozen=True)
class AgeBlocks:
    """``blocks[to age, from age]`` is a matrix ``[to region, from region]``."""

    blocks: dict[tuple[int, int], Matrix]
    ages: int
    regions: int

    @classmethod
    def split(cls, matrix: Matrix, ages: int) -> AgeBlocks:
        size = matrix.shape[0] // ages
        rows, columns, _ = arrays.entries(matrix)
        blocks = {}
        for place in np.unique(rows // size * ages + columns // size).tolist():
            to, origin = divmod(place, ages)
            block = matrix[to * size : (to + 1) * size, origin * size : (origin + 1) * size]
            # Blocks that are mostly full are smaller, and much faster, when dense.
            full = not arrays.is_sparse(block) or 4 * block.nnz > size**2 or size < 200
            blocks[to, origin] = np.array(arrays.to_dense(block)) if full else block
        return cls(blocks, ages, size)

    @classmethod
    def of(cls, births: list[Floats], survivorship: tuple[Floats, ...]) -> AgeBlocks:
        blocks = {(0, x): block for x, block in enumerate(births) if block.any()}
        blocks |= {(x + 1, x): block for x, block in enumerate(survivorship)}
        return cls(blocks, len(survivorship) + 1, len(survivorship[0]))

    @cached_property
    def whole(self) -> Matrix:
        """The matrix itself, sparse."""
        grid = np.full((self.ages, self.ages), None)
        for age in range(self.ages):
            grid[age, age] = scipy.sparse.csr_array((self.regions, self.regions))
        for place, block in self.blocks.items():
            grid[place] = scipy.sparse.csr_array(block)
        return arrays.frozen(scipy.sparse.block_array(grid, format="csr"))

    @property
    def lasting_ages(self) -> int:
        """The ages up to the last with births. Older ones only add zero roots."""
        return 1 + max((origin for to, origin in self.blocks if to <= origin), default=0)

    @property
    def is_leslie(self) -> bool:
        """Whether there are just births into the first age group, and survival into the next."""
        return all(to in (0, origin + 1) for to, origin in self.blocks)

    def step(self, threads: int) -> BlockStep:
        packed = [arrays.pack(block) for block in self.blocks.values()]
        places = self.regions * np.array(list(self.blocks), dtype=np.int64).reshape(-1, 2)
        return BlockStep(packed, places, self.ages * self.regions, threads)


def as_age_growth_matrix(values: Numbers, what: str, ages: Names, regions: Names) -> Matrix:
    """A matrix over every region at each age in turn. It is taken by position."""
    matrix, size = as_floats(values, what), len(ages) * len(regions)
    if matrix.shape != (size, size):
        raise InputError(
            f"For {len(ages)} ages in {len(regions):,} regions, {what} must have the shape "
            f"{(size, size)}, not {matrix.shape}.",
            value=matrix.shape,
        )
    states = tuple(f"{region} at ages {age}" for age in ages for region in regions)
    return as_growth_matrix(matrix, what, states)
