"""The mean-value equations: ``dn/dt`` is inflow less outflow, plus natural increase and any
net immigration.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix
from migcore.runtime.errors import ConvergenceError
from migcore.stochastic.rates import Rates

# An explicit method that takes this many steps is being held back by fast rates.
_STEPS_BEFORE_STIFF = 400
_LARGEST_IMPLICIT = 1000
_MOST_STEPS = 200_000


def mean_flows(rates: Rates, counts: Floats) -> Matrix:
    weights = rates.exponentials(counts)
    table = rates.mobility if rates.is_pairwise else rates.mobility_table()
    return arrays.scaled(table, counts / weights, weights)


def follow_means(
    rates: Rates,
    natural_increase: Floats,
    start: Floats,
    until: float,
    stream: Floats | float = 0.0,
) -> Iterator[Any]:
    """Yield SciPy's solver after each of its steps."""
    from scipy.integrate import DOP853, Radau

    def parts(time: float, counts: Floats) -> tuple[Floats, Floats]:
        # A trial step may stray far; the solver then rejects it, as long as it is finite.
        utility = rates.utility(np.clip(counts, 0, 1e100), time)
        weights = np.exp(np.clip(utility - np.median(utility), -100, 100))
        return weights, counts / weights

    def change(time: float, counts: Floats) -> Floats:
        weights, leaving = parts(time, counts)
        moved = weights * rates.reach(leaving) - leaving * rates.reach(weights)
        return np.asarray(
            np.clip(
                rates.level(min(time, until)) * moved + natural_increase * counts + stream,
                -1e130,
                1e130,
            )
        )

    def jacobian(time: float, counts: Floats) -> Floats:
        (weights, leaving), slope = parts(time, counts), rates.utility_slope(counts, time)
        more_weight, more_leaving, table = (
            weights * slope,
            1 / weights - leaving * slope,
            rates.mobility_table(),
        )
        moved = table * (np.outer(weights, more_leaving) - np.outer(leaving, more_weight))
        moved -= np.diag(moved.sum(axis=0))
        return np.asarray(rates.level(min(time, until)) * moved + np.diag(natural_increase))

    options = {"rtol": 1e-11, "atol": 1e-14 * start.sum()}
    solver = DOP853(change, 0.0, start, until, **options)
    for step in range(_MOST_STEPS):
        if solver.status != "running":
            break
        if step == _STEPS_BEFORE_STIFF and len(start) <= _LARGEST_IMPLICIT:
            solver = Radau(change, solver.t, solver.y, until, jac=jacobian, **options)
        solver.atol = 1e-14 * max(solver.y.sum(), 1e-280)  # the total may shrink without end
        solver.step()
        if not np.ptp(rates.utility(np.clip(solver.y, 0, 1e100), solver.t)) <= 100:
            raise rates.overflow(solver.y, solver.t)
        yield solver
    if solver.status != "finished":
        raise ConvergenceError(
            f"The mean values could not be followed past period {solver.t:.6g}, where they change "
            "too fast. Cooperation is per person, and so usually about 1 / population.",
            iterate=solver.y,
        )
