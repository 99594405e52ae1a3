"""Where the nonlinear model ends from one start, as users see it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from migcore.display.formats import AS_COMPUTED, Precision, percent, ratio, rounded, yearly_growth
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.nonlinear.equilibria import is_stable
from migcore.runtime.arrays import Floats
from migcore.runtime.wording import counted, listing


@dataclass(frozen=True, eq=False, repr=False)
class LongRun(Result):
    """Where the population ends under the nonlinear model.

    Attributes
    ----------
    settled
        Whether the end is known. If not, ``shares`` and ``growth_ratio`` are just those of the
        last period followed.
    outcome
        ``"equilibrium"``; ``"absorbed"`` if one region that nobody leaves ends with everyone;
        ``"neutral"`` for one of a continuum of end states; or ``"unsettled"``.
    spectral_radius
        That of the equilibrium; ``None`` if the population is absorbed or has not settled.
    periods
        How long the projection was followed.
    """

    shares: Floats
    growth_ratio: float
    spectral_radius: float | None
    outcome: str
    periods: int
    population: Floats
    regions: Names
    period_length: float
    _gathered: int | None = None

    @property
    def settled(self) -> bool:
        return self.outcome != "unsettled"

    @property
    def stable(self) -> bool:
        return self.spectral_radius is not None and is_stable(self.spectral_radius)

    @property
    def support(self) -> Names:
        """The regions that keep people."""
        return tuple(self.regions[index] for index in np.flatnonzero(self.shares))

    @property
    def emptied(self) -> Names:
        """The regions that have people at the start and none at the end."""
        return tuple(
            self.regions[i] for i in np.flatnonzero((self.shares == 0) & (self.population > 0))
        )

    def _caution(self, labels: Sequence[str]) -> str | None:
        largest = int(self.shares.argmax())
        if self.outcome == "absorbed":
            return (
                f"The population ends in one cut-off region, {labels[largest]}, which nobody "
                "leaves. That says more about gaps in the table than about migration."
            )
        if self.outcome == "unsettled":
            return (
                f"The population has not settled after {counted(self.periods, 'period')}; the "
                f"shares are those of that period, when {labels[largest]} has "
                f"{percent(self.shares[largest])}."
            )
        return None

    def _table(self, labels: Sequence[str] | None = None, to: Precision = AS_COMPUTED) -> Table:
        labels = labels or self.regions
        today, sentences = self.population / self.population.sum(), []
        emptied = [i for i in np.argsort(-today, kind="stable") if today[i] > 0 == self.shares[i]]
        if caution := self._caution(labels):
            sentences.append(caution)
        else:
            kind = "a stable equilibrium" if self.stable else "an equilibrium that is not stable"
            kind = "one of a continuum of end states" if self.outcome == "neutral" else kind
            sentences.append(f"The population reaches {kind}.")
        if self.settled:
            growth = yearly_growth(self.growth_ratio, self.period_length)
            sentences.append(f"There it {growth} (a ratio of {ratio(self.growth_ratio)} a period).")
            names = listing((labels[i] for i in emptied), 3)
            sentences.append(
                f"It empties {len(emptied):,} of {counted(len(labels), 'region')}, with "
                f"{percent(today[emptied].sum())} of today's people: {names}."
                if emptied
                else "No region empties."
            )
        if self.outcome == "equilibrium" and today[emptied].sum() > 0.5:
            years = self._gathered and self._gathered * self.period_length
            when = (
                f"Those left hold 99% of the people after about {rounded(years, 2)} years. "
                if years
                else ""
            )
            sentences.append(
                f"{when}That is the known way of this model, in which size attracts without "
                "limit; it is a finding about the model, not about these regions."
            )
        figures = "outcome settled stable growth_ratio spectral_radius periods emptied"
        return Table(
            title="Long run of the nonlinear model",
            sentences=sentences,
            columns=[
                Column("regions", None, self.regions),
                Column(None, "Region", labels),
                Column(None, "Share today", today, to.share, True),
                Column("shares", "Share at the end", self.shares, to.share, True),
            ],
            facts={name: getattr(self, name) for name in figures.split()},
            rank=self.shares + 1e-9 * today,
        )
