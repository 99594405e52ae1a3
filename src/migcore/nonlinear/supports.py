"""Solve supports for their equilibria, afresh from the affinities. See conditions.py.

On a support of k regions the k equalities leave a line of solutions ``(z, t) = point + τ
direction``. That holds for most singular blocks too, where the line runs across z at a fixed t.
Along it, y must solve the generalised eigenproblem ``(diag(z / m) a - I) y = 0`` in τ, and every
real root with positive y and z is an equilibrium.

The kernel finds the isolated equilibria. Where the equations leave z or y free, a linear programme
here decides whether it can be positive.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from migcore._kernels import SUPPORT_ZERO, Root, SupportSolver
from migcore.nonlinear.conditions import Conditions
from migcore.runtime.arrays import Flags, Floats, Indices


@dataclass(frozen=True)
class Solutions:
    """The isolated equilibria, with a row of shares each, and the degenerate supports."""

    shares: Floats
    rates: Floats
    spectral_radii: Floats
    degenerate: set[tuple[int, ...]]

    def isolated(self) -> Iterator[tuple[Floats, float, float]]:
        return zip(self.shares, self.rates.tolist(), self.spectral_radii.tolist(), strict=True)

    def in_order(self) -> Solutions:
        """By the size of the support, its members, and the rate."""
        empty = self.shares == 0
        members = np.packbits(empty, axis=1).T[::-1]
        order = np.lexsort([self.rates, *members, -empty.sum(axis=1)])
        return Solutions(
            self.shares[order], self.rates[order], self.spectral_radii[order], self.degenerate
        )

    @classmethod
    def joined(cls, parts: Sequence[Solutions], size: int) -> Solutions:
        return cls(
            np.concatenate([np.zeros((0, size)), *(part.shares for part in parts)]),
            np.concatenate([np.zeros(0), *(part.rates for part in parts)]),
            np.concatenate([np.zeros(0), *(part.spectral_radii for part in parts)]),
            set().union(*(part.degenerate for part in parts)),
        )


def solve_supports(conditions: Conditions, supports: Flags) -> tuple[Solutions, Flags]:
    """Solve the first of these rows of flags, and as many more as take a short time.

    Returns the rest too.
    """
    rows, done = SupportSolver(conditions).solve(supports.view(np.uint8))
    isolated, degenerate = rows[:, 0] == Root.ISOLATED.value, set()
    for row in rows[~isolated]:
        kind, support = int(row[0]), np.flatnonzero(row[3:])
        if kind == Root.FREE_SHARES:
            possible = _shares_can_be_positive(conditions, support, row[3:][support])
        else:
            possible = _z_can_be_positive(conditions, support, kind == Root.FREE_Z_AT_KNOWN_RATE)
        if possible:
            degenerate.add(tuple(support.tolist()))
    rows = rows[isolated]
    return Solutions(rows[:, 3:], rows[:, 1], rows[:, 2], degenerate), supports[done:]


def _shares_can_be_positive(c: Conditions, support: Indices, z: Floats) -> bool:
    choice = (z / c.out_rate[support])[:, None] * c.affinity[np.ix_(support, support)]
    _, sizes, vectors = np.linalg.svd(choice - np.eye(len(support)))
    span = vectors[sizes <= max(SUPPORT_ZERO * sizes[0], sizes[-2])].T
    return _has_interior(span, np.zeros(len(span)), span.sum(axis=0)[None], np.ones(1))


def _z_can_be_positive(c: Conditions, support: Indices, rate_is_known: bool) -> bool:
    size, t = len(support), c.own_t[support]
    arrivals = np.column_stack([c.reach[support].T, c.slope])
    equalities, targets = arrivals[support], np.ones(size)
    inside, offsets = np.eye(size + 1), np.zeros(size)
    # The rate lies among those of the support itself.
    if rate_is_known:
        equalities, targets = np.vstack([equalities, inside[-1]]), np.append(targets, t.min())
        inside = inside[:-1]
    else:
        inside, offsets = np.vstack([inside, -inside[-1]]), np.append(offsets, [-t.min(), t.max()])
    return _has_interior(inside, offsets, equalities, targets, np.delete(arrivals, support, axis=0))


def _has_interior(
    rows: Floats, offsets: Floats, equalities: Floats, targets: Floats, capped: Floats | None = None
) -> bool:
    """Whether an x has ``rows x + offsets > 0``, ``equalities x = targets``, ``capped x <= 1``."""
    from scipy.optimize import linprog

    capped = np.zeros((0, rows.shape[1])) if capped is None else capped
    best = linprog(
        np.append(np.zeros(rows.shape[1]), -1),
        np.block([[-rows, np.ones((len(rows), 1))], [capped, np.zeros((len(capped), 1))]]),
        np.append(offsets, np.ones(len(capped))),
        np.column_stack([equalities, np.zeros(len(equalities))]),
        targets,
        bounds=(None, None),
    )
    infeasible = best.status == 2
    # Where the solver cannot tell, the support is listed: never dropped in silence.
    return not infeasible and bool(best.status != 0 or -best.fun > 10 * SUPPORT_ZERO)
