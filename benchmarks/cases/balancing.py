"""RAS to 1e-10 on 3,000 regions, against plain NumPy, POT and ipfn."""

import contextlib
import io

import numpy as np
from threadpoolctl import threadpool_limits

import migcore as mc
from benchmarks.peers import installed
from benchmarks.suites.interaction import balancing_problem
from benchmarks.timing import Case, best_times

TOLERANCE = 1e-10


def cases():
    yield case("easy", reach=2.5, aim=6)
    yield case("hard", reach=10, aim=30)


def case(kind, **targets):
    prior, rows, columns = balancing_problem(3000, kind)
    baselines = {"NumPy": lambda: plain_ras(prior, rows, columns)}
    if pot := installed("ot"):
        cost = -np.log(np.maximum(prior, 1e-300))
        # POT stops on the length of the vector of errors, not on the largest relative one.
        options = {"numItermax": 10**5, "stopThr": TOLERANCE * np.linalg.norm(columns) / 10}
        baselines["POT"] = lambda: pot.sinkhorn(rows, columns, cost, 1, **options)
    if kind == "easy" and (ipfn := installed("ipfn.ipfn")):  # the hard case would take many minutes
        baselines["ipfn"] = lambda: run_ipfn(ipfn, prior, rows, columns)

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


def run_ipfn(ipfn, prior, rows, columns):
    options = {"convergence_rate": TOLERANCE, "rate_tolerance": 0, "max_iteration": 10**4}
    with contextlib.redirect_stdout(io.StringIO()):
        return ipfn.ipfn(prior.copy(), [rows, columns], [[0], [1]], **options).iteration()
