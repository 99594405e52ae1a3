"""Small state spaces whose rates are too far apart to step through: square the matrix instead."""

from __future__ import annotations

import itertools
import math

import numpy as np

from migcore.runtime.arrays import Floats
from migcore.stochastic.configurations import Configurations
from migcore.stochastic.rates import Rates

MOST_SQUARED = 3000
_TERMS = 12


def square_up(
    rates: Rates, space: Configurations, start: Floats, time: float
) -> tuple[Floats, float]:
    """The distribution after ``time``, and an allowance for rounding.

    The matrix for a very short time is a sum of non-negative terms, and so is each square of it.
    With each row's sum put right as we go, small chances keep their relative accuracy.
    """
    space.require_room(32 * space.size, "A matrix")
    moves = _move_rates(rates, space)
    exits = moves.sum(axis=1)
    squarings = max(0, math.ceil(math.log2(exits.max() * time * 8)))
    short = time / 2.0**squarings
    step = np.diag((exits.max() - exits) * short) + moves * short
    matrix = identity = np.eye(space.size)
    for term in range(_TERMS, 0, -1):
        matrix = identity + step @ matrix / term
    for _ in range(squarings):
        matrix /= matrix.sum(axis=1, keepdims=True)
        matrix[matrix < 1e-150] = 0  # products of these would be subnormal, and slow
        matrix = matrix @ matrix
    return start @ (matrix / matrix.sum(axis=1, keepdims=True)), 1e-14 * (squarings + 1)


def _move_rates(rates: Rates, space: Configurations) -> Floats:
    """``[from, to]``, with a zero diagonal."""
    counts, mobility = space.unrank(np.arange(space.size)), rates.mobility_table()
    here, there = rates.utility(counts.astype(float)), rates.utility(counts.astype(float) + 1)
    moves, one = np.zeros((space.size, space.size)), np.eye(space.areas, dtype=np.int64)
    for i, j in itertools.permutations(range(space.areas), 2):
        rows = np.flatnonzero(counts[:, i])
        rate = mobility[i, j] * counts[rows, i] * np.exp(there[rows, j] - here[rows, i])
        moves[rows, space.rank(counts[rows] - one[i] + one[j])] = rate
    return moves
