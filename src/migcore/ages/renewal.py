"""Stable growth by age, through one regions-by-regions matrix.

In stable growth each age is the survivors of the first, ``ξ[x] = λ^-x S[x - 1] ... S[0] ξ[0]``,
so the first is a unit vector of the renewal matrix::

    R(λ) = sum_x λ^-(x + 1) B[x] S[x - 1] ... S[0]

The dominant root of R falls as λ rises, and λ is where it is 1. One step of R is a whole
generation, so power iteration needs few.
"""

from __future__ import annotations

import math

import numpy as np

from migcore.ages.blocks import AgeBlocks
from migcore.core import connectivity
from migcore.linear.limit import Classes, Limit
from migcore.linear.perron import dominant_pair, vector_error
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats

_MOST_STEPS = 50


def renewal_limit(matrix: AgeBlocks, start: Floats, threads: int) -> Limit | None:
    """The long run; ``None`` if the matrix is reducible, periodic or otherwise unusual."""
    blocks, lasting = matrix.blocks, matrix.lasting_ages
    if not matrix.is_leslie or any(map(arrays.is_sparse, blocks.values())):
        return None
    if (0, matrix.ages - 1) in blocks and matrix.staying is not None:  # births at every later age
        return None
    if any((x + 1, x) not in blocks for x in range(matrix.ages - 1)):
        return None
    lags, offspring = _offspring(matrix)
    cycles = lags[np.einsum("xii->x", offspring) > 0]
    if math.gcd(*cycles.tolist()) != 1 or not _is_irreducible(offspring.sum(axis=0)):
        return None
    solved = _solve(lags, offspring, threads)
    if solved is None:
        return None
    root, renewal, newborn = solved

    right, left = np.zeros((2, matrix.ages, matrix.regions))
    right[0] = newborn
    for x in range(matrix.ages - 1):
        right[x + 1] = blocks[x + 1, x] @ right[x] / root
    if (staying := matrix.staying) is not None:
        # The largest column sum bounds its root, and nearly always settles the matter.
        if staying.sum(axis=0).max() > 0.99 * root and matrix.staying_root > 0.99 * root:
            return None
        right[-1] = np.linalg.solve(np.eye(matrix.regions) - staying / root, right[-1])
    first = dominant_pair(arrays.transposed(renewal), threads)[1]
    for x in reversed(range(lasting)):
        if (0, x) in blocks:
            left[x] = first @ blocks[0, x] / root
        if x + 1 < lasting:
            left[x] += left[x + 1] @ blocks[x + 1, x] / root
    shares = right.ravel() / right.sum()
    value = left.ravel() / (left.ravel() @ shares)
    if not value @ start > 0:
        return None
    doubt = vector_error(renewal, 1.0, newborn, first)
    yes = np.ones(1, dtype=bool)
    classes = Classes([np.flatnonzero((shares > 0) & (value > 0))], np.array([root]), yes, yes)
    return Limit(root, shares, value, (value @ start) * shares, classes, doubt)


def _offspring(matrix: AgeBlocks) -> tuple[Floats, Floats]:
    """For each age with births, ``x + 1`` and ``B[x] S[x - 1] ... S[0]``."""
    fertile = sorted(origin for to, origin in matrix.blocks if to == 0)
    offspring, survivors = np.empty((len(fertile), matrix.regions, matrix.regions)), None
    for x in range(matrix.lasting_ages):
        if x in fertile:
            births = matrix.blocks[0, x]
            offspring[fertile.index(x)] = births if survivors is None else births @ survivors
        if x + 1 < matrix.lasting_ages:
            block = matrix.blocks[x + 1, x]
            survivors = block if survivors is None else block @ survivors
    return np.array(fertile, dtype=int) + 1, offspring


def _is_irreducible(matrix: Floats) -> bool:
    return bool(matrix.all()) or not connectivity.strong_classes(connectivity.links(matrix)).any()


def _solve(lags: Floats, offspring: Floats, threads: int) -> tuple[float, Floats, Floats] | None:
    """The secant method on ``ln root(R)`` against ``ln λ``, which is almost a straight line."""
    weights = offspring.sum(axis=(1, 2))
    rate, slope, last = 0.0, -float(lags @ weights / weights.sum()), None
    for _ in range(_MOST_STEPS):
        if abs(rate) * lags[-1] > 500:
            break
        renewal = np.tensordot(np.exp(-rate * lags), offspring, 1)
        root, vector = dominant_pair(renewal, threads)
        if abs(excess := math.log(root)) < 3e-13:
            return math.exp(rate - excess / slope), renewal, vector
        if last is not None and rate != last[0]:
            slope = float(np.clip((excess - last[1]) / (rate - last[0]), -lags[-1], -lags[0]))
        last, rate = (rate, excess), rate - excess / slope
    return None
