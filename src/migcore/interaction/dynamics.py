"""The parameters of Alonso's step, and its Jacobian.

The Jacobian comes from differentiating R and A implicitly. With P the flows' shares by row and Q
their shares by column, transposed, changes in logarithms obey::

    R = P d,   o = push + (ν - 1) R        A = Q o,   d = pull + (μ - 1) A
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore._kernels import AlonsoStep
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix, quotient


@dataclass(frozen=True)
class Dynamics:
    ease: Matrix
    alpha: float
    beta: float
    nu: float
    mu: float
    classic: bool
    natural_increase: Floats
    capacity: Floats


def jacobian(dynamics: Dynamics, step: AlonsoStep, population: Floats, alive: Indices) -> Floats:
    """``dw' / dw`` among the inhabited regions, where ``step`` has just stepped from there."""
    o, d, sent = (factors[alive] for factors in step.factors())
    ease, w = arrays.to_dense(arrays.block(dynamics.ease, alive, alive)), population[alive]
    wanted, flows = o[:, None] * ease * d, sent[:, None] * ease * d
    outflow, inflow = wanted.sum(axis=1), wanted.sum(axis=0)
    by_row, by_column = quotient(wanted, outflow[:, None]), quotient(wanted, inflow).T
    identity, nu, mu = np.eye(len(w)), dynamics.nu, dynamics.mu

    # Each of these is the matrix of changes in a logarithm, by region, per change in ln w.
    push, pull = dynamics.alpha * identity, dynamics.beta * identity
    if nu == mu == 0:
        shift = quotient(dynamics.beta * inflow - dynamics.alpha * outflow, 2 * outflow.sum())
        push, pull = push + shift, pull - shift
    system = identity - (1 - nu) * (1 - mu) * by_column @ by_row
    target = pull + (mu - 1) * by_column @ push
    change_d = (
        np.linalg.solve(system, target)
        if nu or mu
        else np.linalg.lstsq(system, target, rcond=1e-12)[0]
    )
    change_r = by_row @ change_d
    change_out = push + nu * change_r
    if dynamics.classic:
        change_a = by_column @ (change_out - change_r)
        moving = outflow + inflow > 0
        if moving.any():
            change_out -= (nu * change_r[moving] + mu * change_a[moving]).mean(axis=0) / 2
    change_out = np.where((sent < o)[:, None], identity, change_out)

    arrivals = flows.sum(axis=0)[:, None] * change_d + flows.T @ (change_out - change_r)
    departures = flows.sum(axis=1)[:, None] * change_out
    own = 1 + dynamics.natural_increase[alive] * (1 - 2 * w / dynamics.capacity[alive])
    return np.asarray(np.diag(own) + (arrivals - departures) / w)
