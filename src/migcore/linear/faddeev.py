"""Roots and vectors through the characteristic polynomial, as the z-transform finds them."""

from __future__ import annotations

import numpy as np

from migcore.runtime.arrays import Complexes, Floats
from migcore.runtime.errors import LimitError

_ACCURATE = 1e-8
_MOST_FADDEEV = 30


def faddeev_leverrier(matrix: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """``R[0] = I;  c[k] = tr(G R[k - 1]) / k;  R[k] = G R[k - 1] - c[k] I``.

    The c are the characteristic polynomial, and ``sum_k λ^(n - 1 - k) R[k]`` is the adjugate of
    ``λ I - G``, which at a root is the constituent matrix times its own trace.
    """
    size, identity = len(matrix), np.eye(len(matrix))
    if size > _MOST_FADDEEV:
        raise too_large_for_faddeev(size, np.inf)
    terms, polynomial = [identity], [1.0]
    for k in range(1, size + 1):
        product = matrix @ terms[-1]
        polynomial.append(-np.trace(product) / k)
        terms.append(product + polynomial[-1] * identity)
    if (rest := np.abs(terms.pop()).max() / (np.abs(matrix).max() ** size or 1)) > _ACCURATE:
        raise too_large_for_faddeev(size, rest)
    roots = np.roots(polynomial).astype(complex)
    right, left = np.zeros((2, size, size), dtype=complex)
    for k, root in enumerate(roots):
        adjugate = np.tensordot(root ** np.arange(size - 1, -1, -1), terms, 1)
        row, column = np.unravel_index(np.abs(adjugate).argmax(), adjugate.shape)
        if adjugate[row] @ adjugate[:, column] == 0:  # a repeated root
            raise too_large_for_faddeev(size, np.inf)
        right[k], left[k] = (
            adjugate[:, column],
            adjugate[row] / (adjugate[row] @ adjugate[:, column]),
        )
    return roots, right, left


def too_large_for_faddeev(size: int, error: float) -> LimitError:
    lost = f" (its error is {error:.1e})" if error < np.inf else ""
    return LimitError(
        f"The Faddeev-Leverrier recurrence cannot separate these {size:,} roots{lost}. It suits a "
        'few regions with distinct roots. Use method="auto".',
        needed=size,
    )
