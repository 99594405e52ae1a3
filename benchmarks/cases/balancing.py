"""RAS to 1e-10 in two dimensions and in three, against plain NumPy, POT and ipfn."""

import contextlib
import io

import numpy as np
from threadpoolctl import threadpool_limits

import migcore as mc
from benchmarks.peers import installed
from benchmarks.suites.cohorts import three_way_problem
from benchmarks.suites.interaction import balancing_problem
from benchmarks.timing import Case, best_times

TOLERANCE = 1e-10


def cases():
    yield case("easy", reach=2.5, aim=6)
    yield case("hard", reach=10, aim=30)
    yield three_way_case(reach=3, aim=10)


def case(kind, **targets):
    prior, rows, columns = balancing_problem(3000, kind)
    baselines = {"NumPy": lambda: plain_ras(prior, rows, columns)}
    if pot := installed("ot"):
        cost = -np.log(np.maximum(prior, 1e-300))
        # POT stops on the length of the vector of errors, not on the largest relative one.
        options = {"numItermax": 10**5, "stopThr": TOLERANCE * np.linalg.norm(columns) / 10}
        baselines["POT"] = lambda: pot.sinkhorn(rows, columns, cost, 1, **options)
    if kind == "easy" and (ipfn := installed("ipfn.ipfn")):  # the hard case would take many minutes
        baselines["ipfn"] = lambda: run_ipfn(ipfn, prior, {(0,): rows, (1,): columns})

    def check(ours, theirs):
        table = theirs[0][:, None] * prior * theirs[1] if isinstance(theirs, tuple) else theirs
        np.testing.assert_allclose(ours.matrix.sum(axis=0), columns, rtol=TOLERANCE)
        np.testing.assert_allclose(ours.matrix, table, rtol=1e-6, atol=1e-30)

    def ours(workers):
        return mc.balance(prior, row_totals=rows, column_totals=columns, workers=workers)

    return Case(
        f"RAS, 3,000 regions, {kind}",
        ours,
        baselines,
        check,
        threaded=True,
        remark=lambda timing: rate(prior, ours(None).iterations, timing),
        **targets,
    )


def three_way_case(**targets):
    prior, margins = three_way_problem(300, 100)
    baselines = {"NumPy": lambda: in_place(prior, margins)}
    if ipfn := installed("ipfn.ipfn"):
        baselines["ipfn"] = lambda: run_ipfn(ipfn, prior, margins)
    return Case(
        "Balancing 300 x 300 x 100 to three margins",
        lambda workers: mc.balance(prior, margins=margins, workers=workers).matrix,
        baselines,
        lambda ours, theirs: np.testing.assert_allclose(ours, theirs, rtol=1e-7),
        **targets,
    )


def in_place(prior, margins):
    """The sums that give the factors also give the error."""
    table, error = prior.copy(), 1
    while error > TOLERANCE:
        error = 0
        for axes, totals in margins.items():
            factors = totals / np.einsum(table, range(3), axes)
            table *= np.expand_dims(factors, 3 - sum(axes))
            error = max(error, np.abs(factors - 1).max())
    return table


def rate(prior, passes, timing):
    ones = np.ones(len(prior))
    with threadpool_limits(1, user_api="blas"):
        product = best_times({"product": lambda: prior @ ones}, 1)[0]["product"]
    return (
        f"migcore makes {passes} passes in the time of {timing.ours / product:.0f} plain products"
    )


def plain_ras(prior, rows, columns):
    """Two products an iteration; the test of convergence needs no third."""
    c = np.ones(len(columns))
    while True:
        r = rows / (prior @ c)
        sums = r @ prior
        if np.abs(c * sums / columns - 1).max() <= TOLERANCE:
            return r, c
        c = columns / sums


def run_ipfn(ipfn, prior, margins):
    options = {"convergence_rate": TOLERANCE, "rate_tolerance": 0, "max_iteration": 10**4}
    with contextlib.redirect_stdout(io.StringIO()):
        return ipfn.ipfn(
            prior.copy(), list(margins.values()), list(map(list, margins)), **options
        ).iteration()
