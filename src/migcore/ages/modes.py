"""The modes of a growth matrix by age."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from migcore.ages.blocks import AgeBlocks
from migcore.linear.modes import Modes, find_modes
from migcore.runtime.arrays import Floats


def find_age_modes(matrix: AgeBlocks, population: Floats, count: int | None) -> Modes:
    """Older ages add only zero roots. A mode's people there are survivors of its younger ones."""
    lasting, size = matrix.lasting_ages, matrix.regions
    young = slice(lasting * size)
    modes = find_modes(matrix.whole[young, young], population[:lasting].ravel(), count)
    right = np.zeros((len(modes.roots), matrix.ages, size), dtype=complex)
    right[:, :lasting] = modes.right.reshape(-1, lasting, size)
    # A root that is zero but for rounding has no older people: it is gone before they would be.
    inverse = 1 / np.where(np.abs(modes.roots) > 1e-12, modes.roots, np.inf)
    for (to, origin), block in sorted(matrix.blocks.items()):
        if to >= lasting:
            right[:, to] += inverse[:, None] * (block @ right[:, origin].T).T
    left = np.zeros_like(right)
    left[:, :lasting] = modes.left.reshape(-1, lasting, size)
    scale = np.abs(right).sum(axis=(1, 2))[:, None]
    return replace(
        modes,
        right=right.reshape(len(right), -1) / scale,
        left=left.reshape(len(left), -1) * scale,
        coefficients=modes.coefficients * scale[:, 0],
        by_region=right.sum(axis=1) / scale,
    )
