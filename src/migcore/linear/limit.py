"""Where ``G^t w`` is heading, for a growth matrix that may fall into several classes.

The growth ratio λ is the largest root among the classes that the population can reach; those that
have it are the *ruling* classes. A region's *height* is the most ruling classes on any path to it.
In the long run it holds ``t^(height - 1) λ^t`` times a constant, and those constants are found
height by height. The same steps on the transpose, from one person everywhere, give what each
region's people contribute to the long-run total: their reproductive value.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore.core import connectivity
from migcore.linear.perron import dominant_pair, solve_resolvent, stationary_shares, vector_error
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, Indices, Matrix
from migcore.runtime.errors import InputError

# Roots this close are one root, split by rounding.
_TIE = 1e-12
#: Shares with a larger relative error than this are marked as doubtful.
ACCURATE = 1e-6
_MOST_ELIMINATED = 1000


@dataclass(frozen=True)
class Classes:
    """The strongly connected classes of a growth matrix, and their part in one long run."""

    members: list[Indices]
    roots: Floats
    reached: Flags
    ruling: Flags


@dataclass(frozen=True)
class Limit:
    """``stable_equivalent`` is infinite where one ruling class feeds another.

    ``error`` bounds what rounding may have done to each share, as a part of it.
    """

    growth_ratio: float
    shares: Floats
    reproductive_value: Floats
    stable_equivalent: Floats
    classes: Classes
    error: float
    #: The second modulus in the ruling class, and its error, if they were found on the way.
    second: tuple[float, float] | None = None


@dataclass(frozen=True)
class _Mode:
    """A ruling class, with right and left vectors whose product is 1."""

    members: Indices
    right: Floats
    left: Floats
    error: float = 0.0


def find_limit(matrix: Matrix, start: Floats, threads: int) -> Limit:
    backward = connectivity.links(matrix)
    forward = backward.T.tocsr()
    class_of = connectivity.strong_classes(forward)
    members = connectivity.members(class_of)
    heads = np.array([group[0] for group in members])

    roots = np.array(matrix.diagonal()[heads])
    vectors = {}
    for index, group in enumerate(members):
        if len(group) > 1:
            roots[index], vectors[index] = dominant_pair(within(matrix, group), threads)

    reached = connectivity.reachable(forward, start > 0)[heads]
    root = float(roots[reached].max())
    if root <= 0:
        raise InputError("This population dies out altogether, so it has no stable growth.")
    # An empty class that could outgrow the rest has no bearing on this start.
    outgrowing = (roots > root * (1 + _TIE))[class_of]
    relevant = ~connectivity.reachable(backward, outgrowing)
    tied = (roots >= root * (1 - _TIE)) & relevant[heads]

    modes = [
        _mode(matrix, members[k], root, vectors.get(int(k)), threads) for k in np.flatnonzero(tied)
    ]
    height, size = _leading_terms(matrix, forward, class_of, modes, root, start)
    mirrored = [_Mode(mode.members, mode.left, mode.right) for mode in modes]
    depth, value = _leading_terms(matrix.T, backward, class_of, mirrored, root, 1.0, relevant)

    top = np.where(height == height.max(), size, 0)
    classes = Classes(members, roots, reached, tied & reached)
    # What a slower class holds, or passes on, goes as the inverse of its gap to the ruling root.
    gap = root - roots[reached & ~tied].max(initial=-np.inf)
    error = max(1e-15 * root / gap, *(mode.error for mode in modes))
    shares = top / top.sum()
    return Limit(root, shares, _at_rate(depth, value), _at_rate(height, size), classes, error)


def within(matrix: Matrix, group: Indices) -> Matrix:
    return matrix if len(group) == matrix.shape[0] else arrays.block(matrix, group, group)


def _mode(matrix: Matrix, group: Indices, root: float, right: Floats | None, threads: int) -> _Mode:
    if right is None:
        return _Mode(group, np.ones(1), np.ones(1))
    part = within(matrix, group)
    left = dominant_pair(arrays.transposed(part), threads)[1]
    error = vector_error(part, root, right, left)
    # With no differences in natural increase, the rounding of the diagonal can be avoided.
    if error > 1e-8 and len(group) <= _MOST_ELIMINATED and np.ptp(arrays.column_sums(part)) < 1e-15:
        return _Mode(group, stationary_shares(arrays.to_dense(part)), np.ones(len(group)))
    return _Mode(group, right, left / (left @ right), error)


def _leading_terms(
    matrix: Matrix,
    graph: Matrix,
    class_of: Indices,
    modes: list[_Mode],
    root: float,
    start: Floats | float,
    relevant: Flags | bool = True,
) -> tuple[Indices, Floats]:
    """Each region's height (-1 if never reached), and the constant of its leading term."""
    inflow = np.zeros(len(class_of)) + start * relevant
    ruling = np.zeros(len(class_of), dtype=bool)
    ruling[np.concatenate([mode.members for mode in modes])] = True
    height = np.where(relevant, _heights(graph, class_of, ruling, inflow > 0), -1)
    constants = np.zeros(len(class_of))
    for level in range(height.max() + 1):
        here = np.zeros(len(class_of))
        if level > 0:
            for mode in modes:
                if height[mode.members[0]] == level:
                    here[mode.members] = mode.right * (mode.left @ inflow[mode.members])
        fed = np.flatnonzero((height == level) & ~ruling)
        if fed.size:
            arrivals = (matrix @ here if level > 0 else inflow)[fed]
            part = arrays.block(matrix, fed, fed)
            part = arrays.to_csr(part) if arrays.is_sparse(part) else part
            here[fed] = np.maximum(solve_resolvent(part, root, arrivals), 0)
        if level > 1:
            here /= here.max()  # only proportions matter up here, and long chains would underflow
        constants += here
        inflow = matrix @ here + (inflow if level == 0 else 0)
    return height, constants


def _heights(graph: Matrix, class_of: Indices, ruling: Flags, sources: Flags) -> Indices:
    above = connectivity.reachable(graph, sources)
    height = above.astype(np.intp) - 1
    if not class_of.any():
        return height + 1
    tails, heads = graph.nonzero()
    entering = ruling[heads] & (class_of[tails] != class_of[heads])
    tails, heads = tails[entering], heads[entering]
    seeds = ruling & above
    while seeds.any():
        above = connectivity.reachable(graph, seeds)
        height += above
        seeds = np.zeros_like(seeds)
        seeds[heads[above[tails]]] = True
    return height


def _at_rate(height: Indices, constants: Floats) -> Floats:
    """The limit of each term over ``λ^t``."""
    return np.where(height > 1, np.inf, np.where(height == 1, constants, 0.0))
