"""Projection, against NumPy, SciPy and Numba loops that reuse their arrays and check nothing."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy.sparse

import migcore as mc
from benchmarks import systems
from benchmarks.peers import installed
from benchmarks.timing import Case, best_times
from migcore.runtime.workers import count_workers


def cases():
    states, counties = systems.states(), systems.counties()
    dense = "3,000 dense regions", mc.datasets.synthetic(3000, seed=0)
    yield from nonlinear_cases(*states, 900, reach=10, aim=20, over_numba=3)
    yield from nonlinear_cases(*dense, 100, reach=1.7, over_numba=2)
    yield from nonlinear_cases(*counties, 900, reach=1.3, aim=3, over_numba=2)
    yield from linear_cases(*states, 900, reach=3, aim=6)
    yield from linear_cases(*counties, 900, reach=1, aim=2)


def and_beside_numba(case, aim, *arguments):
    yield case
    if installed("numba"):
        from benchmarks.cases.numba_loops import ready

        yield Case(case.name, case.ours, {"Numba": ready(*arguments)}, case.check, aim=aim)


def nonlinear_cases(name, system, periods, over_numba, **targets):
    model = mc.NonlinearModel.from_system(system)
    a, m = model.affinity, 1 - model.retention
    sparse = scipy.sparse.issparse(a)
    # A second CSR matrix is SciPy's fastest way to the transposed product.
    transposed = a.T.tocsr() if sparse else a.T
    persistence = model.retention + model.natural_increase
    nobody_leaves = (m == 0).astype(float)

    def loop():
        path = np.empty((periods + 1, len(m)))
        path[0] = w = model.population
        for row in path[1:]:
            attraction = a.dot(w)
            if sparse:
                attraction += nobody_leaves
            z = m * w
            z /= attraction
            multiplier = transposed.dot(z)
            multiplier += persistence
            w = np.multiply(w, multiplier, out=row)
        return path

    large = not sparse and a.size > 10**6
    case = Case(
        f"Nonlinear, {name}, {periods} periods",
        lambda workers: model.project(periods, workers=workers).population,
        {"SciPy" if sparse else "NumPy": loop},
        same_path,
        threaded=large,
        remark=(lambda timing: bandwidth(a, periods, timing)) if large else None,
        **targets,
    )
    rates = m, persistence, model.population
    return and_beside_numba(case, over_numba, "nonlinear", a, *rates, periods)


def linear_cases(name, system, periods, **targets):
    model = mc.LinearModel.from_system(system)
    matrix = model.growth_matrix
    sparse = scipy.sparse.issparse(matrix)

    def loop():
        path = np.empty((periods + 1, len(model.regions)))
        path[0] = w = model.population
        for row in path[1:]:
            if sparse:
                row[:] = w = matrix @ w
            else:
                w = matrix.dot(w, row)
        return path

    case = Case(
        f"Linear, {name}, {periods} periods",
        lambda workers: model.project(periods, workers=workers).population,
        {"SciPy" if sparse else "NumPy": loop},
        same_path,
        **targets,
    )
    return and_beside_numba(case, None, "linear", matrix, model.population, periods)


def same_path(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-6)


def bandwidth(matrix, passes, timing):
    """Our rate of reading the matrix on all cores, beside the best that NumPy can stream it."""
    cores, ones = count_workers(None), np.ones(matrix.shape[1])
    parts = np.array_split(matrix, cores)
    with ThreadPoolExecutor(cores) as pool:
        readers = {
            "max": lambda: list(pool.map(np.max, parts)),
            "product": lambda: matrix @ ones,
        }
        stream = matrix.nbytes / min(best_times(readers)[0].values())
    ours = matrix.nbytes * passes / timing.ours_all
    return f"{ours / 1e9:.1f} GB/s on all cores, {ours / stream:.0%} of streaming (aim: 90%)"
