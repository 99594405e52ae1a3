"""The few largest roots of a large matrix, with their vectors, by Arnoldi's method."""

from __future__ import annotations

import numpy as np

from migcore.linear.roots import arnoldi
from migcore.runtime.arrays import Complexes, Floats, Indices, Matrix, quotient
from migcore.runtime.errors import ConvergenceError
from migcore.runtime.limits import require_memory

_SAME_ROOT = 1e-9


def by_modulus(roots: Complexes) -> Indices:
    """Of roots with one modulus, the real positive one comes first."""
    moduli = np.round(quotient(np.abs(roots), np.abs(roots).max()), 12)
    return np.lexsort((-roots.imag, -roots.real, -moduli))


def leading_modes(
    matrix: Matrix, start: Floats, count: int
) -> tuple[Complexes, Complexes, Complexes]:
    """On the matrix and on its transpose, which must agree, with spare modes to cut between."""
    size, asked = len(start), count + 8
    require_memory(200 * size * asked, f"{count:,} modes", "Ask for fewer.")
    options = {"ncv": min(size, max(3 * asked, 60)), "maxiter": 1000}
    # From the population itself, a repeated root gets the vector that this start excites.
    # An empty region gets a trace, or its own root would never show.
    found = arnoldi(matrix, asked, np.where(start > 0, start, 1e-3 * start.mean()), **options)
    other = found and arnoldi(matrix.T, asked, np.random.default_rng(0).random(size), **options)
    if not (found and other):
        raise ConvergenceError(f"The {count:,} leading modes did not converge.")
    order, (mirrored, left) = by_modulus(found[0])[: count + 4], other
    roots, right = found[0][order], found[1][:, order]
    paired = np.zeros(right.shape[::-1], dtype=complex)
    for k, root in enumerate(roots):
        same, twins = np.abs(roots - root) < _SAME_ROOT, np.abs(mirrored - root) < _SAME_ROOT
        if not twins.any() and k < count:
            raise ConvergenceError(
                f"Mode {k}, with the root {root:.6g}, is too ill-conditioned to be found."
            )
        dual = np.linalg.pinv(left[:, twins].T @ right[:, same]) @ left[:, twins].T
        paired[k] = dual[same[:k].sum()]
    return roots[:count], right.T[:count], paired[:count]


def hidden_root(matrix: Matrix, roots: Complexes, right: Complexes) -> complex | None:
    """A root as large as these that they lack. From one start, a repeated root shows only once.

    With their vectors projected out, it is the largest that is left.
    """
    from scipy.linalg import orth
    from scipy.sparse.linalg import LinearOperator

    basis = orth(np.hstack([right.real.T, right.imag.T]), rcond=1e-10)

    def rest(vector: Floats) -> Floats:
        return np.asarray(vector - basis @ (basis.T @ vector))

    deflated = LinearOperator(matrix.shape, lambda x: rest(matrix @ rest(x)), dtype=float)
    start = np.random.default_rng(1).random(len(basis))
    found = arnoldi(deflated, 2, start, ncv=60, maxiter=1000, tol=1e-10)
    if found is None or np.abs(found[0]).max() < np.abs(roots).min() + _SAME_ROOT:
        return None
    return complex(found[0][np.abs(found[0]).argmax()])
