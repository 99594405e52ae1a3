"""Does a population under changing rates forget where it began?

It does when the product ``G(t) ... G(1)`` mixes, so that its contraction coefficient goes to 0.
That is Dobrushin's for stochastic matrices, and Birkhoff's for others.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, quotient
from migcore.runtime.limits import require_memory, require_work
from migcore.runtime.wording import counted, number


@dataclass(frozen=True, eq=False, repr=False)
class Ergodicity(Result):
    """How far a sequence of growth matrices has mixed.

    Attributes
    ----------
    kind
        ``"strong"``: every matrix is row-stochastic, and the product tends to ``1 pᵀ``.
        ``"weak"``: the shares come to depend on recent rates alone. ``"none"``: the sequence
        does not mix, however often it is repeated.
    contraction
        After each period, how much of any difference between two starts can be left.
    product
        ``G(T) ... G(1)``, divided by ``exp(log_scale)``. That is 1 unless it would overflow or
        underflow.
    weights
        p, if the kind is strong.
    shares
        h(t), a row for each period, if the kind is weak.
    forgotten_after
        The first period whose contraction is within ``tolerance``, if any.
    """

    kind: str
    contraction: Floats
    product: Floats
    log_scale: float
    weights: Floats | None
    shares: Floats | None
    coefficient: str
    tolerance: float

    @property
    def forgotten_after(self) -> int | None:
        within = np.flatnonzero(self.contraction <= self.tolerance)
        return int(within[0]) + 1 if within.size else None

    def _table(self) -> Table:
        sentences = [
            {
                "strong": "Strongly ergodic: all regions tend to one size, set by the early rates.",
                "weak": "Weakly ergodic: the shares come to be set by the recent rates alone.",
                "none": "Not ergodic: the sequence does not mix, so the start may always matter.",
            }[self.kind]
        ]
        periods, left = len(self.contraction), number(self.contraction[-1], 4)
        if self.forgotten_after is not None:
            after = counted(self.forgotten_after, "period")
            sentences.append(f"The start is forgotten, to {self.tolerance:g}, after {after}.")
        elif self.kind != "none":
            sentences.append(
                f"After {counted(periods, 'period')} the start is not yet forgotten: "
                f"{self.coefficient}'s coefficient is still {left}."
            )
        figures = ("kind", "coefficient", "forgotten_after", "tolerance", "weights", "shares")
        return Table(
            title="Ergodicity",
            sentences=sentences,
            columns=[
                Column("period", "Period", range(1, periods + 1)),
                Column("contraction", "Contraction", self.contraction, number),
            ],
            facts={name: getattr(self, name) for name in figures},
            row_noun="periods",
        )


def measure_ergodicity(
    matrices: Sequence[Matrix], mixing: Sequence[Matrix] | None, lasting: int, tolerance: float
) -> Ergodicity:
    """The contraction is that of the first ``lasting`` rows and columns of ``mixing``, if given."""
    size, job = matrices[0].shape[0], f"Ergodicity over {counted(len(matrices), 'period')}"
    require_memory(8 * size * (6 * size + len(matrices)), job, "Aggregate regions.")
    require_work(10 * size**3 * len(matrices), job, "Aggregate regions.")
    by_row, by_column = (
        mixing is None and all(np.abs(sums(matrix) - 1).max() < 1e-9 for matrix in matrices)
        for sums in (arrays.row_sums, arrays.column_sums)
    )
    contraction, shares = [], []
    products = _products(matrices)
    measured = None if mixing is None else _products(mixing)
    # Which entries are positive is followed apart, since a small one may underflow to zero.
    pattern = np.eye(size)
    for (product, log_scale), step in zip(products, mixing or matrices, strict=True):
        pattern = np.sign((step > 0) @ pattern)
        part = product if measured is None else next(measured)[0]
        if by_row or by_column:
            part = (part if by_row else part.T) * math.exp(log_scale)
            contraction.append(_dobrushin(part))
        else:
            contraction.append(_birkhoff(_in_use(part, pattern[:lasting, :lasting])))
        shares.append(quotient(product.sum(axis=1), product.sum()))
    if abs(log_scale) < 600:
        product, log_scale = product * math.exp(log_scale), 0.0
    pattern = (
        pattern.T
        if by_column and not by_row
        else pattern
        if by_row
        else pattern[:lasting, :lasting]
    )
    mixes = _mixes_if_repeated(pattern, stochastic=by_row or by_column)
    kind = "none" if not mixes else "strong" if by_row else "weak"
    return Ergodicity(
        kind,
        np.array(contraction),
        product,
        log_scale,
        product.mean(axis=0) if kind == "strong" else None,
        np.array(shares) if kind == "weak" else None,
        "Dobrushin" if by_row or by_column else "Birkhoff",
        tolerance,
    )


def _products(matrices: Sequence[Matrix]) -> Iterator[tuple[Floats, float]]:
    """Each product so far, over a power of two so that no digit is lost, and that power's log."""
    product, doublings = np.eye(matrices[0].shape[0]), 0
    for matrix in matrices:
        product = matrix @ product
        exponent = math.frexp(np.abs(product).max())[1]
        product, doublings = np.ldexp(product, -exponent), doublings + exponent
        yield product, doublings * math.log(2)


def _dobrushin(stochastic: Floats) -> float:
    """Half the greatest distance between two rows."""
    from scipy.spatial.distance import pdist

    return min(float(pdist(stochastic, "cityblock").max(initial=0)) / 2, 1.0)


def _birkhoff(used: Floats) -> float:
    """``tanh(Δ / 4)``, where Δ is the largest log odds ratio."""
    if not used.size or not used.all():
        return 1.0
    logs = np.log(used)
    return math.tanh(max(np.ptp(logs[k:] - row, axis=1).max() for k, row in enumerate(logs)) / 4)


def _in_use(matrix: Floats, pattern: Floats) -> Floats:
    return matrix[np.ix_(np.flatnonzero(pattern.any(axis=1)), np.flatnonzero(pattern.any(axis=0)))]


def _mixes_if_repeated(pattern: Floats, *, stochastic: bool) -> bool:
    """A short sequence may not have mixed yet, though more of the same would. Only zeros matter."""
    for _ in range(2 * len(pattern).bit_length() + 1):
        if pattern.any() and (
            pattern.all(axis=0).any() if stochastic else _in_use(pattern, pattern).all()
        ):
            return True
        pattern = np.sign(pattern @ pattern)
    return False
