"""What a user who needs speed writes in Numba: one pass a period, with fastmath and no checks."""

import numba
import numpy as np

compiled = numba.njit(fastmath=True, error_model="numpy")


@compiled
def nonlinear_dense(a, out_rate, persistence, start, periods):
    path, rate = np.empty((periods + 1, len(start))), np.empty(len(start))
    path[0] = start
    for t in range(periods):
        w = path[t]
        for j in range(len(w)):
            rate[j] = persistence[j]
        for i in range(len(w)):
            attraction = 0.0
            for j in range(len(w)):
                attraction += a[i, j] * w[j]
            z = out_rate[i] * w[i] / attraction
            for j in range(len(w)):
                rate[j] += z * a[i, j]
        for j in range(len(w)):
            path[t + 1, j] = w[j] * rate[j]
    return path


@compiled
def nonlinear_sparse(row_start, columns, a, out_rate, persistence, start, periods):
    path, rate = np.empty((periods + 1, len(start))), np.empty(len(start))
    path[0] = start
    for t in range(periods):
        w = path[t]
        for j in range(len(w)):
            rate[j] = persistence[j]
        for i in range(len(w)):
            attraction = 0.0
            for k in range(row_start[i], row_start[i + 1]):
                attraction += a[k] * w[columns[k]]
            z = out_rate[i] * w[i] / attraction
            for k in range(row_start[i], row_start[i + 1]):
                rate[columns[k]] += z * a[k]
        for j in range(len(w)):
            path[t + 1, j] = w[j] * rate[j]
    return path


@compiled
def linear_dense(g, start, periods):
    path = np.empty((periods + 1, len(start)))
    path[0] = start
    for t in range(periods):
        for i in range(len(start)):
            total = 0.0
            for j in range(len(start)):
                total += g[i, j] * path[t, j]
            path[t + 1, i] = total
    return path


@compiled
def linear_sparse(row_start, columns, g, start, periods):
    path = np.empty((periods + 1, len(start)))
    path[0] = start
    for t in range(periods):
        for i in range(len(start)):
            total = 0.0
            for k in range(row_start[i], row_start[i + 1]):
                total += g[k] * path[t, columns[k]]
            path[t + 1, i] = total
    return path


def ready(kind, table, *rest):
    """The call, compiled. Unsigned indices spare Numba its test for negative ones."""
    if isinstance(table, np.ndarray):
        loop, parts = {"linear": linear_dense, "nonlinear": nonlinear_dense}[kind], [table]
    else:
        loop = {"linear": linear_sparse, "nonlinear": nonlinear_sparse}[kind]
        parts = table.indptr.astype(np.uint32), table.indices.astype(np.uint32), table.data
    loop(*parts, *rest[:-1], 0)
    return lambda: loop(*parts, *rest)
