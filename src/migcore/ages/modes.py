"""The modes of a growth matrix by age."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from migcore.ages.blocks import AgeBlocks
from migcore.linear.modes import Modes, find_modes
from migcore.runtime.arrays import Complexes, Floats


def find_age_modes(matrix: AgeBlocks, population: Floats, count: int | None, lasting: int) -> Modes:
    """Those of the first ``lasting`` ages. A mode's older people are survivors of its younger."""
    size = matrix.regions
    young = slice(lasting * size)
    modes = find_modes(matrix.whole[young, young], population[:lasting].ravel(), count)
    right = np.zeros((len(modes.roots), matrix.ages, size), dtype=complex)
    right[:, :lasting] = modes.right.reshape(-1, lasting, size)
    # A root that is zero but for rounding has no older people: it is gone before they would be.
    inverse = 1 / np.where(np.abs(modes.roots) > 1e-12, modes.roots, np.inf)
    for (to, origin), block in sorted(matrix.blocks.items()):
        if to >= lasting and to > origin:
            right[:, to] += inverse[:, None] * (block @ right[:, origin].T).T
    if lasting < matrix.ages and matrix.staying is not None:
        right[:, -1] = _with_those_who_stay(right[:, -1], inverse, matrix.staying)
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


def periods_to_fade(matrix: AgeBlocks, root: float) -> int:
    """How long the open group holds anyone whom the modes of the younger ages do not."""
    share = matrix.staying_root / root if matrix.staying_root else 0
    return math.ceil(math.log(1e-14) / math.log(share)) if share else 0


def _with_those_who_stay(joining: Complexes, inverse_roots: Any, staying: Floats) -> Complexes:
    """``(I - C / λ)⁻¹ joining`` for every mode at once, through the Schur form of C."""
    from scipy.linalg import schur

    upper, basis = schur(staying, output="complex")
    solved = joining @ basis.conj()
    for i in reversed(range(len(upper))):
        solved[:, i] += inverse_roots * (solved[:, i + 1 :] @ upper[i, i + 1 :])
        gap = 1 - inverse_roots * upper[i, i]
        solved[:, i] /= np.where(np.abs(gap) < 1e-8, 1e-8, gap)
    return np.asarray(solved @ basis.T)
