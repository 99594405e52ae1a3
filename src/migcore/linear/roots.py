"""Roots of a growth matrix, each with an estimate of what rounding has done to it.

A chain of regions with a strong drift has roots that rounding can ruin. Changing the unit in which
each region is counted leaves the roots as they are, and can make them well conditioned. Whether it
has is seen by finding them again, from the transpose with its entries disturbed.
"""

from __future__ import annotations

import inspect
import math
from typing import Any

import numpy as np

from migcore.core import connectivity
from migcore.runtime import arrays
from migcore.runtime.arrays import Complexes, Floats, Matrix
from migcore.runtime.limits import require_memory, require_work

_DIRECT_UP_TO = 300
_EPSILON = float(np.finfo(float).eps)


def arnoldi(
    matrix: Any, count: int, start: Floats, **options: Any
) -> tuple[Complexes, Complexes] | None:
    """Leading roots and their vectors, the same on every call; ``None`` if they do not settle."""
    from scipy.sparse.linalg import ArpackError, eigs

    if "rng" in inspect.signature(eigs).parameters:  # for its restarts, from SciPy 1.17
        options["rng"] = np.random.default_rng(0)
    try:
        roots, vectors = eigs(matrix, count, v0=start, **options)
    except ArpackError:
        return None
    return roots, vectors


def even_units(matrix: Matrix) -> Floats:
    """The logarithms of the units that make the entries of an irreducible matrix most alike."""
    to, origin, values = arrays.entries(arrays.with_diagonal(matrix, 0.0))
    size, logs = matrix.shape[0], np.log(np.abs(values))
    if size < 2:
        return np.zeros(size)
    logs -= logs.mean()
    pull = np.bincount(to, logs, size) - np.bincount(origin, logs, size)
    units = connectivity.solve_laplacian(to, origin, np.ones(len(to)), pull.astype(float))
    return np.asarray(units - (units.max() + units.min()) / 2)


def in_units(matrix: Matrix, log_units: Floats) -> Matrix:
    to, origin, values = arrays.entries(matrix)
    values = values * np.exp(np.clip(log_units[origin] - log_units[to], -600, 600))
    return arrays.from_entries(to, origin, values, matrix.shape, sparse=arrays.is_sparse(matrix))


def root_errors(roots: Complexes, blocks: list[Floats]) -> Floats:
    """How far off each root may be, where these are the matrix's irreducible blocks."""
    random, again = np.random.default_rng(0), []
    for block in blocks:
        noise = _EPSILON * np.abs(block).max() * random.normal(size=block.shape)
        again.append(np.linalg.eigvals(block.T + noise))
    others = np.concatenate(again)
    shifts = np.array([np.abs(others - root).min() for root in roots])
    return np.asarray(10 * shifts + 4 * _EPSILON * np.abs(roots).max())


def second_modulus(matrix: Matrix, accuracy: float) -> tuple[float, float]:
    """That of an irreducible, aperiodic matrix, and its error.

    Other units are tried if the error is over ``accuracy`` times the gap to the largest root.
    """
    if matrix.shape[0] == 1:
        return 0.0, 0.0
    found = _two_leading(matrix, patient=False)
    if not found[2] <= accuracy * (found[0] - found[1]):
        evened = _two_leading(in_units(matrix, even_units(matrix)), patient=True)
        found = min(found, evened, key=lambda attempt: attempt[2])
    return found[1:]


def _two_leading(matrix: Matrix, *, patient: bool) -> tuple[float, float, float]:
    """The two largest moduli, and the error in the second."""
    size = matrix.shape[0]
    if size > _DIRECT_UP_TO:
        start, options = np.random.default_rng(0).random(size), {"ncv": 40, "maxiter": 500}
        if found := arnoldi(matrix, 3, start, tol=1e-11, **options):
            # The left vectors of a well-conditioned matrix are not far from its right ones.
            near = found[1].real.sum(axis=1) + 1e-3 * start / size**0.5
            if mirrored := arnoldi(matrix.T, 3, near, tol=1e-9, **options):
                ours, theirs = np.sort(np.abs(found[0])), np.sort(np.abs(mirrored[0]))
                shift = np.abs(ours - theirs)[1:].max()
                return float(ours[2]), float(ours[1]), float(10 * shift + 1e-12 * ours[2])
        if not patient:
            return 0.0, 0.0, math.inf
        job, instead = f"The second root of {size:,} regions", "Aggregate regions."
        require_memory(32 * size**2, job, instead)
        require_work(60 * size**3, job, instead)
    dense = arrays.to_dense(matrix)
    roots = np.linalg.eigvals(dense).astype(complex)
    leading = roots[np.argsort(-np.abs(roots))[:2]]
    return (
        float(abs(leading[0])),
        float(abs(leading[1])),
        float(root_errors(leading, [dense]).max()),
    )
