"""Solve supports for their equilibria, afresh from the affinities. See conditions.py.

On a support of k regions the k equalities leave a line of solutions ``(z, t) = point + τ
direction``. That holds for most singular blocks too, where the line runs across z at a fixed t.
Along it, y must solve the generalised eigenproblem ``(diag(z / m) a - I) y = 0`` in τ, and every
real root with positive y and z is an equilibrium.

Supports of one size are solved together, so every array here has a leading axis over supports.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from migcore._kernels import Line, LineTracer
from migcore.core.arrays import Flags, Floats, Indices
from migcore.nonlinear.conditions import Conditions

# In the units of conditions.py: a value this close to zero is zero.
_ZERO = 1e-10
# A singular value this small beside the largest is zero.
_SINGULAR = 1e-12
# Rounding splits a double root by about the square root of itself.
_SAME_ROOT = 1e-7
# Rates of natural increase this close are equal.
_SAME_RATE = 1e-13
# An arbitrary distance along the line, so as not to land on a root of a tidy example.
_SHIFT = 0.3719


class Solution(NamedTuple):
    support: tuple[int, ...]
    rate: float
    shares: Floats
    spectral_radius: float


@dataclass
class Solutions:
    isolated: list[Solution] = field(default_factory=list)
    degenerate: set[tuple[int, ...]] = field(default_factory=set)


def solve_supports(conditions: Conditions, supports: Flags) -> Solutions:
    """``supports`` has a row of flags for each."""
    found, sizes, conditions = Solutions(), supports.sum(axis=1), conditions.aligned()
    for size in set(sizes.tolist()):
        members = np.nonzero(supports[sizes == size])[1].reshape(-1, size).copy()
        _accept(conditions, *_roots(conditions, members, found), found)
    return found


def _roots(c: Conditions, members: Indices, found: Solutions) -> tuple[Indices, Floats]:
    """The supports, once for each root, with the root's ``(z, t)``."""
    known = np.ptp(c.natural_increase[members], axis=1) <= _SAME_RATE
    tracer = LineTracer(
        c.reach, c.slope, c.affinity, c.out_rate, c.own_t, members.shape[1], 10 * _ZERO, _SINGULAR
    )
    kinds, point, direction, ends = tracer.trace(members, known.view(np.uint8))
    if (kinds == Line.RULED_OUT).all():
        return members[:0], point[:0]
    feasible = kinds == Line.MAY_HOLD_ROOT
    _note_degenerate(c, members[kinds == Line.NOT_JUST_A_LINE], found)

    # With equal natural increase r is known, and the line crosses it once or lies along it.
    least, most = _range_of_t(c, members)
    crossing = feasible & known & (np.abs(direction[:, -1]) > _SINGULAR)
    _note_degenerate(c, members[feasible & known & ~crossing], found)
    known_t = ((least + most) / 2)[crossing]
    rows, along = (
        np.flatnonzero(crossing),
        (known_t - point[crossing, -1]) / direction[crossing, -1],
    )

    rest = np.flatnonzero(feasible & ~known)
    if rest.size:
        shift = ends[rest].mean(axis=1) + _SHIFT
        start = point[rest] + shift[:, None] * direction[rest]
        which, offsets, singular = _pencil_roots(c, members[rest], start, direction[rest])
        _note_degenerate(c, members[rest[singular]], found)
        rows, along = np.append(rows, rest[which]), np.append(along, shift[which] + offsets)
    near = (along > ends[rows, 0] - _SAME_ROOT) & (along < ends[rows, 1] + _SAME_ROOT)
    rows, along = rows[near], along[near]
    return members[rows], point[rows] + along[:, None] * direction[rows]


def _equalities(c: Conditions, members: Indices) -> Floats:
    """The matrix E of ``E (z, t) = 1``."""
    return np.concatenate(
        [_block(c.reach, members).transpose(0, 2, 1), c.slope[members][..., None]], axis=2
    )


def _range_of_t(c: Conditions, members: Indices) -> tuple[Floats, Floats]:
    """``r = g·y`` lies among the rates of the support itself."""
    t = c.own_t[members]
    return t.min(axis=1), t.max(axis=1)


def _arrivals(c: Conditions, members: Indices, variables: Floats) -> Floats:
    """``1 - s`` for every region."""
    z = np.zeros((len(members), c.size))
    z[_cells(members)] = variables[:, :-1]
    # Not a matrix product, whose rounding would depend on what else is in the batch.
    return np.asarray(np.einsum("bi,ij->bj", z, c.reach) + variables[:, -1:] * c.slope)


def _choice(c: Conditions, members: Indices, variables: Floats) -> Floats:
    """``diag(z / m) a``, of which y is a unit vector."""
    scale = variables[:, :-1] / c.out_rate[members]
    return scale[..., None] * _block(c.affinity, members)


def _pencil_roots(
    c: Conditions, members: Indices, start: Floats, direction: Floats
) -> tuple[Indices, Floats, Flags]:
    """Each distinct real root, as a support's row and a distance from ``start``.

    Also which supports have a root at ``start`` itself, and so at every point of the line.
    """
    identity = np.eye(members.shape[1])
    pencil = _choice(c, members, start) - identity
    sizes = np.linalg.svd(pencil, compute_uv=False)
    singular = sizes[:, -1] <= 1e-15 * members.shape[1] * sizes[:, 0]
    pencil[singular] = identity
    inverses = np.linalg.eigvals(np.linalg.solve(pencil, -_choice(c, members, direction)))
    offsets = 1 / np.where(np.abs(inverses) > 1e-100, inverses, 1e-100)
    real = (np.abs(offsets.imag) < _SAME_ROOT) & ~singular[:, None]
    offsets = np.sort(np.where(real, offsets.real, 1e100), axis=1)
    distinct = (offsets < 1e99) & (np.diff(offsets, axis=1, prepend=-np.inf) > _SAME_ROOT)
    return np.nonzero(distinct)[0], offsets[distinct], singular


def _accept(c: Conditions, members: Indices, variables: Floats, found: Solutions) -> None:
    """Keep the roots that meet every condition."""
    if not members.size:
        return
    slack = 1 - _arrivals(c, members, variables)
    slack[_cells(members)] = 0
    good = (variables[:, :-1] > _ZERO).all(axis=1) & (slack > -_ZERO).all(axis=1)
    members, variables, slack = members[good], variables[good], slack[good]

    _, sizes, vectors = np.linalg.svd(_choice(c, members, variables) - np.eye(members.shape[1]))
    null = sizes <= _ZERO * np.maximum(sizes[:, :1], 1)
    for row in np.flatnonzero(null[:, -2]):
        span = vectors[row, null[row]].T
        if _has_interior(span, np.zeros(len(span)), span.sum(axis=0)[None], np.ones(1)):
            found.degenerate.add(tuple(members[row].tolist()))
    y = vectors[:, -1] * np.sign(vectors[:, -1, :1])
    good = (sizes[:, -1] <= _SAME_ROOT * sizes[:, 0]) & ~null[:, -2] & (y > _ZERO).all(axis=1)
    members, variables, slack = members[good], variables[good], slack[good]
    y = y[good] / y[good].sum(axis=1, keepdims=True)

    rates = (c.natural_increase[members] * y).sum(axis=1)
    # Outside the support, the slack is how far a region's own multiplier falls short of 1 + r.
    multipliers = np.abs(1 + rates[:, None] - slack * c.most_arrivals)
    multipliers[_cells(members)] = 0
    inside = _radius_on_support(c, members, variables[:, :-1], y, 1 + rates)
    radii = np.maximum(inside, multipliers.max(axis=1)) / np.maximum(1 + rates, 1e-100)
    found.isolated += map(Solution, map(tuple, members.tolist()), rates.tolist(), y, radii.tolist())


def _radius_on_support(
    c: Conditions, members: Indices, z: Floats, y: Floats, ratio: Floats
) -> Floats:
    """The largest modulus of ``(I - y 1ᵀ) J``, where ``J = λ I + diag(y) aᵀ dz/dw``."""
    a, identity = _block(c.affinity, members), np.eye(members.shape[1])
    change_in_z = (z / y)[..., None] * (identity - (z / c.out_rate[members])[..., None] * a)
    jacobian = ratio[:, None, None] * identity + y[..., None] * (a.transpose(0, 2, 1) @ change_in_z)
    jacobian -= y[..., None] * jacobian.sum(axis=1, keepdims=True)
    return np.asarray(np.abs(np.linalg.eigvals(jacobian)).max(axis=1))


def _note_degenerate(c: Conditions, members: Indices, found: Solutions) -> None:
    """These supports' equations leave z free. List those where it can be positive."""
    if not members.size:
        return
    for support, equalities, least, most in zip(
        members, _equalities(c, members), *_range_of_t(c, members), strict=True
    ):
        size, outside = len(support), np.setdiff1d(np.arange(c.size), support)
        inside, offsets, targets = np.eye(size + 1), np.zeros(size), np.ones(size)
        if np.ptp(c.natural_increase[support]) <= _SAME_RATE:
            equalities, targets = np.vstack([equalities, inside[-1]]), np.append(targets, least)
            inside = inside[:-1]
        else:
            inside, offsets = np.vstack([inside, -inside[-1]]), np.append(offsets, [-least, most])
        arrivals = np.column_stack([c.reach[np.ix_(support, outside)].T, c.slope[outside]])
        if _has_interior(inside, offsets, equalities, targets, arrivals):
            found.degenerate.add(tuple(support.tolist()))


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
    return not infeasible and bool(best.status != 0 or -best.fun > 10 * _ZERO)


def _cells(members: Indices) -> tuple[Indices, Indices]:
    """The members' own, in an array with a row a support and a column a region."""
    return np.arange(len(members))[:, None], members


def _block(matrix: Floats, members: Indices) -> Floats:
    return matrix.take(len(matrix) * members[:, :, None] + members[:, None, :])
