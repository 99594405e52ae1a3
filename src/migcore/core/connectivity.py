"""Which regions can reach which, through the non-zero entries of a matrix."""

from __future__ import annotations

import numpy as np
import scipy

from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, Indices, Matrix, entries

_DIRECT_UP_TO = 1000


def links(matrix: Matrix) -> Matrix:
    """The graph with an edge from i to j wherever ``matrix[i, j]`` is not zero."""
    # Given a dense array, SciPy's graph routines would take small entries for zeros.
    return scipy.sparse.csr_array(matrix != 0)


def strong_classes(graph: Matrix) -> Indices:
    """A class number for each node. Within a class, every node can reach every other."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(graph, connection="strong")[1], dtype=np.intp)


def classes_of(matrix: Matrix) -> Indices:
    """The strong classes of a non-negative table. The main one of a large table needs no graph."""
    if arrays.is_large_dense(matrix):
        forward = backward = np.arange(len(matrix)) == matrix.sum(axis=1).argmax()
        for _ in range(8):
            further = forward | (forward.astype(float) @ matrix > 0)
            back = backward | (matrix @ backward.astype(float) > 0)
            if (further.all() and back.all()) or (
                (further == forward).all() and (back == backward).all()
            ):
                class_of, rest = np.zeros(len(matrix), np.intp), np.flatnonzero(~(further & back))
                if rest.size:
                    class_of[rest] = 1 + strong_classes(links(arrays.block(matrix, rest, rest)))
                return class_of
            forward, backward = further, back
    return strong_classes(links(matrix))


def connected_groups(graph: Matrix) -> Indices:
    """A group number for each node. No edge, in either direction, joins two groups."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.intp)


def members(class_of: Indices) -> list[Indices]:
    """The nodes of each class."""
    return np.split(np.argsort(class_of, kind="stable"), np.cumsum(np.bincount(class_of))[:-1])


def reachable(graph: Matrix, sources: Flags) -> Flags:
    """The sources, and every node that some path leads to from them."""
    if sources.all() or not sources.any():
        return sources.copy()
    return np.asarray(np.isfinite(_steps_from(graph, np.flatnonzero(sources))))


def cycle_period(matrix: Matrix) -> int:
    """The greatest common divisor of the lengths of the cycles in an irreducible matrix."""
    if matrix.diagonal().any() or matrix.shape[0] == 1:
        return 1
    steps = _steps_from(links(matrix), np.array([0])).astype(np.intp)
    tails, heads, _ = entries(matrix)
    return int(np.gcd.reduce(steps[tails] + 1 - steps[heads]))


def _steps_from(graph: Matrix, sources: Indices) -> Matrix:
    from scipy.sparse.csgraph import dijkstra

    narrow = scipy.sparse.csr_array(graph)  # older SciPy takes only 32-bit indices here
    narrow.indices, narrow.indptr = narrow.indices.astype(np.int32), narrow.indptr.astype(np.int32)
    return dijkstra(narrow, indices=sources, unweighted=True, min_only=True)


def solve_laplacian(
    origins: Indices, destinations: Indices, weights: Floats, score: Floats
) -> Floats:
    """Least squares for differences along weighted edges. The best connected node is held at 0."""
    size = len(score)
    links = scipy.sparse.csr_array((weights, (origins, destinations)), (size, size))
    links = links + links.T
    degree = arrays.row_sums(links)
    free = np.flatnonzero(np.arange(size) != degree.argmax())
    unit = degree[free] ** -0.5
    scaled = arrays.with_diagonal(-arrays.scaled(arrays.block(links, free, free), unit, unit), 1.0)
    step = np.zeros(size)
    if size <= _DIRECT_UP_TO:
        step[free] = unit * np.linalg.solve(scaled.toarray(), unit * score[free])
    else:
        from scipy.sparse.linalg import cg

        step[free] = unit * cg(scaled, unit * score[free], rtol=1e-8, maxiter=20_000)[0]
    return step
