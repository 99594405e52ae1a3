"""One period of the cohort model: the older cohorts, then their births, then the newborn."""

from __future__ import annotations

import numpy as np

from migcore._kernels import CohortBand
from migcore.cohorts.assumptions import Assumptions
from migcore.cohorts.moves import Band
from migcore.cohorts.rows import in_period, newborn_exposure
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix

COMPONENTS = ("births", "deaths", "arrivals", "departures", "immigrants", "emigrants")


class Stepper:
    """It holds scratch, so each projection makes its own. ``start`` has the regions' totals."""

    def __init__(
        self,
        assumptions: Assumptions,
        attraction: float,
        start: Floats,
        period_length: float,
        threads: int,
    ) -> None:
        self._assumed, self._attraction, self._start = assumptions, attraction, start
        self._period_length, self._threads = period_length, threads
        self._steps: dict[int, CohortBand] = {}
        self._bands: list[Band] = []
        self._periods_of_moves = max(assumptions.moves.periods)
        self._pull = np.ones(len(start))
        #: The newborn of the last period, by region and sex.
        self.born = np.zeros((len(start), 2))

    def advance(
        self, now: Floats, totals: Floats, after: Floats, period: int
    ) -> tuple[Floats, bool]:
        """Rows for the ``COMPONENTS`` and the totals, and whether all is admissible."""
        assumed, tallies = self._assumed, np.zeros((len(COMPONENTS) + 1, len(now)))
        rates = [
            in_period(own, period)
            for own in (
                assumed.mortality,
                assumed.emigration,
                assumed.immigrants,
                assumed.fertility,
            )
        ]
        if self._attraction:
            self._pull = self._pull_at(totals)
            self._bands = list(assumed.moves.bands(period, self._pull))
        elif period < self._periods_of_moves:
            self._bands = list(assumed.moves.bands(period, None))
        state, admissible = (now, self.born, after, tallies), True
        for band in self._bands:
            if not band.first:
                self._give_birth(tallies[0], period)
            step = self._steps.get(band.first) or self._new_step(band, now.shape)
            admissible &= step.advance(
                state, (band.leaving, *rates), band.spread, self._pull, band.arrive
            )
        return tallies, admissible

    def flows(self) -> Matrix:
        """The movers of the last period, ``[origin, destination]``."""
        first, *rest = (band.flows(self._steps[band.first].movers) for band in self._bands)
        return arrays.scaled(
            sum((arrays.like(first, own) for own in rest), first), columns=self._pull
        )

    def _new_step(self, band: Band, shape: tuple[int, ...]) -> CohortBand:
        exposure = 0.5 if band.first else newborn_exposure(self._period_length)
        is_open = self._assumed.is_open
        step = CohortBand(shape, band.first, band.last, exposure, is_open, self._threads)
        return self._steps.setdefault(band.first, step)

    def _give_birth(self, births: Floats, period: int) -> None:
        """The kernel has left the sum of fertility times (S + P), by the mother's region."""
        births *= self._period_length / 2
        if self._assumed.newborn:
            births[:] = births @ in_period(self._assumed.newborn, period)
        ratio = in_period(self._assumed.sex_ratio, period)
        np.divide(births, 1 + ratio, out=self.born[:, 0])
        np.multiply(births, ratio / (1 + ratio), out=self.born[:, 1])

    def _pull_at(self, totals: Floats) -> Floats:
        """A region that began empty has no growth to go by, and keeps its pull."""
        growth = np.where(self._start > 0, arrays.quotient(totals, self._start), 1)
        pull: Floats = arrays.quotient(growth, growth.max()) ** self._attraction
        pull[pull < 1e-150] = 0
        return pull
