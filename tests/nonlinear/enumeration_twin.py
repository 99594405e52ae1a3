"""Every equilibrium by plain enumeration, one subset at a time, straight from the equations."""

import itertools

import numpy as np
import scipy.linalg

TINY = 1e-9


def enumerate_plainly(a, m, g):
    """The isolated equilibria as (support, shares), and the supports that this cannot decide."""
    found, undecided = [], set()
    for size in range(2, len(m) + 1):
        for support in itertools.combinations(range(len(m)), size):
            members = list(support)
            block = a[np.ix_(members, members)]
            roots = roots_of(block, m[members], g[members]) if block.any(axis=1).all() else []
            if roots is None:
                undecided.add(support)
            for r, z in roots or []:
                if z.min() <= TINY or (z @ a[members] > r + m - g + TINY).any():
                    continue
                y = scipy.linalg.null_space(z[:, None] * block - np.diag(m[members]), rcond=1e-8)
                if y.shape[1] > 1:
                    undecided.add(support)
                elif y.shape[1] == 1 and (y * np.sign(y[0]) > TINY).all():
                    found.append((support, np.bincount(members, y[:, 0] / y.sum(), len(m))))
    return found, undecided


def roots_of(a, m, g):
    """Each r with its z, or None where there is a continuum of them."""
    left, sizes, right = np.linalg.svd(a)
    nullity = np.count_nonzero(sizes < 1e-11)
    if nullity == 0:
        u, v = np.linalg.solve(a.T, np.column_stack([np.ones(len(m)), m - g])).T
        if np.ptp(g) == 0:
            return [(g[0], g[0] * u + v)]
        if (np.maximum(g.min() * u, g.max() * u) + v).min() <= 0:
            return []
        return [(r, r * u + v) for r in real_roots(np.diag(m) - v[:, None] * a, u[:, None] * a)]
    null, free = right[-1], left[:, -1]
    if nullity > 1 or abs(null.sum()) < TINY:
        return None
    r = null @ (g - m) / null.sum()
    if not g.min() - TINY <= r <= g.max() + TINY:
        return []
    if np.ptp(g) == 0:
        return None
    z = np.linalg.lstsq(a.T, r + m - g, rcond=1e-11)[0]
    return [(r, z + t * free) for t in real_roots(np.diag(m) - z[:, None] * a, free[:, None] * a)]


def real_roots(left, right):
    roots = scipy.linalg.eigvals(left, right)
    return [root.real for root in roots if np.isfinite(root) and root.imag == 0 and abs(root) < 1e6]
