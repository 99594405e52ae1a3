"""A growth matrix over ``[age, region]``, kept as its non-zero blocks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from migcore._kernels import BlockStep
from migcore.inputs.ages import our_ages
from migcore.inputs.axes import TO_FROM, Axis, arranged, as_floats, oriented
from migcore.inputs.labelled import Labelled, unpack
from migcore.inputs.labels import Names
from migcore.inputs.vocabulary import end_named, says
from migcore.linear.growth_matrix import as_growth_matrix
from migcore.linear.perron import largest_root
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn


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
        """The ages up to the last with births. Older ones have no effect on those."""
        back = (at[1] for at in self.blocks if at[0] <= at[1] and at != self._open_place)
        return 1 + max(back, default=0)

    @property
    def staying(self) -> Floats | None:
        """The block that keeps people in the open age group, if there is one."""
        block = self.blocks.get(self._open_place)
        return None if block is None else arrays.to_dense(block)

    @cached_property
    def staying_root(self) -> float:
        """How fast the open age group would empty by itself."""
        return 0.0 if self.staying is None else largest_root(self.staying)

    @property
    def _open_place(self) -> tuple[int, int]:
        return self.ages - 1, self.ages - 1

    @property
    def is_leslie(self) -> bool:
        """Whether there are just births, and survival into the next age group or in the last."""
        return all(to in (0, min(origin + 1, self.ages - 1)) for to, origin in self.blocks)

    def step(self, threads: int) -> BlockStep:
        packed = [arrays.pack(block) for block in self.blocks.values()]
        places = self.regions * np.array(list(self.blocks), dtype=np.int64).reshape(-1, 2)
        return BlockStep(packed, places, self.ages * self.regions, threads)


def as_age_growth_matrix(values: Numbers, what: str, ages: Names, regions: Names) -> Matrix:
    """A matrix over every region at each age in turn, or labelled by both on each side."""
    given, size = unpack(values, what), len(ages) * len(regions)
    if given.ndim >= 4 and given.has_labels:
        given = oriented(given, what, [Axis("side")] * 4)
    if given.ndim == 4 and given.has_labels:
        matrix = _by_age_and_region(given, what, ages, regions).reshape(size, size)
    else:
        given = oriented(given, what, [Axis(role) for role in TO_FROM])
        if given.has_labels:
            warn(
                f"The labels of {what} do not give age and region apart: it was taken by position."
            )
        matrix = as_floats(given, what)
    if matrix.shape != (size, size):
        raise InputError(
            f"For {len(ages)} ages in {len(regions):,} regions, {what} must have the shape "
            f"{(size, size)}, not {matrix.shape}.",
            value=matrix.shape,
        )
    states = tuple(f"{region} at ages {age}" for age in ages for region in regions)
    return as_growth_matrix(matrix, what, states)


def _by_age_and_region(given: Labelled, what: str, ages: Names, regions: Names) -> Matrix:
    """As ``[to age, to region, from age, from region]``."""
    ends = [end_named(name) for name in given.axis_names]
    origin_first = "origin" in ends[:2] or "destination" in ends[2:]
    sides = [[2, 3], [0, 1]] if origin_first else [[0, 1], [2, 3]]
    if all(ends):
        sides = [[axis for axis in range(4) if ends[axis] == end] for end in TO_FROM]

    def is_region(axis: int) -> tuple[bool, bool]:
        named_age = says(given.axis_names[axis], "age")
        return not named_age, set(given.names(axis) or ()) == set(regions)

    given = given.transposed([axis for side in sides for axis in sorted(side, key=is_region)])
    labels = tuple(
        our_ages(own, ages, what) if own and axis % 2 == 0 and len(own) == len(ages) else own
        for axis in range(4)
        for own in [given.names(axis)]
    )
    axes = [Axis("age", ages), Axis("region", regions)] * 2
    return arranged(replace(given, labels=labels), what, axes, absent=0.0)
