"""The dominant root and vector of an irreducible matrix with no negative entry off its diagonal.

Compiled power iteration does the work. Where the matrix mixes too slowly for it, Arnoldi's method
and then inverse iteration take over. Whichever finishes, the answer must pass the same test: in
every entry, however small, ``(A x)[i] / x[i]`` equals the root.
"""

from __future__ import annotations

import math

import numpy as np

from migcore._kernels import LinearStep, Status, iterate_power
from migcore.core import connectivity
from migcore.linear.roots import arnoldi
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix
from migcore.runtime.errors import ConvergenceError
from migcore.runtime.progress import steps_per_slice

_TOLERANCE = 1e-13
# Enough to move the other roots of a periodic matrix well inside the circle, at little cost.
_LIFT = 0.125
_POWER_STEPS = 2000
_INVERSE_STEPS = 500
# Up to these sizes a direct method is the quicker one.
_DIRECT_EIGENVALUES = 300
_DIRECT_SPARSE_SOLVE = 3000


def dominant_pair(matrix: Matrix, threads: int) -> tuple[float, Floats]:
    """The largest real root, and its positive right vector, summing to 1."""
    size = matrix.shape[0]
    # Most people stay put, which says nothing about the vector and only slows the iteration.
    diagonal = matrix.diagonal()
    shift = float(diagonal.min())
    vector = np.full(size, 1 / size)
    if size == 1:
        return shift, vector
    moving = arrays.with_diagonal(matrix, diagonal - shift)
    step = LinearStep(arrays.pack(moving), threads)

    root, error = _iterate(step, vector, _POWER_STEPS)
    if error > _TOLERANCE and size > _DIRECT_EIGENVALUES:
        vector = _arnoldi(moving, vector)
        root, error = _iterate(step, vector, _POWER_STEPS)
    for _ in range(_INVERSE_STEPS):
        if error <= _TOLERANCE:
            return root + shift, vector / vector.sum()
        vector = _inverse_step(moving, vector)
        root, error = _iterate(step, vector, 9)
    raise ConvergenceError(
        f"The stable shares did not settle: the residual is still {error:.1e}.",
        error=error,
        iterate=vector,
    )


def largest_root(matrix: Matrix) -> float:
    """The largest real root of a matrix that need not be irreducible."""
    groups = connectivity.members(connectivity.strong_classes(connectivity.links(matrix)))
    return max(dominant_pair(arrays.block(matrix, group, group), 1)[0] for group in groups)


def vector_error(matrix: Matrix, root: float, right: Floats, left: Floats) -> float:
    """A bound on the relative error in each entry of a dominant vector.

    Its residual and the rounding of the matrix each act for as long as it takes, from anywhere,
    to reach the region that matters most. That is very long if the matrix is nearly reducible.
    """
    rest = np.flatnonzero((right > 1e-250) & (np.arange(len(right)) != (right * left).argmax()))
    if not rest.size:
        return 0.0
    walk = arrays.scaled(arrays.block(matrix, rest, rest), 1 / right[rest], right[rest])
    noise = _TOLERANCE * (root - matrix.diagonal().min()) + 2e-16 * abs(root)
    return float(noise * _longest_wait(walk, root))


def _longest_wait(walk: Matrix, root: float) -> float:
    """The largest t in ``(root I - walk) t = 1``. Any t that gives over 1/2 is at least half it."""
    ones = np.ones(walk.shape[0])
    if len(ones) > _DIRECT_EIGENVALUES:
        from scipy.sparse.linalg import LinearOperator, bicgstab

        gap = np.maximum(root - walk.diagonal(), 1e-300)
        system = LinearOperator(
            walk.shape, lambda y: root * y / gap - walk @ (y / gap), dtype=float
        )
        with np.errstate(all="ignore"):
            guess = bicgstab(system, ones, atol=0.5, rtol=0, maxiter=1000)[0]
            if (least := (system @ guess).min()) > 0.25 and guess.min() > 0:
                return float((guess / gap).max() / least)
    try:
        waits = solve_resolvent(walk, root, ones)
    except (np.linalg.LinAlgError, RuntimeError):  # singular, to LAPACK or to SuperLU
        return math.inf
    return float(waits.max()) if waits.min() > 0 else math.inf


def stationary_shares(matrix: Floats) -> Floats:
    """The dominant vector where all columns have one sum, by Grassmann, Taksar and Heyman.

    Their elimination never subtracts, so every entry is right however weakly it is linked.
    """
    rates, shares = matrix.copy(), np.ones(len(matrix))
    for k in range(len(rates) - 1, 0, -1):
        rates[k, :k] /= rates[:k, k].sum()
        rates[:k, :k] += np.outer(rates[:k, k], rates[k, :k])
    for k in range(1, len(rates)):
        shares[k] = rates[k, :k] @ shares[:k]
        shares[: k + 1] /= shares[: k + 1].max()
    return np.asarray(shares / shares.sum())


def solve_resolvent(matrix: Matrix, root: float, inflow: Floats) -> Floats:
    """Solve ``(root I - matrix) x = inflow``, where ``root`` exceeds the matrix's own."""
    gap = root - matrix.diagonal()
    system = arrays.with_diagonal(-matrix, gap)
    if not arrays.is_sparse(system):
        return np.asarray(np.linalg.solve(system, inflow), dtype=np.float64)
    from scipy.sparse.linalg import bicgstab, splu

    if len(gap) > _DIRECT_SPARSE_SOLVE:
        # Long-distance moves fill a large factorisation in, so try without one first.
        scale = inflow.max() or 1.0
        unit = arrays.scaled(system, columns=1 / gap)
        guess = bicgstab(unit, inflow / scale, x0=np.ones(len(gap)), rtol=1e-15, maxiter=3000)[0]
        if np.abs(unit @ guess - inflow / scale).sum() <= 1e-13 * np.abs(guess).sum():
            return np.asarray(guess * scale / gap)
    # The diagonal of such a matrix is a safe pivot, which lets the ordering keep fill-in low.
    factors = splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    return np.asarray(factors.solve(inflow))


def _iterate(step: LinearStep, vector: Floats, steps: int) -> tuple[float, float]:
    status = Status.UNFINISHED
    while status == Status.UNFINISHED and steps > 0:
        length = min(steps, steps_per_slice(step.work))
        status, root, error, taken = iterate_power(step, vector, _LIFT, _TOLERANCE, length)
        steps -= taken
    return root, error


def _arnoldi(matrix: Matrix, start: Floats) -> Floats:
    """A better vector, or ``start`` again if Arnoldi's method finds none."""
    # By real part, since a periodic matrix has other roots of the same modulus.
    if (found := arnoldi(matrix, 1, start, which="LR", ncv=40, maxiter=200)) is None:
        return start
    vector = np.abs(found[1][:, 0])
    return np.asarray(vector / vector.sum())


def _inverse_step(matrix: Matrix, vector: Floats) -> Floats:
    """Noda's step: solve with an upper bound on the root, which keeps the vector positive."""
    vector = np.maximum(vector, 1e-290)
    # In units of the vector so far, small entries are solved as accurately as large ones.
    balanced = arrays.scaled(matrix, 1 / vector, vector)
    bound = arrays.row_sums(balanced).max() * (1 + _TOLERANCE / 8)
    vector = vector * np.abs(solve_resolvent(balanced, bound, np.full(len(vector), bound)))
    return np.asarray(vector / vector.sum())
