"""Stable growth of a dense table in which every region soon reaches every other.

A small one takes compiled inverse iteration. For a large one, Arnoldi's method runs on G and on its
transpose at once, since one pass gives both products. It finds the second root on the way, and each
side checks the other. Whatever is in doubt is left to the general method.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from migcore._kernels import InverseIteration
from migcore.linear.growth_matrix import Growth
from migcore.linear.limit import ACCURATE, Classes, Limit
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats

_MOST_STEPS, _CHECK_EVERY = 250, 10
_TOLERANCE = 1e-13
_MOST_INVERTED = 200
# Past this the general method may do better, by an elimination that never subtracts.
_SURE = 1e-8

_Products: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats]]


def well_mixed_limit(growth: Growth, start: Floats, threads: int) -> Limit | None:
    diagonal = growth.diagonal()
    if arrays.is_sparse(growth.table) or not (shift := float(diagonal.min())) > 0:
        return None
    if 1 < len(start) <= _MOST_INVERTED:
        solver = InverseIteration(arrays.aligned(growth.whole), shift)
        root, right, left, wait = solver.solve(int(start.argmax()), _TOLERANCE)
        error = (_TOLERANCE * root + 4e-16 * (root + shift)) * wait
        return _as_limit(root + shift, right, left, start, error) if error < _SURE else None
    if not (arrays.is_large_dense(growth.table) and start.min() > 0):
        return None
    products = growth.products(threads)
    with np.errstate(all="ignore"):  # a breakdown shows as numbers that are not finite
        if (found := _ritz_pairs(products, np.sqrt(start / start.sum()))) is None:
            return None
        root, right, left, second = found
        noise = _TOLERANCE * (root - shift) + 4e-16 * root
        for _ in range(12):
            image, mirrored = products(right, left)
            root = float(left @ image / (left @ right))
            gaps = image - root * right, mirrored - root * left
            if max(np.abs(gaps[0] / right).max(), np.abs(gaps[1] / left).max()) <= noise:
                break
            # Arnoldi's method leaves its error in the small entries, which Jacobi's step mends.
            right, left = right + gaps[0] / (root - diagonal), left + gaps[1] / (root - diagonal)
        else:
            return None
        error = noise * _longest_wait(products, root - diagonal, diagonal, right, left)
    if not (0 <= error < ACCURATE and right.min() > 0 and left.min() > 0):
        return None
    return _as_limit(root, right, left, start, error, second)


def _as_limit(
    root: float,
    right: Floats,
    left: Floats,
    start: Floats,
    error: float,
    second: tuple[float, float] | None = None,
) -> Limit:
    shares, yes = right / right.sum(), np.array([True])
    value = left / (left @ shares)
    classes = Classes([np.arange(len(start))], np.array([root]), yes, yes)
    return Limit(root, shares, value, (value @ start) * shares, classes, error, second)


def _ritz_pairs(
    products: _Products, unit: Floats
) -> tuple[float, Floats, Floats, tuple[float, float]] | None:
    """The dominant root, its two vectors, and the second modulus with its error.

    In units of the square root of the population, a table of moves is nearly symmetric.
    """
    bases = np.empty((2, _MOST_STEPS + 1, len(unit)))
    hessenberg = np.zeros((2, _MOST_STEPS + 1, _MOST_STEPS))
    # A little of every mode, or one that the population lacks would never show.
    start = unit * np.random.default_rng(0).uniform(0.9, 1.1, len(unit))
    bases[:, 0] = start / np.linalg.norm(start)
    for step in range(1, _MOST_STEPS + 1):
        image, mirrored = products(bases[0, step - 1] * unit, bases[1, step - 1] / unit)
        for basis, h, vector in zip(
            bases, hessenberg, (image / unit, mirrored * unit), strict=True
        ):
            for _ in range(2):
                along = basis[:step] @ vector
                vector = vector - along @ basis[:step]
                h[:step, step - 1] += along
            h[step, step - 1] = np.linalg.norm(vector)
            basis[step] = vector / h[step, step - 1]
        if not np.isfinite(bases[:, step]).all():
            return None
        if step % _CHECK_EVERY == 0 and step > _CHECK_EVERY:
            ours, theirs = (_leading(h[: step + 1, :step]) for h in hessenberg)
            root, second = ours[0]
            error = 10 * abs(second - theirs[0][1]) + 1e-12
            residuals = np.maximum(ours[1], theirs[1])
            if residuals[0] < 1e-15 * root and max(residuals[1], error) < 1e-5 * (root - second):
                right, left = (
                    np.abs(side[2] @ b[:step])
                    for side, b in zip((ours, theirs), bases, strict=True)
                )
                return float(root), right * unit, left / unit, (float(second), float(error))
    return None


def _leading(hessenberg: Floats) -> tuple[Floats, Floats, Floats]:
    """The two largest moduli, their residuals, and the first one's vector."""
    roots, vectors = np.linalg.eig(hessenberg[:-1])
    top = np.argsort(-np.abs(roots))[:2]
    return (
        np.abs(roots[top]),
        hessenberg[-1, -1] * np.abs(vectors[-1, top]),
        vectors[:, top[0]].real,
    )


def _longest_wait(
    products: _Products, leaving: Floats, diagonal: Floats, right: Floats, left: Floats
) -> float:
    """A bound on the time to reach the main region, from the chance of doing so in three moves."""
    main = int((right * left).argmax())
    arrived = np.zeros((2, len(right)))
    for _ in range(3):
        arrived[:, main] = right[main], left[main]
        arrived = (np.array(products(*arrived)) - diagonal * arrived) / leaving
    arrived[:, main] = right[main], left[main]
    return float(3 / leaving.min() / (arrived / [right, left]).min())
