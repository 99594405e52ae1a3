"""Roots and vectors of a growth matrix: all of them, the leading ones, or by Faddeev-Leverrier."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore.runtime import arrays
from migcore.runtime.arrays import Complexes, Floats, Indices, Matrix, quotient
from migcore.runtime.errors import ConvergenceError, LimitError
from migcore.runtime.limits import require_memory, require_work
from migcore.runtime.notices import warn
from migcore.runtime.options import as_count
from migcore.runtime.wording import number

METHODS = ("auto", "faddeev-leverrier")
# With no count, a matrix larger than this gets only its leading modes.
_MOST_SPARSE, _MOST_DENSE, _DEFAULT_COUNT = 1000, 4000, 20
_DIRECT_UP_TO = 400
_MOST_FADDEEV = 30
_ACCURATE = 1e-8


@dataclass(frozen=True)
class Modes:
    """A row for each mode, by falling modulus, with ``left[k] @ right[k] = 1``.

    ``by_region`` is ``right`` summed over ages, if any.
    """

    roots: Complexes
    right: Complexes
    left: Complexes
    coefficients: Complexes
    by_region: Complexes
    error: float


def find_modes(matrix: Matrix, start: Floats, count: int | None, method: str = "auto") -> Modes:
    size = matrix.shape[0]
    if count is None and size > (_MOST_SPARSE if arrays.is_sparse(matrix) else _MOST_DENSE):
        count = _DEFAULT_COUNT
        warn(f"Only the leading {count} of {size:,} modes were computed. For more, pass count=.")
    count = size if count is None else min(as_count(count, "count", least=1), size)
    leading = method == "auto" and size > _DIRECT_UP_TO and count < size / 8
    if leading:
        roots, right, left = _leading(matrix, start, count + 1)
    else:
        job, instead = f"The whole spectrum of {size:,} rows", "Ask for a few modes, with count=."
        require_memory(96 * size**2, job, instead)
        require_work(60 * size**3, job, instead)
        roots, right, left = (_all if method == "auto" else _faddeev_leverrier)(
            arrays.to_dense(matrix)
        )
    order = _by_modulus(roots)
    roots, right, left = roots[order], right[order], left[order]
    # Any scale would do. This one makes the dominant vector the stable shares.
    largest = right[np.arange(len(right)), np.abs(right).argmax(axis=1)]
    scale = (np.abs(right).sum(axis=1) * largest / np.abs(largest))[:, None]
    right, left = right / scale, left * scale
    coefficients = left @ start

    error = _error(matrix, start, roots, right, coefficients, whole=not leading)
    if error > _ACCURATE and method != "auto":
        raise _too_large_for_faddeev(size, error)
    if error > _ACCURATE:
        warn(
            "The growth matrix is defective or nearly so, and its modes rebuild the projection "
            f"only to {error:.1e}. The roots hold; for the path, use project()."
        )
    if count < size and abs(roots[count] - roots[count - 1]) < 1e-9:
        warn(
            f"The root {number(roots[count])} is repeated beyond the {count:,} modes asked for, so "
            "their path lacks part of it. Ask for more; for the limit, use stable_growth()."
        )
    kept = slice(count)
    return Modes(roots[kept], right[kept], left[kept], coefficients[kept], right[kept], error)


def _by_modulus(roots: Complexes) -> Indices:
    """Of roots with one modulus, the real positive one comes first."""
    moduli = np.round(quotient(np.abs(roots), np.abs(roots).max()), 12)
    return np.lexsort((-roots.imag, -roots.real, -moduli))


def _all(matrix: Floats) -> tuple[Complexes, Complexes, Complexes]:
    roots, right = np.linalg.eig(matrix)
    try:
        left = np.linalg.inv(right)
    except np.linalg.LinAlgError:
        left = np.full(right.shape, np.inf)
    if not np.abs(left).max() < 1e100:
        left = np.linalg.pinv(right)
    return roots.astype(complex), right.T.astype(complex), left.astype(complex)


def _leading(matrix: Matrix, start: Floats, count: int) -> tuple[Complexes, Complexes, Complexes]:
    """Arnoldi's method on the matrix and its transpose, with spare modes to cut between."""
    from scipy.sparse.linalg import ArpackError, eigs

    size, asked = len(start), count + 8
    require_memory(200 * size * asked, f"{count:,} modes", "Ask for fewer.")
    options = {"k": asked, "ncv": min(size, max(3 * asked, 60)), "maxiter": 1000}
    try:
        # From the population itself, a repeated root gets the vector that this start excites.
        # An empty region gets a trace, or its own root would never show.
        roots, right = eigs(matrix, v0=np.where(start > 0, start, 1e-3 * start.mean()), **options)
        mirrored, left = eigs(matrix.T, v0=np.random.default_rng(0).random(size), **options)
    except ArpackError:
        raise ConvergenceError(f"The {count:,} leading modes did not converge.") from None
    order = _by_modulus(roots)[: count + 4]
    roots, right = roots[order], right[:, order]
    paired = np.zeros(right.shape[::-1], dtype=complex)
    for k, root in enumerate(roots):
        same, twins = np.abs(roots - root) < 1e-9, np.abs(mirrored - root) < 1e-9
        if not twins.any() and k < count:
            raise ConvergenceError(
                f"Mode {k}, with the root {root:.6g}, is too ill-conditioned to be found."
            )
        dual = np.linalg.pinv(left[:, twins].T @ right[:, same]) @ left[:, twins].T
        paired[k] = dual[same[:k].sum()]
    return roots[:count], right.T[:count], paired[:count]


def _faddeev_leverrier(matrix: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """``R[0] = I;  c[k] = tr(G R[k - 1]) / k;  R[k] = G R[k - 1] - c[k] I``.

    The c are the characteristic polynomial, and ``sum_k λ^(n - 1 - k) R[k]`` is the adjugate of
    ``λ I - G``, which at a root is the constituent matrix times its own trace.
    """
    size, identity = len(matrix), np.eye(len(matrix))
    if size > _MOST_FADDEEV:
        raise _too_large_for_faddeev(size, np.inf)
    terms, polynomial = [identity], [1.0]
    for k in range(1, size + 1):
        product = matrix @ terms[-1]
        polynomial.append(-np.trace(product) / k)
        terms.append(product + polynomial[-1] * identity)
    if (rest := np.abs(terms.pop()).max() / (np.abs(matrix).max() ** size or 1)) > _ACCURATE:
        raise _too_large_for_faddeev(size, rest)
    roots = np.roots(polynomial).astype(complex)
    right, left = np.zeros((2, size, size), dtype=complex)
    for k, root in enumerate(roots):
        adjugate = np.tensordot(root ** np.arange(size - 1, -1, -1), terms, 1)
        row, column = np.unravel_index(np.abs(adjugate).argmax(), adjugate.shape)
        if adjugate[row] @ adjugate[:, column] == 0:  # a repeated root
            raise _too_large_for_faddeev(size, np.inf)
        right[k], left[k] = (
            adjugate[:, column],
            adjugate[row] / (adjugate[row] @ adjugate[:, column]),
        )
    return roots, right, left


def _too_large_for_faddeev(size: int, error: float) -> LimitError:
    lost = f" (its error is {error:.1e})" if error < np.inf else ""
    return LimitError(
        f"The Faddeev-Leverrier recurrence cannot separate these {size:,} roots{lost}. It suits a "
        'few regions with distinct roots. Use method="auto".',
        needed=size,
    )


def _error(
    matrix: Matrix,
    start: Floats,
    roots: Complexes,
    right: Complexes,
    coefficients: Complexes,
    *,
    whole: bool,
) -> float:
    """How well the modes follow the matrix, as a share of the population, over a few periods."""
    terms, scale = coefficients[:, None] * right, np.abs(roots[0]) or 1.0
    exact = start if whole else terms.sum(axis=0)
    # Large terms that cancel leave this much rounding, whatever the first periods happen to show.
    error = np.finfo(float).eps * np.abs(terms).sum()
    for period in range(4):
        error = max(error, np.abs((roots / scale) ** period @ terms - exact).sum())
        exact = matrix @ exact / scale
    return float(error / start.sum())
