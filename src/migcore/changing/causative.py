"""Rates that change at a constant rate: ``P(t) = P0 C^t``, with ``C = P0⁻¹ P1``."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from migcore.core import connectivity
from migcore.core.model import Model
from migcore.core.projection import InadmissibleError, Projection
from migcore.display.formats import percent
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.axes import name_regions, square_size
from migcore.inputs.labels import Names
from migcore.linear.growth_matrix import as_growth_matrix, implied_flows
from migcore.linear.perron import stationary_shares
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.progress import progress_bar
from migcore.runtime.wording import exact, number

# Published matrices are rounded, so their columns miss 1 by a little.
_SUMS_TO_ONE = 1e-3
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class CausativeLongRun(Result):
    """Which case holds.

    ``stochastic`` says that C has no negative entry, so that every P(t) is admissible. If it also
    ``mixes``, the population tends to ``shares``, which are P0 times its unit vector.
    """

    stochastic: bool
    mixes: bool
    shares: Floats | None
    regions: Names

    def _table(self) -> Table:
        case = (
            "is not stochastic, so the rates may leave [0, 1]; a projection stops if they do."
            if not self.stochastic
            else "is stochastic and mixes, so the shares settle, whatever the start."
            if self.mixes
            else "is stochastic but does not mix, so it sets no limit by itself."
        )
        columns = [Column("regions", "Region" if self.mixes else None, self.regions)]
        return Table(
            title="Long run of the causative model",
            sentences=[f"The causative matrix {case}"],
            columns=columns + [Column("shares", "Share", self.shares, percent, True)] * self.mixes,
            facts={"stochastic": self.stochastic, "mixes": self.mixes},
            rank=self.shares,
        )


class CausativeModel(Model[Projection]):
    """Whatever changed one period's transition matrix into the next goes on doing so.

    A projection stops with an error if P(t) leaves [0, 1].

    Parameters
    ----------
    first, second
        P0 and P1, ``[to, from]``, with columns that sum to 1: ``w(t + 1) = P(t) w(t)``.

    Examples
    --------
    >>> first = [[0.98802, 0.00066], [0.01198, 0.99934]]
    >>> second = [[0.98660, 0.00064], [0.01340, 0.99936]]
    >>> warsaw = mc.CausativeModel(first, second, [2_518_700, 30_140_300])
    >>> round(float(warsaw.project(30).shares[-1, 0]), 4), warsaw.long_run().stochastic
    (0.034, False)
    """

    def __init__(
        self,
        first: Numbers,
        second: Numbers,
        population: Numbers,
        *,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        size = square_size(first, "first")
        names = name_regions(regions, size, first=first, population=population)
        super().__init__(names, population, period_length)
        require_memory(48 * size**2, f"A causative matrix for {size:,} regions", "Aggregate them.")
        self._first = _as_transitions(first, "first (period 0)", names)
        following = _as_transitions(second, "second (period 1)", names)
        if not np.linalg.cond(self._first) < 1e12:
            raise InputError("first is a singular matrix, so there is no causative matrix.")
        self._causative = arrays.frozen(np.asarray(np.linalg.solve(self._first, following), float))

    @property
    def causative_matrix(self) -> Floats:
        """C."""
        return self._causative

    def _follow(
        self, periods: int, start: Floats, every: int, threads: int, progress: bool
    ) -> Projection:
        """Until P(t) leaves [0, 1]. A period is one matrix product, which BLAS threads."""
        people, matrix = start, self._first
        kept, path = self._new_path(periods, people, every, matrix.size * len(matrix) + 10_000)
        with progress_bar(progress, "Projecting", periods, "periods") as report:
            for period in range(periods):
                if matrix.min() < -_ROUNDING:
                    reached = np.append(kept[kept < period], period)
                    path[len(reached) - 1] = people
                    self._refuse(matrix, self._projection(path[: len(reached)].copy(), reached))
                people, matrix = np.maximum(matrix, 0) @ people, matrix @ self._causative
                path[-(-(period + 1) // every)] = people
                report(period + 1)
        return self._projection(path, kept)

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of the first period; by default at the base."""
        return implied_flows(self._first, self._state(population))

    def long_run(self) -> CausativeLongRun:
        """Say whether the causative matrix is stochastic and mixes, and if so where that leads."""
        stochastic = bool(self._causative.min() >= -_ROUNDING)
        positive = np.where(self._causative > _ROUNDING, self._causative, 0)
        class_of = connectivity.strong_classes(connectivity.links(positive))
        to, origin, _ = arrays.entries(positive)
        closed = np.setdiff1d(class_of, class_of[origin[class_of[to] != class_of[origin]]])
        members = np.flatnonzero(class_of == closed[0]) if len(closed) == 1 else None
        if (
            not stochastic
            or members is None
            or connectivity.cycle_period(arrays.block(positive, members, members)) > 1
        ):
            return CausativeLongRun(stochastic, False, None, self.regions)
        shares = self._first[:, members] @ stationary_shares(
            arrays.block(positive, members, members)
        )
        return CausativeLongRun(True, True, shares / shares.sum(), self.regions)

    def _refuse(self, matrix: Floats, so_far: Projection) -> NoReturn:
        to, origin = divmod(int(matrix.argmin()), len(matrix))
        period = int(so_far.periods[-1])
        raise InadmissibleError(
            f"In period {period:,} the chance of going from {self.regions[origin]} to "
            f"{self.regions[to]} is {number(matrix.min(), 3)}. The causative matrix is not "
            "stochastic, and the model holds only up to there.",
            period=period,
            region=self.regions[origin],
            projection=so_far,
        )


def _as_transitions(values: Numbers, what: str, regions: Names) -> Floats:
    matrix = arrays.to_dense(as_growth_matrix(values, what, regions))
    sums = matrix.sum(axis=0)
    if np.abs(sums - 1).max() > _SUMS_TO_ONE:
        worst = int(np.abs(sums - 1).argmax())
        raise InputError(
            f"In {what}, the column of {regions[worst]} sums to {exact(sums[worst])}, not 1. A "
            "transition matrix is [to, from], and has no natural increase.",
            region=regions[worst],
            value=float(sums[worst]),
        )
    if np.abs(sums - 1).max() > 1e-9:  # the causative matrix would compound the excess
        warn(f"The columns of {what} do not quite sum to 1, and were scaled so that they do.")
    return np.asarray(matrix / sums)
