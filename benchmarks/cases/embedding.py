"""What a host program notices: the import, calls from its threads, and the wait after Ctrl-C."""

import contextlib
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import migcore as mc
from benchmarks.suites.ages import age_system
from benchmarks.suites.interaction import balancing_problem
from benchmarks.suites.reading import write_long_table
from benchmarks.suites.stochastic import even_model
from benchmarks.timing import gain_from_two

SECONDS_WATCHED = 6


def cases():
    numpy, ours = np.min([import_seconds() for _ in range(9)], axis=0) * 1000
    print(f"    Import: NumPy {numpy:.0f} ms, then migcore {ours:.0f} ms")
    for size in (51, 300):
        gain = gain_from_two(partial(two_calls, nonlinear(size), 10**9 // size**2))
        print(f"    Two calls on two threads, {size} regions: {gain:.2f}x as fast as in turn")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        waits = [f"{name} {longest_wait(call):.2f}" for name, call in long_calls(folder)]
    print(f"    Longest wait for Ctrl-C, in seconds (reach: 1): {', '.join(waits)}")
    return ()


def two_calls(model, periods, threads):
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(partial(model.project, every=periods, workers=1), [periods] * 2))


def import_seconds():
    code = "from time import time as t; a = t(); import numpy; b = t(); import migcore; c = t()"
    printed = subprocess.check_output([sys.executable, "-c", f"{code}; print(b - a, c - b)"])
    return [float(figure) for figure in printed.split()]


def nonlinear(size):
    return mc.NonlinearModel.from_system(mc.datasets.synthetic(size, seed=1).without_growth())


def long_calls(folder):
    dense, sparse = (mc.datasets.synthetic(size, seed=0) for size in (3000, 30_000))
    prior, rows, columns = balancing_problem(5000, "hard")
    alonso = mc.AlonsoModel.from_system(dense, alpha=0.9, beta=0.6, nu=0.6, mu=0.9)
    yield "projection", partial(nonlinear(3000).project, 10**5, every=10**5)
    yield "stable growth", mc.LinearModel.from_system(sparse).stable_growth
    yield "ages", mc.AgeModel.from_system(age_system(800)).stable_growth
    yield "sweep", partial(nonlinear(38).equilibria, method="sweep")
    yield "search", partial(nonlinear(400).equilibria, time_limit=3600)
    yield "basins", partial(mc.NonlinearModel.from_system(sparse).basins, 20, seed=1)
    yield "balancing", partial(mc.balance, prior, row_totals=rows, column_totals=columns)
    yield "gravity", partial(mc.fit_gravity, dense)
    yield "Alonso", partial(alonso.project, 1000)
    yield "master equation", partial(even_model(3, 5000).distribution, 10)
    yield "expansion", partial(even_model(5, 100).distribution, 10)
    yield (
        "stationary distribution",
        mc.WeidlichHaagModel(1, 0, [10**4] * 50).stationary_distribution,
    )
    yield "simulation", partial(even_model(3, 3 * 10**6).simulate, 1000, runs=2, seed=1)
    yield "reading", partial(mc.read_system, write_long_table(folder, 10**7))


def longest_wait(call):
    """The longest that Python goes without handling a signal, or takes to unwind from one."""
    handled = [time.monotonic()]

    def handle(*_):
        handled.append(time.monotonic())
        if handled[-1] > handled[0] + SECONDS_WATCHED:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, handle)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    with contextlib.suppress(KeyboardInterrupt):
        call()
    signal.setitimer(signal.ITIMER_REAL, 0)
    return np.diff([*handled, time.monotonic()]).max()
